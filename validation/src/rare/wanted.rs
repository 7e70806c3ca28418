//! Which results of a point are to be estimated as rare events.

use super::findings::{Finding, Findings};
use super::rounds::Rounds;
use crate::deadline::Deadline;
use crate::plan::{Outline, Settling, Trust, is_transient};
use crate::run::{Goal, Options};
use kendall_engine::rare::{Group, refusal_of_model, refusal_of_result};
use kendall_engine::{Control, Plan, Protocol};
use kendall_model::{Experiment, Length, Limit, Metric, ResultKey};
use std::collections::HashSet;

/// The relative half-width aimed at, unless the scenario names one.
const DEFAULT_PRECISION: f64 = 0.1;
/// Without being asked, `size` and `check` sample for a limit that is under this.
const TOO_SMALL: f64 = 1e-4;
/// The share of `max_time` that is left to the ordinary run.
const ORDINARY_TIME_SHARE: f64 = 0.3;
/// The warm-up in blocks of the ordinary run's pilot, whatever that run itself discards.
const WARMUP_BLOCKS: u64 = 10;

/// A point that is ready for its ordinary run.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub experiment: &'a Experiment,
    pub outline: &'a Outline,
    pub protocol: Protocol,
    pub settling: Settling,
    pub options: Options,
    pub deadline: Deadline,
    pub control: &'a Control,
}

fn can_be_rare(metric: Metric) -> bool {
    use Metric::*;
    matches!(metric, PLoss | NumberTail | NumberProb | WaitTail | SojournTail)
}

fn refusal(experiment: &Experiment, key: &ResultKey) -> Option<String> {
    let model = &experiment.model;
    refusal_of_model(model)
        .or_else(|| is_transient(experiment).then(|| "the run seeks no steady state".into()))
        .or_else(|| refusal_of_result(model, key))
}

/// Whether a result of this experiment would be sampled, if it were too small for an ordinary run.
pub fn can_sample(experiment: &Experiment, key: &ResultKey) -> bool {
    !experiment.run.plain && can_be_rare(key.metric) && refusal(experiment, key).is_none()
}

impl Request<'_> {
    pub(super) fn precision(&self) -> f64 {
        match self.experiment.run.length {
            Length::Precision(precision) => precision,
            Length::Automatic | Length::Customers(_) | Length::Horizon(_) => DEFAULT_PRECISION,
        }
    }

    fn is_wanted(&self, row: usize) -> bool {
        let (run, result) = (&self.experiment.run, &self.outline.point.results[row]);
        let mut limits = self.outline.expectations.iter().filter(|it| it.1 == row).map(|it| it.2);
        let is_small = |limit: f64| 0.0 < limit && limit < TOO_SMALL;
        let is_too_small = |limit: Limit| match limit {
            Limit::Value(value) => is_small(value) && result.exact().is_none(),
            Limit::Range { min, max } => min.into_iter().chain(max).any(is_small),
        };
        can_be_rare(result.name.metric)
            && !result.impossible
            && match (run.rare, self.options.goal) {
                (true, Goal::Estimate | Goal::Decide) => true,
                (true, Goal::Targets) => limits.next().is_some(),
                (false, Goal::Estimate) => false,
                (false, Goal::Decide | Goal::Targets) => !run.plain && limits.any(is_too_small),
            }
    }

    /// Samples the results that are wanted; `None` if there are none, and nobody asked for any.
    pub fn sample(mut self) -> Option<Findings> {
        let Experiment { model, measure, run, .. } = self.experiment;
        let items = &self.outline.items;
        let wanted: Vec<usize> = (0..items.len()).filter(|&row| self.is_wanted(row)).collect();
        if wanted.is_empty() && !run.rare {
            return None;
        }
        let plan = Plan::new(model, measure, run.seed, self.options.engine).ok();
        // Where nothing is random, the ordinary run sees all that ever happens.
        let plan = plan.filter(Plan::is_random)?;
        // Scopes that are the same thing have the same results.
        let identity = |row: usize| {
            let ResultKey { scope, metric, at, period } = items[row].key;
            (plan.layout().slot(scope), metric, at.map(f64::to_bits), period)
        };
        let wanted: HashSet<_> = wanted.into_iter().map(identity).collect();
        let wanted: Vec<usize> =
            (0..items.len()).filter(|&row| wanted.contains(&identity(row))).collect();
        let mut findings = Findings::new(&self, wanted.is_empty());
        let unsettled = |row: usize| {
            let is_settled = self.settling.settled && items[row].trust < Trust::None;
            (!is_settled).then(|| "the model has not settled".into())
        };
        let mut taken = Vec::new();
        for row in wanted {
            match refusal(self.experiment, &items[row].key).or_else(|| unsettled(row)) {
                Some(reason) => findings.rows.push((row, Finding::Refused(reason))),
                None => taken.push(row),
            }
        }
        if taken.is_empty() {
            return Some(findings);
        }
        if let Protocol::Steady { warmup } = &mut self.protocol {
            let least = self.settling.fill + WARMUP_BLOCKS * self.settling.block.unwrap_or(0);
            *warmup = least.max(*warmup);
        }
        let keys: Vec<ResultKey> = taken.iter().map(|&row| items[row].key).collect();
        let groups = Group::all(model, &keys);
        let deadline = self.deadline.share(1.0 - ORDINARY_TIME_SHARE);
        self.options.false_alarms /= 2.0 * groups.len() as f64;
        for (done, group) in groups.iter().enumerate() {
            // Most groups need little, so each may take more than an even share of what is left.
            let share = if done + 1 == groups.len() { 1.0 } else { 0.5 };
            let left = run.max_visits.saturating_sub(findings.summary.visits);
            let row_of = |key| taken.iter().copied().find(|&row| items[row].key == key);
            let rounds = Rounds {
                request: Self { deadline: deadline.share(share), ..self },
                rows: group.keys.iter().copied().filter_map(row_of).collect(),
                budget: (share * left as f64) as u64,
            };
            rounds.run(group, &plan, &mut findings);
        }
        Some(findings)
    }
}
