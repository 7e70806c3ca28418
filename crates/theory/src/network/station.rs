//! What can happen at a station, given who comes to it.

use super::layout::Network;
use crate::single::discipline::{interrupts, preempts};
use kendall_model::{Discipline, Distribution, Pick, Station};

impl Network<'_> {
    /// The discipline in effect: priorities that are all equal amount to FIFO, as does fairness to
    /// one source.
    pub fn discipline(&self, station: usize) -> Discipline {
        let is_one = |of: &dyn Fn(usize) -> usize| {
            self.visits[station].windows(2).all(|pair| of(pair[0]) == of(pair[1]))
        };
        match self.model.stations[station].discipline {
            Discipline::Priority | Discipline::PreemptivePriority
                if is_one(&|v| self.priority(v) as usize) =>
            {
                Discipline::Fifo
            }
            Discipline::WeightedFairQueueing | Discipline::DeficitRoundRobin
                if is_one(&|v| self.nodes[v].class) =>
            {
                Discipline::Fifo
            }
            discipline => discipline,
        }
    }

    /// Whether a customer may have to wait though a server is idle.
    pub fn may_wait_beside_idle(&self, index: usize) -> bool {
        let Station {
            name: _,
            servers: _,
            service: _,
            waiting_room: _,
            discipline: _,
            serves: _,
            when_full: _,
            next: _,
            delay: _,
            outages,
            starts_every,
            teams: _,
            bucket,
            buffer: _,
            quantum: _,
            bandwidth: _,
        } = &self.model.stations[index];
        outages.is_some() || starts_every.is_some() || bucket.is_some() || self.has_skills[index]
    }

    /// Whether a service takes as long as its draw, whichever server it gets.
    pub fn has_plain_speed(&self, station: usize) -> bool {
        self.model.stations[station].teams.iter().all(|team| team.speed == 1.0)
    }

    /// Whether the servers are all alike, and each starts a service whenever there is one to start.
    pub fn has_plain_servers(&self, station: usize) -> bool {
        !self.may_wait_beside_idle(station) && self.has_plain_speed(station)
    }

    /// Whether one service can take several customers.
    pub fn serves_in_bulk(&self, station: usize) -> bool {
        self.model.stations[station].serves.as_ref().is_some_and(|serves| serves.mean() != 1.0)
    }

    /// Whether there is a server for everyone, at all times.
    pub fn never_queues(&self, station: usize) -> bool {
        self.most_present[station] <= self.servers(station) && !self.may_wait_beside_idle(station)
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
            ref outages,
            starts_every: _,
            teams: _,
            bucket: _,
            buffer: _,
            quantum: _,
            bandwidth: _,
        } = self.model.stations[index];
        let displaces = preempts(discipline) && self.discipline(index) != Discipline::Fifo;
        let turns_away =
            waiting_room == Some(0) && !self.blocks(index) && !displaces && outages.is_none();
        !self.held[index] && (self.never_queues(index) || turns_away || self.is_paced(index))
    }

    /// Whether all arrivals come from one server that takes at least as long as this station does.
    fn is_paced(&self, index: usize) -> bool {
        let &[feeder] = &self.feeders[index][..] else { return false };
        let constants = |s: usize| self.visits[s].iter().map(|&v| self.service(v)?.constant());
        let one_by_one = feeder < self.visits.len()
            && feeder != index
            && self.servers(feeder) == 1.0
            && !self.serves_in_bulk(feeder)
            && self.has_plain_speed(feeder)
            && self.has_plain_servers(index)
            && !self.held[feeder]
            && !interrupts(self.discipline(feeder));
        one_by_one && !self.visits[index].iter().any(|&v| self.nodes[v].is_first()) && {
            let gap = constants(feeder).try_fold(f64::INFINITY, |gap, time| Some(gap.min(time?)));
            // A token bucket keeps customers apart only if it cannot save up for two.
            let gap = gap.filter(|&gap| {
                self.model.stations[feeder].bucket.is_none_or(|bucket| bucket <= gap)
            });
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
