//! The slow times of a model that can be read from its description. A short pilot run could miss a
//! slow phase or a long service altogether, and look settled.
//!
//! A *delay* holds each customer for a time that does not depend on anyone else: propagation on a
//! link, thinking, or service where there is always a free server. A delay is in its steady state
//! as soon as it has filled, whereas a queue needs many times its own time scale. So where delays
//! hold many customers, they are given time to fill, once, and the pilot studies only the queues.

use super::survival::size_beyond;
use super::workload::{
    holding_times, population_of, retry_times, service_times, switching_times, total_population,
};
use kendall_model::{Arrivals, Distribution, Model, Origin, Servers, Source, Station, matrix};
use kendall_theory::StationLoad;
use std::collections::{BTreeMap, HashMap};
use std::f64::consts::PI;

/// The delays count as filled when they lack this share of their steady state.
const UNFILLED: f64 = 1e-4;
/// The most hops that are followed through `next`, over all sources together.
const MOST_HOPS: usize = 5_000_000;

pub(super) struct TimeScales {
    /// The least time that a block of the pilot must last.
    pub block: f64,
    /// The time that the delays take to fill, if they are treated apart from the queues.
    pub fill: Option<f64>,
}

impl TimeScales {
    /// Delays are treated apart if the longest lasts for at least `many` customers' arrivals.
    pub fn of(model: &Model, loads: &[StationLoad], many: f64) -> Self {
        Self::with_delays_apart(model, loads, many)
            .unwrap_or_else(|| Self { block: slowest_time(model), fill: None })
    }

    fn with_delays_apart(model: &Model, loads: &[StationLoad], many: f64) -> Option<Self> {
        let is_delay: Vec<bool> = (model.stations.iter().enumerate())
            .map(|(index, station)| always_has_a_free_server(station, loads.get(index)))
            .collect();
        let services = |delays: bool| {
            let times = service_times(model).filter(|&(station, _)| is_delay[station] == delays);
            longest(times.map(|(_, service)| residual(service)))
        };
        let closed = || model.sources.iter().filter_map(population_of);
        let transit = services(true).max(longest(model.visited_stations().map(|s| s.delay)));
        let longest_delay = transit.max(longest(closed().map(|(_, think)| residual(think))));
        let closed_gaps = closed().map(|(population, think)| think.mean() / f64::from(population));
        let queues = services(false)
            .max(slowest_source(model))
            .max(slowest_condition(model))
            .max(longest(closed_gaps));

        let open_rate: f64 = model.sources.iter().filter_map(Source::rate).sum();
        let held = open_rate * longest_delay + total_population(model) as f64;
        if held < many || longest_delay <= 4.0 * queues {
            return None;
        }
        // The routes below are followed with the services of the stations.
        if model.sources.iter().any(|source| !source.own_steps.is_empty()) {
            return None;
        }
        let mut routes = Routes { model, is_delay, known: HashMap::new(), hops: 0 };
        let (mut fill, mut to_watch) = (0.0f64, transit);
        for (class, source) in model.active_sources() {
            let journey = routes.journey(class)?;
            fill = fill.max(match population_of(source) {
                None => journey.longest(),
                // Exponential thinking has no memory, so it starts in its steady state.
                Some((_, Distribution::Exponential { mean }))
                    if journey.longest() < 0.01 * mean =>
                {
                    2.0 * journey.longest()
                }
                Some((_, think)) => {
                    to_watch = to_watch.max(residual(think));
                    journey.then(Stretch::of(think)).time_to_spread_out()
                }
            });
        }
        // The pilot's 64 blocks then span four of the longest delays, so that it sees any waves.
        let block = queues.max(to_watch / 16.0);
        (fill <= 200.0 * longest_delay).then_some(Self { block, fill: Some(fill) })
    }
}

/// The longest time for which the model is known to remember anything.
pub(super) fn slowest_time(model: &Model) -> f64 {
    let delays = model.visited_stations().map(|station| station.delay);
    longest(holding_times(model).map(residual).chain(delays))
        .max(slowest_source(model))
        .max(slowest_condition(model))
}

/// The longest time of an on-off source, an outage, a retry, a slot, a token bucket or a slow team.
fn slowest_condition(model: &Model) -> f64 {
    let drawn = switching_times(model).chain(retry_times(model)).map(residual);
    let fixed = model
        .visited_stations()
        .flat_map(|station| [station.starts_every, station.bucket])
        .flatten();
    let of_teams = model.teams().flat_map(|(station, team)| {
        model.services_at(station).into_iter().map(|service| residual(service) / team.speed)
    });
    longest(drawn.chain(fixed).chain(of_teams))
}

