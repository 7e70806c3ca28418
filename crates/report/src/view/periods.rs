//! Results by period: which of them matter, and how periods are named.

use crate::view::{self, cells};
use crate::{label, number};
use kendall_model::{Limit, Metric, Sorting};
use kendall_results::{ExpectationOutcome, PeriodTable, Point, Report, ResultName, Row, Verdict};

/// A list of periods names at most this many runs of them.
const MOST_SPANS: usize = 6;

/// What all the periods together are called.
pub fn whole(periods: &PeriodTable) -> &'static str {
    if periods.repeat { "cycle" } else { "day" }
}

/// What is added to the name of a result that averages over quiet and busy periods.
pub fn over_all_periods(point: &Point) -> String {
    point
        .periods
        .as_ref()
        .map_or(String::new(), |table| format!(", over the whole {}", whole(table)))
}

fn of_whole_run(name: &ResultName) -> ResultName {
    ResultName { period: None, ..name.clone() }
}

/// A result in each period.
pub fn rows<'a>(point: &'a Point, name: &ResultName) -> Vec<Option<&'a Row>> {
    let count = point.periods.as_ref().map_or(0, |periods| periods.lengths.len());
    let row = |period| point.row(&ResultName { period: Some(period), ..name.clone() });
    (0..count).map(row).collect()
}

/// Whether two names are of one result, in whatever periods. Where the system is one station, the
/// results of the two are the same.
pub fn is_same_result(point: &Point, a: &ResultName, b: &ResultName) -> bool {
    let is_whole = |scope: &str| {
        scope == "system" || view::whole(point).first().is_some_and(|row| row.name.scope == scope)
    };
    (a.metric, a.at) == (b.metric, b.at)
        && (a.scope == b.scope || is_whole(&a.scope) && is_whole(&b.scope))
}

/// The results to show by period, the most wanted first: those under `[report]`, those expected of
/// single periods, and then the usual ones.
pub fn wanted(report: &Report, point: &Point) -> Vec<ResultName> {
    use Metric::*;
    let is_asked_for = report.scenario.pointer("/report/results").is_some();
    let asked = point.headlines.iter().filter(|_| is_asked_for);
    let expected = point.expectations.iter().map(|e| &e.result).filter(|n| n.period.is_some());
    let mut names: Vec<ResultName> = Vec::new();
    for name in asked.chain(expected) {
        if !names.iter().any(|known| is_same_result(point, known, name)) {
            names.push(of_whole_run(name));
        }
    }
    let of_whole = |metric| view::whole(point).iter().filter(move |row| row.name.metric == metric);
    let is_zero = |row: &Row| row.exact().or(row.simulated).or(row.theory).unwrap_or(0.0) == 0.0;
    let says_something = |name: &ResultName| {
        let mut rows = rows(point, name).into_iter().flatten();
        rows.any(|row| !row.impossible && !is_zero(row))
    };
    for metric in [Wait, ServiceLevel, PLoss, PAbandon, WaitTail, Utilization, Number, Sojourn] {
        // Of several arguments, the one with a target for the whole run matters most.
        let has_target = |row: &&Row| {
            point.expectations.iter().any(|e| is_same_result(point, &e.result, &row.name))
        };
        let row = of_whole(metric).find(has_target).or(of_whole(metric).next());
        let is_new = names.iter().all(|name| name.metric != metric);
        names.extend(row.map(|row| row.name.clone()).filter(|name| is_new && says_something(name)));
    }
    names.retain(|name| rows(point, name).into_iter().flatten().any(cells::has_value));
    names
}

/// The value that best stands for a row.
pub fn value(row: &Row) -> Option<f64> {
    let exact = row.exact().filter(|_| !cells::differs(row));
    exact.or(row.simulated).or(row.theory).or(row.infinite.then_some(f64::INFINITY))
}

/// The periods in which a result has a value, from its worst to its best.
pub fn ranked(point: &Point, name: &ResultName) -> Vec<usize> {
    let sign = if name.metric == Metric::ServiceLevel { 1.0 } else { -1.0 };
    let values = rows(point, name).into_iter().enumerate();
    let mut values: Vec<(usize, f64)> =
        values.filter_map(|(period, row)| Some((period, sign * value(row?)?))).collect();
    values.order_by(|a, b| a.1.total_cmp(&b.1));
    values.into_iter().map(|(period, _)| period).collect()
}

