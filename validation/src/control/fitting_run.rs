//! The run on which the multiples of the control variates are fitted.
//!
//! It is cut into batches. Each result's error in a batch is regressed on the controls of that batch:
//! a station's results on its own, and those from end to end on the best combinations of the
//! stations on the way.

use super::fit::{Combination, Fit};
use super::regression::Regression;
use crate::deadline::Deadline;
use crate::estimate::observe;
use crate::plan::{Outline, RowPlan, Schedule, Trust, rarest_draw};
use kendall_engine::{
    CONTROLS, CONTROLS_BY_PROMISE, Control, Input, Layout, MAIN_CONTROLS, Plan, Protocol,
    Quantiles, Replication, SMOOTH_CONTROLS, Tallies,
};
use kendall_model::{Arrivals, Metric, Model, ResultKey, Scope, Source};
use std::collections::HashMap;

/// The number of the replication whose streams it uses.
const FITTING: u64 = u64::MAX - 1;
const BATCHES: u64 = 256;
/// Before them comes a stretch of this many batches, which shows roughly where the quantiles are.
const OPENING: u64 = 48;
/// The visits that it makes, at least, if the run is to go on until its verdicts are decided.
/// That can take many, and the far tails need the most.
const VISITS_FOR_VERDICTS: f64 = 1e6;
/// The fewest customers in a batch, where the run can afford them, and where it cannot. A shorter fit
/// sees too few long queues, and its multiples can be far out for those.
const SHORT_BATCH: u64 = 256;
const SHORTEST_BATCH: u64 = 64;
/// More customers than this add little to a batch that is long enough, and the fit has one thread.
const AMPLE_BATCH: u64 = 4096;
/// It must expect this many of the rarest draws that matter, even in short batches. What controls
/// leave of the noise comes almost wholly from those draws.
const SIGHTINGS: f64 = 50.0;
/// A control that cuts the backlog off at some level is used only if so many batches went beyond it.
const BEYOND_A_KNEE: usize = 24;
/// It takes at most one part in this many of the run's customers.
const SHARE: u64 = 4;
/// A result is corrected only if that lowers its variance by this factor.
const LEAST_GAIN: f64 = 1.3;
/// With more results than this, the fit would take more time and memory than it saves.
const MOST_ROWS: usize = 20_000;
/// Up to this many stations each get a multiple of their own in a result from end to end.
const MOST_STATIONS: usize = 16;

/// Makes `plan` keep control variates, and fits them; or leaves it plain, where they would not help.
/// Gives the visits spent, too. The moments of the draws are those of `model`.
pub(crate) fn fit(
    model: &Model,
    plan: &mut Plan,
    outline: &Outline,
    schedule: &Schedule,
    seeks_verdicts: bool,
    deadline: Deadline,
    control: &Control,
) -> (Option<Fit>, u64) {
    let Some((pilot, batch)) =
        schedule.pilot.as_ref().zip(batch_length(model, schedule, seeks_verdicts))
    else {
        return (None, 0);
    };
    // Most of the noise then comes from the hidden phases, which no control follows.
    let has_phases =
        |source: &Source| matches!(source.arrivals(), Some(Arrivals::Map { d }) if d[0].len() > 1);
    if model.sources.iter().any(has_phases) {
        return (None, 0);
    }
    let layout = &plan.layout().clone();
    let wait = |station: usize| {
        let tally = &pilot.scopes[station];
        layout.clock.time(tally.wait as f64) / tally.waited.max(1) as f64
    };
    let waits: Vec<f64> = (0..model.stations.len()).map(wait).collect();
    if outline.items.len() > MOST_ROWS || !plan.keep_controls(model, &waits) {
        return (None, 0);
    }
    let mut replication = Replication::new(plan, FITTING, schedule.protocol, control);
    deadline.impose_on(&mut replication);
    let fit = replication.extend_to(OPENING * batch).ok().and_then(|()| {
        let (targets, target_of_row) = Target::all(outline, layout, replication.tallies());
        let batches = Batches::run(&mut replication, batch, &targets, layout)?;
        Some(batches.fit(model, layout, &targets, &target_of_row))
    });
    let visits = replication.tallies().visits;
    let fit = fit.filter(|fit| !fit.combinations.is_empty());
    if fit.is_none() {
        plan.drop_controls();
    }
    (fit, visits)
}

/// At least one relaxation time, if the run can afford that. `None` if the run has no steady state or is too short.
fn batch_length(model: &Model, schedule: &Schedule, seeks_verdicts: bool) -> Option<u64> {
    let Protocol::Steady { warmup: _ } = schedule.protocol else { return None };
    let block = schedule.settling.block.filter(|_| schedule.settling.settled)?;
    let each = if schedule.fixed { schedule.length } else { schedule.longest };
    let affordable = each.saturating_mul(schedule.replications.into()) / SHARE / BATCHES;
    let visits_each = schedule.cost / f64::from(schedule.replications);
    let ample = match schedule.fixed {
        true => (affordable / 4).min(AMPLE_BATCH),
        false if seeks_verdicts => (VISITS_FOR_VERDICTS / visits_each) as u64 / BATCHES,
        false => 0,
    };
    let for_rare_draws = (SIGHTINGS * rarest_draw(model) / BATCHES as f64) as u64;
    let shortest = SHORTEST_BATCH.max(block / 8).max(for_rare_draws);
    let batch = (block / 2).max(SHORT_BATCH).max(ample).max(shortest).min(affordable);
    (schedule.replications > 1 && batch >= shortest && for_rare_draws <= SHORT_BATCH)
        .then_some(batch)
}

