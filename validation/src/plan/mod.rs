//! Before the run: which results a point has, what theory says of them, and how long to simulate.

mod days;
mod heavy_tails;
mod losses;
mod outline;
mod periodic;
mod pilot;
mod rare_work;
mod schedule;
mod scheduling;
mod settling;
mod skew;
mod survival;
mod time_scales;
mod tipping;
mod tolerance;
mod trust;
mod workload;

pub(crate) use outline::{Outline, RowPlan, bottleneck, failed};
pub use outline::{is_transient, solve};
pub(crate) use rare_work::{RareWork, Shortage};
pub(crate) use schedule::Schedule;
pub(crate) use settling::Settling;
pub(crate) use skew::{LongServices, Skew};
pub(crate) use tipping::tipping_warning;
pub(crate) use tolerance::{ScopeMeans, Tolerances};
pub(crate) use trust::Trust;
pub(crate) use workload::{has_retries, rarest_draw};
