//! Reads the rules of a part from the model, and declines whatever is not a Markov chain.
//!
//! The model's types are taken apart without `..`, so that a new field does not compile until it
//! has been dealt with here.

use super::{
    Count, Destination, Emitter, Fork, Kind, Order, PhaseType, Process, Retry, Rules, SourceRules,
    StationRules, Team, lumping,
};
use crate::chain::budget::{Declined, Outcome};
use crate::chain::parts::Part;
use crate::chain::routes::{Choice, Route, Routes, Stop};
use crate::single::is_poisson_source;
use kendall_model::{
    Discipline, Distribution, Model, Origin, Outages, Servers, Sorting, Source, Station, Visit,
};

/// A part with more stations is hopeless, and would be slow even to read.
const MOST_STATIONS: usize = 100;
/// A station's teams are the bits of one word.
const MOST_TEAMS: usize = 64;
/// Each return that a limit allows has a kind and an orbit of its own. More would be hopeless.
const MOST_LIMIT: u32 = 25;

struct Reader<'a> {
    routes: &'a Routes<'a>,
    part: &'a Part,
    /// The stops within the part, in rising order. Until they are lumped, each is a kind.
    stops: Vec<usize>,
    times: Vec<PhaseType>,
    teams: Vec<Team>,
    forks: Vec<Fork>,
}

impl Rules {
    /// With `merge_classes`, open classes that are treated alike are not told apart.
    pub fn new(routes: &Routes, part: &Part, merge_classes: bool) -> Outcome<Self> {
        let Model { sources: _, stations: _, periods: _ } = routes.model;
        let stops = part.stations.iter().flat_map(|&station| &routes.stops_at[station]);
        let (times, teams, forks) = Default::default();
        let mut reader =
            Reader { routes, part, stops: stops.copied().collect(), times, teams, forks };
        reader.stops.order();
        let stations: Outcome<Vec<_>> = part.stations.iter().map(|&s| reader.station(s)).collect();
        let (mut stations, sources) = (stations?, reader.sources()?);
        let stops: Vec<&Stop> = reader.stops.iter().map(|&stop| &routes.stops[stop]).collect();
        let mut kinds = Vec::new();
        for stop in &stops {
            let station = &mut stations[reader.station_number(stop)];
            station.visitors.push((kinds.len() as u16, Some(stop.class)));
            kinds.push(reader.kind(stop, &sources)?);
        }
        let has_delays = reader.check_delays(&stops)?;
        let mut limits = kinds.iter().filter_map(|kind| kind.retry?.limit);
        if stations.len() > MOST_STATIONS || limits.any(|limit| limit > MOST_LIMIT) {
            return Err(Declined::TooManyStates(f64::INFINITY));
        }
        let Reader { times, teams, forks, .. } = reader;
        let mut rules = Self {
            stations,
            sources,
            kinds,
            teams,
            forks,
            times,
            symmetric: Vec::new(),
            has_delays,
            has_stopped: false,
        };
        let labels = stops.iter().map(|stop| if merge_classes { 0 } else { stop.class });
        lumping::lump(&mut rules, labels.collect());
        if merge_classes {
            lumping::merge_in_service(&mut rules);
        }
        Ok(rules)
    }
}

