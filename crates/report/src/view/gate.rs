//! What `check` says of each scenario, and of them all.

use super::scopes::{Scope, Scopes};
use super::{Tally, checks, method};
use crate::document::{Block, Cell, Table, Tone};
use crate::settings::Settings;
use crate::view::periods::{self, Expected};
use crate::{label, number};
use kendall_model::Sorting;
use kendall_results::{Gate, GateCase, GateOutcome, Point, ResultName, Verdict};
use std::collections::{HashMap, HashSet};

/// How many results of one point are listed, those that differ first.
const MOST_ROWS: usize = 12;

pub fn outcome(outcome: GateOutcome) -> Cell {
    match outcome {
        GateOutcome::Passed => Cell::new("passed", Tone::Good),
        GateOutcome::Undecided => Cell::new("UNDECIDED", Tone::Doubtful),
        GateOutcome::Failed => Cell::new("FAILED", Tone::Bad),
        GateOutcome::Error => Cell::new("ERROR", Tone::Bad),
    }
}

/// `12 agree; expected: 1 holds`.
pub fn findings(case: &GateCase) -> String {
    let points = || case.report.iter().flat_map(|report| &report.points);
    let mut results = Tally::of_case(case);
    // The summary accounts for these.
    results.inconclusive -= passed_over(case).count();
    let expected = Tally::of(periods::verdicts(points()));
    let broken = points().flat_map(|point| &point.laws).filter(|law| !law.holds).count();
    let parts = [
        (results.total(), results.of_results()),
        (expected.total(), format!("expected: {}", expected.of_expectations())),
        (broken, format!("{} broken", number::counted(broken, "law"))),
    ];
    let parts = parts.into_iter().filter(|(count, _)| *count > 0).map(|(_, text)| text);
    parts.collect::<Vec<_>>().join("; ")
}

/// The inconclusive results that the check did not wait for: those of single periods, and any in a
/// scenario that passed.
fn passed_over(case: &GateCase) -> impl Iterator<Item = &ResultName> {
    let rows = case.report.iter().flat_map(|report| &report.points).flat_map(|p| &p.results);
    let open = rows.filter(|row| row.verdict == Some(Verdict::Inconclusive)).map(|row| &row.name);
    open.filter(|name| name.period.is_some() || case.outcome == GateOutcome::Passed)
}

/// Accounts for all that was [`passed_over`].
fn left_open(gate: &Gate) -> Vec<Block> {
    let open = || gate.scenarios.iter().flat_map(passed_over);
    let by_period = open().filter(|name| name.period.is_some()).count();
    let quantiles =
        open().filter(|name| name.period.is_none() && name.metric.is_quantile()).count();
    let others = open().count() - by_period - quantiles;
    let kinds = [
        (quantiles, "default quantile", "", "[measure] lists `quantiles`"),
        (others, "result", " of Markov chains", "[expect] names them, or is absent"),
        (by_period, "result", " of single periods", "[expect] names them"),
    ];
    let note = |(count, noun, whose, condition): (usize, &str, &str, &str)| {
        let count = number::counted(count, noun);
        Block::note(format!(
            "Left inconclusive: {count}{whose}. A check waits for them only if {condition}."
        ))
    };
    kinds.into_iter().filter(|(count, ..)| *count > 0).map(note).collect()
}

pub fn seconds(seconds: f64) -> String {
    format!("{seconds:.2} s")
}

/// Why a scenario did not pass, point by point; nothing if it did.
pub fn detail(case: &GateCase, all: bool) -> Vec<Block> {
    let mut blocks: Vec<Block> = case.error.iter().map(Block::text).collect();
    let Some(report) = case.report.as_ref().filter(|_| case.outcome != GateOutcome::Passed) else {
        return blocks;
    };
    let report = &*crate::slots::named(report);
    let settings = Settings::of(&report.points);
    let commands: HashMap<usize, &String> = case.reproduce.iter().map(|(i, c)| (*i, c)).collect();
    for (index, point) in report.points.iter().enumerate() {
        let mut trouble = trouble(point, case, if all { usize::MAX } else { MOST_ROWS });
        if let Some(&command) = commands.get(&index) {
            trouble.extend([Block::note("To reproduce:"), Block::Command(command.clone())]);
        }
        let name = settings.name(point);
        if !trouble.is_empty() && !name.is_empty() {
            blocks.push(Block::Text(format!("With {name}"), Tone::Strong));
        }
        blocks.extend(trouble);
    }
    blocks
}

