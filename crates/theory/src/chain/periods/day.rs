//! The distribution of one part's state through the periods, and what is measured over time.

use super::flow::{Flow, Walk, Weight, Weights};
use super::graph::{Graph, Layer, Meter, Occasion, Role, Row};
use crate::chain::bounded::Bounded;
use crate::chain::budget::{Budget, Declined, Outcome};
use kendall_model::Periods;

/// A path that was dropped is taken to add up to this many times as much to a meter as any state
/// that was kept.
const WORST_DROPPED: f64 = 4.0;
/// A cycle has settled when it changes hardly any probability by more than this share.
const SETTLED: f64 = 1e-11;
/// The margin on the estimate of what further cycles would change.
const MARGIN: f64 = 4.0;
/// Only in the first few cycles does each period add to the budget.
const RENEWING_CYCLES: usize = 3;

/// The distribution at the instant before a period begins.
#[derive(Clone, Default)]
pub struct Eve {
    /// `None` before time 0.
    pub weights: Option<Weights>,
    /// The probability that is unaccounted for, and the relative error of the rest.
    pub missing: f64,
    pub relative_error: f64,
}

/// Integrals over one period.
pub struct Readings {
    pub meters: Vec<Bounded>,
    /// For each slot of the meters, and then the system: the time with each number present.
    pub numbers: Vec<Vec<f64>>,
    pub missing_time: f64,
    pub relative_error: f64,
}

pub struct Day {
    pub flow: Flow,
    boundaries: Vec<f64>,
    /// As far as they are known.
    eves: Vec<Eve>,
    readings: Vec<Readings>,
}

impl Day {
    pub fn new(graph: Graph, floor: f64) -> Self {
        let boundaries = graph.timetable.periods.boundaries();
        Self { flow: Flow::new(graph, floor), boundaries, eves: Vec::new(), readings: Vec::new() }
    }

    pub fn periods(&self) -> &Periods {
        &self.flow.graph.timetable.periods
    }

    /// The period of a stage. If they do not repeat, the one after the last has no end.
    pub fn period(&self, stage: usize) -> usize {
        if self.periods().repeat { stage % self.periods().count() } else { stage }
    }

    pub fn start(&self, stage: usize) -> f64 {
        let count = self.periods().count();
        match self.periods().repeat {
            true => {
                (stage / count) as f64 * self.boundaries[count] + self.boundaries[stage % count]
            }
            false => self.boundaries.get(stage).copied().unwrap_or(f64::INFINITY),
        }
    }

    /// Forgets all that depends on what happens in `period`.
    pub fn forget_from(&mut self, period: usize) {
        let repeats = self.periods().repeat;
        self.eves.truncate(if repeats { 0 } else { period + 1 });
        self.readings.truncate(if repeats { 0 } else { period });
    }

    pub fn eve(&mut self, period: usize, budget: &Budget) -> Outcome<Eve> {
        if self.eves.is_empty() {
            match self.periods().repeat {
                true => self.settle(budget).inspect_err(|_| self.forget_from(0))?,
                false => self.eves.push(Eve::default()),
            }
        }
        while self.eves.len() <= period {
            self.pass_period(budget)?;
            budget.renew();
        }
        Ok(self.eves[period].clone())
    }

    pub fn is_unsolved(&self) -> bool {
        self.eves.is_empty()
    }

    pub fn readings(&mut self, period: usize, budget: &Budget) -> Outcome<&Readings> {
        self.eve(period + 1, budget)?;
        Ok(&self.readings[period])
    }

