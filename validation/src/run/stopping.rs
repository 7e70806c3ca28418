//! When a run has done enough, and what to say if it had to stop sooner.

use super::options::Goal;
use super::prepared::Run;
use crate::judge::Outcome;
use crate::plan::{RowPlan, Trust};
use kendall_model::{Dimension, Length, ResultKey, Scope, Warning};
use kendall_results::{GateOutcome, Row, Status, Stop, Verdict};

/// A run does not go on for the sake of a probability under this.
const NEGLIGIBLE: f64 = 1e-3;
/// The results that are not main ones may be this many times less precise than was asked.
const LOOSER: f64 = 4.0;
/// For their sake, a run makes at most one part in this many of the visits that plain averages would
/// have needed. Controls can double the time of a visit, and the run must still end sooner.
const SOONER: f64 = 4.0;

/// A round is made this much longer than seems to be needed, so that it is likely to be the last.
const MARGIN: f64 = 1.15;

/// A round lengthens the run by at most this factor, as a forecast from a short run is rough.
const MOST_GROWTH: f64 = 8.0;

/// How a run goes on towards its verdicts.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// By doubling.
    Doubling,
    /// To where they seem to be decided, but by at least this factor.
    Aimed(f64),
}

/// What a run still lacks.
pub(super) struct Shortfall {
    pub goal_is_missed: bool,
    /// The factor by which to lengthen the run; `None` if it is long enough. It may be worth going
    /// on beyond the goal, though that is not worth a warning.
    pub growth: Option<f64>,
}

/// A result that has no verdict yet, and how many times longer the run would have to be for one.
type Open<'a> = (&'a RowPlan, &'a Row, f64);

impl Shortfall {
    pub fn of(run: &Run, outcome: &Outcome, visits: u64, pace: Pace) -> Self {
        let (point, settings) = (&outcome.point, &run.experiment.run);
        let (of_rows, of_expectations) = outcome.lengths_to_decide.split_at(point.results.len());
        let rows = (run.assessor.outline.items.iter().zip(&point.results).zip(of_rows))
            .map(|((plan, row), &length)| (plan, row, length))
            .filter(|(_, row, _)| !row.impossible && !row.infinite);
        // A wait that is tiny beside the sojourn would take very long to know to 1 %.
        let is_left_rough =
            |row: &Row| settings.length == Length::Automatic && row.absolute_tolerance.is_some();
        let for_precision =
            (rows.clone().filter(|(plan, row, _)| plan.main && !is_left_rough(row)))
                .filter_map(|(_, row, _)| {
                    length_needed(row, row.half_width, run.assessor.summary.precision?)
                })
                .fold(0.0, f64::max);
        let open = rows.filter(|(plan, row, _)| {
            row.verdict == Some(Verdict::Inconclusive) && plan.trust < Trust::None
        });
        let open_expectations = (point.expectations.iter().zip(of_expectations))
            .filter(|(expectation, _)| expectation.verdict == Verdict::Inconclusive)
            .map(|(_, &length)| length);
        let until_decided = |length: Option<f64>| {
            let for_verdicts = length.map(|length| pace.growth(length, 2.0 * MARGIN));
            let growth = growth_for(for_precision).into_iter().chain(for_verdicts).reduce(f64::max);
            Self { goal_is_missed: growth.is_some(), growth }
        };
        match run.options.goal {
            Goal::Estimate if for_precision > 1.0 => until_decided(None),
            Goal::Estimate => {
                // With many customers in flight each visit is slow, so the next round counts too.
                let spent = if run.schedule.settling.fill > 0 { 2 * visits } else { visits };
                let for_verdicts = (settings.length == Length::Automatic)
                    .then(|| length_worth_waiting(run, &Vec::from_iter(open), spent, pace))
                    .flatten();
                let names_precision = matches!(settings.length, Length::Precision(_));
                let part = if names_precision && point.periods.is_some() { 2.0 } else { 8.0 };
                let affordable = settings.max_visits as f64 / part / MARGIN / spent as f64;
                let growth = match for_verdicts {
                    Some(length) => Some(pace.growth(length, 2.0)),
                    None => growth_for(length_for_other_results(run, outcome).min(affordable)),
                };
                Self { goal_is_missed: false, growth }
            }
            Goal::Decide if outcome.gate == Some(GateOutcome::Failed) => {
                Self { goal_is_missed: false, growth: None }
            }
            Goal::Decide => {
                let gating = open.filter(|(plan, ..)| plan.gates).map(|(.., length)| length);
                until_decided(gating.chain(open_expectations).reduce(f64::max))
            }
            Goal::Targets => until_decided(open_expectations.reduce(f64::max)),
        }
    }
}

impl Pace {
    /// For verdicts that seem to need a run `length` times as long.
    fn growth(self, length: f64, doubled: f64) -> f64 {
        match self {
            Self::Doubling => doubled,
            // Another round costs less than going too far, so a long step stops a little short.
            Self::Aimed(least) => least.max(length.powf(0.9)).min(MOST_GROWTH),
        }
    }
}

/// For a precision that needs a run `length` times as long.
fn growth_for(length: f64) -> Option<f64> {
    (length > 1.0).then(|| (MARGIN * length).clamp(1.4, MOST_GROWTH))
}

