//! Whitt's queueing network analyzer: each stream is described by its rate and its variability,
//! and each station is solved alone from the two. An approximation throughout.
//!
//! A finite room is treated as M/M/c/K with the room divided by the variability, and the losses
//! are iterated with the flows. With every variability 1 this is Kleinrock's independence
//! assumption. NaN stands for what has no two-moment description, and spreads downstream.

mod burstiness;
mod ranges;

pub(super) use ranges::{Range, Ranges};

use super::erlang;
use super::layout::Network;
use super::traffic::Traffic;
use crate::single::{
    self,
    discipline::{goes_by_size, shares_servers},
};
use burstiness::NodeBurstiness;
use kendall_model::{Pick, Station};
use std::collections::BTreeMap;

/// Updates of a node or an edge after which the iteration stops.
const MAX_WORK: usize = 30_000_000;

/// A station or a junction.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub arrival_scv: f64,
    departure_scv: f64,
    /// The rate of departures.
    output: f64,
    /// The share of arrivals refused.
    pub loss: f64,
    /// The mean wait under FIFO, and the mean service.
    pub wait: f64,
    pub service: f64,
}

/// The customers who go from one place to another, or come from one source.
enum Stream {
    Fresh { rate: f64, scv: f64 },
    Moved { from: usize, edges: Vec<(usize, f64)> },
}

struct Decomposition<'a> {
    network: &'a Network<'a>,
    traffic: &'a Traffic,
    streams: Vec<Vec<Stream>>,
    places: Vec<Place>,
}

/// A low and a high estimate for each station, given the `places` that [`solve`] found.
pub(super) fn ranges(
    network: &Network,
    traffic: &Traffic,
    places: &[Place],
    known: &[Option<f64>],
) -> Vec<Ranges> {
    let is_described = |station: usize| !places[station].departure_scv.is_nan();
    ranges::find(network, &NodeBurstiness::new(network, traffic, is_described), known)
}

/// Solves every place. `known` holds the served share at the nodes where it is not to be found.
pub(super) fn solve(network: &Network, traffic: &Traffic, known: &[Option<f64>]) -> Vec<Place> {
    let start = Place { departure_scv: 1.0, ..Place::default() };
    let places = vec![start; network.places()];
    let mut state = Decomposition { network, traffic, streams: streams(network), places };
    let mut order = Vec::new();
    for cluster in &network.clusters {
        let junctions = cluster.nodes().filter(|&v| network.nodes[v].station.is_none());
        order.extend(junctions.map(|v| network.place(v)).chain(cluster.stations.iter().copied()));
    }
    let mut pass: Vec<f64> = known.iter().map(|known| known.unwrap_or(1.0)).collect();
    let inflows = network.inflows();
    let mut flows = network.flows(&pass, inflows.clone());
    let size = network.nodes.len() + network.moves().count() + network.elimination_work(known);
    let mut change = 0.0;
    for _ in 0..(MAX_WORK / size).clamp(3, 500) {
        change = order.iter().map(|&place| state.update(place, &flows, &pass)).fold(0.0, f64::max);
        for node in (0..pass.len()).filter(|&node| known[node].is_none()) {
            let loss = state.places[network.place(node)].loss;
            // Half steps, as a whole one overshoots where links are overloaded.
            let step = if loss.is_nan() { 0.0 } else { (1.0 - loss - pass[node]) / 2.0 };
            pass[node] += step;
            change = change.max(step.abs() / pass[node]);
        }
        if change < 1e-9 {
            break;
        }
        if known.contains(&None) {
            flows = network.flows(&pass, inflows.clone());
        }
    }
    if change > 1e-3 {
        state.places.fill(Place::UNKNOWN);
    }
    state.places
}

/// Whether two moments can describe how the customers at `node` come and go.
fn is_described(network: &Network, node: usize) -> bool {
    let visit = &network.nodes[node];
    let mut others = network.visits[network.place(node)].iter().filter(|&&other| other != node);
    let returns_changed = visit.own_step(network.model).is_some()
        && others.any(|&other| network.nodes[other].class == visit.class);
    network.is_open(node)
        && !network.can_abandon(node)
        && !network.can_balk(node)
        && network.retry(node).is_none()
        && !visit.is_task()
        && !returns_changed
}

fn streams(network: &Network) -> Vec<Vec<Stream>> {
    let mut moves: BTreeMap<(usize, usize), Vec<(usize, f64)>> = BTreeMap::new();
    for (from, node) in network.nodes.iter().enumerate() {
        for &(to, p) in &node.onward {
            moves.entry((network.place(to), network.place(from))).or_default().push((from, p));
        }
    }
    let mut streams: Vec<_> = (0..network.places()).map(|_| Vec::new()).collect();
    for ((to, from), edges) in moves {
        streams[to].push(Stream::Moved { from, edges });
    }
    for (_, entry) in network.starts() {
        let source = network.source(entry);
        let scv = source.rate().and_then(|_| single::arrival_scv(source)).unwrap_or(f64::NAN);
        let fresh = Stream::Fresh { rate: source.rate().unwrap_or(1.0), scv };
        streams[network.place(entry)].push(fresh);
    }
    streams
}

