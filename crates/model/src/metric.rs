//! The names of results.

use crate::Model;
use serde::{Deserialize, Serialize};

/// Whose result it is: everyone end to end, one class end to end, one station per visit, or one
/// team of servers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scope {
    System,
    Source(usize),
    Station(usize),
    /// Counted along [`Model::teams`]. It has only `utilization` and `throughput`.
    Team(usize),
}

impl Scope {
    /// `system`, `source.NAME`, `station.NAME` or `station.NAME.team.TEAM`.
    pub fn name(self, model: &Model) -> String {
        match self {
            Self::System => "system".into(),
            Self::Source(index) => format!("source.{}", model.sources[index].name),
            Self::Station(index) => format!("station.{}", model.stations[index].name),
            Self::Team(index) => {
                let (station, team) = model.team(index);
                format!("station.{}.team.{}", model.stations[station].name, team.name)
            }
        }
    }
}

/// What is measured, in the order in which results are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Metric {
    /// Mean time present, of those served.
    Sojourn,
    /// The sojourn less own service and propagation, of those served.
    Wait,
    /// Time-average number present. End to end, it includes those propagating, not those thinking.
    Number,
    /// Time-average number present but neither in service nor propagating.
    Queue,
    /// Busy fraction per server, at stations with finitely many.
    Utilization,
    /// Completions per time unit.
    Throughput,
    /// Share of all arrivals, the refused included, whose wait is above 0 or who gave up.
    PWait,
    /// Share of all arrivals that were refused.
    PLoss,
    /// Share of all arrivals that gave up.
    PAbandon,
    /// Mean visits of those who completed; end to end only.
    Hops,
    /// Mean returns after a failed try, over all customers; end to end only.
    Retries,
    /// The mean wait with each customer weighted by its service, at a station with fair queueing.
    LoadWeightedWait,
    /// Share of all arrivals that were served, and waited at most `at`.
    ServiceLevel,
    /// P(wait > at) among those served.
    WaitTail,
    /// P(sojourn > at) among those served.
    SojournTail,
    /// Share of time with more than `at` present.
    NumberTail,
    /// Share of time with exactly `at` present.
    NumberProb,
    /// The least x with P(wait <= x) >= at among those served.
    WaitQuantile,
    /// The least x with P(sojourn <= x) >= at among those served.
    SojournQuantile,
    /// The longest sojourn at a station. For a source, the longest time from passing its first token
    /// bucket to leaving the system.
    MaxDelay,
    /// The most customers present at a station.
    MaxNumber,
    /// The most bytes at a link that have yet to be sent.
    MaxBytes,
    Arrived,
    Completed,
    Lost,
    Abandoned,
    Unfinished,
}

/// What a value is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Time,
    Rate,
    Probability,
    /// A plain number: customers, visits, or a busy fraction.
    Count,
}

use Metric::*;

const NAMES: [(Metric, &str); 27] = [
    (Sojourn, "sojourn"),
    (Wait, "wait"),
    (Number, "number"),
    (Queue, "queue"),
    (Utilization, "utilization"),
    (Throughput, "throughput"),
    (PWait, "p_wait"),
    (PLoss, "p_loss"),
    (PAbandon, "p_abandon"),
    (Hops, "hops"),
    (Retries, "retries"),
    (LoadWeightedWait, "load_weighted_wait"),
    (ServiceLevel, "service_level"),
    (WaitTail, "wait_tail"),
    (SojournTail, "sojourn_tail"),
    (NumberTail, "number_tail"),
    (NumberProb, "number_prob"),
    (WaitQuantile, "wait_quantile"),
    (SojournQuantile, "sojourn_quantile"),
    (MaxDelay, "max_delay"),
    (MaxNumber, "max_number"),
    (MaxBytes, "max_bytes"),
    (Arrived, "arrived"),
    (Completed, "completed"),
    (Lost, "lost"),
    (Abandoned, "abandoned"),
    (Unfinished, "unfinished"),
];

