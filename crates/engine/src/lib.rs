//! The simulator: an event engine for every model, and a fast path for feed-forward FIFO stations
//! that gives the same bits. It knows no queueing formula.
//!
//! Each module uses only those listed before it: `clock`, `halt`, `servers`, `draw` (random numbers), `controls`,
//! `arrivals`, `tally`, `plan`, `simulator`, the two engines `event` and `fast`, `replication`
//! and `rare`.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod arrivals;
mod clock;
mod controls;
mod draw;
mod event;
mod fast;
mod halt;
mod plan;
pub mod rare;
mod replication;
mod servers;
mod simulator;
mod tally;

pub use clock::Clock;
pub use controls::{
    CONTROLS, CONTROLS_BY_PROMISE, FIRST_SHADOW_RAMP, Input, MAIN_CONTROLS, SHADOW_CONTROLS,
    SMOOTH_CONTROLS, ShadowControls, StationControls,
};
pub use event::{Occurrence, Record};
pub use halt::{Control, Halt};
pub use plan::{Engine, Plan, Unsuitable, has_conditions};
pub use replication::{Protocol, Replication, Window, trace};
pub use tally::{
    Census, Histogram, Layout, PERIOD_QUANTILES, QUANTILE_SCOPES, Quantiles, Tallies, Tally,
};
