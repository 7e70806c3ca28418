//! Judging expectations without simulating.

use super::laws::bound_of;
use super::verdict;
use crate::estimate::Estimate;
use crate::plan::{ScopeMeans, Tolerances};
use crate::plan::{Trust, solve};
use kendall_model::{Expectation, Experiment, Limit, Metric, Warning};
use kendall_results::{ExpectationOutcome, Point, ResultName, Status, Verdict};

/// The results of theory, with a verdict on each expectation. Only an exact value decides one,
/// or the bound of a largest value.
pub fn solve_and_judge(experiment: &Experiment) -> Point {
    let mut point = solve(experiment);
    if point.status != Status::Done {
        return point;
    }
    let run = &experiment.run;
    let tolerances = Tolerances { relative: run.tolerance, absolute: run.absolute_tolerance };
    let outcome = |Expectation { name, key, limit }: &Expectation| {
        let result = ResultName::of(key, &experiment.model);
        let verdict = judge(&point, &result, *limit, tolerances).unwrap_or(Verdict::Inconclusive);
        ExpectationOutcome { text: name.clone(), result, limit: *limit, verdict }
    };
    point.expectations = experiment.expectations.iter().map(outcome).collect();

    let mut open = point.expectations.iter().filter(|e| e.verdict == Verdict::Inconclusive);
    if let Some(first) = open.next() {
        let symptom = match open.count() {
            0 => format!("The expectation on `{}` is not judged.", first.text),
            more => format!("The expectations on `{}` and {more} more are not judged.", first.text),
        };
        let cause = "That takes an exact value, and theory has none.";
        let warning = Warning::new(symptom, cause, "Simulate with `kendall check`.");
        point.warnings.push(warning.to_string());
    }
    point
}

/// A value is matched within the same band as a simulated result would be.
fn judge(
    point: &Point,
    name: &ResultName,
    limit: Limit,
    tolerances: Tolerances,
) -> Option<Verdict> {
    if let (true, Limit::Range { min, max }) = (name.metric.is_maximum(), limit) {
        return Some(verdict::of_maximum(0.0, bound_of(point.row(name)?), min, max));
    }
    let value = known_value(point, name)?;
    let Limit::Value(reference) = limit else {
        return Some(verdict::of_known(value, limit, tolerances.relative));
    };
    let mut means = ScopeMeans::default();
    for metric in [Metric::Sojourn, Metric::Wait, Metric::Number] {
        let mean = known_value(point, &ResultName { metric, at: None, ..name.clone() });
        means.note(metric, mean.filter(|mean| mean.is_finite()).unwrap_or(0.0));
    }
    let band = means.band(tolerances, name.metric, reference).width;
    Some(verdict::against_value(&Estimate::within(value, 0.0), Trust::Full, reference, band))
}

fn known_value(point: &Point, name: &ResultName) -> Option<f64> {
    let row = point.row(name)?;
    if row.infinite {
        Some(f64::INFINITY)
    } else if row.impossible {
        Some(0.0)
    } else {
        row.exact()
    }
}
