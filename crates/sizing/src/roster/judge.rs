//! Judging one roster: by exact theory where that decides it, and otherwise by simulation.

use super::exact;
use super::question::{Check, Question, Role};
use super::readings::{Reading, Readings};
use crate::judge::{RISK, with_only_targets};
use kendall_model::{Expectation, Experiment, Length, Metric, ResultKey, Scope};
use kendall_results::{Point, ResultName, Row, Status, Verdict};
use kendall_validation::{Control, Deadline, Goal, Options, simulate, verdict_on_known};
use std::collections::HashMap;
use std::time::Instant;

/// The longest simulation of a roster takes `max_visits` divided by this.
const VISITS_DIVISOR: f64 = 8.0;
/// It also takes at most `max_time` divided by this.
const TIME_DIVISOR: f64 = 16.0;
/// The share of `max_time` after which the search hurries.
const UNHURRIED: f64 = 0.3;
/// The lengths of simulations, as shares of the longest.
const SHARES: [f64; 3] = [1.0 / 64.0, 1.0 / 8.0, 1.0];
const LONGEST: usize = SHARES.len() - 1;
const REPLICATIONS: f64 = 32.0;
/// About how many times as wide as the 95 % interval that of a verdict is.
const WIDER: f64 = 2.2;
/// Theory is no longer asked once it has been silent for this many rosters, and decided none.
const MOST_SILENCES: u32 = 2;

/// How far a simulation goes. Theory gives the same for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// A short run, whose verdicts only guess at those of the longest.
    Glance,
    /// A longer one of the same kind.
    Look,
    /// Ever longer runs, until all targets are shown to be met, or one to be missed.
    Decide,
    /// The same, but without the longest run unless that is likely to show them met.
    DecideIfLikely,
    /// Ever longer runs, until each target is decided.
    DecideEach,
}

pub(super) struct Judge<'a> {
    options: Options,
    control: &'a Control,
    deadline: Deadline,
    /// When it is time to make sure of some answer, rather than to close in on the best.
    hurry: Deadline,
    theory: exact::Solver,
    /// How many rosters theory has left undecided; `None` once it has decided one.
    silences: Option<u32>,
    /// Known after the first simulation.
    scale: Option<Scale>,
    /// How many rosters simulation has been asked to decide.
    decisions: u32,
    /// The station visits simulated so far.
    pub visits: u64,
    pub out_of_time: bool,
}

/// The size of the simulations. It stays the same, so that all rosters meet the same customers.
#[derive(Clone, Copy)]
struct Scale {
    /// The days, or the customers of all replications, in the longest.
    longest: f64,
    /// The station visits in it.
    visits: f64,
    random: bool,
}

impl<'a> Judge<'a> {
    /// The search has `max_time` seconds from now.
    pub fn new(question: &Question, start: &[u32], options: Options, control: &'a Control) -> Self {
        let deadline = question.base().run.max_time.map_or(Deadline::default(), Deadline::after);
        Self {
            options,
            control,
            deadline,
            hurry: deadline.share(UNHURRIED),
            theory: exact::Solver::new(question, start),
            silences: Some(0),
            scale: None,
            decisions: 0,
            visits: 0,
            out_of_time: false,
        }
    }

    /// Whether the search has to do without the trial that it is about to make.
    pub fn must_stop(&mut self) -> bool {
        self.out_of_time |= self.deadline.has_passed();
        self.out_of_time || self.control.is_interrupted()
    }

    pub fn must_hurry(&self) -> bool {
        self.hurry.has_passed()
    }

    /// Whether any run so far has drawn random numbers.
    pub fn is_random(&self) -> bool {
        self.scale.is_some_and(|scale| scale.random)
    }

