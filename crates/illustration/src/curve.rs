//! Theory between and just beyond the settings of a sweep, so that it can be drawn as a curve.

use kendall_engine::Control;
use kendall_model::{Experiment, Measure, Metric, Sorting};
use kendall_results::{Point, ResultName, Row, TheoryCurve};
use kendall_theory::Stability;
use kendall_validation::solve;
use std::time::Instant;

/// About how many settings a curve has in all: few enough to be quick, yet smooth at any size.
const SETTINGS: usize = 96;
/// The results that may be solved for one curve, which leaves a large network fewer settings.
const MOST_RESULTS: usize = 100_000;
/// The largest Markov chain that is solved at a further setting.
const MOST_STATES: u64 = 2_000;
/// How far beyond the sweep to look for instability, as a share of its range.
const LOOK_BEYOND: f64 = 0.3;
const BISECTIONS: usize = 24;

/// One curve of a sweep: a model, and the key that changes along the curve.
pub struct SweptKey<'a> {
    /// The settings that were run, in rising order.
    pub settings: &'a [f64],
    /// Whether the key takes only whole numbers.
    pub whole: bool,
    /// The model at a setting, if the setting is valid.
    pub build: &'a dyn Fn(f64) -> Option<Experiment>,
}

/// Solves the `headlines`, and the classes' means, at further settings until the `deadline`.
pub fn theory_curve(
    key: &SweptKey,
    headlines: &[ResultName],
    deadline: Instant,
    control: &Control,
) -> Option<TheoryCurve> {
    let (&first, &last) = (key.settings.first()?, key.settings.last()?);
    let experiment = (key.build)(first).or_else(|| (key.build)(last))?;
    // With periods, each setting can take seconds to solve.
    let affordable =
        MOST_RESULTS / experiment.model.periods.is_none().then(|| experiment.results())?;
    let edge = (!key.whole && affordable > BISECTIONS).then(|| stability_edge(key)).flatten();

    let parts = SETTINGS.min(affordable) / (key.settings.len() - 1).max(1);
    let mut intervals: Vec<_> = key.settings.windows(2).map(|w| (w[0], w[1], parts)).collect();
    intervals.extend(edge.map(|(stable, limit)| (stable, limit, SETTINGS.min(affordable) / 3)));
    // The middles come first, so that a curve cut short by the deadline is coarse but even.
    let mut wanted: Vec<(usize, f64)> = Vec::new();
    for (from, to, parts) in intervals {
        let setting = |part: usize| between(from, to, part as f64 / parts as f64, key.whole);
        wanted.extend((1..parts).map(|part| (part, setting(part))));
    }
    wanted.order_by_key(|(part, _)| std::cmp::Reverse(part.trailing_zeros()));

    let mut settings: Vec<(f64, Vec<Row>)> = Vec::new();
    for (_, setting) in wanted {
        if Instant::now() > deadline || control.is_interrupted() {
            break;
        }
        if key.settings.contains(&setting) || settings.iter().any(|known| known.0 == setting) {
            continue;
        }
        let rows = (key.build)(setting).map(|model| drawn_rows(solve_cheaply(model), headlines));
        settings.push((setting, rows.unwrap_or_default()));
    }
    Some(TheoryCurve { settings, stability_limit: edge.map(|(_, limit)| limit) })
}

/// A setting a `share` of the way. Settings that are far apart are divided in equal ratios.
fn between(from: f64, to: f64, share: f64, whole: bool) -> f64 {
    let setting = match from > 0.0 && to > 3.0 * from {
        true => from * (to / from).powf(share),
        false => from + share * (to - from),
    };
    if whole { setting.round() } else { setting }
}

fn solve_cheaply(mut experiment: Experiment) -> Point {
    // Tails and quantiles cost far more than means, so only those that may be drawn are kept.
    if !experiment.headlines.is_empty() {
        experiment.measure = Measure::default();
    }
    experiment.measure.quantiles.clear();
    experiment.measure.number_prob.clear();
    experiment.headlines.iter().for_each(|key| experiment.measure.include(key));
    experiment.expectations.clear();
    experiment.run.max_states = experiment.run.max_states.min(MOST_STATES);
    solve(&experiment)
}

fn drawn_rows(point: Point, headlines: &[ResultName]) -> Vec<Row> {
    let is_class_mean = |name: &ResultName| {
        name.scope.starts_with("source.") && matches!(name.metric, Metric::Wait | Metric::Sojourn)
    };
    let is_drawn = |row: &Row| headlines.contains(&row.name) || is_class_mean(&row.name);
    point.results.into_iter().filter(is_drawn).collect()
}

/// The last stable setting that was run, and the setting beyond it at which stability ends.
fn stability_edge(key: &SweptKey) -> Option<(f64, f64)> {
    let is_unstable = |setting: f64| {
        let loads = kendall_theory::loads(&(key.build)(setting)?.model);
        Some(loads.iter().any(|load| matches!(load.stability, Stability::Unstable(_))))
    };
    let (first, last) = (key.settings[0], key.settings[key.settings.len() - 1]);
    let beyond = LOOK_BEYOND * (last - first);
    let (mut unstable, mut stable) = ([last + beyond, (first - beyond).max(first / 2.0)]
        .into_iter())
    .zip([first, last])
    .find(|&(far, near)| is_unstable(far) == Some(true) && is_unstable(near) == Some(false))?;
    for _ in 0..BISECTIONS {
        let middle = (stable + unstable) / 2.0;
        *(if is_unstable(middle)? { &mut unstable } else { &mut stable }) = middle;
    }
    // The bisection is good to about six digits, and the true limit is often a round number.
    let limit: f64 = format!("{unstable:.5e}").parse().ok()?;
    let mut run = key.settings.iter().copied();
    let nearest =
        if unstable > stable { run.rfind(|&x| x < limit) } else { run.find(|&x| x > limit) };
    Some((nearest?, limit))
}
