//! Weighted fair queueing (Demers, Keshav and Shenker; Parekh and Gallager).
//!
//! Beside the real server runs a fluid one, which serves all sources that have work at once, in
//! proportion to their weights. Its *virtual time* is the service that a weight of 1 has had. The
//! virtual time at which a customer will be done there is known on arrival, and the least goes first.

use super::interface::Line;
use super::ranking::Ranking;
use crate::clock::Ticks;
use crate::event::customer::{Customer, CustomerId};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::sync::Arc;

/// Weights are added up as whole numbers of 1 / this, so that their sum does not drift.
const WEIGHT_UNITS: f64 = (1u64 << 44) as f64;

#[derive(Clone)]
pub(super) struct Wfq {
    /// Of each source; at most 1.
    weights: Arc<[f64]>,
    waiting: Ranking,
    pushed: i64,
    fluid: Fluid,
    /// The real time that the fluid server has reached.
    since: Ticks,
    is_stopped: bool,
}

#[derive(Clone, Default)]
struct Fluid {
    virtual_time: f64,
    /// The sources that have work, each with the virtual time at which that will be done.
    done_at: BTreeMap<u32, f64>,
    /// The same sources, each under the bits of a time that is not later than that.
    earliest: BinaryHeap<Reverse<(u64, u32)>>,
    total_weight: u64,
}

fn units(weight: f64) -> u64 {
    ((weight * WEIGHT_UNITS).round() as u64).max(1)
}

impl Wfq {
    /// The sources' weights, divided by a power of 2, which is exact.
    pub fn scaled(weights: &[f64]) -> Arc<[f64]> {
        let scale = weights.iter().copied().fold(0.0, f64::max).log2().ceil().exp2();
        weights.iter().map(|weight| units(weight / scale) as f64 / WEIGHT_UNITS).collect()
    }

    pub fn new(weights: Arc<[f64]>) -> Self {
        Self {
            weights,
            waiting: Ranking::default(),
            pushed: 0,
            fluid: Fluid::default(),
            since: 0,
            is_stopped: false,
        }
    }

    fn catch_up(&mut self, now: Ticks) {
        let since = std::mem::replace(&mut self.since, now);
        let mut work = if self.is_stopped { 0.0 } else { now.saturating_sub(since) as f64 };
        let Fluid { virtual_time, done_at, earliest, total_weight } = &mut self.fluid;
        while let Some(&Reverse((bits, source))) = earliest.peek() {
            let weight = *total_weight as f64 / WEIGHT_UNITS;
            let needed = (f64::from_bits(bits) - *virtual_time) * weight;
            if needed > work {
                return *virtual_time += work / weight;
            }
            work -= needed;
            *virtual_time = f64::from_bits(bits);
            earliest.pop();
            if done_at[&source] > *virtual_time {
                earliest.push(Reverse((done_at[&source].to_bits(), source)));
            } else {
                done_at.remove(&source);
                *total_weight -= units(self.weights[source as usize]);
            }
        }
    }

    /// The real server has nothing to do, and so neither has the fluid one.
    fn fall_idle(&mut self) {
        self.fluid.virtual_time = 0.0;
        self.fluid.done_at.clear();
        self.fluid.earliest.clear();
        self.fluid.total_weight = 0;
    }
}

impl Line for Wfq {
    fn push(&mut self, id: CustomerId, customer: &Customer) {
        self.catch_up(customer.arrived);
        let (source, fluid) = (customer.source, &mut self.fluid);
        let weight = self.weights[source as usize];
        let start = fluid.done_at.get(&source).copied().unwrap_or(fluid.virtual_time);
        let finish = start + customer.service as f64 / weight;
        if fluid.done_at.insert(source, finish).is_none() {
            fluid.earliest.push(Reverse((finish.to_bits(), source)));
            fluid.total_weight += units(weight);
        }
        // In whole ticks, times that are equal on paper are equal here. Bits keep their order.
        self.pushed += 1;
        self.waiting.insert(id, finish.round().to_bits() as i64, self.pushed);
    }

    fn pop(&mut self) -> Option<CustomerId> {
        let next = self.waiting.pop();
        if next.is_none() {
            self.fall_idle();
        }
        next
    }

    fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool) {
        self.waiting.retain(keep);
        if self.waiting.first().is_none() {
            self.fall_idle();
        }
    }

    fn set_stopped(&mut self, is_stopped: bool, now: Ticks) {
        self.catch_up(now);
        self.is_stopped = is_stopped;
    }

    fn move_origin(&mut self, by: Ticks) {
        self.catch_up(by);
        self.since = 0;
    }
}
