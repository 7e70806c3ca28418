//! The upper tail of a distribution: the chance that a draw exceeds each of a ladder of sizes.
//!
//! It only sets warm-ups and the widths of intervals, so where there is no simple formula a rough
//! one serves.

use kendall_model::Distribution;
use statrs::function::{erf::erfc, gamma};

/// Each size on the ladder is this many times the one before.
const STEP: f64 = 1.1;
const RUNGS: usize = 250;
/// No run makes enough draws to meet a value that is less likely than this.
const NEVER: f64 = 1e-15;

/// Pairs of a size and the chance of exceeding it, from `least` up, for a mixture of distributions.
/// Each part of the mixture has a weight, a distribution, and a factor that multiplies its draws.
pub(super) fn ladder<'m>(
    least: f64,
    mixture: impl Iterator<Item = (f64, &'m Distribution, f64)>,
) -> Vec<(f64, f64)> {
    let mut ladder: Vec<(f64, f64)> =
        std::iter::successors(Some((least, 0.0)), |&(size, _)| Some((size * STEP, 0.0)))
            .take(RUNGS)
            .collect();
    for (weight, distribution, factor) in mixture {
        let sizes: Vec<f64> = ladder.iter().map(|&(size, _)| size / factor).collect();
        for (rung, chance) in ladder.iter_mut().zip(survival(distribution, &sizes)) {
            rung.1 += weight * chance;
        }
    }
    ladder.truncate(ladder.partition_point(|&(_, chance)| chance > NEVER) + 1);
    ladder
}

/// The values between each two rungs of a ladder, lumped together: their size and their chance.
pub(super) fn lumps(ladder: &[(f64, f64)]) -> impl DoubleEndedIterator<Item = (f64, f64)> {
    ladder.windows(2).map(|pair| ((pair[0].0 * pair[1].0).sqrt(), pair[0].1 - pair[1].1))
}

/// The size beyond which the draws make up at most `share` of the mean.
pub(super) fn size_beyond(distribution: &Distribution, share: f64) -> f64 {
    let mean = distribution.mean();
    if distribution.constant().is_some() {
        return mean;
    }
    let mut beyond = 0.0;
    let ladder = ladder(mean, [(1.0, distribution, 1.0)].into_iter());
    let last = lumps(&ladder).rev().find(|&(size, chance)| {
        beyond += size * chance;
        beyond > share * mean
    });
    last.map_or(mean, |(size, _)| size * STEP.sqrt())
}

/// The chance that a draw exceeds each of `sizes`, which rise.
fn survival(distribution: &Distribution, sizes: &[f64]) -> Vec<f64> {
    use Distribution::*;
    let each = |chance: &dyn Fn(f64) -> f64| -> Vec<f64> {
        sizes.iter().map(|&x| if x > 0.0 { chance(x).clamp(0.0, 1.0) } else { 1.0 }).collect()
    };
    let of_gamma = |mean: f64, shape: f64| each(&|x| gamma::gamma_ur(shape, shape * x / mean));
    let of_lognormal = |mean: f64, scv: f64| {
        let variance = scv.ln_1p();
        each(&|x| 0.5 * erfc(((x / mean).ln() + variance / 2.0) / (2.0 * variance).sqrt()))
    };
    if let Some(value) = distribution.constant() {
        return listed([(value, 1.0)].into_iter(), sizes);
    }
    match distribution {
        Deterministic(value) => listed([(*value, 1.0)].into_iter(), sizes),
        Exponential { mean } => of_gamma(*mean, 1.0),
        Erlang { mean, k } => of_gamma(*mean, f64::from(*k)),
        Gamma { mean, cv } => of_gamma(*mean, cv.powi(-2)),
        // A triangular distribution has the same upper end, which is what matters here.
        Uniform { min, max } | Triangular { min, mode: _, max } => {
            each(&|x| (max - x) / (max - min))
        }
        Lognormal { mean, cv } => of_lognormal(*mean, cv * cv),
        Normal { center, sd } => {
            let beyond = |x: f64| erfc((x - center) / (sd * std::f64::consts::SQRT_2));
            each(&|x| beyond(x) / beyond(0.0))
        }
        Weibull { mean, shape } => {
            let scale = mean / gamma::gamma(1.0 + 1.0 / shape);
            each(&|x| (-(x / scale).powf(*shape)).exp())
        }
        Pareto { mean, shape } => each(&|x| (mean * (shape - 1.0) / shape / x).powf(*shape)),
        Hyperexponential { probs, rates } => {
            each(&|x| probs.iter().zip(rates).map(|(p, rate)| p * (-rate * x).exp()).sum())
        }
        // These tails end up exponential, so take the exponential with their 3rd and 4th moments.
        PhaseType { initial: _, generator: _ } | Geometric { mean: _, step: _ } => {
            let third = distribution.moment(3);
            let scale = distribution.moment(4) / (4.0 * third);
            each(&|x| third / (6.0 * scale.powi(3)) * (-x / scale).exp())
        }
        Discrete { values, probs } => {
            listed(values.iter().copied().zip(probs.iter().copied()), sizes)
        }
        Empirical(values) | Sequence(values) | PerArrival(values) => {
            listed(values.iter().map(|&value| (value, 1.0 / values.len() as f64)), sizes)
        }
        // A sum is usually large because one stage is, while the others are near their means.
        Sum(stages) => {
            let (mut total, mean) = (vec![0.0; sizes.len()], distribution.mean());
            for stage in stages.iter().filter(|stage| stage.constant().is_none()) {
                let others = mean - stage.mean();
                let own: Vec<f64> = sizes.iter().map(|x| x - others).collect();
                for (total, chance) in total.iter_mut().zip(survival(stage, &own)) {
                    *total = f64::min(*total + chance, 1.0);
                }
            }
            total
        }
        Transmission { size, bandwidth } => {
            survival(size, &sizes.iter().map(|x| x * bandwidth).collect::<Vec<_>>())
        }
        // Only its mean and variance are known.
        Custom(_) => of_lognormal(distribution.mean(), distribution.scv().clamp(1e-9, 1e3)),
    }
}

