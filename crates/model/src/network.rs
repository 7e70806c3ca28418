//! Sources, stations, and the routes between them.

use crate::{Arrivals, Discipline, Distribution, Outages, Periods, Retry, Team};
use std::collections::{BTreeMap, BTreeSet};

/// A queueing system. Stations and sources are referred to by their index, in file order.
///
/// There is at least one source that is not silent. Every station that a source can reach has a
/// service for it, and a team with the skill if it has teams. From each such station its
/// customers can leave, unless the run has a horizon.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub sources: Vec<Source>,
    pub stations: Vec<Station>,
    /// What changes with the time of day, if anything does.
    pub periods: Option<Periods>,
}

/// A source of customers, and so a class of them.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub origin: Origin,
    /// The lower number is served first. Equal priorities are served in order of arrival.
    pub priority: u32,
    /// Drawn anew at each visit: the customer leaves the system if service has not begun by then.
    pub patience: Option<Distribution>,
    /// At least one step. After the last, the `next` of each station visited takes over.
    pub route: Vec<Step>,
    /// What this class does differently, by station.
    pub at: BTreeMap<usize, Visit>,
    /// What it does differently at single steps, by their place in the route. This comes before `at`.
    pub own_steps: BTreeMap<usize, OwnStep>,
    /// Its share of a server under fair queueing; positive.
    pub weight: f64,
    /// The chance that an arrival who would have to wait, and finds 0, 1, 2, ... in the waiting room,
    /// is lost at once. The last holds for longer lines. Empty, or with an entry above 0. Nobody has
    /// to wait for a shared processor that is up.
    pub balk: Vec<f64>,
    pub retry: Option<Retry>,
}

#[derive(Clone, Debug)]
pub enum Origin {
    /// Each arrival brings `batch` customers: whole numbers, possibly 0, with a positive mean.
    Open { arrivals: Arrivals, batch: Option<Distribution> },
    /// Each of `population >= 1` customers thinks, makes one pass along the route, and thinks again,
    /// also when it was lost. If `think` is always 0 and the first station blocks, a customer that
    /// finds it full is blocked like any other, and is not lost; with no server to hold, it waits
    /// at the door, which counts end to end.
    Closed { population: u32, think: Distribution },
}

/// One class's own service and onward routing at a station.
#[derive(Clone, Debug, Default)]
pub struct Visit {
    pub service: Option<Distribution>,
    pub next: Option<Vec<(usize, f64)>>,
}

