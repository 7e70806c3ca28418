//! What the pilot learns from its samples: how far paths must go, and which scripts matter.

use super::launcher::Sample;
use super::mixture::{Mixture, UNTWISTED_SHARE};
use crate::rare::sampler::{DEEPEST, Sums};

/// This share of the samples is spread evenly, so that no script is ever ruled out.
const EVEN_SHARE: f64 = 0.2;

/// The least of the probabilities that the samples show; `None` if they show none. With `all`, a
/// result that has not been seen counts as the least that is ever sought.
pub(super) fn least_seen(samples: &[Sample], exposures: &[f64], all: bool) -> Option<f64> {
    let probability = |(result, exposure): (usize, &f64)| {
        let total: f64 = samples.iter().map(|sample| sample.values[result]).sum();
        let seen = (total > 0.0).then(|| total / samples.len() as f64 / exposure);
        Some(seen.or(all.then_some(0.0))?.clamp(libm::exp(-DEEPEST), 1.0))
    };
    exposures.iter().enumerate().filter_map(probability).reduce(f64::min)
}

/// Moves the shares of the scripts, and the lengths of their stages, towards those of the samples
/// that carried the results. This is a step of the cross-entropy method.
pub(super) fn adapt(mixture: &mut Mixture, samples: &[Sample]) {
    let (mut credits, states) = (credits(samples), mixture.twisted());
    for (credit, sample) in credits.iter_mut().zip(samples) {
        *credit *= f64::from(sample.course[0].0 < states.len());
    }
    let all: f64 = credits.iter().sum();
    if all <= 0.0 {
        return;
    }
    let scripts = states.iter().filter(|state| state.is_last()).count() as f64;
    for (index, state) in states.iter_mut().enumerate() {
        let (mut credit, mut steps) = (0.0, 0.0);
        for (sample, own) in samples.iter().zip(&credits) {
            if let Some(stay) = sample.course.iter().find(|stay| stay.0 == index) {
                credit += own;
                steps += own * stay.1 as f64;
            }
        }
        if state.share > 0.0 {
            let wanted = EVEN_SHARE / scripts + (1.0 - EVEN_SHARE) * credit / all;
            state.share = 0.3 * state.share + 0.7 * wanted * (1.0 - UNTWISTED_SHARE);
        }
        if !state.is_last() && credit > 0.0 {
            state.onward = 1.0 / (0.3 / state.onward + 0.7 * steps / credit).max(2.0);
        }
    }
}

/// Each sample's share of the results. The noisier a result is, the more it counts.
fn credits(samples: &[Sample]) -> Vec<f64> {
    let mut credits = vec![0.0; samples.len()];
    for result in 0..samples.first().map_or(0, |sample| sample.values.len()) {
        let mut sums = Sums::default();
        samples.iter().for_each(|sample| sums.add(sample.values[result]));
        for (credit, sample) in credits.iter_mut().zip(samples).filter(|_| sums.total() > 0.0) {
            *credit += sample.values[result] / sums.total() / sums.effective_samples();
        }
    }
    credits
}
