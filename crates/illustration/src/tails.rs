//! Tail probabilities on a grid that reaches to about one in a thousand.

use super::{Subject, best_value, capacity, slots};
use kendall_engine::Control;
use kendall_model::{Arrivals, Experiment, Length, Measure, Metric, Scope, Source};
use kendall_results::Row;
use kendall_validation::{Options, is_transient, simulate_alone, solve};

/// The visits that the tails of all points may take together, and those of any one.
const ALL_VISITS: f64 = 6e7;
const VISITS_OF_A_POINT: f64 = 1e7;
/// Beyond this many points, they share their `max_states`, down to this least number each.
const POINTS_WITH_FULL_CHAINS: u64 = 2;
const LEAST_STATES: u64 = 5_000;
/// The intervals of a grid: enough for theory's curve to look smooth.
const STEPS: u32 = 60;
/// A replay of fewer customers has no tail to speak of.
const FEWEST_REPLAYED: u64 = 100;
/// A run that ends with more than this share of its customers still there is still growing.
const MOST_UNFINISHED: f64 = 0.25;
/// Where rare events are sampled, the number of cells of trains is followed to this probability.
const FAR_TAIL: f64 = 1e-12;
/// With more sources than this, their own tails are not kept.
const MOST_CLASSES: usize = 8;

/// Whether the run ends with so many unserved that those served say little of its queue.
pub(super) fn is_still_growing(subject: Subject) -> bool {
    let count = |metric| subject.row(Scope::System, metric).and_then(best_value).unwrap_or(0.0);
    is_transient(subject.experiment)
        && count(Metric::Unfinished) > MOST_UNFINISHED * count(Metric::Arrived)
}

/// The experiment that measures the tails of one of `points` subjects.
pub(super) fn grid(subject: Subject, points: usize) -> Option<Experiment> {
    let Subject { experiment, point, scope: _ } = subject;
    let run = point.run.as_ref();
    // One tail for quiet and busy periods together would describe neither.
    if experiment.model.periods.is_some() {
        return None;
    }
    if experiment.model.is_replay() && run?.customers < FEWEST_REPLAYED {
        return None;
    }
    let waits = reaches(subject, Metric::Wait, Metric::WaitQuantile);
    let sojourns = reaches(subject, Metric::Sojourn, Metric::SojournQuantile);
    let mut measure = Measure {
        wait_tail: times(subject, &waits, &experiment.measure.wait_tail),
        sojourn_tail: times(subject, &sojourns, &experiment.measure.sojourn_tail),
        number_tail: numbers(subject, waits.iter().copied().fold(0.0, f64::max))?,
        quantiles: Vec::new(),
        ..Measure::default()
    };
    if !experiment.measure.number_prob.is_empty() {
        measure.number_prob = measure.number_tail.clone();
    }
    let mut grid = experiment.clone();
    grid.measure = measure;
    grid.expectations.clear();
    grid.headlines.clear();
    // The tails of a large Markov chain take seconds, so a page of many points gets smaller ones.
    let states = experiment.run.max_states;
    let share = states.saturating_mul(POINTS_WITH_FULL_CHAINS) / points as u64;
    grid.run.max_states = match is_still_growing(subject) {
        true => 0,
        false => states.min(share.max(LEAST_STATES)),
    };
    if let Some(run) = run.filter(|_| !is_transient(experiment)) {
        let visits = VISITS_OF_A_POINT.min(ALL_VISITS / points as f64);
        // A run can know its means long before it has seen much of its tails. So theirs may be the
        // longer run, within the budget, unless the user has fixed the length.
        let allowed = if run.precision.is_some() { experiment.run.max_visits } else { run.visits };
        let share = visits.min(allowed as f64) / run.visits as f64;
        // Where nothing is random the run must keep to whole periods, but a few of them will do.
        let share = if run.random { share } else { 1.0 };
        grid.run.length = Length::Customers((run.customers as f64 * share).ceil() as u64);
    }
    Some(grid)
}

/// The tails of the `grid`: simulated if the subject was, and otherwise from theory alone.
pub(super) fn rows(
    subject: Subject,
    grid: &Experiment,
    options: Options,
    control: &Control,
) -> Vec<Row> {
    let point = match subject.point.run {
        Some(_) => simulate_alone(grid, options, control).point,
        None => solve(grid),
    };
    let scopes = scope_names(subject);
    let is_wanted = |row: &Row| row.name.at.is_some() && scopes.contains(&row.name.scope);
    point.results.into_iter().filter(is_wanted).collect()
}

fn scope_names(subject: Subject) -> Vec<String> {
    let model = &subject.experiment.model;
    let has_classes = (2..=MOST_CLASSES).contains(&model.sources.len());
    let classes = (0..model.sources.len()).filter(|_| has_classes).map(Scope::Source);
    let scopes = [Scope::System, subject.scope].into_iter().chain(classes);
    scopes.map(|scope| scope.name(model)).collect()
}