    pub fn read(&mut self, question: &Question, servers: &[u32], effort: Effort) -> Readings {
        if servers.iter().all(|&count| count == 0) {
            return Readings::failed(question, "nobody is ever served".into(), Verdict::Differs);
        }
        if self.silences.is_none_or(|silences| silences < MOST_SILENCES) {
            let stops_at_miss = matches!(effort, Effort::Decide | Effort::DecideIfLikely);
            let must_stop = || self.deadline.has_passed() || self.control.is_interrupted();
            let solved = self.theory.read(question, servers, stops_at_miss, &must_stop);
            let solved = solved.waive(question, servers);
            if solved.decides_each(question) || stops_at_miss && solved.misses(question) {
                self.silences = self.silences.filter(|_| solved.error.is_some());
                return solved;
            }
            self.silences = self.silences.map(|silences| silences + 1);
        }
        if self.must_stop() {
            return Readings::out_of_time(question);
        }
        if self.scale.is_none() {
            match self.measure_scale(question, servers) {
                Ok(scale) => self.scale = Some(scale),
                Err(error) => return Readings::failed(question, error, Verdict::Inconclusive),
            }
        }
        let has_one_length = !self.is_random() || has_fixed_length(question.base());
        if matches!(effort, Effort::Glance | Effort::Look) && self.is_random() {
            let step = if has_one_length { LONGEST } else { usize::from(effort == Effort::Look) };
            return guess(question, self.simulate(question, servers, step, None), step);
        }
        let risk = self.next_risk(question);
        // No run has fewer days than replications, so a short one may be no shorter than the next.
        let longest = self.scale.map_or(0.0, |scale| scale.longest);
        let is_shorter = |step: &usize| longest * SHARES[step + 1] > 2.0 * REPLICATIONS;
        for step in (0..LONGEST).filter(is_shorter).filter(|_| !has_one_length) {
            // The short runs have a tenth of the risk each.
            let readings = self.simulate(question, servers, step, Some(0.1 * risk));
            let is_unlikely = || !guess(question, readings.clone(), step).meets(question);
            if readings.decides_each(question)
                || effort != Effort::DecideEach && readings.misses(question)
                || effort == Effort::DecideIfLikely && step + 1 == LONGEST && is_unlikely()
                || self.must_stop()
            {
                return readings;
            }
        }
        self.simulate(question, servers, LONGEST, Some(0.8 * risk))
    }

    /// The chance of being passed that the next roster may have if it misses a target. The first
    /// batch of rosters shares half of [`RISK`], the next a quarter, and so on.
    fn next_risk(&mut self, question: &Question) -> f64 {
        let batch = 16 + 2 * question.count() as u32;
        self.decisions += 1;
        RISK * 0.5f64.powi(self.decisions.div_ceil(batch) as i32) / f64::from(batch)
    }

    /// Simulates a little, to see how much work a day or a customer is, and how long that takes.
    fn measure_scale(&mut self, question: &Question, servers: &[u32]) -> Result<Scale, String> {
        let mut experiment = with_only_targets(&question.experiment_with(servers));
        let (run, repeat) = (&mut experiment.run, question.periods.repeat);
        let budget = run.max_visits as f64 / VISITS_DIVISOR;
        (run.max_states, run.max_time, run.warmup) = (0, None, Some(0).filter(|_| repeat));
        run.length = if repeat { Length::Customers(1000) } else { Length::Automatic };
        (run.replications, run.max_visits) = (Some(4), run.max_visits.min(1 << 20));
        let started = Instant::now();
        let options = Options { goal: Goal::Targets, ..self.options };
        let point = simulate(&experiment, options, self.control).point;
        let run = point.run.ok_or_else(|| point.error.unwrap_or_default())?;
        let speed = run.visits as f64 / started.elapsed().as_secs_f64();
        let visits = budget.min(speed * self.deadline.seconds_left() / TIME_DIVISOR);

        let whole_run = |scope: &str, metric| {
            let rows = point.results.iter().filter(|row| row.name.period.is_none());
            let named =
                rows.filter(|row| row.name.metric == metric && row.name.scope.starts_with(scope));
            named.filter_map(|row| row.simulated).sum::<f64>()
        };
        let hops = whole_run("system", Metric::Hops).max(1.0);
        let customers = whole_run("system", Metric::Arrived).max(1e-3);
        // An empty period is work too.
        let days = visits / (customers * hops).max(question.count() as f64);
        Ok(Scale {
            longest: if repeat { days * customers } else { days },
            visits,
            random: run.random,
        })
    }

