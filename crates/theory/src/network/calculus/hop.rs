//! What one station guarantees to a flow, and what a row of them does.

use super::{Calculus, Flow};
use crate::single::discipline::interrupts;
use kendall_model::Discipline;
use std::collections::{BTreeMap, HashMap};

/// Loads and counts that are out by less than this share are taken to be rounded.
const ROUNDING: f64 = 1e-12;

/// Each customer of a flow is done at most `latency` later than it would be at a server of the
/// flow's own, which works off `rate` units of tokens per time unit.
#[derive(Clone, Copy)]
pub(super) struct Guarantee {
    rate: f64,
    latency: f64,
}

/// The way of one node's customers through their station.
#[derive(Clone, Copy)]
pub(super) struct Passage {
    /// The longest sojourn.
    pub delay: f64,
    /// Absent if they share a flow with other customers, or may overtake one another.
    pub guarantee: Option<Guarantee>,
}

/// The most that a station can hold. Either may be infinite.
#[derive(Clone, Copy)]
pub(super) struct Backlog {
    pub work: f64,
    pub number: f64,
}

/// A station that several flows share.
pub(super) struct Shared {
    pub backlog: Backlog,
    /// Whether services start in order of arrival. If not, only the backlog holds.
    pub is_in_turn: bool,
    pub delay: f64,
    pub parts: BTreeMap<usize, Part>,
}

/// One flow at such a station.
pub(super) struct Part {
    pub leaving: Flow,
    pub guarantee: Option<Guarantee>,
}

/// What one flow brings to a station.
struct Demand {
    load: f64,
    /// The least and the most service.
    services: (f64, f64),
    nodes: usize,
}

/// The sources that share a station by weight.
pub(super) struct Rivals {
    weights: f64,
    quantum: f64,
    /// The longest service of all, and the sum over the sources of the longest of each.
    longest: f64,
    longest_of_each: f64,
    /// The number of each source's nodes at the station.
    ways: HashMap<usize, usize>,
}

