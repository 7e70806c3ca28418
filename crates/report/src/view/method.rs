//! The small print: which formulas were used, how the run went, and what the marks mean.

use super::Tally;
use crate::document::{Block, Column};
use crate::unit::{self, Unit};
use crate::{label, number};
use kendall_model::Metric::{
    NumberProb, NumberTail, PAbandon, PLoss, ServiceLevel, Sojourn, SojournTail, Wait, WaitTail,
};
use kendall_model::{Dimension, TheoryKind};
use kendall_results::{EngineKind, Estimator, Point, Row, RunSummary, Stop, fails_gate};

const MOST_MODELS: usize = 5;

/// Names the formulas behind `rows`, and explains any gaps in the tables of `blocks`.
pub fn theory(blocks: &[Block], points: &[Point], rows: &[&Row]) -> Option<Block> {
    let simulated = points.iter().any(|point| point.run.is_some());
    let kinds = [
        (TheoryKind::Exact, "exact"),
        (TheoryKind::Approximation, "an approximation, marked ≈ and given no verdict"),
        (TheoryKind::Bound, "a bound, given no verdict"),
    ];
    let named = kinds.into_iter().filter_map(|(kind, remark)| {
        let of_kind = rows.iter().filter(|row| row.theory_kind == Some(kind) && !row.impossible);
        let models = label::distinct(of_kind.filter_map(|row| row.model.as_deref()));
        let models: Vec<String> = models.into_iter().map(Into::into).collect();
        (!models.is_empty()).then(|| format!("{} ({remark})", label::some_of(&models, MOST_MODELS)))
    });
    let named = named.collect::<Vec<_>>().join("; ");
    let blank = |row: &&Row| {
        row.theory.is_none() && !row.infinite && !row.impossible && !row.name.metric.is_census()
    };
    let has_gap = |c: &Column| c.title == "theory" && c.cells.iter().any(|c| c.text.is_empty());
    let text = if rows.iter().any(|row| row.theory.is_some() && !row.impossible || row.infinite) {
        let rest = match (simulated, rows.iter().any(blank)) {
            (true, true) if columns(blocks).any(has_gap) => {
                " Where it is blank, no formula applies."
            }
            (false, true) => " No formula applies to the other results: `kendall run` gives them.",
            _ => "",
        };
        format!("Theory: {}.{rest}", if named.is_empty() { "from the model" } else { &named })
    } else if simulated {
        "Theory: no formula applies, so the results come from simulation alone.".into()
    } else if points.iter().any(|point| point.error.is_none()) {
        return Some(Block::text("No formula applies to this model. `kendall run` simulates it."));
    } else {
        return None;
    };
    Some(Block::note(text))
}

