//! Passing or failing a scenario, against theory and against what it expects.

use crate::parallel::in_order;
use crate::results::Results;
use crate::study::{Study, assemble};
use kendall_model::Experiment;
use kendall_report::Style;
use kendall_results::{Gate, GateCase, GateOutcome, Status};
use kendall_validation::{Control, Options, Outcome, simulate};
use std::fmt;
use std::time::{Duration, Instant};

const NOTHING_TO_CHECK: &str = "nothing to check: no result has an exact value, and there is no [expect] table. \
    Add the values or limits that you expect";

/// What checking a scenario gave. It displays as `kendall check` prints it.
pub struct Check {
    /// It has one scenario.
    pub(crate) gate: Gate,
    pub(crate) results: Results,
}

impl Check {
    /// Whether every result agrees with theory, and every expectation holds.
    pub fn passed(&self) -> bool {
        self.gate.scenarios[0].outcome == GateOutcome::Passed
    }

    /// Whether nothing is known to be wrong, but the run was too short to pass.
    pub fn is_undecided(&self) -> bool {
        self.gate.scenarios[0].outcome == GateOutcome::Undecided
    }

    /// The results that were judged.
    pub fn results(&self) -> &Results {
        &self.results
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let format = kendall_report::Format::Table;
        f.write_str(&kendall_report::render_gate(&self.gate, format, Style::default()))
    }
}

/// Each point's share of the false alarms, rounded down to two digits so that it is short to write.
pub(crate) fn share_of_false_alarms(rate: f64, points: usize) -> f64 {
    if points <= 1 {
        return rate;
    }
    let exponent = (rate / points as f64).log10().floor() - 1.0;
    format!("{}e{exponent}", (rate / points as f64 / 10f64.powf(exponent)).floor())
        .parse()
        .unwrap_or(0.0)
}

/// A scenario that has not been run.
pub(crate) fn unchecked(name: &str, error: Option<String>) -> GateCase {
    GateCase {
        path: name.into(),
        outcome: GateOutcome::Error,
        seconds: 0.0,
        error,
        reproduce: Vec::new(),
        report: None,
    }
}

/// `count_point` is called after each finished point. `reproduce` gives the command, if there is
/// one, that checks a point again; it is given the point's index if there are several.
pub(crate) fn check_study(
    name: &str,
    study: &Study,
    options: Options,
    control: &Control,
    count_point: &(dyn Fn() + Sync),
    reproduce: &dyn Fn(Option<usize>) -> Option<String>,
) -> GateCase {
    let started = Instant::now();
    let outcomes = in_order(study.experiments.len(), |point| {
        let outcome = simulate(&study.experiments[point], options, control);
        if outcome.point.status != Status::Partial {
            count_point();
        }
        outcome
    });
    conclude(name, study, outcomes, started.elapsed(), reproduce)
}

/// How a study fared, from the outcomes of all its points. `reproduce` is as for [`check_study`].
pub(crate) fn conclude(
    name: &str,
    study: &Study,
    mut outcomes: Vec<Outcome>,
    time: Duration,
    reproduce: &dyn Fn(Option<usize>) -> Option<String>,
) -> GateCase {
    let (mut case, count) = (unchecked(name, None), study.experiments.len());
    let grades: Vec<Option<GateOutcome>> = (outcomes.iter().zip(&study.experiments))
        .map(|(outcome, experiment)| grade(outcome, experiment, count > 1))
        .collect();
    for (index, (Outcome { point, .. }, grade)) in outcomes.iter_mut().zip(&grades).enumerate() {
        match grade {
            Some(GateOutcome::Passed) => {}
            Some(GateOutcome::Undecided | GateOutcome::Failed | GateOutcome::Error) => {
                let command = reproduce((count > 1).then_some(index));
                case.reproduce.extend(command.map(|command| (index, command)));
            }
            None => {
                let skipped = |why| format!("This point was not checked. {why}");
                point.warnings.extend(point.error.as_ref().map(skipped));
            }
        }
    }
    match grades.iter().flatten().max() {
        Some(&worst) => case.outcome = worst,
        None => case.error = Some(NOTHING_TO_CHECK.into()),
    }
    let report = assemble(&study.frame, outcomes.into_iter().map(Some).collect());
    GateCase { seconds: time.as_secs_f64(), report: Some(report), ..case }
}

/// How a point fared; `None` if it has nothing to check. In a sweep an unstable point is skipped,
/// unless something was expected of it.
fn grade(outcome: &Outcome, experiment: &Experiment, in_sweep: bool) -> Option<GateOutcome> {
    if in_sweep && outcome.point.status == Status::Unstable {
        (!experiment.expectations.is_empty()).then_some(GateOutcome::Failed)
    } else {
        outcome.gate
    }
}
