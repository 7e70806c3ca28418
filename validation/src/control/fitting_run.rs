//! The run on which the multiples of the control variates are fitted.

use super::attempt::Attempt;
use super::batches::Batches;
use super::fit::Fit;
use super::fit_length::{Aim, BATCHES, first_batch, longer_batch, plain_is_sooner};
use super::need::customers_needed;
use super::target::Target;
use crate::deadline::Deadline;
use crate::plan::{Outline, Schedule};
use kendall_engine::{Control, Plan, Replication};
use kendall_model::Model;

/// The number of the replication whose streams it uses.
const FITTING: u64 = u64::MAX - 1;
/// Before the batches comes a stretch as long as this many, which shows roughly where the quantiles are.
const OPENING: u64 = 48;
/// The shadow's controls have mean 0 only in the steady state, so it needs a warm-up of this many blocks.
const SHADOW_WARMUP: u64 = 8;
/// With more results than this, the fit would take more time and memory than it saves.
const MOST_ROWS: usize = 20_000;

/// Makes `plan` keep control variates, and fits them; or leaves it plain, where they would not help.
/// Gives the visits spent, too. The moments of the draws are those of `model`.
pub(crate) fn fit(
    model: &Model,
    plan: &mut Plan,
    outline: &Outline,
    schedule: &Schedule,
    aim: Aim,
    deadline: Deadline,
    control: &Control,
) -> (Option<Fit>, u64) {
    let (Some(pilot), Some(block), Some(batch)) =
        (&schedule.pilot, schedule.settling.block, first_batch(model, schedule))
    else {
        return (None, 0);
    };
    if plain_is_sooner(outline, schedule, aim) {
        return (None, 0);
    }
    let layout = &plan.layout().clone();
    let wait = |station: usize| {
        let tally = &pilot.tallies.scopes[station];
        layout.clock.time(tally.wait as f64) / tally.waited.max(1) as f64
    };
    let waits: Vec<f64> = (0..model.stations.len()).map(wait).collect();
    if outline.items.len() > MOST_ROWS || !plan.keep_controls(model, &waits) {
        return (None, 0);
    }
    if schedule.settling.warmup < schedule.settling.fill + SHADOW_WARMUP * block {
        plan.drop_shadow();
    }
    let mut replication = Replication::new(plan, FITTING, schedule.protocol, control);
    deadline.impose_on(&mut replication);
    let each = if schedule.fixed { schedule.length } else { schedule.first_length_with_controls() };
    let fewest = each as f64 * f64::from(schedule.replications);
    let aim = aim.within_reach(schedule);
    let mut fit_from = |start: u64, batch: u64| {
        replication.extend_to(start).ok()?;
        let (targets, target_of_row) = Target::all(outline, layout, replication.tallies());
        let batches = Batches::run(&mut replication, start, batch, &targets, layout)?;
        let needed = customers_needed(&batches, &target_of_row, outline, layout, aim, block);
        let attempt = Attempt::best(&batches, model, layout, &targets, &needed, fewest);
        let next = longer_batch(schedule, batch, attempt.cautious).filter(|_| aim != Aim::Other);
        let (is_of_use, has_shadow) =
            (aim == Aim::Other || !attempt.is_in_vain(&batches, &needed), attempt.has_shadow);
        let fit = attempt.multiples.into_fit(model, &target_of_row);
        Some(((is_of_use && !fit.combinations.is_empty()).then_some((fit, has_shadow)), next))
    };
    // Each fit replaces the one before, unless it is cut short.
    let (mut latest, mut start, mut next) = (None, OPENING * batch, Some(batch));
    while let Some(batch) = next
        && let Some((fit, longer)) = fit_from(start, batch)
    {
        (latest, start, next) = (fit, start + BATCHES * batch, longer);
    }
    let visits = replication.tallies().visits;
    match latest {
        Some((_, true)) => {}
        Some((_, false)) => plan.drop_shadow(),
        None => plan.drop_controls(),
    }
    (latest.map(|(fit, _)| fit), visits)
}
