//! What `kendall check` makes of a point's verdicts.

use super::laws::bound_of;
use crate::plan::RowPlan;
use kendall_model::Metric;
use kendall_results::{GateOutcome, Point, Verdict, fails_gate};

/// `None` if the point has nothing to check.
pub(crate) fn outcome(plans: &[RowPlan], point: &Point) -> Option<GateOutcome> {
    let judged =
        || plans.iter().zip(&point.results).filter_map(|(plan, row)| Some((plan, row.verdict?)));
    let expects =
        |verdict| point.expectations.iter().any(|expectation| expectation.verdict == verdict);
    let undecided = judged().any(|(plan, verdict)| plan.gates && verdict == Verdict::Inconclusive)
        || expects(Verdict::Inconclusive);
    // The number of hops is known for almost any model, and says little about its queues.
    let checks_anything = judged().any(|(plan, _)| plan.key.metric != Metric::Hops)
        || !point.expectations.is_empty()
        || point.results.iter().any(|row| bound_of(row).is_some());

    if fails_gate(point) {
        Some(GateOutcome::Failed)
    } else if undecided {
        Some(GateOutcome::Undecided)
    } else {
        checks_anything.then_some(GateOutcome::Passed)
    }
}
