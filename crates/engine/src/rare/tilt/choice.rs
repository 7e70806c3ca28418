//! A choice among a few outcomes, some of which are favoured.

use crate::draw::{Stream, Weights};

#[derive(Clone)]
pub(in crate::rare) struct Choice {
    weights: Weights,
    /// For each outcome, the logarithm of its weight over its true one.
    pub log_ratios: Vec<f64>,
}

impl Choice {
    /// From each outcome's true rate and the factor by which it is raised.
    pub fn of_rates(outcomes: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        Self {
            weights: Weights::new(outcomes.clone().map(|(rate, factor)| rate * factor)),
            log_ratios: outcomes.map(|(_, factor)| libm::log(factor)).collect(),
        }
    }

    /// The same for chances, which add up to 1 again afterwards.
    pub fn of_chances(outcomes: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let mut choice = Self::of_rates(outcomes);
        let log_total = libm::log(choice.total());
        choice.log_ratios.iter_mut().for_each(|ratio| *ratio -= log_total);
        choice
    }

    pub fn total(&self) -> f64 {
        self.weights.total()
    }

    #[inline]
    pub fn pick(&self, rng: &mut Stream) -> usize {
        if self.log_ratios.len() == 1 { 0 } else { self.weights.pick(rng) }
    }
}
