//! Choosing what to say about results, for any typesetter.

mod by_period;
pub mod cells;
mod checks;
mod features;
pub mod gate;
pub mod logs;
mod method;
mod network;
mod notation;
pub mod periods;
mod point;
pub mod roster;
mod scopes;
pub mod sizing;
mod sweep;
mod tally;
pub mod trace;

pub use sweep::headlines;
pub use tally::Tally;

use crate::document::{Block, Tone};
use crate::settings::Settings;
use crate::{label, number};
use kendall_results::{LogSummary, Point, Report, Row, Status};
use periods::Expected;
use scopes::{Scope, Scopes};
use std::collections::HashMap;

/// Fewer arrivals than this say nothing about a steady state.
const SHORTEST_LOG: u64 = 30;
/// How many results of single periods are listed as differing.
const MOST_DIFFERING: usize = 12;

/// The title, the results and the warnings.
pub fn report(report: &Report, all: bool) -> Vec<Block> {
    let report = &*crate::slots::named(report);
    let title = report.presentation.title.clone().map(Block::Title);
    let notices = title.into_iter().chain(partial(report));
    notices.chain(results(report, all)).chain(warnings(report)).collect()
}

pub fn partial(report: &Report) -> Option<Block> {
    let partial = report.partial || report.points.iter().any(|p| p.status == Status::Partial);
    let text = "Partial results: the run was interrupted, so points are missing or cut short.";
    partial.then(|| Block::Text(text.into(), Tone::Doubtful))
}

/// Each warning once, with the points that it concerns unless that is all of them.
pub fn warnings(report: &Report) -> Vec<Block> {
    let settings = Settings::of(&report.points);
    let mut concerned: HashMap<&String, Vec<String>> = HashMap::new();
    for point in &report.points {
        for warning in &point.warnings {
            concerned.entry(warning).or_default().push(format!("({})", settings.name(point)));
        }
    }
    let warnings = label::distinct(report.points.iter().flat_map(|point| &point.warnings));
    let block = |warning: &String| match &concerned[warning] {
        names if names.len() >= report.points.len() => Block::Warning(warning.clone()),
        names => Block::Warning(format!("With {}: {warning}", label::some_of(names, 3))),
    };
    warnings.into_iter().map(block).collect()
}

pub fn results(report: &Report, all: bool) -> Vec<Block> {
    let Some(sizing) = &report.sizing else { return of_points(report, all) };
    let mut blocks = match &sizing.roster {
        Some(found) => roster::one_answer(report, sizing, found),
        None if roster::is_sought(sizing) => roster::sweep(report, sizing, all),
        None => sizing::blocks(report, sizing, all),
    };
    if sizing.answers.is_empty() || all {
        blocks.extend(of_points(report, all));
    }
    blocks
}

fn of_points(report: &Report, all: bool) -> Vec<Block> {
    let points = &report.points[..];
    let settings = Settings::of(points);
    let mut blocks = logs::blocks(points);
    if points.len() > 1 {
        blocks.extend(sweep::table(report, &settings));
        blocks.extend(sweep::differences(report, &settings));
    }
    let mut detailed = Vec::new();
    for point in points.iter().filter(|p| !p.results.is_empty() && (all || points.len() == 1)) {
        let name = settings.name(point);
        if !name.is_empty() {
            blocks.push(Block::Heading(format!("With {name}")));
        }
        if all {
            blocks.extend(point::in_full(point));
        } else {
            let (brief, scopes) = point::in_brief(report, point);
            blocks.extend(brief);
            detailed = scopes;
        }
        blocks.extend(by_period::table(report, point, all));
        blocks.extend(if all { by_period::in_full(point) } else { Vec::new() });
    }
    let has_periods = |point: &Point| point.periods.is_some() && !point.results.is_empty();
    if !all && points.len() > 1 && points.iter().any(has_periods) {
        blocks.push(Block::note(
            "For a table by period, choose one point with --point, or use --all.",
        ));
    }
    let is_listed =
        |row: &Row| all || row.name.period.is_none() && detailed.contains(&row.name.scope.as_str());
    blocks.extend(findings(points, &settings, all, is_listed));

    let rows: Vec<&Row> = points.iter().flat_map(|point| counted_rows(point, all)).collect();
    let legend = method::legend(&blocks, points, rows.iter().copied());
    let theory = method::theory(&blocks, points, &rows);
    let run = method::run(points, names(report, "run", "precision"));
    blocks.extend(
        [notation::reading(report), features::counting(report), theory, run, legend]
            .into_iter()
            .flatten(),
    );
    blocks.extend(checks::named_faults(points, &settings));
    let abridged = rows.iter().any(|row| row.verdict.is_some() && !is_listed(row));
    blocks.extend(tally::closing(report, &rows, abridged));
    blocks
}