/// [`survival`] for a list of values and their chances.
fn listed(values: impl Iterator<Item = (f64, f64)>, sizes: &[f64]) -> Vec<f64> {
    // Entry `i` first gathers the values that exceed exactly `i` of the sizes.
    let mut chances = vec![0.0; sizes.len() + 1];
    for (value, chance) in values {
        chances[sizes.partition_point(|&size| size < value)] += chance;
    }
    for i in (0..sizes.len()).rev() {
        chances[i] += chances[i + 1];
    }
    chances.split_off(1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use Distribution::*;

    #[test]
    fn tails_add_up_to_the_second_moment() {
        let generator = vec![vec![-10.0, 0.1], vec![0.0, -0.02]];
        let lognormal = Lognormal { mean: 3.0, cv: 2.0 };
        for (distribution, tolerance) in [
            (Exponential { mean: 2.0 }, 0.005),
            (Erlang { mean: 2.0, k: 5 }, 0.005),
            (Gamma { mean: 2.0, cv: 3.0 }, 0.005),
            (Uniform { min: 1.0, max: 4.0 }, 0.01),
            (Normal { center: 3.0, sd: 2.0 }, 0.005),
            (lognormal.clone(), 0.005),
            (Weibull { mean: 2.0, shape: 0.4 }, 0.005),
            (Pareto { mean: 2.0, shape: 3.5 }, 0.01),
            (Hyperexponential { probs: vec![0.9, 0.1], rates: vec![3.0, 0.1] }, 0.005),
            (PhaseType { initial: vec![1.0, 0.0], generator }, 0.01),
            (Transmission { size: lognormal.clone().into(), bandwidth: 8.0 }, 0.005),
            (Sum(vec![Deterministic(0.1), lognormal]), 0.005),
            (Discrete { values: vec![1.0, 70.0], probs: vec![0.9, 0.1] }, 0.1),
            (Empirical([1.0, 2.0, 30.0].into()), 0.1),
        ] {
            let ladder = ladder(1e-3, [(1.0, &distribution, 1.0)].into_iter());
            let second: f64 = lumps(&ladder).map(|(size, chance)| size * size * chance).sum();
            let error = second / distribution.moment(2) - 1.0;
            assert!(error.abs() < tolerance, "{distribution:?}: {error}");
        }
    }

    #[test]
    fn a_ten_thousandth_of_an_exponential_mean_lies_beyond_twelve_means() {
        // The share beyond x means is (1 + x) exp(-x), which is 1e-4 at 11.76.
        let size = size_beyond(&Exponential { mean: 2.0 }, 1e-4) / 2.0;
        assert!((11.76..11.76 * STEP).contains(&size), "{size}");
        assert_eq!(size_beyond(&Deterministic(7.0), 1e-4), 7.0);
    }
}
