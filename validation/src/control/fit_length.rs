//! Whether a run is to have a fit, and how long its batches are.

use crate::plan::{Outline, Schedule, rarest_draw};
use kendall_engine::Protocol;
use kendall_model::{Metric, Model};

pub(super) const BATCHES: u64 = 256;
/// The fewest customers in a batch, where the run can afford them, and where it cannot. A shorter fit
/// sees too few long queues, and its multiples can be far out for those.
const SHORT_BATCH: u64 = 256;
const SHORTEST_BATCH: u64 = 64;
/// More customers than this add little to a batch that is long enough, and the fit has one thread.
const AMPLE_BATCH: u64 = 4096;
/// It must expect this many of the rarest draws that matter, even in short batches. What controls
/// leave of the noise comes almost wholly from those draws.
const SIGHTINGS: f64 = 50.0;
/// It takes at most one part in this many of the run's customers.
const SHARE: u64 = 4;
/// A further fit takes one part in this many of what the run seems to need, up to so many visits.
const FURTHER_SHARE: f64 = 8.0;
const FURTHER_VISITS: f64 = 2e6;
/// A first round is long if it takes more than one part in this many of the budget.
const LONG_ROUND: u64 = 10;
/// Keeping the controls makes a visit take up to about this many times as long.
const COST: f64 = 2.0;

/// What a run of open length goes on for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// The main results, to this precision, and nothing else.
    Precision(f64),
    /// The verdicts that the gate waits for.
    Gate,
    /// Those on the default quantiles too.
    AllVerdicts,
    Other,
}

impl Aim {
    /// A run goes on for the default quantiles only while it has spent little of its budget. If its
    /// first round comes near that, a costlier fit for their sake would only slow it down.
    pub(super) fn within_reach(self, schedule: &Schedule) -> Self {
        let is_long = schedule.first_length_with_controls() > schedule.longest / LONG_ROUND;
        if self == Self::AllVerdicts && is_long { Self::Gate } else { self }
    }
}

/// At least one relaxation time, if the run can afford that. `None` if the run has no steady state or is too short.
pub(super) fn first_batch(model: &Model, schedule: &Schedule) -> Option<u64> {
    let Protocol::Steady { warmup: _ } = schedule.protocol else { return None };
    let block = schedule.settling.block.filter(|_| schedule.settling.settled)?;
    let affordable = affordable_batch(schedule);
    let ample = if schedule.fixed { (affordable / 4).min(AMPLE_BATCH) } else { 0 };
    let for_rare_draws = (SIGHTINGS * rarest_draw(model) / BATCHES as f64) as u64;
    let shortest = SHORTEST_BATCH.max(block / 8).max(for_rare_draws);
    let batch = (block / 2).max(SHORT_BATCH).max(ample).max(shortest).min(affordable);
    (schedule.replications > 1 && batch >= shortest && for_rare_draws <= SHORT_BATCH)
        .then_some(batch)
}

/// A run that seems to need many `customers` can afford a further, longer fit, which gains most for
/// far tails. `None` if its batch would not be much longer than the `latest`.
pub(super) fn longer_batch(schedule: &Schedule, latest: u64, customers: f64) -> Option<u64> {
    let visits_each = schedule.cost / f64::from(schedule.replications);
    let in_all = (customers / FURTHER_SHARE).min(FURTHER_VISITS / visits_each);
    Some((in_all as u64 / BATCHES).min(affordable_batch(schedule)))
        .filter(|&batch| batch >= 3 * latest)
}

fn affordable_batch(schedule: &Schedule) -> u64 {
    let each = if schedule.fixed { schedule.length } else { schedule.longest };
    each.saturating_mul(schedule.replications.into()) / SHARE / BATCHES
}

/// Whether plain averages will have the precision by the end of their first round, and that is over
/// sooner than one with controls. The pilot can tell this only of means, and only to a factor of two.
pub(super) fn plain_is_sooner(outline: &Outline, schedule: &Schedule, aim: Aim) -> bool {
    let (Aim::Precision(precision), Some(pilot)) = (aim, &schedule.pilot) else { return false };
    let mut main = outline.items.iter().zip(&outline.point.results);
    let only_means = main.all(|(plan, row)| {
        !plan.main || row.impossible || matches!(plan.key.metric, Metric::Sojourn | Metric::Wait)
    });
    let first_round = schedule.length as f64 * f64::from(schedule.replications);
    only_means
        && 2.0 * pilot.noise * (2.0 / precision).powi(2) <= first_round
        && schedule.length as f64 <= COST * schedule.first_length_with_controls() as f64
}
