//! One station and its sources, with the settings that have no effect taken away.

use super::discipline::preempts;
use super::recognise::{self, alike, constant, exponential_mean, is_sometimes_zero};
use kendall_model::Discipline::{self, *};
use kendall_model::{
    Arrivals, Distribution, Model, Origin, Outages, Retry, Servers, Source, Station, Visit,
};

/// The customers of one source.
pub struct CustomerClass<'m> {
    pub source: &'m Source,
    pub service: &'m Distribution,
    pub mean_service: f64,
    /// The mean of the square of the service.
    pub second_moment: f64,
    /// Its part of the arrivals, or of the population if their rate depends on the queue.
    pub share: f64,
}

/// What a queue has beyond arrivals, servers and service.
///
/// Every formula matches this against a pattern without `..`. A new feature of the model gets a
/// field here, and then no formula compiles until it has said whether it allows that feature.
#[derive(Clone, Copy)]
pub struct Features {
    /// Whether an arrival can find the station full.
    pub finite_room: bool,
    /// Whether anyone can give up.
    pub patience: bool,
    /// Whether a server takes several of those waiting at once.
    pub bulk_service: bool,
}

/// A rule that only formulas of its own allow. A queue with two of them has no formula.
#[derive(Clone, Copy)]
pub enum Special<'m> {
    /// Everyone comes back until served, each time after this long.
    Retries(&'m Distribution),
    Outages(&'m Outages),
    /// The length of a slot.
    Slots(f64),
    /// The time that a token bucket takes to fill.
    Tokens(f64),
}

pub struct Queue<'m> {
    pub classes: Vec<CustomerClass<'m>>,
    pub features: Features,
    pub special: Option<Special<'m>>,
    /// May be infinite.
    pub servers: f64,
    pub room: Option<u64>,
    /// `Fifo` wherever the station's own discipline serves in the same order.
    pub discipline: Discipline,
    /// Bulk service, unless it is of one at a time.
    pub serves: Option<&'m Distribution>,
    /// The service, if it is the same for all classes.
    pub service: Option<&'m Distribution>,
    /// Over all classes.
    pub mean_service: f64,
    /// Arrivals per time unit, if that does not depend on the queue.
    pub rate: Option<f64>,
    /// The number of customers, if all sources are closed.
    pub population: Option<u64>,
    /// Whether there is a server for everyone who could ever be present.
    pub server_for_everyone: bool,
    /// Whether all customers come singly, in Poisson streams.
    pub poisson: bool,
    /// Whether customers may come at one instant and share a service, even with servers to spare.
    pub shares_bulk_service: bool,
}

