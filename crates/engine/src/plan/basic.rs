//! Which models the event kernel can run with its tests for rarer features left out.
//!
//! Every field of the model is named in [`has_conditions`], so that a new one does not compile until it has been
//! decided whether a model that uses it is still basic.

use crate::tally::Layout;
use kendall_model::{Arrivals, Discipline, Distribution, Model, Origin, Source, Station, Step};

pub(super) fn is_basic(model: &Model, layout: &Layout) -> bool {
    let Model { sources, stations, periods } = model;
    layout.levels.is_empty()
        && periods.is_none()
        && !has_conditions(model)
        && sources.iter().all(source_is_basic)
        && stations.iter().all(station_is_basic)
}

/// Whether more than a free server or place decides what becomes of an arrival, or a customer is
/// more than one visit after another. The fast path cannot take such a model either.
pub fn has_conditions(model: &Model) -> bool {
    let of_source = |source: &Source| {
        let Source {
            name: _,
            origin: _,
            priority: _,
            patience: _,
            route,
            at: _,
            own_steps,
            weight: _,
            balk,
            retry,
        } = source;
        let forks = route.iter().any(|step| match step {
            Step::Station(_) | Step::Choice { pick: _, among: _ } => false,
            Step::Fork { among: _, join: _ } => true,
        });
        forks || !own_steps.is_empty() || !balk.is_empty() || retry.is_some()
    };
    let of_station = |station: &Station| {
        let Station {
            name: _,
            servers: _,
            service: _,
            waiting_room: _,
            discipline: _,
            serves: _,
            when_full: _,
            next: _,
            delay: _,
            outages,
            starts_every,
            teams,
            bucket,
            buffer,
            quantum: _,
            bandwidth: _,
        } = station;
        outages.is_some()
            || starts_every.is_some()
            || !teams.is_empty()
            || bucket.is_some()
            || buffer.is_some()
    };
    model.sources.iter().any(of_source) || model.stations.iter().any(of_station)
}

/// It is open, emits one customer at a time, and has no service or routing of its own.
fn source_is_basic(source: &Source) -> bool {
    let Source { name: _, origin, priority: _, patience: _, route: _, at, .. } = source;
    let emits_singly = match origin {
        Origin::Open { arrivals, batch } => {
            batch.is_none()
                && match arrivals {
                    Arrivals::Poisson { .. }
                    | Arrivals::Deterministic { .. }
                    | Arrivals::Renewal { .. }
                    | Arrivals::Custom(_) => true,
                    Arrivals::Map { d } => d.len() == 2,
                    Arrivals::Trains { .. } | Arrivals::OnOff { .. } | Arrivals::Trace { .. } => {
                        false
                    }
                }
        }
        Origin::Closed { .. } => false,
    };
    emits_singly && at.is_empty()
}

/// It is of the plain kind, draws its own service times, and neither blocks nor delays.
fn station_is_basic(station: &Station) -> bool {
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
        ..
    } = station;
    let is_plain = match discipline {
        Discipline::Fifo
        | Discipline::Lifo
        | Discipline::Random
        | Discipline::Priority
        | Discipline::ShortestJobFirst
        | Discipline::LongestJobFirst => true,
        Discipline::PreemptivePriority
        | Discipline::ShortestRemainingTime
        | Discipline::ProcessorSharing
        | Discipline::WeightedFairQueueing
        | Discipline::DeficitRoundRobin => false,
    };
    is_plain
        && serves.is_none()
        && !matches!(service, Some(Distribution::Transmission { .. }))
        && !station.blocks()
        && *delay == 0.0
}
