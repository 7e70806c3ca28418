//! One result's estimate from all the replications, and whether it can be trusted.
//!
//! Importance sampling that misses the likeliest way to an event gives a value far too low with a
//! narrow interval. Its sign is a long tail of weights: now and then a sample comes near that way,
//! and outweighs all before it. So an estimate is given only once many samples share both its sum
//! and its sum of squares.

use crate::estimate::{Estimate, Interval, Levels, Ratio, standard_error};
use kendall_engine::rare::{Sums, Totals};

/// The fewest effective samples in the sum and in the sum of squares, for an estimate to be given.
const FEWEST_SAMPLES: f64 = 60.0;
const FEWEST_SQUARES: f64 = 12.0;
/// Under this, a value may come from the limits on the weights and not from the model.
const LEAST: f64 = 1e-200;
/// Sampling goes on until the samples' own spread gives an interval this much narrower than was
/// asked for. To stop as soon as the replications happen to agree would favour narrow intervals.
const SAFETY: f64 = 0.9;

#[derive(Clone, Copy)]
pub(super) struct Pooled {
    pub estimate: Estimate,
    /// The half-width over the value.
    pub relative_width: f64,
    sums: Sums,
    samples: f64,
}

impl Pooled {
    /// `None` if the event was never seen, or only with weights too small to mean anything.
    pub fn new(replications: &[&Totals], result: usize, levels: Levels) -> Option<Self> {
        let mut sums = Sums::default();
        replications.iter().for_each(|totals| sums.merge(totals.sums[result]));
        // In this unit, the squares of the residuals do not underflow.
        let unit = Some(sums.total()).filter(|&total| total > 0.0 && total.is_finite())?;
        let pair = |totals: &&Totals| {
            (totals.sums[result].total() / unit, totals.samples as f64 * totals.exposures[result])
        };
        let ratio = Ratio::of(&replications.iter().map(pair).collect::<Vec<_>>())?;
        let (value, error) = (ratio.value * unit, standard_error(&ratio.residuals) / ratio.value);
        // The samples are skewed to the right, so the wider interval reaches further upwards.
        let interval = Interval {
            half_width: value * levels.shown * error,
            low: value * (1.0 - levels.wide * error).max(0.0),
            high: value * (levels.wide * error).exp(),
            scarce: false,
        };
        (value >= LEAST).then_some(Self {
            estimate: Estimate { interval: Some(interval), ..Estimate::bare(value.min(1.0)) },
            relative_width: levels.shown * error,
            sums,
            samples: replications.iter().map(|totals| totals.samples as f64).sum(),
        })
    }

    /// How many times more samples it needs to be trusted; at most 1 if it is.
    pub fn needed_for_trust(&self) -> f64 {
        let (samples, squares) = (self.sums.effective_samples(), self.sums.effective_squares());
        let has_interval = self.relative_width.is_finite();
        (FEWEST_SAMPLES / samples).max(FEWEST_SQUARES / squares).max(2.0 * f64::from(!has_interval))
    }

    /// The same for having this relative half-width.
    pub fn needed_for(&self, precision: f64) -> f64 {
        let variance = 1.0 / self.sums.effective_samples() - 1.0 / self.samples;
        let by_samples = 2.0 * variance.max(0.0).sqrt() / SAFETY;
        (by_samples.max(self.relative_width) / precision).powi(2)
    }
}
