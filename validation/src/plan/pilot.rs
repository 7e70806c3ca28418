//! The pilot run, which finds how long a model takes to forget its past.
//!
//! It has random streams of its own, so the warm-up that it sets is the same for every replication
//! and independent of them all. It first lets any long delays fill (see `time_scales`). The rest is
//! cut into 64 blocks, whose length doubles until the mean number of customers in one block says
//! little about the next, in the system and at every station. A queue that is still filling, or
//! that wanders slowly, fails that test.

use super::settling::{LEAST_WARMUP_BLOCKS, LONG_RUN_BLOCKS};
use super::time_scales::TimeScales;
use super::workload::has_retries;
use crate::deadline::Deadline;
use crate::failure::Failure;
use kendall_engine::{Control, Halt, Plan, Protocol, Replication, Tallies, Tally};
use kendall_model::{Arrivals, Experiment, Length, Model, Origin, Scope, Servers};
use kendall_theory::{Stability, StationLoad};
use std::time::Instant;

/// The number of the replication whose streams the pilot uses.
pub(super) const PILOT: u64 = u64::MAX;
pub(super) const BLOCKS: usize = 64;
const SHORTEST_BLOCK: u64 = 32;
/// The correlation between neighbouring blocks when a block is some two relaxation times long.
const CORRELATION: f64 = 0.25;
/// The pilot may use one part in this many of `max_visits`.
pub(super) const BUDGET_SHARE: u64 = 16;
/// So many visits take too little time to be worth saving.
const CHEAP: u64 = 1 << 18;
/// A backlog this far beyond all servers and populations is taken for instability.
pub(super) const RUNAWAY: u64 = 500_000;

#[derive(Clone)]
pub(crate) struct Pilot {
    /// The customers in a block: about two relaxation times of the queues, if `settled`.
    pub block: u64,
    /// The customers that it takes to fill the long delays; 0 if there are none.
    pub fill: u64,
    pub settled: bool,
    /// Ticks and visits per customer.
    pub gap: f64,
    pub hops: f64,
    /// The most customers present on average in any block.
    pub present: f64,
    /// Over `n` customers, the mean wait or sojourn has a relative variance of about this over `n`.
    pub noise: f64,
    pub visits: u64,
    /// The speed of the simulation on one thread.
    pub visits_per_second: f64,
    pub tallies: Tallies,
}

pub(super) fn run(
    experiment: &Experiment,
    plan: &Plan,
    loads: &[StationLoad],
    deadline: Deadline,
    control: &Control,
) -> Result<Pilot, Failure> {
    let (model, run) = (&experiment.model, &experiment.run);
    // Only simulation can tell whether these stations are stable.
    let in_doubt: Vec<usize> = (0..loads.len())
        .filter(|&station| loads[station].stability == Stability::Unknown)
        .collect();
    let (least_budget, most_present) = match in_doubt.is_empty() {
        true => (1 << 14, u64::MAX),
        false => (1 << 20, RUNAWAY + 2 * places(model)),
    };
    let budget = (run.max_visits / BUDGET_SHARE).max(least_budget);
    let mut replication = Replication::new(plan, PILOT, Protocol::Steady { warmup: 0 }, control);
    replication.limit(2 * budget.max(1 << 24), most_present);
    deadline.impose_on(&mut replication);

    // The numbers of a run of fixed length depend on its automatic warm-up, and users keep them as
    // references. So there the delays are treated apart only if nothing else is affordable.
    let keeps_numbers = matches!(run.length, Length::Customers(_)) && run.warmup.is_none();
    let scales = TimeScales::of(model, loads, if keeps_numbers { 20_000.0 } else { 1000.0 });
    let mut trial = Trial {
        replication,
        system: plan.layout().slot(Scope::System),
        waiting_only: scales.fill.is_some(),
        in_doubt,
        budget,
        longest_useful: LongestUseful::of(experiment, plan),
        fill: 0,
        block: SHORTEST_BLOCK,
        readings: Vec::new(),
    };
    let (started, ticks) = (Instant::now(), plan.layout().clock.ticks_per_unit());
    let settled = match trial.settle(ticks * scales.fill.unwrap_or(0.0), ticks * scales.block) {
        Ok(settled) => settled,
        Err(halt) if deadline.caused(&halt) => return Ok(trial.summary(false, started)),
        Err(Halt::Exhausted | Halt::Crowded { .. }) if has_retries(model) => {
            return Err(Failure::retry_storm());
        }
        Err(Halt::Crowded { station }) if trial.in_doubt.contains(&station) => {
            return Err(Failure::growing(experiment, station));
        }
        Err(halt) => return Err(Failure::halted(experiment, halt)),
    };
    match trial.growing_station().filter(|_| !settled) {
        Some(station) => Err(Failure::growing(experiment, station)),
        None if !settled && has_retries(model) && trial.system_grows() => {
            Err(Failure::retry_storm())
        }
        None => Ok(trial.summary(settled, started)),
    }
}

