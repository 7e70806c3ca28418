//! Network calculus: the worst that can happen to traffic that has passed a token bucket.
//!
//! Traffic is counted in the time that its tokens take to earn. In any interval of length t, a
//! bucket lets through at most its size plus t. Each [`hop`] turns that into a bound on the delay
//! there, and lets the traffic out a little burstier. A station is bounded once all that it depends
//! on is, so a loop of FIFO stations never is.
//!
//! Every bound holds for each customer of every run that starts empty, whatever the sources do.

mod hop;

use super::layout::Network;
use crate::prediction::Prediction;
use hop::{Backlog, Passage, Rivals};
use kendall_model::{Distribution, Metric, ResultKey, Scope, TheoryKind};
use std::collections::HashMap;

const NAME: &str = "network calculus";
/// A node that is reached by more flows than this is not followed further.
const MOST_FLOWS: usize = 64;

/// Customers who have come the same way from one bucket. Any part of them keeps to the same bound.
#[derive(Clone, Copy)]
struct Flow {
    /// In any interval of length t, their tokens add up to at most this plus t.
    burst: f64,
    /// The least and the most tokens that one takes.
    cost: (f64, f64),
    /// Bits per unit of tokens, if tokens go by a size that packets keep.
    bandwidth: Option<f64>,
}

struct Calculus<'a> {
    network: &'a Network<'a>,
    flows: Vec<Flow>,
    /// For each node, the flows that reach it, and the number of ways to it that are not yet bounded.
    arriving: Vec<Vec<usize>>,
    unbounded_ways: Vec<usize>,
    /// The least and the most service at each node.
    services: Vec<(f64, f64)>,
    /// By station, where the discipline goes by weight.
    rivals: HashMap<usize, Rivals>,
    passages: Vec<Option<Passage>>,
    backlogs: Vec<Option<Backlog>>,
    /// The nodes whose arrivals have just been bounded in full.
    ready: Vec<usize>,
}

pub(super) fn bounds(network: &Network) -> Vec<Prediction> {
    let calculus = Calculus::new(network);
    let mut bounds = Vec::new();
    let mut give = |scope: Scope, metric: Metric, value: Option<f64>| {
        if let Some(value) =
            value.filter(|x| x.is_finite() && metric.applies_to(scope, network.model))
        {
            let key = ResultKey::new(scope, metric, None);
            bounds.push(Prediction { key, value, kind: TheoryKind::Bound, model: NAME.into() });
        }
    };
    for station in network.stations() {
        let (scope, backlog) = (Scope::Station(station), calculus.backlogs[station]);
        let mut delays = network.visits[station].iter().map(|&v| Some(calculus.passages[v]?.delay));
        give(scope, Metric::MaxDelay, delays.try_fold(0.0, |most, delay| Some(delay?.max(most))));
        give(scope, Metric::MaxNumber, backlog.map(|backlog| backlog.number));
        let bandwidth = network.model.stations[station].bandwidth;
        give(
            scope,
            Metric::MaxBytes,
            backlog.zip(bandwidth).map(|(own, rate)| own.work * rate / 8.0),
        );
    }
    for (class, entry) in network.starts() {
        give(Scope::Source(class), Metric::MaxDelay, calculus.journey(entry));
    }
    bounds
}

