//! Which models and results the samplers take.
//!
//! Every field of the model is named here, so that a new one does not compile until it has been
//! refused, or the samplers have been taught it.

use kendall_model::{
    Arrivals, Discipline, Distribution, Metric, Model, Origin, ResultKey, Scope, Servers, Source,
    Station, Step, Visit, leaving_probability,
};

const MOST_STATIONS: usize = 16;
const MOST_SOURCES: usize = 64;
const MOST_PHASES: usize = 32;
const LONGEST_FRAME: u32 = 100_000;

/// Why not, as a clause that can follow "because".
pub type Refusal = String;

fn refuse_if(condition: bool, reason: &str) -> Result<(), Refusal> {
    if condition { Err(reason.into()) } else { Ok(()) }
}

/// Why no rare event of this model can be estimated, if none can.
pub fn refusal_of_model(model: &Model) -> Option<Refusal> {
    check_model(model).err()
}

pub(super) fn has_trains(model: &Model) -> bool {
    model.sources.iter().any(|source| matches!(source.arrivals(), Some(Arrivals::Trains { .. })))
}

fn check_model(model: &Model) -> Result<(), Refusal> {
    let Model { sources, stations, periods } = model;
    refuse_if(periods.is_some(), "the model has periods")?;
    refuse_if(
        stations.len() > MOST_STATIONS || sources.len() > MOST_SOURCES,
        &format!("the model has over {MOST_STATIONS} stations or over {MOST_SOURCES} sources"),
    )?;
    model.active_sources().try_for_each(|(_, source)| check_source(source))?;
    stations.iter().try_for_each(check_station)?;
    let (trains, is_network) = (has_trains(model), model.visited_stations().count() > 1);
    for (source, _) in model.active_sources() {
        for index in model.reachable(source) {
            let Some(service) = model.service(source, index) else { continue };
            let station = &model.stations[index];
            let is_random = service.constant().is_none();
            let is_routed_at_random = model.routed_by_next(source).contains(&index)
                && only_way(model.next(source, index)).is_none();
            refuse_if(
                trains && (is_random || is_routed_at_random || station.discipline.is_random()),
                "the model has both cell trains and random service or routing",
            )?;
            refuse_if(
                is_random
                    && matches!(service, Distribution::Transmission { .. })
                    && (is_network || !model.next(source, index).is_empty()),
                "packets keep their random sizes from link to link",
            )?;
            check_times(service, true)
                .map_err(|what| format!("the service at station `{}` {what}", station.name))?;
        }
    }
    if trains { check_trains(model) } else { Ok(()) }
}

