//! Tilted draws, once weighted, must have the moments of the model's distribution.

use super::law::Draw;
use super::*;
use crate::draw::Stream;
use kendall_model::Distribution::{self, *};
use rand::SeedableRng;
use std::sync::Arc;

fn assert_moments(distribution: &Distribution, s: f64) {
    const DRAWS: usize = 40_000;
    let (tilted, rng) = (Law::of(distribution).tilted(s).unwrap(), &mut Stream::seed_from_u64(1));
    let draws: Vec<Draw> = (0..DRAWS).map(|_| tilted.draw(rng)).collect();
    let mean = |terms: &[f64]| terms.iter().sum::<f64>() / DRAWS as f64;
    for power in 0..3 {
        let term = |draw: &Draw| draw.value.powi(power) * (-tilted.log_ratio(*draw)).exp();
        let terms: Vec<f64> = draws.iter().map(term).collect();
        let squares: Vec<f64> = terms.iter().map(|term| term * term).collect();
        let error = ((mean(&squares) - mean(&terms).powi(2)) / DRAWS as f64).sqrt();
        let miss = mean(&terms) - distribution.moment(power as u32);
        assert!(miss.abs() < 4.0 * error, "{distribution:?} by {s}: moment {power} is {miss} off");
    }
    let values: Vec<f64> = draws.iter().map(|draw| draw.value).collect();
    assert!((mean(&values) - distribution.mean()) * s > 0.0, "{distribution:?} is not tilted");
}

#[test]
fn weighted_draws_have_the_true_moments() {
    let generator = vec![vec![-3.0, 2.0], vec![0.5, -1.5]];
    for distribution in [
        Exponential { mean: 1.0 },
        Erlang { mean: 1.0, k: 3 },
        Gamma { mean: 0.5, cv: 1.3 },
        Uniform { min: 0.5, max: 3.0 },
        Triangular { min: 0.0, mode: 1.0, max: 4.0 },
        Normal { center: 1.0, sd: 0.8 },
        Weibull { mean: 1.0, shape: 1.5 },
        Hyperexponential { probs: vec![0.3, 0.7], rates: vec![1.0, 4.0] },
        Distribution::PhaseType { initial: vec![0.6, 0.4], generator },
        Discrete { values: vec![0.0, 1.0, 4.0], probs: vec![0.2, 0.7, 0.1] },
        Geometric { mean: 3.0, step: 0.25 },
        Empirical((0..5000).map(|n| f64::from(n).sqrt() / 30.0).collect()),
        Sum(vec![Deterministic(1.0), Exponential { mean: 0.5 }, Uniform { min: 0.0, max: 1.0 }]),
        Transmission { size: Arc::new(Exponential { mean: 800.0 }), bandwidth: 1000.0 },
    ] {
        assert_moments(&distribution, 0.5);
        assert_moments(&distribution, -0.2);
    }
    assert_moments(&Lognormal { mean: 1.0, cv: 0.4 }, -0.4);
    assert_moments(&Pareto { mean: 1.0, shape: 9.0 }, -0.4);
}

#[test]
fn a_law_cannot_be_tilted_beyond_its_slowest_rate() {
    let law = Law::of(&Hyperexponential { probs: vec![0.01, 0.99], rates: vec![0.5, 4.0] });
    assert!(law.tilted(0.49).is_some() && law.tilted(0.51).is_none());
    let s = Law::of(&Exponential { mean: 2.0 }).tilt_for_mean(2.0, 20.0);
    assert!((s - 0.45).abs() < 1e-4, "{s}");
}

#[test]
fn the_growth_of_an_on_off_source_is_the_root_of_its_quadratic() {
    let (rate, off, on, gain) = (2.0, 0.3, 0.1, 1.5);
    let hidden = vec![vec![-rate - off, off], vec![on, -on]];
    let chain = Markov::marked(&[hidden, vec![vec![rate, 0.0], vec![0.0, 0.0]]]);
    let (growth, worth) = chain.growth(gain).unwrap();
    assert!(((growth + off - rate * (gain - 1.0)) * (growth + on) - on * off).abs() < 1e-8);
    assert!((worth[1] / worth[0] - on / (growth + on)).abs() < 1e-8);
}
