//! Distributions of times and counts, with their moments.

use crate::ServiceDistribution;
use crate::matrix::{self, Matrix};
use std::sync::Arc;

/// A distribution on the numbers from 0 up. Means, shapes, rates and `cv`s are positive and finite;
/// `probs` sum to 1; lists are not empty.
#[derive(Clone, Debug)]
pub enum Distribution {
    /// Always this value, which may be 0.
    Deterministic(f64),
    Exponential {
        mean: f64,
    },
    Erlang {
        mean: f64,
        k: u32,
    },
    /// Continuous, with `min < max`.
    Uniform {
        min: f64,
        max: f64,
    },
    /// `min <= mode <= max` and `min < max`.
    Triangular {
        min: f64,
        mode: f64,
        max: f64,
    },
    Gamma {
        mean: f64,
        cv: f64,
    },
    /// `mean` and `cv` are of the values, not of their logarithm.
    Lognormal {
        mean: f64,
        cv: f64,
    },
    /// Drawn again when negative. `center` and `sd` are those before that, so the mean is more than
    /// `center`, which may be 0.
    Normal {
        center: f64,
        sd: f64,
    },
    Weibull {
        mean: f64,
        shape: f64,
    },
    /// Type I, whose least value is `mean (shape - 1) / shape`; `shape > 1`.
    Pareto {
        mean: f64,
        shape: f64,
    },
    Hyperexponential {
        probs: Vec<f64>,
        rates: Vec<f64>,
    },
    /// Time to absorption. `initial` sums to 1, and every phase leads to absorption.
    PhaseType {
        initial: Vec<f64>,
        generator: Matrix,
    },
    Discrete {
        values: Vec<f64>,
        probs: Vec<f64>,
    },
    /// `step` times a count on 1, 2, 3, ... whose mean is `mean >= 1`.
    Geometric {
        mean: f64,
        step: f64,
    },
    /// Independent stages, one after another. No stage is a `Transmission`, and only the first
    /// may be a `PerArrival`.
    Sum(Vec<Distribution>),
    /// Resamples these values with equal probability.
    Empirical(Arc<[f64]>),
    /// These values in order, starting again after the last.
    Sequence(Arc<[f64]>),
    /// Value `i` belongs to arrival `i` of a source with [`crate::Arrivals::Trace`], of equal
    /// length. Stands only as that source's batch, patience or own service at a station.
    PerArrival(Arc<[f64]>),
    /// A packet's size, drawn once and kept from hop to hop, over this link's bandwidth.
    /// All links of a model share one `size`.
    Transmission {
        size: Arc<Distribution>,
        bandwidth: f64,
    },
    /// A library user's own.
    Custom(Arc<dyn ServiceDistribution>),
}

use Distribution::*;

impl Distribution {
    pub fn mean(&self) -> f64 {
        self.moment(1)
    }

    /// The squared coefficient of variation: 0 for a constant, infinite with the variance.
    pub fn scv(&self) -> f64 {
        match self.mean() {
            0.0 => 0.0,
            mean => (self.moment(2) / (mean * mean) - 1.0).max(0.0),
        }
    }

    /// The raw moment E[X^n]: infinite where it diverges, and NaN for a custom distribution
    /// beyond the second.
    pub fn moment(&self, n: u32) -> f64 {
        let (power, order) = (n as i32, f64::from(n));
        let rising = |shape: f64| (0..n).map(|i| 1.0 + f64::from(i) / shape).product::<f64>();
        match self {
            _ if n == 0 => 1.0,
            Deterministic(value) => value.powi(power),
            Exponential { mean } => mean.powi(power) * rising(1.0),
            Erlang { mean, k } => mean.powi(power) * rising(f64::from(*k)),
            Gamma { mean, cv } => mean.powi(power) * rising(1.0 / (cv * cv)),
            Uniform { min, max } => symmetric_sum(&[*min, *max], power) / (order + 1.0),
            Triangular { min, mode, max } => {
                2.0 * symmetric_sum(&[*min, *mode, *max], power) / ((order + 1.0) * (order + 2.0))
            }
            Lognormal { mean, cv } => {
                mean.powi(power) * (1.0 + cv * cv).powi(power * (power - 1) / 2)
            }
            Normal { center, sd } => normal_moment(*center, *sd, n),
            Weibull { mean, shape } => {
                let ln_gamma = |k: f64| libm::lgamma(1.0 + k / shape);
                mean.powi(power) * libm::exp(ln_gamma(order) - order * ln_gamma(1.0))
            }
            Pareto { mean, .. } if n == 1 => *mean,
            Pareto { shape, .. } if *shape <= order => f64::INFINITY,
            Pareto { mean, shape } => {
                (mean * (shape - 1.0) / shape).powi(power) * shape / (shape - order)
            }
            Hyperexponential { probs, rates } => {
                rising(1.0) * weighted(probs, rates, |rate| rate.powi(-power))
            }
            PhaseType { initial, generator } => {
                let times =
                    (0..n).try_fold(vec![1.0; initial.len()], |v, _| matrix::solve(generator, &v));
                times.map_or(f64::INFINITY, |v| rising(1.0) * weighted(initial, &v, f64::abs))
            }
            Discrete { values, probs } => weighted(probs, values, |x| x.powi(power)),
            Geometric { mean, step } => step.powi(power) * geometric_moment(*mean, n),
            Sum(stages) => sum_moment(stages, n),
            Empirical(values) | Sequence(values) | PerArrival(values) => {
                values.iter().map(|x| x.powi(power)).sum::<f64>() / values.len() as f64
            }
            Transmission { size, bandwidth } => size.moment(n) / bandwidth.powi(power),
            Custom(custom) => match n {
                1 => custom.mean(),
                2 => custom.variance() + custom.mean().powi(2),
                _ => f64::NAN,
            },
        }
    }