fn check_source(source: &Source) -> Result<(), Refusal> {
    let Source {
        name,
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
    let is = |what: &str| format!("source `{name}` {what}");
    refuse_if(patience.is_some(), &is("has customers who give up"))?;
    refuse_if(!balk.is_empty(), &is("has customers who balk"))?;
    refuse_if(retry.is_some(), &is("has customers who retry"))?;
    refuse_if(!own_steps.is_empty(), &is("has steps with a service or priority of their own"))?;
    for step in route {
        match step {
            Step::Station(_) => {}
            Step::Choice { .. } => return Err(is("has a choice in its route")),
            Step::Fork { .. } => return Err(is("has a fork in its route")),
        }
    }
    // These are checked with those of the stations.
    at.values().for_each(|Visit { service: _, next: _ }| ());
    let (arrivals, batch) = match origin {
        Origin::Open { arrivals, batch } => (arrivals, batch),
        Origin::Closed { .. } => return Err(is("has a fixed population")),
    };
    if let Some(batch) = batch {
        check_times(batch, true).map_err(|what| format!("the batch of source `{name}` {what}"))?;
    }
    match arrivals {
        Arrivals::Poisson { .. } | Arrivals::Deterministic { .. } | Arrivals::Trains { .. } => {
            Ok(())
        }
        Arrivals::Renewal { interval } => check_times(interval, false)
            .map_err(|what| format!("the interval of source `{name}` {what}")),
        Arrivals::Map { d } => {
            refuse_if(d[0].len() > MOST_PHASES, &is(&format!("has over {MOST_PHASES} phases")))
        }
        Arrivals::OnOff { .. } => Err(is("has on-off streams")),
        Arrivals::Trace { .. } => Err(is("replays a log")),
        Arrivals::Custom(_) => Err(is("is a plug-in")),
    }
}

fn check_station(station: &Station) -> Result<(), Refusal> {
    let Station {
        name,
        servers: _,
        service: _,
        waiting_room: _,
        discipline,
        serves,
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
    let is = |what: &str| format!("station `{name}` {what}");
    refuse_if(serves.is_some(), &is("serves in bulk"))?;
    refuse_if(station.blocks(), &is("blocks"))?;
    refuse_if(outages.is_some(), &is("has outages"))?;
    refuse_if(starts_every.is_some(), &is("serves in slots"))?;
    refuse_if(!teams.is_empty(), &is("has teams"))?;
    refuse_if(bucket.is_some(), &is("is a token bucket"))?;
    refuse_if(buffer.is_some(), &is("has a `buffer` in place of a `waiting_room`"))?;
    // A service is drawn only as it starts, and then runs to its end.
    match discipline {
        Discipline::Fifo | Discipline::Lifo | Discipline::Random | Discipline::Priority => Ok(()),
        Discipline::PreemptivePriority
        | Discipline::ProcessorSharing
        | Discipline::ShortestJobFirst
        | Discipline::LongestJobFirst
        | Discipline::WeightedFairQueueing
        | Discipline::DeficitRoundRobin
        | Discipline::ShortestRemainingTime => {
            Err(is(&format!("has the discipline `{}`", discipline.name())))
        }
    }
}

/// Whether a distribution can be tilted: towards larger values if `upwards`, and else smaller ones.
fn check_times(times: &Distribution, upwards: bool) -> Result<(), Refusal> {
    use Distribution::*;
    const HEAVY: &str = "has a heavy tail, so that one huge value fills the queue rather than a run of unlucky ones";
    match times {
        _ if times.constant().is_some() => Ok(()),
        Lognormal { .. } | Pareto { .. } => refuse_if(upwards, HEAVY),
        Weibull { mean: _, shape } => refuse_if(upwards && *shape < 1.0, HEAVY),
        Hyperexponential { probs: phases, .. } | PhaseType { initial: phases, .. } => {
            refuse_if(phases.len() > MOST_PHASES, &format!("has over {MOST_PHASES} phases"))
        }
        Deterministic(_)
        | Exponential { .. }
        | Erlang { .. }
        | Uniform { .. }
        | Triangular { .. }
        | Normal { .. }
        | Gamma { .. }
        | Discrete { .. }
        | Geometric { .. }
        | Empirical(_) => Ok(()),
        Sum(stages) => stages.iter().try_for_each(|stage| check_times(stage, upwards)),
        Transmission { size, bandwidth: _ } => check_times(size, upwards),
        Sequence(_) | PerArrival(_) => Err("is a list that is used in order".into()),
        Custom(_) => Err("is a plug-in".into()),
    }
}

fn check_trains(model: &Model) -> Result<(), Refusal> {
    let mut frames = Vec::new();
    for (_, source) in model.active_sources() {
        let Origin::Open { arrivals: Arrivals::Trains { frame, slot, .. }, batch: None } =
            source.origin
        else {
            return Err("the model mixes cell trains with batches or other arrivals".into());
        };
        frames.push((frame, slot));
    }
    refuse_if(frames.iter().any(|other| *other != frames[0]), "the trains have unequal frames")?;
    refuse_if(frames[0].0 > LONGEST_FRAME, &format!("a frame has over {LONGEST_FRAME} slots"))
}

/// Why this result cannot be estimated, though the model is taken.
pub fn refusal_of_result(model: &Model, key: &ResultKey) -> Option<Refusal> {
    let is_time = matches!(key.metric, Metric::WaitTail | Metric::SojournTail);
    let reason = match key.scope {
        _ if has_trains(model) || key.metric == Metric::PLoss => return None,
        Scope::Source(_) if !is_time && model.active_sources().count() > 1 => {
            "they count the customers of one source among several"
        }
        _ if !is_time || is_in_line(model, key.scope) => return None,
        scope => match station_of(model, scope).map(|index| &model.stations[index]) {
            Some(station) if station.discipline == Discipline::Fifo => return None,
            Some(_) => "they are times at a station that does not serve in order of arrival",
            None => {
                "they are times end to end, in a network that is not a line of single FIFO servers with unlimited room"
            }
        },
    };
    Some(reason.into())
}

/// Where all go by this `next`, if they go the same way: to a station, or out.
pub(super) fn only_way(next: &[(usize, f64)]) -> Option<Option<usize>> {
    match *next {
        [] => Some(None),
        [(station, _)] if leaving_probability(next) == 0.0 => Some(Some(station)),
        _ => None,
    }
}

/// The stations that a source's customers visit in turn, if all visit the same ones, once each.
fn itinerary(model: &Model, source: usize) -> Option<Vec<usize>> {
    let route = &model.sources[source].route;
    let mut stations: Vec<usize> = route.iter().map(|step| step.stations()[0]).collect();
    while stations.len() <= model.stations.len()
        && let Some(next) = only_way(model.next(source, *stations.last()?))?
    {
        stations.push(next);
    }
    (stations.len() == model.reachable(source).len()).then_some(stations)
}

fn common_itinerary(model: &Model) -> Option<Vec<usize>> {
    let mut all = model.active_sources().map(|(source, _)| itinerary(model, source));
    let first = all.next()??;
    all.all(|other| other.as_ref() == Some(&first)).then_some(first)
}

/// The stations in order, if nobody can overtake another, be lost, or be held up by a later arrival.
pub(super) fn line(model: &Model) -> Option<Vec<usize>> {
    let keeps_order = |station: &Station| {
        station.servers == Servers::Finite(1)
            && station.discipline == Discipline::Fifo
            && station.waiting_room.is_none()
    };
    common_itinerary(model).filter(|line| line.iter().all(|&at| keeps_order(&model.stations[at])))
}

/// Whether a scope's times are those from one end of a [`line`] to the other.
pub(super) fn is_in_line(model: &Model, scope: Scope) -> bool {
    line(model).is_some()
        && match scope {
            Scope::Station(index) => station_of(model, Scope::System) == Some(index),
            Scope::System | Scope::Source(_) => true,
            Scope::Team(_) => false,
        }
}

/// The station that a scope is, or that is all there is to its journeys.
pub(super) fn station_of(model: &Model, scope: Scope) -> Option<usize> {
    match (scope, common_itinerary(model).as_deref()) {
        (Scope::Station(index), _) => Some(index),
        (_, Some(&[only])) if model.stations[only].delay == 0.0 => Some(only),
        _ => None,
    }
}