/// Rising `periods` as runs: `2–5, 9`, with each end written by `write`.
fn spans(periods: &[usize], write: &dyn Fn(usize) -> String) -> String {
    let span = |run: &[usize]| label::distinct([run[0], run[run.len() - 1]].map(write)).join("–");
    let runs: Vec<&[usize]> = periods.chunk_by(|a, b| a + 1 == *b).collect();
    let (listed, rest) = runs.split_at(runs.len().min(MOST_SPANS));
    let listed = listed.iter().map(|run| span(run)).collect::<Vec<_>>().join(", ");
    match rest.iter().map(|run| run.len() as u64).sum() {
        0 => listed,
        more => format!("{listed} and {} more", number::grouped(more)),
    }
}

/// An entry of `[expect]`, or one limit on one result in several periods, as `[*]` gives.
pub struct Expected<'a> {
    pub point: &'a Point,
    /// Never empty, and in the order of their periods.
    pub outcomes: Vec<&'a ExpectationOutcome>,
}

impl<'a> Expected<'a> {
    pub fn all(point: &'a Point) -> Vec<Self> {
        let alike = |a: &ExpectationOutcome, b: &ExpectationOutcome| {
            a.result.period.is_some()
                && a.result.period < b.result.period
                && (a.limit, of_whole_run(&a.result)) == (b.limit, of_whole_run(&b.result))
        };
        let groups = point.expectations.chunk_by(alike);
        groups.map(|group| Self { point, outcomes: group.iter().collect() }).collect()
    }

    pub fn limit(&self) -> Limit {
        self.outcomes[0].limit
    }

    /// Whether it is for several periods, and among them all that have the result.
    pub fn is_for_every_period(&self) -> bool {
        let rows = rows(self.point, &self.outcomes[0].result).into_iter().flatten();
        let with_value = rows.filter(|row| cells::has_value(row)).count();
        self.outcomes.len() > 1 && (1..=self.outcomes.len()).contains(&with_value)
    }

    /// As the user wrote it, with `[*]` or the periods that it covers.
    pub fn text(&self) -> String {
        let text = &self.outcomes[0].text;
        match text.rsplit_once('[').filter(|_| self.outcomes.len() > 1) {
            Some((name, _)) if self.is_for_every_period() => format!("{name}[*]"),
            Some((name, _)) => {
                let periods = self.outcomes.iter().filter_map(|outcome| outcome.result.period);
                format!("{name}[{}]", spans(&periods.collect::<Vec<_>>(), &|at| at.to_string()))
            }
            None => text.clone(),
        }
    }

    /// The outcome with the worst verdict and, among those, the furthest beyond the limit.
    pub fn worst(&self) -> &'a ExpectationOutcome {
        let badness = |outcome: &ExpectationOutcome| {
            let found = self.point.row(&outcome.result).and_then(value);
            let excess = found.map_or(f64::MIN, |found| match outcome.limit {
                Limit::Value(value) => (found - value).abs(),
                Limit::Range { min, max } => {
                    let beyond = [min.map(|min| min - found), max.map(|max| found - max)];
                    beyond.into_iter().flatten().fold(f64::MIN, f64::max)
                }
            });
            (outcome.verdict == Verdict::Differs, outcome.verdict != Verdict::Agrees, excess)
        };
        let worse = |a, b| if badness(b) > badness(a) { b } else { a };
        self.outcomes.iter().copied().fold(self.outcomes[0], worse)
    }

    /// `broken in 3 of 48 periods (starting at 09:00–09:30, 14:00)`, and the same for those that are
    /// inconclusive. `None` if it holds, or is for one result alone.
    pub fn where_unmet(&self) -> Option<String> {
        let labels = &self.point.periods.as_ref().filter(|_| self.outcomes.len() > 1)?.labels;
        let part = |(verdict, word): (Verdict, &str)| {
            let with_verdict = self.outcomes.iter().filter(|outcome| outcome.verdict == verdict);
            let periods: Vec<usize> = with_verdict.filter_map(|one| one.result.period).collect();
            let starts = spans(&periods, &|at| labels.get(at).cloned().unwrap_or_default());
            let (count, all) = (periods.len(), number::counted(self.outcomes.len(), "period"));
            (count > 0).then(|| format!("{word} in {count} of {all} (starting at {starts})"))
        };
        let parts = [(Verdict::Differs, "broken"), (Verdict::Inconclusive, "inconclusive")];
        let parts: Vec<String> = parts.into_iter().filter_map(part).collect();
        (!parts.is_empty()).then(|| parts.join(", and "))
    }
}

/// A verdict on each of the points' [`Expected`].
pub fn verdicts<'a>(points: impl IntoIterator<Item = &'a Point>) -> Vec<Verdict> {
    points.into_iter().flat_map(Expected::all).map(|expected| expected.worst().verdict).collect()
}
