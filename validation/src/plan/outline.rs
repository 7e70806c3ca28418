//! All that is known of a point before it is simulated: which results it has, and their theory.

use super::heavy_tails::HeavyTails;
use super::losses::PossibleLosses;
use super::tolerance::Tolerances;
use super::trust::Trust;
use crate::failure::Failure;
use kendall_model::{
    Experiment, Length, Limit, Metric, Periods, ResultKey, Scope, Servers, Sorting, Warning,
};
use kendall_results::{PeriodTable, Point, ResultName, Row};
use kendall_theory::{MARKOV_CHAIN, Stability, StationLoad};
use std::collections::{HashMap, HashSet};

/// With the tallies, this is enough to make the results; shards carry it in place of the model.
#[derive(Clone, Debug)]
pub(crate) struct Outline {
    /// The point with its theory and warnings, and a row for every result.
    pub point: Point,
    /// One per row.
    pub items: Vec<RowPlan>,
    /// Each expectation's text, row and limit.
    pub expectations: Vec<(String, usize, Limit)>,
    /// How many of the point's warnings are the scenario's own.
    pub scenario_warnings: usize,
    pub tolerance: f64,
    pub absolute_tolerance: f64,
}

/// How one row of the results is to be estimated and judged.
#[derive(Clone, Debug)]
pub(crate) struct RowPlan {
    pub key: ResultKey,
    /// As far as the model alone can tell. A short run may lower it.
    pub trust: Trust,
    /// Whether a run goes on until this result is precise.
    pub main: bool,
    /// Whether the gate waits for this result's verdict. It does not for the default quantiles,
    /// nor for the results of single periods.
    pub gates: bool,
    /// For utilization: the servers, and whether their busy time is tallied apart from that of the
    /// customers, as it is for a team and for bulk service.
    pub servers: Option<(u32, bool)>,
    /// Whether it is for a steady state, in which those who leave stand for those who arrive.
    pub steady: bool,
}

/// Whether the experiment starts empty and has an end, rather than seeking a steady state.
pub fn is_transient(experiment: &Experiment) -> bool {
    let Experiment { model, run, .. } = experiment;
    matches!(run.length, Length::Horizon(_)) || model.is_replay() || model.is_one_day()
}

/// Theory alone.
pub fn solve(experiment: &Experiment) -> Point {
    let mut point = match Outline::new(experiment) {
        Ok((outline, loads)) => unless_unstable(outline.point, &loads, experiment),
        Err(failure) => return failed(experiment, failure),
    };
    point.results.retain(|row| !row.name.metric.is_census());
    if point.results.iter().all(|row| row.theory.is_none() && !row.infinite) {
        let cause = match is_transient(experiment) {
            _ if experiment.model.periods.is_some() => {
                "A model with periods has exact values only if it is a Markov chain that is small enough, or has infinitely many servers."
            }
            true => {
                "A run with a horizon has exact values only if its model is a Markov chain. A replayed log has none."
            }
            false => "No known formula covers this model.",
        };
        point.warnings.push(
            Warning::new("There is nothing to solve.", cause, "Simulate it with `kendall run`.")
                .to_string(),
        );
    }
    point
}

/// Flow balance holds only in a steady state. A run finds out whether there is one, but theory alone
/// must not promise it for a model whose conditions leave that in doubt, unless its chain was solved.
fn unless_unstable(mut point: Point, loads: &[StationLoad], experiment: &Experiment) -> Point {
    let is_by =
        |row: &Row, name: &str| row.model.as_deref().is_some_and(|model| model.contains(name));
    let is_of_system = |row: &&Row| row.name.scope == "system" && row.name.metric == Metric::Number;
    if !is_transient(experiment)
        && kendall_engine::has_conditions(&experiment.model)
        && loads.iter().any(|load| load.stability == Stability::Unknown)
        && !point.results.iter().filter(is_of_system).any(|row| is_by(row, MARKOV_CHAIN))
    {
        for row in point.results.iter_mut().filter(|row| is_by(row, "flow balance")) {
            *row = Row { impossible: row.impossible, ..Row::new(row.name.clone()) };
        }
        point.bottleneck = None;
        let warning = Warning::new(
            "This model may be unstable.",
            "Theory cannot tell, and its values hold only if it is stable.",
            "Simulate it with `kendall run`.",
        );
        point.warnings.push(warning.to_string());
    }
    point
}

fn blank(experiment: &Experiment) -> Point {
    let warnings = experiment.warnings.iter().map(Warning::to_string).collect();
    let logs = experiment.logs.clone();
    let (time_unit, periods) = (experiment.time_unit.clone(), PeriodTable::of(&experiment.model));
    Point { time_unit, warnings, logs, periods, ..Point::default() }
}

