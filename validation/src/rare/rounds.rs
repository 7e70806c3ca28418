//! Sampling one group of results in rounds, until they are known well enough or the budget is spent.

use super::findings::{Finding, Findings, verdict_on};
use super::pooled::Pooled;
use super::wanted::Request;
use crate::estimate::Levels;
use crate::parallel::in_parallel;
use crate::run::Goal;
use kendall_engine::rare::{Allowance, Group, Sampler, Totals};
use kendall_engine::{Halt, Plan};
use kendall_model::{Length, Limit};
use kendall_results::Verdict;
use std::collections::HashSet;

const REPLICATIONS: u64 = 32;
/// The samples of each replication in the first round.
const FIRST_SAMPLES: u64 = 6;
/// The share of the budget that the pilot may take.
const PILOT_SHARE: u64 = 4;
/// A result is given up once this share of the budget is spent, if all of it would not do.
const PATIENCE: f64 = 0.1;
/// A result that lies close to a limit is refined to this many times the precision, and no further.
const CLOSEST_TO_TARGET: f64 = 0.3;
const CLOSEST_TO_EXPECTATION: f64 = 0.1;

pub(super) struct Rounds<'a> {
    pub request: Request<'a>,
    /// The row of each of the group's results.
    pub rows: Vec<usize>,
    pub budget: u64,
}