/// About the time that one customer in a thousand exceeds, in each of the scopes drawn.
fn reaches(subject: Subject, mean: Metric, quantile: Metric) -> Vec<f64> {
    let is_random = subject.point.run.as_ref().is_none_or(|run| run.random);
    let of_scope = |scope: &String| {
        let rows = || subject.point.results.iter().filter(|row| row.name.scope == *scope);
        let from_mean = rows().find(|row| row.name.metric == mean).and_then(best_value);
        // The highest quantile is extended as if the tail were exponential.
        let from_quantile = rows().rfind(|row| row.name.metric == quantile).and_then(|row| {
            let stretch = 1e-3f64.ln() / (1.0 - row.name.at?).ln();
            Some(best_value(row)? * stretch.max(1.0))
        });
        let means = if from_quantile > Some(0.0) { 2.0 } else { 7.0 };
        let waiting = rows().find(|row| row.name.metric == Metric::PWait).and_then(best_value);
        let share = waiting.filter(|&p| p > 0.0 && mean == Metric::Wait && is_random);
        // When few wait, the mean wait says little of how long those few do.
        (means * from_mean.unwrap_or(0.0) / share.unwrap_or(1.0)).max(from_quantile.unwrap_or(0.0))
    };
    scope_names(subject).iter().map(of_scope).collect()
}

/// Evenly spaced times up to the longest of `reaches`, or beyond the last of those `measured`.
/// They are closer at first if another reach is far shorter.
fn times(subject: Subject, reaches: &[f64], measured: &[f64]) -> Vec<f64> {
    let last_measured = measured.last().map_or(0.0, |time| 1.1 * time);
    let longest = reaches.iter().copied().fold(last_measured, f64::max);
    let mut step = longest / f64::from(STEPS);
    let slots = slots(&subject.experiment.model);
    if let Some(slots) = slots {
        step = (step / slots.slot).ceil() * slots.slot;
    }
    let steps = if step > 0.0 { (longest / step).round() as u32 } else { 0 };
    let shortest = reaches.iter().copied().filter(|&reach| reach > 0.0).fold(longest, f64::min);
    let closer = if slots.is_none() && shortest < 8.0 * step { 8 } else { 0 };
    let first = (0..closer).map(|index| f64::from(index) * shortest / f64::from(closer));
    let rest = (0..=steps).map(|index| f64::from(index) * step);
    first.chain(rest.filter(|&time| closer == 0 || time >= shortest)).collect()
}

fn numbers(subject: Subject, longest_wait: f64) -> Option<Vec<u64>> {
    let mean = subject.value(Metric::Number).unwrap_or(0.0);
    let in_service = mean - subject.value(Metric::Queue).unwrap_or(mean);
    let least = (in_service - 5.0 * in_service.sqrt()).max(0.0);
    // While there is a queue, customers leave at least as fast as one server can serve them.
    let busy = if in_service > 0.0 { in_service.min(1.0) } else { 1.0 };
    let longest_queue = longest_wait * subject.value(Metric::Throughput)? / busy;
    let most = mean + 3.0 * mean.sqrt() + 2.0 + longest_queue;
    let most = most.max(*subject.experiment.measure.number_tail.last().unwrap_or(&0) as f64);
    let far_end = far_end_of_trains(subject);
    let most = most.max(far_end.unwrap_or(0.0));
    let most = capacity(subject).map_or(most, |capacity| most.min(capacity as f64));
    let steps = if far_end.is_some() { 2 * STEPS } else { STEPS };
    let step = ((most - least) / f64::from(steps)).ceil().max(1.0);
    Some((least as u64..=most as u64).step_by(step as usize).collect())
}

/// The number whose exact tail is the first below [`FAR_TAIL`], if the rare events of trains are sampled.
fn far_end_of_trains(subject: Subject) -> Option<f64> {
    let Subject { experiment, point, scope } = subject;
    point.run.as_ref()?.rare?;
    let cells_of = |source: &Source| match *source.arrivals()? {
        Arrivals::Trains { streams, cells, .. } => Some(u64::from(streams) * u64::from(cells)),
        _ => None,
    };
    let cells: u64 = experiment.model.sources.iter().map(cells_of).sum::<Option<u64>>()?;
    let number_tail = (0..=cells).step_by(1 + cells as usize / 200).collect();
    let measure = Measure { number_tail, quantiles: Vec::new(), ..Measure::default() };
    let (expectations, headlines) = Default::default();
    let solved = solve(&Experiment { measure, expectations, headlines, ..experiment.clone() });
    let scope = scope.name(&experiment.model);
    let is_beyond = |row: &&Row| {
        (row.name.metric, &row.name.scope) == (Metric::NumberTail, &scope)
            && row.exact().is_some_and(|tail| tail < FAR_TAIL)
    };
    solved.results.iter().find(is_beyond)?.name.at
}
