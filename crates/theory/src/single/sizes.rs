//! What the sizes of services mean for slots, for token buckets and for worst cases.

use super::budget::Budget;
use super::numerics::{panels, shape::Shape};
use super::recognise::{ROUNDING, exponential_mean};
use kendall_model::Distribution::{self, *};

/// The most terms of a sum over slots.
const MAX_SLOTS: u32 = 20_000;

/// The shape of one draw, whether or not it depends on the others.
fn shape_of(distribution: &Distribution) -> Option<Shape> {
    match distribution {
        Transmission { size, bandwidth } => shape_of(&size.scaled(bandwidth.recip())?),
        Sequence(values) | PerArrival(values) => shape_of(&Empirical(values.clone())),
        _ => Shape::of(distribution, &Budget::new()).ok(),
    }
}

/// The mean and the mean square of the number of slots that a service reaches into.
pub(crate) fn slots_taken(service: &Distribution, slot: f64) -> Option<(f64, f64)> {
    if let Some(mean) = exponential_mean(service) {
        let ends = -(-slot / mean).exp_m1();
        return Some((ends.recip(), (2.0 - ends) / (ends * ends)));
    }
    let (shape, mut mean, mut square) = (shape_of(service)?, 0.0, 0.0);
    if shape.parts.is_empty() {
        for &(time, chance) in &shape.atoms.points {
            let slots = (time / slot * (1.0 - ROUNDING)).ceil();
            (mean, square) = (mean + chance * slots, square + chance * slots * slots);
        }
        return Some((mean, square));
    }
    let budget = Budget::new();
    for done in (0..MAX_SLOTS).map(f64::from) {
        budget.spend(shape.cost() * panels::ORDER as f64).ok()?;
        let goes_on = shape.tail(done * slot);
        (mean, square) = (mean + goes_on, square + (2.0 * done + 1.0) * goes_on);
        // What has been summed must hold all of the service's own second moment.
        if goes_on * (done + 1.0).powi(2) < 1e-12 * square {
            return (square * slot * slot >= service.moment(2)).then_some((mean, square));
        }
    }
    None
}

/// The share of the work that comes in services no longer than `limit`.
pub(crate) fn work_within(service: &Distribution, limit: f64) -> Option<f64> {
    let shape = shape_of(service)?;
    let fitting = shape.atoms.points.iter().filter(|atom| atom.0 <= limit * (1.0 + ROUNDING));
    let mut work: f64 = fitting.map(|(time, chance)| time * chance).sum();
    for part in &shape.parts {
        let weighted = |x: f64| part.weight * (x + part.shift) * part.density.at(x);
        let end = limit - part.shift;
        for ends in part.density.table.knots.windows(2).filter(|ends| ends[0] < end) {
            work += panels::integral(weighted, ends[0], ends[1].min(end));
        }
    }
    Some((work / service.mean()).min(1.0))
}
