//! Which stations lie upstream of which, and which can hold one another up.

use super::balance::{self, Component};
use super::capacity::Occupancy;
use super::cycles::components;
use super::flows::Downstream;
use super::routes::{Node, Routes};
use kendall_model::{Distribution, Model, Origin, Servers, Source, Station};

/// A model with its routes laid out.
pub(super) struct Network<'a> {
    pub model: &'a Model,
    pub nodes: Vec<Node>,
    /// The first node of each source that is not silent.
    pub entries: Vec<Option<usize>>,
    /// The nodes at each station.
    pub visits: Vec<Vec<usize>>,
    /// The places from which customers move to each station.
    pub feeders: Vec<Vec<usize>>,
    /// The most customers who could want to be at each station at once.
    pub most_present: Vec<f64>,
    /// Upstream first.
    pub clusters: Vec<Cluster>,
    pub downstream: Downstream,
    /// Whether a station's servers can be held by a full station downstream.
    pub held: Vec<bool>,
    /// Whether a station is on a cycle of stations that block.
    pub can_deadlock: Vec<bool>,
    /// Whether a station has a team that cannot serve some who come to it.
    pub has_skills: Vec<bool>,
    /// What each node's customers take of its station's capacity.
    pub occupancy: Vec<Occupancy>,
    /// How many of each fork's tasks can be lost, by its junction.
    pub losing_tasks: Vec<usize>,
    /// The mean share of each station's servers that is on duty; 1 unless periods change them.
    pub staffing: Vec<f64>,
}

/// Stations that all feed one another, or one that is on no cycle, or a lone junction.
#[derive(Default)]
pub(super) struct Cluster {
    pub stations: Vec<usize>,
    /// The nodes, upstream first.
    pub components: Vec<Component>,
    /// The closed classes, none of which ever leaves the cluster.
    pub closed: Vec<usize>,
    /// Whether a customer can move within the cluster during one pass.
    pub has_moves: bool,
}

impl Cluster {
    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        self.components.iter().flat_map(|component| component.nodes.iter().copied())
    }
}

impl<'a> Network<'a> {
    /// `None` if the model is too large, or has a loop that nobody leaves.
    pub fn new(model: &'a Model) -> Option<Self> {
        let Routes { nodes, entries } = Routes::new(model)?;
        let mut visits = vec![Vec::new(); model.stations.len()];
        for (index, node) in nodes.iter().enumerate() {
            node.station.into_iter().for_each(|station| visits[station].push(index));
        }
        let lacks_skill = |(station, visits): (&Station, &Vec<usize>)| {
            station.teams.iter().any(|team| visits.iter().any(|&v| !team.serves(nodes[v].class)))
        };
        let has_skills = model.stations.iter().zip(&visits).map(lacks_skill).collect();
        let (feeders, most_present, clusters, held, can_deadlock) = Default::default();
        let (occupancy, losing_tasks) = Default::default();
        let staffing = vec![1.0; visits.len()];
        let mut network = Self {
            model,
            nodes,
            entries,
            visits,
            feeders,
            most_present,
            clusters,
            downstream: Downstream::default(),
            held,
            can_deadlock,
            has_skills,
            occupancy,
            losing_tasks,
            staffing,
        };
        network.feeders = network.find_feeders();
        network.most_present =
            (0..model.stations.len()).map(|station| network.count_most_present(station)).collect();
        network.clusters = network.find_clusters();
        network.downstream = Downstream::new(&network.nodes, &network.clusters);
        network.find_blocking();
        network.occupancy = network.find_occupancy();
        network.losing_tasks = network.count_losing_tasks();
        (!network.has_trap()).then_some(network)
    }

    /// Whether some customers go round for ever, so that the flows have no solution.
    fn has_trap(&self) -> bool {
        let is_closed_off = |component: &Component| {
            let mut nodes = component.nodes.iter().map(|&v| &self.nodes[v]);
            nodes.all(|node| node.exit == 0.0 && component.leaving(node).next().is_none())
        };
        self.components().any(is_closed_off)
    }

    /// Numbers the stations, and after them the junctions.
    pub fn place(&self, node: usize) -> usize {
        self.nodes[node].station.unwrap_or(self.visits.len() + node)
    }

    pub fn places(&self) -> usize {
        self.visits.len() + self.nodes.len()
    }

