//! The disciplines: in which order those waiting are served. Each is a [`Line`], and
//! [`AnyLine::new`] says which discipline has which.

mod by_skill;
mod drr;
mod fifo;
mod interface;
mod lifo;
mod priority;
mod random;
mod ranking;
mod sorted;
mod wfq;

pub(super) use by_skill::Skills;
pub(super) use interface::Line;
pub(super) use priority::Priorities;

use super::customer::{Customer, CustomerId};
use crate::draw::{Purpose, Streams};
use crate::plan::Plan;
use by_skill::BySkill;
use drr::Drr;
use fifo::Fifo;
use kendall_model::{Discipline, Source};
use lifo::Lifo;
use priority::ByLevel;
use random::RandomOrder;
use sorted::Sorted;
use std::hint::cold_path;
use std::sync::Arc;
use wfq::Wfq;

/// The usual lines are held directly, so that they cost no call.
#[derive(Clone)]
#[repr(u8)]
pub(super) enum AnyLine {
    Fifo(Fifo),
    Priority(ByLevel),
    Other(Box<dyn Line>),
}

/// What the lines of all stations need to know of the sources.
pub(super) struct Classes {
    pub priorities: Priorities,
    weights: Arc<[f64]>,
    scaled_weights: Arc<[f64]>,
}

impl Classes {
    pub fn new(sources: &[Source]) -> Self {
        let weights: Arc<[f64]> = sources.iter().map(|source| source.weight).collect();
        Self {
            priorities: Priorities::new(sources),
            scaled_weights: Wfq::scaled(&weights),
            weights,
        }
    }
}

impl AnyLine {
    /// `skills` are given if the station has teams, and not all of them can serve everyone.
    pub fn new(
        plan: &Plan,
        index: usize,
        classes: &Classes,
        skills: Option<Arc<Skills>>,
        streams: Streams,
    ) -> Self {
        let (station, priorities) = (&plan.model.stations[index], &classes.priorities);
        let discipline = station.discipline;
        let order = || streams.open(Purpose::RandomOrder { station: &station.name });
        if let Some(skills) = skills {
            return Self::Other(Box::new(BySkill::new(
                skills,
                discipline,
                priorities.clone(),
                order(),
            )));
        }
        Self::Other(match discipline {
            // Customers wait for a shared processor only during an outage.
            Discipline::Fifo | Discipline::ProcessorSharing => return Self::Fifo(Fifo::default()),
            Discipline::Lifo => Box::new(Lifo::default()),
            Discipline::Random => Box::new(RandomOrder::new(order())),
            Discipline::Priority | Discipline::PreemptivePriority => match ByLevel::new(priorities)
            {
                Some(line) => return Self::Priority(line),
                None => {
                    let priorities = priorities.clone();
                    Box::new(Sorted::by(move |customer| priorities.at_step(customer).into()))
                }
            },
            Discipline::ShortestJobFirst | Discipline::ShortestRemainingTime => {
                Box::new(Sorted::by(|customer| customer.due))
            }
            Discipline::LongestJobFirst => Box::new(Sorted::by(|customer| -customer.due)),
            Discipline::WeightedFairQueueing => Box::new(Wfq::new(classes.scaled_weights.clone())),
            Discipline::DeficitRoundRobin => {
                let quantum = plan.layout.clock.duration(plan.quanta[&index]);
                Box::new(Drr::new(classes.weights.clone(), quantum as f64))
            }
        })
    }

    #[inline(always)]
    pub fn push(&mut self, id: CustomerId, customer: &Customer) {
        match self {
            Self::Fifo(line) => line.push(id, customer),
            Self::Priority(line) => {
                cold_path();
                line.push(id, customer)
            }
            Self::Other(line) => {
                cold_path();
                line.push(id, customer)
            }
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<CustomerId> {
        match self {
            Self::Fifo(line) => line.pop(),
            Self::Priority(line) => {
                cold_path();
                line.pop()
            }
            Self::Other(line) => {
                cold_path();
                line.pop()
            }
        }
    }

    /// For what is done too seldom for a call to matter.
    pub fn get_mut(&mut self) -> &mut dyn Line {
        match self {
            Self::Fifo(line) => line,
            Self::Priority(line) => line,
            Self::Other(line) => &mut **line,
        }
    }
}
