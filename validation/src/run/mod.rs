//! Running replications: in parallel, and for longer until the results are good enough.

mod fixed_length;
mod open_length;
mod options;
#[cfg(test)]
mod planted_faults;
mod poisson_comparison;
mod prepared;
mod simulate;
mod stopping;
mod trace;

pub use options::{FALSE_ALARM_RATE, Goal, Options};
pub use poisson_comparison::with_poisson_arrivals;
pub(crate) use prepared::Run;
pub use simulate::{simulate, simulate_alone};
pub use trace::trace;
