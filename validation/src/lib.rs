//! Turns an experiment into judged results. The engine and the theory meet only here.
//!
//! The folders follow the order of the work:
//!
//! 1. `plan` lists the results, asks theory for their values, and chooses warm-up and run length.
//! 2. `run` simulates the replications, and extends them until the results are good enough.
//! 3. `estimate` turns their tallies into values with confidence intervals.
//! 4. `judge` compares those with theory and with the user's expectations.
//!
//! `rare` adds the probabilities that are too small for those runs.
//!
//! `shard` splits a run between machines. The crate `kendall-sizing` repeats all this to find the
//! setting that meets a target, and `kendall-illustration` gathers what a report draws.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod control;
mod deadline;
mod estimate;
mod failure;
mod judge;
mod parallel;
mod plan;
mod rare;
mod run;
mod shard;

pub use judge::{Outcome, differences, solve_and_judge};
pub use kendall_engine::{Control, Engine, has_conditions};
pub use parallel::in_parallel;
pub use plan::solve;
pub use rare::can_sample;
pub use run::{FALSE_ALARM_RATE, Goal, Options, simulate, trace};
pub use shard::{Piece, Shard, join, sample_totals, simulate_share};

// For `kendall-sizing` and `kendall-illustration`.
pub use deadline::Deadline;
pub use failure::ran_out_of_time;
pub use judge::verdict::of_known as verdict_on_known;
pub use plan::is_transient;
pub use run::{simulate_alone, with_poisson_arrivals};