/// A run goes on for its verdicts too, unless the user has named a precision.
pub fn run(points: &[Point], precision_named: bool) -> Option<Block> {
    let runs: Vec<(&RunSummary, &Point)> =
        points.iter().filter_map(|point| Some((point.run.as_ref()?, point))).collect();
    let first = runs.first()?.0;
    let span = |count: fn(&RunSummary) -> u64| {
        let counts = || runs.iter().map(|(run, _)| count(run));
        let ends = [counts().min(), counts().max()].map(|end| number::grouped(end.unwrap_or(0)));
        label::distinct(ends).join(" to ")
    };
    let engines = label::distinct(runs.iter().map(|(run, _)| match run.engine {
        EngineKind::Event => "event engine",
        EngineKind::Fast => "fast path",
    }));
    let seed = if runs.iter().any(|(run, _)| run.random) {
        let seeds = label::distinct(runs.iter().map(|(run, _)| run.seed.to_string()));
        format!("seed {}", label::some_of(&seeds, 3))
    } else {
        format!("seed {} (nothing is random)", first.seed)
    };
    let replications = span(|run| run.replications.into());
    let plural = if replications == "1" { "" } else { "s" };
    let warmup = match span(|run| run.warmup) {
        none if none == "0" => "with no warm-up".into(),
        count => format!("after a warm-up of {count}"),
    };
    let customers = span(|run| run.customers);
    let all_repeat = |repeat| {
        runs.iter().all(|(_, point)| point.periods.as_ref().is_some_and(|p| p.repeat == repeat))
    };
    let length = if all_repeat(false) {
        let each = if plural.is_empty() { "" } else { "each " };
        let about = if runs.iter().any(|(run, _)| run.random) { "about " } else { "" };
        format!("{replications} day{plural} of {about}{customers} customers, {each}starting empty")
    } else if all_repeat(true) {
        let cycles = span(|run| run.cycles.unwrap_or(0));
        let cycles = format!("{cycles} cycle{}", if cycles == "1" { "" } else { "s" });
        let noun = if runs.iter().any(|(run, _)| run.warmup > 0) { " customers" } else { "" };
        format!(
            "{replications} replication{plural} of {cycles} ({customers} customers) {warmup}{noun}"
        )
    } else {
        format!("{replications} replication{plural} of {customers} customers {warmup}")
    };
    let precise = runs.iter().filter(|(run, _)| run.stop == Stop::Precision);
    let main = precise.flat_map(|(_, point)| point.rows_of(None)).filter(|row| {
        row.name.scope == "system"
            && matches!(row.name.metric, Sojourn | Wait | ServiceLevel | PLoss | PAbandon)
    });
    let verdicts = Tally::of(main.filter(|row| !row.impossible).filter_map(|row| row.verdict));
    let decided = !precision_named && verdicts.total() > 0 && verdicts.inconclusive == 0;
    let reasons: Vec<String> =
        runs.iter().map(|(run, point)| reason(run, point, decided)).collect();
    let mut distinct = label::distinct(reasons.iter().cloned());
    if distinct.len() > 1 {
        for reason in distinct.iter_mut().take(MOST_MODELS) {
            let count = reasons.iter().filter(|other| *other == reason).count();
            *reason += &format!(" ({})", number::counted(count, "point"));
        }
    }
    Some(Block::note(format!(
        "Run: {}, {seed}, {length}.\nStopped {}.{}{}",
        engines.join(" and "),
        label::some_of(&distinct, MOST_MODELS),
        rare_events(points),
        estimators(points),
    )))
}

/// The names of the metrics that an estimator gave.
fn metrics_of(points: &[Point], estimator: Estimator) -> Vec<String> {
    let rows = points.iter().flat_map(|point| &point.results);
    let given = rows.filter(|row| row.estimator == Some(estimator));
    label::distinct(given.map(|row| row.name.metric.name().to_string()))
}

/// Says which results were estimated as rare events, if any.
fn rare_events(points: &[Point]) -> String {
    let metrics = metrics_of(points, Estimator::Rare);
    if metrics.is_empty() {
        return String::new();
    }
    let samples = points.iter().filter_map(|point| Some(point.run.as_ref()?.rare?.samples));
    format!(
        "\nRare events: importance sampling gave the small values of {}, from {} samples.",
        label::some_of(&metrics, 12),
        number::grouped(samples.sum())
    )
}

/// Says which results control variates have corrected, if any.
fn estimators(points: &[Point]) -> String {
    let metrics = metrics_of(points, Estimator::Controlled);
    if metrics.is_empty() {
        return String::new();
    }
    format!(
        "\nControl variates corrected {} where they helped. The rest are plain averages, as all are with --plain.",
        label::some_of(&metrics, 12)
    )
}

fn reason(run: &RunSummary, point: &Point, decided: bool) -> String {
    let precision = run.precision.map(|precision| format!("± {}", number::percent(precision)));
    let short = precision.as_ref().map(|p| format!(", short of {p}")).unwrap_or_default();
    match run.stop {
        Stop::Precision => format!(
            "when the main results were known to {}{}",
            precision.as_deref().unwrap_or("the precision asked for"),
            if decided { " or better, and their verdicts decided" } else { "" }
        ),
        Stop::Decided if fails_gate(point) => "as soon as the check had failed".into(),
        Stop::Decided => "when the verdicts were decided".into(),
        Stop::Budget => format!("when run.max_visits was spent{short}"),
        Stop::TimeLimit => format!("when run.max_time was spent{short}"),
        Stop::Customers
            if !run.random
                || point
                    .results
                    .iter()
                    .all(|row| row.half_width.is_none_or(|width| width == 0.0)) =>
        {
            "at a fixed length".into()
        }
        Stop::Customers => "at the number of customers asked for".into(),
        Stop::Horizon => {
            let time =
                run.horizon.map(|t| format!(" of {}", unit::given_time(t, &point.time_unit)));
            format!("at the horizon{}", time.unwrap_or_default())
        }
        Stop::Drained if point.periods.is_some() && run.random => {
            "at a fixed number of days".into()
        }
        Stop::Drained => "when the last customer had left".into(),
        Stop::Interrupted => "by an interruption".into(),
    }
}

