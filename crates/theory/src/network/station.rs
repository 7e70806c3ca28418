//! What can happen at a station, given who comes to it.

use super::layout::Network;
use crate::single::discipline::{interrupts, preempts, shares_servers};
use kendall_model::{Discipline, Distribution, Pick, Station};

impl Network<'_> {
    /// How many customers can be in service at once, on average, while the queue is long.
    pub fn capacity(&self, station: usize) -> f64 {
        let serves = self.model.stations[station].serves.as_ref();
        self.servers(station) * serves.map_or(1.0, Distribution::mean)
    }

    /// The discipline in effect: priorities that are all equal amount to FIFO.
    pub fn discipline(&self, station: usize) -> Discipline {
        let mut priorities = self.visits[station].iter().map(|&node| self.source(node).priority);
        let first = priorities.next();
        match self.model.stations[station].discipline {
            Discipline::Priority | Discipline::PreemptivePriority
                if priorities.all(|priority| Some(priority) == first) =>
            {
                Discipline::Fifo
            }
            discipline => discipline,
        }
    }

    /// Whether a customer can find the station full and be lost.
    pub fn can_refuse(&self, node: usize) -> bool {
        self.nodes[node].station.is_some_and(|station| {
            self.can_fill(station) && (!self.blocks(station) || self.nodes[node].is_first())
        })
    }

    /// Whether a customer can give up. Under processor sharing, service starts at once.
    pub fn can_abandon(&self, node: usize) -> bool {
        self.source(node).patience.is_some()
            && self.nodes[node].station.is_some_and(|index| {
                let station = &self.model.stations[index];
                !self.never_queues(index)
                    && !shares_servers(station.discipline)
                    && (station.waiting_room != Some(0) || station.blocks())
            })
    }

    pub fn can_lose(&self, node: usize) -> bool {
        self.can_refuse(node) || self.can_abandon(node)
    }

    /// Whether there is a server for everyone.
    pub fn never_queues(&self, station: usize) -> bool {
        self.most_present[station] <= self.servers(station)
    }

    /// Whether the wait is always 0.
    pub fn never_waits(&self, index: usize) -> bool {
        let Station {
            name: _,
            servers: _,
            service: _,
            waiting_room,
            discipline,
            serves: _,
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
        } = self.model.stations[index];
        let displaces = preempts(discipline) && self.discipline(index) != Discipline::Fifo;
        let turns_away = waiting_room == Some(0) && !self.blocks(index) && !displaces;
        !self.held[index] && (self.never_queues(index) || turns_away || self.is_paced(index))
    }

    /// Whether all arrivals come from one server that takes at least as long as this station does.
    fn is_paced(&self, index: usize) -> bool {
        let &[feeder] = &self.feeders[index][..] else { return false };
        let constants = |s: usize| self.visits[s].iter().map(|&v| self.service(v)?.constant());
        let one_by_one = feeder < self.visits.len()
            && feeder != index
            && self.capacity(feeder) == 1.0
            && !self.held[feeder]
            && !interrupts(self.discipline(feeder));
        one_by_one && !self.visits[index].iter().any(|&v| self.nodes[v].is_first()) && {
            let gap = constants(feeder).try_fold(f64::INFINITY, |gap, time| Some(gap.min(time?)));
            gap.is_some_and(|gap| constants(index).all(|time| time.is_some_and(|time| time <= gap)))
        }
    }

    /// Whether customers come to `node` by picking the shortest queue.
    pub fn follows_shortest(&self, node: usize) -> bool {
        let pick = self.nodes[node].junction.and_then(|v| self.nodes[v].pick(self.model));
        matches!(pick, Some(Pick::Shortest { .. }))
    }

    /// Whether the station is one direction of a link in a packet network.
    pub fn is_link(&self, index: usize) -> bool {
        let station = &self.model.stations[index];
        station.name.contains("->")
            || matches!(station.service, Some(Distribution::Transmission { .. }))
    }

    /// Whether every visit to the station has the same mean service.
    pub fn has_one_mean(&self, station: usize) -> bool {
        let means = || self.visits[station].iter().map(|&node| self.nodes[node].mean);
        means().fold(0.0, f64::max) <= means().fold(f64::INFINITY, f64::min) * (1.0 + 1e-12)
    }
}
