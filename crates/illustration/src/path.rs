//! Choosing a sample path that is typical of its model.
//!
//! A short path taken at random is often far busier or calmer than its model, and two such paths
//! side by side can even rank their models the wrong way round. So many candidates are simulated,
//! and the one most like the long run is kept.

use super::recording::{Recording, Summary};
use super::{Subject, capacity, slots};
use kendall_engine::Control;
use kendall_model::{Length, Metric, Sorting};
use kendall_results::{PathKind, SamplePath};
use kendall_validation::is_transient;

/// The events that may be recorded for all points together, and the bounds on one point's share.
const ALL_EVENTS: usize = 6_000_000;
const EVENTS_OF_A_POINT: (usize, usize) = (150_000, 600_000);
const MOST_CANDIDATES: usize = 200;
/// Runs with a horizon also give the mean at each time, which needs more of them.
const MOST_HORIZON_RUNS: usize = 1000;
/// A path is not lengthened beyond this many customers for the sake of a long queue.
const MOST_CUSTOMERS: f64 = 4000.0;
/// Setting up a run costs about as much as this many events for each station and source.
const SETUP_EVENTS: usize = 50;
/// Paths whose ideal lengths are within this ratio get one length, and so can share a time axis.
const SHARED_LENGTH_RATIO: f64 = 12.0;
/// The number of intervals in the curve of the mean over runs.
const MEAN_STEPS: u32 = 100;

/// The length of each subject's path. There is none if it was not simulated, or if it has periods,
/// whose results show the queue over time.
pub(super) fn lengths(subjects: &[Subject]) -> Vec<Option<f64>> {
    let ideal: Vec<Option<f64>> = subjects.iter().map(|&subject| ideal_length(subject)).collect();
    let mut steady: Vec<(f64, usize)> = (0..subjects.len())
        .filter(|&index| !is_transient(subjects[index].experiment))
        .filter_map(|index| Some((ideal[index]?, index)))
        .collect();
    steady.order_by(|a, b| a.0.total_cmp(&b.0));
    let mut lengths = ideal;
    let mut rest = &steady[..];
    while let Some(&(shortest, _)) = rest.first() {
        let count = rest.partition_point(|&(length, _)| length <= SHARED_LENGTH_RATIO * shortest);
        let (group, longest) = (&rest[..count], rest[count - 1].0);
        // A pattern that repeats must be shown whole.
        let repeats = group.iter().any(|&(_, index)| is_periodic(subjects[index]));
        let shared = if repeats { longest } else { (shortest * longest).sqrt().max(longest / 2.0) };
        group.iter().for_each(|&(_, index)| lengths[index] = Some(shared));
        rest = &rest[count..];
    }
    lengths
}

fn is_random(subject: Subject) -> bool {
    subject.point.run.as_ref().is_some_and(|run| run.random)
}

fn is_periodic(subject: Subject) -> bool {
    !is_random(subject) || slots(&subject.experiment.model).is_some()
}

/// Long enough to show the queue rise and fall several times, yet short enough to show its steps.
fn ideal_length(subject: Subject) -> Option<f64> {
    let experiment = subject.experiment;
    subject.point.run.as_ref().filter(|_| experiment.model.periods.is_none())?;
    if let Length::Horizon(horizon) = experiment.run.length {
        return Some(horizon);
    }
    if experiment.model.is_replay() {
        return Some(f64::INFINITY);
    }
    if let Some(slots) = slots(&experiment.model) {
        return Some(2.0 * slots.frame);
    }
    let (customers, sojourns) = if is_random(subject) { (120.0, 40.0) } else { (30.0, 5.0) };
    let sojourn = subject.value(Metric::Sojourn).unwrap_or(0.0);
    let gap = 1.0 / subject.value(Metric::Throughput)?;
    // A long queue takes about as many sojourns to rise and fall as it has customers waiting.
    let waiting = subject.value(Metric::Queue).filter(|_| is_random(subject)).unwrap_or(0.0);
    let swings = (15.0 * waiting * sojourn).min(MOST_CUSTOMERS * gap);
    let length = (customers * gap).max(sojourns * sojourn).max(swings);
    Some(length).filter(|length| length.is_finite() && *length > 0.0)
}

/// The path of one of `points` subjects.
pub(super) fn typical(
    subject: Subject,
    length: f64,
    points: usize,
    control: &Control,
) -> Option<SamplePath> {
    let events = (ALL_EVENTS / points).clamp(EVENTS_OF_A_POINT.0, EVENTS_OF_A_POINT.1);
    let path = if is_transient(subject.experiment) {
        typical_run(subject, &runs(subject, length, events, control))
    } else if !is_random(subject) {
        let run = runs(subject, length, events, control).pop()?;
        Some(run.path(0.0, run.end))
    } else if let Some(slots) = slots(&subject.experiment.model) {
        typical_frames(subject, length, slots.frame, events, control)
    } else {
        typical_stretch(subject, length, events, control)
    };
    Some(SamplePath { capacity: capacity(subject), ..path? })
}