fn columns(blocks: &[Block]) -> impl Iterator<Item = &Column> {
    let tables = blocks.iter().filter_map(|b| if let Block::Table(t) = b { Some(t) } else { None });
    tables.flat_map(|table| &table.columns)
}

/// Explains the marks that `blocks` use. `rows` hold the absolute tolerances.
pub fn legend<'a>(
    blocks: &[Block],
    points: &[Point],
    rows: impl Iterator<Item = &'a Row>,
) -> Option<Block> {
    let columns: Vec<_> = columns(blocks).collect();
    let used = |numeric: bool, mark: fn(&str) -> bool| {
        let mut of_kind =
            columns.iter().filter(|c| if numeric { c.numeric } else { c.title == "verdict" });
        of_kind.any(|column| column.cells.iter().any(|cell| mark(&cell.text)))
    };
    let interval = match points.iter().filter_map(|point| point.run.as_ref()).any(|run| run.random)
    {
        true => "± gives the 95 % interval.",
        false if columns.iter().any(|column| column.title == "if Poisson") => {
            "± gives the 95 % interval if Poisson. In the replay it only allows for rounding."
        }
        false => "Nothing is random, so ± only allows for rounding.",
    };
    let bound = match points.iter().any(could_sample) {
        true => {
            "< is a 95 % upper bound: too few events were seen. --rare estimates such tails and losses."
        }
        false => "< is a 95 % upper bound: too few events were seen.",
    };
    let mut marks: Vec<String> = [
        (used(true, |t| t.contains('±') && !t.ends_with('?')), interval),
        (used(true, |t| t.ends_with("± ?")), "± ? means that no interval can be trusted."),
        (used(true, |t| t.starts_with('<')), bound),
        (used(true, |t| t == "∞"), "∞: the true value is infinite, so no run can estimate it."),
    ]
    .into_iter()
    .filter(|(used, _)| *used)
    .map(|(_, text)| text.into())
    .collect();
    if used(false, |text| text.ends_with('*')) {
        let judged: Vec<&Row> =
            rows.filter(|row| row.verdict.is_some() && !row.impossible).collect();
        let time_unit = points.first().map_or("", |point| &point.time_unit);
        let amounts =
            [false, true].map(|of_times| absolute_tolerances(&judged, of_times, time_unit));
        let amounts: Vec<String> = amounts.into_iter().flatten().collect();
        marks.push(format!("* Judged against an absolute tolerance of {}.", amounts.join(", or ")));
    }
    (!marks.is_empty()).then(|| Block::note(marks.join(" ")))
}

/// Whether a steady state has only a bound for a result that the sampling of rare events is for.
fn could_sample(point: &Point) -> bool {
    let is_steady = |run: &RunSummary| run.horizon.is_none() && run.stop != Stop::Drained;
    let is_bounded = |row: &Row| {
        row.upper_bound.is_some()
            && matches!(row.name.metric, PLoss | NumberTail | NumberProb | WaitTail | SojournTail)
    };
    point.run.as_ref().is_some_and(|run| is_steady(run) && run.rare.is_none())
        && point.periods.is_none()
        && point.results.iter().any(is_bounded)
}

/// From the least to the greatest: those of the rows that are times, or those of the others.
fn absolute_tolerances(rows: &[&Row], of_times: bool, time_unit: &str) -> Option<String> {
    let chosen = rows.iter().filter(|r| (r.name.metric.dimension() == Dimension::Time) == of_times);
    let amounts = || chosen.clone().filter_map(|row| row.absolute_tolerance);
    let dimension = if of_times { Dimension::Time } else { Dimension::Count };
    let ends = [amounts().reduce(f64::min)?, amounts().reduce(f64::max)?];
    let ends = ends.map(|end| Unit::fitting(dimension, time_unit, [end]).write(end, 2));
    Some(label::distinct(ends).join(" to "))
}
