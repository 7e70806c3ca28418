//! How far a result may lie from its reference value and still agree.

use kendall_model::{Dimension, Metric};

/// A probability under this, or a wait under this share of the sojourn, is judged to the absolute
/// tolerance. With the default tolerances, this is where the two are equal.
const SMALL: f64 = 5e-3;

/// The distance from a reference value within which a result agrees.
pub(crate) struct Band {
    pub width: f64,
    /// Whether it comes from the absolute tolerance rather than the relative one.
    pub is_absolute: bool,
}

/// A scenario's `tolerance` and `absolute_tolerance`.
#[derive(Clone, Copy)]
pub(crate) struct Tolerances {
    pub relative: f64,
    pub absolute: f64,
}

/// The means of one scope, beside which a wait or a queue may be small.
#[derive(Clone, Copy, Default)]
pub(crate) struct ScopeMeans {
    sojourn: f64,
    wait: f64,
    number: f64,
    p_wait: f64,
}

impl ScopeMeans {
    pub fn note(&mut self, metric: Metric, value: f64) {
        match metric {
            Metric::Sojourn => self.sojourn = value,
            Metric::Wait => self.wait = value,
            Metric::Number => self.number = value,
            Metric::PWait => self.p_wait = value,
            _ => {}
        }
    }

    /// The mean wait of those who wait.
    pub fn wait_if_any(&self) -> f64 {
        self.wait / self.p_wait
    }

    /// What a result of this metric is a part of; 0 if it is never small.
    pub fn whole(&self, metric: Metric) -> f64 {
        match metric {
            Metric::Wait | Metric::WaitQuantile | Metric::LoadWeightedWait => self.sojourn,
            Metric::Retries => 1.0,
            Metric::Queue => self.number,
            _ => f64::from(metric.dimension() == Dimension::Probability),
        }
    }

    pub fn band(&self, tolerances: Tolerances, metric: Metric, reference: f64) -> Band {
        let (relative, whole) = (tolerances.relative * reference.abs(), self.whole(metric));
        if reference.abs() >= SMALL * whole {
            return Band { width: relative, is_absolute: false };
        }
        // A wait's quantile rises steeply from 0, so near there it is only good to a share of the mean.
        let least =
            if metric == Metric::WaitQuantile { tolerances.relative * self.wait } else { 0.0 };
        Band { width: (tolerances.absolute * whole).max(least).max(relative), is_absolute: true }
    }
}
