//! Deciding how far each estimate can be trusted, and whether it agrees with theory.

mod assess;
mod by_theory;
mod difference;
mod false_alarms;
mod forecast;
pub(crate) mod gate;
mod laws;
mod row_trust;
mod starvation;
pub(crate) mod verdict;

pub use assess::Outcome;
pub(crate) use assess::{Assessor, Finished};
pub use by_theory::solve_and_judge;
pub use difference::differences;
