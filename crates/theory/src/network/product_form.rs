//! The conditions of Jackson's theorem and of Baskett, Chandy, Muntz and Palacios's.

use super::isolation::{self, Isolated};
use super::layout::{Cluster, Network};
use super::values::Values;
use crate::single::discipline::{ignores_class_and_size, shares_servers};
use crate::single::{self, is_continuous};
use kendall_model::{
    Discipline, Distribution, Measure, Metric, Model, Origin, Pick, Source, Station,
};
use std::collections::HashSet;

/// Whether a stable cluster has product form, given that all that enters it is Poisson.
pub(super) fn holds(network: &Network, cluster: &Cluster) -> bool {
    let ignores_state = |v: usize| match network.nodes[v].pick(network.model) {
        None | Some(Pick::Random) => true,
        Some(Pick::RoundRobin | Pick::Shortest { .. }) => false,
    };
    cluster.nodes().all(ignores_state)
        && cluster.stations.iter().all(|&station| is_quasi_reversible(network, station))
        && (cluster.closed.is_empty() || forgets_its_start(network, cluster))
}

/// Whether the station turns independent Poisson streams into independent Poisson streams.
fn is_quasi_reversible(network: &Network, index: usize) -> bool {
    // All else is asked of the network, which knows who comes.
    let Station {
        name: _,
        servers: _,
        service: _,
        waiting_room: _,
        discipline: _,
        serves,
        when_full: _,
        next: _,
        delay: _,
        outages: _,
        starts_every: _,
        teams: _,
        bucket: _,
        buffer: _,
        quantum: _,
        bandwidth: _,
    } = &network.model.stations[index];
    let visits = &network.visits[index];
    // Tasks reach several stations at one instant, and leave by a join.
    let is_disturbed = |&node: &usize| network.can_fail(node) || network.nodes[node].is_task();
    if network.held[index]
        || network.can_fill(index)
        || !network.has_plain_servers(index)
        || serves.as_ref().is_some_and(|serves| serves.constant() != Some(1.0))
        || visits.iter().any(is_disturbed)
    {
        return false;
    }
    let mut services: Vec<_> = visits.iter().filter_map(|&v| network.service(v)).collect();
    services.dedup_by(|a, b| std::ptr::eq(*a, *b));
    let is_exponential = |service: &&Distribution| {
        service.is_independent() && single::exponential_mean(service).is_some()
    };
    let discipline = network.discipline(index);
    if shares_servers(discipline) || network.never_queues(index) {
        // A size kept from hop to hop is only a finer class, to which these are insensitive.
        return services.into_iter().all(isolation::is_independent_between_customers);
    }
    ignores_class_and_size(discipline)
        && network.has_one_mean(index)
        && services.iter().all(is_exponential)
}

/// Whether closed customers mix. With constant times they can march in step for ever, and a lone
/// LIFO station that nobody leaves for any time never reaches the bottom of its stack.
fn forgets_its_start(network: &Network, cluster: &Cluster) -> bool {
    let think = |class: usize| match &network.model.sources[class].origin {
        Origin::Closed { population: _, think } => Some(think),
        Origin::Open { .. } => None,
    };
    let thinks = || cluster.closed.iter().filter_map(|&class| think(class));
    if !thinks().all(Distribution::is_independent) {
        return false;
    }
    if cluster.stations.iter().all(|&station| network.never_queues(station)) {
        return true;
    }
    let varied = cluster.nodes().filter(|&v| network.service(v).is_some_and(is_continuous));
    let varied: HashSet<usize> = varied.map(|v| network.nodes[v].class).collect();
    let can_strand = |&station: &usize| {
        let elsewhere = |v: usize| network.place(v) != station && network.nodes[v].mean > 0.0;
        let away = cluster.nodes().filter(|&v| elsewhere(v) || network.delay(v) > 0.0);
        let away: HashSet<usize> = away.map(|v| network.nodes[v].class).collect();
        let mut classes = cluster.closed.iter().zip(thinks());
        classes.any(|(class, think)| think.mean() == 0.0 && !away.contains(class))
    };
    let mut stacks =
        cluster.stations.iter().filter(|&&s| network.discipline(s) == Discipline::Lifo);
    let mut classes = cluster.closed.iter().zip(thinks());
    classes.all(|(class, think)| varied.contains(class) || is_continuous(think))
        && !stacks.any(can_strand)
}

/// The distributions that a station on a cycle of an open product-form network shares with M/M/c.
///
/// Its arrivals are not Poisson, but they find the station as Poisson arrivals would. That settles
/// the number present, and under FIFO a visit's times, which no later arrival affects.
pub(super) fn distributions(
    network: &Network,
    index: usize,
    flows: &[f64],
    measure: &Measure,
) -> Values {
    let visits = &network.visits[index];
    let rate: f64 = visits.iter().map(|&v| flows[v]).sum();
    let mean = visits.iter().map(|&v| flows[v] * network.nodes[v].mean).sum::<f64>() / rate;
    if mean == 0.0 || rate < isolation::MIN_FLOW {
        return Values::default();
    }
    let servers = network.model.stations[index].servers;
    let station = Station { servers, ..Station::new("", Distribution::Exponential { mean }) };
    let sources = vec![Source::new("", isolation::poisson(rate), 0)];
    let mut values = Isolated::solve(&Model::new(sources, vec![station]), measure).station;
    let (discipline, queues) = (network.discipline(index), !network.never_queues(index));
    values.retain(|metric, _, value| match metric {
        _ if !value.is_exact() => false,
        Metric::NumberTail | Metric::NumberProb => true,
        Metric::PWait => !shares_servers(discipline),
        _ => metric.argument().is_some() && discipline == Discipline::Fifo && queues,
    });
    values
}