impl Rounds<'_> {
    pub fn run(&self, group: &Group, plan: &Plan, findings: &mut Findings) {
        let Request { protocol, control, deadline, options, .. } = self.request;
        let allowance = |visits| Allowance { control, deadline: deadline.instant(), visits };
        let mut conclude = |all: Vec<Finding>, samples: u64, visits: u64| {
            findings.rows.extend(self.rows.iter().copied().zip(all));
            findings.summary.samples += samples;
            findings.summary.visits += visits;
        };
        let for_all = |finding: Finding| vec![finding; self.rows.len()];
        let method = match group.prepare(plan, protocol, allowance(self.budget / PILOT_SHARE)) {
            Ok(method) => method,
            Err(halt) => {
                return conclude(for_all(self.halted(&halt)), 0, self.budget / PILOT_SHARE);
            }
        };
        let samplers: Option<Vec<_>> = (0..REPLICATIONS).map(|n| method.sampler(n)).collect();
        let Some(mut samplers) = samplers else {
            return conclude(for_all(Finding::Unseen), 0, method.pilot_visits);
        };
        let budget = self.budget.saturating_sub(method.pilot_visits);
        let (mut length, mut round) = (FIRST_SAMPLES, 0.0);
        loop {
            let started = std::time::Instant::now();
            // The rounds keep within the budget by themselves; this only stops a runaway.
            let extend = |sampler: &mut Box<dyn Sampler + '_>| {
                sampler.extend_to(length, allowance(2 * budget / REPLICATIONS)).err()
            };
            let halt = in_parallel(&mut samplers, extend).into_iter().flatten().next();
            let mut totals: Vec<&Totals> = samplers.iter().map(|it| it.totals()).collect();
            let visits: u64 = totals.iter().map(|totals| totals.visits).sum();
            totals.retain(|totals| totals.samples > 0);
            let samples: u64 = totals.iter().map(|totals| totals.samples).sum();

            round += 1.0;
            let miss = options.false_alarms / (round * (round + 1.0)) / self.comparisons();
            let levels = Levels::new(totals.len(), miss);
            let pooled: Vec<Option<Pooled>> =
                (0..self.rows.len()).map(|result| Pooled::new(&totals, result, levels)).collect();
            let affordable = budget as f64 / visits.max(1) as f64;
            let needs = self.rows.iter().zip(&pooled).filter_map(|(&row, pooled)| {
                let is_hopeless = |it: &Pooled| {
                    affordable < 1.0 / PATIENCE && it.needed_for_trust() > 0.7 * affordable
                };
                Some(self.needed(row, &pooled.filter(|it| !is_hopeless(it))?))
            });
            // An event that has not been seen yet gets a fair chance, as its draws may be few.
            let is_early = samples < 2000 && affordable > 200.0;
            let unseen = if is_early && pooled.iter().any(Option::is_none) { 4.0 } else { 0.0 };
            let needed = needs.fold(unseen, f64::max);
            let in_time = 1.0 + 0.8 * deadline.seconds_left() / started.elapsed().as_secs_f64();
            let growth = (1.1 * needed).clamp(1.3, 6.0).min(affordable);
            if needed > 1.0 && halt.is_none() && growth.min(in_time) > 1.1 {
                length = (samples as f64 / REPLICATIONS as f64 * growth).ceil() as u64;
                continue;
            }
            let finding = |pooled: Option<Pooled>| match (pooled, &halt) {
                (_, Some(halt @ (Halt::OutOfRange | Halt::Crowded { .. }))) => self.halted(halt),
                (Some(pooled), _) if pooled.needed_for_trust() <= 1.0 => {
                    Finding::Estimated(pooled.estimate)
                }
                (_, Some(halt)) => self.halted(halt),
                (Some(_), None) if samples < 1000 => self.halted(&Halt::Exhausted),
                (Some(_), None) => Finding::Failing,
                (None, None) => Finding::Unseen,
            };
            let all = pooled.into_iter().map(finding).collect();
            return conclude(all, samples, method.pilot_visits + visits);
        }
    }

    fn halted(&self, halt: &Halt) -> Finding {
        match halt {
            Halt::Interrupted | Halt::Exhausted => Finding::Unfinished,
            _ => {
                Finding::Refused("their paths would be too long or too crowded to simulate".into())
            }
        }
    }

    fn limits(&self, row: usize) -> impl Iterator<Item = Limit> {
        self.request.outline.expectations.iter().filter(move |it| it.1 == row).map(|it| it.2)
    }

    /// The verdicts that could wrongly say `differs`. Scopes that are the same thing count once.
    fn comparisons(&self) -> f64 {
        let results = self.rows.iter().map(|&row| &self.request.outline.point.results[row]);
        let exact: HashSet<u64> = results.filter_map(|row| Some(row.exact()?.to_bits())).collect();
        let expected: usize = self.rows.iter().map(|&row| self.limits(row).count()).sum();
        (exact.len() + expected).max(1) as f64
    }

    /// How many times more samples a result needs; at most 1 if it has enough.
    fn needed(&self, row: usize, pooled: &Pooled) -> f64 {
        let Request { experiment, outline, options, .. } = self.request;
        let (run, precision) = (&experiment.run, self.request.precision());
        let is_open = |limit: &Limit| {
            let trust = outline.items[row].trust;
            verdict_on(&pooled.estimate, trust, *limit, run.rare_tolerance) == Verdict::Inconclusive
        };
        let exact = outline.point.results[row].exact().map(Limit::Value);
        let (for_precision, closest) = match options.goal {
            Goal::Estimate if run.length == Length::Automatic => {
                (pooled.needed_for(precision), 0.5)
            }
            Goal::Estimate => (pooled.needed_for(precision), 1.0),
            Goal::Decide => (pooled.needed_for(precision), CLOSEST_TO_EXPECTATION),
            // Far from its target, a result need not be precise.
            Goal::Targets => (0.0, CLOSEST_TO_TARGET),
        };
        let exact = exact.filter(|_| options.goal != Goal::Targets);
        let for_verdict = |limit: Limit| {
            let finest = match limit {
                Limit::Value(_) if options.goal == Goal::Decide => run.rare_tolerance / 10.0,
                Limit::Value(_) | Limit::Range { .. } => closest * precision,
            };
            pooled.needed_for(finest).min(2.0)
        };
        let verdicts = self.limits(row).chain(exact).filter(is_open).map(for_verdict);
        verdicts.fold(for_precision.max(pooled.needed_for_trust()), f64::max)
    }
}
