//! How far the effects of a power-law tail can spread.
//!
//! A service, an outage or a batch of size x delays some multiple of x customers by some multiple
//! of x, which costs the wait one moment. So does a time on, if the station cannot keep up
//! meanwhile. Where a room, a population or patience bounds how many are delayed, or where they
//! share the server, it costs none. Indices err on the heavy side.
//!
//! A long *spell*, for which a stream is on or off or a station is up, need delay nobody. But it
//! sways an average just as one long service would, so it is given the same index.

use super::layout::Network;
use super::traffic::{CRITICAL, Traffic};
use crate::single::discipline::interrupts;
use kendall_model::{Arrivals, Discipline, Distribution, Origin, Outages, Scope};
use std::collections::BTreeMap;

const LIGHT: f64 = f64::INFINITY;

pub(super) struct Tails {
    /// For each station, the orders from which the moments of wait and sojourn may be infinite.
    pub stations: Vec<(f64, f64)>,
    /// Whether a station's mean wait is sure to be infinite for its open customers.
    pub infinite: Vec<bool>,
    /// For each node, the index of the time that its customers spend between tries.
    away: Vec<f64>,
}

/// The indices of what reaches a node.
#[derive(Clone, Copy)]
struct Stream {
    /// Of the sizes of its bursts.
    bursts: f64,
    spells: f64,
    /// Of the times on, and the most by which its rate is then multiplied.
    surges: f64,
    peak: f64,
}

impl Stream {
    const SMOOTH: Self = Self { bursts: LIGHT, spells: LIGHT, surges: LIGHT, peak: 1.0 };

    fn of(origin: &Origin) -> Self {
        let Origin::Open { arrivals, batch } = origin else { return Self::SMOOTH };
        let bursts = batch.as_ref().map_or(LIGHT, Distribution::tail_index);
        let Arrivals::OnOff { streams: _, on, off, sending: _ } = arrivals else {
            return Self { bursts, ..Self::SMOOTH };
        };
        let surges = on.tail_index();
        let peak = if surges < LIGHT { 1.0 + off.mean() / on.mean() } else { 1.0 };
        Self { bursts, spells: surges.min(off.tail_index()), surges, peak }
    }

    fn and(self, other: Self) -> Self {
        Self {
            bursts: self.bursts.min(other.bursts),
            spells: self.spells.min(other.spells),
            surges: self.surges.min(other.surges),
            peak: self.peak.max(other.peak),
        }
    }
}

fn heavier(a: (f64, f64), b: (f64, f64)) -> (f64, f64) {
    (a.0.min(b.0), a.1.min(b.1))
}

impl Tails {
    pub fn new(network: &Network, traffic: &Traffic) -> Self {
        let stations = &network.model.stations;
        let service = |v: usize| match network.nodes[v].station {
            // A token bucket refuses all beyond its size.
            Some(station) if stations[station].bucket.is_some() => LIGHT,
            _ => network.service(v).map_or(LIGHT, Distribution::tail_index),
        };
        let outage = |station: usize, time: fn(&Outages) -> &Distribution| {
            stations[station].outages.as_ref().map_or(LIGHT, |outages| time(outages).tail_index())
        };
        let down = |station: usize| outage(station, |outages| &outages.down);
        let heaviest = (0..network.nodes.len())
            .map(service)
            .chain(network.stations().map(down))
            .fold(LIGHT, f64::min);
        let mut streams = vec![Stream::SMOOTH; network.nodes.len()];
        for (_, entry) in network.starts() {
            streams[entry] = Stream::of(&network.source(entry).origin);
        }
        let count = network.visits.len();
        let (infinite, away) = (vec![false; count], vec![LIGHT; network.nodes.len()]);
        let mut tails = Self { stations: vec![(LIGHT, LIGHT); count], infinite, away };
        for cluster in &network.clusters {
            let smooth = cluster.stations.first().is_some_and(|&s| traffic.product_form[s]);
            let held = |station: usize| if network.held[station] { heaviest } else { LIGHT };
            let mut incoming =
                cluster.nodes().map(|v| streams[v]).fold(Stream::SMOOTH, Stream::and);
            for &station in &cluster.stations {
                incoming.spells = incoming.spells.min(outage(station, |outages| &outages.up));
                if incoming.surges < LIGHT
                    && may_fall_behind(network, traffic, station, incoming.peak)
                {
                    incoming.bursts = incoming.bursts.min(incoming.surges);
                }
            }
            let stops = cluster.stations.iter().map(|&station| held(station).min(down(station)));
            let stalls = cluster.nodes().map(service).chain(stops);
            let outgoing = if smooth { LIGHT } else { stalls.fold(incoming.bursts, f64::min) };
            for &station in &cluster.stations {
                let visits = &network.visits[station];
                let served = visits.iter().map(|&v| service(v)).fold(LIGHT, f64::min);
                let own = served.min(down(station));
                let burst = if cluster.has_moves { outgoing } else { incoming.bursts };
                let burst = burst.min(held(station)).min(down(station));
                let (wait, sojourn) = indices(network, station, own, burst);
                let wait =
                    if network.never_waits(station) { wait } else { wait.min(incoming.spells) };
                tails.stations[station] = (wait, sojourn.min(incoming.spells));
                tails.infinite[station] = all_are_committed(network, traffic, station)
                    && (served <= 2.0 && waits_behind_one(network, station)
                        || !cluster.has_moves
                            && (down(station) <= 2.0 || is_swamped(network, traffic, station)));
                for &node in visits {
                    // Those who retry for ever form a queue that nothing bounds.
                    tails.away[node] = network.retry(node).map_or(LIGHT, |retry| {
                        let crowd = own.min(burst) - f64::from(retry.never_ends());
                        retry.after.tail_index().min(crowd).min(incoming.spells)
                    });
                }
            }
            for &(to, _) in cluster.nodes().flat_map(|v| &network.nodes[v].onward) {
                streams[to] = streams[to].and(Stream { bursts: outgoing, ..incoming });
            }
        }
        tails
    }