impl Metric {
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.iter().map(|&(metric, _)| metric)
    }

    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Sojourn | Wait | WaitQuantile | SojournQuantile | MaxDelay | LoadWeightedWait => {
                Dimension::Time
            }
            Throughput => Dimension::Rate,
            PWait | PLoss | PAbandon | ServiceLevel | WaitTail | SojournTail | NumberTail
            | NumberProb => Dimension::Probability,
            _ => Dimension::Count,
        }
    }

    /// What the argument in `METRIC(AT)` is measured in, if the metric takes one.
    pub fn argument(self) -> Option<Dimension> {
        match self {
            ServiceLevel | WaitTail | SojournTail => Some(Dimension::Time),
            NumberTail | NumberProb => Some(Dimension::Count),
            WaitQuantile | SojournQuantile => Some(Dimension::Probability),
            _ => None,
        }
    }

    pub fn is_quantile(self) -> bool {
        matches!(self, WaitQuantile | SojournQuantile)
    }

    /// Whether it is the largest value seen, which theory can only bound.
    pub fn is_maximum(self) -> bool {
        matches!(self, MaxDelay | MaxNumber | MaxBytes)
    }

    /// Whether this is one of the counts of customers per replication.
    pub fn is_census(self) -> bool {
        self >= Arrived
    }

    /// Whether it is a mean or a share over customers, rather than over time or a count.
    pub fn is_about_customers(self) -> bool {
        match self {
            Sojourn | Wait | PWait | PLoss | PAbandon | Hops | Retries | LoadWeightedWait
            | ServiceLevel | WaitTail | SojournTail | WaitQuantile | SojournQuantile => true,
            Number | Queue | Utilization | Throughput | NumberTail | NumberProb | Arrived
            | Completed | Lost | Abandoned | Unfinished | MaxDelay | MaxNumber | MaxBytes => false,
        }
    }

    /// Whether the metric has a meaning in this scope.
    pub fn applies_to(self, scope: Scope, model: &Model) -> bool {
        match (self, scope) {
            (_, Scope::Team(_)) => matches!(self, Utilization | Throughput),
            (Utilization, Scope::Station(index)) => {
                let station = &model.stations[index];
                station.servers != crate::Servers::Infinite && station.bucket.is_none()
            }
            (LoadWeightedWait, Scope::Station(index)) => {
                model.stations[index].discipline.goes_by_weight()
            }
            (Retries, Scope::System) => model.sources.iter().any(|source| source.retry.is_some()),
            (Retries, Scope::Source(index)) => model.sources[index].retry.is_some(),
            (MaxBytes, Scope::Station(index)) => {
                MaxDelay.applies_to(scope, model)
                    && model.stations[index].bandwidth.is_some()
                    && model.sends_all_it_admits(index)
            }
            (MaxDelay | MaxNumber, Scope::Station(index)) => {
                model.stations[index].bucket.is_none() && model.has_token_bucket()
            }
            (MaxDelay, Scope::Source(index)) => {
                let mut stations =
                    model.sources[index].route.iter().flat_map(crate::Step::stations);
                stations.any(|&station| model.stations[station].bucket.is_some())
            }
            (Utilization | LoadWeightedWait | MaxDelay | MaxNumber | MaxBytes, _)
            | (Hops | Retries, Scope::Station(_)) => false,
            _ => !self.is_census() || scope == Scope::System,
        }
    }
}

/// One result: `SCOPE.METRIC` or `SCOPE.METRIC(AT)`, and then perhaps `[PERIOD]`. `at` is bit for
/// bit an entry of the measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResultKey {
    pub scope: Scope,
    pub metric: Metric,
    pub at: Option<f64>,
    /// Counted from 0; `None` for the whole run.
    pub period: Option<usize>,
}

impl ResultKey {
    /// The result for the whole run.
    pub fn new(scope: Scope, metric: Metric, at: Option<f64>) -> Self {
        Self { scope, metric, at, period: None }
    }
}

/// How far a predicted value can be relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TheoryKind {
    Exact,
    Approximation,
    Bound,
}

#[test]
fn names_are_listed_in_declaration_order() {
    assert!(Metric::all().enumerate().all(|(index, metric)| metric as usize == index));
}
