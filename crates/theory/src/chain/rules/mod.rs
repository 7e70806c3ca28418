//! One part of a model, restated in the terms of a Markov chain.
//!
//! Stations and sources are numbered within the part. Customers are told apart only by their
//! [`Kind`], which is all that their future depends on.

mod counts;
mod lumping;
mod phases;
mod pools;
mod read;
mod size;
mod streams;
mod timetable;

pub use counts::Count;
pub use phases::{PhaseType, Process};
pub use size::Size;
pub use timetable::Timetable;

use super::routes::Route;
use std::ops::Range;

pub struct Rules {
    pub stations: Vec<StationRules>,
    pub sources: Vec<SourceRules>,
    pub kinds: Vec<Kind>,
    /// Those of all stations.
    pub teams: Vec<Team>,
    pub forks: Vec<Fork>,
    /// The distinct times: of service, patience, thinking, retries and outages.
    pub times: Vec<PhaseType>,
    /// Sets of stations that can be exchanged without changing the model.
    pub symmetric: Vec<Vec<usize>>,
    /// Whether there are delays between the stations, which the chain leaves out.
    pub has_delays: bool,
    /// Whether the last period is over, so that nobody sets out any more.
    pub has_stopped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Destination {
    Visit {
        station: usize,
        kind: u16,
    },
    /// Out of the system.
    Exit,
    /// To a station that is not in this part, and cannot affect it.
    Elsewhere,
}

/// The order of service, once disciplines that amount to another are taken as that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// By the priority of each kind, and in order of arrival within one. FIFO has one priority.
    Priority,
    Preemptive,
    Lifo,
    Random,
    Sharing,
}

pub struct StationRules {
    /// The station's index in the model.
    pub index: usize,
    /// [`u64::MAX`] stands for infinitely many, here and in `room`.
    pub servers: u64,
    pub room: u64,
    /// Whether `servers` changes by period, so that more than that may be busy.
    pub has_shifts: bool,
    pub order: Order,
    pub serves: Option<Count>,
    /// The times for which it is up, and down.
    pub outages: Option<[usize; 2]>,
    /// Its own among the teams of the part.
    pub teams: Range<usize>,
    pub blocks: bool,
    /// Whether it is set to block, even if too few can come to fill it.
    pub would_block: bool,
    /// Whether those served keep their servers until they know that they are not blocked.
    pub is_held: bool,
    /// The kinds that come here, each with its class if it has only one.
    pub visitors: Vec<(u16, Option<usize>)>,
    /// For each kind whose service changes by period, the kind that has this period's.
    pub arrives_as: Vec<(u16, u16)>,
    /// For each kind that waits here as part of a pool, that pool.
    pub pools: Vec<(u16, u16)>,
    /// For each kind that is taken for another once its service has started, that other.
    pub merged_in_service: Vec<(u16, u16)>,
    /// The lowest priority number of those who come here.
    pub top_priority: u32,
}

pub struct Team {
    /// The team's index in the model.
    pub index: usize,
    pub servers: u64,
    pub speed: f64,
}

/// A fork that lies wholly within the part. The tasks of one customer are a family.
#[derive(Clone, PartialEq)]
pub struct Fork {
    /// The station and the kind of each task.
    pub tasks: Vec<(usize, u16)>,
    pub join: usize,
    /// Whether each station does all its tasks, one by one in the order of their arrival. The
    /// n-th newest at each are then one family, so families need no numbers.
    pub is_in_order: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Retry {
    /// An index into the times.
    pub after: usize,
    pub probability: f64,
    pub limit: Option<u32>,
    /// The kind of the next try. With a limit, each try has its own.
    pub again: u16,
}

/// Customers who are served alike, wait alike, and go on alike.
#[derive(Clone, PartialEq)]
pub struct Kind {
    /// An index into the times, as is `patience`.
    pub service: usize,
    pub patience: Option<usize>,
    /// 0 where the discipline ignores it.
    pub priority: u32,
    pub onward: Route<Destination>,
    /// The source that they return to, if it is closed.
    pub closed_source: Option<usize>,
    /// If this is a pool: the kinds that it stands for, with their shares. The kind of a customer
    /// in a pool is drawn only when its service starts.
    pub members: Vec<(u16, f64)>,
    /// For each team that can serve only some of the members: the kind or pool of the others.
    pub passed_over: Vec<(u8, u16)>,
    /// A bit for each team of the station that can serve them, or some of them.
    pub skills: u64,
    /// The chance of balking, by the number waiting.
    pub balk: Vec<f64>,
    pub retry: Option<Retry>,
    /// If this is a later try: the kind of the first, which it is again once it cannot fail.
    pub first_try: Option<u16>,
    /// If they are tasks: an index into the forks.
    pub fork: Option<u16>,
    /// Whether the service is a step's own, and so the same in all periods.
    pub has_own_service: bool,
}

pub struct SourceRules {
    /// The source's index in the model; `None` for a Poisson stream from a station upstream.
    pub class: Option<usize>,
    pub emitter: Emitter,
    pub route: Route<Destination>,
}

pub enum Emitter {
    Open {
        process: Process,
        batch: Count,
    },
    /// `think` is an index into the times, or `None` if there is no thinking.
    Closed {
        population: u32,
        think: Option<usize>,
    },
}

impl Route<Destination> {
    /// The stations that it can lead to, each with the kind that arrives there and the probability.
    pub fn visits(&self) -> impl Iterator<Item = (usize, u16, f64)> {
        self.options.iter().filter_map(|&(destination, p)| match destination {
            Destination::Visit { station, kind } => Some((station, kind, p)),
            Destination::Exit | Destination::Elsewhere => None,
        })
    }
}

impl Kind {
    /// Whether the team with this number at the station can serve them, or some of them.
    pub fn suits(&self, team: u8) -> bool {
        self.skills >> team & 1 == 1
    }

