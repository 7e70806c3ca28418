//! Which stations affect which, and so the parts of a network that can be solved on their own.

use super::routes::{Choice, Routes, Stop};
use crate::single::{exponential_mean, is_poisson_source};
use kendall_model::{Discipline, Source, Station, matrix};

/// Traffic equations with more unknowns than this are not solved here.
const MOST_FLOWS: usize = 200;

pub struct Influence {
    /// For each station, those whose state directly changes what happens at it.
    affected_by: Vec<Vec<usize>>,
}

/// Stations whose state is a Markov chain of its own: nothing outside affects them, except
/// through Poisson streams.
#[derive(Clone, PartialEq)]
pub struct Part {
    /// In rising order.
    pub stations: Vec<usize>,
    /// The stops outside that feed the part, each with the rate of its Poisson output.
    pub feeds: Vec<(usize, f64)>,
}

impl Influence {
    pub fn new(routes: &Routes) -> Self {
        let mut affected_by = vec![Vec::new(); routes.stops_at.len()];
        for stop in &routes.stops {
            for next in routes.next_stations(stop) {
                affected_by[next].push(stop.station);
                affected_by[stop.station].extend(routes.blocks(next).then_some(next));
            }
        }
        let withdrawn: Vec<bool> =
            routes.stops.iter().map(|s| routes.can_be_withdrawn(s)).collect();
        let mut join_in_ring = |stations: Vec<usize>| {
            for (index, &station) in stations.iter().enumerate() {
                affected_by[station].push(stations[(index + 1) % stations.len()]);
            }
        };
        let is_withdrawn = |stop: usize| withdrawn[stop];
        let onward = routes.stops.iter().map(|stop| &stop.onward);
        for route in onward.chain(routes.entries.iter().map(|entry| &entry.1)) {
            match route.choice {
                Choice::Chance | Choice::InTurn(_) => {}
                Choice::Fork if !route.stops().any(is_withdrawn) => {}
                Choice::Shortest { sample: _ } | Choice::Fork => {
                    join_in_ring(route.stops().map(|stop| routes.stops[stop].station).collect());
                }
            }
        }
        for &(class, _) in &routes.entries {
            if routes.model.sources[class].arrivals().is_none() {
                join_in_ring(routes.stations_of(Some(class)));
            }
        }
        for stations in &mut affected_by {
            stations.sort_unstable();
            stations.dedup();
        }
        Self { affected_by }
    }

    /// `stations` and all that affect them, in rising order, without those that are `left_out`.
    fn closure(&self, stations: &[usize], left_out: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut pending, mut seen) = (stations.to_vec(), vec![false; self.affected_by.len()]);
        while let Some(station) = pending.pop() {
            if !left_out(station) && !std::mem::replace(&mut seen[station], true) {
                pending.extend(&self.affected_by[station]);
            }
        }
        (0..seen.len()).filter(|&station| seen[station]).collect()
    }

    /// The least part that holds `stations` and is fed by the sources alone.
    pub fn whole_part(&self, stations: &[usize]) -> Part {
        Part { stations: self.closure(stations, |_| false), feeds: Vec::new() }
    }

    /// The least part that holds `station`, with Poisson streams for what they can stand for.
    pub fn least_part(&self, station: usize, routes: &Routes, poisson: &PoissonFlows) -> Part {
        let stations = self.closure(&[station], |other| poisson.passes[other]);
        let is_inside = |stop: usize| stations.binary_search(&routes.stops[stop].station).is_ok();
        let feeds = (0..routes.stops.len())
            .filter(|&stop| !is_inside(stop) && routes.stops[stop].onward.stops().any(is_inside))
            .map(|stop| (stop, poisson.flows[stop]));
        Part { feeds: feeds.collect(), stations }
    }

    /// Whether what happens at `station` can come back to affect it.
    pub fn affects_itself(&self, station: usize) -> bool {
        self.closure(&self.affected_by[station], |_| false).contains(&station)
    }
}

/// The stations that turn Poisson streams into Poisson streams in steady state, as in the theorems
/// of Burke and of Kelly, and are fed only by such streams.
pub struct PoissonFlows {
    pub passes: Vec<bool>,
    /// The rate of visits to each stop at those stations.
    pub flows: Vec<f64>,
}

