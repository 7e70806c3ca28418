//! Control variates: sums whose mean is known to be 0, and which rise and fall with a run's luck.
//!
//! A draw is independent of all that came before it. So if `f` is any function of the state just
//! before a draw `x`, the sum of `f × (x − mean of x)` over a run has mean 0, whatever the model
//! (Henderson and Glynn, 2002). The state used here is each station's backlog of work, and the draws
//! are the service times, gaps, batch sizes, packet sizes and routing choices that bring work to it. Nothing is
//! used but their moments. A lone station may have a `shadow` too. The validation crate fits the coefficients.
//!
//! Both engines give each sum the same terms in the same order, so they get the same bits.

mod backlog;
mod design;
mod phases;
mod shadow;
mod sums;
mod term;
mod terms;

pub use shadow::{FIRST_SHADOW_RAMP, SHADOW_CONTROLS, ShadowControls};
pub use sums::{
    CONTROLS, CONTROLS_BY_PROMISE, Input, MAIN_CONTROLS, SMOOTH_CONTROLS, StationControls,
};
pub(crate) use terms::{Controls, SourceTerms};
