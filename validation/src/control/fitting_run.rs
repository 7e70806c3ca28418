//! The run on which the multiples of the control variates are fitted.
//!
//! It is cut into batches. Each result's error in a batch is regressed on the controls of that batch:
//! a station's results on its own, and those from end to end on the best combinations of the
//! stations on the way.

use super::fit::{Combination, Fit};
use super::fit_length::{Aim, BATCHES, first_batch, plain_is_sooner, second_batch};
use super::regression::Regression;
use crate::deadline::Deadline;
use crate::estimate::observe;
use crate::plan::{Outline, RowPlan, Schedule, Trust};
use kendall_engine::{
    CONTROLS, CONTROLS_BY_PROMISE, Control, Input, Layout, MAIN_CONTROLS, Plan, Quantiles,
    Replication, SMOOTH_CONTROLS, Tallies,
};
use kendall_model::{Dimension, Metric, Model, ResultKey, Scope};
use std::collections::HashMap;

/// The number of the replication whose streams it uses.
const FITTING: u64 = u64::MAX - 1;
/// Before the batches comes a stretch as long as this many, which shows roughly where the quantiles are.
const OPENING: u64 = 48;
/// A control that cuts the backlog off at some level is used only if so many batches went beyond it.
const BEYOND_A_KNEE: usize = 24;
/// A result is corrected only if that lowers its variance by this factor.
const LEAST_GAIN: f64 = 1.3;
/// With more results than this, the fit would take more time and memory than it saves.
const MOST_ROWS: usize = 20_000;
/// Up to this many stations each get a multiple of their own in a result from end to end.
const MOST_STATIONS: usize = 16;
/// A verdict is decided once the tolerance is about this many standard errors.
const ERRORS_TO_DECIDE: f64 = 6.0;

/// Makes `plan` keep control variates, and fits them; or leaves it plain, where they would not help.
/// Gives the visits spent, too. The moments of the draws are those of `model`.
pub(crate) fn fit(
    model: &Model,
    plan: &mut Plan,
    outline: &Outline,
    schedule: &Schedule,
    aim: Aim,
    deadline: Deadline,
    control: &Control,
) -> (Option<Fit>, u64) {
    let Some((pilot, batch)) = schedule.pilot.as_ref().zip(first_batch(model, schedule)) else {
        return (None, 0);
    };
    if plain_is_sooner(outline, schedule, aim) {
        return (None, 0);
    }
    let layout = &plan.layout().clone();
    let wait = |station: usize| {
        let tally = &pilot.tallies.scopes[station];
        layout.clock.time(tally.wait as f64) / tally.waited.max(1) as f64
    };
    let waits: Vec<f64> = (0..model.stations.len()).map(wait).collect();
    if outline.items.len() > MOST_ROWS || !plan.keep_controls(model, &waits) {
        return (None, 0);
    }
    let mut replication = Replication::new(plan, FITTING, schedule.protocol, control);
    deadline.impose_on(&mut replication);
    let mut fit_from = |start: u64, batch: u64| {
        replication.extend_to(start).ok()?;
        let (targets, target_of_row) = Target::all(outline, layout, replication.tallies());
        let batches = Batches::run(&mut replication, start, batch, &targets, layout)?;
        let (fit, gains) = batches.fit(model, layout, &targets, &target_of_row);
        let rows = outline.items.iter().zip(&outline.point.results).zip(&target_of_row);
        let needs = rows.filter_map(|((plan, row), &target)| {
            let is_awaited = aim == Aim::AllVerdicts || (aim == Aim::Gate && plan.gates);
            let target = target.filter(|_| is_awaited && row.exact().is_some())?;
            Some(batches.needed_to_decide(target, plan, outline) / gains[target])
        });
        Some((fit, batch as f64 * needs.fold(0.0, f64::max)))
    };
    let fit = fit_from(OPENING * batch, batch).map(|(first, customers)| {
        let second = second_batch(schedule, batch, customers);
        let second = second.and_then(|longer| fit_from((OPENING + BATCHES) * batch, longer));
        second.map_or(first, |(second, _)| second)
    });
    let visits = replication.tallies().visits;
    let fit = fit.filter(|fit| !fit.combinations.is_empty());
    if fit.is_none() {
        plan.drop_controls();
    }
    (fit, visits)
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
    /// For each target, that ratio, and the mean of its denominator in a batch.
    ratios: Vec<(f64, f64)>,
}

