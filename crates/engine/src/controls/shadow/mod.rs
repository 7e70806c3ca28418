//! The shadow of a lone station: a simple queue that is given the same arrivals and service times.
//!
//! With many servers the backlog is nearly always 0, and says little of who will wait. The number
//! present says much. It is followed here, apart from the engines, so that the controls made from it
//! depend on the draws alone and cannot cancel a fault in an engine.

mod counts;
mod design;
mod functions;
mod queue;
mod sums;

pub(crate) use queue::Shadow;
pub use sums::{FIRST_SHADOW_RAMP, SHADOW_CONTROLS, ShadowControls};