    /// Every scope that has a heavy tail.
    pub fn by_scope(&self, network: &Network) -> BTreeMap<Scope, (f64, f64)> {
        let of_node = |(node, &away): (usize, &f64)| {
            let own = network.nodes[node].station.map_or((LIGHT, LIGHT), |s| self.stations[s]);
            heavier(own, (away, away))
        };
        let at_node: Vec<(f64, f64)> = self.away.iter().enumerate().map(of_node).collect();
        let system = at_node.iter().copied().fold((LIGHT, LIGHT), heavier);
        let onward = network.gather(at_node, heavier);
        let sources = network.starts().map(|(class, entry)| (Scope::Source(class), onward[entry]));
        let stations = network.stations().map(|s| (Scope::Station(s), self.stations[s]));
        let scopes = [(Scope::System, system)].into_iter().chain(sources).chain(stations);
        scopes.filter(|(_, indices)| indices.1 < LIGHT).collect()
    }
}

/// From the indices of the station's `own` services and outages, and of the bursts that reach it.
fn indices(network: &Network, station: usize, own: f64, burst: f64) -> (f64, f64) {
    if network.never_waits(station) {
        return (LIGHT, own);
    }
    let visits = &network.visits[station];
    let leaves = |v: usize| network.persistence(v).1 == 0.0;
    let bounded = network.can_fill(station) || visits.iter().all(|&v| leaves(v));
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

/// Whether the queue may grow for as long as the traffic is `peak` times its mean.
fn may_fall_behind(network: &Network, traffic: &Traffic, station: usize, peak: f64) -> bool {
    traffic.load(network, station, |_| true).1 * peak >= 1.0 - CRITICAL
        || network.held[station]
        || network.has_skills[station]
        || network.visits[station].iter().any(|&node| !network.is_open(node))
}

/// Whether customers keep coming to the station and stay until served, however long that takes.
fn all_are_committed(network: &Network, traffic: &Traffic, station: usize) -> bool {
    let is_committed = |&node: &usize| {
        let picked = network.follows_shortest(node);
        network.is_open(node)
            && !network.can_fail(node)
            && !network.can_withdraw(node)
            && !picked
            && traffic.arrivals(network, node).0 > 0.0
    };
    !network.can_fill(station) && network.visits[station].iter().all(is_committed)
}

/// Whether one customer can hold the only server, so that a service of infinite variance makes the
/// mean wait of those behind it infinite.
fn waits_behind_one(network: &Network, station: usize) -> bool {
    network.servers(station) == 1.0 && !interrupts(network.discipline(station))
}

/// Whether long times on make the mean wait infinite. The chance that k streams have all been on
/// for longer than x falls as x to the power k (1 - shape). If they overload the station, and that
/// power is -1 or more, the mean backlog diverges.
fn is_swamped(network: &Network, traffic: &Traffic, station: usize) -> bool {
    let swamps = |&node: &usize| {
        let (visit, source) = (&network.nodes[node], network.source(node));
        let Some(Arrivals::OnOff { streams, on, off, sending: _ }) = source.arrivals() else {
            return false;
        };
        let (streams, long) =
            (f64::from(*streams), ((1.0 + 1e-12) / (on.tail_index() - 1.0)).floor());
        let factor = 1.0 + long.min(streams) / streams * off.mean() / on.mean();
        let surge = |v: usize| if v == node { (factor, factor) } else { (1.0, 1.0) };
        visit.is_first()
            && long >= 1.0
            && traffic.load_of(network, station, surge).0 > 1.0 + CRITICAL
    };
    network.discipline(station) == Discipline::Fifo
        && !network.has_skills[station]
        && network.visits[station].iter().any(swamps)
}