    /// Moments of this order and above are infinite; infinity when all exist.
    pub fn tail_index(&self) -> f64 {
        match self {
            Pareto { shape, .. } => *shape,
            Sum(stages) => stages.iter().map(Self::tail_index).fold(f64::INFINITY, f64::min),
            Transmission { size, .. } => size.tail_index(),
            Custom(custom) if custom.variance().is_infinite() => 2.0,
            Deterministic(_)
            | Exponential { .. }
            | Erlang { .. }
            | Uniform { .. }
            | Triangular { .. }
            | Gamma { .. }
            | Lognormal { .. }
            | Normal { .. }
            | Weibull { .. }
            | Hyperexponential { .. }
            | PhaseType { .. }
            | Discrete { .. }
            | Geometric { .. }
            | Empirical(_)
            | Sequence(_)
            | PerArrival(_)
            | Custom(_) => f64::INFINITY,
        }
    }

    /// The value, if every draw is the same.
    pub fn constant(&self) -> Option<f64> {
        let only = |values: &[f64]| values.iter().all(|&x| x == values[0]).then(|| values[0]);
        match self {
            Deterministic(value) => Some(*value),
            Geometric { mean: 1.0, step } => Some(*step),
            Discrete { values, .. } => only(values),
            Empirical(values) | Sequence(values) | PerArrival(values) => only(values),
            Sum(stages) => stages.iter().map(Self::constant).sum(),
            Transmission { size, bandwidth } => size.constant().map(|size| size / bandwidth),
            Exponential { .. }
            | Erlang { .. }
            | Uniform { .. }
            | Triangular { .. }
            | Gamma { .. }
            | Lognormal { .. }
            | Normal { .. }
            | Weibull { .. }
            | Pareto { .. }
            | Hyperexponential { .. }
            | PhaseType { .. }
            | Geometric { .. }
            | Custom(_) => None,
        }
    }

