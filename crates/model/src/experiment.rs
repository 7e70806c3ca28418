//! A model together with what to measure, how long to run, and what to expect.

use crate::{LogReading, Metric, Model, Periods, ResultKey, WrittenUnits};
use std::fmt;

/// One point of a scenario, fully resolved.
#[derive(Clone, Debug, Default)]
pub struct Experiment {
    /// The short name of the unit of all times: `ns`, `us`, `ms`, `s`, `min`, `h`, `d`, ...
    pub time_unit: String,
    pub model: Model,
    pub written_units: WrittenUnits,
    pub measure: Measure,
    pub run: RunSettings,
    pub expectations: Vec<Expectation>,
    /// The results that a sweep's table and charts show: `results` under `[report]`.
    pub headlines: Vec<ResultKey>,
    /// The nodes at the ends of each station that is a link of a packet network.
    pub links: Vec<Link>,
    pub warnings: Vec<Warning>,
    /// What was understood of each log that the scenario reads.
    pub logs: Vec<LogReading>,
}

impl Experiment {
    /// About how many results it has.
    pub fn results(&self) -> usize {
        let is_usual = |metric: &Metric| {
            !(metric.is_census()
                || metric.is_maximum()
                || matches!(metric, Metric::Retries | Metric::LoadWeightedWait))
        };
        let metrics = Metric::all().filter(is_usual);
        let per_scope: usize = metrics.map(|metric| self.measure.arguments(metric).len()).sum();
        let spans = 1 + self.model.periods.as_ref().map_or(0, Periods::count);
        per_scope * (1 + self.model.sources.len() + self.model.stations.len()) * spans
    }
}

/// The arguments at which tails and quantiles are wanted. Each list rises, without repeats, and
/// includes what the expectations and headlines refer to.
#[derive(Clone, Debug, PartialEq)]
pub struct Measure {
    pub service_level: Vec<f64>,
    pub wait_tail: Vec<f64>,
    pub sojourn_tail: Vec<f64>,
    pub number_tail: Vec<u64>,
    pub number_prob: Vec<u64>,
    /// Each strictly between 0 and 1.
    pub quantiles: Vec<f64>,
    /// Whether the scenario names its quantiles, rather than taking the default.
    pub quantiles_named: bool,
}

impl Default for Measure {
    fn default() -> Self {
        Self {
            service_level: Vec::new(),
            wait_tail: Vec::new(),
            sojourn_tail: Vec::new(),
            number_tail: Vec::new(),
            number_prob: Vec::new(),
            quantiles: vec![0.5, 0.95, 0.99],
            quantiles_named: false,
        }
    }
}

impl Measure {
    /// The arguments at which `metric` is wanted: a lone `None` if it takes none.
    pub fn arguments(&self, metric: Metric) -> Vec<Option<f64>> {
        let times = |list: &[f64]| list.iter().map(|&x| Some(x)).collect();
        let counts = |list: &[u64]| list.iter().map(|&k| Some(k as f64)).collect();
        match metric {
            Metric::ServiceLevel => times(&self.service_level),
            Metric::WaitTail => times(&self.wait_tail),
            Metric::SojournTail => times(&self.sojourn_tail),
            Metric::NumberTail => counts(&self.number_tail),
            Metric::NumberProb => counts(&self.number_prob),
            Metric::WaitQuantile | Metric::SojournQuantile => times(&self.quantiles),
            _ => vec![None],
        }
    }

    /// The times beyond which waits must be counted, in rising order.
    pub fn wait_thresholds(&self) -> Vec<f64> {
        let mut times = [&self.wait_tail[..], &self.service_level].concat();
        crate::sort_numbers(&mut times);
        times.dedup();
        times
    }

    /// Makes sure that the result named by `key` is measured.
    pub fn include(&mut self, key: &ResultKey) {
        fn insert<T: PartialOrd>(list: &mut Vec<T>, value: T) {
            let place = list.partition_point(|x| *x < value);
            if list.get(place) != Some(&value) {
                list.insert(place, value);
            }
        }
        let Some(at) = key.at else { return };
        match key.metric {
            Metric::ServiceLevel => insert(&mut self.service_level, at),
            Metric::WaitTail => insert(&mut self.wait_tail, at),
            Metric::SojournTail => insert(&mut self.sojourn_tail, at),
            Metric::NumberTail => insert(&mut self.number_tail, at as u64),
            Metric::NumberProb => insert(&mut self.number_prob, at as u64),
            _ => insert(&mut self.quantiles, at),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct RunSettings {
    pub seed: u64,
    /// At least 1; chosen to suit the model if absent. With periods that do not repeat, it is the
    /// number of days, or the least number if a precision is named.
    pub replications: Option<u32>,
    pub length: Length,
    /// Customers to discard per replication; found by a pilot run if absent.
    pub warmup: Option<u64>,
    /// The verdict's band, relative to the exact value.
    pub tolerance: f64,
    /// The verdict's least band for probabilities under 0.005.
    pub absolute_tolerance: f64,
    /// The budget of a run whose length is not fixed, in station visits over all replications.
    pub max_visits: u64,
    /// A limit on such a run, in seconds of wall-clock time.
    pub max_time: Option<f64>,
    /// The budget of the Markov-chain solver, in states. At 0 only formulas are used.
    pub max_states: u64,
    /// Whether every result is the plain average, with no variance reduction.
    pub plain: bool,
    /// Whether tails and losses are estimated however small they are. Never together with `plain`.
    pub rare: bool,
    /// The verdict's band for such estimates, relative to the exact value.
    pub rare_tolerance: f64,
}

impl Default for RunSettings {
    fn default() -> Self {
        Self {
            seed: 1,
            replications: None,
            length: Length::Automatic,
            warmup: None,
            tolerance: 0.02,
            absolute_tolerance: 1e-4,
            max_visits: 200_000_000,
            max_time: None,
            max_states: 100_000,
            plain: false,
            rare: false,
            rare_tolerance: 0.25,
        }
    }
}

/// How long a replication runs. A model fed only by traces is `Automatic` or has a `Horizon`;
/// one that mixes traces with other sources has a `Horizon`. A model with periods has neither rule:
/// it never has a `Horizon`, and has `Customers` or a warm-up only if its periods repeat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Automatic,
    /// Until the main results have this relative half-width.
    Precision(f64),
    /// This many measured customers, at least 1.
    Customers(u64),
    /// From empty at 0 until this positive time.
    Horizon(f64),
}

/// A user's reference value for a result, or a limit on it.
#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    /// The result's name as the user wrote it.
    pub name: String,
    pub key: ResultKey,
    pub limit: Limit,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Limit {
    /// Judged like an exact value.
    Value(f64),
    /// At least one of the two is present; both ends are allowed values.
    Range { min: Option<f64>, max: Option<f64> },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub station: usize,
    pub from: String,
    pub to: String,
}

/// How a scenario would like its results shown: its `title`, `description` and `[report]` table.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub struct Presentation {
    pub title: Option<String>,
    pub description: Option<String>,
    /// The swept or varied key that goes on the horizontal axis.
    pub x: Option<String>,
    pub x_label: Option<String>,
    /// The variants whose sample paths are drawn side by side; the first few points if empty.
    pub paths: Vec<String>,
}

/// Something that the user should know, though it does not stop the run. Each part is a sentence.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub symptom: String,
    pub cause: String,
    pub remedy: String,
}

impl Warning {
    pub fn new(
        symptom: impl Into<String>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { symptom: symptom.into(), cause: cause.into(), remedy: remedy.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.symptom, self.cause, self.remedy)
    }
}