pub(crate) fn failed(experiment: &Experiment, failure: Failure) -> Point {
    failure.mark(blank(experiment))
}

fn identity(key: &ResultKey) -> (Scope, Metric, Option<u64>, Option<usize>) {
    (key.scope, key.metric, key.at.map(f64::to_bits), key.period)
}

impl Outline {
    pub fn tolerances(&self) -> Tolerances {
        Tolerances { relative: self.tolerance, absolute: self.absolute_tolerance }
    }

    /// The outline and the stations' loads; fails if a steady state is sought and there is none.
    pub fn new(experiment: &Experiment) -> Result<(Self, Vec<StationLoad>), Failure> {
        let (model, measure) = (&experiment.model, &experiment.measure);
        let transient = is_transient(experiment);
        let analysis = kendall_theory::analyse_run(model, measure, &experiment.run);
        refuse_unstable(&analysis.loads, experiment)?;

        let predictions: HashMap<_, _> =
            analysis.predictions.iter().map(|p| (identity(&p.key), p)).collect();
        let (tails, losses) =
            (HeavyTails::new(model, &analysis, transient), PossibleLosses::of(model));
        let (mut point, mut items) = (blank(experiment), Vec::new());
        // A maximum is worth listing only beside a bound or a limit.
        let named = experiment
            .expectations
            .iter()
            .map(|e| e.key)
            .chain(experiment.headlines.iter().copied());
        let maxima = analysis.predictions.iter().map(|p| p.key).chain(named);
        let maxima: HashSet<_> =
            maxima.filter(|key| key.metric.is_maximum()).map(|key| identity(&key)).collect();
        for key in keys(experiment)
            .filter(|key| !key.metric.is_maximum() || maxima.contains(&identity(key)))
        {
            let mut row = Row::new(ResultName::of(&key, model));
            row.impossible = losses.rules_out(&key);
            if let Some(prediction) = predictions.get(&identity(&key)).filter(|_| !row.impossible) {
                row.infinite = prediction.value.is_infinite();
                row.theory = Some(prediction.value).filter(|value| value.is_finite());
                row.theory_kind = row.theory.and(Some(prediction.kind));
                row.model = Some(prediction.model.clone());
            }
            let servers = match (key.metric, key.scope) {
                (Metric::Utilization, Scope::Station(index)) => match model.stations[index].servers
                {
                    Servers::Finite(servers) => {
                        Some((servers, model.stations[index].serves.is_some()))
                    }
                    Servers::Infinite => None,
                },
                (Metric::Utilization, Scope::Team(team)) => {
                    Some((model.team(team).1.servers, true))
                }
                _ => None,
            };
            // Where the user says what matters, a model's many other results must not hold up the gate
            // just because a chain can be solved for them.
            let is_aside = !experiment.expectations.is_empty()
                && row.model.as_deref().is_some_and(|name| name.contains(MARKOV_CHAIN));
            items.push(RowPlan {
                key,
                trust: if transient && key.metric.is_census() {
                    Trust::Full
                } else {
                    tails.trust(&key)
                },
                main: key.scope == Scope::System && key.period.is_none() && is_main(key.metric),
                gates: !is_aside
                    && key.period.is_none()
                    && (measure.quantiles_named || !key.metric.is_quantile()),
                servers,
                steady: !transient,
            });
            point.results.push(row);
        }

        let worst = items.iter().map(|item| item.trust).max().unwrap_or(Trust::Full);
        let heavy = tails.warning(point.results.iter().any(|row| row.infinite), worst);
        point.warnings.extend(analysis.warnings.iter().chain(&heavy).map(Warning::to_string));
        point.headlines =
            headlines(experiment, &losses).iter().map(|key| ResultName::of(key, model)).collect();
        point.bottleneck = bottleneck(&items, &point.results, |row| row.theory);
        let expected: HashSet<_> =
            experiment.expectations.iter().map(|e| identity(&e.key)).collect();
        let rows = items.iter().enumerate().map(|(row, item)| (identity(&item.key), row));
        let rows: HashMap<_, _> = rows.filter(|(key, _)| expected.contains(key)).collect();
        let row_of = |key| rows.get(&identity(&key)).copied();
        let expectations = (experiment.expectations.iter())
            .map(|e| row_of(e.key).map(|row| (e.name.clone(), row, e.limit)).ok_or(&e.name))
            .collect::<Result<_, _>>()
            .map_err(|name| {
                Failure::new(format!(
                    "`{name}` is not a result of this model. `kendall run --all` lists them"
                ))
            })?;
        let (tolerance, absolute_tolerance) =
            (experiment.run.tolerance, experiment.run.absolute_tolerance);
        let scenario_warnings = experiment.warnings.len();
        Ok((
            Self { point, items, expectations, scenario_warnings, tolerance, absolute_tolerance },
            analysis.loads,
        ))
    }

