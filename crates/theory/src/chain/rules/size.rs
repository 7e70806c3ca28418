//! A rough count of a chain's states, made without visiting any. It only decides whether to try.

use super::{Count, Emitter, Fork, Order, Rules, StationRules};
use crate::chain::routes::{Choice, Routes};
use kendall_model::{Origin, Sorting};

/// States less likely than the likeliest by more than e to this power are not counted as needed.
const DEPTH: f64 = 18.0;
/// The number of bands into which that range is cut.
const BANDS: usize = 72;
/// Stands in for a load that is not known.
const USUAL_LOAD: f64 = 0.5;

#[derive(Clone, Copy)]
pub struct Size {
    /// The states that are likely enough to matter.
    pub needed: f64,
    /// All states; infinite if a queue is unlimited.
    pub all: f64,
}

/// How many states there are in each band of likelihood.
struct Bands([f64; BANDS + 1]);

impl Bands {
    fn certain(states: f64) -> Self {
        Self(std::array::from_fn(|band| if band == 0 { states } else { 0.0 }))
    }

    fn times(&self, other: &Self) -> Self {
        let product = |band: usize| (0..=band).map(|own| self.0[own] * other.0[band - own]).sum();
        Self(std::array::from_fn(|band| f64::min(product(band), 1e100)))
    }
}

/// The ways to put `items` that are all alike into `boxes`.
pub fn multisets(items: f64, boxes: f64) -> f64 {
    let ln = libm::lgamma(items + boxes) - libm::lgamma(items + 1.0) - libm::lgamma(boxes);
    ln.min(200.0).exp()
}

impl Size {
    /// `loads` has each station of the model. No more than `most_arrivals` customers come in all.
    pub fn of(rules: &Rules, routes: &Routes, loads: &[Option<f64>], most_arrivals: f64) -> Self {
        let mut factor: f64 = (rules.sources.iter())
            .map(|source| match &source.emitter {
                Emitter::Open { process, batch: _ } => process.moves.len() as f64,
                Emitter::Closed { population, think } => {
                    let phases = think.map_or(1, |time| rules.times[time].phases());
                    multisets(f64::from(*population) / 2.0, phases as f64)
                }
            })
            .product();
        for set in &rules.symmetric {
            factor /= libm::tgamma(set.len() as f64 + 1.0);
        }
        for [up, down] in rules.stations.iter().filter_map(|station| station.outages) {
            factor *= (rules.times[up].phases() + rules.times[down].phases()) as f64;
        }
        let (mut needed, mut all) = (Bands::certain(factor), Bands::certain(factor));
        let mut longest = Vec::new();
        for (number, station) in rules.stations.iter().enumerate() {
            let queue = Queue::new(rules, number, routes, loads[station.index]);
            needed = needed.times(&queue.bands(Some(most_arrivals)));
            all = all.times(&queue.bands(None));
            if let Some([likely, every]) = orbit(rules, number, queue.crowd) {
                (needed, all) = (needed.times(&likely), all.times(&every));
            }
            longest.push(if rules.forks.is_empty() { 0.0 } else { queue.longest(most_arrivals) });
        }
        let total = |bands: Bands| bands.0.iter().sum::<f64>();
        let forks = rules.forks.iter().map(|fork| states_of_fork(fork, rules, &longest));
        Self { needed: forks.fold(total(needed), f64::max), all: total(all) }
    }
}

/// The likely states, and all states, of those who wait to try a station again, if any do.
fn orbit(rules: &Rules, station: usize, crowd: f64) -> Option<[Bands; 2]> {
    let retries = || rules.kinds_at(station).filter_map(|kind| kind.retry);
    retries().next()?;
    let ways: f64 = retries().map(|retry| rules.times[retry.after].phases() as f64).sum();
    let (mut likely, mut count, mut depth) = (Bands::certain(0.0), 0.0, 0.0);
    while depth <= DEPTH && count <= crowd {
        likely.0[(depth / DEPTH * BANDS as f64) as usize] += multisets(count, ways);
        count += 1.0;
        // Each returns by itself, so their number is much like a Poisson one.
        depth += libm::log(count);
    }
    let all = if crowd.is_finite() { multisets(crowd, ways + 1.0) } else { 1e100 };
    Some([likely, Bands::certain(all)])
}

