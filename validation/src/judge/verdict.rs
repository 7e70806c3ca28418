//! Judging an estimate against an exact value or a limit.

use crate::estimate::Estimate;
use crate::plan::Trust;
use kendall_model::Limit;
use kendall_results::Verdict;

/// Leeway for rounding, where a result that is not random sits exactly on a limit.
const ROUNDING: f64 = 1e-9;

/// `agrees` if the wider interval lies within `band` of the reference, `differs` if it does not and
/// excludes the reference.
pub(crate) fn against_value(
    estimate: &Estimate,
    trust: Trust,
    reference: f64,
    band: f64,
) -> Verdict {
    let band = band + ROUNDING * reference.abs();
    match estimate.interval {
        Some(i) if reference - band <= i.low && i.high <= reference + band => Verdict::Agrees,
        Some(i)
            if estimate.lies_outside(reference, reference) && !i.scarce && trust == Trust::Full =>
        {
            Verdict::Differs
        }
        _ => Verdict::Inconclusive,
    }
}

/// `agrees` if the wider interval lies within the limits, `differs` if it lies wholly beyond one.
pub(crate) fn against_range(
    estimate: &Estimate,
    trust: Trust,
    min: Option<f64>,
    max: Option<f64>,
) -> Verdict {
    let min = min.map_or(f64::NEG_INFINITY, |min| min - ROUNDING * min.abs());
    let max = max.map_or(f64::INFINITY, |max| max + ROUNDING * max.abs());
    match estimate.interval {
        Some(i) if min <= i.low && i.high <= max => Verdict::Agrees,
        Some(_) if estimate.lies_outside(min, max) && trust == Trust::Full => Verdict::Differs,
        _ => Verdict::Inconclusive,
    }
}

/// The verdict on a largest value, which is at least what was `seen` and at most its `bound`.
pub(crate) fn of_maximum(
    seen: f64,
    bound: Option<f64>,
    min: Option<f64>,
    max: Option<f64>,
) -> Verdict {
    let (most, slack) = (bound.unwrap_or(f64::INFINITY), 1.0 + ROUNDING);
    let (min, max) = (min.unwrap_or(0.0), max.unwrap_or(f64::INFINITY));
    if seen > max * slack || most * slack < min {
        Verdict::Differs
    } else if most <= max * slack && seen * slack >= min {
        Verdict::Agrees
    } else {
        Verdict::Inconclusive
    }
}

/// The verdict on a value that is known exactly, and may be infinite.
pub fn of_known(value: f64, limit: Limit, tolerance: f64) -> Verdict {
    let known = Estimate::within(value, 0.0);
    match limit {
        Limit::Value(reference) => {
            against_value(&known, Trust::Full, reference, tolerance * reference.abs())
        }
        Limit::Range { min, max } => against_range(&known, Trust::Full, min, max),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Verdict::*;

    #[test]
    fn the_three_verdicts() {
        let judge =
            |value, error| against_value(&Estimate::within(value, error), Trust::Full, 100.0, 2.0);
        assert_eq!(judge(100.5, 1.0), Agrees);
        assert_eq!(judge(101.0, 0.5), Agrees, "a real but tolerable gap");
        assert_eq!(judge(100.0, 3.0), Inconclusive, "a wide interval is never agreement");
        assert_eq!(judge(101.5, 1.0), Differs);
        assert_eq!(
            against_value(&Estimate::within(150.0, 1.0), Trust::Doubtful, 100.0, 2.0),
            Inconclusive
        );
        assert_eq!(against_value(&Estimate::bare(100.0), Trust::Full, 100.0, 2.0), Inconclusive);
    }

    #[test]
    fn a_controlled_estimate_must_be_twice_as_far_off_to_differ() {
        let judge = |value| {
            let estimate = Estimate { plain_half_width: Some(9.0), ..Estimate::within(value, 1.0) };
            against_value(&estimate, Trust::Full, 100.0, 2.0)
        };
        assert_eq!([judge(100.5), judge(101.5), judge(102.5)], [Agrees, Inconclusive, Differs]);
    }

    #[test]
    fn only_a_bound_can_show_that_a_maximum_is_within_a_limit() {
        let judge = |seen, bound| of_maximum(seen, bound, None, Some(5.0));
        assert_eq!(
            [judge(3.0, Some(5.0)), judge(3.0, Some(6.0)), judge(3.0, None)],
            [Agrees, Inconclusive, Inconclusive]
        );
        assert_eq!(judge(5.5, None), Differs);
    }

    #[test]
    fn a_limit_is_decided_only_by_an_interval_on_one_side() {
        let judge =
            |value| against_range(&Estimate::within(value, 0.01), Trust::Full, None, Some(0.2));
        assert_eq!([judge(0.18), judge(0.195), judge(0.22)], [Agrees, Inconclusive, Differs]);
        assert_eq!(
            of_known(f64::INFINITY, Limit::Range { min: None, max: Some(1e9) }, 0.02),
            Differs
        );
    }
}
