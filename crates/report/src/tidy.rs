//! CSV: a row for each observation, with every digit kept.

use crate::escape::spreadsheet as text;
use crate::label::{self, keyword};
use crate::view::Tally;
use kendall_results::{Difference, Gate, Point, Report, ResultName, Row, Trace};
use serde_json::Value;
use std::collections::HashMap;

const RESULT_COLUMNS: [&str; 14] = [
    "scope",
    "metric",
    "at",
    "unit",
    "simulated",
    "half_width",
    "theory",
    "theory_kind",
    "model",
    "verdict",
    "upper_bound",
    "absolute_tolerance",
    "infinite",
    "impossible",
];

/// These follow the others if the report has paired differences.
const DIFFERENCE_COLUMNS: [&str; 4] =
    ["baseline", "difference", "difference_half_width", "difference_theory"];

pub fn write(header: Vec<String>, records: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once(header).chain(records) {
        writer.write_record(record).expect("every record is as long as the header");
    }
    let bytes = writer.into_inner().expect("writing to memory cannot fail");
    String::from_utf8(bytes).expect("every field is a string")
}

/// The digits that JSON has.
pub fn number(value: Option<f64>) -> String {
    value.map(|value| Value::from(value).to_string()).unwrap_or_default()
}

pub fn setting(value: Option<&Value>) -> String {
    match value {
        None => String::new(),
        Some(Value::String(string)) => text(string),
        Some(Value::Number(number)) => number.to_string(),
        Some(other) => text(&other.to_string()),
    }
}

pub fn report(report: &Report) -> String {
    let keys = label::keys(&report.points);
    let sized = report.sizing.as_ref().filter(|sizing| !keys.contains(&sizing.vary.as_str()));
    let names = sized.map(|sizing| sizing.vary.as_str()).into_iter().chain(keys.iter().copied());
    let differences: HashMap<_, _> =
        report.differences.iter().map(|d| (identity(d.point, &d.name), d)).collect();
    let paired = if differences.is_empty() { 0 } else { DIFFERENCE_COLUMNS.len() };
    let as_text = quantities_written_as_text(&keys, &report.points);
    let header = (names.chain(["variant", "status"]).chain(RESULT_COLUMNS))
        .chain(["time_unit", "error"])
        .chain(DIFFERENCE_COLUMNS.into_iter().take(paired))
        .map(text)
        .chain(
            as_text
                .iter()
                .flat_map(|key| ["number", "unit"].map(|end| text(&format!("{key}_{end}")))),
        )
        .chain(["estimator", "period"].map(Into::into));
    let search = |index| sized.map(|sizing| sizing.at_point(index));
    // A sizing with no results still has its answer to give.
    let bare = [Point::default()];
    let points = if report.points.is_empty() && sized.is_some_and(|s| s.value.is_some()) {
        &bare[..]
    } else {
        &report.points
    };
    let records = points.iter().enumerate().flat_map(|(index, point)| {
        let answer = search(index).map(|s| s.value.as_ref().map(ToString::to_string));
        let mut lead: Vec<String> = answer.map(Option::unwrap_or_default).into_iter().collect();
        lead.extend(keys.iter().map(|key| setting(point.set.get(*key))));
        lead.extend([text(point.variant.as_deref().unwrap_or("")), keyword(point.status)]);
        let no_answer = search(index).filter(|s| s.value.is_none()).and_then(|s| s.note.as_deref());
        let end =
            [text(&point.time_unit), text(point.error.as_deref().or(no_answer).unwrap_or(""))];
        let numbers: Vec<String> = as_text.iter().flat_map(|key| quantity(point, key)).collect();
        let blank = point.results.is_empty().then(Default::default);
        let differences = &differences;
        let rows = point.results.iter().map(move |row| {
            let found = differences.get(&identity(index, &row.name));
            let paired = found.map(|found| difference(found, points)).unwrap_or_default();
            let period = row.name.period.map(|period| period.to_string()).unwrap_or_default();
            (result(row, &point.time_unit), paired, [keyword(row.estimator), period])
        });
        rows.chain(blank).map(move |(row, difference, last)| {
            let fields = lead.iter().cloned().chain(row).chain(end.clone());
            let fields = fields.chain(difference.into_iter().take(paired));
            fields.chain(numbers.clone()).chain(last).collect()
        })
    });
    write(header.collect(), records)
}

/// The keys whose own column holds a quantity as text, such as `45/h`, at any point.
fn quantities_written_as_text<'a>(keys: &[&'a str], points: &[Point]) -> Vec<&'a str> {
    let is_text = |key: &str, point: &Point| {
        point.set.get(key).is_some_and(Value::is_string)
            && point.quantities.iter().any(|(name, ..)| name == key)
    };
    keys.iter().copied().filter(|key| points.iter().any(|point| is_text(key, point))).collect()
}

/// The number that `point` gives to `key`, and its unit.
fn quantity(point: &Point, key: &str) -> [String; 2] {
    match point.quantities.iter().find(|(name, ..)| name == key) {
        Some((_, value, unit)) => [number(Some(*value)), text(unit)],
        None => [number(point.set.get(key).and_then(Value::as_f64)), String::new()],
    }
}

fn identity(point: usize, name: &ResultName) -> (usize, &str, &str, Option<u64>, Option<usize>) {
    (point, &name.scope, name.metric.name(), name.at.map(f64::to_bits), name.period)
}

fn difference(difference: &Difference, points: &[Point]) -> [String; DIFFERENCE_COLUMNS.len()] {
    [
        text(points[difference.baseline].variant.as_deref().unwrap_or("")),
        number(difference.simulated),
        number(difference.half_width),
        number(difference.theory),
    ]
}

fn result(row: &Row, time_unit: &str) -> [String; RESULT_COLUMNS.len()] {
    [
        text(&row.name.scope),
        row.name.metric.name().into(),
        number(row.name.at),
        text(&label::unit(row.name.metric, time_unit)),
        number(row.simulated),
        number(row.half_width),
        number(row.theory),
        keyword(row.theory_kind),
        text(row.model.as_deref().unwrap_or("")),
        keyword(row.verdict),
        number(row.upper_bound),
        number(row.absolute_tolerance),
        row.infinite.to_string(),
        row.impossible.to_string(),
    ]
}

pub fn trace(trace: &Trace) -> String {
    let header =
        ["time", "event", "customer", "source", "station", "present", "in_system", "sojourn"];
    let records = trace.events.iter().map(|event| {
        vec![
            number(Some(event.time)),
            keyword(event.event),
            event.customer.map(|number| number.to_string()).unwrap_or_default(),
            text(event.source.as_deref().unwrap_or("")),
            text(&event.station),
            event.present.to_string(),
            event.in_system.to_string(),
            number(event.sojourn),
        ]
    });
    write(header.map(text).into(), records)
}

pub fn gate(gate: &Gate) -> String {
    let header = ["path", "outcome", "seconds", "agrees", "inconclusive", "differs", "error"];
    let records = gate.scenarios.iter().map(|case| {
        let tally = Tally::of_case(case);
        vec![
            text(&case.path),
            keyword(case.outcome),
            number(Some(case.seconds)),
            tally.agrees.to_string(),
            tally.inconclusive.to_string(),
            tally.differs.to_string(),
            text(case.error.as_deref().unwrap_or("")),
        ]
    });
    write(header.map(text).into(), records)
}
