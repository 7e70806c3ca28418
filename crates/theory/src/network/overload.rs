//! Gathers the facts about a station that cannot keep up.

use super::layout::Network;
use super::traffic::CRITICAL;
use crate::overload::{Cause, Overload};

pub(super) fn station(network: &Network, index: usize, load: f64) -> Overload {
    let station = &network.model.stations[index];
    let mut starts = network.starts();
    let only_source = match (starts.next(), starts.next()) {
        (Some((source, first_visit)), None) if network.stations().count() == 1 => {
            network.source(first_visit).arrivals().map(|arrivals| (source, arrivals.rate()))
        }
        _ => None,
    };
    let mean_service = network.nodes[network.visits[index][0]].mean;
    let cause = Cause::OwnLoad {
        servers_needed: (load * network.servers(index) / (1.0 - CRITICAL)).floor() + 1.0,
        mean_service: network.has_one_mean(index).then_some(mean_service),
        only_source,
        blocks: station.blocks(),
    };
    Overload { station: index, name: station.name.clone(), load, cause }
}

/// For the slowest of `stations` among which the shortest queue is picked.
pub(super) fn group(network: &Network, slowest: usize, stations: usize, load: f64) -> Overload {
    let name = network.model.stations[slowest].name.clone();
    Overload { station: slowest, name, load, cause: Cause::JointLoad { stations } }
}
