//! The name of one result.

use kendall_model::{Metric, Model, ResultKey};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResultName {
    /// `system`, `source.NAME`, `station.NAME` or `station.NAME.team.TEAM`.
    pub scope: String,
    pub metric: Metric,
    pub at: Option<f64>,
    /// Counted from 0; `None` for the whole run.
    #[serde(default)]
    pub period: Option<usize>,
}

impl ResultName {
    pub fn of(key: &ResultKey, model: &Model) -> Self {
        let &ResultKey { scope, metric, at, period } = key;
        Self { scope: scope.name(model), metric, at, period }
    }

    /// The result for the whole run.
    pub fn new(scope: impl Into<String>, metric: Metric, at: Option<f64>) -> Self {
        Self { scope: scope.into(), metric, at, period: None }
    }
}
