//! What the samplers found, and how it joins the results of the ordinary run.

use super::wanted::Request;
use crate::estimate::Estimate;
use crate::judge::{Outcome, gate, verdict};
use crate::plan::{Outline, Trust};
use kendall_model::{Limit, Warning};
use kendall_results::{Estimator, ExpectationOutcome, Point, RareSummary, Row, Verdict};

/// Above this, an ordinary run can judge a probability to its own, closer tolerance.
const COMMON: f64 = 5e-3;
/// Two estimates contradict each other if they are this many half-widths of both apart.
const CONTRADICTION: f64 = 3.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Finding {
    Estimated(Estimate),
    /// With the reason, as a clause.
    Refused(String),
    /// No sample met the event.
    Unseen,
    /// A few samples outweigh the rest.
    Failing,
    /// The ordinary run saw enough of the event, and gives another value.
    Contradicted,
    /// The budget or the time ran out, or the run was interrupted.
    Unfinished,
}

pub(crate) struct Findings {
    pub(super) rows: Vec<(usize, Finding)>,
    pub(super) summary: RareSummary,
    /// As it was before the ordinary run was excused anything.
    outline: Outline,
    has_nothing_to_do: bool,
    /// Whether every estimate is meant to reach the precision.
    wants_precision: bool,
}

/// A reference value is always judged to a relative tolerance here.
pub(super) fn verdict_on(
    estimate: &Estimate,
    trust: Trust,
    limit: Limit,
    tolerance: f64,
) -> Verdict {
    match limit {
        Limit::Value(value) => verdict::against_value(estimate, trust, value, tolerance * value),
        Limit::Range { min, max } => verdict::against_range(estimate, trust, min, max),
    }
}

fn half_width(estimate: &Estimate) -> f64 {
    estimate.interval.map_or(f64::INFINITY, |interval| interval.half_width)
}

/// The ordinary run's value and half-width, unless it has only a bound.
fn ordinary(row: &Row) -> Option<(f64, f64)> {
    row.simulated.zip(row.half_width).filter(|_| row.upper_bound.is_none())
}

impl Findings {
    pub(super) fn new(request: &Request, has_nothing_to_do: bool) -> Self {
        let (precision, tolerance) = (request.precision(), request.experiment.run.rare_tolerance);
        Self {
            rows: Vec::new(),
            summary: RareSummary { precision, tolerance, samples: 0, visits: 0 },
            outline: request.outline.clone(),
            has_nothing_to_do,
            wants_precision: request.options.goal != crate::run::Goal::Targets,
        }
    }

    fn is_left_to_samples(&self, row: usize) -> bool {
        let is_rare =
            |it: &Finding| matches!(it, Finding::Estimated(found) if found.value < COMMON);
        self.rows.iter().any(|(other, finding)| *other == row && is_rare(finding))
    }

    /// Lets the ordinary run stop without waiting for the results that are rare and known.
    pub fn excuse(&self, outline: &mut Outline) {
        for &(row, _) in self.rows.iter().filter(|(row, _)| self.is_left_to_samples(*row)) {
            outline.items[row].main = false;
            outline.point.results[row].theory = None;
        }
        outline.expectations.retain(|(_, row, _)| !self.is_left_to_samples(*row));
    }

    /// Puts the estimates into the outcome of that run.
    pub fn complete(mut self, mut outcome: Outcome) -> Outcome {
        let point = &mut outcome.point;
        let mut judged = std::mem::take(&mut point.expectations).into_iter();
        for (text, row, limit) in &self.outline.expectations {
            let (text, result) = (text.clone(), point.results[*row].name.clone());
            let open =
                ExpectationOutcome { text, result, limit: *limit, verdict: Verdict::Inconclusive };
            let judged = if self.is_left_to_samples(*row) { None } else { judged.next() };
            point.expectations.push(judged.unwrap_or(open));
        }
        for (index, finding) in &mut self.rows {
            let row = &mut point.results[*index];
            row.theory = self.outline.point.results[*index].theory;
            if let (Finding::Estimated(estimate), Some((value, width))) = (&*finding, ordinary(row))
                && (value - estimate.value).abs() > CONTRADICTION * (width + half_width(estimate))
                && value > estimate.value
            {
                *finding = Finding::Contradicted;
            }
        }
        self.rows.iter().for_each(|(row, finding)| self.write(*row, finding, point));
        for (name, residuals) in point.headlines.iter().zip(&mut outcome.residuals) {
            if point.row(name).is_some_and(|row| row.estimator == Some(Estimator::Rare)) {
                residuals.clear();
            }
        }
        let warnings = self.warnings(point);
        point.warnings.extend(warnings.iter().map(Warning::to_string));
        point.run.iter_mut().for_each(|run| run.rare = Some(self.summary));
        outcome.gate = gate::outcome(&self.outline.items, point);
        outcome
    }

