//! What `run`, `solve` and `merge` produce.

use crate::{PeriodTable, ResultName, Sizing, Verdict};
use kendall_model::{Limit, LogReading, Presentation, TheoryKind};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The version of the JSON format.
pub const SCHEMA: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema: u32,
    /// The version of `kendall`.
    pub version: String,
    pub seed: u64,
    /// Whether the run was interrupted, so that points are missing or cut short.
    pub partial: bool,
    pub presentation: Presentation,
    /// The scenario with all flags applied, in the shape of its TOML.
    pub scenario: Value,
    /// `size` only: the setting found (null if there is none), and how.
    #[serde(flatten, skip_serializing_if = "Option::is_none")]
    pub sizing: Option<Sizing>,
    pub points: Vec<Point>,
    /// Each variant less the first, at equal sweep settings.
    pub differences: Vec<Difference>,
}

/// One combination of a variant and sweep settings; a plain scenario has one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// The keys that the variant and the sweep set, with their values as written.
    pub set: Map<String, Value>,
    pub variant: Option<String>,
    /// The swept or varied keys that hold a time, rate or other quantity with a unit, as a number
    /// and the unit that it is in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub quantities: Vec<(String, f64, String)>,
    pub status: Status,
    /// Why there are no results, if the status is `unstable` or `failed`.
    pub error: Option<String>,
    pub time_unit: String,
    /// Each gives symptom, cause and remedy.
    pub warnings: Vec<String>,
    /// What was understood of each log that was read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub logs: Vec<LogReading>,
    /// The model's periods, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub periods: Option<PeriodTable>,
    /// Absent when nothing was simulated.
    pub run: Option<RunSummary>,
    /// The scope of the busiest station, where there are several.
    pub bottleneck: Option<String>,
    /// The results that stand for this point in a sweep's table and charts.
    pub headlines: Vec<ResultName>,
    /// Those of the whole run, and then of each period in turn. Within each, by scope (system,
    /// sources, stations, teams), then by metric, then by argument.
    pub results: Vec<Row>,
    pub expectations: Vec<ExpectationOutcome>,
    pub laws: Vec<LawCheck>,
    /// Beside a replayed log: what Poisson arrivals would have given.
    pub comparison: Option<Comparison>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    #[default]
    Done,
    /// Interrupted: the results are of a shorter run than was asked for.
    Partial,
    Unstable,
    /// Deadlocked, or beyond a limit.
    Failed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    #[serde(flatten)]
    pub name: ResultName,
    pub simulated: Option<f64>,
    /// Of the 95 % interval: 0 when nothing is random, absent when no interval can be trusted.
    pub half_width: Option<f64>,
    pub theory: Option<f64>,
    pub theory_kind: Option<TheoryKind>,
    /// The model whose formula gave `theory`.
    pub model: Option<String>,
    pub verdict: Option<Verdict>,
    /// A 95 % upper bound, given when too few events were seen for an interval.
    pub upper_bound: Option<f64>,
    /// The half-width of the verdict's band, when it is absolute rather than relative.
    pub absolute_tolerance: Option<f64>,
    /// The true value is infinite, so `simulated` and `theory` are absent.
    pub infinite: bool,
    /// The model rules the event out: loss with unlimited room, or abandonment without patience.
    pub impossible: bool,
    /// How `simulated` was worked out.
    #[serde(default)]
    pub estimator: Option<Estimator>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Estimator {
    /// The average of what was simulated.
    Plain,
    /// That average, corrected by control variates.
    Controlled,
    /// A weighted average of samples in which a rare event was made common.
    Rare,
}

impl Row {
    /// A row with no values yet.
    pub fn new(name: ResultName) -> Self {
        Self {
            name,
            simulated: None,
            half_width: None,
            theory: None,
            theory_kind: None,
            model: None,
            verdict: None,
            upper_bound: None,
            absolute_tolerance: None,
            infinite: false,
            impossible: false,
            estimator: None,
        }
    }

    /// The theoretical value, if it is exact.
    pub fn exact(&self) -> Option<f64> {
        self.theory.filter(|_| self.theory_kind == Some(TheoryKind::Exact))
    }
}

impl Point {
    pub fn row(&self, name: &ResultName) -> Option<&Row> {
        self.rows_of(name.period).iter().find(|row| row.name == *name)
    }

    /// The results of one period, or with `None` those of the whole run.
    pub fn rows_of(&self, period: Option<usize>) -> &[Row] {
        let rows = &self.results[self.results.partition_point(|row| row.name.period < period)..];
        &rows[..rows.partition_point(|row| row.name.period == period)]
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunSummary {
    pub engine: EngineKind,
    pub seed: u64,
    pub replications: u32,
    /// Measured customers per replication.
    pub customers: u64,
    /// Customers discarded per replication.
    pub warmup: u64,
    /// Station visits over all replications, warm-up included.
    pub visits: u64,
    pub stop: Stop,
    /// The relative half-width aimed at, if the length was not fixed.
    pub precision: Option<f64>,
    pub horizon: Option<f64>,
    pub tolerance: f64,
    /// Whether the seed has any effect.
    pub random: bool,
    /// With periods that repeat: how many times each replication measured them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycles: Option<u64>,
    /// Present if rare events were sampled, or were to be.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rare: Option<RareSummary>,
}

/// The sampling of rare events, which comes on top of the ordinary run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct RareSummary {
    /// The relative half-width aimed at, and the verdicts' relative band.
    pub precision: f64,
    pub tolerance: f64,
    pub samples: u64,
    pub visits: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EngineKind {
    Event,
    Fast,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Stop {
    /// The main results reached the precision.
    Precision,
    /// The verdicts were decided.
    Decided,
    /// `max_visits` was spent first.
    Budget,
    /// `max_time` was spent first.
    TimeLimit,
    Customers,
    Horizon,
    /// The last customer left: of a trace, or of each day where the number of days is fixed.
    Drained,
    Interrupted,
}

/// How an entry of `[expect]` fared: `agrees` if it holds, `differs` if it is broken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExpectationOutcome {
    /// As the user wrote it.
    pub text: String,
    pub result: ResultName,
    pub limit: Limit,
    pub verdict: Verdict,
}

/// A law that every run must obey, such as Little's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LawCheck {
    /// `little`, `conservation`, `inputs` or `bounds`.
    pub law: String,
    pub holds: bool,
    /// Where and by how much it is broken.
    pub detail: Option<String>,
}

/// The paired difference of one result between two variants.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Difference {
    /// Indices into the report's points: the difference is `point` less `baseline`.
    pub point: usize,
    pub baseline: usize,
    #[serde(flatten)]
    pub name: ResultName,
    pub simulated: Option<f64>,
    pub half_width: Option<f64>,
    /// Present when both values are exact.
    pub theory: Option<f64>,
}

/// A replayed log beside the same model with Poisson arrivals at the log's rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    pub logs: Vec<LogSummary>,
    /// The system's results under Poisson arrivals, with service resampled from the log.
    pub poisson: Vec<Row>,
    /// Why there are none, such as an unstable load.
    pub note: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogSummary {
    pub source: String,
    pub arrivals: u64,
    pub rate: f64,
    /// The coefficient of variation of the gaps between arrivals; 1 for Poisson arrivals.
    pub gap_cv: f64,
}
