//! A run that goes on until its results are good enough, or its budget or time is spent.
//!
//! It goes in rounds. Each extends all replications to the same length, and assesses them.

use super::options::Goal;
use super::prepared::Run;
use super::stopping::{Pace, Shortfall, mark_stopped};
use crate::failure::Failure;
use crate::judge::{Finished, Outcome};
use crate::parallel::in_parallel;
use kendall_engine::{Protocol, Replication, Tallies};
use kendall_model::{Limit, limits};
use kendall_results::{Stop, anything_differs};
use std::time::Instant;

/// Assessing one result of one replication takes about as long as this many visits.
const VISITS_PER_LOOK: f64 = 5.0;

pub(super) fn complete(run: &Run) -> Result<Outcome, Failure> {
    let (schedule, shares) = (&run.schedule, run.assessor.alarm_shares());
    let mut replications = Replications::new(run);
    let mut length = schedule.length.min(first_length_in_time(run)).max(1);
    let (mut round, mut visits_before) = (0.0, schedule.settling.pilot_visits);
    // A limit has no tolerance round it, so a wrong `agrees` is as likely there as a wrong `differs`.
    let has_limit = (run.assessor.outline.expectations.iter())
        .any(|(.., limit)| matches!(limit, Limit::Range { .. }));
    // Plain runs keep the rounds of release 0.1.0, and so their numbers.
    let aims = !(run.experiment.run.plain || run.options.goal == Goal::Targets || has_limit)
        && matches!(replications, Replications::Kept(_));
    loop {
        let started = Instant::now();
        replications.extend_to(length, run)?;
        let (tallies, fast) = replications.measured();
        if tallies.is_empty() {
            return Err(run.nothing_measured());
        }
        // The rounds get 1/2, 1/6, 1/12, ... of the chance of a false alarm, which adds up to all of it.
        let assess = |round: f64| {
            let false_alarms = run.options.false_alarms / (round * (round + 1.0));
            run.assessor.assess(&tallies, fast, &shares, false_alarms)
        };
        round += 1.0;
        // A round that raises no alarm needs no part of that chance, so its intervals stay as in the first.
        let calm = (aims && round > 1.0)
            .then(|| assess(1.0))
            .filter(|outcome| !anything_differs(&outcome.point));
        let outcome = calm.unwrap_or_else(|| assess(round));
        if run.control.is_interrupted() {
            return Ok(mark_stopped(outcome, Stop::Interrupted));
        }
        let visits = outcome.point.run.as_ref().map_or(0, |summary| summary.visits);
        // Empty periods take time too.
        let visits = match schedule.protocol {
            Protocol::Days | Protocol::Cycles { .. } => {
                visits.max((length as f64 * schedule.cost) as u64)
            }
            _ => visits,
        };
        let pace =
            if aims { Pace::Aimed(least_growth(run, round, visits)) } else { Pace::Doubling };
        let shortfall = Shortfall::of(run, &outcome, visits, pace);
        let Some(growth) = shortfall.growth else { return Ok(outcome) };

        let rounds_in_time = run.deadline.seconds_left() / started.elapsed().as_secs_f64();
        let in_time = match replications {
            Replications::Kept(_) => {
                let this_round = visits.saturating_sub(visits_before).max(1) as f64 / schedule.cost;
                length.saturating_add((rounds_in_time * this_round) as u64)
            }
            // Such a round is wasted if it does not end in time, so it gets a margin.
            Replications::Repeated(_) => (0.8 * rounds_in_time * length as f64) as u64,
        };
        let limit = if length >= schedule.longest {
            Some(Stop::Budget)
        } else {
            (in_time < length + length.div_ceil(10)).then_some(Stop::TimeLimit)
        };
        match limit {
            Some(stop) if shortfall.goal_is_missed => return Ok(mark_stopped(outcome, stop)),
            Some(_) => return Ok(outcome),
            None => {}
        }
        length = ((length as f64 * growth).ceil() as u64).min(schedule.longest).min(in_time);
        visits_before = visits;
    }
}

