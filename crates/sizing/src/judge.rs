//! Judging one setting: by exact theory where that decides it, and otherwise by simulation.

use super::Search;
use super::congestion::Congestion;
use super::targets::{by_target, worst};
use super::tried::Tried;
use kendall_model::{Dimension, Expectation, Experiment, Limit, Measure, Scope};
use kendall_results::{
    Point, ResultName, Row, RunSummary, Status, Stop, TargetOutcome, Trial, Verdict,
};
use kendall_theory::Stability;
use kendall_validation::{
    Control, Goal, Options, can_sample, ran_out_of_time, simulate, solve, verdict_on_known,
};
use std::time::{Duration, Instant};

/// The chance that any simulated trial is misjudged. Trial n is allowed the share 1/(n(n+1)) of
/// it, and those shares add up to 1 however many trials there are.
pub(super) const RISK: f64 = 0.01;
/// One trial may use `max_visits` divided by this.
const VISITS_DIVISOR: u64 = 2;
/// One trial may use the time that is left divided by this, so that others can follow it.
const TIME_DIVISOR: f64 = 3.0;
/// About how fast the Markov-chain solver works through its budget.
const STATES_A_SECOND: f64 = 50_000.0;
/// How far, relatively, a result must lie within a strict limit: more than a verdict allows for rounding.
const STRICT_MARGIN: f64 = 1e-8;

pub(super) struct Judge<'a> {
    search: &'a Search<'a>,
    options: Options,
    pub control: &'a Control,
    deadline: Option<Instant>,
    simulations: u32,
    /// Whether a run has shown that a target is too rare for any run of its length to confirm.
    /// From then on nothing is simulated, since only theory can give an answer.
    pub too_rare: bool,
}

/// A setting at which theory has been consulted, and nothing simulated yet.
pub(super) struct Solved {
    experiment: Experiment,
    /// One for each of the experiment's expectations.
    outcomes: Vec<TargetOutcome>,
    pub tried: Tried,
}

impl Solved {
    /// Whether there is nothing left for a simulation to find out.
    pub fn is_decided(&self) -> bool {
        !self.tried.is_undecided()
    }
}

impl<'a> Judge<'a> {
    /// The search has `max_time` seconds from now.
    pub fn new(
        search: &'a Search<'a>,
        options: Options,
        control: &'a Control,
        max_time: Option<f64>,
    ) -> Self {
        let limit = max_time.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { search, options, control, deadline, simulations: 0, too_rare: false }
    }