/// The lines of a fork grow together, so that all their `longest` are likely at once. As many can
/// differ from one another as there are tasks to be done.
fn states_of_fork(fork: &Fork, rules: &Rules, longest: &[f64]) -> f64 {
    let mut lengths: Vec<f64> = fork.tasks.iter().map(|task| longest[task.0]).collect();
    lengths.order_by(f64::total_cmp);
    match rules.alike(fork.tasks[0].0).len() > 1 {
        true => multisets(lengths[0], fork.join as f64 + 1.0),
        false => lengths[..fork.join].iter().product(),
    }
}

/// One station, seen as a birth-death process whose every level stands for many states.
struct Queue<'a> {
    station: &'a StationRules,
    /// The most customers that it can hold, and the most that could want to come.
    capacity: f64,
    crowd: f64,
    /// The rates of arrival and of one customer's giving up, in units of the rate of service.
    arrivals: f64,
    impatience: f64,
    /// Whether a pick of the shortest queue, or a join, keeps it about as long as an earlier one.
    follows_another: bool,
    /// Whether the state says which of the tasks here belong with which elsewhere.
    has_families: bool,
    /// How many different things a busy server can be doing.
    services: f64,
    /// For each priority, how many different customers can be waiting.
    waiters: Vec<f64>,
    /// The same for open classes at the lowest priority, and the closed customers who may join them.
    open_waiters: f64,
    population: f64,
}

impl<'a> Queue<'a> {
    fn new(rules: &'a Rules, number: usize, routes: &Routes, load: Option<f64>) -> Self {
        let station = &rules.stations[number];
        let kind = |kind: u16| &rules.kinds[kind as usize];
        let phases = |time: usize| rules.times[time].phases() as f64;
        let can_wait = |&k: &u16| kind(k).first_try.is_none() || kind(k).patience.is_some();
        let mut waiting: Vec<u16> =
            station.kinds().filter(can_wait).map(|kind| station.waits_as(kind)).collect();
        waiting.order_by_key(|&k| (kind(k).priority, k));
        waiting.dedup();
        let levels = waiting.chunk_by(|&a, &b| kind(a).priority == kind(b).priority);
        let mut open = levels.clone().next_back().unwrap_or_default().to_vec();
        open.retain(|&k| kind(k).closed_source.is_none());
        let closed = routes.classes_at(station.index).into_iter().map(|class| {
            match routes.model.sources[class].origin {
                Origin::Closed { population, think: _ } => f64::from(population),
                Origin::Open { arrivals: _, batch: _ } => 0.0,
            }
        });
        let variety = |level: &[u16]| -> f64 {
            // Where tasks can leave a line out of turn, each may or may not have its family left.
            let is_jumbled = |k: u16| kind(k).patience.is_some() || station.order == Order::Lifo;
            let families = |k: u16| if kind(k).fork.is_some() && is_jumbled(k) { 1.5 } else { 1.0 };
            level.iter().map(|&k| families(k) * kind(k).patience.map_or(1.0, phases)).sum()
        };
        let impatience = routes.visits(station.index).map(|stop| {
            let patience = routes.model.sources[stop.class].patience.as_ref()?;
            Some(routes.service(stop)?.mean() / patience.mean())
        });
        let impatience = impatience.map(|rate| rate.unwrap_or(0.0)).fold(f64::INFINITY, f64::min);
        let routes_within = rules.kinds.iter().map(|kind| &kind.onward);
        let follows_another = (routes_within
            .chain(rules.sources.iter().map(|source| &source.route)))
        .filter(|route| matches!(route.choice, Choice::Shortest { sample: _ }))
        .any(|route| route.visits().skip(1).any(|visit| visit.0 == number))
            || rules.forks.iter().any(|fork| fork.tasks[fork.join..].iter().any(|t| t.0 == number));
        let (servers, crowd) = (routes.servers(station.index), routes.crowds[station.index]);
        let served =
            station.kinds().filter(|&k| station.served_as(k) == k && kind(k).first_try.is_none());
        let in_bulk = station.serves.as_ref().map_or(1.0, Count::largest);
        let room = if station.room == u64::MAX { f64::INFINITY } else { station.room as f64 };
        let load = match load.unwrap_or(USUAL_LOAD) {
            load if load >= 1.0 && room.is_infinite() && impatience == 0.0 => USUAL_LOAD,
            load => load,
        };
        Self {
            station,
            capacity: crowd.min(servers + room),
            crowd,
            arrivals: if servers.is_finite() { load * servers } else { 1.0 },
            impatience,
            follows_another,
            has_families: rules.has_families(number),
            services: in_bulk * served.map(|k| phases(kind(k).service)).sum::<f64>(),
            waiters: levels.clone().map(variety).collect(),
            open_waiters: variety(&open).max(1.0),
            population: closed.sum(),
        }
    }