/// What is fitted: a ratio in one slot. Rows that are the same thing share one.
struct Target {
    row: RowPlan,
    /// For a quantile, its rough value, in ticks. The share of values up to it is fitted.
    threshold: Option<u64>,
}

impl Target {
    /// The targets, and the place among them of each row's.
    fn all(
        outline: &Outline,
        layout: &Layout,
        opening: &Tallies,
    ) -> (Vec<Self>, Vec<Option<usize>>) {
        let (mut targets, mut places) = (Vec::new(), HashMap::new());
        let mut place_of = |row: &RowPlan| {
            let ResultKey { scope, metric, at, period: _ } = row.key;
            *places.entry((layout.slot(scope), metric, at.map(f64::to_bits))).or_insert_with(|| {
                targets.push(Self::new(row, layout, opening)?);
                Some(targets.len() - 1)
            })
        };
        let rows = outline.items.iter().zip(&outline.point.results);
        let places = rows
            .map(|(plan, row)| {
                let is_wanted = gains_by_controls(plan.key.metric) && plan.trust == Trust::Full;
                (is_wanted && !row.impossible).then(|| place_of(plan)).flatten()
            })
            .collect();
        (targets, places)
    }

    fn new(row: &RowPlan, layout: &Layout, opening: &Tallies) -> Option<Self> {
        let threshold = match row.key.metric.is_quantile() {
            true => {
                let histogram =
                    opening.scopes[layout.slot(row.key.scope)].histogram(row.key.metric)?;
                let value = Quantiles::new([histogram].into_iter(), layout)?.value(row.key.at?).0;
                Some(layout.clock.ticks(value) as u64)
            }
            false => None,
        };
        Some(Self { row: row.clone(), threshold })
    }

    fn observe(&self, tallies: &Tallies, layout: &Layout) -> (f64, f64) {
        let tally = &tallies.scopes[layout.slot(self.row.key.scope)];
        match self.threshold.zip(tally.histogram(self.row.key.metric)) {
            Some((threshold, histogram)) => {
                ((tally.served - histogram.count_beyond(threshold)) as f64, tally.served as f64)
            }
            None => observe(&self.row, tallies, layout),
        }
    }
}

/// Rates and counts are left plain. They are precise already, and the controls would only give back
/// the means of the inputs, so they serve better as a check on the rest.
fn gains_by_controls(metric: Metric) -> bool {
    use Metric::*;
    match metric {
        Sojourn | Wait | Number | Queue | PWait | PLoss | PAbandon | ServiceLevel | WaitTail
        | SojournTail | NumberTail | NumberProb | WaitQuantile | SojournQuantile => true,
        Utilization | Throughput | Hops | Retries | LoadWeightedWait | MaxDelay | MaxNumber
        | MaxBytes | Arrived | Completed | Lost | Abandoned | Unfinished => false,
    }
}

/// Each series has one value for each batch.
struct Batches {
    controls: Vec<Vec<f64>>,
    /// For each target, its numerator less the whole run's ratio times its denominator.
    errors: Vec<Vec<f64>>,
}

impl Batches {
    /// `None` if the run is cut short.
    fn run(
        replication: &mut Replication,
        batch: u64,
        targets: &[Target],
        layout: &Layout,
    ) -> Option<Self> {
        let mut controls = vec![Vec::new(); layout.stations * CONTROLS];
        let mut ratios = vec![Vec::new(); targets.len()];
        for count in OPENING..=OPENING + BATCHES {
            replication.extend_to(count * batch).ok()?;
            let tallies = replication.tallies();
            let values = tallies.controls.iter().flat_map(|station| station.values);
            controls.iter_mut().zip(values).for_each(|(series, value)| series.push(value));
            for (series, target) in ratios.iter_mut().zip(targets) {
                series.push(target.observe(tallies, layout));
            }
        }
        let steps = |totals: Vec<f64>| totals.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let errors = |totals: Vec<(f64, f64)>| {
            let ((above_before, below_before), (above, below)) =
                (totals[0], totals[totals.len() - 1]);
            let ratio = (above - above_before) / (below - below_before);
            steps(totals.iter().map(|pair| pair.0 - ratio * pair.1).collect())
        };
        Some(Self {
            controls: controls.into_iter().map(steps).collect(),
            errors: ratios.into_iter().map(errors).collect(),
        })
    }

