//! Cheapest paths, with ties settled by hops and then by name.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// Costs that differ by less than this share count as equal.
const TIE: f64 = 1e-9;

/// Nodes, numbered from 0, and the links between them.
#[derive(Default)]
pub struct Topology {
    pub names: Vec<String>,
    /// For each node, the far end and the cost of each of its links.
    links: Vec<Vec<(usize, f64)>>,
}

impl Topology {
    pub fn add_node(&mut self, name: String) -> usize {
        self.names.push(name);
        self.links.push(Vec::new());
        self.names.len() - 1
    }

    pub fn add_link(&mut self, a: usize, b: usize, cost: f64) {
        self.links[a].push((b, cost));
        self.links[b].push((a, cost));
    }

    /// The cost of the cheapest path from each node to `destination`, by Dijkstra's method.
    fn costs(&self, destination: usize) -> Vec<f64> {
        let mut costs = vec![f64::INFINITY; self.names.len()];
        costs[destination] = 0.0;
        // Costs are never negative, so their bits are in the same order as they are.
        let mut pending = BinaryHeap::from([Reverse((0, destination))]);
        while let Some(Reverse((bits, near))) = pending.pop() {
            if bits != costs[near].to_bits() {
                continue;
            }
            for &(far, cost) in &self.links[near] {
                if costs[near] + cost < costs[far] {
                    costs[far] = costs[near] + cost;
                    pending.push(Reverse((costs[far].to_bits(), far)));
                }
            }
        }
        costs
    }

    /// For each node that can reach `destination`, the next node on the way there.
    ///
    /// Of the cheapest paths, one with the fewest hops is taken; of those, the one whose nodes come
    /// first by name, from its start on. The order of the links therefore plays no part.
    pub fn next_hops(&self, destination: usize) -> Vec<Option<usize>> {
        let costs = self.costs(destination);
        let mut hops = vec![usize::MAX; costs.len()];
        let mut next: Vec<Option<usize>> = vec![None; costs.len()];
        hops[destination] = 0;
        let mut pending = VecDeque::from([destination]);
        while let Some(near) = pending.pop_front() {
            for &(far, cost) in &self.links[near] {
                if costs[near] + cost > costs[far] * (1.0 + TIE) {
                    continue;
                }
                if hops[far] == usize::MAX {
                    hops[far] = hops[near] + 1;
                    pending.push_back(far);
                }
                let is_first = next[far].is_none_or(|other| self.names[near] < self.names[other]);
                if hops[far] == hops[near] + 1 && is_first {
                    next[far] = Some(near);
                }
            }
        }
        next
    }
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn costs_are_those_of_floyd_and_warshall(
        links in proptest::collection::vec((0..8usize, 0..8usize, 0..6u8), 0..20),
    ) {
        let mut topology = Topology::default();
        let mut least = [[f64::INFINITY; 8]; 8];
        for node in (0..8).map(|node| topology.add_node(node.to_string())) {
            least[node][node] = 0.0;
        }
        for (a, b, cost) in links {
            topology.add_link(a, b, cost.into());
            least[a][b] = least[a][b].min(cost.into());
            least[b][a] = least[a][b];
        }
        for (via, a, b) in (0..512).map(|n| (n / 64, n / 8 % 8, n % 8)) {
            least[a][b] = least[a][b].min(least[a][via] + least[via][b]);
        }
        for (node, least) in least.iter().enumerate() {
            assert_eq!(topology.costs(node), least);
        }
    }
}
