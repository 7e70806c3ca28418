//! Many stations or sources, at a row each.

use super::cells;
use super::scopes::Scope;
use crate::document::{Block, Table};
use crate::{label, number, terminal};
use kendall_model::Metric::{self, *};
use kendall_model::Sorting;
use kendall_results::{Point, ResultName, Row};

/// Up to this many are all listed, in the scenario's order.
const SMALL: usize = 16;
/// How many of a larger number are listed.
const WORST: usize = 8;
/// The columns kept for names and verdicts when deciding how many results fit.
const NAME_WIDTH: usize = 24;
const VERDICT_WIDTH: usize = 9;

/// The busiest is called the bottleneck only if `load_shows_bottleneck`.
pub fn stations(stations: &[Scope], point: &Point, load_shows_bottleneck: bool) -> Vec<Block> {
    let metrics = [Utilization, Sojourn, ServiceLevel, PLoss, PAbandon, Number, Wait, Throughput];
    let mut blocks = listing("station", "busiest", stations, &metrics, point);
    let bottleneck = stations.iter().find(|scope| Some(scope.id()) == point.bottleneck.as_deref());
    blocks.extend(bottleneck.map(|station| {
        let load = station
            .value(Utilization)
            .map(|load| format!(", busy {} % of the time", number::significant(100.0 * load, 3)));
        let role = if load_shows_bottleneck { "bottleneck" } else { "busiest station" };
        Block::text(format!("The {role} is {}{}.", station.name(), load.unwrap_or_default()))
    }));
    blocks
}

pub fn teams(teams: &[Scope], point: &Point) -> Vec<Block> {
    listing("team", "busiest", teams, &[Utilization, Throughput], point)
}

/// The largest values seen, beside what theory says that they can never exceed.
pub fn worst_cases(point: &Point) -> Vec<Block> {
    let is_shown = |row: &&Row| row.name.metric.is_maximum() && cells::has_value(row);
    let all: Vec<&Row> = point.rows_of(None).iter().filter(is_shown).collect();
    let (mut rows, mut heading) = (all.clone(), "Worst cases".to_string());
    if all.len() > SMALL {
        // The longest delays end to end, and the fullest stations.
        let size = |row: &Row| row.theory.or(row.simulated).unwrap_or(0.0);
        rows.order_by(|a, b| size(b).total_cmp(&size(a)));
        let highest = |prefix: &str, metric| {
            let of_kind =
                |row: &&Row| row.name.metric == metric && row.name.scope.starts_with(prefix);
            rows.iter().copied().filter(of_kind).take(WORST / 2).collect::<Vec<_>>()
        };
        rows = [
            highest("source.", MaxDelay),
            highest("station.", MaxDelay),
            highest("station.", MaxBytes),
        ]
        .concat();
        heading +=
            &format!(": the highest {} of {} (--all shows every one)", rows.len(), all.len());
    }
    if rows.is_empty() {
        return Vec::new();
    }
    let values: Vec<(&Row, &str)> = rows.iter().map(|&row| (row, &*point.time_unit)).collect();
    let names = rows.iter().map(|row| label::result(&row.name, &point.time_unit));
    vec![
        Block::Heading(heading),
        Block::Table(Table::default().words("result", names).beside(cells::values(&values))),
        Block::note(
            "No run can exceed a bound, and the largest value simulated may be far below it. A source's delay starts when it has passed its token bucket.",
        ),
    ]
}

pub fn sources(sources: &[Scope], point: &Point) -> Vec<Block> {
    let metrics = [Sojourn, ServiceLevel, PLoss, PAbandon, Retries, Wait, Throughput, Hops];
    listing("source", "slowest", sources, &metrics, point)
}

/// The first of `metrics` ranks the scopes, and as many are shown as fit the usual width.
fn listing(
    noun: &str,
    worst: &str,
    all: &[Scope],
    metrics: &[Metric],
    point: &Point,
) -> Vec<Block> {
    if all.len() < 2 {
        return Vec::new();
    }
    let (heading, scopes) = if all.len() <= SMALL {
        (format!("{}s", label::capitalised(noun)), all.to_vec())
    } else {
        let scopes = worst_of(all, metrics[0]);
        let others = if scopes.len() > WORST { ", and all that differ" } else { "" };
        let total = number::counted(all.len(), noun);
        (format!("The {WORST} {worst} of {total}{others} (--all shows every one)"), scopes)
    };
    let name = |scope: &Scope| match scope.team() {
        Some((station, team)) => format!("{team} at {station}"),
        None => scope.name().into(),
    };
    let mut table = Table::default().words(noun, scopes.iter().map(name));
    let mut width = terminal::width(&table).min(NAME_WIDTH) + VERDICT_WIDTH;
    let mut shown = Vec::new();
    for &metric in metrics {
        // Of a metric with arguments, the first is shown.
        let at =
            scopes[0].0.iter().find(|row| row.name.metric == metric).and_then(|row| row.name.at);
        let rows: Vec<Option<&Row>> = scopes.iter().map(|scope| scope.row(metric, at)).collect();
        if !scopes.iter().zip(&rows).any(|(scope, row)| row.is_some_and(|r| scope.is_telling(r))) {
            continue;
        }
        let name = ResultName::new(String::new(), metric, at);
        let title = if metric == Utilization {
            "busy ρ".into()
        } else {
            label::brief(&name, &point.time_unit)
        };
        let mut pair = cells::pair(&title, &rows, &point.time_unit);
        if metric == Utilization && metrics.len() > 2 {
            pair.columns.truncate(1);
        }
        width += terminal::width(&pair) + terminal::GAP;
        if width > terminal::WIDTH
            && shown.len() >= 2
            && !matches!(metric, ServiceLevel | PLoss | PAbandon)
        {
            break;
        }
        table = table.beside(pair);
        shown.push((metric, at));
    }
    if shown.is_empty() {
        return Vec::new();
    }
    let verdicts = scopes.iter().map(|scope| {
        cells::overall(shown.iter().filter_map(|&(metric, at)| scope.row(metric, at)), scope.0)
    });
    vec![Block::Heading(heading), Block::Table(table.words("verdict", verdicts))]
}

fn worst_of<'a>(scopes: &[Scope<'a>], metric: Metric) -> Vec<Scope<'a>> {
    let mut ranked: Vec<(f64, Scope)> =
        scopes.iter().map(|&scope| (scope.value(metric).unwrap_or(0.0), scope)).collect();
    ranked.order_by(|a, b| b.0.total_cmp(&a.0));
    let ranked = ranked.into_iter().map(|(_, scope)| scope).enumerate();
    let kept = ranked.filter(|(rank, scope)| *rank < WORST || scope.0.iter().any(cells::differs));
    kept.map(|(_, scope)| scope).collect()
}
