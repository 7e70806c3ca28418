//! Gathers the facts about a station that cannot keep up.

use super::layout::Network;
use super::traffic::{CRITICAL, Traffic};
use crate::overload::{Cause, Circumstances, Overload};
use kendall_model::Arrivals;

pub(super) fn station(network: &Network, traffic: &Traffic, index: usize, load: f64) -> Overload {
    let (station, visits) = (&network.model.stations[index], &network.visits[index]);
    let mut starts = network.starts();
    let only_source = match (starts.next(), starts.next()) {
        (Some((source, first_visit)), None) if network.stations().count() == 1 => {
            // The rate written for on-off streams is not their mean rate.
            let arrivals = network
                .source(first_visit)
                .arrivals()
                .filter(|own| !matches!(own, Arrivals::OnOff { .. }));
            arrivals.map(|arrivals| (source, arrivals.rate()))
        }
        _ => None,
    };
    let mean_service = network.nodes[visits[0]].mean;
    let cause = match station.bucket {
        Some(_) => Cause::Tokens,
        None if !station.teams.is_empty() => teams(network, traffic, index),
        None => Cause::OwnLoad {
            servers_needed: (load * network.servers(index) / (1.0 - CRITICAL)).floor() + 1.0,
            mean_service: network.has_one_mean(index).then_some(mean_service),
            only_source,
        },
    };
    let any_open =
        |holds: &dyn Fn(usize) -> bool| visits.iter().any(|&v| network.is_open(v) && holds(v));
    let circumstances = Circumstances {
        blocks: station.blocks(),
        one_server: station.discipline.goes_by_weight(),
        availability: station.outages.as_ref().map(|outages| outages.availability()),
        slots: station.starts_every.is_some(),
        retries: any_open(&|v| network.retries_for_ever(v)),
        balking: any_open(&|v| network.can_balk(v) && !network.retries_for_ever(v)),
        in_cycle: false,
    };
    Overload { station: index, name: station.name.clone(), load, cause, circumstances }
}

fn teams(network: &Network, traffic: &Traffic, index: usize) -> Cause {
    let all = &network.model.stations[index].teams;
    let work = |node: usize| traffic.work(network, node, network.persistence(node)).0;
    let teams = network.bottleneck(index, work).teams;
    let is_confined = |&&node: &&usize| {
        let serves = |team: usize| all[team].serves(network.nodes[node].class);
        work(node) > 0.0 && (0..all.len()).all(|team| !serves(team) || teams.contains(&team))
    };
    let confined = network.visits[index].iter().filter(is_confined);
    let mut sources: Vec<String> =
        confined.map(|&node| network.source(node).name.clone()).collect();
    sources.dedup();
    match teams.len() == all.len() {
        true => Cause::AllTeams,
        false => Cause::Skills {
            teams: teams.iter().map(|&team| all[team].name.clone()).collect(),
            sources,
        },
    }
}

/// For the slowest of `stations` among which the shortest queue is picked.
pub(super) fn group(network: &Network, slowest: usize, stations: usize, load: f64) -> Overload {
    of_several(network, slowest, load, Cause::JointLoad { stations })
}

/// For the slowest station of a fork that joins so many of its tasks.
pub(super) fn fork(
    network: &Network,
    slowest: usize,
    (join, tasks): (usize, usize),
    load: f64,
) -> Overload {
    of_several(network, slowest, load, Cause::Fork { join, tasks })
}

fn of_several(network: &Network, station: usize, load: f64, cause: Cause) -> Overload {
    let name = network.model.stations[station].name.clone();
    Overload { station, name, load, cause, circumstances: Circumstances::default() }
}
