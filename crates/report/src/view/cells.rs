//! One result as the cells of a table.

use crate::document::{Cell, Table};
use crate::unit::{self, Unit};
use crate::{label, number};
use kendall_model::TheoryKind;
use kendall_results::{Row, Verdict};

/// A simulated value with its interval, or the admission that it has none.
pub fn estimate(value: Option<f64>, half_width: Option<f64>) -> String {
    match (value, half_width) {
        (Some(value), Some(half_width)) => number::interval(value, half_width),
        (Some(value), None) => format!("{} ± ?", number::significant(value, 3)),
        (None, _) => String::new(),
    }
}

pub fn simulated(row: &Row) -> String {
    match row.upper_bound {
        Some(bound) => format!("< {}", number::ceiling(bound)),
        None if row.impossible && row.simulated == Some(0.0) => "0".into(),
        // The largest value seen is a fact about the run, and no estimate.
        None if row.name.metric.is_maximum() => {
            row.simulated.map(|most| number::significant(most, 5)).unwrap_or_default()
        }
        None => estimate(row.simulated, row.half_width),
    }
}

pub fn theory(row: &Row) -> String {
    match (row.theory, row.theory_kind) {
        _ if row.infinite => "∞".into(),
        (None, _) => String::new(),
        (Some(value), Some(TheoryKind::Approximation)) => {
            format!("≈ {}", number::significant(value, 4))
        }
        (Some(value), Some(TheoryKind::Bound)) => format!("bound {}", number::exact(value)),
        (Some(value), _) => number::exact(value),
    }
}

/// The simulated value, or else theory's.
pub fn best(row: &Row) -> String {
    Some(simulated(row)).filter(|text| !text.is_empty()).unwrap_or_else(|| theory(row))
}

pub fn verdict(verdict: Option<Verdict>) -> Cell {
    verdict.map(|verdict| Cell::new(label::keyword(verdict), verdict.into())).unwrap_or_default()
}

/// The verdict, starred if its tolerance was absolute.
pub fn judgement(row: &Row) -> Cell {
    let mut cell = verdict(row.verdict);
    if row.verdict.is_some() && row.absolute_tolerance.is_some() {
        cell.text.push('*');
    }
    cell
}

/// The verdict on a user's limit, in the words for `[met, missed]`.
pub fn outcome(verdict: Verdict, [met, missed]: [&str; 2]) -> Cell {
    let word = match verdict {
        Verdict::Agrees => met,
        Verdict::Differs => missed,
        Verdict::Inconclusive => "inconclusive",
    };
    Cell::new(word, verdict.into())
}

/// The columns that follow the names of results, each given with its time unit.
pub fn values(rows: &[(&Row, &str)]) -> Table {
    let units = Unit::of_rows(rows);
    let rows: Vec<Row> = rows.iter().zip(&units).map(|((row, _), u)| u.convert_row(row)).collect();
    Table::default()
        .numbers("simulated", rows.iter().map(simulated))
        .numbers("theory", rows.iter().map(theory))
        .words("unit", units.iter().map(|unit| &unit.name))
        .words("verdict", rows.iter().map(judgement))
}

/// A row for each result of one scope, with its symbol and meaning.
pub fn explained(rows: &[&Row], time_unit: &str) -> Table {
    let key = label::distinct(rows.iter().map(|row| label::definition(row.name.metric)));
    Table::default()
        .words("result", rows.iter().map(|row| label::metric(&row.name, time_unit)))
        .words("", rows.iter().map(|row| label::symbol(row.name.metric)))
        .meanings(rows.iter().map(|row| label::meaning(&row.name, time_unit)), key)
        .beside(values(&rows.iter().map(|row| (*row, time_unit)).collect::<Vec<_>>()))
}

/// One result down the rows of a compact table: its simulated column, then its theory column.
/// Their unit is added to the title.
pub fn pair(title: &str, rows: &[Option<&Row>], time_unit: &str) -> Table {
    let Some(first) = rows.iter().flatten().next() else { return Table::default() };
    let sizes = rows.iter().flatten().filter_map(|row| unit::size(row));
    let unit = Unit::fitting(first.name.metric.dimension(), time_unit, sizes);
    let rows: Vec<_> = rows.iter().map(|row| row.map(|row| unit.convert_row(row))).collect();
    let column = |text: fn(&Row) -> String| {
        rows.iter().map(move |row| row.as_ref().map_or(String::new(), text))
    };
    let title = label::titled(title, &unit.name);
    let table = Table::default().numbers(&title, column(simulated));
    let title = if table.columns.is_empty() { &title } else { "theory" };
    table.numbers(title, column(theory))
}

/// The verdict on a compact row: the worst of those `shown`, unless any of `all` differs.
pub fn overall<'a>(shown: impl Iterator<Item = &'a Row>, all: &[Row]) -> Cell {
    if all.iter().any(differs) {
        return verdict(Some(Verdict::Differs));
    }
    let doubt =
        |row: &&Row| (row.verdict == Some(Verdict::Inconclusive), row.absolute_tolerance.is_some());
    shown.filter(|row| row.verdict.is_some()).max_by_key(doubt).map(judgement).unwrap_or_default()
}

pub fn differs(row: &Row) -> bool {
    row.verdict == Some(Verdict::Differs)
}

pub fn has_value(row: &Row) -> bool {
    row.infinite || row.simulated.or(row.theory).or(row.upper_bound).is_some()
}
