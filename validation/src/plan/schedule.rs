//! How a point is to be run: what each replication discards, how many there are, and how long.

use super::periodic::{common_period, periods_to_repeat, whole_periods};
use super::pilot::Pilot;
use super::settling::{LONG_RUN_BLOCKS, Settling, WARMUP_BLOCKS};
use super::time_scales::slowest_time;
use super::workload::total_population;
use crate::deadline::Deadline;
use crate::failure::Failure;
use kendall_engine::{Control, Plan, Protocol};
use kendall_model::{Arrivals, Experiment, Length, Model, Origin, Servers, Source, limits};
use std::ops::Range;

/// The fewest customers that a replication measures when its length is not fixed.
pub(super) const LEAST_CUSTOMERS: u64 = 10_000;
/// With more replications than this, each may measure fewer, unless the run is plain.
const USUAL_REPLICATIONS: u64 = 32;
/// The fewest blocks that it measures with control variates.
const CONTROLLED_BLOCKS: u64 = 16;
/// The most tallies of scopes that all replications together may hold.
pub(super) const MOST_TALLIES: u64 = 4_000_000;
/// The most of them that may have histograms and still be growing.
pub(super) const MOST_HISTOGRAMS: u64 = 20_000;
/// The most customers that the replications in memory are planned to hold together. It is half of
/// the hard limit, which leaves room for their queues to vary.
const MOST_CUSTOMERS_HELD: u64 = limits::CUSTOMERS_PRESENT as u64 / 2;
/// The share of `max_time` that the pilot may take.
pub(super) const PILOT_TIME_SHARE: f64 = 0.5;

pub(crate) struct Schedule {
    pub protocol: Protocol,
    pub replications: u32,
    /// The first length, in the protocol's unit, and whether it is also the last.
    pub length: u64,
    pub fixed: bool,
    /// How many replications are longer by one, to make up a fixed number of days.
    pub longer: u32,
    /// The greatest length within `max_visits`.
    pub longest: u64,
    /// Visits per unit of length, over all replications.
    pub cost: f64,
    /// The speed of the pilot, on one thread.
    pub visits_per_second: f64,
    /// About how much memory one replication takes, in customers.
    pub(super) customers_held: u64,
    pub settling: Settling,
    /// What the pilot measured, if there was one.
    pub pilot: Option<Pilot>,
}

impl Schedule {
    /// Fitting control variates has cost `visits`, whether or not they are to be used.
    pub fn use_controls(&mut self, visits: u64, are_fitted: bool) {
        self.settling.pilot_visits += visits;
        if !self.fixed {
            self.longest = self.longest.saturating_sub((visits as f64 / self.cost) as u64).max(1);
            let first = if are_fitted { self.first_length_with_controls() } else { self.length };
            self.length = first.min(self.longest);
        }
    }

    /// What controls leave of a result's noise is forgotten sooner than the queue is, so the first
    /// round can be shorter.
    pub fn first_length_with_controls(&self) -> u64 {
        let blocks = CONTROLLED_BLOCKS * self.settling.block.unwrap_or(0);
        self.length.min(least_customers(self.replications).max(blocks))
    }

    /// No precision can be reached, so the run is one round, and at least this long.
    pub fn fix_length(&mut self, least: u64) {
        if !std::mem::replace(&mut self.fixed, true) {
            self.length = self.length.max(least);
        }
    }

    /// How many replications may be in memory at once.
    pub fn at_once(&self) -> usize {
        (MOST_CUSTOMERS_HELD / self.customers_held.max(1)).max(1) as usize
    }
}

fn least_customers(replications: u32) -> u64 {
    LEAST_CUSTOMERS * USUAL_REPLICATIONS / USUAL_REPLICATIONS.max(replications.into())
}

