//! How far the effects of a power-law tail can spread.
//!
//! A service or a batch of size x delays some multiple of x customers by some multiple of x, which
//! costs the wait one moment. Where a room, a population or patience bounds how many are delayed,
//! or where they share the server, it costs none. Indices err on the heavy side.

use super::layout::Network;
use super::traffic::Traffic;
use crate::single::discipline::interrupts;
use kendall_model::{Discipline, Distribution, Origin, Scope};
use std::collections::BTreeMap;

const LIGHT: f64 = f64::INFINITY;

pub(super) struct Tails {
    /// For each station, the orders from which the moments of wait and sojourn may be infinite.
    pub stations: Vec<(f64, f64)>,
    /// Whether a station's mean wait is sure to be infinite for its open customers.
    pub infinite: Vec<bool>,
}

fn heavier(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    (a.0.min(b.0), a.1.min(b.1))
}

impl Tails {
    pub fn new(network: &Network, traffic: &Traffic) -> Self {
        let service = |v: usize| network.service(v).map_or(LIGHT, Distribution::tail_index);
        let heaviest = (0..network.nodes.len()).map(service).fold(LIGHT, f64::min);
        // The index of the sizes of the bursts in which customers reach each node.
        let mut bursts = vec![LIGHT; network.nodes.len()];
        for (_, entry) in network.starts() {
            if let Origin::Open { batch: Some(batch), arrivals: _ } = &network.source(entry).origin
            {
                bursts[entry] = batch.tail_index();
            }
        }
        let count = network.visits.len();
        let mut tails =
            Self { stations: vec![(LIGHT, LIGHT); count], infinite: vec![false; count] };
        for cluster in &network.clusters {
            let smooth = cluster.stations.first().is_some_and(|&s| traffic.product_form[s]);
            let held = |station: &usize| if network.held[*station] { heaviest } else { LIGHT };
            let incoming = cluster.nodes().map(|v| bursts[v]).fold(LIGHT, f64::min);
            let stalls = cluster.nodes().map(service).chain(cluster.stations.iter().map(held));
            let outgoing = if smooth { LIGHT } else { stalls.fold(incoming, f64::min) };
            for station in &cluster.stations {
                let own =
                    network.visits[*station].iter().map(|&v| service(v)).fold(LIGHT, f64::min);
                let burst = if cluster.has_moves { outgoing } else { incoming };
                tails.stations[*station] =
                    indices(network, *station, own, burst.min(held(station)));
                tails.infinite[*station] =
                    own <= 2.0 && waits_behind_one(network, traffic, *station);
            }
            for &(to, _) in cluster.nodes().flat_map(|v| &network.nodes[v].onward) {
                bursts[to] = bursts[to].min(outgoing);
            }
        }
        tails
    }

    /// Every scope that has a heavy tail.
    pub fn by_scope(&self, network: &Network) -> BTreeMap<Scope, (f64, f64)> {
        let at_node = network.nodes.iter().map(|node| node.station.map(|s| self.stations[s]));
        let onward =
            network.gather(at_node.map(|own| own.unwrap_or((LIGHT, LIGHT))).collect(), heavier);
        let system = self.stations.iter().copied().fold((LIGHT, LIGHT), heavier);
        let sources = network.starts().map(|(class, entry)| (Scope::Source(class), onward[entry]));
        let stations = network.stations().map(|s| (Scope::Station(s), self.stations[s]));
        let scopes = [(Scope::System, system)].into_iter().chain(sources).chain(stations);
        let mut heavy = BTreeMap::new();
        heavy.extend(scopes.filter(|(_, indices)| indices.1 < LIGHT));
        heavy
    }
}

/// From the indices of the station's `own` services and of the bursts that reach it.
fn indices(network: &Network, station: usize, own: f64, burst: f64) -> (f64, f64) {
    if network.never_waits(station) {
        return (LIGHT, own);
    }
    let visits = &network.visits[station];
    let bounded = network.can_fill(station)
        || visits.iter().all(|&v| !network.is_open(v) || network.can_abandon(v));
    let wait = match network.discipline(station) {
        _ if bounded && network.held[station] => own.min(burst),
        // One customer may be passed for as long as a burst lasts, unless they go in turn.
        Discipline::Fifo if network.can_fill(station) => own,
        _ if bounded => own.min(burst),
        Discipline::ProcessorSharing | Discipline::ShortestRemainingTime => own.min(burst - 1.0),
        Discipline::Fifo
        | Discipline::Lifo
        | Discipline::Random
        | Discipline::Priority
        | Discipline::PreemptivePriority
        | Discipline::ShortestJobFirst
        | Discipline::LongestJobFirst
        | Discipline::WeightedFairQueueing
        | Discipline::DeficitRoundRobin => own.min(burst) - 1.0,
    };
    (wait, wait)
}

/// Whether patient open customers keep coming while one customer holds the only server, so that
/// a service of infinite variance makes their mean wait infinite.
fn waits_behind_one(network: &Network, traffic: &Traffic, station: usize) -> bool {
    let is_committed = |&node: &usize| {
        let picked = network.follows_shortest(node);
        network.is_open(node)
            && !network.can_lose(node)
            && !picked
            && traffic.arrivals(network, node).0 > 0.0
    };
    network.servers(station) == 1.0
        && !network.can_fill(station)
        && !interrupts(network.discipline(station))
        && network.visits[station].iter().all(is_committed)
}
