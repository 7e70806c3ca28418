//! The best that is known of each node: how many come, how many are served, how long they stay.

use super::closed::Closed;
use super::decomposition::{self, Place, Range, Ranges};
use super::figure::{Basis, Figure};
use super::isolation::{Isolated, is_independent_between_customers};
use super::layout::Network;
use super::traffic::Traffic;
use super::{erlang, tails::Tails};
use crate::analysis::{Stability, StationLoad};
use crate::single;
use kendall_model::{Discipline, Distribution, Metric};
use std::collections::BTreeMap;

/// One node's means. Times are of those served, except for the two that say otherwise.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    /// Arrivals per time unit.
    pub flow: Figure,
    /// Shares of the arrivals, of which a return after a failed try is not a new one.
    pub served: Figure,
    /// Those who go on: the served, but for a task it is its customer that counts.
    pub passed: Figure,
    pub refused: Figure,
    pub abandoned: Figure,
    /// Returns after a failed try, per arrival.
    pub returns: Figure,
    pub service: Figure,
    pub wait: Figure,
    pub sojourn: Figure,
    /// Time in the station, and in its queue, per arrival of any fate.
    pub present: Figure,
    pub queued: Figure,
}

/// Everything from which the stays are found.
pub(super) struct Evidence<'a> {
    pub network: &'a Network<'a>,
    pub traffic: &'a Traffic,
    pub closed: &'a Closed,
    pub tails: &'a Tails,
    pub loads: &'a [StationLoad],
    /// Whether any station turns away large packets more often than small ones.
    pub limits_sizes: bool,
}

impl Stay {
    /// Where nobody is lost and no time passes.
    const PASSING: Self = Self {
        flow: Figure::UNKNOWN,
        served: Figure::ONE,
        passed: Figure::ONE,
        returns: Figure::ZERO,
        refused: Figure::ZERO,
        abandoned: Figure::ZERO,
        service: Figure::ZERO,
        wait: Figure::ZERO,
        sojourn: Figure::ZERO,
        present: Figure::ZERO,
        queued: Figure::ZERO,
    };
}