impl Place {
    pub const UNKNOWN: Self = Self {
        arrival_scv: f64::NAN,
        departure_scv: f64::NAN,
        output: f64::NAN,
        loss: f64::NAN,
        wait: f64::NAN,
        service: f64::NAN,
    };
}

impl Decomposition<'_> {
    /// Solves one place afresh, and returns the change in the variability of its departures.
    fn update(&mut self, place: usize, flows: &[f64], pass: &[f64]) -> f64 {
        let (mut rate, mut squares, mut scv) = (0.0, 0.0, 0.0);
        for stream in &self.streams[place] {
            let (own, own_scv) = match stream {
                Stream::Fresh { rate, scv } => (*rate, *scv),
                Stream::Moved { from, edges } => {
                    let own = edges.iter().map(|&(v, p)| flows[v] * pass[v] * p).sum();
                    (own, self.split(*from, own))
                }
            };
            (rate, squares, scv) = (rate + own, squares + own * own, scv + own * own_scv);
        }
        let scv = scv / rate;
        let new = if place < self.network.visits.len() {
            self.station(place, flows, scv, rate * rate / squares)
        } else {
            Place { departure_scv: scv, output: rate, ..Place::default() }
        };
        let old = std::mem::replace(&mut self.places[place], new).departure_scv;
        match (old.is_nan(), new.departure_scv.is_nan()) {
            (false, false) => (new.departure_scv - old).abs() / (1.0 + old),
            (was, is) => f64::from(was != is),
        }
    }

    /// The variability of the part of a place's departures that has this rate.
    fn split(&self, from: usize, rate: f64) -> f64 {
        let Place { departure_scv, output, .. } = self.places[from];
        let share = (rate / output).min(1.0);
        let junction = from.checked_sub(self.network.visits.len());
        match junction.and_then(|node| self.network.nodes[node].pick(self.network.model)) {
            Some(Pick::RoundRobin) => share * departure_scv,
            None | Some(Pick::Random | Pick::Shortest { .. }) => {
                share * departure_scv + 1.0 - share
            }
        }
    }

    /// `streams` is the number of equal streams that would be as even a mixture as the actual one.
    fn station(&self, index: usize, flows: &[f64], scv: f64, streams: f64) -> Place {
        let (network, visits) = (self.network, &self.network.visits[index]);
        let Station {
            name: _,
            servers: _,
            service: _,
            waiting_room,
            discipline,
            ref serves,
            when_full: _,
            next: _,
            delay: _,
            outages: _,
            starts_every: _,
            teams: _,
            bucket: _,
            buffer,
            quantum: _,
            bandwidth: _,
        } = network.model.stations[index];
        let (mut rate, mut erlangs, mut second) = (0.0, 0.0, 0.0);
        for &v in visits {
            let node = &network.nodes[v];
            rate += flows[v];
            erlangs += flows[v] * node.mean;
            second += flows[v] * node.mean * node.mean * (1.0 + node.scv);
        }
        if self.traffic.product_form[index] {
            return Place { departure_scv: 1.0, output: rate, ..Place::UNKNOWN };
        }
        if network.held[index]
            || serves.is_some()
            || network.blocks(index)
            || buffer.is_some()
            || network.can_fill(index) && goes_by_size(network.discipline(index))
            || !network.has_plain_servers(index)
            || network.discipline(index).goes_by_weight()
            || visits.iter().any(|&v| !is_described(network, v))
        {
            return Place::UNKNOWN;
        }
        let (servers, service) = (network.servers(index), erlangs / rate);
        let load = (erlangs / servers).min(1.0);
        let service_scv = if erlangs == 0.0 || servers.is_infinite() {
            0.0
        } else if shares_servers(discipline) {
            1.0
        } else {
            (second * rate / (erlangs * erlangs) - 1.0).max(0.0)
        };
        // Many streams merge into something like Poisson, unless the load is heavy.
        let weight = 1.0 / (1.0 + 4.0 * (1.0 - load).powi(2) * (streams - 1.0));
        let arrival_scv = weight * scv + 1.0 - weight;
        let variability = (arrival_scv + service_scv) / 2.0;
        if !variability.is_finite() {
            return Place::UNKNOWN;
        }
        let (loss, wait) = match waiting_room {
            Some(room) => {
                let scale = variability.max(0.01);
                let (loss, queue) = erlang::finite_room(servers, erlangs, room as f64 / scale);
                (loss, (scale * queue).min(room as f64) / (rate * (1.0 - loss)))
            }
            None => {
                // Krämer and Langenbach-Belz's correction for smooth arrivals at one server.
                let smooth =
                    (1.0 - load) * (1.0 - arrival_scv).powi(2) / (3.0 * load * variability);
                let applies = servers == 1.0 && arrival_scv < 1.0 && smooth.is_finite();
                let factor = if applies { (-smooth).exp() } else { 1.0 };
                (0.0, factor * variability * service * erlang::stretch(servers, erlangs))
            }
        };
        let busy = (erlangs * (1.0 - loss) / servers).min(1.0).powi(2);
        let departure_scv =
            1.0 + (1.0 - busy) * (arrival_scv - 1.0) + busy * (service_scv - 1.0) / servers.sqrt();
        Place { arrival_scv, departure_scv, output: rate * (1.0 - loss), loss, wait, service }
    }
}
