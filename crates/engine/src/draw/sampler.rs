//! Draws from the model's distributions, in time units.

use super::chain::{Chain, Weights};
use super::stream::{Reseed, RngAdapter, Stream, positive, uniform, unit_exponential};
use kendall_model::Distribution;
use rand::RngExt;
use rand_distr::{Gamma, StandardNormal};
use std::num::NonZeroU64;
use std::sync::Arc;

/// Makes one draw from a stream. It is also told how many came before, for lists used in order.
pub(super) type Sampler = Arc<dyn Fn(&mut Stream, u64) -> f64 + Send + Sync>;

pub(super) fn sampler(distribution: &Distribution) -> Sampler {
    match distribution.clone() {
        Distribution::Deterministic(value) => independent(move |_| value),
        Distribution::Exponential { mean } => independent(move |rng| mean * unit_exponential(rng)),
        Distribution::Erlang { mean, k } => gamma(mean, k.into()),
        Distribution::Gamma { mean, cv } => gamma(mean, 1.0 / (cv * cv)),
        Distribution::Uniform { min, max } => {
            independent(move |rng| min + (max - min) * uniform(rng))
        }
        Distribution::Triangular { min, mode, max } => independent(move |rng| {
            let (u, width) = (uniform(rng), max - min);
            if u * width < mode - min {
                min + (u * width * (mode - min)).sqrt()
            } else {
                (max - ((1.0 - u) * width * (max - mode)).sqrt()).max(min)
            }
        }),
        Distribution::Lognormal { mean, cv } => {
            let sigma = libm::log1p(cv * cv).sqrt();
            independent(move |rng| {
                mean * libm::exp(sigma * (rng.sample::<f64, _>(StandardNormal) - sigma / 2.0))
            })
        }
        Distribution::Normal { center, sd } => independent(move |rng| {
            loop {
                let draw = center + sd * rng.sample::<f64, _>(StandardNormal);
                if draw > 0.0 {
                    return draw;
                }
            }
        }),
        Distribution::Weibull { mean, shape } => {
            let ln_scale = libm::log(mean) - libm::lgamma(1.0 + 1.0 / shape);
            independent(move |rng| {
                positive(libm::exp(ln_scale + libm::log(unit_exponential(rng)) / shape))
            })
        }
        Distribution::Pareto { mean, shape } => {
            let least = mean * (shape - 1.0) / shape;
            independent(move |rng| least * libm::exp(unit_exponential(rng) / shape))
        }
        Distribution::Hyperexponential { probs, rates } => {
            let phases = Weights::new(probs);
            independent(move |rng| unit_exponential(rng) / rates[phases.pick(rng)])
        }
        Distribution::PhaseType { initial, generator } => {
            let (first, chain) = (Weights::new(initial), Chain::absorbing(&generator));
            independent(move |rng| chain.until_mark(&mut first.pick(rng), rng).0)
        }
        Distribution::Discrete { values, probs } => {
            let weights = Weights::new(probs);
            independent(move |rng| values[weights.pick(rng)])
        }
        Distribution::Geometric { mean, step } => {
            let rate = -libm::log1p(-1.0 / mean);
            independent(move |rng| step * (1.0 + (unit_exponential(rng) / rate).floor()))
        }
        Distribution::Sum(stages) => {
            let stages: Vec<Sampler> = stages.iter().map(sampler).collect();
            Arc::new(move |rng, turn| stages.iter().map(|stage| stage(rng, turn)).sum())
        }
        Distribution::Empirical(values) => {
            independent(move |rng| values[rng.random_range(0..values.len())])
        }
        Distribution::Sequence(values) | Distribution::PerArrival(values) => {
            Arc::new(move |_, turn| values[(turn % values.len() as u64) as usize])
        }
        Distribution::Transmission { size, bandwidth } => {
            let size = sampler(&size);
            Arc::new(move |rng, turn| size(rng, turn) / bandwidth)
        }
        Distribution::Custom(custom) => independent(move |rng| custom.sample(&mut RngAdapter(rng))),
    }
}

/// A sampler whose draws do not depend on their turn.
pub(super) fn independent(draw: impl Fn(&mut Stream) -> f64 + Send + Sync + 'static) -> Sampler {
    Arc::new(move |rng, _| draw(rng))
}

fn gamma(mean: f64, shape: f64) -> Sampler {
    match Gamma::new(shape, mean / shape) {
        Ok(gamma) => independent(move |rng| positive(rng.sample(gamma))),
        // The shape overflowed, so the spread is nil.
        Err(_) => independent(move |_| mean),
    }
}

/// Successive draws of one distribution, from a stream of their own.
#[derive(Clone)]
pub(crate) struct Variates {
    sampler: Sampler,
    stream: Stream,
    drawn: u64,
}

impl Variates {
    pub fn new(distribution: &Distribution, stream: Stream) -> Self {
        Self { sampler: sampler(distribution), stream, drawn: 0 }
    }

    /// Draws of what is left of such a time, at a moment chosen at random.
    pub fn of_rest(time: &Distribution, stream: Stream) -> Self {
        Self { sampler: super::residual::residual(time), stream, drawn: 0 }
    }

    #[inline]
    pub fn draw(&mut self) -> f64 {
        self.drawn += 1;
        (self.sampler)(&mut self.stream, self.drawn - 1)
    }

    /// A draw of a distribution of whole numbers.
    pub fn count(&mut self) -> u64 {
        self.draw().round() as u64
    }

    /// Notes that the latest draws were not used, so that a list of values gives them again.
    pub(super) fn take_back(&mut self, draws: usize) {
        self.drawn -= draws as u64;
    }
}

impl Reseed for Variates {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.stream.reseed(branch);
    }
}