fn trouble(point: &Point, case: &GateCase, most: usize) -> Vec<Block> {
    let unnamed = Settings::of(&[]);
    let bare = Point { time_unit: point.time_unit.clone(), ..Point::default() };
    let with = |verdict| {
        let rows = if verdict == Verdict::Differs { &point.results } else { point.rows_of(None) };
        rows.iter().filter(move |row| row.verdict == Some(verdict))
    };
    let distinct: HashSet<&str> = Scopes::of(point).distinct().map(Scope::id).collect();
    let mut open: Vec<_> =
        with(Verdict::Inconclusive).filter(|row| distinct.contains(&*row.name.scope)).collect();
    if open.is_empty() {
        open.extend(with(Verdict::Inconclusive));
    }
    open.order_by_key(|row| row.name.metric.is_quantile());
    let rows: Vec<_> = with(Verdict::Differs).chain(open).map(|row| (&bare, row)).collect();
    let mut blocks = Vec::new();
    if !rows.is_empty() {
        blocks.push(Block::Table(checks::results(&rows[..rows.len().min(most)], &unnamed)));
    }
    if rows.len() > most {
        blocks.push(Block::note(format!("And {} more: --all lists them.", rows.len() - most)));
    }
    let mut unmet = Expected::all(point);
    unmet.retain(|expected| expected.worst().verdict != Verdict::Agrees);
    if !unmet.is_empty() {
        let mut table = checks::expectations(&unmet, &unnamed);
        table.columns.retain(|column| column.title != "variant");
        blocks.push(Block::Table(table));
        blocks.extend(checks::unmet_periods(&unmet, &unnamed));
    }
    if !blocks.is_empty() {
        let points = std::slice::from_ref(point);
        let legend = method::legend(&blocks, points, rows.iter().map(|(_, row)| *row));
        blocks.extend(method::run(points, true).into_iter().chain(legend));
    }
    let faults = checks::faults(point).filter(|(text, _)| Some(text) != case.error.as_ref());
    blocks.extend(faults.map(|(text, tone)| Block::Text(text, tone)));
    blocks
}

pub fn summary(gate: &Gate) -> Vec<Block> {
    use GateOutcome::*;
    let count = |outcome| gate.scenarios.iter().filter(|case| case.outcome == outcome).count();
    let words =
        [(Passed, "passed"), (Undecided, "undecided"), (Failed, "failed"), (Error, "in error")];
    let parts = words.into_iter().filter(|(outcome, _)| count(*outcome) > 0);
    let parts: Vec<String> = parts.map(|(o, word)| format!("{} {word}", count(o))).collect();
    let mut blocks = vec![match gate.scenarios.iter().map(|case| case.outcome).max() {
        None => Block::Text("No scenario was checked.".into(), Tone::Bad),
        Some(worst) => {
            let total = number::counted(gate.scenarios.len(), "scenario");
            Block::Text(format!("{total}: {}.", parts.join(", ")), outcome(worst).tone)
        }
    }];
    if gate.partial {
        let text = "Partial: the check was interrupted, so scenarios are missing.";
        blocks.push(Block::Text(text.into(), Tone::Doubtful));
    }
    if count(Undecided) > 0 {
        blocks.push(Block::text(
            "Undecided means that the run was too short to tell: raise run.max_visits, or run.tolerance.",
        ));
    }
    blocks.extend(left_open(gate));
    if !gate.scenarios.is_empty() {
        blocks.push(Block::note(format!(
            "The chance of a false alarm in this whole check is at most {}.",
            number::percent(gate.false_alarm_rate)
        )));
    }
    blocks
}

/// The whole gate as one document.
pub fn blocks(gate: &Gate, all: bool) -> Vec<Block> {
    let cases = &gate.scenarios;
    let mut blocks = vec![Block::Title("kendall check".into())];
    blocks.extend(summary(gate));
    if !cases.is_empty() {
        let table = Table::default()
            .words("outcome", cases.iter().map(|case| outcome(case.outcome)))
            .words("scenario", cases.iter().map(|case| &case.path))
            .words("results", cases.iter().map(findings))
            .numbers("time", cases.iter().map(|case| seconds(case.seconds)));
        blocks.push(Block::Table(table));
    }
    for case in cases {
        let mut detail = detail(case, all);
        detail.extend(case.report.iter().flat_map(super::warnings));
        if !detail.is_empty() {
            blocks.push(Block::Heading(format!("{}: {}", case.path, label::keyword(case.outcome))));
            blocks.extend(detail);
        }
    }
    blocks
}