/// Independent runs until the time `until`: as many as `events` allows, and one if none is random.
fn runs(subject: Subject, until: f64, events: usize, control: &Control) -> Vec<Recording> {
    let (model, seed) = (&subject.experiment.model, subject.experiment.run.seed);
    let record = |index: usize| {
        Recording::new(subject, seed.wrapping_add(index as u64), until, events, control)
    };
    let Some(first) = record(0) else { return Vec::new() };
    let cost = first.events + SETUP_EVENTS * (model.stations.len() + model.sources.len());
    let count = if is_random(subject) && first.complete { events / cost } else { 1 };
    let has_horizon = matches!(subject.experiment.run.length, Length::Horizon(_));
    let most = if has_horizon { MOST_HORIZON_RUNS } else { MOST_CANDIDATES };
    let others = (1..count.min(most)).filter_map(record).filter(|run| run.complete);
    std::iter::once(first).chain(others).collect()
}

/// Of a model that starts empty and has an end: one whole run.
fn typical_run(subject: Subject, runs: &[Recording]) -> Option<SamplePath> {
    let summaries: Vec<Summary> = runs.iter().map(|run| run.summary(0.0, run.end)).collect();
    let run = &runs[most_typical(subject, &summaries)?];
    let mean_at = |step: u32| {
        let time = run.end * f64::from(step) / f64::from(MEAN_STEPS);
        (time, runs.iter().map(|run| run.number_at(time)).sum::<f64>() / runs.len() as f64)
    };
    let has_mean = runs.len() > 1 && matches!(subject.experiment.run.length, Length::Horizon(_));
    let mean = (0..=MEAN_STEPS).filter(|_| has_mean).map(mean_at).collect();
    let kind = PathKind::Run { candidates: runs.len(), mean, complete: run.complete };
    Some(SamplePath { kind, ..run.path(0.0, run.end) })
}

/// Cell trains keep their phases for a whole run, so each candidate needs a run of its own.
fn typical_frames(
    subject: Subject,
    length: f64,
    frame: f64,
    events: usize,
    control: &Control,
) -> Option<SamplePath> {
    let start = (warmup_time(subject) / frame).ceil().max(1.0) * frame;
    let runs = runs(subject, start + length, events, control);
    let (start, length) = match runs.first()? {
        first if first.complete => (start, length),
        cut_short => (cut_short.end / 2.0, length.min(cut_short.end / 2.0)),
    };
    let summaries: Vec<Summary> = runs.iter().map(|run| run.summary(start, length)).collect();
    let path = runs[most_typical(subject, &summaries)?].path(start, length);
    Some(SamplePath { kind: PathKind::Typical { candidates: runs.len() }, ..path })
}

/// The candidates are consecutive stretches of one long run, after its warm-up.
fn typical_stretch(
    subject: Subject,
    length: f64,
    events: usize,
    control: &Control,
) -> Option<SamplePath> {
    let until = warmup_time(subject) + (MOST_CANDIDATES + 1) as f64 * length;
    let run = Recording::new(subject, subject.experiment.run.seed, until, events, control)?;
    let warmup = run.time_of_arrival(subject.point.run.as_ref()?.warmup).min(run.end / 4.0);
    let length = length.min(run.end - warmup);
    let candidates = (((run.end - warmup) / length) as usize).clamp(1, MOST_CANDIDATES);
    let start = |index: usize| (run.end - (candidates - index) as f64 * length).max(0.0);
    let summaries: Vec<Summary> =
        (0..candidates).map(|index| run.summary(start(index), length)).collect();
    let path = run.path(start(most_typical(subject, &summaries)?), length);
    Some(SamplePath { kind: PathKind::Typical { candidates }, ..path })
}

fn warmup_time(subject: Subject) -> f64 {
    let customers = subject.point.run.as_ref().map_or(0, |run| run.warmup) as f64;
    let rate = subject.value(Metric::Throughput).filter(|&rate| rate > 0.0);
    rate.map_or(0.0, |rate| customers / rate)
}

/// The candidate that is nearest to the model in its mean number present, which counts double, in
/// the standard deviation of that number, and in the customers refused. A stretch of the steady
/// state should not begin or end on a peak, which would look like a trend. A whole run should end
/// about where the others do.
fn most_typical(subject: Subject, candidates: &[Summary]) -> Option<usize> {
    let average =
        |of: fn(&Summary) -> f64| candidates.iter().map(of).sum::<f64>() / candidates.len() as f64;
    let pooled = Summary {
        mean: average(|one| one.mean),
        mean_square: average(|one| one.mean_square),
        refused: average(|one| one.refused),
        edge: average(|one| one.edge),
    };
    let mean = subject.value(Metric::Number).unwrap_or(pooled.mean);
    let spread = pooled.standard_deviation();
    let is_steady = !is_transient(subject.experiment);
    let distance = |index: &usize| {
        let candidate = candidates[*index];
        let edge = match is_steady {
            true => (candidate.edge - mean - spread).max(0.0),
            false => 0.5 * (candidate.edge - pooled.edge).abs(),
        };
        let refusals = (candidate.refused - pooled.refused).abs() / pooled.refused.max(1.0);
        2.0 * (candidate.mean - mean).abs()
            + (candidate.standard_deviation() - spread).abs()
            + 0.5 * spread * refusals
            + edge
    };
    (0..candidates.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
