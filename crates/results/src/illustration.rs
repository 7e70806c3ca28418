//! What the charts need besides a report.

use crate::{Diagram, Row};

/// The material for the charts of one point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Illustration {
    /// An index into the report's points.
    pub point: usize,
    /// The name of the station that the path and the tails describe, if not the whole system.
    pub station: Option<String>,
    pub path: Option<SamplePath>,
    /// Tail probabilities on a grid, from a run of their own. They are those of the system,
    /// of `station`, and of each source if there are only a few.
    pub tails: Vec<Row>,
    /// Whether the run ends with much of its queue unserved, so that the tails understate it.
    pub still_growing: bool,
    /// Present when the model has several stations, or features that a drawing can show.
    pub diagram: Option<Diagram>,
    /// Whether customers visit only one of them, as on a link that is used in one direction.
    pub one_station_in_use: bool,
    /// Present when cell trains feed the model.
    pub slots: Option<Slots>,
    /// Present when the model replays a log that is long enough to compare with Poisson arrivals.
    pub log: Option<LogTraffic>,
    /// With periods: the busiest stations, the busiest first. There is then no path, and no tails.
    pub demands: Vec<Demand>,
    /// Present on the first point of a curve of a sweep, if theory covers that curve.
    pub theory_curve: Option<TheoryCurve>,
}

/// One station, with a value for each period.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Demand {
    pub station: String,
    /// The arrival rate times the mean service time, if the scenario alone fixes it.
    pub offered: Option<Vec<f64>>,
    /// `None` if there are infinitely many.
    pub servers: Option<Vec<f64>>,
}

/// A stretch of one simulated run. Its times are counted from the start of the stretch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SamplePath {
    pub kind: PathKind,
    pub present_at_start: u64,
    /// When each customer entered, in rising order.
    pub arrivals: Vec<f64>,
    /// When each customer left, served or not, in rising order.
    pub departures: Vec<f64>,
    /// When a customer was refused or balked, in rising order.
    pub refusals: Vec<f64>,
    /// Whether any of those balked.
    pub has_balking: bool,
    /// When each outage began and ended. Those of different stations may overlap.
    pub outages: Vec<(f64, f64)>,
    pub end: f64,
    /// The most customers that can be present, if there is a limit.
    pub capacity: Option<u64>,
}

/// How a sample path was chosen.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum PathKind {
    /// The start of a steady-state run in which nothing is random.
    #[default]
    Start,
    /// The most typical of this many stretches of the steady state.
    Typical { candidates: usize },
    /// The most typical of this many runs that start empty and have an end.
    Run {
        candidates: usize,
        /// The mean number present over those runs, at evenly spaced times; empty for a replay.
        mean: Vec<(f64, f64)>,
        /// False if the run was too long to record, so that only its start is here.
        complete: bool,
    },
}

/// The timing of cell trains, in the time unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slots {
    pub slot: f64,
    /// The longest frame of any source.
    pub frame: f64,
}

/// A replayed log beside Poisson arrivals at the same rate.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LogTraffic {
    /// The time of the first arrival.
    pub start: f64,
    pub interval: f64,
    /// The arrivals in each interval, from the first arrival to the last.
    pub counts: Vec<u64>,
    /// The system's `wait_tail` under Poisson arrivals.
    pub poisson_tails: Vec<Row>,
}

/// Theory solved at more settings of a swept key than were simulated.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TheoryCurve {
    /// Each further setting, with the results there that the charts of a sweep can show.
    pub settings: Vec<(f64, Vec<Row>)>,
    /// The setting at which the model becomes unstable, if that is within the sweep or near it.
    pub stability_limit: Option<f64>,
}
