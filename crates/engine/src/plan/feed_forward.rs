//! Which models the fast path can take.
//!
//! Every field and variant of the model is named here, so that a new one does not compile until it
//! has been decided whether the fast path can still be used.

use crate::tally::Layout;
use kendall_model::{
    Arrivals, Discipline, Distribution, Model, Origin, Sorting, Source, Station, Step, Visit,
};

/// Beyond these, blocks get too short to pay.
const MOST_SOURCES: usize = 16;
const MOST_STATIONS: usize = 64;
/// The longest mean duration, in ticks, whose sums over a block cannot overflow.
const LONGEST_MEAN: f64 = (1u64 << 46) as f64;

/// The stations in an order that every customer follows, if the fast path applies.
pub(super) fn order(model: &Model, layout: &Layout, longest: f64) -> Option<Vec<usize>> {
    let Model { sources, stations, periods } = model;
    let has_trains =
        sources.iter().any(|source| matches!(source.arrivals(), Some(Arrivals::Trains { .. })));
    let suits = periods.is_none()
        && sources.len() <= MOST_SOURCES
        && stations.len() <= MOST_STATIONS
        && longest * layout.clock.ticks_per_unit() <= LONGEST_MEAN
        && (layout.levels.is_empty() || layout.slots() == 1)
        && model.active_sources().all(|(_, source)| source_suits(source, has_trains))
        && stations.iter().all(station_suits);
    suits.then(|| topological_order(model)).flatten()
}

/// A service of 0 would let a customer arrive and leave within one instant.
fn station_suits(station: &Station) -> bool {
    let Station {
        name: _,
        servers: _,
        service,
        waiting_room: _,
        discipline,
        serves,
        when_full: _,
        next: _,
        delay,
        outages,
        starts_every,
        teams,
        bucket,
        buffer,
        quantum: _,
        bandwidth: _,
    } = station;
    *discipline == Discipline::Fifo
        && serves.is_none()
        && outages.is_none()
        && starts_every.is_none()
        && teams.is_empty()
        && bucket.is_none()
        && buffer.is_none()
        && *delay == 0.0
        && !station.blocks()
        && service.iter().all(Distribution::is_never_zero)
}

fn source_suits(source: &Source, has_trains: bool) -> bool {
    let Source {
        name: _,
        origin,
        priority: _,
        patience,
        route,
        at,
        own_steps,
        weight: _,
        balk,
        retry,
    } = source;
    // The fast path draws arrivals ahead. Trains restart the run, which would throw those draws away.
    let arrivals_suit = match origin {
        Origin::Open { arrivals, batch } => match arrivals {
            Arrivals::Trains { streams: _, cells: _, frame: _, slot: _ }
            | Arrivals::Deterministic { interval: _, offset: _ } => {
                !has_trains || batch.iter().all(|sizes| sizes.constant().is_some())
            }
            Arrivals::Poisson { rate: _ }
            | Arrivals::Renewal { interval: _ }
            | Arrivals::OnOff { streams: _, on: _, off: _, sending: _ }
            | Arrivals::Map { d: _ } => !has_trains,
            Arrivals::Trace { times: _ } | Arrivals::Custom(_) => false,
        },
        Origin::Closed { population: _, think: _ } => false,
    };
    let step_suits = |step: &Step| match step {
        Step::Station(_) => true,
        Step::Choice { pick: _, among: _ } | Step::Fork { among: _, join: _ } => false,
    };
    arrivals_suit
        && patience.is_none()
        && own_steps.is_empty()
        && balk.is_empty()
        && retry.is_none()
        && route.iter().all(step_suits)
        && at
            .values()
            .all(|Visit { service, next: _ }| service.iter().all(Distribution::is_never_zero))
}

fn topological_order(model: &Model) -> Option<Vec<usize>> {
    let mut edges = Vec::new();
    for (index, source) in model.active_sources() {
        edges.extend(
            source.route.windows(2).map(|pair| (pair[0].stations()[0], pair[1].stations()[0])),
        );
        for from in model.routed_by_next(index) {
            edges.extend(model.next(index, from).iter().map(|&(to, _)| (from, to)));
        }
    }
    edges.order();
    edges.dedup();
    let mut order = Vec::new();
    while order.len() < model.stations.len() {
        let is_ready = |s: &usize| !order.contains(s) && edges.iter().all(|(_, to)| to != s);
        let ready = (0..model.stations.len()).find(is_ready)?;
        edges.retain(|&(from, _)| from != ready);
        order.push(ready);
    }
    Some(order)
}