    fn fit(
        &self,
        model: &Model,
        layout: &Layout,
        targets: &[Target],
        target_of_row: &[Option<usize>],
    ) -> Fit {
        let mut best: Vec<Option<Combination>> = vec![None; targets.len()];
        // For each station, the best combinations for its queue and for its number present.
        let mut of_stations = vec![[Combination::new(), Combination::new()]; layout.stations];
        let mut by_slot = vec![Vec::new(); layout.slots()];
        for (index, target) in targets.iter().enumerate() {
            by_slot[layout.slot(target.row.key.scope)].push(index);
        }
        // The slots of the stations come first.
        for (slot, indices) in by_slot.iter().enumerate().filter(|(_, indices)| !indices.is_empty())
        {
            let candidates = match targets[indices[0]].row.key.scope {
                _ if layout.stations == 1 => self.own_controls(0),
                Scope::Station(station) => self.own_controls(station),
                Scope::Team(_) => unreachable!("a model with teams has no controls"),
                Scope::System => along(&Vec::from_iter(0..layout.stations), &of_stations),
                Scope::Source(source) => {
                    along(&Vec::from_iter(model.reachable(source)), &of_stations)
                }
            };
            let columns: Vec<Vec<f64>> = candidates.iter().map(|each| self.series(each)).collect();
            let regression = Regression::new(&columns);
            for &index in indices {
                let solution = regression.solve(&self.errors[index]);
                let combination = combine(&candidates, &solution.coefficients);
                let role = [Metric::Queue, Metric::Number]
                    .iter()
                    .position(|&metric| metric == targets[index].row.key.metric);
                if let Some((station, role)) = of_stations.get_mut(slot).zip(role) {
                    station[role] = combination.clone();
                }
                best[index] = (solution.gain >= LEAST_GAIN).then_some(combination);
            }
        }
        let mut combinations = Vec::new();
        let keep = |combination: Option<Combination>| {
            combinations.push(combination?);
            Some(combinations.len() - 1)
        };
        let places: Vec<Option<usize>> = best.into_iter().map(keep).collect();
        Fit {
            rows: target_of_row.iter().map(|&target| places[target?]).collect(),
            combinations,
            station_names: model.stations.iter().map(|station| station.name.clone()).collect(),
        }
    }

    /// A station's controls, but for those that bend where the backlog has seldom been. Their
    /// multiples would rest on a few batches, and be far out in a run that goes further.
    fn own_controls(&self, station: usize) -> Vec<Combination> {
        let value =
            |control: usize, batch: usize| self.controls[station * CONTROLS + control][batch];
        let is_often_passed = |knee: &&[usize]| {
            let passed = |&batch: &usize| {
                let mut pairs = knee.iter().zip(&CONTROLS_BY_PROMISE).take(Input::ALL.len());
                pairs.any(|(&cut_off, &whole)| {
                    let (cut_off, whole) = (value(cut_off, batch), value(whole, batch));
                    (cut_off - whole).abs() > 1e-6 * whole.abs()
                })
            };
            (0..BATCHES as usize).filter(passed).count() >= BEYOND_A_KNEE
        };
        let (smooth, knees) = CONTROLS_BY_PROMISE.split_at(SMOOTH_CONTROLS);
        let knees = knees.chunks(Input::ALL.len() + 1).take_while(is_often_passed).flatten();
        let control = |control: &usize| vec![(station * CONTROLS + control, 1.0)];
        smooth.iter().chain(knees).map(control).collect()
    }

    fn series(&self, combination: &Combination) -> Vec<f64> {
        let value = |batch: usize| {
            combination
                .iter()
                .map(|&(control, multiple)| multiple * self.controls[control][batch])
                .sum()
        };
        (0..BATCHES as usize).map(value).collect()
    }
}

/// The candidates for a result from end to end: the stations' best combinations, summed and singly,
/// and then their main controls, since one station's luck reaches the others too.
fn along(stations: &[usize], best: &[[Combination; 2]]) -> Vec<Combination> {
    let summed =
        |role: usize| stations.iter().flat_map(|&station| best[station][role].clone()).collect();
    let mut candidates = vec![summed(0), summed(1)];
    if stations.len() <= MOST_STATIONS {
        candidates.extend(stations.iter().map(|&station| best[station][0].clone()));
    }
    if stations.len() <= MOST_STATIONS / 2 {
        for control in &CONTROLS_BY_PROMISE[..MAIN_CONTROLS] {
            candidates
                .extend(stations.iter().map(|station| vec![(station * CONTROLS + control, 1.0)]));
        }
    }
    candidates
}

/// The sum of multiples of combinations, with each control named once.
fn combine(candidates: &[Combination], coefficients: &[f64]) -> Combination {
    let mut multiples = std::collections::BTreeMap::new();
    for (candidate, &coefficient) in candidates.iter().zip(coefficients).filter(|(_, c)| **c != 0.0)
    {
        for &(control, multiple) in candidate {
            *multiples.entry(control).or_insert(0.0) += coefficient * multiple;
        }
    }
    multiples.into_iter().collect()
}