    /// Repeats the cycle until it ends as it began. The last one is kept, with the error that is
    /// left judged from how fast the changes have shrunk.
    fn settle(&mut self, budget: &Budget) -> Outcome<()> {
        let count = self.periods().count();
        let (mut eve, mut last_change, mut ratios) = (Eve::default(), 2.0, [0.0; 2]);
        for cycle in 0.. {
            (self.eves, self.readings) = (vec![eve], Vec::new());
            for _ in 0..count {
                self.pass_period(budget)?;
                if cycle < RENEWING_CYCLES {
                    budget.renew();
                }
            }
            let Eve { weights, missing, relative_error } = self.eves[count].clone();
            let mut weights = weights.unwrap_or_default();
            let total: f64 = weights.iter().map(|entry| entry.1.mass).sum();
            weights.iter_mut().for_each(|entry| entry.1.mass /= total);
            let [change, excess] =
                changes(self.eves[0].weights.as_deref().unwrap_or(&[]), &weights);
            if cycle > 0 && last_change > 100.0 * SETTLED {
                ratios = [ratios[1], change / last_change];
            }
            last_change = change;
            if cycle > 0 && excess <= 10.0 * missing {
                let ratio = ratios[0].max(ratios[1]);
                if ratio >= 1.0 {
                    return Err(Declined::Inaccurate(weights.len()));
                }
                let cycles = (1.0 - ratio).recip();
                let missing = MARGIN * cycles * (excess + missing);
                self.widen(missing, cycles * (MARGIN * SETTLED + relative_error));
                break;
            }
            eve = Eve { weights: Some(weights), ..Eve::default() };
        }
        Ok(())
    }

    /// Adds to all errors that of the distribution before the first period.
    fn widen(&mut self, missing: f64, relative_error: f64) {
        for (period, readings) in self.readings.iter_mut().enumerate() {
            let length = self.boundaries[period + 1] - self.boundaries[period];
            let growth = 1.0 + missing * length / readings.missing_time;
            for meter in &mut readings.meters {
                let own = readings.relative_error * meter.value;
                let dropped = (meter.error - own).max(f64::EPSILON * meter.error);
                meter.error = own + relative_error * meter.value + growth * dropped;
            }
            readings.missing_time *= growth;
            readings.relative_error += relative_error;
        }
        for eve in &mut self.eves {
            eve.missing += missing;
            eve.relative_error += relative_error;
        }
    }

    /// Solves the first period that is not yet solved.
    fn pass_period(&mut self, budget: &Budget) -> Outcome<()> {
        self.flow.graph.limit_memory();
        let period = self.eves.len() - 1;
        let eve = self.eves[period].clone();
        let (mut walk, at_start) = self.begin(None, period, &eve, budget)?;
        walk.times = Some(Vec::new());
        let length = self.start(period + 1) - self.start(period);
        self.flow.run(&mut walk, period, length, budget)?;
        self.record(&walk, at_start, budget)
    }

    /// Takes the readings from a walk through a whole period, if that is the first not yet solved.
    /// `totals` has what the meters gained at its first instant.
    pub fn record(&mut self, walk: &Walk, mut totals: Vec<f64>, budget: &Budget) -> Outcome<()> {
        let period = walk.stage;
        if period != self.readings.len() || period == self.periods().count() {
            return Ok(());
        }
        let (eve, length) = (&self.eves[period], self.start(period + 1) - self.start(period));
        let slots = totals.len() / Meter::COUNT + 1;
        let (mut numbers, mut present) = (vec![vec![]; slots], vec![0; slots]);
        let mut largest = vec![0.0; totals.len()];
        let of_model = |weights: &Weights| -> Weights {
            let roles = &self.flow.graph.roles;
            weights
                .iter()
                .filter(|entry| roles[entry.0 as usize] == Role::Untagged)
                .copied()
                .collect()
        };
        let weights = Some(of_model(&walk.weights));
        for (state, Weight { mass: time, history: _ }) in
            walk.times.as_ref().map(of_model).unwrap_or_default()
        {
            let graph = &mut self.flow.graph;
            let row = graph.row((None, period), Occasion::During, state, budget)?;
            for &(meter, rate) in &graph.table(None, period).entries[row.meters] {
                totals[meter as usize] += time * rate;
                largest[meter as usize] = rate.max(largest[meter as usize]);
            }
            graph.count_present(state, &mut present);
            for (times, &number) in numbers.iter_mut().zip(&present) {
                times.resize(times.len().max(number + 1), 0.0);
                times[number] += time;
            }
        }
        let missing = eve.missing + walk.dropped[0];
        let (relative_error, missing_time) =
            (eve.relative_error + walk.rounding(), missing * length);
        let meter = |(&value, &largest): (&f64, &f64)| {
            let most = if largest > 0.0 { WORST_DROPPED * largest } else { 1.0 };
            Bounded { value, error: relative_error * value + missing_time * most }
        };
        let meters = totals.iter().zip(&largest).map(meter).collect();
        self.readings.push(Readings { meters, numbers, missing_time, relative_error });
        self.eves.push(Eve { weights, missing, relative_error });
        Ok(())
    }

