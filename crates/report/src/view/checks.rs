//! What went wrong or was promised: results that differ, expectations, laws and lost points.

use super::cells;
use crate::document::{Block, Table, Tone};
use crate::label;
use crate::settings::Settings;
use crate::unit::Unit;
use crate::view::periods::Expected;
use kendall_results::{ExpectationOutcome, Point, Row};

/// Results under their full names, led by their point's settings.
pub fn results(rows: &[(&Point, &Row)], settings: &Settings) -> Table {
    let leads: Vec<_> = rows.iter().map(|(point, _)| Some(*point)).collect();
    let values: Vec<_> = rows.iter().map(|(point, row)| (*row, point.time_unit.as_str())).collect();
    let names = values.iter().map(|(row, time_unit)| label::result(&row.name, time_unit));
    settings.columns(&leads).words("result", names).beside(cells::values(&values))
}

/// One that is for several periods has one row, with its worst period's value.
pub fn expectations(expected: &[Expected], settings: &Settings) -> Table {
    let rows: Vec<_> = expected.iter().map(|one| (one.point, one.worst())).collect();
    let leads: Vec<_> = rows.iter().map(|(point, _)| Some(*point)).collect();
    let unit = |&(point, expectation): &(&Point, &ExpectationOutcome)| {
        Unit::for_limit(expectation.limit, expectation.result.metric, &point.time_unit)
    };
    let found = rows.iter().map(|entry @ (point, expectation)| {
        let row = point.row(&expectation.result);
        match row {
            Some(row) if row.impossible => "0".into(),
            Some(row) => cells::best(&unit(entry).convert_row(row)),
            None => String::new(),
        }
    });
    let limits = rows.iter().map(|entry| label::limit(unit(entry).convert_limit(entry.1.limit)));
    (settings.columns(&leads))
        .words("expectation", expected.iter().map(Expected::text))
        .numbers("found", found)
        .numbers("expected", limits)
        .words("unit", rows.iter().map(|entry| unit(entry).name))
        .words("outcome", rows.iter().map(|(_, e)| cells::outcome(e.verdict, ["holds", "broken"])))
}

/// Says in which periods each expectation fails.
pub fn unmet_periods(expected: &[Expected], settings: &Settings) -> Vec<Block> {
    let line = |one: &Expected| {
        let text = format!("`{}` is {}.", one.text(), one.where_unmet()?);
        Some(Block::text(settings.about(one.point, &text)))
    };
    let mut blocks: Vec<Block> = expected.iter().filter_map(line).collect();
    if expected.iter().any(|one| one.outcomes.len() > 1) {
        blocks.push(Block::note("For a limit on several periods, the table gives the worst."));
    }
    blocks
}

/// Why the point has no results, and the laws that it breaks.
pub fn faults(point: &Point) -> impl Iterator<Item = (String, Tone)> {
    let error = point.error.iter().map(|error| (error.clone(), Tone::Doubtful));
    error.chain(point.laws.iter().filter(|law| !law.holds).map(|law| {
        let name = match law.law.as_str() {
            "little" => "Little's law",
            "inputs" => "The law that random draws follow their distributions",
            "conservation" => "Conservation of customers",
            "bounds" => "The law that no customer exceeds a worst-case bound",
            other => other,
        };
        let detail = law.detail.as_ref().map_or(".".into(), |detail| format!(": {detail}"));
        (format!("{name} is broken{detail}"), Tone::Bad)
    }))
}

pub fn named_faults(points: &[Point], settings: &Settings) -> Vec<Block> {
    let of = |point| {
        faults(point).map(move |(text, tone)| Block::Text(settings.about(point, &text), tone))
    };
    points.iter().flat_map(of).collect()
}