/// With no precision named, verdicts are worth waiting for: those on the main results to the end of
/// the budget, and the others while that is cheap. `None` if no open one is.
fn length_worth_waiting(run: &Run, open: &[Open], spent: u64, pace: Pace) -> Option<f64> {
    let settings = &run.experiment.run;
    let up_to = |part: u64| (settings.max_visits / part) as f64 / spent as f64;
    let longest = |is_wanted: &dyn Fn(&RowPlan, &Row) -> bool| {
        let wanted = open.iter().filter(|(plan, row, _)| is_wanted(plan, row));
        wanted.map(|&(.., length)| length).reduce(f64::max)
    };
    // Doubling may end at twice a limit. A run that aims goes that far only if it is of use.
    let may_go_on = |length: f64, part: u64| match pace {
        Pace::Doubling => up_to(part) > 1.0,
        Pace::Aimed(least) => length.max(least) < 2.0 * up_to(part),
    };
    let for_main = longest(&|plan, row| plan.main && row.absolute_tolerance.is_none());
    let for_all = longest(&|_, _| true).and_then(|length| match may_go_on(length, 8) {
        true => Some(length),
        false => Some(1.1 * up_to(8)).filter(|_| up_to(8) > 1.0),
    });
    // Those of the system get longer, if all of them are close to being decided.
    let of_system = |plan: &RowPlan| plan.key.scope == Scope::System;
    let is_far =
        |plan: &RowPlan, row: &Row| of_system(plan) && !is_nearly_decided(row, settings.tolerance);
    let for_system = longest(&|plan, _| of_system(plan))
        .filter(|&length| may_go_on(length, 2) && longest(&is_far).is_none());
    [for_main, for_all, for_system].into_iter().flatten().reduce(f64::max)
}

/// Control variates can make the main results precise while a far quantile or a small flow is still
/// rough. So a run goes on for those, but never for longer than plain averages would have taken.
/// The results of single periods are rougher than those of the whole run too.
fn length_for_other_results(run: &Run, outcome: &Outcome) -> f64 {
    let Some(precision) = run.assessor.summary.precision else { return 0.0 };
    let (mut if_plain, mut for_others) = (0.0f64, 0.0f64);
    let rows = run.assessor.outline.items.iter().zip(&outcome.point.results);
    for ((plan, row), plain_half_width) in rows.zip(&outcome.plain_half_widths) {
        if plan.main {
            let needed =
                plain_half_width.and_then(|_| length_needed(row, *plain_half_width, precision));
            if_plain = if_plain.max(needed.unwrap_or(0.0));
        } else if row.half_width.is_some() && is_worth_refining(plan, row) {
            let needed = length_needed(row, row.half_width, LOOSER * precision);
            for_others = for_others.max(needed.unwrap_or(0.0));
        }
    }
    if outcome.point.periods.is_some() { for_others } else { for_others.min(if_plain / SOONER) }
}

/// Tiny values are not, nor the quantiles of single periods, of which some are bound to be near 0.
fn is_worth_refining(plan: &RowPlan, row: &Row) -> bool {
    let ResultKey { scope: _, metric, at: _, period } = plan.key;
    let is_tiny = row.absolute_tolerance.is_some() || row.upper_bound.is_some();
    !(is_tiny || metric.is_census() || (metric.is_quantile() && period.is_some()))
}

/// Whether a run up to four times as long is likely to decide a result's verdict.
fn is_nearly_decided(row: &Row, tolerance: f64) -> bool {
    let band = row.absolute_tolerance.or(row.simulated.map(|value| tolerance * value));
    row.half_width.zip(band).is_some_and(|(width, band)| width < 0.7 * band)
}

/// How many times longer a run must be for a result to have this precision, if it is to wait for it.
fn length_needed(row: &Row, half_width: Option<f64>, precision: f64) -> Option<f64> {
    let value = row.simulated.unwrap_or(1.0);
    let is_probability = row.name.metric.dimension() == Dimension::Probability;
    let is_negligible = value == 0.0 || (is_probability && value < NEGLIGIBLE);
    (!is_negligible)
        .then(|| half_width.map_or(f64::INFINITY, |width| (width / (precision * value)).powi(2)))
}

/// Marks a run that ended before it reached its goal.
pub(super) fn mark_stopped(mut outcome: Outcome, stop: Stop) -> Outcome {
    let Some(run) = &mut outcome.point.run else { return outcome };
    let symptom = match (run.precision, run.stop) {
        (Some(precision), _) => {
            format!(
                "Not all main results and verdicts reached the precision of {} %.",
                1e4 * precision / 1e2
            )
        }
        (None, Stop::Decided) => "Not all verdicts were decided.".into(),
        (None, _) => "Less was simulated than planned.".into(),
    };
    run.stop = stop;
    let warning = match stop {
        Stop::Interrupted => {
            outcome.point.status = Status::Partial;
            Warning::new(
                "These results are partial.",
                "The run was interrupted.",
                "Run it again for the rest.",
            )
        }
        Stop::TimeLimit => Warning::new(
            symptom,
            "The time limit was reached first.",
            "Raise `max_time` under [run].",
        ),
        _ => Warning::new(
            symptom,
            "The budget of station visits was spent first.",
            "Raise `max_visits` under [run].",
        ),
    };
    outcome.point.warnings.push(warning.to_string());
    outcome
}
