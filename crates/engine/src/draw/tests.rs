//! Goodness of fit of every sampler, through the path that the engine uses.

use super::{Durations, Purpose, Streams, Timebase};
use crate::Clock;
use kendall_model::Distribution::{self, *};
use statrs::distribution::{self as reference, ContinuousCDF};

const N: usize = 100_000;

fn sample(distribution: &Distribution) -> Vec<f64> {
    let clock = Clock::new(0.01, 10.0, &[&[1.0]]).unwrap();
    let stream = Streams { seed: 1, replication: 0 }.open(Purpose::Arrivals { source: "test" });
    let mut durations = Durations::new(distribution, stream, &Timebase::new(clock, 256));
    (0..N).map(|_| clock.time(durations.next() as f64)).collect()
}

/// The Kolmogorov-Smirnov distance, against its critical value at the 1e-4 level.
fn fits(distribution: &Distribution, cdf: impl Fn(f64) -> f64) -> bool {
    let mut values = sample(distribution);
    values.sort_by(f64::total_cmp);
    let mut seen = 0;
    let distances = values.chunk_by(|a, b| a == b).map(|run| {
        seen += run.len();
        (cdf(run[0] + 1e-11) - seen as f64 / N as f64).abs()
    });
    distances.fold(0.0, f64::max) * (N as f64).sqrt() < 2.23
}

fn assert_fits(distribution: Distribution, cdf: impl Fn(f64) -> f64) {
    assert!(fits(&distribution, cdf), "{distribution:?}");
    let error = sample(&distribution).iter().sum::<f64>() / N as f64 / distribution.mean() - 1.0;
    assert!(error.abs() <= 4.5 * (distribution.scv() / N as f64).sqrt(), "{distribution:?}: mean");
}

fn cdf(reference: impl ContinuousCDF<f64, f64>) -> impl Fn(f64) -> f64 {
    move |x| reference.cdf(x)
}

#[test]
fn continuous_distributions() {
    let gamma = |shape, rate| cdf(reference::Gamma::new(shape, rate).unwrap());
    assert_fits(Exponential { mean: 2.0 }, gamma(1.0, 0.5));
    assert_fits(Erlang { mean: 2.0, k: 4 }, gamma(4.0, 2.0));
    assert_fits(Gamma { mean: 2.0, cv: 1.25 }, gamma(0.64, 0.32));
    assert_fits(Gamma { mean: 2.0, cv: 0.1 }, gamma(100.0, 50.0));
    assert_fits(Uniform { min: 1.0, max: 4.0 }, |x| (x - 1.0) / 3.0);
    for mode in [1.0, 2.0, 4.0] {
        let triangle = reference::Triangular::new(1.0, 4.0, mode).unwrap();
        assert_fits(Triangular { min: 1.0, mode, max: 4.0 }, cdf(triangle));
    }
    let lognormal = reference::LogNormal::new(2f64.ln() / 2.0, 2f64.ln().sqrt()).unwrap();
    assert_fits(Lognormal { mean: 2.0, cv: 1.0 }, cdf(lognormal));
    let normal = cdf(reference::Normal::new(3.0, 2.0).unwrap());
    assert_fits(Normal { center: 3.0, sd: 2.0 }, |x| {
        (normal(x) - normal(0.0)) / (1.0 - normal(0.0))
    });
    assert_fits(Weibull { mean: 2.0, shape: 0.5 }, |x| 1.0 - (-x.sqrt()).exp());
    assert_fits(Pareto { mean: 1.5, shape: 3.0 }, |x| 1.0 - x.powi(-3));
}

#[test]
fn distributions_made_of_phases() {
    let mixture = Hyperexponential { probs: vec![0.3, 0.7], rates: vec![0.5, 4.0] };
    assert_fits(mixture, |x| 1.0 - 0.3 * (-0.5 * x).exp() - 0.7 * (-4.0 * x).exp());
    let two_stages = |x: f64| 1.0 - 2.0 * (-x).exp() + (-2.0 * x).exp();
    assert_fits(Sum(vec![Exponential { mean: 1.0 }, Exponential { mean: 0.5 }]), two_stages);
    let generator = vec![vec![-1.0, 1.0], vec![0.0, -2.0]];
    assert_fits(PhaseType { initial: vec![1.0, 0.0], generator }, two_stages);
    // Both phases end at rate 1, however they alternate.
    let generator = vec![vec![-4.0, 3.0], vec![2.0, -3.0]];
    assert_fits(PhaseType { initial: vec![0.4, 0.6], generator }, |x| 1.0 - (-x).exp());
}

#[test]
fn discrete_distributions() {
    let steps = |x: f64| [0.25, 0.25, 0.75, 1.0][x as usize];
    assert_fits(
        Discrete { values: vec![3.0, 0.0, 1.0, 2.0], probs: vec![0.25, 0.25, 0.0, 0.5] },
        steps,
    );
    assert_fits(Empirical([2.0, 0.0, 3.0, 2.0].into()), steps);
    assert_fits(Geometric { mean: 4.0, step: 2.0 }, |x| 1.0 - 0.75f64.powf((x / 2.0).floor()));
    assert_eq!(sample(&Sequence([3.0, 1.0].into()))[..3], [3.0, 1.0, 3.0]);
    assert_eq!(sample(&Deterministic(2.0))[N - 1], 2.0);
}

#[test]
fn the_test_notices_a_mean_that_is_three_percent_off() {
    assert!(!fits(&Exponential { mean: 1.03 }, |x| 1.0 - (-x).exp()));
}