/// For a run that starts empty, and ends at a horizon or with its log.
pub(super) fn transient(experiment: &Experiment, plan: &Plan) -> Result<Schedule, Failure> {
    let (model, run) = (&experiment.model, &experiment.run);
    let (protocol, horizon) = match run.length {
        Length::Horizon(horizon) => {
            (Protocol::Horizon(plan.layout().clock.ticks(horizon)), horizon)
        }
        _ => (Protocol::Replay, 0.0),
    };
    let slowest = slowest_time(model).max(1e-300);
    let expected = |source: &Source| match &source.origin {
        Origin::Open { arrivals: Arrivals::Trace { times }, .. } => times.len() as f64,
        Origin::Open { .. } => source.rate().unwrap_or(0.0) * horizon,
        Origin::Closed { population, .. } => {
            let at_once = match model.stations[source.route[0].stations()[0]].servers {
                Servers::Finite(servers) => servers.min(*population),
                Servers::Infinite => *population,
            };
            f64::from(*population) + f64::from(at_once) * horizon / slowest
        }
    };
    let customers: f64 = model.sources.iter().map(expected).sum();
    if customers > limits::VISITS_PER_REPLICATION as f64 {
        return Err(Failure::too_long());
    }
    if matches!(protocol, Protocol::Horizon(ticks) if !(1..1 << 72).contains(&ticks)) {
        return Err(Failure::new(format!(
            "a horizon of {horizon:e} {} is outside the clock's range for this model. \
             Choose one nearer to the durations in it",
            experiment.time_unit
        )));
    }
    let affordable = (run.max_visits as f64 / customers / 4.0).clamp(4.0, 32.0);
    let default = (2e6 / customers / plan.layout().slots() as f64).clamp(affordable, 1000.0) as u32;
    let replications = if plan.is_random() { run.replications.unwrap_or(default) } else { 1 };
    Ok(Schedule {
        protocol,
        replications,
        length: 1,
        fixed: true,
        longer: 0,
        longest: 1,
        cost: customers,
        visits_per_second: f64::INFINITY,
        customers_held: total_population(model).max(memory_of_sources(model)),
        settling: Settling::NOT_NEEDED,
        pilot: None,
    })
}

/// For a run that seeks the steady state.
pub(super) fn steady(
    experiment: &Experiment,
    plan: &Plan,
    pilot: &Pilot,
    deadline: Deadline,
    control: &Control,
) -> Result<Schedule, Failure> {
    let (model, run) = (&experiment.model, &experiment.run);
    let customers = match run.length {
        Length::Customers(customers) => Some(customers),
        Length::Automatic | Length::Precision(_) | Length::Horizon(_) => None,
    };
    // The customers that one thread can simulate by the deadline.
    let in_time = deadline.seconds_left() * pilot.visits_per_second / pilot.hops;
    let replications = match (plan.is_random(), run.replications) {
        (false, _) => 1,
        (true, Some(replications)) => replications,
        (true, None) => default_replications(experiment, plan, pilot, in_time),
    };
    let visits_per_customer = pilot.hops * f64::from(replications);
    // The customers that each replication can afford, warm-up included.
    let budget = (run.max_visits.saturating_sub(pilot.visits) as f64 / visits_per_customer)
        .min(limits::VISITS_PER_REPLICATION as f64 / 2.0 / pilot.hops) as u64;
    let warmup = run.warmup.unwrap_or(match customers {
        Some(_) => full_warmup(pilot),
        None => full_warmup(pilot).min(budget.min(in_time as u64) / 2),
    });
    let settling = Settling {
        block: Some(pilot.block),
        fill: pilot.fill,
        settled: pilot.settled,
        redrawn: false,
        warmup,
        pilot_visits: pilot.visits,
    };

    let least = if run.plain { LEAST_CUSTOMERS } else { least_customers(replications) };
    let has_trains = model
        .sources
        .iter()
        .any(|source| matches!(source.arrivals(), Some(Arrivals::Trains { .. })));
    let method = match common_period(experiment, plan).filter(|_| has_trains) {
        None => Method::continuous(experiment, plan, pilot, settling, least..budget),
        Some(period) => {
            let visits = period as f64 / pilot.gap.max(1.0) * pilot.hops;
            let time = deadline.share(PILOT_TIME_SHARE);
            let repeats_after = periods_to_repeat(experiment, plan, period, visits, time, control);
            Method::redrawn(period, repeats_after, pilot, settling, least..budget)
        }
    };
    let Method { protocol, measured, simulated, shortest, longest, settling } = method;
    let longest = longest.max(1);
    let length = customers.map_or(shortest.min(longest), |customers| {
        (customers as f64 / measured).round().max(1.0) as u64
    });
    if (length as f64 * simulated + warmup as f64) * pilot.hops
        > limits::VISITS_PER_REPLICATION as f64
    {
        return Err(Failure::too_long());
    }
    Ok(Schedule {
        protocol,
        replications,
        length,
        longer: 0,
        fixed: customers.is_some() || !plan.is_random(),
        longest,
        cost: visits_per_customer * simulated,
        visits_per_second: pilot.visits_per_second,
        customers_held: memory_of_sources(model).max(pilot.present as u64),
        settling,
        pilot: Some(pilot.clone()),
    })
}