    /// With a `risk`, a roster that misses a target has at most that chance of seeming to meet all.
    fn simulate(
        &mut self,
        question: &Question,
        servers: &[u32],
        step: usize,
        risk: Option<f64>,
    ) -> Readings {
        let mut experiment = question.experiment_with(servers);
        let is_judged =
            |check: &&Check| check.role == Role::Required && !question.is_waived(check, servers);
        let expectation = |check: &Check| Expectation {
            name: question.targets[check.target].text.clone(),
            key: check.key,
            limit: check.limit,
        };
        experiment.expectations =
            question.checks.iter().filter(is_judged).map(expectation).collect();
        self.set_length(&mut experiment, step);
        // That one target would have to pass, and only one end of its interval could do that. So
        // the risk need not be shared among the targets, as `simulate` shares it.
        let shares = 2.0 * experiment.expectations.len().max(1) as f64;
        let false_alarms = risk.unwrap_or(RISK / shares) * shares;
        let options = Options { goal: Goal::Targets, false_alarms, ..self.options };
        let mut point = simulate(&experiment, options, self.control).point;
        let Some(run) = point.run.as_ref().filter(|_| point.status == Status::Done) else {
            let verdict = if self.must_stop() { Verdict::Inconclusive } else { Verdict::Differs };
            let error = point.error.unwrap_or_else(|| "the run was cut short".into());
            return Readings::failed(question, error, verdict);
        };
        self.visits += run.visits;

        let rows = Rows::of(&point, &experiment);
        let mut verdicts = point.expectations.iter().map(|outcome| outcome.verdict);
        let reading = |check: &Check| {
            let row = rows.get(&check.key);
            let value = row.as_ref().and_then(|row| row.simulated);
            let judged = if is_judged(&check) { verdicts.next() } else { None };
            let verdict = match (value, judged) {
                (None, _) if step == LONGEST => Verdict::Differs,
                (None, _) => Verdict::Inconclusive,
                (Some(_), Some(verdict)) => verdict,
                (Some(value), None) => verdict_on_known(value, check.limit, 0.0),
            };
            Reading { value, half_width: row.and_then(|row| row.half_width), verdict }
        };
        let all = question.checks.iter().map(reading).collect();
        let has_queue = rows.has_queue(question.station);
        point.expectations.clear();
        Readings { all, has_queue, point: Some(Box::new(point)), ..Readings::default() }
            .waive(question, servers)
    }

    fn set_length(&self, experiment: &mut Experiment, step: usize) {
        let (is_fixed, is_one_day) = (has_fixed_length(experiment), experiment.model.is_one_day());
        let run = &mut experiment.run;
        run.max_states = 0;
        run.max_time = Some(self.deadline.seconds_left()).filter(|seconds| seconds.is_finite());
        let Some(scale) = self.scale.filter(|scale| scale.random && !is_fixed) else { return };
        let each = (scale.longest * SHARES[step] / REPLICATIONS).ceil().max(1.0);
        if is_one_day {
            run.length = Length::Automatic;
            run.replications = Some((each * REPLICATIONS).min(1e9) as u32);
        } else {
            run.length = Length::Customers(each as u64);
            // This limits the pilot run and the warm-ups.
            run.max_visits = (VISITS_DIVISOR * scale.visits * SHARES[step]) as u64 + 1;
        }
    }
}

/// Whether the scenario says how long each run is.
pub(super) fn has_fixed_length(experiment: &Experiment) -> bool {
    match experiment.run.length {
        Length::Automatic => experiment.model.is_one_day() && experiment.run.replications.is_some(),
        Length::Customers(_) | Length::Horizon(_) => true,
        Length::Precision(_) => false,
    }
}

/// The readings with the verdicts that the longest run would give, if their values are right.
fn guess(question: &Question, mut readings: Readings, step: usize) -> Readings {
    for (check, reading) in question.checks.iter().zip(&mut readings.all) {
        let Some(value) = reading.value else { continue };
        let margin = WIDER * reading.half_width.unwrap_or(0.0) * SHARES[step].sqrt();
        let margin = if check.role == Role::Guide { 0.0 } else { margin };
        let is_within = |value| verdict_on_known(value, check.limit, 0.0) == Verdict::Agrees;
        reading.verdict = match is_within(value - margin) && is_within(value + margin) {
            true => Verdict::Agrees,
            false => Verdict::Inconclusive,
        };
    }
    Readings { is_guess: true, ..readings }
}

/// Scope, metric, the bits of the argument, and period.
type RowName<'a> = (&'a str, Metric, Option<u64>, Option<usize>);

/// A point's rows, to be looked up many times.
struct Rows<'a> {
    experiment: &'a Experiment,
    rows: HashMap<RowName<'a>, &'a Row>,
}

impl<'a> Rows<'a> {
    fn of(point: &'a Point, experiment: &'a Experiment) -> Self {
        let entry = |row: &'a Row| {
            let ResultName { scope, metric, at, period } = &row.name;
            ((scope.as_str(), *metric, at.map(f64::to_bits), *period), row)
        };
        Self { experiment, rows: point.results.iter().map(entry).collect() }
    }

    fn get(&self, key: &ResultKey) -> Option<Row> {
        let scope = key.scope.name(&self.experiment.model);
        let identity = (scope.as_str(), key.metric, key.at.map(f64::to_bits), key.period);
        self.rows.get(&identity).map(|&row| row.clone())
    }

    fn has_queue(&self, station: usize) -> bool {
        let row = self.get(&ResultKey::new(Scope::Station(station), Metric::PWait, None));
        row.and_then(|row| row.simulated).is_none_or(|share| share > 1e-12)
    }
}