/// Whether the scenario, or any point of it, gives `key` of `table` a value.
fn names(report: &Report, table: &str, key: &str) -> bool {
    let dotted = format!("{table}.{key}");
    report.scenario.get(table).and_then(|table| table.get(key)).is_some()
        || report.points.iter().any(|point| point.set.contains_key(&dotted))
}

/// The results that stand for the whole system: its only station's, if the two are the same.
pub fn whole(point: &Point) -> &[Row] {
    let scopes = Scopes::of(point);
    let station = scopes.stations.first().filter(|_| scopes.system_is_the_station());
    station.copied().or(scopes.system).map_or(&[], |scope| scope.0)
}

/// Whether `scope` is one of the teams of a station.
pub fn is_team(point: &Point, scope: &str) -> bool {
    Scopes::of(point).teams.iter().any(|team| team.id() == scope)
}

/// The rows that the closing line counts: copies and trivial ones would inflate the agreement.
fn counted_rows(point: &Point, all: bool) -> Vec<&Row> {
    if all {
        return point.results.iter().collect();
    }
    let distinct: std::collections::HashSet<&str> =
        Scopes::of(point).distinct().map(Scope::id).collect();
    let counted = Scope::of_every_period(point).flat_map(|scope| {
        let is_distinct = distinct.contains(scope.id());
        let wanted = move |row: &&Row| scope.is_telling(row) || !cells::has_value(row);
        scope.0.iter().filter(move |row| is_distinct && wanted(row) || cells::differs(row))
    });
    counted.collect()
}

/// Comparisons, differing results that no table has listed, and expectations.
fn findings(
    points: &[Point],
    settings: &Settings,
    all: bool,
    is_listed: impl Fn(&Row) -> bool,
) -> Vec<Block> {
    let mut blocks = Vec::new();
    for point in points {
        let is_long = |log: &LogSummary| all || log.arrivals >= SHORTEST_LOG;
        if let Some(comparison) = point.comparison.as_ref().filter(|c| c.logs.iter().any(is_long)) {
            let heading = "Beside Poisson arrivals at the same rate (a comparison, not a verdict)";
            blocks.extend(point::comparison(comparison, point, settings.about(point, heading)));
        }
    }
    let (mut differing, mut of_periods): (Vec<_>, Vec<_>) = (points.iter())
        .flat_map(|point| point.results.iter().map(move |row| (point, row)))
        .filter(|(_, row)| cells::differs(row) && !is_listed(row))
        .partition(|(_, row)| row.name.period.is_none());
    let unlisted = of_periods.split_off(of_periods.len().min(MOST_DIFFERING)).len();
    differing.extend(of_periods);
    if !differing.is_empty() {
        blocks.push(Block::Heading("Results that differ".into()));
        blocks.push(Block::Table(checks::results(&differing, settings)));
    }
    if unlisted > 0 {
        let count = number::counted(unlisted, "more result");
        blocks.push(Block::note(format!("And {count} of single periods: --all lists them.")));
    }
    let expected: Vec<Expected> = points.iter().flat_map(Expected::all).collect();
    if !expected.is_empty() {
        blocks.push(Block::Heading("Expectations".into()));
        blocks.push(Block::Table(checks::expectations(&expected, settings)));
        blocks.extend(checks::unmet_periods(&expected, settings));
    }
    blocks
}
