//! The exact formulas, one file for each family of models.
//!
//! A file opens with its assumptions, and its `solve` checks them first: it matches the queue's
//! `Features` against a pattern that names every field. The discipline and any special rule are
//! checked here instead, by the list in which a family stands.

mod bulk;
mod erlang_a;
mod fair;
mod finite_source;
mod gimc;
mod heavy_tail;
mod infinite_servers;
mod map_g1k;
mod map_ph;
mod mdc;
mod mg1;
mod mg1k;
pub mod mmck;
mod no_wait;
mod outages;
mod periodic;
mod priority;
mod retrial;
mod saturated;
mod sharing;
mod size_based;
mod slots;
mod takacs;
mod token_bucket;
mod trains;

use super::answer::Answer;
use super::budget::{Declined, Outcome};
use super::discipline::interrupts;
use super::queue::{Queue, Special};
use kendall_model::{Discipline, Measure, Metric};

type Family = fn(&Queue, &Measure) -> Outcome<Answer>;

/// The families whose formulas are for this discipline in particular.
fn of_discipline(discipline: Discipline) -> &'static [Family] {
    match discipline {
        Discipline::Fifo | Discipline::Random => &[saturated::solve],
        Discipline::Lifo => &[],
        Discipline::WeightedFairQueueing | Discipline::DeficitRoundRobin => &[fair::solve],
        Discipline::Priority | Discipline::PreemptivePriority => &[priority::solve],
        Discipline::ProcessorSharing => {
            &[saturated::solve, sharing::solve, finite_source::solve_shared]
        }
        Discipline::ShortestJobFirst
        | Discipline::LongestJobFirst
        | Discipline::ShortestRemainingTime => &[size_based::solve],
    }
}

/// Families that solve the queue as if it were FIFO, the more special first.
const FIFO_FAMILIES: [Family; 15] = [
    mmck::solve,
    erlang_a::solve,
    bulk::solve,
    mdc::solve,
    mg1::solve,
    mg1k::solve,
    trains::solve,
    periodic::solve,
    finite_source::solve,
    takacs::solve,
    gimc::solve,
    map_ph::solve,
    map_g1k::solve,
    heavy_tail::solve,
    no_wait::solve,
];

/// The families that solve the queue as if it were FIFO, with its special rule if it has one.
fn as_fifo(queue: &Queue) -> &'static [Family] {
    match queue.special {
        None => &FIFO_FAMILIES,
        Some(Special::Retries(_)) => &[retrial::solve],
        Some(Special::Outages(_)) => &[outages::solve],
        Some(Special::Slots(_)) => &[slots::solve],
        Some(Special::Tokens(_)) => &[token_bucket::solve],
    }
}

/// All that the families find, and why one whose assumptions hold gave up, if any did.
pub fn solve(queue: &Queue, measure: &Measure) -> (Answer, Option<Declined>) {
    let mut declined = None;
    if !queue.is_independent() {
        return (Answer::default(), declined);
    }
    let mut first_of = |families: &[Family], measure: &Measure| {
        families.iter().find_map(|family| match family(queue, measure) {
            Ok(answer) => Some(answer),
            Err(Declined::Assumptions) => None,
            Err(reason) => {
                declined = Some(reason);
                None
            }
        })
    };
    let mut answer = None;
    if queue.special.is_none() {
        answer = first_of(&[infinite_servers::solve], measure)
            .or_else(|| first_of(of_discipline(queue.discipline), measure));
    }
    if queue.discipline == Discipline::Fifo {
        answer = answer.or_else(|| first_of(as_fifo(queue), measure));
    } else if queue.counts_like_fifo() {
        let (wait_tail, sojourn_tail, quantiles) = Default::default();
        let counts = Measure {
            wait_tail,
            sojourn_tail,
            quantiles,
            quantiles_named: false,
            ..measure.clone()
        };
        if let Some(fifo) = first_of(as_fifo(queue), &counts) {
            let own = &mut answer.get_or_insert_default().station;
            own.adopt(&fifo.station, |metric| ignores_order(metric, queue));
        }
    }
    (answer.unwrap_or_default(), declined)
}

/// Whether `metric` has its FIFO value, given that the number present moves as under FIFO.
fn ignores_order(metric: Metric, queue: &Queue) -> bool {
    match metric {
        // The order decides who gives up, and so how long the others have waited.
        Metric::Wait | Metric::Sojourn => !queue.features.patience,
        Metric::PWait => !interrupts(queue.discipline),
        _ => true,
    }
}
