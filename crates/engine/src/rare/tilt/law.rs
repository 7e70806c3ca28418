//! The model's distributions in a form that can be tilted.

use super::markov::PhaseType;
use super::numerics::crossing;
use super::table::{Table, normal_beyond};
use crate::draw::{Stream, unit_exponential};
use kendall_model::Distribution;
use rand::RngExt;
use rand_distr::Gamma;
use std::sync::Arc;

#[derive(Clone)]
pub(in crate::rare) enum Law {
    Constant(f64),
    Gamma {
        shape: f64,
        rate: f64,
    },
    /// `step` times a count that goes on from 1 with the chance `more` each time.
    Geometric {
        more: f64,
        step: f64,
    },
    Table(Arc<Table>),
    Phases(PhaseType),
    Sum(Vec<Law>),
    Scaled(Box<Law>, f64),
}

#[derive(Clone, Copy)]
pub(in crate::rare) struct Draw {
    pub value: f64,
    /// What the tilt goes by: the value, or the middle of its bin.
    pub score: f64,
}

type Sampler = Box<dyn Fn(&mut Stream) -> Draw + Send + Sync>;

pub(in crate::rare) struct Tilted {
    s: f64,
    log_mean: f64,
    sampler: Sampler,
}

impl Tilted {
    #[inline]
    pub fn draw(&self, rng: &mut Stream) -> Draw {
        (self.sampler)(rng)
    }

    /// The logarithm of how many times likelier this tilt makes a draw of its law.
    #[inline]
    pub fn log_ratio(&self, draw: Draw) -> f64 {
        self.s * draw.score - self.log_mean
    }
}

fn table(table: Table) -> Law {
    Law::Table(Arc::new(table))
}

impl Law {
    /// For a distribution that has not been refused.
    pub fn of(distribution: &Distribution) -> Self {
        use Distribution::*;
        if let Some(value) = distribution.constant() {
            return Self::Constant(value);
        }
        let gamma = |mean: f64, shape: f64| Self::Gamma { shape, rate: shape / mean };
        // Minus the logarithm of the chance of being above, without rounding at either end.
        let hazard = |below: f64, above: f64| match below < 0.5 {
            true => -libm::log1p(-below),
            false => -libm::log(above),
        };
        match *distribution {
            Exponential { mean } | Weibull { mean, shape: 1.0 } => gamma(mean, 1.0),
            Erlang { mean, k } => gamma(mean, k.into()),
            Gamma { mean, cv } => gamma(mean, (1.0 / (cv * cv)).min(1e18)),
            Geometric { mean, step } => Self::Geometric { more: 1.0 - 1.0 / mean, step },
            Uniform { min, max } => {
                table(Table::of_quantiles(move |below, _| min + (max - min) * below))
            }
            Triangular { min, mode, max } => table(Table::of_quantiles(move |below, above| {
                match below * (max - min) < mode - min {
                    true => min + (below * (max - min) * (mode - min)).sqrt(),
                    false => (max - (above * (max - min) * (max - mode)).sqrt()).max(min),
                }
            })),
            Normal { center, sd } => {
                let cut_off = libm::erfc(center / sd / std::f64::consts::SQRT_2) / 2.0;
                table(Table::of_quantiles(move |below, above| {
                    let (below, above) =
                        (cut_off + below * (1.0 - cut_off), above * (1.0 - cut_off));
                    (center + sd * normal_beyond(below.min(above)).copysign(below - above))
                        .max(1e-200)
                }))
            }
            Lognormal { mean, cv } => {
                let sigma = libm::log1p(cv * cv).sqrt();
                table(Table::of_quantiles(move |below, above| {
                    let z = normal_beyond(below.min(above)).copysign(below - above);
                    mean * libm::exp(sigma * (z - sigma / 2.0))
                }))
            }
            Weibull { mean, shape } => {
                let ln_scale = libm::log(mean) - libm::lgamma(1.0 + 1.0 / shape);
                table(Table::of_quantiles(move |below, above| {
                    libm::exp(ln_scale + libm::log(hazard(below, above)) / shape)
                }))
            }
            Pareto { mean, shape } => table(Table::of_quantiles(move |below, above| {
                mean * (shape - 1.0) / shape * libm::exp(hazard(below, above) / shape)
            })),
            Discrete { ref values, ref probs } => table(Table::of_points(values, probs)),
            Empirical(ref values) => table(Table::of_sample(values)),
            Hyperexponential { .. } | PhaseType { .. } => {
                Self::Phases(self::PhaseType::of(distribution, 0).expect("these have phases"))
            }
            Sum(ref stages) => Self::Sum(stages.iter().map(Self::of).collect()),
            Transmission { ref size, bandwidth } => {
                Self::Scaled(Box::new(Self::of(size)), 1.0 / bandwidth)
            }
            Deterministic(_) | Sequence(_) | PerArrival(_) | Custom(_) => {
                unreachable!("it is constant, or has been refused")
            }
        }
    }