impl<'a> Calculus<'a> {
    fn new(network: &'a Network<'a>) -> Self {
        let count = network.nodes.len();
        let mut unbounded_ways = vec![0; count];
        network.moves().for_each(|(_, to)| unbounded_ways[to] += 1);
        // Nothing bounds those who come from a source, or back from a failed try.
        network.starts().for_each(|(_, entry)| unbounded_ways[entry] += 1);
        (0..count).filter(|&v| network.retry(v).is_some()).for_each(|v| unbounded_ways[v] += 1);
        let mut calculus = Self {
            network,
            flows: Vec::new(),
            arriving: vec![Vec::new(); count],
            unbounded_ways,
            services: extreme_services(network),
            rivals: HashMap::new(),
            passages: vec![None; count],
            backlogs: vec![None; network.visits.len()],
            ready: Vec::new(),
        };
        for station in network.stations() {
            if network.discipline(station).goes_by_weight() {
                calculus.rivals.insert(station, calculus.find_rivals(station));
            }
            if let Some(flow) = calculus.leaving_bucket(station) {
                let flow = calculus.add(flow);
                network.visits[station].iter().for_each(|&node| calculus.send(node, &[flow]));
            }
        }
        let mut unbounded_visits: Vec<usize> = network.visits.iter().map(Vec::len).collect();
        while let Some(node) = calculus.ready.pop() {
            let Some(station) = network.nodes[node].station else {
                calculus.send(node, &calculus.arriving[node].clone());
                continue;
            };
            unbounded_visits[station] -= 1;
            if calculus.is_steady(station) {
                calculus.pass_by_weight(station, node);
                if unbounded_visits[station] == 0 {
                    calculus.pass_together(station);
                }
            }
        }
        calculus
    }

    fn add(&mut self, flow: Flow) -> usize {
        self.flows.push(flow);
        self.flows.len() - 1
    }

    /// Passes on the flows that leave `node`. What leaves a join is not bounded.
    fn send(&mut self, node: usize, flows: &[usize]) {
        let visit = &self.network.nodes[node];
        for &(to, _) in visit.onward.iter().filter(|_| !visit.is_task()) {
            let arriving = &mut self.arriving[to];
            arriving.extend(flows);
            arriving.sort_unstable();
            arriving.dedup();
            self.unbounded_ways[to] -= 1;
            if self.unbounded_ways[to] == 0 && arriving.len() <= MOST_FLOWS {
                self.ready.push(to);
            }
        }
    }

    fn changes_by_period(&self, station: usize) -> bool {
        self.network.model.periods.as_ref().is_some_and(|periods| {
            periods.servers.contains_key(&station)
                || periods.services.keys().any(|key| key.0 == station)
        })
    }

    /// Whether the station works off whatever it has, one by one and at one pace, at all times.
    fn is_steady(&self, station: usize) -> bool {
        let network = self.network;
        (network.has_plain_servers(station) || network.model.stations[station].bucket.is_some())
            && !network.held[station]
            && !network.serves_in_bulk(station)
            && !self.changes_by_period(station)
    }

    fn leaving_bucket(&self, station: usize) -> Option<Flow> {
        let (network, visits) = (self.network, &self.network.visits[station]);
        let burst =
            network.model.stations[station].bucket.filter(|_| !self.changes_by_period(station))?;
        let costs = visits.iter().map(|&node| self.services[node]);
        let (least, most) = costs.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let bandwidth = |&node: &usize| network.service(node).and_then(kept_bandwidth);
        let first = bandwidth(&visits[0]);
        let bandwidth = first.filter(|_| visits.iter().all(|node| bandwidth(node) == first));
        Some(Flow { burst, cost: (least, most.min(burst)), bandwidth })
    }

    /// The most work that a unit of a flow's tokens brings to `node`. It is also its greatest load.
    fn work_per_token(&self, flow: &Flow, node: usize) -> f64 {
        let here = self.network.service(node).and_then(kept_bandwidth);
        match flow.bandwidth.zip(here).filter(|_| !self.network.nodes[node].is_task()) {
            Some((tokens, link)) => tokens / link,
            None if self.services[node].1 == 0.0 => 0.0,
            None => self.services[node].1 / flow.cost.0,
        }
    }

