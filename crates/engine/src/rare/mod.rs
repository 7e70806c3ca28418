//! Rare events, by importance sampling: the engine is fed with draws that make the event common,
//! and each outcome is weighted by how much less likely those draws really are.
//!
//! The weights are exact whatever the tilt, so a poor tilt costs precision and adds no bias.
//!
//! - `suitability` says which models and results are taken, and `group` sorts those results into
//!   groups that one sampler can estimate together.
//! - `paths` is the sampler for queues that grow by a run of unlucky draws, which `tilt` makes.
//! - `trains` is the sampler for cell trains, where all chance is in the phases.
//! - `sampler` is what the two have in common.

mod group;
mod paths;
mod sampler;
mod suitability;
mod tilt;
mod trains;

pub use group::{Group, Method};
pub use sampler::{Allowance, Sampler, Sums, Totals};
pub use suitability::{Refusal, refusal_of_model, refusal_of_result};