impl<'m> Queue<'m> {
    /// Every field of the model is named here, so that a new one cannot be overlooked. Routes and
    /// propagation have been dealt with by the network, which also never isolates a blocked station.
    pub fn new(model: &'m Model) -> Option<Self> {
        let Model { sources, stations, periods: None } = model else { return None };
        let Station {
            name: _,
            servers,
            service: station_service,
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
        } = &stations[0];
        let retries = common_retry(sources)?.map(Special::Retries);
        let outages = outages.as_ref().map(Special::Outages);
        let specials =
            [retries, outages, starts_every.map(Special::Slots), bucket.map(Special::Tokens)];
        let mut specials = specials.into_iter().flatten();
        let (special, second_special) = (specials.next(), specials.next());
        let is_unlimited = sources.iter().all(|source| source.arrivals().is_some())
            && *servers != Servers::Infinite;
        if !teams.is_empty()
            || buffer.is_some()
            || second_special.is_some()
            || special.is_some() && !is_unlimited
        {
            return None;
        }
        let servers = match *servers {
            Servers::Finite(count) => f64::from(count),
            Servers::Infinite => f64::INFINITY,
        };
        let population: Option<u64> =
            sources.iter().map(|source| closed(source).map(|(n, _)| u64::from(n))).sum();
        let serves = serves.as_ref().filter(|size| constant(size) != Some(1.0));
        let everyone = population.filter(|_| serves.is_none()).map_or(f64::INFINITY, |n| n as f64);
        let server_for_everyone = everyone <= servers;
        let room = waiting_room.filter(|&room| servers + (room as f64) < everyone);

        let mut classes: Vec<CustomerClass> = Vec::with_capacity(sources.len());
        let (mut has_patience, mut one_priority) = (false, true);
        for source in sources {
            let Source {
                name: _,
                origin: _,
                priority,
                patience,
                route: _,
                at,
                own_steps,
                weight: _,
                balk,
                retry: _,
            } = source;
            if !own_steps.is_empty() || !balk.is_empty() {
                return None;
            }
            has_patience |= patience.is_some();
            one_priority &= *priority == sources[0].priority;
            let own_service = at.get(&0).and_then(|Visit { service, next: _ }| service.as_ref());
            let service = own_service.or(station_service.as_ref())?;
            let (mean_service, second_moment) = match classes.last() {
                Some(last) if std::ptr::eq(last.service, service) => {
                    (last.mean_service, last.second_moment)
                }
                _ => (service.mean(), service.moment(2)),
            };
            let share = match closed(source) {
                Some((n, think)) if server_for_everyone => {
                    f64::from(n) / (think.mean() + mean_service)
                }
                Some((n, _)) => f64::from(n),
                None => source.rate()?,
            };
            classes.push(CustomerClass { source, service, mean_service, second_moment, share });
        }
        let total: f64 = classes.iter().map(|class| class.share).sum();
        classes.iter_mut().for_each(|class| class.share /= total);
        let first = classes.first()?.service;
        let service = classes.iter().all(|class| alike(class.service, first)).then_some(first);

        let acts_as_fifo = server_for_everyone
            || room == Some(0) && !preempts(*discipline)
            || match discipline {
                Fifo | Lifo | Random | ProcessorSharing => false,
                WeightedFairQueueing | DeficitRoundRobin => sources.len() == 1,
                Priority | PreemptivePriority => one_priority,
                ShortestJobFirst | LongestJobFirst | ShortestRemainingTime => {
                    service.and_then(constant).is_some()
                }
            };
        let discipline = if acts_as_fifo { Fifo } else { *discipline };
        let can_wait = !server_for_everyone && (room != Some(0) || discipline != Fifo);
        let poisson = sources.iter().all(recognise::is_poisson_source);
        let shares_bulk_service = serves.is_some() && !poisson;
        let serves_unevenly =
            shares_bulk_service && classes.iter().any(|class| is_sometimes_zero(class.service));
        let all_open = sources.iter().all(|source| source.arrivals().is_some());
        let serves = serves.filter(|_| !server_for_everyone);
        Some(Self {
            features: Features {
                finite_room: room.is_some(),
                patience: can_wait && has_patience,
                bulk_service: serves.is_some(),
            },
            special,
            servers,
            room,
            discipline,
            serves,
            service,
            mean_service: match service {
                Some(_) => classes[0].mean_service,
                None => classes.iter().map(|class| class.share * class.mean_service).sum(),
            },
            rate: (all_open || server_for_everyone && !serves_unevenly).then_some(total),
            population,
            server_for_everyone,
            poisson,
            shares_bulk_service,
            classes,
        })
    }

