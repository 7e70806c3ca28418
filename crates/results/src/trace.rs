//! What `trace` produces.

use kendall_model::TraceKind;
use serde::{Deserialize, Serialize};

/// The start of one replication, event by event.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    pub schema: u32,
    pub seed: u64,
    pub time_unit: String,
    pub events: Vec<TraceEvent>,
    /// The start of each period in which some event happens.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<PeriodStart>,
    /// Whether the limit cut the replication short.
    pub truncated: bool,
    /// Absent if no time passed or nobody arrived.
    pub little: Option<LittlesLaw>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TraceEvent {
    pub time: f64,
    pub event: TraceKind,
    /// Numbered from 1 in order of arrival. The tasks of a fork have their customer's number.
    /// It and `source` are absent where an outage begins or ends.
    pub customer: Option<u64>,
    pub source: Option<String>,
    pub station: String,
    /// At the station, after the event.
    pub present: u64,
    /// In the whole system, after the event.
    pub in_system: u64,
    /// Time at the station for `depart`, `abandon` and `withdraw`; end to end for `exit`.
    pub sojourn: Option<f64>,
}

/// It comes before any event at the same time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PeriodStart {
    pub time: f64,
    /// Counted from 0; `None` where the last period ends, and none follows.
    pub period: Option<usize>,
    /// For each station and team whose servers change, its name and the number now due on duty.
    pub servers: Vec<(String, u32)>,
}

/// Little's law over the traced interval from 0 to `duration`, for the whole system.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LittlesLaw {
    pub duration: f64,
    pub arrivals: u64,
    /// The integral of the number present.
    pub area: f64,
    /// The sum of the times spent by those who have left.
    pub finished_time: f64,
    /// How many are still present at the end, and the sum of their times so far.
    pub unfinished: u64,
    pub unfinished_time: f64,
}
