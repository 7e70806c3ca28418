//! Rare events of cell trains, where all chance is in the phases.
//!
//! A long queue needs many cells within some window of slots. So the phases are drawn from a
//! mixture of `pull`s towards windows of several lengths, which `ladder` chooses. The ordinary
//! engine then runs each draw, and its tallies are weighted by the whole mixture's likelihood ratio.

mod ladder;
mod pull;

use super::sampler::{Allowance, Sampler, Totals};
use crate::draw::{Purpose, Stream};
use crate::event::EventEngine;
use crate::fast::FastPath;
use crate::halt::Halt;
use crate::plan::Plan;
use crate::simulator::{Limits, Simulator, Until};
use crate::tally::Tallies;
use kendall_model::{Metric, ResultKey};
use pull::{Pull, Trains, count_cells};
use rand::RngExt;
use std::ops::Range;

/// One draw in this many is not pulled. That bounds the weights, and gives the exposures.
const PLAIN_EVERY: u64 = 8;

pub(super) struct Phases<'p> {
    plan: &'p Plan,
    trains: Vec<Trains>,
    /// For each station, the trains that come there and their pulls.
    stations: Vec<(Vec<Trains>, Vec<Pull>)>,
    /// The tallies that are read: a scope's slot and a metric.
    series: Vec<(usize, Metric)>,
    /// For each result, its series and the bins of it that it adds up.
    results: Vec<(usize, Range<usize>)>,
    /// The ticks at which measuring begins and ends in each draw.
    window: Range<i128>,
}

impl<'p> Phases<'p> {
    /// An ordinary run lets `settle` ticks pass in each draw, and then measures for `window`.
    pub fn new(plan: &'p Plan, keys: &[ResultKey], settle: i128, window: i128) -> Self {
        let (model, layout) = (&plan.model, &plan.layout);
        let mut series = Vec::new();
        let mut result = |key: &ResultKey| {
            let at = key.at.unwrap_or(0.0);
            let beyond = |times: &[i64]| times.partition_point(|&x| x <= layout.clock.duration(at));
            let at_least = |number: u64| layout.levels.partition_point(|&k| k < number);
            let (metric, bins) = match key.metric {
                Metric::NumberTail => (key.metric, at_least(at as u64 + 1)..usize::MAX),
                Metric::NumberProb => {
                    (Metric::NumberTail, at_least(at as u64)..at_least(at as u64 + 1))
                }
                Metric::WaitTail => (key.metric, beyond(&layout.wait_thresholds)..usize::MAX),
                Metric::SojournTail => (key.metric, beyond(&layout.sojourn_thresholds)..usize::MAX),
                _ => (key.metric, 0..1),
            };
            let wanted = (layout.slot(key.scope), metric);
            if !series.contains(&wanted) {
                series.push(wanted);
            }
            (series.iter().position(|other| *other == wanted).unwrap_or(0), bins)
        };
        let results = keys.iter().map(&mut result).collect();
        let stations = (0..model.stations.len()).map(|at| ladder::pulls(model, at, keys));
        // A long queue takes longer than a usual one to pass through several servers or stations.
        let is_simple = matches!(&model.stations[..], [only] if only.servers.count() == 1);
        let settle = if is_simple { settle } else { 2 * settle };
        Self {
            plan,
            trains: ladder::trains_of(model, |_| true),
            stations: stations.filter(|(_, pulls)| !pulls.is_empty()).collect(),
            series,
            results,
            window: settle..settle + window,
        }
    }

    pub fn sampler(&self, replication: u64) -> impl Sampler + '_ {
        let plan = self.plan;
        // With several stations, the fast path may meet a tie that it cannot order.
        let engine: Box<dyn Simulator + Send> = match plan.feed_forward.as_deref() {
            Some(order @ [_]) => Box::new(FastPath::new(plan, order, replication)),
            _ => Box::new(EventEngine::new(plan, replication)),
        };
        let mut phases = vec![Vec::new(); plan.model.sources.len()];
        self.trains.iter().for_each(|it| phases[it.source].resize(it.streams as usize, 0));
        PhaseSampler {
            method: self,
            engine,
            rng: plan.streams(replication).open(Purpose::RareEvents),
            phases,
            cells_before: Vec::new(),
            readings: vec![Reading::default(); self.series.len()],
            totals: Totals::new(self.results.len()),
        }
    }
}

