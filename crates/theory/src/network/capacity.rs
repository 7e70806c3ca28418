//! How much work a station can do, and how much of that each customer takes.

use super::layout::Network;
use crate::single::{self, is_sometimes_zero};
use kendall_model::{Distribution, Outages, Station};
use std::collections::{BTreeSet, HashMap};

/// With more teams than this, not every set of them is tried.
const MOST_TEAMS: usize = 12;

/// What one customer of a node takes while the queue is long.
#[derive(Clone, Copy)]
pub(super) struct Occupancy {
    /// Bounds on the mean time for which it keeps a server of speed 1 from others.
    pub time: (f64, f64),
    /// If some are too large for the token bucket: bounds on the share of the work that is not.
    pub fitting: Option<(f64, f64)>,
}

/// Some of a station's teams, and the load of those whom no other team can serve.
pub(super) struct Bottleneck {
    pub load: f64,
    pub teams: Vec<usize>,
}

impl Network<'_> {
    /// The services of length 1 that a station can finish per time unit while its queue is long.
    pub fn capacity(&self, index: usize) -> f64 {
        let teams = &self.model.stations[index].teams;
        let servers = match teams.is_empty() {
            true => self.servers(index),
            false => teams.iter().map(|team| f64::from(team.servers) * team.speed).sum(),
        };
        servers * self.output_of_a_server(index)
    }

    fn output_of_a_server(&self, index: usize) -> f64 {
        let Station { serves, outages, .. } = &self.model.stations[index];
        serves.as_ref().map_or(1.0, Distribution::mean)
            * outages.as_ref().map_or(1.0, Outages::availability)
            * self.staffing[index]
    }

    pub(super) fn find_occupancy(&self) -> Vec<Occupancy> {
        let mut known: HashMap<(usize, *const Distribution), Occupancy> = HashMap::new();
        let of_node = |node: usize| {
            let (index, mean) = (self.place(node), self.nodes[node].mean);
            let plain = Occupancy { time: (mean, mean), fitting: None };
            let Some(service) = self.service(node) else { return plain };
            let station = &self.model.stations[index];
            let find = || match (station.starts_every, station.bucket) {
                (Some(slot), _) => Occupancy { time: in_slots(station, service, slot), ..plain },
                (None, bucket) => Occupancy {
                    fitting: bucket.and_then(|bucket| fitting(service, bucket)),
                    ..plain
                },
            };
            match station.starts_every.or(station.bucket) {
                Some(_) => *known.entry((index, service)).or_insert_with(find),
                None => plain,
            }
        };
        (0..self.nodes.len()).map(of_node).collect()
    }

    /// The teams that can serve the customers at `node`.
    fn skilled(&self, node: usize) -> Vec<usize> {
        let teams = &self.model.stations[self.place(node)].teams;
        (0..teams.len()).filter(|&team| teams[team].serves(self.nodes[node].class)).collect()
    }

    /// The work that needs each set of teams, given each node's.
    fn work_by_skill(&self, station: usize, work: impl Fn(usize) -> f64) -> Vec<(Vec<usize>, f64)> {
        let mut by_skill = std::collections::BTreeMap::new();
        for &node in &self.visits[station] {
            *by_skill.entry(self.skilled(node)).or_insert(0.0) += work(node);
        }
        by_skill.into_iter().collect()
    }

    fn capacity_of(&self, station: usize, teams: &[usize]) -> f64 {
        let all = &self.model.stations[station].teams;
        let speeds = teams.iter().map(|&team| f64::from(all[team].servers) * all[team].speed);
        speeds.sum::<f64>() * self.output_of_a_server(station)
    }

    /// Whether [`Self::bottleneck`] tries every set of the station's teams.
    pub fn has_few_teams(&self, station: usize) -> bool {
        self.model.stations[station].teams.len() <= MOST_TEAMS
    }

    /// The most loaded set of teams. No way of sharing out the work can do better than its load.
    pub fn bottleneck(&self, station: usize, work: impl Fn(usize) -> f64) -> Bottleneck {
        let (count, by_skill) =
            (self.model.stations[station].teams.len(), self.work_by_skill(station, work));
        let mut sets: BTreeSet<Vec<usize>> =
            by_skill.iter().map(|(teams, _)| teams.clone()).collect();
        sets.insert((0..count).collect());
        if self.has_few_teams(station) {
            let members = |bits: usize| (0..count).filter(|team| bits >> team & 1 == 1).collect();
            sets.extend((1..1 << count).map(members));
        }
        let mut worst = Bottleneck { load: 0.0, teams: Vec::new() };
        for teams in sets {
            let confined =
                by_skill.iter().filter(|(own, _)| own.iter().all(|team| teams.contains(team)));
            let load =
                confined.map(|(_, work)| work).sum::<f64>() / self.capacity_of(station, &teams);
            if load > worst.load {
                worst = Bottleneck { load, teams };
            }
        }
        worst
    }

    /// The greatest load on the teams of one class, if everyone who can use one of them did. While
    /// that class waits they are all busy, so in any order of service a load under 1 is enough.
    pub fn load_if_crowded(&self, station: usize, work: impl Fn(usize) -> f64) -> f64 {
        let by_skill = self.work_by_skill(station, work);
        let load = |(teams, _): &(Vec<usize>, f64)| {
            let rivals =
                by_skill.iter().filter(|(own, _)| own.iter().any(|team| teams.contains(team)));
            rivals.map(|(_, work)| work).sum::<f64>() / self.capacity_of(station, teams)
        };
        by_skill.iter().map(load).fold(0.0, f64::max)
    }
}

/// Bounds on the mean time from the start of a service to the slot in which the next can start.
fn in_slots(station: &Station, service: &Distribution, slot: f64) -> (f64, f64) {
    let mean = service.mean();
    let fastest = station.teams.iter().map(|team| team.speed).reduce(f64::max).unwrap_or(1.0);
    let one_speed = station.teams.iter().all(|team| team.speed == 1.0);
    match single::slots_taken(service, slot).filter(|_| one_speed) {
        // Outages may take the slots themselves, or only the idle time before them.
        _ if station.outages.is_some() => (mean, f64::INFINITY),
        // A bulk service of no length may or may not leave time for another.
        Some((slots, _)) if is_sometimes_zero(service) || mean == 0.0 => {
            (slots * slot, (slots + 1.0) * slot)
        }
        Some((slots, _)) => (slots * slot, slots * slot),
        None => (mean, mean + slot * fastest),
    }
}

fn fitting(service: &Distribution, bucket: f64) -> Option<(f64, f64)> {
    let all_fit = service.extremes().1 <= bucket * (1.0 + 1e-12);
    (!all_fit)
        .then(|| single::work_within(service, bucket).map_or((0.0, 1.0), |share| (share, share)))
}