    /// Whether every draw that matters is independent of all others, as every formula assumes.
    /// A bulk service of no length ends before others can join it, so it serves fewer.
    pub fn is_independent(&self) -> bool {
        let of_class = |class: &CustomerClass| {
            let Source {
                name: _,
                origin,
                priority: _,
                patience,
                route: _,
                at: _,
                own_steps: _,
                weight: _,
                balk: _,
                retry: _,
            } = class.source;
            let (gap, batch) = match origin {
                Origin::Closed { population: _, think } => (Some(think), None),
                Origin::Open { arrivals: Arrivals::Renewal { interval }, batch } => {
                    (Some(interval), batch.as_ref())
                }
                Origin::Open { arrivals: _, batch } => (None, batch.as_ref()),
            };
            let patience = patience.as_ref().filter(|_| self.features.patience);
            let (down, up) = match self.special {
                Some(Special::Outages(Outages { up, down })) => (Some(down), Some(up)),
                Some(Special::Retries(after)) => (Some(after), None),
                Some(Special::Slots(_) | Special::Tokens(_)) | None => (None, None),
            };
            let draws = [Some(class.service), gap, batch, patience, self.serves, down, up];
            draws.into_iter().flatten().all(Distribution::is_independent)
                && !(self.shares_bulk_service && is_sometimes_zero(class.service))
        };
        self.classes.iter().all(of_class)
    }

    /// Whether a customer is served once it is through the line. At a token bucket it just passes.
    pub fn has_real_service(&self) -> bool {
        !matches!(self.special, Some(Special::Tokens(_)))
    }

    /// The arrival rate, if all customers come singly in Poisson streams.
    pub fn poisson_rate(&self) -> Option<f64> {
        self.rate.filter(|_| self.poisson)
    }

    /// The mean service, if it is exponential and the same for all classes.
    pub fn exponential_service(&self) -> Option<f64> {
        self.service.and_then(exponential_mean)
    }

    /// The service time, if it is constant and the same for all classes.
    pub fn constant_service(&self) -> Option<f64> {
        self.service.and_then(constant)
    }

    /// The services of the classes with their shares, or just the one they have in common.
    pub fn services(&self) -> Vec<(f64, &'m Distribution)> {
        match self.service {
            Some(service) => vec![(1.0, service)],
            None => self.classes.iter().map(|class| (class.share, class.service)).collect(),
        }
    }

    /// The only source, if there is just one.
    pub fn only_source(&self) -> Option<&'m Source> {
        (self.classes.len() == 1).then(|| self.classes[0].source)
    }

    /// The most that can be present; `u64::MAX` if there is no limit.
    pub fn capacity(&self) -> u64 {
        let places = self.room.map_or(u64::MAX, |room| room.saturating_add(self.servers as u64));
        places.min(self.population.unwrap_or(u64::MAX))
    }

    /// Whether the number present moves as it would under FIFO.
    pub fn counts_like_fifo(&self) -> bool {
        let Features { finite_room, patience, bulk_service } = self.features;
        let memoryless = self.exponential_service().is_some() && !patience && !bulk_service;
        match self.discipline {
            Fifo => true,
            // With Poisson arrivals, a place in the queue says nothing of a customer's class.
            Lifo | Random => self.service.is_some() || self.poisson,
            Priority => self.service.is_some(),
            PreemptivePriority => memoryless && !finite_room,
            ProcessorSharing => memoryless,
            ShortestJobFirst | LongestJobFirst | ShortestRemainingTime => false,
            // Both look at sizes, and favour the short.
            WeightedFairQueueing | DeficitRoundRobin => self.constant_service().is_some(),
        }
    }
}

/// The population and think time of a closed source.
pub fn closed(source: &Source) -> Option<(u32, &Distribution)> {
    match &source.origin {
        Origin::Closed { population, think } => Some((*population, think)),
        Origin::Open { .. } => None,
    }
}

/// The time between tries, or `Some(None)` if nobody retries. `None` unless all retry alike, and for ever.
fn common_retry(sources: &[Source]) -> Option<Option<&Distribution>> {
    let Some(first) = sources.iter().find_map(|source| source.retry.as_ref()) else {
        return Some(None);
    };
    let is_alike = |retry: &Retry| retry.never_ends() && alike(&retry.after, &first.after);
    sources
        .iter()
        .all(|source| source.retry.as_ref().is_some_and(is_alike))
        .then_some(Some(&first.after))
}