    /// Every edge of the chain.
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize)> {
        let nodes = self.nodes.iter().enumerate();
        nodes.flat_map(|(from, node)| node.onward.iter().map(move |&(to, _)| (from, to)))
    }

    /// The moves from the end of a closed class's pass to the start of its next.
    fn restarts(&self) -> impl Iterator<Item = (usize, usize)> {
        let ends = (0..self.nodes.len()).filter(|&v| self.nodes[v].exit > 0.0 && !self.is_open(v));
        ends.filter_map(|v| Some((v, self.entries[self.nodes[v].class]?)))
    }

    fn find_feeders(&self) -> Vec<Vec<usize>> {
        let mut feeders = vec![Vec::new(); self.visits.len()];
        for (from, to) in self.moves() {
            self.nodes[to].station.into_iter().for_each(|to| feeders[to].push(self.place(from)));
        }
        for places in &mut feeders {
            places.sort_unstable();
            places.dedup();
        }
        feeders
    }

    fn find_clusters(&self) -> Vec<Cluster> {
        let edges = self.moves().chain(self.restarts());
        let sets = components(self.places(), edges.map(|(a, b)| (self.place(a), self.place(b))));
        let is_used = |place: usize| match place.checked_sub(self.visits.len()) {
            Some(node) => self.nodes[node].station.is_none(),
            None => !self.visits[place].is_empty(),
        };
        let mut rank = vec![0; self.places()];
        let mut clusters = Vec::new();
        for mut set in sets.into_iter().filter(|set| is_used(set[0])) {
            set.iter().for_each(|&place| rank[place] = clusters.len());
            set.retain(|&place| place < self.visits.len());
            set.sort_unstable();
            clusters.push(Cluster { stations: set, ..Cluster::default() });
        }
        let rank = |node: usize| rank[self.place(node)];
        for component in
            balance::components(&self.nodes, components(self.nodes.len(), self.moves()))
        {
            clusters[rank(component.nodes[0])].components.push(component);
        }
        for (from, _) in self.moves().filter(|&(from, to)| rank(from) == rank(to)) {
            clusters[rank(from)].has_moves = true;
        }
        for (class, entry) in self.starts().filter(|&(_, entry)| !self.is_open(entry)) {
            clusters[rank(entry)].closed.push(class);
        }
        clusters
    }

    fn find_blocking(&mut self) {
        let at_once = |&(end, _): &(usize, usize)| match &self.source(end).origin {
            Origin::Closed { population: _, think } => think.constant() == Some(0.0),
            Origin::Open { .. } => false,
        };
        let station_blocks = |node: usize| self.nodes[node].station.is_some_and(|s| self.blocks(s));
        let blocks = |node: usize| match self.nodes[node].station {
            Some(_) => station_blocks(node),
            None => self.nodes[node].onward.iter().any(|&(to, _)| station_blocks(to)),
        };
        let blocks: Vec<bool> = (0..self.nodes.len()).map(blocks).collect();
        let edges = self.moves().chain(self.restarts().filter(at_once));
        let edges: Vec<_> = edges
            .filter(|&(_, to)| blocks[to])
            .map(|(a, b)| (self.place(a), self.place(b)))
            .collect();
        let (mut held, mut cyclic) = (vec![false; self.places()], vec![false; self.places()]);
        for &(from, to) in &edges {
            held[from] = true;
            cyclic[from] |= from == to;
        }
        if !edges.is_empty() {
            let cycles = components(self.places(), edges).into_iter().filter(|set| set.len() > 1);
            cycles.flatten().for_each(|place| cyclic[place] = true);
        }
        held.truncate(self.visits.len());
        cyclic.truncate(self.visits.len());
        (self.held, self.can_deadlock) = (held, cyclic);
    }

    /// The number of servers, which may be infinite.
    pub fn servers(&self, station: usize) -> f64 {
        match self.model.stations[station].servers {
            Servers::Finite(count) => f64::from(count),
            Servers::Infinite => f64::INFINITY,
        }
    }

    /// The most customers who could want to be at the station at once.
    fn count_most_present(&self, station: usize) -> f64 {
        // The nodes of a closed class are numbered consecutively.
        let same_class = |&a: &usize, &b: &usize| self.nodes[a].class == self.nodes[b].class;
        let population = |nodes: &[usize]| match self.source(nodes[0]).origin {
            Origin::Closed { population, think: _ } => f64::from(population),
            Origin::Open { .. } => f64::INFINITY,
        };
        self.visits[station].chunk_by(same_class).map(population).sum()
    }

    /// Whether there may be no room for someone.
    pub fn can_fill(&self, station: usize) -> bool {
        let Station { waiting_room, buffer, .. } = self.model.stations[station];
        let served = if self.may_wait_beside_idle(station) { 0.0 } else { self.servers(station) };
        // One large customer may be too much for a buffer.
        let room = waiting_room.or(buffer.map(|_| 0));
        room.is_some_and(|room| self.most_present[station] > served + room as f64)
    }

    pub fn blocks(&self, station: usize) -> bool {
        self.model.stations[station].blocks() && self.can_fill(station)
    }

    /// Each source that is not silent, with its first node.
    pub fn starts(&self) -> impl Iterator<Item = (usize, usize)> {
        self.entries.iter().enumerate().filter_map(|(class, entry)| Some((class, (*entry)?)))
    }

    /// The stations that somebody visits.
    pub fn stations(&self) -> impl Iterator<Item = usize> {
        (0..self.visits.len()).filter(|&station| !self.visits[station].is_empty())
    }

    #[inline]
    pub fn source(&self, node: usize) -> &'a Source {
        &self.model.sources[self.nodes[node].class]
    }

    pub fn is_open(&self, node: usize) -> bool {
        self.source(node).arrivals().is_some()
    }

    pub fn service(&self, node: usize) -> Option<&'a Distribution> {
        self.nodes[node].service(self.model)
    }

    pub fn priority(&self, node: usize) -> u32 {
        let own = self.nodes[node].own_step(self.model).and_then(|step| step.priority);
        own.unwrap_or(self.source(node).priority)
    }

    pub fn delay(&self, node: usize) -> f64 {
        self.nodes[node].station.map_or(0.0, |station| self.model.stations[station].delay)
    }
}
