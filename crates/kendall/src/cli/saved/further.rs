//! Whether a model uses anything that `further_probe.toml` has and `probe.toml` lacks.

use kendall_model::{Arrivals, Distribution, Model, Origin, Source, Station, Step};

pub fn goes_further(model: &Model) -> bool {
    model.sources.iter().any(of_source) || model.stations.iter().any(of_station)
}

fn of_source(source: &Source) -> bool {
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
    let of_origin = match origin {
        Origin::Open { arrivals: Arrivals::OnOff { .. }, batch: _ } => true,
        Origin::Open { arrivals: Arrivals::Renewal { interval }, batch: _ } => has_normal(interval),
        Origin::Open { .. } => false,
        Origin::Closed { population: _, think } => has_normal(think),
    };
    of_origin
        || !own_steps.is_empty()
        || !balk.is_empty()
        || retry.is_some()
        || route.iter().any(|step| matches!(step, Step::Fork { .. }))
        || at.values().flat_map(|visit| &visit.service).chain(patience).any(has_normal)
}

fn of_station(station: &Station) -> bool {
    let Station {
        name: _,
        servers: _,
        service,
        waiting_room: _,
        discipline,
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
    service.iter().any(has_normal)
        || discipline.goes_by_weight()
        || outages.is_some()
        || !teams.is_empty()
        || starts_every.or(*bucket).or(*buffer).is_some()
}

fn has_normal(distribution: &Distribution) -> bool {
    match distribution {
        Distribution::Normal { .. } => true,
        Distribution::Sum(stages) => stages.iter().any(has_normal),
        Distribution::Transmission { size, bandwidth: _ } => has_normal(size),
        _ => false,
    }
}
