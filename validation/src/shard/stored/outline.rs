//! A point's results and their theory before the run, as they are stored.

use crate::plan;
use kendall_model::{self as model, Limit, Metric};
use kendall_results::Point;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outline {
    point: Point,
    items: Vec<RowPlan>,
    expectations: Vec<(String, usize, Limit)>,
    scenario_warnings: usize,
    tolerance: f64,
    absolute_tolerance: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RowPlan {
    key: ResultKey,
    trust: Trust,
    main: bool,
    gates: bool,
    servers: Option<(u32, bool)>,
    #[serde(default)]
    steady: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct ResultKey {
    scope: Scope,
    metric: Metric,
    at: Option<f64>,
    #[serde(default)]
    period: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Scope {
    System,
    Source(usize),
    Station(usize),
    Team(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Trust {
    Full,
    Doubtful,
    None,
}

impl From<plan::Outline> for Outline {
    fn from(value: plan::Outline) -> Self {
        let plan::Outline {
            point,
            items,
            expectations,
            scenario_warnings,
            tolerance,
            absolute_tolerance,
        } = value;
        Self {
            point,
            items: items.into_iter().map(Into::into).collect(),
            expectations,
            scenario_warnings,
            tolerance,
            absolute_tolerance,
        }
    }
}

impl From<Outline> for plan::Outline {
    fn from(value: Outline) -> Self {
        let Outline {
            point,
            items,
            expectations,
            scenario_warnings,
            tolerance,
            absolute_tolerance,
        } = value;
        Self {
            point,
            items: items.into_iter().map(Into::into).collect(),
            expectations,
            scenario_warnings,
            tolerance,
            absolute_tolerance,
        }
    }
}

impl From<plan::RowPlan> for RowPlan {
    fn from(value: plan::RowPlan) -> Self {
        let plan::RowPlan { key, trust, main, gates, servers, steady } = value;
        Self { key: key.into(), trust: trust.into(), main, gates, servers, steady }
    }
}

impl From<RowPlan> for plan::RowPlan {
    fn from(value: RowPlan) -> Self {
        let RowPlan { key, trust, main, gates, servers, steady } = value;
        Self { key: key.into(), trust: trust.into(), main, gates, servers, steady }
    }
}

impl From<model::ResultKey> for ResultKey {
    fn from(value: model::ResultKey) -> Self {
        let model::ResultKey { scope, metric, at, period } = value;
        Self { scope: scope.into(), metric, at, period }
    }
}

impl From<ResultKey> for model::ResultKey {
    fn from(value: ResultKey) -> Self {
        let ResultKey { scope, metric, at, period } = value;
        Self { scope: scope.into(), metric, at, period }
    }
}

impl From<model::Scope> for Scope {
    fn from(value: model::Scope) -> Self {
        match value {
            model::Scope::Team(index) => Self::Team(index),
            model::Scope::System => Self::System,
            model::Scope::Source(index) => Self::Source(index),
            model::Scope::Station(index) => Self::Station(index),
        }
    }
}

impl From<Scope> for model::Scope {
    fn from(value: Scope) -> Self {
        match value {
            Scope::Team(index) => Self::Team(index),
            Scope::System => Self::System,
            Scope::Source(index) => Self::Source(index),
            Scope::Station(index) => Self::Station(index),
        }
    }
}

impl From<plan::Trust> for Trust {
    fn from(value: plan::Trust) -> Self {
        match value {
            plan::Trust::Full => Self::Full,
            plan::Trust::Doubtful => Self::Doubtful,
            plan::Trust::None => Self::None,
        }
    }
}

impl From<Trust> for plan::Trust {
    fn from(value: Trust) -> Self {
        match value {
            Trust::Full => Self::Full,
            Trust::Doubtful => Self::Doubtful,
            Trust::None => Self::None,
        }
    }
}
