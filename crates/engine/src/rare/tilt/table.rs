//! Distributions that are tilted bin by bin. Within a bin the values keep their true proportions,
//! so the weight of a draw is exact however coarse the bins are.

use super::law::Draw;
use crate::draw::{Stream, Weights};
use rand::RngExt;
use rand::distr::Open01;
use std::f64::consts::{PI, SQRT_2};

/// The most bins for a list of values.
const BINS: f64 = 1000.0;

/// Draws a value from the bin with this number.
type Within = Box<dyn Fn(usize, &mut Stream) -> f64 + Send + Sync>;

pub(in crate::rare) struct Table {
    /// The chance of each bin, and the value by which it is tilted.
    bins: Vec<(f64, f64)>,
    within: Within,
}

impl Table {
    pub fn of_points(values: &[f64], chances: &[f64]) -> Self {
        let bins = chances.iter().copied().zip(values.iter().copied());
        let bins: Vec<_> = bins.filter(|&(chance, _)| chance > 0.0).collect();
        let values: Vec<f64> = bins.iter().map(|bin| bin.1).collect();
        Self { bins, within: Box::new(move |bin, _| values[bin]) }
    }

    pub fn of_sample(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let width = (sorted[sorted.len() - 1] - sorted[0]) / BINS;
        let same_bin = |a: &f64, b: &f64| (a / width).floor() == (b / width).floor();
        let groups: Vec<Vec<f64>> = sorted.chunk_by(same_bin).map(<[f64]>::to_vec).collect();
        let bin = |group: &Vec<f64>| {
            let count = group.len() as f64;
            (count / values.len() as f64, group.iter().sum::<f64>() / count)
        };
        let bins = groups.iter().map(bin).collect();
        let within =
            move |bin: usize, rng: &mut Stream| groups[bin][rng.random_range(0..groups[bin].len())];
        Self { bins, within: Box::new(within) }
    }

    /// `quantile` gives the value with the given chances of being below it and above it. The bins
    /// get ever smaller chances towards both ends.
    pub fn of_quantiles(quantile: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        let mut tails = vec![0.5];
        let mut log_odds = 0.0f64;
        while log_odds < 200.0 {
            log_odds += (0.02 * log_odds).clamp(0.05, 0.5);
            tails.push(1.0 / (1.0 + libm::exp(log_odds)));
        }
        tails.push(0.0);
        // Bin `2 i` is below the median and bin `2 i + 1` above it.
        let chances: Vec<f64> = tails.windows(2).flat_map(|pair| [pair[0] - pair[1]; 2]).collect();
        let value = move |bin: usize, share: f64| {
            let (inner, outer) = (tails[bin / 2], tails[bin / 2 + 1]);
            let tail = outer + share * (inner - outer);
            let is_below = bin.is_multiple_of(2);
            if is_below { quantile(tail, 1.0 - tail) } else { quantile(1.0 - tail, tail) }
        };
        let bins = chances.iter().enumerate().map(|(bin, &p)| (p, value(bin, 0.5))).collect();
        Self { bins, within: Box::new(move |bin, rng| value(bin, rng.sample(Open01))) }
    }

    /// The tilted chances over a common factor, and its logarithm.
    fn scaled(&self, s: f64) -> (impl Iterator<Item = f64>, f64) {
        let top = self.bins.iter().map(|bin| s * bin.1).fold(f64::NEG_INFINITY, f64::max);
        (self.bins.iter().map(move |(chance, x)| chance * libm::exp(s * x - top)), top)
    }

    pub fn log_mean_of_exp(&self, s: f64) -> f64 {
        let (chances, log_factor) = self.scaled(s);
        log_factor + libm::log(chances.sum())
    }

    pub fn tilted(&self, s: f64) -> Weights {
        Weights::new(self.scaled(s).0)
    }

    pub fn draw(&self, weights: &Weights, rng: &mut Stream) -> Draw {
        let bin = weights.pick(rng);
        Draw { value: (self.within)(bin, rng), score: self.bins[bin].1 }
    }
}

/// The standard normal value that is exceeded with this chance, of at most a half.
pub(super) fn normal_beyond(chance: f64) -> f64 {
    let wanted = libm::log(chance);
    let mut z = (-2.0 * libm::log(2.0 * chance)).max(0.0).sqrt();
    // Newton's method on the logarithm of the tail, which is concave, closes in from above.
    for _ in 0..20 {
        let tail = libm::erfc(z / SQRT_2) / 2.0;
        let density = libm::exp(-z * z / 2.0) / (2.0 * PI).sqrt();
        let step = (libm::log(tail) - wanted) * tail / density;
        z += step;
        if step.abs() < 1e-6 {
            break;
        }
    }
    z
}