    /// No draw is under the first of these, nor over the second, which may be infinite.
    pub fn extremes(&self) -> (f64, f64) {
        match self {
            Deterministic(value) => (*value, *value),
            Uniform { min, max } | Triangular { min, mode: _, max } => (*min, *max),
            Discrete { values, probs: _ } => span(values),
            Empirical(values) | Sequence(values) | PerArrival(values) => span(values),
            Geometric { mean, step } => (*step, if *mean == 1.0 { *step } else { f64::INFINITY }),
            Pareto { mean, shape } => (mean * (shape - 1.0) / shape, f64::INFINITY),
            Sum(stages) => {
                stages.iter().map(Self::extremes).fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1))
            }
            Transmission { size, bandwidth } => {
                let (least, most) = size.extremes();
                (least / bandwidth, most / bandwidth)
            }
            Exponential { .. }
            | Erlang { .. }
            | Gamma { .. }
            | Lognormal { .. }
            | Normal { .. }
            | Weibull { .. }
            | Hyperexponential { .. }
            | PhaseType { .. }
            | Custom(_) => (0.0, f64::INFINITY),
        }
    }

    /// Whether the seed has any effect on the draws.
    pub fn is_random(&self) -> bool {
        match self {
            Sequence(_) | PerArrival(_) => false,
            Sum(stages) => stages.iter().any(Self::is_random),
            Transmission { size, .. } => size.is_random(),
            Deterministic(_)
            | Exponential { .. }
            | Erlang { .. }
            | Uniform { .. }
            | Triangular { .. }
            | Gamma { .. }
            | Lognormal { .. }
            | Normal { .. }
            | Weibull { .. }
            | Pareto { .. }
            | Hyperexponential { .. }
            | PhaseType { .. }
            | Discrete { .. }
            | Geometric { .. }
            | Empirical(_)
            | Custom(_) => self.constant().is_none(),
        }
    }

    /// Whether it is sure that no draw is 0. A value that depends on the customer might be.
    pub fn is_never_zero(&self) -> bool {
        match self {
            Deterministic(value) => *value > 0.0,
            Discrete { values, probs: _ } => !values.contains(&0.0),
            Empirical(values) | Sequence(values) => !values.contains(&0.0),
            Sum(stages) => stages.iter().any(Self::is_never_zero),
            PerArrival(_) | Transmission { .. } | Custom(_) => false,
            Exponential { .. }
            | Erlang { .. }
            | Uniform { .. }
            | Triangular { .. }
            | Gamma { .. }
            | Lognormal { .. }
            | Normal { .. }
            | Weibull { .. }
            | Pareto { .. }
            | Hyperexponential { .. }
            | PhaseType { .. }
            | Geometric { .. } => true,
        }
    }

    /// Whether each draw is independent of all others, here and at other stations.
    pub fn is_independent(&self) -> bool {
        match self {
            Sequence(_) | PerArrival(_) | Transmission { .. } => self.constant().is_some(),
            Sum(stages) => stages.iter().all(Self::is_independent),
            Deterministic(_)
            | Exponential { .. }
            | Erlang { .. }
            | Uniform { .. }
            | Triangular { .. }
            | Gamma { .. }
            | Lognormal { .. }
            | Normal { .. }
            | Weibull { .. }
            | Pareto { .. }
            | Hyperexponential { .. }
            | PhaseType { .. }
            | Discrete { .. }
            | Geometric { .. }
            | Empirical(_)
            | Custom(_) => true,
        }
    }

    /// The distribution of `factor` times a draw; `None` for a custom one.
    pub fn scaled(&self, factor: f64) -> Option<Self> {
        let mut scaled = self.clone();
        match &mut scaled {
            Deterministic(x)
            | Exponential { mean: x }
            | Erlang { mean: x, .. }
            | Gamma { mean: x, .. }
            | Lognormal { mean: x, .. }
            | Weibull { mean: x, .. }
            | Pareto { mean: x, .. }
            | Geometric { step: x, .. } => *x *= factor,
            Normal { center, sd } => [center, sd].into_iter().for_each(|x| *x *= factor),
            Uniform { min, max } => [min, max].into_iter().for_each(|x| *x *= factor),
            Triangular { min, mode, max } => {
                [min, mode, max].into_iter().for_each(|x| *x *= factor)
            }
            Hyperexponential { rates, .. } => rates.iter_mut().for_each(|x| *x /= factor),
            PhaseType { generator, .. } => {
                generator.iter_mut().flatten().for_each(|x| *x /= factor)
            }
            Discrete { values, .. } => values.iter_mut().for_each(|x| *x *= factor),
            Sum(stages) => {
                *stages = stages.iter().map(|s| s.scaled(factor)).collect::<Option<_>>()?
            }
            Empirical(values) | Sequence(values) | PerArrival(values) => {
                *values = values.iter().map(|x| x * factor).collect();
            }
            Transmission { bandwidth, .. } => *bandwidth /= factor,
            Custom(_) => return None,
        }
        Some(scaled)
    }
}

fn span(values: &[f64]) -> (f64, f64) {
    values.iter().fold((f64::INFINITY, 0.0), |(least, most), &x| (least.min(x), most.max(x)))
}

fn weighted(weights: &[f64], values: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    weights.iter().zip(values).map(|(w, &x)| w * f(x)).sum()
}

/// The sum of all products of `degree` of the `points`, repeats allowed. It gives the moments of
/// the uniform and triangular distributions without dividing by a difference.
fn symmetric_sum(points: &[f64], degree: i32) -> f64 {
    match points {
        [] => f64::from(degree == 0),
        [first, rest @ ..] => {
            (0..=degree).map(|i| first.powi(i) * symmetric_sum(rest, degree - i)).sum()
        }
    }
}

fn binomial(n: u32, k: u32) -> f64 {
    (0..k).fold(1.0, |c, i| c * f64::from(n - i) / f64::from(i + 1))
}

