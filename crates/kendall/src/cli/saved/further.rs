//! Whether a model uses anything that `further_probe.toml` has and `probe.toml` lacks.

use kendall_model::{Arrivals, Distribution, Model, Origin, Source, Station};

pub fn goes_further(model: &Model) -> bool {
    kendall_validation::has_conditions(model)
        || model.sources.iter().any(of_source)
        || model.stations.iter().any(of_station)
}

fn of_source(Source { origin, patience, at, .. }: &Source) -> bool {
    let of_origin = match origin {
        Origin::Open { arrivals: Arrivals::OnOff { .. }, batch: _ } => true,
        Origin::Open { arrivals: Arrivals::Renewal { interval }, batch: _ } => has_normal(interval),
        Origin::Open { .. } => false,
        Origin::Closed { population: _, think } => has_normal(think),
    };
    of_origin || at.values().flat_map(|visit| &visit.service).chain(patience).any(has_normal)
}

fn of_station(Station { service, discipline, .. }: &Station) -> bool {
    service.iter().any(has_normal) || discipline.goes_by_weight()
}

fn has_normal(distribution: &Distribution) -> bool {
    match distribution {
        Distribution::Normal { .. } => true,
        Distribution::Sum(stages) => stages.iter().any(has_normal),
        Distribution::Transmission { size, bandwidth: _ } => has_normal(size),
        _ => false,
    }
}