impl Evidence<'_> {
    pub fn stays(&self) -> Vec<Stay> {
        let network = self.network;
        let mut stays = vec![Stay::PASSING; network.nodes.len()];
        stays
            .iter_mut()
            .enumerate()
            .for_each(|(node, stay)| self.find_fates(node, Figure::UNKNOWN, stay));
        let has_wait = |own: &Isolated| own.station.get(Metric::Wait, None).is_some();
        let solved = |s: usize| {
            self.traffic.product_form[s] || self.traffic.isolated[s].as_ref().is_some_and(has_wait)
        };
        let mut places = vec![Place::UNKNOWN; network.visits.len()];
        let mut ranges = vec![Ranges::UNKNOWN; network.visits.len()];
        if !network.stations().all(solved) {
            let known =
                |stay: &Stay| (stay.passed.basis != Basis::Unknown).then_some(stay.passed.value);
            let known: Vec<Option<f64>> = stays.iter().map(known).collect();
            places = decomposition::solve(network, self.traffic, &known);
            ranges = decomposition::ranges(network, self.traffic, &places, &known);
        }
        for station in network.stations() {
            let Range { low, high } = ranges[station].loss;
            let loss = Figure::new(places[station].loss, Basis::Decomposition).between(low, high);
            for &node in &network.visits[station] {
                self.find_fates(node, loss, &mut stays[node]);
            }
        }
        self.find_flows(&mut stays);
        for station in network.stations() {
            let estimates = self.estimates(station, &places[station], ranges[station].wait, &stays);
            self.find_times(station, estimates, &mut stays);
        }
        stays
    }

    /// What the station's own theory says of the customers at `node`.
    fn isolated(&self, node: usize, metric: Metric) -> Figure {
        let station = self.network.nodes[node].station;
        let own = station.and_then(|station| self.traffic.isolated[station].as_ref());
        match own.and_then(|own| own.mean(node, metric)) {
            Some(f64::INFINITY) => Figure::INFINITE,
            Some(value) if self.traffic.product_form[self.network.place(node)] => {
                Figure::new(value, Basis::ProductForm)
            }
            Some(value) => Figure::new(value, Basis::Station),
            None => Figure::UNKNOWN,
        }
    }

    /// `loss` is the decomposition's estimate.
    fn find_fates(&self, node: usize, loss: Figure, stay: &mut Stay) {
        let network = self.network;
        if network.can_refuse(node) {
            let estimate = if network.follows_shortest(node) { Figure::UNKNOWN } else { loss };
            stay.refused = self.isolated(node, Metric::PLoss).or(estimate);
        }
        if network.can_abandon(node) {
            stay.abandoned = self.isolated(node, Metric::PAbandon);
        }
        stay.served = (stay.refused + stay.abandoned).complement();
        if let Some(retry) = network.retry(node) {
            // The station's own shares are of tries, not of customers.
            stay.refused = if network.can_refuse(node) { Figure::UNKNOWN } else { Figure::ZERO };
            stay.abandoned = if network.can_abandon(node) { Figure::UNKNOWN } else { Figure::ZERO };
            stay.served = if retry.never_ends() { Figure::ONE } else { Figure::UNKNOWN };
            stay.returns = self.isolated(node, Metric::Retries);
        }
        if network.can_withdraw(node) {
            stay.served = Figure::UNKNOWN;
        }
        stay.passed = match network.nodes[node].is_task() {
            true if network.can_end_journey(node) => Figure::UNKNOWN,
            true => Figure::ONE,
            false => stay.served,
        };
    }

    /// Arrivals per time unit from the source that starts at `entry`.
    pub fn rate(&self, entry: usize, stay: &Stay) -> Figure {
        if let Some(rate) = self.network.source(entry).rate() {
            return Figure::given(rate);
        }
        let passes = self.closed.throughputs.get(&self.network.nodes[entry].class);
        let alone = self.isolated(entry, Metric::Throughput) / stay.served;
        passes.copied().unwrap_or(Figure::UNKNOWN).or(alone)
    }

    /// How far one can rely on where the arrivals at `node` go next.
    pub fn routing_basis(&self, node: usize, stay: &Stay) -> Basis {
        let unsure = self.traffic.uneven[node] && !self.traffic.has_exact_pass(node);
        if unsure { Basis::Unknown } else { stay.passed.basis }
    }

    fn find_flows(&self, stays: &mut [Stay]) {
        let network = self.network;
        let mut inflows = vec![Figure::ZERO; stays.len()];
        network.starts().for_each(|(_, entry)| inflows[entry] = self.rate(entry, &stays[entry]));
        let mut bases: Vec<Basis> = inflows.iter().map(|rate| rate.basis).collect();
        let served = || stays.iter().map(|stay| stay.passed);
        let approximate = served().chain(inflows.iter().copied()).any(Figure::has_range);
        let flows = Figure::in_parts(approximate, |part| {
            let pass: Vec<f64> = served().map(part).collect();
            network.flows(&pass, inflows.iter().copied().map(part).collect())
        });
        for component in network.components() {
            let nodes = || component.nodes.iter().copied();
            let entering = nodes().map(|v| bases[v]).fold(Basis::FlowBalance, Ord::max);
            let leaving =
                nodes().map(|v| self.routing_basis(v, &stays[v])).fold(entering, Ord::max);
            let basis = if component.is_cycle() { leaving } else { entering };
            for node in nodes() {
                let basis = if self.traffic.uneven[node] { Basis::Unknown } else { basis };
                let [flow, low, high] = flows[node].map(|x| x.clamp(f64::MIN_POSITIVE, f64::MAX));
                stays[node].flow = Figure::new(flow, basis).between(low, high);
                network.nodes[node]
                    .onward
                    .iter()
                    .for_each(|&(to, _)| bases[to] = bases[to].max(leaving));
            }
        }
    }

    fn find_times(&self, station: usize, estimates: Vec<Figure>, stays: &mut [Stay]) {
        let (network, visits) = (self.network, &self.network.visits[station]);
        let discipline = network.discipline(station);
        let may_diverge = self.tails.stations[station].0 <= 1.0;
        let open_only = visits.iter().all(|&v| network.is_open(v));
        let stretch = if network.never_waits(station) {
            Figure::ZERO
        } else if self.traffic.product_form[station] && open_only {
            let work = |&v: &usize| stays[v].flow * Figure::given(network.nodes[v].mean);
            let erlangs = visits.iter().map(work).sum::<Figure>().value;
            Figure::new(erlang::stretch(network.servers(station), erlangs), Basis::ProductForm)
        } else {
            Figure::UNKNOWN
        };
        let lossless = !visits.iter().any(|&v| network.can_fail(v));
        for (&node, estimate) in visits.iter().zip(estimates) {
            let stay = &mut stays[node];
            let mean = Figure::given(network.nodes[node].mean);
            // Those served are a fair sample, unless their size can decide their fate.
            let biased = match discipline {
                _ if network.selects_by_size(node) || network.can_withdraw(node) => true,
                Discipline::ShortestJobFirst | Discipline::LongestJobFirst => false,
                Discipline::ShortestRemainingTime | Discipline::PreemptivePriority => !lossless,
                // Nobody is in time to join a bulk service of no length.
                Discipline::Fifo
                | Discipline::Lifo
                | Discipline::Random
                | Discipline::Priority
                | Discipline::ProcessorSharing
                | Discipline::WeightedFairQueueing
                | Discipline::DeficitRoundRobin => {
                    network.model.stations[station].serves.as_ref().is_some_and(|n| n.mean() > 1.0)
                        && network.service(node).is_some_and(single::is_sometimes_zero)
                }
            };
            stay.service = match network.model.stations[station].bucket {
                Some(_) => Figure::ZERO,
                None if biased || !network.has_plain_speed(station) => Figure::UNKNOWN,
                None => self.service(node, stay, lossless),
            };
            let shared = self.closed.waits.get(&node).copied().unwrap_or(Figure::UNKNOWN);
            let exact = match stretch.basis {
                _ if self.tails.infinite[station] => Figure::INFINITE,
                Basis::Unknown => shared,
                _ => stretch * mean,
            };
            let trusted = |figure: Figure| match figure.is_exact() || !may_diverge {
                true => figure,
                false => Figure::UNKNOWN,
            };
            let own = |metric: Metric| trusted(self.isolated(node, metric));
            stay.wait = trusted(exact).or(own(Metric::Wait)).or(trusted(estimate));
            stay.sojourn = (stay.wait + stay.service).or(own(Metric::Sojourn));
            let per_arrival = |time: Figure, metric: Metric| {
                let hidden = network.can_abandon(node) || biased;
                let of_served = if hidden { Figure::UNKNOWN } else { stay.served * time };
                of_served.or(own(metric) / stay.flow)
            };
            (stay.present, stay.queued) =
                (per_arrival(stay.sojourn, Metric::Number), per_arrival(stay.wait, Metric::Queue));
        }
    }

    /// The mean service of those served at `node`, where the discipline does not select them.
    fn service(&self, node: usize, stay: &Stay, lossless: bool) -> Figure {
        let (network, visit) = (self.network, &self.network.nodes[node]);
        let (station, mean) = (network.place(node), Figure::given(visit.mean));
        let Some(service) = network.service(node) else { return Figure::UNKNOWN };
        if service.is_independent() {
            mean
        } else if is_independent_between_customers(service) {
            // A packet's size decides when it reaches the next link, and so whether it is lost.
            let fair = visit.is_first() || stay.flow.is_exact() && !network.can_lose(node);
            if !fair && self.limits_sizes {
                return Figure::UNKNOWN;
            }
            let sent = network.source(node).rate().unwrap_or(f64::INFINITY);
            let lost = (1.0 - stay.flow.low * stay.served.low / sent).max(0.0);
            let bias = 1.0 + 2.0 * lost * visit.scv.sqrt();
            if fair { mean } else { mean.no_better_than(Basis::Decomposition).widened(bias) }
        } else {
            // A sequence has its mean only if one class gets every value of it, one each.
            let whole = matches!(service, Distribution::Sequence(_))
                && lossless
                && visit.step.is_some()
                && network.visits[station].len() == 1
                && network.model.stations[station].serves.is_none();
            if whole { mean } else { Figure::UNKNOWN }
        }
    }

    /// The approximate wait for each node of the station.
    fn estimates(&self, index: usize, place: &Place, range: Range, stays: &[Stay]) -> Vec<Figure> {
        let (network, visits) = (self.network, &self.network.visits[index]);
        let (station, discipline) = (&network.model.stations[index], network.discipline(index));
        let usable = self.loads[index].stability == Stability::Stable
            && visits
                .iter()
                .all(|&v| !network.follows_shortest(v) && stays[v].flow.basis < Basis::Unknown);
        let keeps_exponential_sizes = matches!(&station.service,
            Some(Distribution::Transmission { size, bandwidth: _ }) if single::exponential_mean(size).is_some());
        let is_kleinrock = keeps_exponential_sizes
            && station.waiting_room.is_none()
            && discipline != Discipline::Priority
            && (place.arrival_scv - 1.0).abs() < 1e-9;
        let own = self.traffic.isolated[index].as_ref().and_then(|own| own.approximate_wait);
        let wait = match own {
            Some(wait) if network.servers(index) == 1.0 => Figure::new(wait, Basis::Kingman),
            Some(wait) => Figure::new(wait, Basis::AllenCunneen),
            None if is_kleinrock => Figure::new(place.wait, Basis::Kleinrock),
            None => Figure::new(place.wait, Basis::Decomposition),
        };
        let wait = wait.between(range.low, range.high);
        // Cobham's formula shares the FIFO wait out by the load of the classes ahead.
        let mut loads: BTreeMap<u32, f64> = BTreeMap::new();
        for &v in visits {
            *loads.entry(network.priority(v)).or_default() +=
                stays[v].flow.value * network.nodes[v].mean / network.servers(index);
        }
        let (idle, mut free) = (1.0 - loads.values().sum::<f64>(), 1.0);
        for load in loads.values_mut() {
            let before = free;
            free -= *load;
            *load = idle / (before * free);
        }
        let factor = |&node: &usize| match discipline {
            _ if !usable => f64::NAN,
            Discipline::Fifo | Discipline::Lifo | Discipline::Random => 1.0,
            Discipline::ProcessorSharing => network.nodes[node].mean / place.service,
            Discipline::Priority if station.waiting_room.is_none() => {
                loads[&network.priority(node)]
            }
            Discipline::Priority
            | Discipline::PreemptivePriority
            | Discipline::ShortestJobFirst
            | Discipline::LongestJobFirst
            | Discipline::ShortestRemainingTime
            | Discipline::WeightedFairQueueing
            | Discipline::DeficitRoundRobin => f64::NAN,
        };
        visits.iter().map(|node| wait * Figure::new(factor(node), wait.basis)).collect()
    }
}