/// Of a normal distribution cut off at 0. Integration by parts gives each moment from the two before.
fn normal_moment(center: f64, sd: f64, n: u32) -> f64 {
    let z = center / sd;
    let density = libm::exp(-z * z / 2.0) / std::f64::consts::TAU.sqrt();
    let kept = libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0;
    let first = (1.0, center + sd * density / kept);
    (1..n)
        .fold(first, |(before, last), k| (last, center * last + f64::from(k) * sd * sd * before))
        .1
}

/// From X = 1 + X' with probability 1 - 1/mean, and X = 1 otherwise.
fn geometric_moment(mean: f64, n: u32) -> f64 {
    let lower: f64 = (0..n).map(|k| binomial(n, k) * geometric_moment(mean, k)).sum();
    1.0 + (mean - 1.0) * lower
}

fn sum_moment(stages: &[Distribution], n: u32) -> f64 {
    let mut moments: Vec<f64> = (0..=n).map(|k| f64::from(k == 0)).collect();
    for stage in stages.iter().filter(|stage| stage.mean() > 0.0) {
        let own: Vec<f64> = (0..=n).map(|k| stage.moment(k)).collect();
        let combined = |m: u32| -> f64 {
            (0..=m)
                .filter(|&k| moments[k as usize] != 0.0)
                .map(|k| binomial(m, k) * moments[k as usize] * own[(m - k) as usize])
                .sum()
        };
        moments = (0..=n).map(combined).collect();
    }
    moments[n as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_moments(distribution: Distribution, exact: [f64; 3]) {
        for (n, exact) in (1..).zip(exact) {
            let moment = distribution.moment(n);
            assert!(
                moment == exact || (moment / exact - 1.0).abs() < 1e-12,
                "{distribution:?}: {n}: {moment}"
            );
            let scaled = distribution.scaled(2.0).unwrap().moment(n) / f64::from(1 << n);
            assert!(
                scaled == exact || (scaled / exact - 1.0).abs() < 1e-12,
                "{distribution:?} scaled"
            );
        }
    }

    #[test]
    fn five_ways_to_write_erlang_2_share_their_moments() {
        let exact = [2.0, 6.0, 24.0];
        let generator = vec![vec![-1.0, 1.0], vec![0.0, -1.0]];
        let size = Arc::new(Erlang { mean: 8.0, k: 2 });
        assert_moments(Erlang { mean: 2.0, k: 2 }, exact);
        assert_moments(Gamma { mean: 2.0, cv: 0.5f64.sqrt() }, exact);
        assert_moments(Sum(vec![Exponential { mean: 1.0 }; 2]), exact);
        assert_moments(PhaseType { initial: vec![1.0, 0.0], generator }, exact);
        assert_moments(Transmission { size, bandwidth: 4.0 }, exact);
    }

    #[test]
    fn moments_match_integration_by_hand() {
        assert_moments(Uniform { min: 1.0, max: 3.0 }, [2.0, 13.0 / 3.0, 10.0]);
        assert_moments(Triangular { min: 0.0, mode: 1.0, max: 2.0 }, [1.0, 7.0 / 6.0, 1.5]);
        assert_moments(Lognormal { mean: 1.0, cv: 1.0 }, [1.0, 2.0, 8.0]);
        let half = (2.0 / std::f64::consts::PI).sqrt();
        assert_moments(Normal { center: 0.0, sd: 1.0 }, [half, 1.0, 2.0 * half]);
        assert_moments(Normal { center: 20.0, sd: 1.0 }, [20.0, 401.0, 8060.0]);
        assert_moments(Weibull { mean: 2.0, shape: 0.5 }, [2.0, 24.0, 720.0]);
        assert_moments(Pareto { mean: 1.5, shape: 3.0 }, [1.5, 3.0, f64::INFINITY]);
        assert_moments(Geometric { mean: 2.0, step: 1.0 }, [2.0, 6.0, 26.0]);
        assert_moments(Empirical([1.0, 3.0].into()), [2.0, 5.0, 14.0]);
        let (probs, rates) = (vec![0.5, 0.5], vec![1.0, 0.5]);
        assert_moments(Hyperexponential { probs, rates }, [1.5, 5.0, 27.0]);
    }

    #[test]
    fn a_sum_with_a_heavy_stage_is_heavy() {
        let sum =
            Sum(vec![Pareto { mean: 1.0, shape: 1.5 }, Deterministic(0.0), Deterministic(1.0)]);
        assert_moments(sum.clone(), [2.0, f64::INFINITY, f64::INFINITY]);
        assert_eq!(sum.tail_index(), 1.5);
    }
}