    /// What one of this pool is, once it is known that `team` cannot serve it.
    pub fn passed_over_by(&self, team: u8) -> Option<u16> {
        self.passed_over.iter().find(|pair| pair.0 == team).map(|pair| pair.1)
    }
}

impl StationRules {
    /// The kind as which a customer waits in the line.
    pub fn waits_as(&self, kind: u16) -> u16 {
        self.pools.iter().find(|pool| pool.0 == kind).map_or(kind, |pool| pool.1)
    }

    /// The kind as which a customer is served.
    pub fn served_as(&self, kind: u16) -> u16 {
        self.merged_in_service.iter().find(|pair| pair.0 == kind).map_or(kind, |pair| pair.1)
    }

    pub fn kinds(&self) -> impl Iterator<Item = u16> {
        self.visitors.iter().map(|visitor| visitor.0)
    }
}

impl Rules {
    /// The number within the part of the model's station `index`.
    pub fn station_number(&self, index: usize) -> Option<usize> {
        self.stations.binary_search_by_key(&index, |station| station.index).ok()
    }

    /// `station` and those that it can be exchanged with.
    pub fn alike(&self, station: usize) -> Vec<usize> {
        let set = self.symmetric.iter().find(|set| set.contains(&station));
        set.cloned().unwrap_or_else(|| vec![station])
    }

    pub fn teams_at(&self, station: usize) -> &[Team] {
        &self.teams[self.stations[station].teams.clone()]
    }

    pub fn kinds_at(&self, station: usize) -> impl Iterator<Item = &Kind> {
        self.stations[station].kinds().map(|kind| &self.kinds[usize::from(kind)])
    }

    /// Whether a team of the station cannot serve some who come there.
    pub fn has_skills(&self, station: usize) -> bool {
        let mut teams = 0..self.teams_at(station).len() as u8;
        teams.any(|team| self.kinds_at(station).any(|kind| !kind.suits(team)))
    }

    /// Whether tasks whose families have numbers come to the station.
    pub fn has_families(&self, station: usize) -> bool {
        let mut forks = self.kinds_at(station).filter_map(|kind| kind.fork);
        forks.any(|fork| !self.forks[usize::from(fork)].is_in_order)
    }

    /// The longest mean stay in a phase of a service, or of an outage that stops it.
    fn slowest_service(&self) -> f64 {
        let speed = self.teams.iter().map(|team| team.speed).fold(1.0, f64::min);
        let services = self.kinds.iter().map(|kind| self.times[kind.service].slowest() / speed);
        let outages = self.stations.iter().filter_map(|station| station.outages);
        services.chain(outages.map(|[_, down]| self.times[down].slowest())).fold(0.0, f64::max)
    }

    /// The longest mean stay in any phase of a time or an arrival process. An exponential patience
    /// is left out: it only ever shortens a line, and has no phase that could be overlooked.
    pub fn slowest(&self) -> f64 {
        let sources = self.sources.iter().map(|source| match &source.emitter {
            Emitter::Open { process, batch: _ } => process.slowest(),
            Emitter::Closed { population: _, think } => {
                think.map_or(0.0, |time| self.times[time].slowest())
            }
        });
        let patience = self.kinds.iter().filter_map(|kind| kind.patience);
        let times = (patience.filter(|&time| self.times[time].phases() > 1))
            .chain(self.kinds.iter().filter_map(|kind| Some(kind.retry?.after)))
            .chain(self.stations.iter().filter_map(|station| Some(station.outages?[0])));
        let stays = times.map(|time| self.times[time].slowest());
        stays.chain(sources).fold(self.slowest_service(), f64::max)
    }

    /// The most customers that arrive together, or for a geometric batch a number seldom exceeded.
    pub fn largest_batch(&self) -> f64 {
        let batches = self.sources.iter().map(|source| match &source.emitter {
            Emitter::Open { process, batch } => process.most_at_once() * batch.largest(),
            Emitter::Closed { population: _, think: _ } => 1.0,
        });
        batches.fold(1.0, f64::max)
    }

    /// Roughly the time that customers spend, all together, in the worst pile-up that one event can
    /// cause: the largest batch, and those who come during the slowest phase of a service.
    pub fn worst_pile_up(&self) -> f64 {
        let (service, batch) = (self.slowest_service(), self.largest_batch());
        let arrivals = self.sources.iter().map(|source| match &source.emitter {
            Emitter::Open { process, batch: _ } => process.peak_rate() * service,
            Emitter::Closed { population: _, think: _ } => 0.0,
        });
        batch * service * (batch + arrivals.sum::<f64>())
    }
}
