//! What reaches each station: how much, between which bounds, and whether as a Poisson process.

use super::isolation::{self, Isolated};
use super::layout::{Cluster, Network};
use super::shortest::{self, Group};
use super::{product_form, randomness};
use crate::single;
use kendall_model::{Discipline, Measure};
use std::collections::HashMap;

/// Loads within this of 1 count as 1.
pub(super) const CRITICAL: f64 = 1e-9;

/// Flows that hold if the network is stable. Those of a closed class are per pass.
pub(super) struct Traffic {
    /// Bounds on the arrivals at each node, with every pick taken as an even split.
    low: Vec<f64>,
    pub high: Vec<f64>,
    /// Bounds on the factor from each node's arrivals to its departures.
    pass_low: Vec<f64>,
    pub pass_high: Vec<f64>,
    /// Whether a node's share of a shortest-queue pick is unknown.
    pub uneven: Vec<bool>,
    /// Whether all that reaches a node from outside its cluster is independent Poisson streams.
    pub poisson: Vec<bool>,
    /// Whether a station and everything upstream of it form a product-form network.
    pub product_form: Vec<bool>,
    pub isolated: Vec<Option<Isolated>>,
    pub groups: Vec<Group>,
    /// The solutions of isolated stations, by their descriptions.
    solved: HashMap<String, Isolated>,
}

impl Traffic {
    /// With a `measure`, solves every station that can be isolated; without, only those whose
    /// losses matter downstream.
    pub fn new(network: &Network, measure: Option<&Measure>) -> Self {
        let count = network.nodes.len();
        let inflows = network.inflows();
        let mut traffic = Self {
            low: inflows.clone(),
            high: inflows,
            pass_low: (0..count).map(|v| f64::from(!network.can_end_journey(v))).collect(),
            pass_high: vec![1.0; count],
            uneven: vec![false; count],
            poisson: vec![true; count],
            product_form: vec![false; network.visits.len()],
            isolated: network.visits.iter().map(|_| None).collect(),
            groups: shortest::groups(network),
            solved: HashMap::new(),
        };
        for (_, entry) in network.starts().filter(|&(_, entry)| network.is_open(entry)) {
            traffic.poisson[entry] = single::is_poisson_source(network.source(entry));
        }
        traffic.mark_uneven_splits(network);
        let mut within = vec![false; count];
        for cluster in &network.clusters {
            cluster.nodes().for_each(|node| within[node] = true);
            traffic.follow_cluster(network, cluster, &within, measure);
        }
        traffic
    }

    fn mark_uneven_splits(&mut self, network: &Network) {
        let groups = self.groups.iter().filter(|group| !group.symmetric);
        for &junction in groups.flat_map(|group| &group.junctions) {
            let members = &network.nodes[junction].onward;
            let rejoins = shortest::rejoins(network, junction);
            let lossless = !members.iter().any(|&(member, _)| network.can_lose(member));
            for &(member, _) in members {
                self.uneven[member] = true;
                self.pass_low[member] = f64::from(rejoins && lossless);
                self.pass_high[member] = if rejoins { 1.0 } else { members.len() as f64 };
            }
        }
    }

    /// Follows the traffic through `cluster`; `within` marks its nodes and those upstream.
    fn follow_cluster(
        &mut self,
        network: &Network,
        cluster: &Cluster,
        within: &[bool],
        measure: Option<&Measure>,
    ) {
        let nodes = &network.nodes;
        for component in &cluster.components {
            component.circulate(nodes, &self.pass_high, &mut self.high);
            component.send(nodes, &self.pass_high, &mut self.high, |to| within[to]);
            component.circulate(nodes, &self.pass_low, &mut self.low);
            component.send(nodes, &self.pass_low, &mut self.low, |to| within[to]);
        }
        let load = |station: &usize| self.unavoidable(network, *station).0;
        let heaviest = cluster.stations.iter().map(load).fold(0.0, f64::max);
        let product_form = heaviest < 1.0 - CRITICAL
            && network.model.periods.is_none()
            && cluster.nodes().all(|v| self.poisson[v] && self.is_exact(v))
            && product_form::holds(network, cluster);
        cluster.stations.iter().for_each(|&station| self.product_form[station] = product_form);
        if let (&[station], false) = (&cluster.stations[..], cluster.has_moves) {
            self.bound_served_share(network, station, heaviest, measure);
        } else if heaviest > 1.0 + CRITICAL {
            cluster.nodes().for_each(|node| self.pass_low[node] = 0.0);
        }
        for component in &cluster.components {
            component.send(nodes, &self.pass_high, &mut self.high, |to| !within[to]);
            component.send(nodes, &self.pass_low, &mut self.low, |to| !within[to]);
        }
        for &(to, _) in cluster.nodes().flat_map(|node| &nodes[node].onward) {
            self.poisson[to] &= product_form;
        }
    }

