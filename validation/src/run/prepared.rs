//! A point that is ready to run, and the making of its replications.

use super::options::{Goal, Options};
use crate::control::{self, Aim};
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::judge::{Assessor, Finished};
use crate::parallel::in_parallel;
use crate::plan::{Outline, RareWork, Schedule, Skew, Trust, has_retries, tipping_warning};
use kendall_engine::{Control, Halt, Plan, Protocol, Replication};
use kendall_model::{Experiment, Length, Model};
use kendall_results::{EngineKind, RunSummary, Stop};

const DEFAULT_PRECISION: f64 = 0.01;
/// A run that can have no interval at all uses one part in this many of its budget.
const SHARE_WITHOUT_INTERVALS: u64 = 10;
/// The share of the time left that fitting the control variates, or the trial of an overload, may take.
const FIT_TIME_SHARE: f64 = 0.25;

pub(crate) struct Run<'a> {
    pub(super) experiment: &'a Experiment,
    pub(super) options: Options,
    pub(super) control: &'a Control,
    pub(super) deadline: Deadline,
    plan: Plan,
    pub schedule: Schedule,
    pub assessor: Assessor,
}

impl<'a> Run<'a> {
    /// Asks theory, runs the pilot, and fits the control variates. The clock of `max_time` starts here.
    pub fn prepare(
        experiment: &'a Experiment,
        options: Options,
        control: &'a Control,
    ) -> Result<Self, Failure> {
        Self::prepare_believing(&experiment.model, experiment, options, control)
    }

    /// The same, with control variates that take the draws to be those of `inputs`.
    pub(super) fn prepare_believing(
        inputs: &Model,
        experiment: &'a Experiment,
        options: Options,
        control: &'a Control,
    ) -> Result<Self, Failure> {
        let (model, run, deadline) = (&experiment.model, &experiment.run, Deadline::of(experiment));
        let (mut outline, loads) = Outline::new(experiment)?;
        let mut plan = Plan::new(model, &experiment.measure, run.seed, options.engine)
            .map_err(|reason| Failure::unsuitable(experiment, reason))?;
        let mut schedule = Schedule::new(experiment, &plan, &loads, deadline, control)?;
        let time = deadline.share(FIT_TIME_SHARE);
        if let Some(warning) = tipping_warning(experiment, &plan, &schedule, time, control) {
            outline.point.warnings.push(warning.to_string());
            outline.items.iter_mut().for_each(|item| item.trust = Trust::None);
            schedule.fix_length(0);
        } else if outline.items.iter().all(|item| item.trust == Trust::None) {
            schedule.fix_length(schedule.longest / SHARE_WITHOUT_INTERVALS);
        }
        let aim = match (run.length, options.goal) {
            (Length::Precision(precision), Goal::Estimate) => Aim::Precision(precision),
            (Length::Automatic, Goal::Estimate) => Aim::AllVerdicts,
            (Length::Automatic | Length::Precision(_), Goal::Decide) => Aim::Gate,
            _ => Aim::Other,
        };
        let (fit, visits) = match run.plain {
            true => (None, 0),
            false => control::fit(
                inputs,
                &mut plan,
                &outline,
                &schedule,
                aim,
                deadline.share(FIT_TIME_SHARE),
                control,
            ),
        };
        schedule.use_controls(visits, fit.is_some());
        schedule.pilot = None;
        let (stop, precision, horizon) = match (run.length, schedule.protocol) {
            (Length::Horizon(horizon), _) => (Stop::Horizon, None, Some(horizon)),
            (_, Protocol::Replay) => (Stop::Drained, None, None),
            (_, Protocol::Days) if schedule.fixed => (Stop::Drained, None, None),
            _ if schedule.fixed => (Stop::Customers, None, None),
            (Length::Precision(precision), _) => (Stop::Precision, Some(precision), None),
            _ if options.goal == Goal::Estimate => (Stop::Precision, Some(DEFAULT_PRECISION), None),
            _ => (Stop::Decided, None, None),
        };
        let summary = RunSummary {
            engine: EngineKind::Event,
            seed: run.seed,
            replications: schedule.replications,
            customers: 0,
            warmup: schedule.settling.warmup,
            visits: 0,
            stop,
            precision,
            horizon,
            tolerance: run.tolerance,
            random: plan.is_random(),
            cycles: None,
            rare: None,
        };
        // Part of a log would give no results, so a replay always runs to its end.
        let deadline =
            if schedule.protocol == Protocol::Replay { Deadline::default() } else { deadline };
        let assessor = Assessor {
            outline,
            layout: plan.layout().clone(),
            settling: schedule.settling,
            rare_work: if plan.is_random() { RareWork::all(model) } else { Vec::new() },
            skew: if plan.is_random() { Skew::of(model) } else { None },
            fit,
            summary,
        };
        Ok(Self { experiment, options, control, deadline, plan, schedule, assessor })
    }

