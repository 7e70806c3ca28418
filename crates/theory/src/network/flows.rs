//! Flows and expected totals over a whole network, from the equations of its components.
//!
//! `pass` is the share of each node's arrivals that it serves.

use super::balance::Component;
use super::layout::{Cluster, Network};
use super::routes::Node;
use std::ops::Range;

/// The nodes, upstream first, with the edges that leave their components. They are copied side by
/// side, as a pass over a large network would otherwise spend its time waiting for memory.
#[derive(Default)]
pub(super) struct Downstream {
    stops: Vec<Stop>,
    edges: Vec<(usize, f64)>,
}

struct Stop {
    node: usize,
    edges: Range<usize>,
    /// At the first node of a cycle: the numbers of its cluster, and of the component within that.
    cycle: Option<(usize, usize)>,
}

impl Downstream {
    pub fn new(nodes: &[Node], clusters: &[Cluster]) -> Self {
        let Self { mut stops, mut edges } = Self::default();
        for (number, cluster) in clusters.iter().enumerate() {
            for (within, component) in cluster.components.iter().enumerate() {
                let mut cycle = component.is_cycle().then_some((number, within));
                for &node in &component.nodes {
                    let first = edges.len();
                    edges.extend(component.leaving(&nodes[node]));
                    stops.push(Stop { node, edges: first..edges.len(), cycle: cycle.take() });
                }
            }
        }
        Self { stops, edges }
    }
}

impl Network<'_> {
    /// Upstream first.
    pub fn components(&self) -> impl DoubleEndedIterator<Item = &Component> {
        self.clusters.iter().flat_map(|cluster| &cluster.components)
    }

    /// A rough cost, in updates of an edge, of finding the flows again where shares are not `known`.
    pub fn elimination_work(&self, known: &[Option<f64>]) -> usize {
        let cycles = self.components().filter(|component| component.is_cycle());
        let changing = cycles.filter(|cycle| cycle.nodes.iter().any(|&v| known[v].is_none()));
        changing.flat_map(|cycle| &cycle.nodes).map(|&v| 50 * self.nodes[v].onward.len()).sum()
    }

    /// The flows from outside. A closed class has 1, so that its flows are visits per pass.
    pub fn inflows(&self) -> Vec<f64> {
        let mut flows = vec![0.0; self.nodes.len()];
        self.starts()
            .for_each(|(_, entry)| flows[entry] = self.source(entry).rate().unwrap_or(1.0));
        flows
    }

    /// The rate of arrivals at each node, given those from outside.
    pub fn flows(&self, pass: &[f64], mut flows: Vec<f64>) -> Vec<f64> {
        for stop in &self.downstream.stops {
            if let Some(cycle) = self.cycle_from(stop) {
                cycle.circulate(&self.nodes, pass, &mut flows);
            }
            for &(to, p) in self.edges_from(stop) {
                flows[to] += flows[stop.node] * pass[stop.node] * p;
            }
        }
        flows
    }

    /// For a customer arriving at each node, the expected sum of `rewards` from there on.
    pub fn totals(&self, pass: &[f64], mut rewards: Vec<f64>) -> Vec<f64> {
        if rewards.iter().all(|&reward| reward == 0.0) {
            return rewards;
        }
        for stop in self.downstream.stops.iter().rev() {
            let later: f64 = self.edges_from(stop).iter().map(|&(to, p)| p * rewards[to]).sum();
            rewards[stop.node] += pass[stop.node] * later;
            if let Some(cycle) = self.cycle_from(stop) {
                cycle.solve(&self.nodes, pass, &mut rewards, true);
            }
        }
        rewards
    }

    /// Joins into each node's mark those of all the nodes that it leads to.
    pub fn gather<T: Copy + PartialEq>(
        &self,
        mut marks: Vec<T>,
        join: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        if marks.iter().all(|&mark| mark == marks[0]) {
            return marks;
        }
        for stop in self.downstream.stops.iter().rev() {
            for &(to, _) in self.edges_from(stop) {
                marks[stop.node] = join(marks[stop.node], marks[to]);
            }
            if let Some(cycle) = self.cycle_from(stop) {
                let mark =
                    cycle.nodes.iter().fold(marks[stop.node], |mark, &v| join(mark, marks[v]));
                cycle.nodes.iter().for_each(|&v| marks[v] = mark);
            }
        }
        marks
    }

    #[inline]
    fn edges_from(&self, stop: &Stop) -> &[(usize, f64)] {
        &self.downstream.edges[stop.edges.clone()]
    }

    #[inline]
    fn cycle_from(&self, stop: &Stop) -> Option<&Component> {
        stop.cycle.map(|(cluster, component)| &self.clusters[cluster].components[component])
    }
}
