//! The results that have an exact value so far, and those that still lack one.

use super::bounded::Bounded;
use super::routes::{Routes, Stop};
use crate::prediction::Prediction;
use kendall_model::{Dimension, Measure, Metric, ResultKey, Scope, TheoryKind};
use std::collections::HashMap;

/// What the results of the solver are called in the output.
pub const MARKOV_CHAIN: &str = "Markov chain";

type Key = (Scope, Metric, Option<u64>);

pub struct Results<'a> {
    routes: &'a Routes<'a>,
    pub measure: &'a Measure,
    /// Whether the results are for a steady state. Otherwise only some can be had.
    is_steady: bool,
    exact: HashMap<Key, f64>,
    added: Vec<Prediction>,
}

fn key(key: &ResultKey) -> Key {
    (key.scope, key.metric, key.at.map(f64::to_bits))
}

/// The class whose journeys a scope covers; `None` for the system.
pub fn class_of(scope: Scope) -> Option<usize> {
    match scope {
        Scope::Source(class) => Some(class),
        Scope::System | Scope::Station(_) | Scope::Team(_) => None,
    }
}

impl<'a> Results<'a> {
    pub fn new(
        routes: &'a Routes,
        measure: &'a Measure,
        is_steady: bool,
        known: &[Prediction],
    ) -> Self {
        let exact = known.iter().filter(|prediction| prediction.kind == TheoryKind::Exact);
        let exact = exact.map(|prediction| (key(&prediction.key), prediction.value)).collect();
        Self { routes, measure, is_steady, exact, added: Vec::new() }
    }

    /// The system and each source that is not silent.
    pub fn journeys(&self) -> Vec<Scope> {
        let sources = self.routes.entries.iter().map(|entry| Scope::Source(entry.0));
        [Scope::System].into_iter().chain(sources).collect()
    }

    pub fn scopes(&self) -> Vec<Scope> {
        let teams = self.routes.stations().flat_map(|station| self.teams_at(station));
        let stations = self.routes.stations().map(Scope::Station);
        self.journeys().into_iter().chain(stations).chain(teams).collect()
    }

    pub fn teams_at(&self, station: usize) -> impl Iterator<Item = Scope> + use<> {
        let (model, count) = (self.routes.model, self.routes.model.stations[station].teams.len());
        let first = if count > 0 { model.first_team(station) } else { 0 };
        (first..first + count).map(Scope::Team)
    }

    pub fn get(&self, scope: Scope, metric: Metric) -> Option<f64> {
        self.exact.get(&(scope, metric, None)).copied()
    }

    pub fn stops(&self, scope: Scope) -> Vec<&'a Stop> {
        match scope {
            Scope::Station(station) => self.routes.visits(station).collect(),
            Scope::System | Scope::Source(_) => self.routes.stops_of(class_of(scope)).collect(),
            Scope::Team(team) => self.routes.visits(self.routes.model.team(team).0).collect(),
        }
    }

    /// Whether the scope has such a result, other than one that the model rules out.
    fn exists(&self, scope: Scope, metric: Metric) -> bool {
        match metric {
            Metric::PLoss | Metric::PAbandon => self.routes.may_count(scope, metric),
            _ => metric.applies_to(scope, self.routes.model),
        }
    }

    /// The arguments at which `metric` is measured and has no exact value.
    pub fn missing(&self, scope: Scope, metric: Metric) -> Vec<Option<f64>> {
        let mut missing = self.measure.arguments(metric);
        missing.retain(|at| !self.exact.contains_key(&(scope, metric, at.map(f64::to_bits))));
        missing.retain(|_| self.exists(scope, metric));
        missing
    }

    pub fn lacks(&self, scope: Scope, metrics: &[Metric]) -> bool {
        metrics.iter().any(|&metric| !self.missing(scope, metric).is_empty())
    }

    /// Whether a main mean has no exact value.
    pub fn lacks_means(&self, scope: Scope) -> bool {
        use Metric::*;
        self.lacks(scope, &[Number, Throughput, Utilization, PLoss, PAbandon])
            || self.is_steady && self.lacks(scope, &[Sojourn, Wait])
            || self.lacks(scope, &[Retries])
                && self.stops(scope).iter().any(|stop| self.routes.can_retry(stop))
    }

    pub fn lacks_numbers(&self, scope: Scope) -> bool {
        self.lacks(scope, &[Metric::NumberTail, Metric::NumberProb])
    }

    /// Whether a tail or a quantile that the scenario names has no exact value.
    pub fn lacks_named_delays(&self, scope: Scope) -> bool {
        use Metric::*;
        self.is_steady
            && (self.lacks(scope, &[WaitTail, SojournTail])
                || self.measure.quantiles_named
                    && self.lacks(scope, &[WaitQuantile, SojournQuantile]))
    }

    /// Whether the scope lacks a result that is worth building a chain for.
    pub fn is_wanting(&self, scope: Scope) -> bool {
        self.lacks_means(scope) || self.lacks_numbers(scope) || self.lacks_named_delays(scope)
    }

    /// Takes the value if it is accurate enough, and the result has no exact value yet.
    pub fn offer(&mut self, scope: Scope, metric: Metric, at: Option<f64>, value: Bounded) {
        let result = ResultKey::new(scope, metric, at);
        let is_new = !self.exact.contains_key(&key(&result));
        let Some(mut value) = value.exact().filter(|_| is_new && self.exists(scope, metric)) else {
            return;
        };
        // Rounding can carry a share past 1, and an empty sum is a negative zero.
        if metric.dimension() == Dimension::Probability || metric == Metric::Utilization {
            value = value.min(1.0);
        }
        value = value.abs();
        self.exact.insert(key(&result), value);
        self.added.push(Prediction {
            key: result,
            value,
            kind: TheoryKind::Exact,
            model: MARKOV_CHAIN.into(),
        });
    }

    /// Puts the new values in `predictions`, in place of approximations and bounds.
    pub fn add_to(self, predictions: &mut Vec<Prediction>) {
        predictions
            .retain(|p| p.kind == TheoryKind::Exact || !self.exact.contains_key(&key(&p.key)));
        predictions.extend(self.added);
    }
}