impl Reader<'_> {
    fn station_number(&self, stop: &Stop) -> usize {
        self.part.stations.partition_point(|&station| station < stop.station)
    }

    fn time(&mut self, distribution: &Distribution) -> Outcome<usize> {
        let time = PhaseType::of(distribution)?;
        Ok(self.times.iter().position(|known| *known == time).unwrap_or_else(|| {
            self.times.push(time);
            self.times.len() - 1
        }))
    }

    /// `exit` is what leaving the system counts as.
    fn route(&self, route: &Route<Option<usize>>, exit: Destination) -> Route<Destination> {
        let destination = |stop: usize| match self.stops.binary_search(&stop) {
            Ok(kind) => {
                let station = self.station_number(&self.routes.stops[stop]);
                Destination::Visit { station, kind: kind as u16 }
            }
            Err(_) => Destination::Elsewhere,
        };
        let options = route.options.iter().map(|&(stop, p)| (stop.map_or(exit, destination), p));
        let route = Route { choice: route.choice, options: options.collect() };
        // A choice among stations that are all elsewhere makes no difference here.
        let choice = if route.visits().next().is_some() { route.choice } else { Choice::Chance };
        Route { choice, options: route.options }
    }

    fn station(&mut self, index: usize) -> Outcome<StationRules> {
        let routes = self.routes;
        // `Routes` has taken in the service, `when_full` and `next`; see `check_delays` for `delay`.
        let Station {
            name: _,
            servers,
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
        if starts_every.or(*bucket).or(*buffer).is_some() || teams.len() > MOST_TEAMS {
            return Err(Declined::Unsuitable);
        }
        let outages = match outages {
            Some(Outages { up, down }) => Some([self.time(up)?, self.time(down)?]),
            None => None,
        };
        let first_team = self.teams.len();
        for (index, team) in (routes.model.first_team(index)..).zip(teams) {
            // Skills are read with the kinds.
            let kendall_model::Team { name: _, servers, speed, skills: _ } = team;
            self.teams.push(Team { index, servers: u64::from(*servers), speed: *speed });
        }
        let priorities = || routes.visits(index).map(|stop| routes.priority(stop));
        let order = match discipline {
            Discipline::WeightedFairQueueing | Discipline::DeficitRoundRobin => {
                return Err(Declined::Unsuitable);
            }
            _ if routes.most_waiting(index) == 0.0 => Order::Priority,
            Discipline::PreemptivePriority if priorities().min() != priorities().max() => {
                Order::Preemptive
            }
            Discipline::Fifo | Discipline::Priority | Discipline::PreemptivePriority => {
                Order::Priority
            }
            Discipline::Lifo => Order::Lifo,
            Discipline::Random => Order::Random,
            Discipline::ProcessorSharing => Order::Sharing,
            Discipline::ShortestJobFirst
            | Discipline::LongestJobFirst
            | Discipline::ShortestRemainingTime => match waiting_room {
                Some(0) if *discipline != Discipline::ShortestRemainingTime => Order::Priority,
                _ => return Err(Declined::Unsuitable),
            },
        };
        Ok(StationRules {
            index,
            servers: match servers {
                Servers::Finite(count) => u64::from(*count),
                Servers::Infinite => u64::MAX,
            },
            room: waiting_room.filter(|_| routes.can_fill(index)).unwrap_or(u64::MAX),
            order,
            serves: serves
                .as_ref()
                .map(Count::of)
                .transpose()?
                .filter(|size| *size != Count::one()),
            outages,
            teams: first_team..self.teams.len(),
            blocks: routes.blocks(index),
            would_block: routes.model.stations[index].blocks(),
            is_held: routes.is_held(index)
                || routes.visits(index).any(|stop| self.picks_while_held(stop)),
            visitors: Vec::new(),
            has_shifts: false,
            arrives_as: Vec::new(),
            pools: Vec::new(),
            merged_in_service: Vec::new(),
            top_priority: 0,
        })
    }

    fn sources(&mut self) -> Outcome<Vec<SourceRules>> {
        let (routes, mut sources) = (self.routes, Vec::new());
        for (class, entry) in &routes.entries {
            let (source, route) =
                (&routes.model.sources[*class], self.route(entry, Destination::Exit));
            if route.visits().next().is_none() {
                continue;
            }
            let emitter = match &source.origin {
                Origin::Open { arrivals, batch: _ } if is_poisson_source(source) => Emitter::Open {
                    process: Process::poisson(arrivals.rate()),
                    batch: Count::one(),
                },
                Origin::Open { arrivals, batch } => Emitter::Open {
                    process: Process::of(arrivals)?,
                    batch: batch.as_ref().map_or(Ok(Count::one()), Count::of)?,
                },
                Origin::Closed { population, think } => Emitter::Closed {
                    population: *population,
                    think: (think.mean() > 0.0).then(|| self.time(think)).transpose()?,
                },
            };
            sources.push(SourceRules { class: Some(*class), emitter, route });
        }
        for &(stop, rate) in &self.part.feeds {
            let emitter = Emitter::Open { process: Process::poisson(rate), batch: Count::one() };
            let route = self.route(&routes.stops[stop].onward, Destination::Elsewhere);
            sources.push(SourceRules { class: None, emitter, route });
        }
        Ok(sources)
    }

    fn kind(&mut self, stop: &Stop, sources: &[SourceRules]) -> Outcome<Kind> {
        let routes = self.routes;
        // `Routes` has taken in the route and its own steps. No discipline here goes by weight.
        let Source {
            name: _,
            origin,
            priority: _,
            patience,
            route: _,
            at,
            own_steps: _,
            weight: _,
            balk,
            retry,
        } = &routes.model.sources[stop.class];
        if self.can_fail_for_ever(stop) {
            return Err(Declined::Unsuitable);
        }
        if let Some(Visit { service: _, next: _ }) = at.get(&stop.station) {
            // `Routes` has taken in both.
        }
        let service = match routes.service(stop).ok_or(Declined::Unsuitable)? {
            // A packet keeps its size, which is like a new draw only at the first link it meets.
            Distribution::Transmission { size, bandwidth } if self.is_only_visit(stop) => {
                self.time(&size.scaled(bandwidth.recip()).ok_or(Declined::Unsuitable)?)?
            }
            service => self.time(service)?,
        };
        let patience = patience.as_ref().filter(|_| routes.can_abandon(stop));
        let by_priority = matches!(
            routes.model.stations[stop.station].discipline,
            Discipline::Priority | Discipline::PreemptivePriority
        );
        let retry = match retry.as_ref().filter(|_| routes.can_retry(stop)) {
            Some(kendall_model::Retry { after, probability, limit }) => {
                let (after, probability, limit) = (self.time(after)?, *probability, *limit);
                Some(Retry { after, probability, limit, again: 0 })
            }
            None => None,
        };
        let teams = routes.model.stations[stop.station].teams.iter().enumerate();
        let unskilled = teams.filter(|(_, team)| !team.serves(stop.class));
        Ok(Kind {
            service,
            patience: patience.map(|patience| self.time(patience)).transpose()?,
            priority: if by_priority { routes.priority(stop) } else { 0 },
            onward: self.route(&stop.onward, Destination::Exit),
            closed_source: match origin {
                Origin::Open { arrivals: _, batch: _ } => None,
                Origin::Closed { population: _, think: _ } => {
                    sources.iter().position(|source| source.class == Some(stop.class))
                }
            },
            members: Vec::new(),
            passed_over: Vec::new(),
            skills: unskilled.fold(u64::MAX, |skills, (team, _)| skills & !(1 << team)),
            balk: if routes.can_balk(stop) { balk.clone() } else { Vec::new() },
            retry,
            first_try: None,
            fork: self.fork(stop)?,
            has_own_service: routes.model.periods.is_some() && routes.own_service(stop).is_some(),
        })
    }

    /// The fork that a stop belongs to. If some of its tasks are elsewhere, none is ever withdrawn
    /// and the join cannot affect this part, so those here are taken for ordinary customers.
    fn fork(&mut self, stop: &Stop) -> Outcome<Option<u16>> {
        let (routes, stations) = (self.routes, &self.routes.model.stations);
        let Some(join) = stop.join else { return Ok(None) };
        let is_held = routes.next_stations(stop).into_iter().any(|next| stations[next].blocks());
        if is_held || stations[stop.station].delay > 0.0 {
            return Err(Declined::Unsuitable);
        }
        let is_sibling = |other: &Stop| (other.class, other.step) == (stop.class, stop.step);
        let inside = (0..).zip(self.stops.iter().map(|&other| &routes.stops[other]));
        let tasks: Vec<(usize, u16)> = (inside.filter(|(_, other)| is_sibling(other)))
            .map(|(kind, other)| (self.station_number(other), kind))
            .collect();
        if tasks.len() < routes.siblings(stop).count() {
            return Ok(None);
        }
        let is_in_order = routes.siblings(stop).all(|task| self.keeps_order(task));
        let fork = Fork { tasks, join, is_in_order };
        Ok(Some(self.forks.iter().position(|known| *known == fork).unwrap_or_else(|| {
            self.forks.push(fork);
            self.forks.len() - 1
        }) as u16))
    }

    /// Whether all who come to `stop` are served one by one, in the order of their arrival.
    fn keeps_order(&self, stop: &Stop) -> bool {
        let (routes, station) = (self.routes, &self.routes.model.stations[stop.station]);
        let shifts = routes.model.periods.iter().filter_map(|all| all.servers.get(&stop.station));
        let in_order = [Discipline::Fifo, Discipline::Priority, Discipline::PreemptivePriority];
        routes.servers(stop.station) <= 1.0
            && shifts.flatten().all(|&count| count <= 1)
            && station.teams.len() <= 1
            && in_order.contains(&station.discipline)
            && !routes.can_fail(stop)
    }

    /// Whether a customer who never thinks can be turned away again and again at one instant.
    fn can_fail_for_ever(&self, stop: &Stop) -> bool {
        let routes = self.routes;
        let is_by_chance = routes.can_balk(stop) || routes.can_retry(stop);
        stop.is_first
            && routes.restarts_at_once(stop.class)
            && routes.can_refuse(stop)
            && routes.can_lose(stop)
            && (is_by_chance || stop.is_task() || routes.waits_beside_idle(stop.station))
    }

    /// Whether an open class enters here and comes to no other stop of the part.
    fn is_only_visit(&self, stop: &Stop) -> bool {
        let is_inside = |stop: usize| self.stops.binary_search(&stop).is_ok();
        stop.is_first
            && !stop.is_task()
            && !stop.onward.stops().any(is_inside)
            && self.routes.model.sources[stop.class].arrivals().is_some()
    }

    /// Whether a customer picks the shortest queue before it leaves `stop`, as it does if one of
    /// the choices has `when_full = "block"`.
    fn picks_while_held(&self, stop: &Stop) -> bool {
        let routes = self.routes;
        let restarts = stop.onward.chance_of_leaving() > 0.0 && routes.restarts_at_once(stop.class);
        let entries = routes.entries.iter().filter(|entry| restarts && entry.0 == stop.class);
        entries.map(|entry| &entry.1).chain([&stop.onward]).any(|route| {
            matches!(route.choice, Choice::Shortest { sample: _ })
                && route.stops().any(|to| routes.model.stations[routes.stops[to].station].blocks())
        })
    }

    /// A constant delay between stations only shifts the clock of those after it, provided that
    /// all ways to a station take the same delay. In steady state that changes nothing.
    /// Returns whether any clock is shifted.
    fn check_delays(&self, stops: &[&Stop]) -> Outcome<bool> {
        let routes = self.routes;
        let mut shifts: Vec<Option<f64>> = vec![None; self.part.stations.len()];
        let is_fed = |stop: usize| {
            self.part
                .feeds
                .iter()
                .any(|feed| routes.stops[feed.0].onward.stops().any(|s| s == stop))
        };
        let starts = self.stops.iter().filter(|&&stop| routes.stops[stop].is_first || is_fed(stop));
        let mut pending: Vec<(usize, f64)> =
            starts.map(|&stop| (routes.stops[stop].station, 0.0)).collect();
        while let Some((station, shift)) = pending.pop() {
            let Ok(number) = self.part.stations.binary_search(&station) else { continue };
            match shifts[number].replace(shift) {
                Some(known) if (known - shift).abs() <= 1e-12 * known => {}
                Some(_) => return Err(Declined::Unsuitable),
                None => {
                    let later = shift + routes.model.stations[station].delay;
                    let next = routes.visits(station).flat_map(|stop| routes.next_stations(stop));
                    pending.extend(next.map(|next| (next, later)));
                }
            }
        }
        let delays_a_cycle = |stop: &&Stop| {
            routes.model.stations[stop.station].delay > 0.0
                && routes.model.sources[stop.class].arrivals().is_none()
        };
        if stops.iter().any(delays_a_cycle) {
            return Err(Declined::Unsuitable);
        }
        Ok(shifts.iter().flatten().any(|&shift| shift > 0.0))
    }
}