    /// The same as [`failed`] gives for the experiment.
    pub fn failed(mut self, failure: Failure) -> Point {
        self.point.warnings.truncate(self.scenario_warnings);
        failure.mark(Point {
            time_unit: self.point.time_unit,
            warnings: self.point.warnings,
            logs: self.point.logs,
            periods: self.point.periods,
            ..Point::default()
        })
    }
}

fn refuse_unstable(loads: &[StationLoad], experiment: &Experiment) -> Result<(), Failure> {
    const SHOWN: usize = 3;
    let mut unstable: Vec<_> = (loads.iter())
        .filter_map(|station| match &station.stability {
            Stability::Unstable(overload) => Some((station.load.unwrap_or(1.0), overload)),
            _ => None,
        })
        .collect();
    unstable.order_by(|a, b| b.0.total_cmp(&a.0));
    let mut lines: Vec<String> =
        unstable.iter().take(SHOWN).map(|(_, o)| o.message(&experiment.written_units)).collect();
    lines.extend(
        (unstable.len() > SHOWN)
            .then(|| format!("Unstable stations besides these: {}", unstable.len() - SHOWN)),
    );
    if lines.is_empty() { Ok(()) } else { Err(Failure::unstable(lines.join("\n"))) }
}

/// Every result of the experiment, and the maxima of every scope, in the order of the output.
fn keys(experiment: &Experiment) -> impl Iterator<Item = ResultKey> {
    let periods = experiment.model.periods.as_ref().map_or(0, Periods::count);
    let spans = [None].into_iter().chain((0..periods).map(Some));
    spans.flat_map(|period| {
        keys_of_whole_run(experiment).map(move |key| ResultKey { period, ..key })
    })
}

fn keys_of_whole_run(experiment: &Experiment) -> impl Iterator<Item = ResultKey> {
    let model = &experiment.model;
    let sources = (0..model.sources.len()).map(Scope::Source);
    let mut teams = 0;
    let with_teams = move |station: usize| {
        let first = teams;
        teams += model.stations[station].teams.len();
        [Scope::Station(station)].into_iter().chain((first..teams).map(Scope::Team))
    };
    let scopes = [Scope::System]
        .into_iter()
        .chain(sources)
        .chain((0..model.stations.len()).flat_map(with_teams));
    scopes.flat_map(move |scope| {
        let metrics = Metric::all()
            .filter(move |metric| metric.is_maximum() || metric.applies_to(scope, model));
        metrics.flat_map(move |metric| {
            let arguments = experiment.measure.arguments(metric).into_iter();
            arguments.map(move |at| ResultKey::new(scope, metric, at))
        })
    })
}

fn is_main(metric: Metric) -> bool {
    use Metric::*;
    matches!(
        metric,
        Sojourn
            | Wait
            | PLoss
            | PAbandon
            | ServiceLevel
            | WaitTail
            | SojournTail
            | NumberTail
            | NumberProb
    )
}

/// The station with the highest utilization, if there are several.
pub(crate) fn bottleneck(
    plans: &[RowPlan],
    rows: &[Row],
    value: impl Fn(&Row) -> Option<f64>,
) -> Option<String> {
    let is_of_station = |key: &ResultKey| {
        key.metric == Metric::Utilization
            && key.period.is_none()
            && matches!(key.scope, Scope::Station(_))
    };
    let utilizations =
        plans.iter().zip(rows).filter(|(plan, _)| is_of_station(&plan.key)).map(|(_, row)| row);
    let known: Vec<(f64, &Row)> = utilizations.filter_map(|row| Some((value(row)?, row))).collect();
    let busiest = known.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| known.len() > 1);
    busiest.map(|(_, row)| row.name.scope.clone())
}

fn headlines(experiment: &Experiment, losses: &PossibleLosses) -> Vec<ResultKey> {
    use Metric::*;
    if !experiment.headlines.is_empty() {
        return experiment.headlines.clone();
    }
    let keys =
        [Sojourn, Wait, ServiceLevel, PLoss, PAbandon, WaitTail, SojournTail, NumberTail, Number]
            .into_iter()
            .flat_map(|metric| {
                let arguments = Some(experiment.measure.arguments(metric))
                    .filter(|arguments| arguments.len() <= 2);
                arguments
                    .into_iter()
                    .flatten()
                    .map(move |at| ResultKey::new(Scope::System, metric, at))
            });
    keys.filter(|key| !losses.rules_out(key)).take(4).collect()
}
