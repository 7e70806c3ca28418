//! Those who wait at a station, and may give up.
//!
//! A customer who gives up leaves a marker in the line, so that no discipline has to search for
//! it. The markers are swept away once they outnumber the customers.

use super::calendar::{Calendar, Phase};
use super::context::Context;
use super::customer::{Customer, CustomerId, Pool, State};
use super::line::AnyLine;
use crate::clock::Ticks;
use crate::draw::Reseed;
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct WaitingRoom {
    line: AnyLine,
    waiting: u64,
    /// How many of those waiting have a timer for giving up.
    impatient: u64,
    markers: u64,
}

impl WaitingRoom {
    pub fn new(line: AnyLine) -> Self {
        Self { line, waiting: 0, impatient: 0, markers: 0 }
    }

    pub fn waiting(&self) -> u64 {
        self.waiting
    }

    pub fn may_anyone_give_up(&self) -> bool {
        self.impatient > 0
    }

    #[inline(always)]
    pub fn join(&mut self, id: CustomerId, customer: &mut Customer) {
        customer.state = State::Waiting;
        self.waiting += 1;
        self.line.push(id, customer);
    }

    /// A customer comes back from a server. It no longer gives up.
    pub fn join_preempted(&mut self, id: CustomerId, customer: &mut Customer) {
        customer.state = State::Waiting;
        self.waiting += 1;
        self.line.get_mut().push_preempted(id, customer);
    }

    /// Takes out the customer who is to be served next, and does `then` with it.
    #[inline(always)]
    pub fn call_next(
        &mut self,
        customers: &mut Pool,
        calendar: &mut Calendar,
        then: impl FnOnce(CustomerId, &mut Customer, &mut Calendar),
    ) -> Option<CustomerId> {
        let mut id = self.line.pop()?;
        let mut customer = &mut customers[id];
        if customer.state != State::Waiting {
            id = self.call_impatient(id, customers, calendar)?;
            customer = &mut customers[id];
        }
        self.waiting -= 1;
        then(id, customer, calendar);
        Some(id)
    }

    /// [`Self::call_next`] for a server of this team, and for a line that must be told of markers.
    pub fn call_for(&mut self, team: usize, cx: &mut Context) -> Option<CustomerId> {
        let id = self.pop_customer(team, &mut cx.customers)?;
        if cx.customers[id].state == State::Impatient {
            self.impatient -= 1;
            cx.cancel(id, Phase::Timer);
        }
        self.waiting -= 1;
        Some(id)
    }

    /// The first customer of a FIFO line, who stays in it.
    pub fn first(&mut self, customers: &mut Pool) -> Option<CustomerId> {
        let id = self.pop_customer(0, customers)?;
        self.line.get_mut().push_preempted(id, &customers[id]);
        Some(id)
    }

    fn pop_customer(&mut self, team: usize, customers: &mut Pool) -> Option<CustomerId> {
        let line = self.line.get_mut();
        loop {
            let id = line.pop_for(team)?;
            if customers[id].state != State::Gone {
                return Some(id);
            }
            line.pass_over();
            self.markers -= 1;
            customers.give_back(id);
        }
    }

    /// A customer who has just joined will give up after this time, unless it is called first.
    #[inline(always)]
    pub fn schedule_abandonment(&mut self, id: CustomerId, patience: Ticks, cx: &mut Context) {
        self.impatient += 1;
        cx.customers[id].state = State::Impatient;
        cx.schedule(id, Phase::Timer, patience);
    }

    /// Passes over markers, from `id` on, and cancels the timer of the customer who is found.
    #[cold]
    #[inline(never)]
    fn call_impatient(
        &mut self,
        mut id: CustomerId,
        customers: &mut Pool,
        calendar: &mut Calendar,
    ) -> Option<CustomerId> {
        while customers[id].state == State::Gone {
            self.markers -= 1;
            customers.give_back(id);
            id = self.line.pop()?;
        }
        if customers[id].state == State::Impatient {
            self.impatient -= 1;
            customers.cancel_event(id, Phase::Timer, calendar);
        }
        Some(id)
    }

    /// A customer gives up, or is withdrawn. Its place in the pool becomes the marker.
    pub fn abandon(&mut self, id: CustomerId, customers: &mut Pool) {
        self.impatient -= u64::from(customers[id].state == State::Impatient);
        customers[id].state = State::Gone;
        self.waiting -= 1;
        self.markers += 1;
        if self.markers > self.waiting + 64 {
            self.markers = 0;
            self.line.get_mut().retain(&mut |id| {
                let is_marker = customers[id].state == State::Gone;
                if is_marker {
                    customers.give_back(id);
                }
                !is_marker
            });
        }
    }

    pub fn set_stopped(&mut self, is_stopped: bool, now: Ticks) {
        self.line.get_mut().set_stopped(is_stopped, now);
    }

    pub fn move_origin(&mut self, by: Ticks) {
        self.line.get_mut().move_origin(by);
    }

    pub fn clear(&mut self) {
        self.line.get_mut().retain(&mut |_| false);
        self.set_stopped(false, 0);
        self.waiting = 0;
        self.impatient = 0;
        self.markers = 0;
    }
}

impl Reseed for WaitingRoom {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.line.get_mut().reseed(branch);
    }
}