    /// The walk from the first instant of a period: that of the model, or for a watch that of the
    /// customers who are born at this very instant. With it come the meters' gains then.
    pub fn begin(
        &mut self,
        layer: Layer,
        period: usize,
        eve: &Eve,
        budget: &Budget,
    ) -> Outcome<(Walk, Vec<f64>)> {
        let rules = &self.flow.graph.timetable.rules;
        let slots = rules.stations.len() + rules.sources.len() + rules.teams.len();
        let mut meters = vec![0.0; slots * Meter::COUNT];
        let mut walk = Walk { layer, stage: period, time: self.start(period), ..Walk::default() };
        match &eve.weights {
            Some(weights) => self.cross(&mut walk, weights, &mut meters, budget)?,
            None => {
                let row = self.flow.graph.origin(layer, budget)?;
                self.take_row(&mut walk, row, &Weight::of(1.0), &mut meters);
            }
        }
        Ok((walk, meters))
    }

    /// Adds to the walk what `weights` become as its stage begins.
    fn cross(
        &mut self,
        walk: &mut Walk,
        weights: &Weights,
        meters: &mut [f64],
        budget: &Budget,
    ) -> Outcome<()> {
        budget.spend(100.0 + 20.0 * weights.len() as f64, weights.len())?;
        for (state, weight) in weights {
            if weight.mass < 1e-3 * self.flow.floor {
                let is_tagged = self.flow.graph.roles[*state as usize] != Role::Untagged;
                walk.dropped[usize::from(is_tagged)] += weight.mass;
                continue;
            }
            let table = (walk.layer, self.period(walk.stage));
            let row = self.flow.graph.row(table, Occasion::AtStart, *state, budget)?;
            self.take_row(walk, row, weight, meters);
        }
        Ok(())
    }

    fn take_row(&self, walk: &mut Walk, row: Row, weight: &Weight, meters: &mut [f64]) {
        let entries = &self.flow.graph.table(walk.layer, self.period(walk.stage)).entries;
        walk.weights.extend(entries[row.edges].iter().map(|edge| (edge.0, weight.times(edge.1))));
        walk.meet_fates(&row.ends, weight);
        for &(meter, count) in &entries[row.meters] {
            if let Some(total) = meters.get_mut(meter as usize) {
                *total += weight.mass * count;
            }
        }
    }

    /// Takes tagged customers on to the time `to`, which may be infinite. If a period begins at
    /// that very time, it has begun.
    pub fn advance(&mut self, walk: &mut Walk, to: f64, budget: &Budget) -> Outcome<()> {
        loop {
            let (end, period) = (self.start(walk.stage + 1), self.period(walk.stage));
            self.flow.run(walk, period, to.min(end) - walk.time, budget)?;
            if to.is_infinite() && walk.weights.is_empty() {
                return Ok(());
            }
            walk.time = walk.time.max(to.min(end));
            // Times that are the same on paper may differ by their rounding.
            if to < end * (1.0 - 1e-13) {
                return Ok(());
            }
            (walk.stage, walk.time) = (walk.stage + 1, end);
            let weights = std::mem::take(&mut walk.weights);
            self.cross(walk, &weights, &mut [], budget)?;
        }
    }
}

/// How far two distributions are apart: in all, and beyond the share that counts as settled.
fn changes(before: &[(u32, Weight)], after: &[(u32, Weight)]) -> [f64; 2] {
    let states = before.iter().chain(after).map(|entry| entry.0 as usize + 1).max();
    let mut pairs = vec![[0.0; 2]; states.unwrap_or(0)];
    for (side, weights) in [before, after].into_iter().enumerate() {
        weights.iter().for_each(|(state, weight)| pairs[*state as usize][side] += weight.mass);
    }
    let beyond = |share: f64| pairs.iter().map(|[a, b]| ((a - b).abs() - share * b).max(0.0)).sum();
    [beyond(0.0), beyond(SETTLED)]
}