    /// Narrows the share that gets through a station on no cycle, whose least load is `load`.
    fn bound_served_share(
        &mut self,
        network: &Network,
        station: usize,
        load: f64,
        measure: Option<&Measure>,
    ) {
        let visits = &network.visits[station];
        let matters = visits.iter().any(|&v| network.can_lose(v))
            && visits.iter().any(|&v| !network.nodes[v].onward.is_empty());
        let is_steady = |v: &usize| {
            let steady = network.service(*v).is_some_and(|service| !service.is_random());
            steady
                && !randomness::has_random_servers(&network.model.stations[station])
                && randomness::is_steady(network.source(*v))
        };
        let stable =
            load < 1.0 - CRITICAL || load <= 1.0 + CRITICAL && visits.iter().all(is_steady);
        let is_trace = |&v: &usize| randomness::is_trace(network.source(v));
        // With periods, only what follows from mean flows and capacities holds.
        let is_constant = network.model.periods.is_none();
        if stable
            && is_constant
            && !network.held[station]
            && (matters || measure.is_some())
            && !visits.iter().any(is_trace)
            && !visits.iter().any(|&v| network.can_withdraw(v))
        {
            let means = isolation::means_only();
            let is_poisson = |v: usize| self.poisson[v] && network.is_open(v);
            let measure = measure.unwrap_or(&means);
            self.isolated[station] =
                Isolated::new(network, station, &self.high, is_poisson, measure, &mut self.solved);
        }
        let overloaded = load > 1.0 + CRITICAL;
        let in_turn = overloaded
            && is_constant
            && network.discipline(station) == Discipline::Fifo
            && !network.held[station]
            && network.has_plain_servers(station)
            && visits
                .iter()
                .all(|&v| self.is_exact(v) && !network.can_fail(v) && !network.can_withdraw(v));
        let capacity = network.capacity(station);
        let open = || visits.iter().filter(|&&v| network.is_open(v));
        for &node in open().filter(|&&node| !self.uneven[node]) {
            if network.nodes[node].is_task() {
                // Whether the customer goes on is not up to one task.
                self.pass_low[node] *= f64::from(!overloaded);
                continue;
            }
            let served = self.isolated[station].as_ref().and_then(|own| own.served(network, node));
            let most = (capacity / (self.high[node] * network.nodes[node].mean)).min(1.0);
            (self.pass_low[node], self.pass_high[node]) = match served {
                Some(share) => (share, share),
                _ if in_turn => (1.0 / load, 1.0 / load),
                _ if overloaded || network.can_lose(node) => {
                    (0.0, if is_constant && !network.limits_sizes(node) { most } else { 1.0 })
                }
                _ => (1.0, 1.0),
            };
        }
    }

    /// Bounds on the arrivals at `node`.
    pub fn arrivals(&self, network: &Network, node: usize) -> (f64, f64) {
        match network.nodes[node].junction.filter(|_| self.uneven[node]) {
            Some(junction) => (0.0, self.high[junction]),
            None => (self.low[node], self.high[node]),
        }
    }

    /// Whether the rate of arrivals at `node` is known.
    pub fn is_exact(&self, node: usize) -> bool {
        !self.uneven[node] && self.low[node] == self.high[node]
    }

    /// Whether it is known how many of the arrivals at `node` go on, and where.
    pub fn has_exact_pass(&self, node: usize) -> bool {
        self.pass_low[node] == self.pass_high[node]
    }

    /// Bounds on the load from the open nodes of `station` that are `counted`.
    pub fn load(
        &self,
        network: &Network,
        station: usize,
        counted: impl Fn(usize) -> bool,
    ) -> (f64, f64) {
        self.load_of(network, station, |node| (f64::from(counted(node)), f64::from(counted(node))))
    }

    /// Bounds on the load from those who must be served, however long the queue is.
    pub fn unavoidable(&self, network: &Network, station: usize) -> (f64, f64) {
        self.load_of(network, station, |node| network.persistence(node))
    }

    /// Bounds on the work per time unit at an open node, given bounds on the `share` that counts.
    pub fn work(&self, network: &Network, node: usize, share: (f64, f64)) -> (f64, f64) {
        if !network.is_open(node) || share.1 == 0.0 {
            return (0.0, 0.0);
        }
        let (arrivals, time) = (self.arrivals(network, node), network.occupancy[node].time);
        let high = arrivals.1 * time.1 * share.1;
        (arrivals.0 * time.0 * share.0, if high.is_nan() { f64::INFINITY } else { high })
    }

    /// With skills, it is the load of the teams that have the most.
    pub fn load_of(
        &self,
        network: &Network,
        station: usize,
        share: impl Fn(usize) -> (f64, f64),
    ) -> (f64, f64) {
        let work = |node: usize| self.work(network, node, share(node));
        if network.has_skills[station] {
            let load =
                |bound: fn((f64, f64)) -> f64| network.bottleneck(station, |v| bound(work(v))).load;
            return (load(|work| work.0), load(|work| work.1));
        }
        let works = network.visits[station].iter().map(|&node| work(node));
        let (low, high) = works.fold((0.0, 0.0), |sum, work| (sum.0 + work.0, sum.1 + work.1));
        match network.capacity(station) {
            f64::INFINITY => (0.0, 0.0),
            capacity => (low / capacity, high / capacity),
        }
    }
}