impl Calculus<'_> {
    pub(super) fn find_rivals(&self, station: usize) -> Rivals {
        let (network, mut ways) = (self.network, HashMap::new());
        let mut longest: BTreeMap<usize, f64> = BTreeMap::new();
        for &node in &network.visits[station] {
            let class = network.nodes[node].class;
            *ways.entry(class).or_default() += 1;
            let most = longest.entry(class).or_default();
            *most = most.max(self.services[node].1);
        }
        Rivals {
            weights: longest.keys().map(|&class| network.model.sources[class].weight).sum(),
            quantum: network.model.quantum(station),
            longest: longest.values().copied().fold(0.0, f64::max),
            longest_of_each: longest.values().sum(),
            ways,
        }
    }

    /// `None` if the flows can overload the station, or it has several servers but not one for all.
    pub(super) fn shared(&self, station: usize) -> Option<Shared> {
        let network = self.network;
        let mut demands: BTreeMap<usize, Demand> = BTreeMap::new();
        for &node in &network.visits[station] {
            let (least, most) = self.services[node];
            for &flow in &self.arriving[node] {
                let none = Demand { load: 0.0, services: (least, most), nodes: 0 };
                let demand = demands.entry(flow).or_insert(none);
                demand.load = demand.load.max(self.work_per_token(&self.flows[flow], node));
                demand.services = (demand.services.0.min(least), demand.services.1.max(most));
                demand.nodes += 1;
            }
        }
        let sum = |of: &dyn Fn(&Flow, &Demand) -> f64| -> f64 {
            demands.iter().map(|(&flow, demand)| of(&self.flows[flow], demand)).sum()
        };
        let (load, work) = (sum(&|_, own| own.load), sum(&|flow, own| own.load * flow.burst));
        let shortest = demands.values().map(|own| own.services.0).fold(f64::INFINITY, f64::min);
        let longest = demands.values().map(|own| own.services.1).fold(0.0, f64::max);
        let (is_alone, discipline) =
            (network.servers(station).is_infinite(), network.discipline(station));
        let keeps_up = network.servers(station) == 1.0 && load <= 1.0 + ROUNDING;
        if !(keeps_up || is_alone && longest.is_finite()) {
            return None;
        }
        // A bucket passes a customer as soon as the rest of the work fits in it.
        let credit = network.model.stations[station].bucket.unwrap_or(0.0);
        let delay = if is_alone { longest } else { (work - credit).max(0.0) };

        // All but the one in service have their whole work left, and none came over `delay` ago.
        let by_work = (work / shortest * (1.0 - ROUNDING)).ceil();
        let by_time =
            sum(&|flow, _| ((flow.burst + delay) / flow.cost.0 * (1.0 + ROUNDING)).floor());
        let backlog = match discipline {
            _ if is_alone => Backlog { work: f64::INFINITY, number: by_time },
            Discipline::Fifo => Backlog { work, number: by_work.min(by_time) },
            _ if interrupts(discipline) => Backlog { work, number: f64::INFINITY },
            _ => Backlog { work, number: by_work },
        };
        let part = |(&index, own): (&usize, &Demand)| {
            let (flow, (least, most)) = (self.flows[index], own.services);
            // Under FIFO a flow waits for the bursts of the others, and gets what their loads leave.
            let ahead = if is_alone { 0.0 } else { (work - own.load * flow.burst).max(0.0) };
            let guarantee = match is_alone {
                true => (least == most).then_some(Guarantee { rate: f64::INFINITY, latency: most }),
                false => Some(Guarantee {
                    rate: ((1.0 - load + own.load) / own.load).max(1.0),
                    latency: ahead,
                }),
            };
            let leaving = Flow { burst: flow.burst + ahead + most - least, ..flow };
            (index, Part { leaving, guarantee: guarantee.filter(|_| own.nodes == 1) })
        };
        let is_in_turn = is_alone || discipline == Discipline::Fifo;
        Some(Shared { backlog, is_in_turn, delay, parts: demands.iter().map(part).collect() })
    }

    /// The passage of `node` through fair queueing, and the flow that leaves. `None` if its source's
    /// share is less than its load, or it comes to the station in more than one way.
    pub(super) fn by_weight(&self, station: usize, node: usize) -> Option<(Passage, Flow)> {
        let network = self.network;
        let &[flow] = &self.arriving[node][..] else { return None };
        let (flow, class) = (self.flows[flow], network.nodes[node].class);
        let (weight, rivals) = (network.model.sources[class].weight, &self.rivals[&station]);
        let rate = weight / rivals.weights / self.work_per_token(&flow, node);
        let least = self.services[node].0;
        let latency = match network.discipline(station) {
            // It is at most one packet behind a server that is shared like a fluid (Parekh and Gallager).
            Discipline::WeightedFairQueueing => rivals.longest,
            // Its own last packet may be under way. Each other source may get one turn more, and
            // spend what it had saved for its packet.
            _ => (rivals.weights - weight) * rivals.quantum + rivals.longest_of_each,
        };
        let is_bounded = rate >= 1.0 - ROUNDING && latency.is_finite() && rivals.ways[&class] == 1;
        let passage = Passage {
            delay: flow.burst / rate + latency,
            guarantee: Some(Guarantee { rate, latency }),
        };
        let burst = flow.burst + latency + flow.cost.1 / rate - least;
        is_bounded.then_some((passage, Flow { burst, ..flow }))
    }
}

/// The longest time that a flow takes through these passages. If each has a guarantee, its burst
/// delays it only once, at the lowest rate; before the last, each also takes in a whole customer.
pub(super) fn along(flow: &Flow, passages: &[Passage]) -> f64 {
    let one_by_one: f64 = passages.iter().map(|passage| passage.delay).sum();
    let guarantees: Option<Vec<Guarantee>> =
        passages.iter().map(|passage| passage.guarantee).collect();
    let Some(guarantees) = guarantees.filter(|all| !all.is_empty()) else { return one_by_one };
    let lowest = guarantees.iter().map(|own| own.rate).fold(f64::INFINITY, f64::min);
    let latency: f64 = guarantees.iter().map(|own| own.latency).sum();
    let storing: f64 =
        guarantees[..guarantees.len() - 1].iter().map(|own| flow.cost.1 / own.rate).sum();
    one_by_one.min(flow.burst / lowest + latency + storing)
}