    /// The logarithm of the mean of `exp(s x)`; infinite where the law cannot be tilted so far.
    pub fn log_mean_of_exp(&self, s: f64) -> f64 {
        let minus_log = |x: f64| if x > -1.0 { -libm::log1p(x) } else { f64::INFINITY };
        match self {
            _ if s == 0.0 => 0.0,
            Self::Constant(value) => s * value,
            Self::Gamma { shape, rate } => shape * minus_log(-s / rate),
            Self::Geometric { more, step } => {
                s * step + minus_log(-more / (1.0 - more) * libm::expm1(s * step))
            }
            Self::Table(table) => table.log_mean_of_exp(s),
            Self::Phases(phases) => phases.log_mean_of_exp(s),
            Self::Sum(stages) => stages.iter().map(|stage| stage.log_mean_of_exp(s)).sum(),
            Self::Scaled(law, factor) => law.log_mean_of_exp(s * factor),
        }
    }

    /// The tilt that raises the mean from `usual` to `wanted`, or a strong one if none does.
    pub fn tilt_for_mean(&self, usual: f64, wanted: f64) -> f64 {
        let (step, strongest) = (1e-4 / wanted, 100.0 / usual);
        let excess = |s: f64| match self.log_mean_of_exp(s + step) {
            f64::INFINITY => f64::INFINITY,
            further => (further - self.log_mean_of_exp(s)) / step - wanted,
        };
        match (excess(0.0) < 0.0, excess(strongest) > 0.0) {
            (false, _) => 0.0,
            (true, false) => strongest,
            (true, true) => crossing(excess, 0.0, strongest),
        }
    }

    /// `None` if it cannot be tilted so far.
    pub fn tilted(&self, s: f64) -> Option<Tilted> {
        let log_mean = Some(self.log_mean_of_exp(s)).filter(|x| x.is_finite())?;
        Some(Tilted { s, log_mean, sampler: self.sampler(s)? })
    }

    fn sampler(&self, s: f64) -> Option<Sampler> {
        let exact = |value| Draw { value, score: value };
        Some(match self.clone() {
            Self::Constant(value) => Box::new(move |_| exact(value)),
            Self::Gamma { shape, rate } => {
                let gamma = Gamma::new(shape, 1.0 / (rate - s)).ok()?;
                Box::new(move |rng| exact(rng.sample(gamma).max(1e-200)))
            }
            Self::Geometric { more, step } => {
                let rate = -libm::log(more) - s * step;
                Box::new(move |rng| exact(step * (1.0 + (unit_exponential(rng) / rate).floor())))
            }
            Self::Table(table) => {
                let weights = table.tilted(s);
                Box::new(move |rng| table.draw(&weights, rng))
            }
            Self::Phases(phases) => {
                let (first, moves) = phases.tilted(s)?;
                Box::new(move |rng| {
                    let (mut phase, mut time) = (first.pick(rng), 0.0);
                    loop {
                        time += unit_exponential(rng) / moves[phase].total();
                        let step = phases.chain.moves[phase][moves[phase].pick(rng)];
                        if step.mark > 0 {
                            return exact(time);
                        }
                        phase = step.to;
                    }
                })
            }
            Self::Sum(stages) => {
                let stages: Vec<Sampler> =
                    stages.iter().map(|stage| stage.sampler(s)).collect::<Option<_>>()?;
                Box::new(move |rng| {
                    stages.iter().map(|stage| stage(rng)).fold(exact(0.0), |sum, draw| Draw {
                        value: sum.value + draw.value,
                        score: sum.score + draw.score,
                    })
                })
            }
            Self::Scaled(law, factor) => {
                let sampler = law.sampler(s * factor)?;
                Box::new(move |rng| {
                    let Draw { value, score } = sampler(rng);
                    Draw { value: value * factor, score: score * factor }
                })
            }
        })
    }
}