impl PoissonFlows {
    pub fn none(routes: &Routes) -> Self {
        Self { passes: vec![false; routes.stops_at.len()], flows: vec![0.0; routes.stops.len()] }
    }

    pub fn new(routes: &Routes, influence: &Influence) -> Self {
        let mut found = Self::none(routes);
        routes
            .stations()
            .for_each(|station| found.passes[station] = is_reversible(routes, station));
        let onward = routes.stops.iter().map(|stop| &stop.onward);
        for route in onward.chain(routes.entries.iter().map(|entry| &entry.1)) {
            for stop in route.stops().filter(|_| route.choice != Choice::Chance) {
                found.passes[routes.stops[stop].station] = false;
            }
        }
        let spoilt = |passes: &[bool]| -> Vec<usize> {
            let has_other_feed = |&s: &usize| influence.affected_by[s].iter().any(|&u| !passes[u]);
            routes.stations().filter(|&station| passes[station]).filter(has_other_feed).collect()
        };
        while let stations @ [_, ..] = &spoilt(&found.passes)[..] {
            stations.iter().for_each(|&station| found.passes[station] = false);
        }
        found.find_flows(routes).map_or_else(|| Self::none(routes), |()| found)
    }

    fn find_flows(&mut self, routes: &Routes) -> Option<()> {
        for (class, entry) in &routes.entries {
            let is_own = |stop: &Stop| stop.class == *class && self.passes[stop.station];
            let own: Vec<_> =
                (0..routes.stops.len()).filter(|&s| is_own(&routes.stops[s])).collect();
            if own.len() > MOST_FLOWS {
                return None;
            }
            let mut balance = vec![vec![0.0; own.len()]; own.len()];
            let mut fresh = vec![0.0; own.len()];
            let within =
                |&(stop, p): &(Option<usize>, f64)| Some((own.binary_search(&stop?).ok()?, p));
            for (to, p) in entry.options.iter().filter_map(within) {
                fresh[to] += p * routes.model.sources[*class].rate()?;
            }
            for (from, &stop) in own.iter().enumerate() {
                balance[from][from] += 1.0;
                for (to, p) in routes.stops[stop].onward.options.iter().filter_map(within) {
                    balance[to][from] -= p;
                }
            }
            for (&stop, flow) in own.iter().zip(matrix::solve(&balance, &fresh)?) {
                self.flows[stop] = flow;
            }
        }
        Some(())
    }
}

/// Whether the station, if it is fed by Poisson streams and never held, puts out Poisson streams.
fn is_reversible(routes: &Routes, index: usize) -> bool {
    let Station {
        name: _,
        servers: _,
        service: _,
        waiting_room,
        discipline,
        serves,
        when_full: _,
        next: _,
        delay: _,
        outages,
        starts_every,
        teams,
        bucket,
        buffer,
        quantum: _,
        bandwidth: _,
    } = &routes.model.stations[index];
    if outages.is_some() || !teams.is_empty() || starts_every.or(*bucket).or(*buffer).is_some() {
        return false;
    }
    let is_plain = |stop: &Stop| {
        let source = &routes.model.sources[stop.class];
        // Patience, balking and retries only matter where a try can fail.
        let Source {
            name: _,
            origin: _,
            priority: _,
            patience: _,
            route: _,
            at: _,
            own_steps: _,
            weight: _,
            balk: _,
            retry: _,
        } = source;
        is_poisson_source(source)
            && !routes.can_fail(stop)
            && routes.service(stop).is_some_and(|service| service.is_independent())
    };
    let mut means =
        routes.visits(index).map(|stop| routes.service(stop).and_then(exponential_mean));
    let first = means.next().flatten();
    let one_exponential = first.is_some() && means.all(|mean| mean == first);
    let suits_discipline = match discipline {
        Discipline::ProcessorSharing => true,
        Discipline::Fifo | Discipline::Lifo | Discipline::Random => one_exponential,
        Discipline::Priority
        | Discipline::PreemptivePriority
        | Discipline::ShortestJobFirst
        | Discipline::LongestJobFirst
        | Discipline::ShortestRemainingTime
        | Discipline::WeightedFairQueueing
        | Discipline::DeficitRoundRobin => false,
    };
    waiting_room.is_none()
        && serves.is_none()
        && routes.visits(index).all(is_plain)
        && (suits_discipline || routes.servers(index).is_infinite())
}
