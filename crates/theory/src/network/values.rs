//! The predictions for one scope, as they are collected.

use crate::prediction::Prediction;
use kendall_model::{Dimension, Metric, ResultKey, Scope, TheoryKind};

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub value: f64,
    pub kind: TheoryKind,
    pub model: String,
}

/// In the order of their metrics, and then of the bits of their arguments.
#[derive(Clone, Debug, Default)]
pub(super) struct Values(Vec<((Metric, Option<u64>), Value)>);

impl Value {
    pub fn exact(value: f64, model: &str) -> Self {
        Self { value, kind: TheoryKind::Exact, model: model.into() }
    }

    pub fn with(&self, value: f64) -> Self {
        Self { value, ..self.clone() }
    }

    pub fn is_exact(&self) -> bool {
        self.kind == TheoryKind::Exact
    }
}

impl Values {
    /// Keeps the first value offered, unless a later one is exact and it is not. NaN is ignored.
    pub fn offer(&mut self, metric: Metric, at: Option<f64>, mut value: Value) {
        let improves = self.get(metric, at).is_none_or(|old| value.is_exact() && !old.is_exact());
        if improves && value.value >= 0.0 {
            // Rounding, or an approximate flow, can carry a share past 1.
            if metric.dimension() == Dimension::Probability || metric == Metric::Utilization {
                value.value = value.value.min(1.0);
            }
            match self.place(metric, at) {
                Ok(place) => self.0[place].1 = value,
                Err(place) => self.0.insert(place, ((metric, at.map(f64::to_bits)), value)),
            }
        }
    }

    /// Where a value is, or else where it would go.
    fn place(&self, metric: Metric, at: Option<f64>) -> Result<usize, usize> {
        self.0.binary_search_by_key(&(metric, at.map(f64::to_bits)), |entry| entry.0)
    }

    pub fn offer_all(&mut self, other: &Self) {
        other.iter().for_each(|(metric, at, value)| self.offer(metric, at, value.clone()));
    }

    pub fn get(&self, metric: Metric, at: Option<f64>) -> Option<&Value> {
        self.place(metric, at).ok().map(|place| &self.0[place].1)
    }

    pub fn exact(&self, metric: Metric) -> Option<f64> {
        self.get(metric, None).filter(|value| value.is_exact()).map(|value| value.value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Metric, Option<f64>, &Value)> {
        self.0.iter().map(|((metric, at), value)| (*metric, at.map(f64::from_bits), value))
    }

    pub fn retain(&mut self, keep: impl Fn(Metric, Option<f64>, &Value) -> bool) {
        self.0.retain(|((metric, at), value)| keep(*metric, at.map(f64::from_bits), value));
    }

    pub fn into_predictions(self, scope: Scope) -> impl Iterator<Item = Prediction> {
        self.0.into_iter().map(move |((metric, at), Value { value, kind, model })| {
            let key = ResultKey::new(scope, metric, at.map(f64::from_bits));
            Prediction { key, value, kind, model }
        })
    }
}
