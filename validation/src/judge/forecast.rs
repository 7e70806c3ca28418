//! How much longer a run must be for an open verdict to be decided.

use crate::estimate::Estimate;

/// What is guessed where an interval gives nothing to go by.
pub(super) const UNKNOWN: f64 = 2.0;

/// The factor on the run's length at which an estimate is likely to agree with `reference`, if that
/// is the true value.
///
/// The interval narrows with the root of the factor. The present error falls with the factor itself,
/// since what is added to the run has no reason to share it.
pub(super) fn length_to_agree(estimate: &Estimate, reference: f64, band: f64) -> f64 {
    let Some(wide) = estimate.interval.filter(|wide| !wide.scarce) else { return UNKNOWN };
    let to_fit = |error: f64, reach: f64| {
        let root = (reach + (reach * reach + 4.0 * error * band).max(0.0).sqrt()) / (2.0 * band);
        root * root
    };
    let error = estimate.value - reference;
    to_fit(error, wide.high - estimate.value).max(to_fit(-error, estimate.value - wide.low))
}

#[test]
fn at_the_forecast_the_interval_just_fits() {
    assert_eq!(length_to_agree(&Estimate::within(100.0, 6.0), 100.0, 2.0), 9.0);
    // At four times the length, the error is 0.5 and the interval reaches 1.5 further.
    for value in [98.0, 102.0] {
        assert_eq!(length_to_agree(&Estimate::within(value, 3.0), 100.0, 2.0), 4.0);
    }
    assert_eq!(length_to_agree(&Estimate::bare(100.0), 100.0, 2.0), UNKNOWN);
}
