//! The results of one point, the most wanted first.

use super::scopes::{Scope, Scopes};
use super::{cells, features, network};
use crate::document::{Block, Table};
use crate::unit::Unit;
use crate::{label, number, view::periods};
use kendall_model::Dimension;
use kendall_results::{Comparison, Point, Report, Row};

/// Every result that has a value, scope by scope.
pub fn in_full(point: &Point) -> Vec<Block> {
    let block = |scope: Scope| {
        let rows: Vec<&Row> = scope.0.iter().filter(|row| cells::has_value(row)).collect();
        section(heading(scope, point), &rows, point)
    };
    Scope::all(point).flat_map(block).collect()
}

/// The blocks, and the scopes whose results they give one by one.
pub fn in_brief<'a>(report: &Report, point: &'a Point) -> (Vec<Block>, Vec<&'a str>) {
    let scopes = Scopes::of(point);
    let system = scopes.system.filter(|_| !scopes.system_is_the_station());
    let station = scopes.stations.first().copied().filter(|_| scopes.stations.len() == 1);
    let detailed: Vec<Scope> = system.into_iter().chain(station).collect();
    let mut blocks = Vec::new();
    for &scope in &detailed {
        let wanted = |row: &&Row| scope.is_telling(row) && !row.name.metric.is_census();
        let rows: Vec<&Row> = scope.0.iter().filter(wanted).collect();
        blocks.extend(section(heading(scope, point), &rows, point));
    }
    let each = point.periods.as_ref().map_or("replication", periods::whole);
    blocks.extend(section(format!("Customers per {each}"), &scopes.census(point), point));
    blocks.extend(network::stations(
        &scopes.stations,
        point,
        features::load_shows_bottleneck(report, point),
    ));
    blocks.extend(network::teams(&scopes.teams, point));
    blocks.extend(network::sources(&scopes.sources, point));
    blocks.extend(network::worst_cases(point));
    (blocks, detailed.iter().map(|scope| scope.id()).collect())
}

fn heading(scope: Scope, point: &Point) -> String {
    let whose = match (scope.team(), scope.id().split_once('.')) {
        (Some((station, team)), _) => format!("Team {team} of station {station}"),
        (_, Some(("station", name))) => format!("Station {name}"),
        (_, Some((_, name))) => format!("Source {name}, end to end"),
        (_, None) => "System, end to end".into(),
    };
    whose + &periods::over_all_periods(point)
}

fn section(heading: String, rows: &[&Row], point: &Point) -> Vec<Block> {
    if rows.is_empty() {
        return Vec::new();
    }
    vec![Block::Heading(heading), Block::Table(cells::explained(rows, &point.time_unit))]
}

/// A replayed log beside Poisson arrivals.
pub fn comparison(comparison: &Comparison, point: &Point, heading: String) -> Vec<Block> {
    let time_unit = &point.time_unit;
    let mut blocks = vec![Block::Heading(heading)];
    blocks.extend(comparison.logs.iter().map(|log| {
        Block::text(format!(
            "The log of {} has {} arrivals at {}. Their gaps have a coefficient of \
             variation of {}, where Poisson arrivals have 1.",
            log.source,
            number::grouped(log.arrivals),
            Unit::fitting(Dimension::Rate, time_unit, [log.rate]).write(log.rate, 4),
            number::significant(log.gap_cv, 3),
        ))
    }));
    let rows: Vec<(&Row, Option<&Row>)> = (comparison.poisson.iter())
        .filter(|row| Scope(&comparison.poisson).is_telling(row) && !row.name.metric.is_census())
        .map(|row| (row, point.row(&row.name)))
        .collect();
    let ratio = |&(poisson, replayed): &(&Row, Option<&Row>)| {
        let base = poisson.simulated.or(poisson.theory);
        let base = base.filter(|&base| base > 0.0 && poisson.upper_bound.is_none())?;
        Some(format!("{} ×", number::significant(replayed?.simulated? / base, 2)))
    };
    if !rows.is_empty() {
        let shown =
            rows.iter().map(|&(poisson, replayed)| (replayed.unwrap_or(poisson), &**time_unit));
        let units = Unit::of_rows(&shown.collect::<Vec<_>>());
        let best = |(row, unit): (Option<&Row>, &Unit)| {
            row.map_or(String::new(), |row| cells::best(&unit.convert_row(row)))
        };
        let table = Table::default()
            .words("result", rows.iter().map(|(row, _)| label::metric(&row.name, time_unit)))
            .words("", rows.iter().map(|(row, _)| label::symbol(row.name.metric)))
            .numbers("replayed", rows.iter().map(|&(_, row)| row).zip(&units).map(best))
            .numbers("if Poisson", rows.iter().map(|&(row, _)| Some(row)).zip(&units).map(best))
            .words("unit", units.iter().map(|unit| &unit.name))
            .numbers("ratio", rows.iter().map(|pair| ratio(pair).unwrap_or_default()));
        blocks.push(Block::Table(table));
        blocks.push(Block::note(
            "If Poisson: a steady state, with any values from the log drawn independently.",
        ));
    }
    blocks.extend(comparison.note.iter().map(Block::text));
    blocks
}
