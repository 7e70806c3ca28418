//! An estimate with its two intervals, and the multipliers that set their widths.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// Two intervals round each estimate: the 95 % one that is shown, and a wider one for verdicts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    pub interval: Option<Interval>,
    /// If control variates have corrected it: the half-width that it would have had without them.
    pub plain_half_width: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    /// Of the 95 % interval.
    pub half_width: f64,
    /// The ends of the wider interval.
    pub low: f64,
    pub high: f64,
    /// Too few events were seen for a t interval, so this one is a Poisson bound.
    pub scarce: bool,
}

impl Estimate {
    pub fn bare(value: f64) -> Self {
        Self { value, interval: None, plain_half_width: None }
    }

    /// This plain estimate or its `controlled` twin, whichever is better. The twin must not be
    /// clearly wider; always taking the narrower would favour intervals that are narrow by chance.
    /// Nor may it contradict the plain one: a correction far larger than the noise would hide a fault.
    pub fn or_controlled(self, controlled: Option<Self>) -> Self {
        let is_better = |twin: &Self| match (self.interval, twin.interval) {
            (Some(plain), Some(narrow)) => {
                !(plain.scarce || narrow.scarce)
                    && narrow.half_width <= 1.25 * plain.half_width
                    && (twin.value - self.value).abs() <= 3.0 * plain.half_width
            }
            _ => false,
        };
        let plain_half_width = self.interval.map(|plain| plain.half_width);
        controlled.filter(is_better).map_or(self, |twin| {
            // Where controls explain all the noise, the rounding of the sums is what is left.
            let half_width = |narrow: Interval| narrow.half_width.max(1e-13 * twin.value.abs());
            let interval =
                twin.interval.map(|narrow| Interval { half_width: half_width(narrow), ..narrow });
            Self { value: twin.value, interval, plain_half_width }
        })
    }

    /// Whether the true value is surely below `low`, or surely above `high`.
    ///
    /// What control variates leave of the noise comes mostly from rare, long queues, so it has far
    /// heavier tails than Student's t. The wider interval is doubled for that.
    pub fn lies_outside(&self, low: f64, high: f64) -> bool {
        self.interval.is_some_and(|wide| {
            let margin = |end: f64| self.plain_half_width.map_or(0.0, |_| (end - self.value).abs());
            wide.high + margin(wide.high) < low || high < wide.low - margin(wide.low)
        })
    }

    /// A value that is not random, and is off by at most `error`.
    pub fn within(value: f64, error: f64) -> Self {
        Self {
            value,
            interval: Some(Interval {
                half_width: error,
                low: value - error,
                high: value + error,
                scarce: false,
            }),
            plain_half_width: None,
        }
    }
}

/// The multipliers of a standard error, for a given number of replications.
#[derive(Clone, Copy)]
pub(crate) struct Levels {
    /// For the 95 % interval, and for the wider one.
    pub shown: f64,
    pub wide: f64,
    /// For the range within which a quantile is taken to lie on a step.
    pub step: f64,
    /// The chance that the wider interval misses.
    pub miss: f64,
}

impl Levels {
    pub fn new(replications: usize, miss: f64) -> Self {
        let freedom = replications.saturating_sub(1).max(1);
        Self {
            shown: student(freedom, 0.05),
            wide: student(freedom, miss),
            step: student(freedom, 1e-4),
            miss,
        }
    }

    /// The standard errors by which the upper end of the 95 % interval must rise if a mean's
    /// residuals are skewed to the right. It is the first term of the Edgeworth expansion of
    /// Student's statistic.
    pub fn for_skew(self, residuals: &[f64]) -> f64 {
        let sum = |power: i32| residuals.iter().map(|x| x.powi(power)).sum::<f64>();
        let skewness_of_mean = sum(3) / sum(2).powf(1.5);
        skewness_of_mean.max(0.0) * (2.0 * self.shown * self.shown + 1.0) / 6.0
    }
}

/// The two-sided critical value of Student's t: |t| exceeds it with probability `miss`.
pub(crate) fn student(freedom: usize, miss: f64) -> f64 {
    let freedom = freedom as f64;
    match StudentsT::new(0.0, 1.0, freedom) {
        // Bisection on the distribution function stays accurate for a `miss` far below 1e-9.
        Ok(t) if freedom <= 2000.0 => {
            let (mut low, mut high) = (0.0f64, 60.0f64);
            for _ in 0..60 {
                let middle = (low + high) / 2.0;
                *(if 2.0 * t.cdf(-middle.exp_m1()) > miss { &mut low } else { &mut high }) = middle;
            }
            high.exp_m1()
        }
        // Beyond that, two terms of the expansion round the normal are good to 1e-6.
        _ => {
            let z = -Normal::standard().inverse_cdf(miss / 2.0);
            z + (z.powi(3) + z) / (4.0 * freedom)
                + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * freedom * freedom)
        }
    }
}

#[test]
fn t_values_match_tables_and_closed_forms() {
    for (freedom, miss, exact) in [
        (1, 0.05, 12.7062047),
        (9, 0.05, 2.2621572),
        (30, 0.001, 3.6459586),
        (39_999, 0.05, 1.9600233),
    ] {
        assert!((student(freedom, miss) / exact - 1.0).abs() < 1e-7, "{freedom}");
    }
    let miss = 1e-12f64;
    assert!((student(2, miss) / (2.0 / (miss * (2.0 - miss)) - 2.0).sqrt() - 1.0).abs() < 1e-6);
    assert!((student(2000, 1e-9) - student(2001, 1e-9)).abs() < 1e-4);
}