/// The priority and service of one step of a route, where they are not the usual ones.
#[derive(Clone, Debug, Default)]
pub struct OwnStep {
    pub priority: Option<u32>,
    /// No station of the step serves in bulk or is a token bucket.
    pub service: Option<Distribution>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Station(usize),
    /// One of several distinct stations. Each step of each source keeps its own round-robin turn.
    Choice {
        pick: Pick,
        among: Vec<usize>,
    },
    /// A task goes to each of two or more distinct stations, with its own service draw. The customer
    /// goes on when `join` tasks are done, and is lost once too many have been refused, have balked or
    /// have given up for good. Either way the rest are withdrawn, but only after all have been sent.
    /// A task retries by itself. End to end the step is one hop, with the service of the task that
    /// ended it.
    ///
    /// None of the stations blocks, serves in bulk, uses WFQ or is a token bucket, and no station
    /// that blocks comes straight after. If this is the last step, none has a `next`.
    Fork {
        among: Vec<usize>,
        join: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pick {
    Random,
    RoundRobin,
    /// The best of `sample` stations drawn without replacement; `1 <= sample <= among.len()`.
    Shortest {
        sample: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Station {
    pub name: String,
    pub servers: Servers,
    /// Absent only if every class that comes here has its own.
    pub service: Option<Distribution>,
    /// Places besides the servers; unlimited if absent, as it is with infinite servers.
    pub waiting_room: Option<u64>,
    pub discipline: Discipline,
    /// Bulk service: an idle server starts at once on up to this many (whole, at least 1) of those
    /// waiting. The discipline is then not preemptive, and no class has its own service here.
    pub serves: Option<Distribution>,
    /// No station that blocks comes straight after one with bulk service, processor sharing, a delay
    /// or tokens. None has slots, skills, a buffer or tokens itself.
    pub when_full: WhenFull,
    /// Stations with their positive probabilities. The rest is the [`leaving_probability`].
    pub next: Vec<(usize, f64)>,
    /// Propagation time after service. It counts end to end, but not in this station.
    pub delay: f64,
    pub outages: Option<Outages>,
    /// Services start only at multiples of this positive time. Those who wait for one need a place
    /// in the room. The discipline [serves to the end](Discipline::serves_to_the_end).
    pub starts_every: Option<f64>,
    /// Empty, or the groups whose servers add up to `servers`. The discipline then serves to the end
    /// and does not go by weight, and service is not in bulk.
    pub teams: Vec<Team>,
    /// If it is a token bucket: the time that it takes to fill from empty. A customer's `service` is
    /// then the time in which its tokens are earned, and it gets no real service. It passes, in
    /// order, once the tokens are there, and is refused if they are more than the bucket holds.
    /// The bucket starts full. The station has one server, FIFO, and no outages, slots, teams, bulk
    /// service or buffer.
    pub bucket: Option<f64>,
    /// In place of `waiting_room`: the most that the services of those in the room may add up to.
    /// One who can start at once needs no room. The discipline serves to the end, and not in bulk.
    pub buffer: Option<f64>,
    /// The service time that a weight of 1 gains in a round of deficit round robin; see [`Model::quantum`].
    pub quantum: Option<f64>,
    /// Of a link, in bits per time unit. It turns a service time back into a size.
    pub bandwidth: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Servers {
    /// At least one.
    Finite(u32),
    Infinite,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WhenFull {
    #[default]
    Drop,
    Block,
}

/// Routing probabilities that fall short of 1 by less than this are taken to add up to 1.
pub const NEGLIGIBLE_PROBABILITY: f64 = 1e-9;

/// The probability of leaving the system, given those of going to each `next` station.
pub fn leaving_probability(next: &[(usize, f64)]) -> f64 {
    let remainder = 1.0 - next.iter().map(|&(_, p)| p).sum::<f64>();
    if remainder < NEGLIGIBLE_PROBABILITY { 0.0 } else { remainder }
}

impl Servers {
    /// How many there are, with `u64::MAX` for infinitely many.
    pub fn count(self) -> u64 {
        match self {
            Self::Finite(servers) => servers.into(),
            Self::Infinite => u64::MAX,
        }
    }
}

impl Source {
    /// A source with one-step route to `station` and nothing else set.
    pub fn new(name: &str, origin: Origin, station: usize) -> Self {
        Self {
            name: name.into(),
            origin,
            priority: 1,
            patience: None,
            route: vec![Step::Station(station)],
            at: BTreeMap::new(),
            own_steps: BTreeMap::new(),
            weight: 1.0,
            balk: Vec::new(),
            retry: None,
        }
    }

    /// The arrival process, if the source is open.
    pub fn arrivals(&self) -> Option<&Arrivals> {
        match &self.origin {
            Origin::Open { arrivals, .. } => Some(arrivals),
            Origin::Closed { .. } => None,
        }
    }

    /// Customers per time unit, batches included, if the source is open.
    pub fn rate(&self) -> Option<f64> {
        match &self.origin {
            Origin::Open { arrivals, batch } => {
                Some(arrivals.rate() * batch.as_ref().map_or(1.0, Distribution::mean))
            }
            Origin::Closed { .. } => None,
        }
    }

    pub fn is_silent(&self) -> bool {
        matches!(self.arrivals(), Some(Arrivals::Poisson { rate: 0.0 }))
    }
}

impl Step {
    /// The stations that this step can lead to.
    pub fn stations(&self) -> &[usize] {
        match self {
            Self::Station(station) => std::slice::from_ref(station),
            Self::Choice { pick: _, among } | Self::Fork { among, join: _ } => among,
        }
    }
}

impl Station {
    /// A FIFO station with one server and unlimited room, from which everyone leaves.
    pub fn new(name: &str, service: Distribution) -> Self {
        Self {
            name: name.into(),
            servers: Servers::Finite(1),
            service: Some(service),
            waiting_room: None,
            discipline: Discipline::Fifo,
            serves: None,
            when_full: WhenFull::Drop,
            next: Vec::new(),
            delay: 0.0,
            outages: None,
            starts_every: None,
            teams: Vec::new(),
            bucket: None,
            buffer: None,
            quantum: None,
            bandwidth: None,
        }
    }

    /// Whether a customer from another station can be held back for want of room here.
    pub fn blocks(&self) -> bool {
        self.when_full == WhenFull::Block && self.waiting_room.is_some()
    }
}

impl Model {
    /// A model in which nothing changes with the time of day.
    pub fn new(sources: Vec<Source>, stations: Vec<Station>) -> Self {
        Self { sources, stations, periods: None }
    }

    /// Whether it has periods that do not repeat, so that each replication is one day from empty.
    pub fn is_one_day(&self) -> bool {
        self.periods.as_ref().is_some_and(|periods| !periods.repeat)
    }

    /// The service that `source` gets at `station`; present wherever the source can go.
    pub fn service(&self, source: usize, station: usize) -> Option<&Distribution> {
        let own = self.sources[source].at.get(&station).and_then(|visit| visit.service.as_ref());
        own.or(self.stations[station].service.as_ref())
    }

    /// The teams of all stations, each with its station. [`crate::Scope::Team`] counts along them.
    pub fn teams(&self) -> impl Iterator<Item = (usize, &Team)> {
        let stations = self.stations.iter().enumerate();
        stations.flat_map(|(index, station)| station.teams.iter().map(move |team| (index, team)))
    }

    /// The team with this number, and its station.
    pub fn team(&self, team: usize) -> (usize, &Team) {
        self.teams().nth(team).expect("a team's scope names a team of the model")
    }

    /// The number of a station's first team.
    pub fn first_team(&self, station: usize) -> usize {
        self.stations[..station].iter().map(|station| station.teams.len()).sum()
    }

    /// The station's quantum, which by default is the largest mean service of those who come there.
    pub fn quantum(&self, station: usize) -> f64 {
        let largest_mean =
            || self.services_at(station).into_iter().map(Distribution::mean).fold(0.0, f64::max);
        self.stations[station].quantum.unwrap_or_else(largest_mean)
    }

    /// The station's service, and those that sources and steps have of their own there.
    pub fn services_at(&self, station: usize) -> Vec<&Distribution> {
        let mut all: Vec<_> = self.stations[station].service.iter().collect();
        for (_, source) in self.active_sources() {
            all.extend(source.at.get(&station).and_then(|visit| visit.service.as_ref()));
            let here = |(step, _): &(&usize, _)| source.route[**step].stations().contains(&station);
            all.extend(source.own_steps.iter().filter(here).flat_map(|(_, step)| &step.service));
        }
        all
    }

    /// Whether a station has one server, which works without a break until all that came is done.
    pub fn sends_all_it_admits(&self, index: usize) -> bool {
        let station = &self.stations[index];
        let may_leave = |source: &Source| {
            source.patience.is_some()
                || source.route.iter().any(|step| matches!(step, Step::Fork { .. }))
        };
        station.servers == Servers::Finite(1)
            && station.outages.is_none()
            && station.starts_every.is_none()
            && station.serves.is_none()
            && station.teams.is_empty()
            && self.periods.as_ref().is_none_or(|periods| !periods.servers.contains_key(&index))
            && !self.sources.iter().any(may_leave)
            && !self.stations.iter().any(Station::blocks)
    }

    /// Whether a customer of this source can need more tokens than this station's bucket holds.
    pub fn can_be_too_large(&self, source: usize, station: usize) -> bool {
        let both = self.stations[station].bucket.zip(self.service(source, station));
        both.is_some_and(|(bucket, service)| service.extremes().1 > bucket * (1.0 + 1e-12))
    }

    pub fn has_token_bucket(&self) -> bool {
        self.stations.iter().any(|station| station.bucket.is_some())
    }

    /// Where `source` goes from `station` once its route is done.
    pub fn next(&self, source: usize, station: usize) -> &[(usize, f64)] {
        let own = self.sources[source].at.get(&station).and_then(|visit| visit.next.as_deref());
        own.unwrap_or(&self.stations[station].next)
    }

    /// The stations at which `source` is routed by `next`: its last step and all that follows.
    pub fn routed_by_next(&self, source: usize) -> BTreeSet<usize> {
        let last = self.sources[source].route.last();
        let mut pending = last.map_or(Vec::new(), |step| step.stations().to_vec());
        let mut seen = BTreeSet::new();
        while let Some(station) = pending.pop() {
            if seen.insert(station) {
                pending.extend(self.next(source, station).iter().map(|&(to, _)| to));
            }
        }
        seen
    }

    /// Every station that `source` can visit.
    pub fn reachable(&self, source: usize) -> BTreeSet<usize> {
        let mut stations = self.routed_by_next(source);
        stations.extend(self.sources[source].route.iter().flat_map(Step::stations));
        stations
    }

    /// For each station, whether any class may come there. Classes are not told apart, so with
    /// routing of their own this can err towards yes.
    pub fn visited(&self) -> Vec<bool> {
        let mut pending: Vec<usize> = Vec::new();
        for (_, source) in self.active_sources() {
            pending.extend(source.route.iter().flat_map(Step::stations));
            let own = source.at.values().filter_map(|visit| visit.next.as_deref());
            pending.extend(own.flatten().map(|&(to, _)| to));
        }
        let mut visited = vec![false; self.stations.len()];
        while let Some(station) = pending.pop() {
            if !std::mem::replace(&mut visited[station], true) {
                pending.extend(self.stations[station].next.iter().map(|&(to, _)| to));
            }
        }
        visited
    }

    /// The stations that are [`Self::visited`].
    pub fn visited_stations(&self) -> impl Iterator<Item = &Station> {
        self.stations
            .iter()
            .zip(self.visited())
            .filter_map(|(station, visited)| visited.then_some(station))
    }

    /// The sources that are not silent, with their indices.
    pub fn active_sources(&self) -> impl Iterator<Item = (usize, &Source)> {
        self.sources.iter().enumerate().filter(|(_, source)| !source.is_silent())
    }

    /// Whether only traces feed the model, so that it runs until the last customer has left.
    pub fn is_replay(&self) -> bool {
        self.active_sources()
            .all(|(_, source)| matches!(source.arrivals(), Some(Arrivals::Trace { .. })))
    }
}
