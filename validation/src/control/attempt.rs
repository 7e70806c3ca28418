//! One fit on one stretch of batches, with the shadow's controls if they pay.

use super::batches::Batches;
use super::multiples::Multiples;
use super::target::Target;
use kendall_engine::Layout;
use kendall_model::Model;

/// The shadow about doubles the time of a visit. It is kept only if it shortens the run by this factor.
const LEAST_SHADOW_GAIN: f64 = 2.5;
/// A short fit has seen few long queues, and overstates the gain for a probability or a quantile. So the
/// length of a further fit counts on no more than this.
const SURE_GAIN: f64 = 16.0;

pub(super) struct Attempt {
    pub multiples: Multiples,
    pub has_shadow: bool,
    /// How many customers the run seems to need.
    promised: f64,
    /// The same, if none of those gains more than [`SURE_GAIN`].
    pub cautious: f64,
}

impl Attempt {
    /// `needed` holds the customers that each target's plain average would need. The run will have at
    /// least `fewest` in any case.
    pub fn best(
        batches: &Batches,
        model: &Model,
        layout: &Layout,
        targets: &[Target],
        needed: &[f64],
        fewest: f64,
    ) -> Self {
        let attempt = |has_shadow: bool| {
            let multiples = Multiples::new(batches, model, layout, targets, has_shadow);
            let (mut promised, mut cautious) = (0.0f64, 0.0f64);
            for ((target, needed), &gain) in targets.iter().zip(needed).zip(&multiples.gains) {
                let sure_gain = if target.is_share() { gain.min(SURE_GAIN) } else { gain };
                promised = promised.max(needed / gain);
                cautious = cautious.max(needed / sure_gain);
            }
            Self { multiples, has_shadow, promised, cautious }
        };
        let without = attempt(false);
        let to_beat = without.promised / LEAST_SHADOW_GAIN;
        let with = (batches.has_shadow() && fewest < to_beat).then(|| attempt(true));
        with.filter(|with| with.promised < to_beat).unwrap_or(without)
    }

    /// Whether the run will go on only to show that hardly anyone waits. No control can shorten that,
    /// and by then plain averages will do for the rest.
    pub fn is_in_vain(&self, batches: &Batches, needed: &[f64]) -> bool {
        batches.has_shadow()
            && batches.found_full == 0
            && self.promised > 0.0
            && needed.iter().all(|&plain| plain <= self.promised)
    }
}