/// The longest fill and block, in customers, with which a run could still be given intervals.
/// If the user fixed both warm-up and length, the pilot need not look for longer ones.
struct LongestUseful {
    fill: u64,
    block: u64,
}

impl LongestUseful {
    fn of(experiment: &Experiment, plan: &Plan) -> Self {
        let mut arrivals = experiment.model.sources.iter().filter_map(|source| source.arrivals());
        // Trains take their warm-up from the pilot, whatever the user set.
        let has_trains = arrivals.any(|arrivals| matches!(arrivals, Arrivals::Trains { .. }));
        match (experiment.run.length, experiment.run.warmup) {
            (Length::Customers(customers), Some(warmup)) if !plan.is_random() => {
                Self { fill: warmup + customers, block: warmup + customers }
            }
            (Length::Customers(customers), Some(warmup)) if !has_trains => {
                let outweighed = customers / LONG_RUN_BLOCKS;
                Self {
                    fill: warmup + outweighed,
                    block: outweighed.max(warmup / LEAST_WARMUP_BLOCKS),
                }
            }
            _ => Self { fill: u64::MAX, block: u64::MAX },
        }
    }
}

/// A pilot run in progress.
struct Trial<'p> {
    replication: Replication<'p>,
    /// The slot of the system's tally, which follows those of the stations.
    system: usize,
    /// Whether to watch only those who wait, so that customers in long delays do not count.
    waiting_only: bool,
    in_doubt: Vec<usize>,
    /// In station visits.
    budget: u64,
    longest_useful: LongestUseful,
    fill: u64,
    block: u64,
    /// Taken at the start of the first block, and at the end of each.
    readings: Vec<Reading>,
}

/// The time measured so far, and integrals over it of numbers of customers.
struct Reading {
    elapsed: i128,
    visits: u64,
    /// Of those present in the system, and of those who wait in it.
    present: i128,
    waiting: i128,
    /// Of those who are watched, for each station and the system.
    watched: Vec<i128>,
}