/// In customers. One who is thinking takes about a quarter of the memory of one who is present, and
/// an on-off stream up to a half.
fn memory_of_sources(model: &Model) -> u64 {
    let streams = |source: &Source| match source.arrivals() {
        Some(&Arrivals::OnOff { streams, .. }) => u64::from(streams),
        _ => 0,
    };
    total_population(model) / 4 + model.sources.iter().map(streams).sum::<u64>() / 2
}

fn full_warmup(pilot: &Pilot) -> u64 {
    pilot.fill + WARMUP_BLOCKS * pilot.block
}

/// 32, or fewer where each replication takes much memory, or much time before it measures anything.
/// `in_time` is the number of customers that one thread can simulate by the deadline.
fn default_replications(experiment: &Experiment, plan: &Plan, pilot: &Pilot, in_time: f64) -> u32 {
    let by_size = match plan.layout().slots() {
        0..=100 => 32.0,
        101..=2000 => 16.0,
        _ => 10.0,
    };
    let by_memory = (MOST_CUSTOMERS_HELD as f64 / 2.0 / pilot.present).clamp(4.0, by_size);
    if matches!(experiment.run.length, Length::Customers(_)) {
        return by_memory as u32;
    }
    let by_population = MOST_CUSTOMERS_HELD as f64 / memory_of_sources(&experiment.model) as f64;
    let by_fill = experiment.run.max_visits as f64 / 16.0 / (pilot.hops * pilot.fill as f64);
    // Threads share caches and cores, so each is counted at half the pilot's speed.
    let threads = (rayon_core::current_num_threads() as f64 / 2.0).max(1.0);
    let by_time = threads * in_time / (2.0 * full_warmup(pilot) as f64);
    // With fewer than ten, Student's t makes the intervals much wider. Even so, a few replications
    // that have warmed up are better than many that have not.
    by_memory.min(by_population.min(by_fill).max(10.0)).min(by_time.max(4.0)) as u32
}

/// How a steady state is measured.
struct Method {
    protocol: Protocol,
    /// Customers per unit of the protocol's length: those measured, and all that are simulated.
    measured: f64,
    simulated: f64,
    /// The range of lengths, for a run whose length is not fixed.
    shortest: u64,
    longest: u64,
    settling: Settling,
}

impl Method {
    /// One warm-up, then one long measurement. `customers` is the range for each replication.
    fn continuous(
        experiment: &Experiment,
        plan: &Plan,
        pilot: &Pilot,
        settling: Settling,
        customers: Range<u64>,
    ) -> Self {
        let shortest = match plan.is_random() {
            true => customers.start.max(LONG_RUN_BLOCKS * pilot.block),
            false => whole_periods(experiment, plan),
        };
        Self {
            protocol: Protocol::Steady { warmup: settling.warmup },
            measured: 1.0,
            simulated: 1.0,
            shortest,
            longest: customers.end.saturating_sub(settling.warmup),
            settling,
        }
    }

    /// For trains: many draws of the phases, each with a warm-up and a measurement of whole periods.
    /// `repeats_after` is the number of periods after which each is exactly like the last, if any.
    fn redrawn(
        period: i128,
        repeats_after: Option<i128>,
        pilot: &Pilot,
        mut settling: Settling,
        customers: Range<u64>,
    ) -> Self {
        let per_period = period as f64 / pilot.gap.max(1.0);
        let periods = |customers: u64| (customers as f64 / per_period).ceil().max(1.0) as i128;
        let (settle, window) = match repeats_after {
            Some(settle) => {
                settling.settled = true;
                settling.block = Some(per_period.ceil() as u64);
                (settle, 1)
            }
            None => (
                periods(settling.warmup.max(full_warmup(pilot))),
                periods(WARMUP_BLOCKS * pilot.block),
            ),
        };
        settling.redrawn = true;
        settling.warmup = (settle as f64 * per_period).round() as u64;
        let measured = window as f64 * per_period;
        let simulated = (settle + window) as f64 * per_period;
        Self {
            protocol: Protocol::Redrawn { settle: settle * period, window: window * period },
            measured,
            simulated,
            shortest: (customers.start as f64 / measured).max(16.0) as u64,
            longest: (customers.end as f64 / simulated) as u64,
            settling,
        }
    }
}