impl Batches {
    /// The batches that follow the first `start` customers. `None` if the run is cut short.
    fn run(
        replication: &mut Replication,
        start: u64,
        batch: u64,
        targets: &[Target],
        layout: &Layout,
    ) -> Option<Self> {
        let mut controls = vec![Vec::new(); layout.stations * CONTROLS];
        let mut totals = vec![Vec::new(); targets.len()];
        for count in 0..=BATCHES {
            replication.extend_to(start + count * batch).ok()?;
            let tallies = replication.tallies();
            let values = tallies.controls.iter().flat_map(|station| station.values);
            controls.iter_mut().zip(values).for_each(|(series, value)| series.push(value));
            for (series, target) in totals.iter_mut().zip(targets) {
                series.push(target.observe(tallies, layout));
            }
        }
        let steps = |totals: Vec<f64>| totals.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let ratio = |totals: &Vec<(f64, f64)>| {
            let ((above_before, below_before), (above, below)) =
                (totals[0], totals[totals.len() - 1]);
            (
                (above - above_before) / (below - below_before),
                (below - below_before) / BATCHES as f64,
            )
        };
        let ratios: Vec<(f64, f64)> = totals.iter().map(ratio).collect();
        let errors = |(totals, &(ratio, _)): (Vec<(f64, f64)>, &(f64, f64))| {
            steps(totals.iter().map(|pair| pair.0 - ratio * pair.1).collect())
        };
        Some(Self {
            controls: controls.into_iter().map(steps).collect(),
            errors: totals.into_iter().zip(&ratios).map(errors).collect(),
            ratios,
        })
    }

    /// Roughly how many batches the plain average of a target would need for its verdict.
    fn needed_to_decide(&self, target: usize, row: &RowPlan, outline: &Outline) -> f64 {
        let ((value, denominator), metric) = (self.ratios[target], row.key.metric);
        let band = match metric.dimension() {
            // The change in the share that moves the quantile by the tolerance, in an exponential tail.
            _ if metric.is_quantile() => -outline.tolerance * (1.0 - value) * (1.0 - value).ln(),
            Dimension::Probability => (outline.tolerance * value).max(outline.absolute_tolerance),
            _ => outline.tolerance * value,
        };
        let squares: f64 = self.errors[target].iter().map(|error| error * error).sum();
        squares / BATCHES as f64 * (ERRORS_TO_DECIDE / (band * denominator)).powi(2)
    }

    /// The fit, and the factor by which it lowers the variance of each target.
    fn fit(
        &self,
        model: &Model,
        layout: &Layout,
        targets: &[Target],
        target_of_row: &[Option<usize>],
    ) -> (Fit, Vec<f64>) {
        let mut gains = vec![1.0; targets.len()];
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
                gains[index] = solution.gain;
                best[index] = (solution.gain >= LEAST_GAIN).then_some(combination);
            }
        }
        let mut combinations = Vec::new();
        let keep = |combination: Option<Combination>| {
            combinations.push(combination?);
            Some(combinations.len() - 1)
        };
        let places: Vec<Option<usize>> = best.into_iter().map(keep).collect();
        let fit = Fit {
            rows: target_of_row.iter().map(|&target| places[target?]).collect(),
            combinations,
            station_names: model.stations.iter().map(|station| station.name.clone()).collect(),
        };
        (fit, gains)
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
