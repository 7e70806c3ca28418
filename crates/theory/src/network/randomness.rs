//! Which stations are affected by anything random. Only the others are stable at a load of 1.

use super::layout::Network;
use kendall_model::{
    Arrivals, Distribution, Model, Origin, Outages, Pick, Retry, Sending, Source, Station,
};

pub(super) fn is_trace(source: &Source) -> bool {
    matches!(source.arrivals(), Some(Arrivals::Trace { .. }))
}

pub(super) fn has_trace(model: &Model) -> bool {
    model.sources.iter().any(is_trace)
}

/// Whether the source repeats itself. Trains do once their phases are drawn, as can on-off streams.
pub(super) fn is_steady(source: &Source) -> bool {
    match &source.origin {
        Origin::Open { arrivals, batch } => {
            let repeats = match arrivals {
                Arrivals::OnOff {
                    streams: _,
                    on,
                    off,
                    sending: Sending::Periodic { interval: _ },
                } => !on.is_random() && !off.is_random(),
                _ => matches!(arrivals, Arrivals::Trains { .. }) || !arrivals.is_random(),
            };
            repeats && !batch.as_ref().is_some_and(Distribution::is_random)
        }
        Origin::Closed { population: _, think } => !think.is_random(),
    }
}

/// For each station, whether anything that feeds or serves it is random.
pub(super) fn random_stations(network: &Network) -> Vec<bool> {
    let mut fed = vec![false; network.nodes.len()];
    network.starts().for_each(|(_, entry)| fed[entry] = !is_steady(network.source(entry)));
    for node in &network.nodes {
        // Random ties between shortest queues never unbalance them.
        let draws = match node.pick(network.model) {
            Some(Pick::Shortest { sample }) => sample < node.onward.len(),
            Some(Pick::RoundRobin) => false,
            Some(Pick::Random) => true,
            None => !node.is_task(),
        };
        node.onward.iter().for_each(|&(to, p)| fed[to] |= draws && p < 1.0);
    }
    let is_random =
        |distribution: Option<&Distribution>| distribution.is_some_and(|d| d.is_random());
    let mut stations = vec![false; network.visits.len()];
    for cluster in &network.clusters {
        let random =
            cluster.nodes().any(|node| {
                fed[node]
                    || is_random(network.service(node))
                    || network.can_abandon(node)
                        && is_random(network.source(node).patience.as_ref())
                    || network.can_balk(node)
                        && network.source(node).balk.iter().any(|chance| chance.fract() > 0.0)
                    || network.retry(node).is_some_and(|Retry { after, probability, limit: _ }| {
                        after.is_random() || *probability < 1.0
                    })
            }) || cluster.stations.iter().any(|&s| has_random_servers(&network.model.stations[s]));
        cluster.stations.iter().for_each(|&station| stations[station] = random);
        for &(to, _) in cluster.nodes().flat_map(|node| &network.nodes[node].onward) {
            fed[to] |= random;
        }
    }
    stations
}

/// Whether chance decides how many a service takes, or when the station is up.
pub(super) fn has_random_servers(station: &Station) -> bool {
    station.serves.as_ref().is_some_and(Distribution::is_random)
        || station
            .outages
            .as_ref()
            .is_some_and(|Outages { up, down }| up.is_random() || down.is_random())
}