    /// One replication, whatever `max_time` is; `None` if it was interrupted with nothing to keep.
    pub fn replicate(&self, index: u32, length: u64) -> Result<Option<Finished>, Failure> {
        self.replicate_by(Deadline::default(), index, length)
    }

    /// All replications, in parallel as far as memory allows. After an interruption or the deadline,
    /// some are short or missing.
    pub(super) fn replicate_all(&self, length: u64) -> Result<Vec<Finished>, Failure> {
        let indices: Vec<u32> = (0..self.schedule.replications).collect();
        let mut finished = Vec::new();
        for group in indices.chunks(self.schedule.at_once()) {
            let replicate = |&index: &u32| self.replicate_by(self.deadline, index, length);
            for outcome in in_parallel(group, replicate) {
                finished.extend(outcome?);
            }
        }
        Ok(finished)
    }

    pub(super) fn replicate_by(
        &self,
        deadline: Deadline,
        index: u32,
        length: u64,
    ) -> Result<Option<Finished>, Failure> {
        let Some(mut replication) = self.start(index, deadline) else { return Ok(None) };
        let length = length + u64::from(index < self.schedule.longer);
        let is_whole = self.extend(&mut replication, length, deadline)?;
        // Part of a steady state is still a sample of it, but part of a horizon or of a day is not.
        let part_counts = match self.schedule.protocol {
            Protocol::Steady { .. } | Protocol::Redrawn { .. } => {
                replication.tallies().census.arrived > 0
            }
            Protocol::Horizon(_) | Protocol::Replay | Protocol::Days | Protocol::Cycles { .. } => {
                false
            }
        };
        Ok((is_whole || part_counts)
            .then(|| Finished { fast: replication.is_fast(), tallies: replication.finish() }))
    }

    /// A new replication, unless it is too late for one.
    pub(super) fn start(&self, index: u32, deadline: Deadline) -> Option<Replication<'_>> {
        if self.control.is_interrupted() || deadline.has_passed() {
            return None;
        }
        let mut replication =
            Replication::new(&self.plan, index.into(), self.schedule.protocol, self.control);
        deadline.impose_on(&mut replication);
        if self.may_storm() {
            replication.limit(self.experiment.run.max_visits.max(1 << 24), u64::MAX);
        }
        Some(replication)
    }

    /// Whether the replication reached `length` before an interruption or the deadline.
    pub(super) fn extend(
        &self,
        replication: &mut Replication,
        length: u64,
        deadline: Deadline,
    ) -> Result<bool, Failure> {
        match replication.extend_to(length) {
            Ok(()) => Ok(true),
            Err(halt) if halt == Halt::Interrupted || deadline.caused(&halt) => Ok(false),
            Err(Halt::Exhausted) if self.may_storm() => Err(Failure::retry_storm()),
            Err(halt) => Err(Failure::halted(self.experiment, halt)),
        }
    }

    /// Whether retries could make one round take far more visits than were planned for the whole run.
    fn may_storm(&self) -> bool {
        let is_open =
            matches!(self.experiment.run.length, Length::Automatic | Length::Precision(_));
        is_open && self.schedule.protocol != Protocol::Replay && has_retries(&self.experiment.model)
    }

    /// Why no replication measured anything.
    pub(super) fn nothing_measured(&self) -> Failure {
        match self.control.is_interrupted() || !self.deadline.has_passed() {
            true => Failure::halted(self.experiment, Halt::Interrupted),
            false => Failure::out_of_time(),
        }
    }
}

#[test]
fn a_replication_is_the_same_however_many_there_are() {
    let text = "source.a.arrivals = { process = 'poisson', rate = 0.8 }\nstation.s.service = 1\nrun.customers = 1000";
    let scenario = kendall_scenario::Scenario::from_text(text, "test", "".as_ref()).unwrap();
    let tallies = |replications, index| {
        let (mut experiment, control) =
            (scenario.resolve(&Default::default()).unwrap(), Control::default());
        experiment.run.replications = Some(replications);
        let run = Run::prepare(&experiment, Options::default(), &control).unwrap();
        run.replicate(index, run.schedule.length).unwrap().unwrap().tallies
    };
    assert_eq!(tallies(4, 3), tallies(8, 3));
    assert_ne!(tallies(4, 3), tallies(4, 2));
}
