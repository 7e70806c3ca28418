//! A target on every period, which is many expectations but one target to the user.

use super::tried::miss;
use kendall_model::Expectation;
use kendall_results::{TargetOutcome, Verdict};

pub(super) fn is_on_every_period(target: &Expectation) -> bool {
    target.name.ends_with("[*]")
}

/// The expectations of each of the user's targets in turn.
pub(super) fn by_target(all: &[Expectation]) -> impl Iterator<Item = &[Expectation]> {
    all.chunk_by(|a, b| {
        is_on_every_period(a)
            && (&a.name, a.limit) == (&b.name, b.limit)
            && a.key.period < b.key.period
    })
}

/// For each target, the outcome of its worst period. `outcomes` has one for each expectation.
pub(super) fn worst(all: &[Expectation], outcomes: &[TargetOutcome]) -> Vec<TargetOutcome> {
    let badness = |outcome: &TargetOutcome| {
        let rank = match outcome.verdict {
            Verdict::Agrees => 0,
            Verdict::Inconclusive => 1,
            Verdict::Differs => 2,
        };
        (rank, miss(outcome).unwrap_or(f64::INFINITY))
    };
    let mut outcomes = outcomes.iter();
    let worst_of = |group: &[Expectation]| {
        let own = outcomes.by_ref().take(group.len());
        own.reduce(|a, b| if badness(b) > badness(a) { b } else { a }).cloned()
    };
    by_target(all).filter_map(worst_of).collect()
}