impl Trial<'_> {
    /// Whether the model settles. Both times are in ticks.
    fn settle(&mut self, fill_time: f64, least_block_time: f64) -> Result<bool, Halt> {
        if !self.fill_delays(fill_time)? {
            return Ok(false);
        }
        self.take_reading();
        loop {
            while self.readings.len() <= BLOCKS {
                self.replication.extend_to(self.fill + self.block * self.readings.len() as u64)?;
                self.take_reading();
            }
            let (first, last) = (&self.readings[0], &self.readings[BLOCKS]);
            let long_enough =
                (last.elapsed - first.elapsed) as f64 >= least_block_time * BLOCKS as f64;
            if long_enough && self.blocks_are_independent() {
                return Ok(true);
            }
            let of_no_use = last.visits >= CHEAP && 2 * self.block > self.longest_useful.block;
            // A queue that seems to grow is followed to the end, so as not to call it unstable in haste.
            if 2 * last.visits - first.visits > self.budget
                || (of_no_use && self.growing_station().is_none())
            {
                return Ok(false);
            }
            self.readings = std::mem::take(&mut self.readings).into_iter().step_by(2).collect();
            self.block *= 2;
        }
    }

    /// Runs until a little after `time`, as other replications may take more customers to get
    /// there. Returns whether it got that far.
    fn fill_delays(&mut self, time: f64) -> Result<bool, Halt> {
        let (end, mut customers) = (1.1 * time, 0);
        loop {
            let tallies = self.replication.tallies();
            let (elapsed, visits) = (tallies.elapsed as f64, tallies.visits);
            if elapsed >= end {
                self.fill = customers;
                return Ok(true);
            }
            // A forecast, which stands if the pilot gets no further.
            self.fill = (customers as f64 * end / elapsed.max(1.0)).min(self.budget as f64) as u64;
            if visits > self.budget || (visits > CHEAP && customers > self.longest_useful.fill) {
                return Ok(false);
            }
            customers = self.fill.min(2 * customers).max(customers + 256);
            self.replication.extend_to(customers)?;
        }
    }

    fn take_reading(&mut self) {
        let tallies = self.replication.tallies();
        let watched = |tally: &Tally| {
            if self.waiting_only { tally.wait + tally.other_wait } else { tally.area }
        };
        self.readings.push(Reading {
            elapsed: tallies.elapsed,
            visits: tallies.visits,
            present: tallies.scopes[self.system].area,
            waiting: tallies.scopes[self.system].wait + tallies.scopes[self.system].other_wait,
            watched: tallies.scopes[..=self.system].iter().map(watched).collect(),
        });
    }

    /// The mean in each block of the number whose integral is given; NaN if one batch overran it.
    fn block_means(&self, integral: impl Fn(&Reading) -> i128) -> Vec<f64> {
        let mean = |pair: &[Reading]| {
            (integral(&pair[1]) - integral(&pair[0])) as f64
                / (pair[1].elapsed - pair[0].elapsed) as f64
        };
        self.readings.windows(2).map(mean).collect()
    }

    fn blocks_are_independent(&self) -> bool {
        (0..=self.system).all(|slot| {
            let means = self.block_means(|reading| reading.watched[slot]);
            is_uncorrelated(&means, if slot == self.system { 1 } else { self.system })
        })
    }

    fn growing_station(&self) -> Option<usize> {
        let grows = |&station: &usize| grows(&self.block_means(|reading| reading.watched[station]));
        self.in_doubt.iter().copied().filter(|_| self.readings.len() > BLOCKS).find(grows)
    }

    /// Those who are between tries are at no station.
    fn system_grows(&self) -> bool {
        self.readings.len() > BLOCKS && grows(&self.block_means(|reading| reading.present))
    }

    fn summary(&self, settled: bool, started: Instant) -> Pilot {
        let tallies = self.replication.tallies();
        let per_customer = |total: f64| total / tallies.census.arrived.max(1) as f64;
        let overall = tallies.scopes[self.system].area as f64 / tallies.elapsed.max(1) as f64;
        Pilot {
            block: self.block,
            fill: self.fill,
            settled,
            gap: per_customer(tallies.elapsed as f64),
            hops: per_customer(tallies.visits as f64).max(1.0),
            present: self
                .block_means(|reading| reading.present)
                .into_iter()
                .fold(overall, f64::max),
            noise: self.block as f64
                * relative_variance(&self.block_means(|reading| reading.present))
                    .max(relative_variance(&self.block_means(|reading| reading.waiting))),
            visits: tallies.visits,
            visits_per_second: tallies.visits.max(1) as f64 / started.elapsed().as_secs_f64(),
            tallies: tallies.clone(),
        }
    }
}

/// Whether each block's mean says little about the next. The largest of many sample correlations is
/// large by chance, so more is allowed if this is one of `among` series.
pub(super) fn is_uncorrelated(means: &[f64], among: usize) -> bool {
    let leeway = (2.0 * (among.max(1) as f64).ln() / BLOCKS as f64).sqrt();
    correlation(means) <= CORRELATION + leeway
}

/// The variance over the square of the mean; infinite for a series of zeros, which shows nothing.
fn relative_variance(series: &[f64]) -> f64 {
    let (sum, squares) = series.iter().fold((0.0, 0.0), |sums, x| (sums.0 + x, sums.1 + x * x));
    if sum > 0.0 { squares * series.len() as f64 / (sum * sum) - 1.0 } else { f64::INFINITY }
}

/// The correlation of each value with the next; 0 for a series that hardly varies.
fn correlation(series: &[f64]) -> f64 {
    let mean = series.iter().sum::<f64>() / series.len() as f64;
    let squares: f64 = series.iter().map(|x| (x - mean).powi(2)).sum();
    if squares <= (0.002 * mean).powi(2) * series.len() as f64 {
        return 0.0;
    }
    series.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum::<f64>() / squares
}

/// Whether a series rises through each eighth of its length, as far as a straight line would.
pub(super) fn grows(series: &[f64]) -> bool {
    let eighths: Vec<f64> = series
        .chunks(series.len() / 8)
        .map(|chunk| chunk.iter().sum::<f64>() / chunk.len() as f64)
        .collect();
    eighths.is_sorted() && eighths[7] > 1.6 * eighths[3] && eighths[7] > 100.0
}

/// How many customers can be present without any queue growing.
fn places(model: &Model) -> u64 {
    let servers = model.stations.iter().map(|station| match station.servers {
        Servers::Finite(servers) => servers.into(),
        Servers::Infinite => 0,
    });
    let at_once = model.sources.iter().map(|source| match &source.origin {
        Origin::Closed { population, think: _ } => u64::from(*population),
        Origin::Open { arrivals: _, batch } => {
            batch.as_ref().map_or(0, |sizes| 10 * sizes.mean() as u64)
        }
    });
    servers.chain(at_once).sum()
}
