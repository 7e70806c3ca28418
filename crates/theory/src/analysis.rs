//! What theory has to say about a model.

use crate::overload::Overload;
use crate::prediction::Prediction;
use kendall_model::{Scope, Warning};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct Analysis {
    /// One per station; none for a run that has no steady state.
    pub loads: Vec<StationLoad>,
    /// At most one per result, in any order; none if a station is unstable.
    pub predictions: Vec<Prediction>,
    /// For scopes with a power-law tail: the order from which the moments of the wait, and of the
    /// sojourn, are or may be infinite. Pareto service of shape 3 at a FIFO server gives (2, 2).
    pub tail_indices: BTreeMap<Scope, (f64, f64)>,
    /// Why a formula that the user might expect was not used, such as a model too large for it.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct StationLoad {
    /// Offered work per server, if it is known. Where losses upstream are not, an upper bound.
    pub load: Option<f64>,
    pub stability: Stability,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Stability {
    Stable,
    Unstable(Overload),
    /// Only simulation can tell.
    Unknown,
}