    fn write(&self, index: usize, finding: &Finding, point: &mut Point) {
        let (row, trust) = (&mut point.results[index], self.outline.items[index].trust);
        let expectations = point.expectations.iter_mut().zip(&self.outline.expectations);
        let mut expectations: Vec<_> = expectations.filter(|it| it.1.1 == index).collect();
        let Finding::Estimated(estimate) = finding else {
            // An absolute tolerance must not pass what a relative one was wanted for.
            let is_vacuous = row.absolute_tolerance.is_some() || row.verdict.is_none();
            if is_vacuous
                && row.exact().is_some_and(|exact| exact > 1e-200)
                && row.verdict != Some(Verdict::Differs)
                && !matches!(finding, Finding::Refused(_))
            {
                row.verdict = Some(Verdict::Inconclusive);
                row.absolute_tolerance = None;
            }
            return;
        };
        let is_narrower = ordinary(row).is_some_and(|(_, width)| width < half_width(estimate));
        let keeps_value = estimate.value >= COMMON && is_narrower;
        // What the ordinary run has refuted stays refuted.
        let judge = |before: Option<Verdict>, limit| match before {
            Some(Verdict::Differs) => Verdict::Differs,
            Some(Verdict::Agrees) if keeps_value => Verdict::Agrees,
            _ => verdict_on(estimate, trust, limit, self.summary.tolerance),
        };
        row.verdict = row.exact().map(|exact| judge(row.verdict, Limit::Value(exact)));
        for (expectation, _) in &mut expectations {
            expectation.verdict = judge(Some(expectation.verdict), expectation.limit);
        }
        if !keeps_value {
            row.simulated = Some(estimate.value);
            row.half_width = Some(half_width(estimate));
            row.estimator = Some(Estimator::Rare);
            row.upper_bound = None;
            row.absolute_tolerance = None;
        }
    }

    /// One for each reason why some results are not known as well as was asked.
    fn warnings(&self, point: &Point) -> Vec<Warning> {
        if self.has_nothing_to_do {
            return vec![Warning::new(
                "`rare` has no effect.",
                "The model can lose nobody, and no tail is named.",
                "Name a `number_tail`, `wait_tail` or `sojourn_tail` under [measure].",
            )];
        }
        let mut lacking: Vec<(&Finding, Vec<&Row>)> = Vec::new();
        for (row, finding) in &self.rows {
            let row = &point.results[*row];
            let is_precise = ordinary(row)
                .is_some_and(|(value, width)| width <= 1.001 * self.summary.precision * value);
            let finding = match finding {
                Finding::Contradicted => finding,
                _ if is_precise || row.exact() == Some(0.0) => continue,
                Finding::Estimated(_) if !self.wants_precision => continue,
                Finding::Estimated(_) => &Finding::Unfinished,
                _ => finding,
            };
            match lacking.iter_mut().find(|(other, _)| *other == finding) {
                Some((_, rows)) => rows.push(row),
                None => lacking.push((finding, vec![row])),
            }
        }
        lacking.iter().map(|(finding, rows)| self.warning(finding, rows)).collect()
    }

    fn warning(&self, finding: &Finding, rows: &[&Row]) -> Warning {
        let name = &rows[rows.len() - 1].name;
        let at = name.at.map_or(String::new(), |at| format!("({at})"));
        let others = match rows.len() - 1 {
            0 => String::new(),
            1 => " and 1 other result".into(),
            count => format!(" and {count} other results"),
        };
        let results = format!("{}.{}{at}{others}", name.scope, name.metric.name());
        let symptom = format!("There is no rare-event estimate of {results}.");
        let keep = "The ordinary run's value or upper bound is given; a longer run improves it.";
        match finding {
            Finding::Refused(reason) => {
                Warning::new(symptom, format!("The method does not apply, because {reason}."), keep)
            }
            Finding::Unseen => Warning::new(
                symptom,
                "The event did not happen even with the draws in its favour, so it may be impossible, or rarer than 1e-200.",
                keep,
            ),
            Finding::Failing => Warning::new(
                symptom,
                "A few samples outweighed the rest, which is the sign of a value that is far too low, so it was withheld.",
                "Raise `max_visits` under [run], or rely on the upper bound.",
            ),
            Finding::Contradicted => Warning::new(
                symptom,
                "The ordinary run saw the event far more often than the method allows, so its value was withheld.",
                keep,
            ),
            Finding::Estimated(_) | Finding::Unfinished => Warning::new(
                format!(
                    "The precision of {} % was not reached for {results}.",
                    1e4 * self.summary.precision / 1e2
                ),
                "The sampling of rare events had to stop first.",
                "Raise `max_visits` under [run], and `max_time` if you set it.",
            ),
        }
    }
}
