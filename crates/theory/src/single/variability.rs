//! How bursty a source is, in one number.

use super::numerics::dense::dot;
use super::recognise;
use kendall_model::matrix::{self, Matrix};
use kendall_model::{Arrivals, Source};

/// The asymptotic variability of an open source, batches included: the variance of the number of
/// customers in a long interval over its mean. It may be infinite.
///
/// `None` where it is not known, and for trains, whose limit of 0 says nothing of their bursts.
pub(crate) fn arrival_scv(source: &Source) -> Option<f64> {
    let of_arrivals = match source.arrivals()? {
        Arrivals::Poisson { .. } => 1.0,
        Arrivals::Deterministic { .. } => 0.0,
        Arrivals::Renewal { interval } => interval.is_independent().then(|| interval.scv())?,
        Arrivals::Map { d } => dispersion(d)?,
        arrivals @ Arrivals::OnOff { .. } => {
            let [on, off, rate] = recognise::on_off_means(arrivals)?;
            1.0 + 2.0 * rate * on * (off / (on + off)).powi(2)
        }
        Arrivals::Trains { .. } | Arrivals::Trace { .. } | Arrivals::Custom(_) => return None,
    };
    match recognise::batch(source) {
        None => Some(of_arrivals),
        Some(size) => size.is_independent().then(|| size.mean() * (of_arrivals + size.scv())),
    }
}

/// The limiting index of dispersion of a batch Markovian arrival process.
fn dispersion(d: &[Matrix]) -> Option<f64> {
    let generator = matrix::sum(d);
    let phases = matrix::stationary(&generator);
    let ones = vec![1.0; phases.len()];
    // Σ k^power D_k v
    let weighted = |power: i32, v: &[f64]| -> Vec<f64> {
        let term = |k: usize, i: usize| (k as f64).powi(power) * dot(&d[k][i], v);
        (0..v.len()).map(|i| (1..d.len()).map(|k| term(k, i)).sum()).collect()
    };
    let rates = weighted(1, &ones);
    let rate = dot(&phases, &rates);
    // The lead in arrivals that each phase gives solves Poisson's equation; `scale` keeps the
    // term that makes it regular as large as the switching rates.
    let scale = generator.iter().flatten().copied().fold(0.0, f64::max);
    let scale = if scale > 0.0 { scale } else { rate };
    let row = |row: &Vec<f64>| row.iter().zip(&phases).map(|(q, p)| scale * p - q).collect();
    let surplus: Vec<f64> = rates.iter().map(|own| own - rate).collect();
    let lead = matrix::solve(&generator.iter().map(row).collect(), &surplus)?;
    let variance = dot(&phases, &weighted(2, &ones)) + 2.0 * dot(&phases, &weighted(1, &lead));
    Some((variance / rate).max(0.0))
}