/// The longest phase, period or gap of any open source.
fn slowest_source(model: &Model) -> f64 {
    let of_source = |source: &Source| {
        let Origin::Open { arrivals, batch } = &source.origin else { return 0.0 };
        match arrivals {
            Arrivals::Map { d } if d[0].len() > 1 => {
                let generator = matrix::sum(d);
                longest((0..generator.len()).map(|phase| -1.0 / generator[phase][phase]))
            }
            Arrivals::Deterministic { interval, offset } => interval.max(offset / 4.0),
            Arrivals::Trains { streams: _, cells: _, frame, slot } => f64::from(*frame) * slot,
            Arrivals::Renewal { interval } => residual(interval),
            Arrivals::Poisson { rate: _ }
            | Arrivals::Map { d: _ }
            | Arrivals::OnOff { streams: _, on: _, off: _, sending: _ }
            | Arrivals::Trace { times: _ }
            | Arrivals::Custom(_) => {
                if batch.is_some() {
                    1.0 / arrivals.rate()
                } else {
                    0.0
                }
            }
        }
    };
    longest(model.active_sources().map(|(_, source)| of_source(source)))
}

fn longest(times: impl Iterator<Item = f64>) -> f64 {
    times.filter(|time| time.is_finite()).fold(0.0, f64::max)
}

/// The mean of what is left of a time in progress, or a long time where that is infinite.
fn residual(time: &Distribution) -> f64 {
    let scv = Some(time.scv()).filter(|scv| scv.is_finite()).unwrap_or(1e3);
    time.mean() * (1.0 + scv) / 2.0
}

/// True with infinite servers, and with many that are three standard deviations more than needed.
fn always_has_a_free_server(station: &Station, load: Option<&StationLoad>) -> bool {
    match (station.servers, load.and_then(|load| load.load)) {
        _ if station.outages.is_some()
            || station.starts_every.is_some()
            || !station.teams.is_empty() =>
        {
            false
        }
        (Servers::Infinite, _) => true,
        (Servers::Finite(_), None) => false,
        (Servers::Finite(servers), Some(load)) => {
            let busy = f64::from(servers) * load;
            station.serves.is_none()
                && busy >= 100.0
                && f64::from(servers) >= busy + 3.0 * busy.sqrt()
        }
    }
}

/// The time that a customer spends in one or more delays, one after another.
#[derive(Clone, Copy, Default)]
struct Stretch {
    mean: f64,
    variance: f64,
    /// The square of how far beyond the mean it can last. Like variances, these add up.
    overrun_squared: f64,
}

impl Stretch {
    fn of(time: &Distribution) -> Self {
        let mean = time.mean();
        let overrun = size_beyond(time, UNFILLED) - mean;
        Self { mean, variance: time.scv() * mean * mean, overrun_squared: overrun * overrun }
    }

    fn then(self, next: Self) -> Self {
        Self {
            mean: self.mean + next.mean,
            variance: self.variance + next.variance,
            overrun_squared: self.overrun_squared + next.overrun_squared,
        }
    }

    /// A time that nearly nobody exceeds.
    fn longest(self) -> f64 {
        self.mean + self.overrun_squared.sqrt()
    }

    fn or_longer(self, other: Self) -> Self {
        if other.longest() > self.longest() { other } else { self }
    }

    /// Customers who start together and go round this stretch again and again come back in waves.
    /// This is the time until the waves have died down, which they do by exp(-2π² cv²) a round.
    fn time_to_spread_out(self) -> f64 {
        let rounds = -UNFILLED.ln() * self.mean * self.mean / (2.0 * PI * PI * self.variance);
        self.longest().max(rounds * self.mean)
    }
}

/// Follows the sources' routes to add up the delays along them.
struct Routes<'m> {
    model: &'m Model,
    /// For each station, whether its service is a delay.
    is_delay: Vec<bool>,
    /// The services worked out so far, by station and by the class that has its own there.
    known: HashMap<(usize, Option<usize>), Stretch>,
    hops: usize,
}

impl Routes<'_> {
    /// The delays on the longest way that a class takes at all often; `None` if it goes on and on.
    fn journey(&mut self, class: usize) -> Option<Stretch> {
        let model = self.model;
        let mut journey = Stretch::default();
        // Where a customer may be after the same number of hops: the chance, and the longest way.
        let mut places = BTreeMap::new();
        for step in &model.sources[class].route {
            let chance = 1.0 / step.stations().len() as f64;
            let visit =
                |&station: &usize| (station, (chance, journey.then(self.visit(class, station))));
            places.clear();
            places.extend(step.stations().iter().map(visit));
            journey = places.values().fold(journey, |journey, &(_, way)| journey.or_longer(way));
        }
        while places.values().map(|&(chance, _)| chance).sum::<f64>() > UNFILLED {
            for (from, (chance, way)) in std::mem::take(&mut places) {
                for &(to, share) in model.next(class, from) {
                    let way = way.then(self.visit(class, to));
                    let place = places.entry(to).or_insert((0.0, way));
                    *place = (place.0 + chance * share, place.1.or_longer(way));
                    journey = journey.or_longer(way);
                    self.hops += 1;
                }
            }
            if self.hops > MOST_HOPS {
                return None;
            }
        }
        Some(journey)
    }

    fn visit(&mut self, class: usize, station: usize) -> Stretch {
        let model = self.model;
        let propagation = Stretch { mean: model.stations[station].delay, ..Stretch::default() };
        let Some(service) = model.service(class, station).filter(|_| self.is_delay[station]) else {
            return propagation;
        };
        let owner = model.sources[class].at.contains_key(&station).then_some(class);
        propagation
            .then(*self.known.entry((station, owner)).or_insert_with(|| Stretch::of(service)))
    }
}