    /// The states in which so many are present. `is_typical` leaves out long lines of high priority.
    fn states(&self, present: f64, is_typical: bool) -> f64 {
        let busy = present.min(self.station.servers as f64);
        let (waiting, levels) = (present - busy, self.waiters.len() as f64);
        let variety = self.waiters[self.waiters.len() - 1];
        let families = if self.has_families { busy.max(1.0) } else { 1.0 };
        families
            * match self.station.order {
                Order::Sharing => multisets(present, self.services),
                Order::Random => multisets(busy, self.services) * multisets(waiting, variety),
                Order::Priority | Order::Preemptive | Order::Lifo => {
                    let splits =
                        multisets(if is_typical { waiting.min(15.0) } else { waiting }, levels);
                    // A few closed customers can stand anywhere in a line, but cannot fill it.
                    let few = self.population.min(waiting);
                    let mixed = self.open_waiters.powf(waiting)
                        * variety.powf(few)
                        * multisets(few, waiting + 1.0);
                    multisets(busy, self.services)
                        * splits
                        * variety.powf(waiting).min(mixed).min(1e50)
                }
            }
    }

    /// The logarithm of the ratio of the probabilities of `present` and of one fewer.
    fn ln_ratio(&self, present: f64) -> f64 {
        let busy = present.min(self.station.servers as f64);
        let ratio = self.arrivals / (busy + (present - busy) * self.impatience);
        if self.follows_another && present > busy { ratio.min(0.05) } else { ratio }.ln()
    }

    /// How many numbers present, from the likeliest up, matter. Closed customers are not counted.
    fn longest(&self, most_arrivals: f64) -> f64 {
        let (mut present, mut depth, mut steps) = (0.0, 0.0, 1.0);
        while self.crowd.is_infinite() && present < self.capacity.min(1e4) && depth < DEPTH {
            present += 1.0;
            let fall = DEPTH / most_arrivals - self.ln_ratio(present);
            if fall > 0.0 {
                (depth, steps) = (depth + fall, steps + 1.0);
            }
        }
        steps
    }

    /// The likely states if `most_arrivals` is given, and otherwise all.
    fn bands(&self, most_arrivals: Option<f64>) -> Bands {
        if most_arrivals.is_none() && self.capacity.is_infinite() {
            return Bands::certain(1e100);
        }
        let mut levels = vec![(0.0, 1.0)];
        let (mut present, mut ln_p, mut peak) = (0.0, 0.0, 0.0);
        while present < self.capacity.min(1e12) && ln_p >= peak - DEPTH {
            let stride = (present / 32.0).floor().clamp(1.0, self.capacity - present);
            present += stride;
            // Closed customers are counted in a way that keeps their total within the population.
            ln_p += stride
                * match most_arrivals {
                    _ if self.crowd.is_finite() => -DEPTH / self.crowd,
                    Some(most) => self.ln_ratio(present) - DEPTH / most,
                    None => 0.0,
                };
            peak = f64::max(peak, ln_p);
            levels.push((ln_p, stride * self.states(present, most_arrivals.is_some())));
        }
        let mut bands = Bands::certain(0.0);
        for (ln_p, states) in levels {
            let band = ((peak - ln_p) / DEPTH * BANDS as f64).round() as usize;
            bands.0.get_mut(band).into_iter().for_each(|count| *count += states);
        }
        bands
    }
}
