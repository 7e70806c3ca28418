//! Recognises distributions and arrival processes however they are written.

use kendall_model::Distribution::{self, *};
use kendall_model::matrix::Matrix;
use kendall_model::{Arrivals, Origin, Sending, Source};

/// Numbers that differ by less than this share count as equal, like 3 × 0.1 and 0.3.
pub const ROUNDING: f64 = 1e-12;

pub fn equal(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= ROUNDING * a.abs().min(b.abs())
}

/// The value that all of `values` have in common.
pub(crate) fn common_value(mut values: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let first = values.next()??;
    values.all(|value| value.is_some_and(|value| equal(value, first))).then_some(first)
}

/// The `values` that have a chance of being drawn.
fn possible(probs: &[f64], values: &[f64]) -> impl Iterator<Item = Option<f64>> {
    probs.iter().zip(values).filter(|(p, _)| **p > 0.0).map(|(_, &value)| Some(value))
}

/// The value, if every draw is the same.
pub fn constant(distribution: &Distribution) -> Option<f64> {
    match distribution {
        Discrete { values, probs } => common_value(possible(probs, values)),
        Sum(stages) => stages.iter().map(constant).sum(),
        _ => distribution.constant(),
    }
}

/// The mean, if the draws are independent and exponential, however that is written.
pub(crate) fn exponential_mean(distribution: &Distribution) -> Option<f64> {
    match distribution {
        Exponential { mean }
        | Erlang { mean, k: 1 }
        | Gamma { mean, cv: 1.0 }
        | Weibull { mean, shape: 1.0 } => Some(*mean),
        Hyperexponential { probs, rates } => common_value(possible(probs, rates)).map(f64::recip),
        PhaseType { generator, initial: _ } => {
            common_value(generator.iter().map(|row| Some(-row.iter().sum::<f64>()))).map(f64::recip)
        }
        Sum(stages) => {
            let mut stages = stages.iter().filter(|stage| constant(stage) != Some(0.0));
            exponential_mean(stages.next()?).filter(|_| stages.next().is_none())
        }
        Deterministic(_)
        | Erlang { .. }
        | Uniform { .. }
        | Triangular { .. }
        | Gamma { .. }
        | Lognormal { .. }
        | Normal { .. }
        | Weibull { .. }
        | Pareto { .. }
        | Discrete { .. }
        | Geometric { .. }
        | Empirical(_)
        | Sequence(_)
        | PerArrival(_)
        | Transmission { .. }
        | Custom(_) => None,
    }
}

/// Whether the draws are known to have a density, so that no two events coincide.
pub(crate) fn is_continuous(distribution: &Distribution) -> bool {
    match distribution {
        Deterministic(_) | Discrete { .. } | Geometric { .. } | Empirical(_) => false,
        Sequence(_) | PerArrival(_) | Custom(_) => false,
        Transmission { size, bandwidth: _ } => is_continuous(size),
        Sum(stages) => stages.iter().any(is_continuous),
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
        | PhaseType { .. } => true,
    }
}

/// The probability of drawing 0, if it is known.
pub fn chance_of_zero(distribution: &Distribution) -> Option<f64> {
    match distribution {
        Discrete { values, probs } => {
            Some(values.iter().zip(probs).filter(|(x, _)| **x == 0.0).map(|(_, p)| p).sum())
        }
        Empirical(values) | Sequence(values) | PerArrival(values) => {
            Some(values.iter().filter(|x| **x == 0.0).count() as f64 / values.len() as f64)
        }
        Sum(stages) => stages.iter().map(chance_of_zero).product(),
        Custom(_) => None,
        Transmission { size, bandwidth: _ } => chance_of_zero(size),
        Deterministic(value) => Some(f64::from(*value == 0.0)),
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
        | Geometric { .. } => Some(0.0),
    }
}

/// Whether some draws may be 0 and others not.
pub(crate) fn is_sometimes_zero(distribution: &Distribution) -> bool {
    chance_of_zero(distribution) != Some(0.0) && distribution.mean() > 0.0
}

/// Whether two distributions are known to be the same.
pub fn alike(a: &Distribution, b: &Distribution) -> bool {
    let both =
        |value: fn(&Distribution) -> Option<f64>| common_value([a, b].into_iter().map(value));
    match (a, b) {
        _ if std::ptr::eq(a, b) => true,
        _ if both(exponential_mean).or(both(constant)).is_some() => true,
        (Empirical(a), Empirical(b)) => a == b,
        (Custom(a), Custom(b)) => std::sync::Arc::ptr_eq(a, b),
        _ => a.mean() == b.mean() && a.scv() == b.scv() && format!("{a:?}") == format!("{b:?}"),
    }
}

/// The source's `batch`, unless it is always 1.
pub fn batch(source: &Source) -> Option<&Distribution> {
    match &source.origin {
        Origin::Open { batch, arrivals: _ } => {
            batch.as_ref().filter(|size| constant(size) != Some(1.0))
        }
        Origin::Closed { .. } => None,
    }
}

/// Whether the arrivals, before the source's own `batch`, come singly and form a Poisson process.
pub fn is_poisson(arrivals: &Arrivals) -> bool {
    match arrivals {
        Arrivals::Poisson { .. } => true,
        Arrivals::Renewal { interval } => exponential_mean(interval).is_some(),
        Arrivals::Map { d } => {
            let single = d[2..].iter().flatten().flatten().all(|&rate| rate == 0.0);
            single && common_value(d[1].iter().map(|row| Some(row.iter().sum()))).is_some()
        }
        Arrivals::Deterministic { .. }
        | Arrivals::Trains { .. }
        | Arrivals::OnOff { .. }
        | Arrivals::Trace { .. }
        | Arrivals::Custom(_) => false,
    }
}

/// Whether a Markovian arrival process brings single arrivals, which never change its phase.
pub(crate) fn is_mmpp(d: &[Matrix]) -> bool {
    let stays = |(i, row): (usize, &Vec<f64>)| row[i] == row.iter().sum::<f64>();
    d.len() == 2 && d[1].iter().enumerate().all(stays)
}

/// The mean on and off times and the rate of sending, if on-off streams form an MMPP.
pub(crate) fn on_off_means(arrivals: &Arrivals) -> Option<[f64; 3]> {
    let Arrivals::OnOff { streams: _, on, off, sending: Sending::Poisson { rate } } = arrivals
    else {
        return None;
    };
    Some([exponential_mean(on)?, exponential_mean(off)?, *rate])
}

/// Whether the source emits single customers as a Poisson process.
pub(crate) fn is_poisson_source(source: &Source) -> bool {
    source.arrivals().is_some_and(is_poisson) && batch(source).is_none()
}

/// The time between arrivals, if it is constant.
pub fn period(arrivals: &Arrivals) -> Option<f64> {
    match arrivals {
        Arrivals::Deterministic { interval, offset: _ } => Some(*interval),
        Arrivals::Renewal { interval } => constant(interval),
        Arrivals::Poisson { .. }
        | Arrivals::Map { .. }
        | Arrivals::Trains { .. }
        | Arrivals::OnOff { .. }
        | Arrivals::Trace { .. }
        | Arrivals::Custom(_) => None,
    }
}