    fn seconds_left(&self) -> Option<f64> {
        Some(self.deadline?.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    pub fn is_out_of_time(&self) -> bool {
        self.seconds_left() == Some(0.0)
    }

    pub fn solve(&self, setting: f64) -> Solved {
        let mut trial = Trial { setting: self.search.to_unit(setting), ..Trial::default() };
        let mut experiment = match self.search.experiment(setting) {
            Ok(experiment) => experiment,
            Err(error) => {
                let tried = Tried::new(setting, Trial { error: Some(error), ..trial });
                return Solved { experiment: Experiment::default(), outcomes: Vec::new(), tried };
            }
        };
        if let Some(seconds) = self.seconds_left() {
            // Theory cannot be stopped halfway, so it takes on no chain that would end much too late.
            let affordable = (STATES_A_SECOND * (seconds + 1.0)) as u64;
            experiment.run.max_states = experiment.run.max_states.min(affordable);
        }
        let point = solve(&with_only_targets(&experiment));
        let groups = by_target(&experiment.expectations).zip(self.search.strict);
        let strictness: Vec<bool> =
            groups.flat_map(|(group, &strict)| vec![strict; group.len()]).collect();
        let mut outcomes = Vec::new();
        for (target, strict) in experiment.expectations.iter_mut().zip(strictness) {
            let (result, limit) = (ResultName::of(&target.key, &experiment.model), target.limit);
            if strict {
                target.limit = tightened(limit);
            }
            // A largest value is sure to be within an upper limit only if its bound is.
            let is_ceiling = matches!(limit, Limit::Range { min: None, max: _ });
            let bound =
                |row: &Row| row.theory.filter(|_| is_ceiling && row.name.metric.is_maximum());
            let value = point.row(&result).and_then(|row| known(row).or_else(|| bound(row)));
            outcomes.push(TargetOutcome {
                text: target.name.clone(),
                result,
                limit,
                strict,
                value: value.filter(|value| value.is_finite()),
                half_width: None,
                verdict: value.map_or(Verdict::Inconclusive, |value| {
                    verdict_on_known(value, target.limit, 0.0)
                }),
                exact: value.is_some(),
            });
        }
        trial.targets = worst(&experiment.expectations, &outcomes);
        let mut tried = conclude(setting, trial, &experiment, &point);
        tried.warnings = experiment.warnings.iter().map(ToString::to_string).collect();
        if point.status == Status::Unstable {
            tried.overload = overload(&experiment);
        } else if let Some(station) = unvisited_target(&experiment).filter(|_| tried.is_undecided())
        {
            tried.trial.error = Some(format!("no customer comes to station `{station}`"));
            tried.trial.targets.clear();
        }
        Solved { experiment, outcomes, tried }
    }

    /// Simulates the targets that theory left open, if it left the trial undecided.
    pub fn complete(&mut self, solved: Solved) -> Tried {
        if solved.is_decided() || self.too_rare {
            return solved.tried;
        }
        let Solved { mut experiment, mut outcomes, tried } = solved;
        let (Tried { setting, mut trial, .. }, targets) = (tried, experiment.expectations.clone());
        let mut exact = outcomes.iter().map(|target| target.exact);
        experiment.expectations.retain(|_| exact.next() == Some(false));
        experiment.run.max_visits = (experiment.run.max_visits / VISITS_DIVISOR).max(1);
        experiment.run.max_time = self.seconds_left().map(|seconds| seconds / TIME_DIVISOR);
        self.simulations += 1;
        let count = f64::from(self.simulations);
        let options = Options {
            goal: Goal::Targets,
            false_alarms: RISK / (count * (count + 1.0)),
            ..self.options
        };
        let point = simulate(&experiment, options, self.control).point;
        if ran_out_of_time(&point) {
            // It measured nothing in its time, and any later trial would have less.
            self.deadline = Some(Instant::now());
        }

        trial.simulated = true;
        let open = outcomes.iter_mut().filter(|target| !target.exact);
        for (target, expectation) in open.zip(&point.expectations) {
            let row = point.row(&target.result);
            target.value = row.and_then(|row| row.simulated);
            target.half_width = row.and_then(|row| row.half_width);
            target.verdict = expectation.verdict;
        }
        trial.targets = worst(&targets, &outcomes);
        let mut tried = conclude(setting, trial, &experiment, &point);
        let whole_run = point.run.as_ref().filter(|run| run.random && run.stop != Stop::TimeLimit);
        let is_sampled = |target: &Expectation| can_sample(&experiment, &target.key);
        self.too_rare = tried.is_undecided()
            && !experiment.expectations.iter().all(is_sampled)
            && whole_run.is_some_and(|run| tried.trial.targets.iter().any(|t| is_too_rare(t, run)));
        tried.run.clone_from(&point.run);
        tried.warnings.clone_from(&point.warnings);
        tried.point = tried.meets_all().then_some(point);
        tried
    }
}

/// Adds to a trial what its point shows of the model as a whole.
fn conclude(setting: f64, mut trial: Trial, experiment: &Experiment, point: &Point) -> Tried {
    if point.status != Status::Done {
        trial.unstable = point.status == Status::Unstable;
        trial.error = Some(point.error.clone().unwrap_or_else(|| "the run was cut short".into()));
        trial.targets.clear();
    }
    let names: Vec<_> = trial.targets.iter().map(|target| target.result.clone()).collect();
    Tried {
        congestion: Congestion::of(point, &experiment.model, &names),
        ..Tried::new(setting, trial)
    }
}

/// Whether an undecided target limits a chance to so little that, even at the limit, the run would
/// have seen the event only a few times.
fn is_too_rare(target: &TargetOutcome, run: &RunSummary) -> bool {
    const FEWEST_EVENTS: f64 = 3.0;
    let Limit::Range { max: Some(max), .. } = target.limit else { return false };
    target.verdict == Verdict::Inconclusive
        && target.result.metric.dimension() == Dimension::Probability
        && max * (run.visits as f64) < FEWEST_EVENTS
}

/// A result's true value, if theory gives it. An approximation never decides a target.
fn known(row: &Row) -> Option<f64> {
    match row {
        Row { infinite: true, .. } => Some(f64::INFINITY),
        Row { impossible: true, .. } => Some(0.0),
        _ => row.exact(),
    }
}

/// Tails and quantiles can cost theory more than all the rest, so a trial asks for no spare ones.
pub(super) fn with_only_targets(experiment: &Experiment) -> Experiment {
    let mut measure = Measure { quantiles: Vec::new(), ..Measure::default() };
    experiment.expectations.iter().for_each(|target| measure.include(&target.key));
    Experiment { measure, headlines: Vec::new(), ..experiment.clone() }
}

pub(super) fn tightened(limit: Limit) -> Limit {
    match limit {
        Limit::Range { min, max } => Limit::Range {
            min: min.map(|min| min * (1.0 + STRICT_MARGIN)),
            max: max.map(|max| max * (1.0 - STRICT_MARGIN)),
        },
        Limit::Value(_) => limit,
    }
}

fn overload(experiment: &Experiment) -> Option<f64> {
    let stations = kendall_theory::loads(&experiment.model).into_iter();
    let unstable = stations.filter(|station| matches!(station.stability, Stability::Unstable(_)));
    unstable.filter_map(|station| station.load).reduce(f64::max)
}

/// A station that a target names and that nobody visits, so that no run could measure it.
fn unvisited_target(experiment: &Experiment) -> Option<&str> {
    let visited = experiment.model.visited();
    experiment.expectations.iter().find_map(|target| match target.key.scope {
        Scope::Station(index) if !visited[index] => Some(&*experiment.model.stations[index].name),
        _ => None,
    })
}