struct PhaseSampler<'p> {
    method: &'p Phases<'p>,
    engine: Box<dyn Simulator + Send>,
    rng: Stream,
    /// For each source, the slot in which each of its trains starts.
    phases: Vec<Vec<u32>>,
    cells_before: Vec<u32>,
    readings: Vec<Reading>,
    totals: Totals,
}

/// One series, as the engine's running totals and as what the latest draw added to them.
#[derive(Clone, Default)]
struct Reading {
    bins: Vec<i128>,
    added: Vec<f64>,
    /// The time or the customers that its bins are a share of: in all, and in the draws not pulled.
    whole: i128,
    plain_whole: i128,
}

impl Reading {
    fn update(&mut self, tallies: &Tallies, (slot, metric): (usize, Metric), is_plain: bool) {
        let tally = &tallies.scopes[slot];
        let widened = |bins: &[u64]| bins.iter().map(|&count| count.into()).collect();
        let (bins, whole): (Vec<i128>, i128) = match metric {
            Metric::NumberTail => (tally.level_time.clone(), tallies.elapsed),
            Metric::WaitTail => (widened(&tally.wait_bins), tally.served.into()),
            Metric::SojournTail => (widened(&tally.sojourn_bins), tally.served.into()),
            _ => (vec![tally.lost.into()], tally.arrived.into()),
        };
        self.bins.resize(bins.len(), 0);
        self.added.clear();
        self.added
            .extend(bins.iter().zip(&self.bins).map(|(now, then)| (now - then) as i64 as f64));
        while self.added.pop_if(|last| *last == 0.0).is_some() {}
        self.plain_whole += if is_plain { whole - self.whole } else { 0 };
        self.bins = bins;
        self.whole = whole;
    }
}

impl PhaseSampler<'_> {
    /// Draws the phases, and gives their weight.
    fn draw(&mut self, is_plain: bool) -> f64 {
        let Self { method: Phases { trains, stations, .. }, rng, phases, cells_before, .. } = self;
        for trains in trains {
            phases[trains.source].fill_with(|| rng.random_range(0..trains.frame));
        }
        let pulls = || stations.iter().flat_map(|(_, pulls)| pulls);
        let count = pulls().count();
        if count == 0 {
            return 1.0;
        }
        if let Some(pull) = pulls().nth(rng.random_range(0..count)).filter(|_| !is_plain) {
            pull.draw(phases, rng);
        }
        let mut ratios = 0.0;
        for (trains, pulls) in stations {
            count_cells(trains, phases, cells_before);
            ratios += pulls.iter().map(|pull| pull.ratio(cells_before)).sum::<f64>();
        }
        let plain_share = 1.0 / PLAIN_EVERY as f64;
        1.0 / (plain_share + (1.0 - plain_share) * ratios / count as f64)
    }

    fn sample(&mut self, limits: &mut Limits) -> Result<(), Halt> {
        let is_plain = self.totals.samples.is_multiple_of(PLAIN_EVERY);
        let weight = self.draw(is_plain);
        let Self { method, engine, phases, readings, totals, .. } = self;
        method.trains.iter().for_each(|it| engine.set_phases(it.source, &phases[it.source]));
        engine.restart();
        engine.run(Until::Time(method.window.start), limits)?;
        engine.open_window(0);
        engine.run(Until::Time(method.window.end), limits)?;
        engine.close_window();

        let tallies = engine.windows().tallies(0).expect("window 0 always exists");
        for (reading, &series) in readings.iter_mut().zip(&method.series) {
            reading.update(tallies, series, is_plain);
        }
        totals.samples += 1;
        totals.visits = tallies.visits;
        let plain_draws = totals.samples.div_ceil(PLAIN_EVERY) as f64;
        for (result, (series, bins)) in method.results.iter().enumerate() {
            let Reading { added, plain_whole, .. } = &readings[*series];
            let events: f64 = added.iter().take(bins.end).skip(bins.start).sum();
            totals.sums[result].add(weight * events);
            if is_plain {
                totals.exposures[result] = *plain_whole as f64 / plain_draws;
            }
        }
        Ok(())
    }
}

impl Sampler for PhaseSampler<'_> {
    fn extend_to(&mut self, samples: u64, allowance: Allowance) -> Result<(), Halt> {
        let mut limits = Limits::new(allowance.control, &self.method.plan.timebase);
        limits.max_visits = allowance.visits;
        limits.deadline = allowance.deadline;
        limits.reported = self.totals.visits;
        while self.totals.samples < samples.next_multiple_of(PLAIN_EVERY) {
            self.sample(&mut limits)?;
        }
        Ok(())
    }

    fn totals(&self) -> &Totals {
        &self.totals
    }
}