    /// The longest time from passing the first bucket to leaving, on a way without branches.
    fn journey(&self, entry: usize) -> Option<f64> {
        let network = self.network;
        let route = &network.source(entry).route;
        let is_bucket = |&station: &usize| network.model.stations[station].bucket.is_some();
        let step = route.iter().position(|step| step.stations().iter().any(is_bucket))?;
        let &[bucket] = route[step].stations() else { return None };
        let is_own = |&&v: &&usize| {
            (network.nodes[v].class, network.nodes[v].step)
                == (network.nodes[entry].class, Some(step))
        };
        let mut node = *network.visits[bucket].iter().find(is_own)?;
        let (flow, mut propagation) = (self.leaving_bucket(bucket)?, network.delay(node));
        let mut passages = Vec::new();
        while let Some((&(next, _), branches)) = network.nodes[node].onward.split_first() {
            if !branches.is_empty() || passages.len() > network.nodes.len() {
                return None;
            }
            node = next;
            passages.push(self.passages[node]?);
            propagation += network.delay(node);
        }
        Some(propagation + hop::along(&flow, &passages))
    }

    /// Bounds a source that has a share of its own at the station, whatever the others do.
    fn pass_by_weight(&mut self, station: usize, node: usize) {
        if self.rivals.contains_key(&station)
            && let Some((passage, leaving)) = self.by_weight(station, node)
        {
            self.passages[node] = Some(passage);
            let leaving = self.add(leaving);
            self.send(node, &[leaving]);
        }
    }

    /// Bounds a station all of whose traffic is bounded.
    fn pass_together(&mut self, station: usize) {
        let network = self.network;
        let Some(shared) = self.shared(station) else { return };
        self.backlogs[station] = Some(shared.backlog);
        let is_bucket = network.model.stations[station].bucket.is_some();
        if !shared.is_in_turn {
            return;
        }
        let mut renamed = HashMap::new();
        for (&flow, part) in &shared.parts {
            renamed.insert(flow, self.add(part.leaving));
        }
        for &node in &network.visits[station] {
            let arriving = &self.arriving[node];
            let guarantee = match arriving[..] {
                [flow] if !is_bucket => shared.parts[&flow].guarantee,
                _ => None,
            };
            let leaving: Vec<usize> = arriving.iter().map(|flow| renamed[flow]).collect();
            self.passages[node] = Some(Passage { delay: shared.delay, guarantee });
            // What leaves a bucket was sent at the start.
            if !is_bucket {
                self.send(node, &leaving);
            }
        }
    }
}

/// The bandwidth, if the service is the sending of a packet that keeps its size.
fn kept_bandwidth(service: &Distribution) -> Option<f64> {
    if let Distribution::Transmission { size: _, bandwidth } = service {
        Some(*bandwidth)
    } else {
        None
    }
}

fn extreme_services(network: &Network) -> Vec<(f64, f64)> {
    // By address, as a long list of values is slow to search.
    let mut known: HashMap<*const Distribution, (f64, f64)> = HashMap::new();
    let mut find = |of: &Distribution| *known.entry(of).or_insert_with(|| of.extremes());
    let of_node = |(node, largest): (usize, f64)| match network.service(node) {
        Some(Distribution::Transmission { size, bandwidth }) => {
            let (least, most) = find(size);
            (least / bandwidth, most.min(largest) / bandwidth)
        }
        Some(service) => find(service),
        None => (0.0, 0.0),
    };
    largest_packets(network).into_iter().enumerate().map(of_node).collect()
}

/// For each node, the most bits that a packet can have after the buckets that it has passed.
fn largest_packets(network: &Network) -> Vec<f64> {
    let mut largest = vec![0.0; network.nodes.len()];
    network.starts().for_each(|(_, entry)| largest[entry] = f64::INFINITY);
    for component in network.components() {
        let entering = component.nodes.iter().map(|&v| largest[v]).fold(0.0, f64::max);
        for &node in &component.nodes {
            largest[node] = entering;
            let bucket = network.nodes[node].station.and_then(|s| network.model.stations[s].bucket);
            let limit = bucket.zip(network.service(node).and_then(kept_bandwidth));
            let leaving =
                limit.map_or(entering, |(time, bandwidth)| entering.min(time * bandwidth));
            for (to, _) in component.leaving(&network.nodes[node]) {
                largest[to] = leaving.max(largest[to]);
            }
        }
    }
    largest
}