/// A round must be long beside its assessment. Steps also grow as forecasts keep failing.
fn least_growth(run: &Run, round: f64, visits: u64) -> f64 {
    let looks = run.assessor.outline.items.len() as f64 * f64::from(run.schedule.replications);
    (1.06 + 0.02 * round + 4.0 * VISITS_PER_LOOK * looks / visits as f64).min(2.0)
}

/// The length of a first round that would end by the deadline at the pilot's speed.
fn first_length_in_time(run: &Run) -> u64 {
    let schedule = &run.schedule;
    let length = run.deadline.seconds_left() * schedule.visits_per_second / schedule.cost;
    // The other half is for the warm-up.
    (length / 2.0) as u64
}

enum Replications<'r> {
    /// All stay in memory, and each round goes on where the last one ended. `None` until started.
    Kept(Vec<Option<Replication<'r>>>),
    /// They hold too many customers for that, so each round runs them again from the start, a few
    /// at a time. The tallies are the same either way.
    Repeated(Vec<Finished>),
}

impl<'r> Replications<'r> {
    fn new(run: &Run) -> Self {
        match run.schedule.replications as usize {
            count if count <= run.schedule.at_once() => {
                Self::Kept((0..count).map(|_| None).collect())
            }
            _ => Self::Repeated(Vec::new()),
        }
    }

    fn extend_to(&mut self, length: u64, run: &'r Run) -> Result<(), Failure> {
        match self {
            Self::Kept(replications) => {
                let most_present = limits::CUSTOMERS_PRESENT / run.schedule.replications;
                let extend = |(index, place): (usize, &mut Option<Replication<'r>>)| {
                    *place = place.take().or_else(|| run.start(index as u32, run.deadline));
                    let Some(replication) = place else { return Ok(()) };
                    replication.limit(u64::MAX, most_present.into());
                    run.extend(replication, length, run.deadline).map(|_| ())
                };
                in_parallel(replications.iter_mut().enumerate(), extend).into_iter().collect()
            }
            Self::Repeated(finished) => {
                let again = run.replicate_all(length)?;
                let customers = |all: &[Finished]| -> u64 {
                    all.iter().map(|one| one.tallies.census.arrived).sum()
                };
                // A round that was cut short may have less than the one before.
                if again.len() >= finished.len() && customers(&again) >= customers(finished) {
                    *finished = again;
                }
                Ok(())
            }
        }
    }

    /// The tallies of those that have measured anything, and whether the fast path made them all.
    fn measured(&self) -> (Vec<&Tallies>, bool) {
        let (mut tallies, fast): (Vec<_>, Vec<_>) = match self {
            Self::Kept(all) => {
                all.iter().flatten().map(|one| (one.tallies(), one.is_fast())).unzip()
            }
            Self::Repeated(all) => all.iter().map(|one| (&one.tallies, one.fast)).unzip(),
        };
        tallies.retain(|tallies| match tallies.periods.is_empty() {
            true => tallies.census.arrived > 0,
            false => tallies.days > 0,
        });
        (tallies, !fast.contains(&false))
    }
}

#[test]
fn repeating_a_round_gives_the_tallies_of_extending_it() {
    let text = "source.a = { population = 5, think = { dist = 'exponential', mean = 9 } }\nstation.s.service = 1";
    let scenario = kendall_scenario::Scenario::from_text(text, "test", "".as_ref()).unwrap();
    let (experiment, control) =
        (scenario.resolve(&Default::default()).unwrap(), Default::default());
    let run = Run::prepare(&experiment, Default::default(), &control).unwrap();
    let (mut kept, mut repeated) = (Replications::new(&run), Replications::Repeated(Vec::new()));
    assert!(matches!(kept, Replications::Kept(_)));
    for length in [100, 700] {
        kept.extend_to(length, &run).unwrap();
        repeated.extend_to(length, &run).unwrap();
        assert_eq!(kept.measured().0.len(), 32);
        assert_eq!(kept.measured(), repeated.measured());
    }
}
