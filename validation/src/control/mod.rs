//! Variance reduction by control variates.
//!
//! The engine keeps sums whose mean is 0 and which follow a run's luck, such as how much longer
//! than their mean the services were that came when the queue was long. Taking the right multiple of
//! them from a result leaves its mean alone and removes much of its noise.
//!
//! The multiples are fitted on a run of their own, with its own random streams. So the corrected
//! replications are still independent and unbiased, and their spread gives an honest interval.
//! Nothing here uses a value from the theory crate.

mod attempt;
mod batches;
mod candidates;
mod fit;
mod fit_length;
mod fitting_run;
mod inputs;
mod multiples;
mod need;
mod regression;
mod target;

pub(crate) use fit::Fit;
pub(crate) use fit_length::Aim;
pub(crate) use fitting_run::fit;
pub(crate) use inputs::check_inputs;
