//! What a diagram says of a station or a source, besides its load.

use kendall_model::{Arrivals, Distribution, Model, Source, Station, Team};
use kendall_results::Feature;

/// `utilization` gives that of a team, by its number in the model.
pub(super) fn of_station(
    model: &Model,
    index: usize,
    utilization: &dyn Fn(usize) -> Option<f64>,
) -> Vec<Feature> {
    let station = &model.stations[index];
    let team = |(team, number): (&Team, usize)| {
        let has_shifts =
            model.periods.as_ref().is_some_and(|all| all.team_servers.contains_key(&number));
        Feature::Team {
            name: team.name.clone(),
            servers: (!has_shifts).then_some(team.servers),
            speed: team.speed,
            skills: team
                .skills
                .iter()
                .flatten()
                .map(|&at| model.sources[at].name.clone())
                .collect(),
            utilization: utilization(number),
        }
    };
    let first_team = if station.teams.is_empty() { 0 } else { model.first_team(index) };
    let others = [
        tokens(station),
        station.discipline.goes_by_weight().then(|| Feature::FairQueue(station.discipline.name())),
        station.buffer.zip(station.bandwidth).map(|(time, bits)| Feature::Buffer(time * bits)),
        station.outages.as_ref().map(|outages| Feature::Outages(1.0 - outages.availability())),
        station.starts_every.map(Feature::Slots),
    ];
    others.into_iter().flatten().chain(station.teams.iter().zip(first_team..).map(team)).collect()
}

pub(super) fn tokens(station: &Station) -> Option<Feature> {
    let time_to_fill = station.bucket?;
    let of_customers = || station.service.as_ref().map(Distribution::mean).map(f64::recip);
    let rate = station.bandwidth.or_else(of_customers)?;
    let (in_bits, polices) = (station.bandwidth.is_some(), station.waiting_room == Some(0));
    Some(Feature::Tokens { rate, burst: rate * time_to_fill, in_bits, polices })
}

pub(super) fn of_source(model: &Model, index: usize) -> Vec<Feature> {
    let source: &Source = &model.sources[index];
    let streams = match source.arrivals() {
        Some(Arrivals::OnOff { streams, .. }) => Some(*streams),
        _ => None,
    };
    let is_weighed =
        model.reachable(index).into_iter().any(|at| model.stations[at].discipline.goes_by_weight());
    let whole = [
        streams.map(Feature::OnOff),
        is_weighed.then_some(Feature::Weight(source.weight)),
        (!source.balk.is_empty()).then_some(Feature::Balking),
        source.retry.as_ref().map(|retry| Feature::Retries(retry.limit)),
    ];
    let of_steps = source.own_steps.iter().flat_map(|(place, own)| {
        let step = place + 1;
        [
            own.priority.map(|priority| Feature::StepPriority { step, priority }),
            own.service.as_ref().map(|_| Feature::StepService(step)),
        ]
    });
    whole.into_iter().chain(of_steps).flatten().collect()
}
