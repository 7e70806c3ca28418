//! Priority classes: the most urgent first, and each in order of arrival.

use super::fifo::Fifo;
use super::interface::Line;
use crate::event::customer::{Customer, CustomerId};
use kendall_model::Source;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The priority of each source, renumbered from 0 without gaps.
#[derive(Clone)]
pub(in crate::event) struct Priorities {
    levels: Arc<[u32]>,
    /// Of the steps that have their own, by source and place in the route.
    of_steps: Arc<BTreeMap<(u32, u32), u32>>,
    count: usize,
}

impl Priorities {
    pub fn new(sources: &[Source]) -> Self {
        let mut of_steps = BTreeMap::new();
        for (index, source) in sources.iter().enumerate() {
            for (&step, own) in &source.own_steps {
                of_steps
                    .extend(own.priority.map(|priority| ((index as u32, step as u32), priority)));
            }
        }
        let mut distinct: Vec<u32> = sources.iter().map(|source| source.priority).collect();
        distinct.extend(of_steps.values());
        distinct.sort_unstable();
        distinct.dedup();
        let level = |priority: u32| distinct.partition_point(|&p| p < priority) as u32;
        of_steps.values_mut().for_each(|priority| *priority = level(*priority));
        let levels = sources.iter().map(|source| level(source.priority)).collect();
        Self { levels, of_steps: Arc::new(of_steps), count: distinct.len() }
    }

    /// The level of a customer who has begun a visit.
    pub fn at_step(&self, customer: &Customer) -> u32 {
        let own = self.of_steps.get(&(customer.source, customer.hops.wrapping_sub(1)));
        own.copied().unwrap_or_else(|| self.of(customer))
    }

    #[inline(always)]
    fn of(&self, customer: &Customer) -> u32 {
        self.levels[customer.source as usize]
    }
}

/// A line for each level, for up to 64 levels, where no step has a priority of its own.
#[derive(Clone)]
pub(in crate::event) struct ByLevel {
    lines: Vec<Fifo>,
    /// One bit for each line that is not empty.
    occupied: u64,
    priorities: Priorities,
}

impl ByLevel {
    pub fn new(priorities: &Priorities) -> Option<Self> {
        (priorities.count <= u64::BITS as usize && priorities.of_steps.is_empty()).then(|| Self {
            lines: vec![Fifo::default(); priorities.count],
            occupied: 0,
            priorities: priorities.clone(),
        })
    }

    #[inline(always)]
    fn line_to_join(&mut self, customer: &Customer) -> &mut Fifo {
        let level = self.priorities.of(customer);
        self.occupied |= 1 << level;
        &mut self.lines[level as usize]
    }
}

impl Line for ByLevel {
    #[inline(always)]
    fn push(&mut self, id: CustomerId, customer: &Customer) {
        self.line_to_join(customer).push(id, customer);
    }

    fn push_preempted(&mut self, id: CustomerId, customer: &Customer) {
        self.line_to_join(customer).push_preempted(id, customer);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<CustomerId> {
        let level = self.occupied.trailing_zeros();
        let line = self.lines.get_mut(level as usize)?;
        let first = line.pop();
        // Clears the lowest bit if that line is now empty.
        self.occupied &= self.occupied - u64::from(line.is_empty());
        first
    }

    fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool) {
        for (level, line) in self.lines.iter_mut().enumerate() {
            line.retain(keep);
            self.occupied &= !(u64::from(line.is_empty()) << level);
        }
    }
}
