//! Distributions on finitely many values.

use super::root;
use super::window::sums_from;
use crate::single::budget::{Declined, Outcome, fits};
use crate::single::recognise::{self, ROUNDING};
use kendall_model::Distribution;

const MAX_ATOMS: usize = 2_000_000;

/// Values, in rising order, with their positive masses.
#[derive(Clone)]
pub struct Atoms {
    pub points: Vec<(f64, f64)>,
    /// The mass from each point on.
    from: Vec<f64>,
}

impl Atoms {
    pub fn new(mut points: Vec<(f64, f64)>) -> Self {
        points.retain(|point| point.1 > 0.0);
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|next, kept| {
            let same = recognise::equal(next.0, kept.0);
            kept.1 += if same { next.1 } else { 0.0 };
            same
        });
        let from = sums_from(&points.iter().map(|point| point.1).collect::<Vec<_>>());
        Self { points, from }
    }

    /// The atoms of a discrete distribution. A geometric one is cut where it underflows.
    pub fn of(distribution: &Distribution) -> Outcome<Self> {
        if let Some(value) = distribution.constant() {
            return Ok(Self::new(vec![(value, 1.0)]));
        }
        let points = match distribution {
            Distribution::Deterministic(value) => vec![(*value, 1.0)],
            Distribution::Discrete { values, probs } => {
                values.iter().copied().zip(probs.iter().copied()).collect()
            }
            Distribution::Empirical(values) => {
                fits(values.len() <= MAX_ATOMS)?;
                values.iter().map(|&x| (x, 1.0 / values.len() as f64)).collect()
            }
            Distribution::Geometric { mean, step } => {
                let decay = -(-mean.recip()).ln_1p();
                let count = (670.0 / decay) as usize + 1;
                fits(count <= MAX_ATOMS)?;
                let point = |k: f64| (step * (k + 1.0), (-decay * k).exp() / mean);
                (0..count).map(|k| point(k as f64)).collect()
            }
            Distribution::Sum(stages) => return Self::of_sum(stages),
            Distribution::Exponential { .. }
            | Distribution::Erlang { .. }
            | Distribution::Uniform { .. }
            | Distribution::Triangular { .. }
            | Distribution::Gamma { .. }
            | Distribution::Lognormal { .. }
            | Distribution::Normal { .. }
            | Distribution::Weibull { .. }
            | Distribution::Pareto { .. }
            | Distribution::Hyperexponential { .. }
            | Distribution::PhaseType { .. }
            | Distribution::Sequence(_)
            | Distribution::PerArrival(_)
            | Distribution::Transmission { .. }
            | Distribution::Custom(_) => return Err(Declined::Assumptions),
        };
        Ok(Self::new(points))
    }

    pub fn of_sum<'d>(stages: impl IntoIterator<Item = &'d Distribution>) -> Outcome<Self> {
        let zero = Self::new(vec![(0.0, 1.0)]);
        stages.into_iter().try_fold(zero, |sum, stage| sum.plus(&Self::of(stage)?))
    }

    /// The sum of independent draws from the two.
    pub fn plus(&self, other: &Self) -> Outcome<Self> {
        fits(self.points.len() * other.points.len() <= MAX_ATOMS)?;
        let shifted = |&(x, p): &(f64, f64)| other.points.iter().map(move |&(y, q)| (x + y, p * q));
        Ok(Self::new(self.points.iter().flat_map(shifted).collect()))
    }

    /// The mass beyond `x`; a value that equals `x` up to rounding is not beyond it.
    pub fn tail(&self, x: f64) -> f64 {
        self.from[self.points.partition_point(|point| point.0 <= x * (1.0 + ROUNDING))]
    }

    pub fn quantile(&self, q: f64) -> f64 {
        self.points[self.from[1..].partition_point(|&tail| !root::reaches(tail, q))].0
    }
}
