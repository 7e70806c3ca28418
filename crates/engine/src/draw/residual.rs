//! What is left of a time that is in progress at a moment chosen at random.
//!
//! Such a moment falls in a long time more often than in a short one, in proportion to its length,
//! and anywhere within it. So the rest is a uniform share of a *length-biased* draw.

use super::chain::Weights;
use super::sampler::{Sampler, independent, sampler};
use super::stream::{Stream, uniform};
use kendall_model::{Distribution, matrix};
use std::sync::Arc;

/// A normal draw is never more than this many standard deviations above its centre.
const NORMAL_RANGE: f64 = 10.0;
/// A distribution that can only be sampled is biased by choosing among this many of its draws.
const CANDIDATES: usize = 4096;

/// `time` has a positive mean.
pub(super) fn residual(time: &Distribution) -> Sampler {
    use Distribution::*;
    let gamma = |mean: f64, shape: f64| {
        sampler(&Gamma { mean: mean * (shape + 1.0) / shape, cv: (shape + 1.0).sqrt().recip() })
    };
    let biased = match time.clone() {
        Exponential { mean: _ } => return sampler(time),
        Hyperexponential { probs, rates } => {
            let probs = probs.iter().zip(&rates).map(|(p, rate)| p / rate).collect();
            return sampler(&Hyperexponential { probs, rates });
        }
        PhaseType { initial, generator } => {
            // It starts in each phase in proportion to the time spent there.
            let column = |j: usize| generator.iter().map(|row| row[j]).collect();
            let transposed: matrix::Matrix = (0..initial.len()).map(column).collect();
            let times = matrix::solve(&transposed, &initial).unwrap_or(initial);
            let initial = times.into_iter().map(f64::abs).collect();
            return sampler(&PhaseType { initial, generator });
        }
        Sum(mut stages) => {
            stages.retain(|stage| stage.mean() > 0.0);
            let current = Weights::new(stages.iter().map(Distribution::mean));
            let rests: Vec<Sampler> = stages.iter().map(residual).collect();
            let wholes: Vec<Sampler> = stages.iter().map(sampler).collect();
            return Arc::new(move |rng, turn| {
                let stage = current.pick(rng);
                let later: f64 = wholes[stage + 1..].iter().map(|whole| whole(rng, turn)).sum();
                rests[stage](rng, turn) + later
            });
        }
        Deterministic(_) => sampler(time),
        Erlang { mean, k } => gamma(mean, k.into()),
        Gamma { mean, cv } => gamma(mean, 1.0 / (cv * cv)),
        Uniform { min: _, max } | Triangular { min: _, mode: _, max } => by_rejection(time, max),
        Normal { center, sd } => by_rejection(time, center + NORMAL_RANGE * sd),
        Lognormal { mean, cv } => sampler(&Lognormal { mean: mean * (1.0 + cv * cv), cv }),
        Weibull { mean, shape } => {
            let (order, scale) = (1.0 + 1.0 / shape, mean / libm::tgamma(1.0 + 1.0 / shape));
            let power = sampler(&Gamma { mean: order, cv: order.sqrt().recip() });
            independent(move |rng| scale * libm::pow(power(rng, 0), 1.0 / shape))
        }
        Pareto { mean, shape } => {
            let least = mean * (shape - 1.0) / shape;
            independent(move |rng| least * libm::pow(uniform(rng), -1.0 / (shape - 1.0)))
        }
        Geometric { mean: _, step } => {
            let draw = sampler(time);
            independent(move |rng| draw(rng, 0) + draw(rng, 0) - step)
        }
        Discrete { values, probs } => {
            let probs = probs.iter().zip(&values).map(|(p, value)| p * value).collect();
            sampler(&Discrete { values, probs })
        }
        Empirical(values) | Sequence(values) | PerArrival(values) => {
            sampler(&Discrete { values: values.to_vec(), probs: values.to_vec() })
        }
        Transmission { size: _, bandwidth: _ } | Custom(_) => {
            let draw = sampler(time);
            independent(move |rng| {
                let values: Vec<f64> = (0..CANDIDATES).map(|_| draw(rng, 0)).collect();
                values[Weights::new(values.iter().copied()).pick(rng)]
            })
        }
    };
    independent(move |rng| uniform(rng) * biased(rng, 0))
}

/// Keeps a draw with a chance in proportion to its length, which is at most `longest`.
fn by_rejection(time: &Distribution, longest: f64) -> Sampler {
    let draw = sampler(time);
    independent(move |rng: &mut Stream| {
        loop {
            let length = draw(rng, 0);
            if uniform(rng) * longest <= length {
                return length;
            }
        }
    })
}

#[test]
fn the_mean_rest_is_the_second_moment_over_twice_the_mean() {
    use Distribution::*;
    let generator = vec![vec![-4.0, 3.0], vec![0.5, -1.0]];
    for time in [
        Deterministic(2.0),
        Exponential { mean: 2.0 },
        Erlang { mean: 2.0, k: 3 },
        Gamma { mean: 2.0, cv: 2.0 },
        Uniform { min: 1.0, max: 5.0 },
        Triangular { min: 0.0, mode: 1.0, max: 5.0 },
        Normal { center: 1.0, sd: 2.0 },
        Lognormal { mean: 2.0, cv: 1.0 },
        Weibull { mean: 2.0, shape: 0.7 },
        Pareto { mean: 2.0, shape: 5.0 },
        Hyperexponential { probs: vec![0.9, 0.1], rates: vec![4.0, 0.5] },
        PhaseType { initial: vec![0.8, 0.2], generator },
        Discrete { values: vec![0.0, 1.0, 7.0], probs: vec![0.3, 0.5, 0.2] },
        Geometric { mean: 3.0, step: 0.5 },
        Empirical([1.0, 2.0, 9.0].into()),
        Sum(vec![Deterministic(1.0), Deterministic(0.0), Exponential { mean: 3.0 }]),
    ] {
        let (draw, draws) = (residual(&time), 40_000);
        let mut rng: Stream = rand::SeedableRng::seed_from_u64(1);
        let mean = (0..draws).map(|_| draw(&mut rng, 0)).sum::<f64>() / f64::from(draws);
        let exact = time.moment(2) / (2.0 * time.mean());
        let variance = time.moment(3) / (3.0 * time.mean()) - exact * exact;
        let error = (variance / f64::from(draws)).sqrt();
        assert!((mean - exact).abs() < 4.0 * error, "{time:?}: {mean}, not {exact}");
    }
}
