//! From the tallies of the replications to a value and a confidence interval for each result.

mod estimator;
mod interval;
mod mean;
mod observation;
mod quantile;
mod ratio;
mod unseen_waiting;

pub(crate) use estimator::{Estimator, Sample};
pub(crate) use interval::{Estimate, Interval, Levels, student};
pub(crate) use observation::observe;
pub(crate) use ratio::{Ratio, standard_error};
