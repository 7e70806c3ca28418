//! Preemptive-resume priority and shortest remaining time.
//!
//! A preempted customer keeps its place in the station, so it is never lost; an arrival that finds
//! the station full is refused, however urgent. An arrival can preempt at a server that is only
//! finishing its last service of a shift, as that makes no more of them busy.

use super::kind::Kind;
use super::shifts::Shifts;
use super::site::Site;
use crate::clock::Ticks;
use crate::event::calendar::Phase;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId};
use crate::event::heap::Ticket;
use crate::event::line::Priorities;
use crate::event::waiting_room::WaitingRoom;
use kendall_model::TraceKind;
use std::collections::BTreeSet;

/// What lets one customer preempt another.
#[derive(Clone)]
pub(super) enum Urgency {
    Priority(Priorities),
    RemainingTime,
}

impl Urgency {
    /// The smaller key is the more urgent. `end` is when the service would end if it ran from now.
    fn key(&self, customer: &Customer, end: Ticks) -> i64 {
        match self {
            Self::Priority(priorities) => priorities.at_step(customer).into(),
            Self::RemainingTime => end,
        }
    }
}

/// A customer in service. The greatest is preempted first: the latest started of the least urgent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Running {
    key: i64,
    started: Ticket,
    id: CustomerId,
}

#[derive(Clone)]
pub(super) struct Preemptive {
    servers: Shifts,
    urgency: Urgency,
    /// The greatest of those in service is kept apart, so that one server needs no tree.
    next_victim: Option<Running>,
    others: BTreeSet<Running>,
}

impl Preemptive {
    pub fn new(servers: Shifts, urgency: Urgency) -> Self {
        Self { servers, urgency, next_victim: None, others: BTreeSet::new() }
    }

    fn running(&self, id: CustomerId, cx: &Context) -> Running {
        let customer = &cx.customers[id];
        Running { key: self.urgency.key(customer, customer.due), started: customer.ticket, id }
    }

    fn add_running(&mut self, id: CustomerId, cx: &Context) {
        let running = self.running(id, cx);
        if let Some(victim) = self.next_victim.replace(running) {
            self.others.insert(victim.min(running));
            self.next_victim = Some(victim.max(running));
        }
    }

    fn remove_running(&mut self, running: Running) {
        if self.others.is_empty() {
            self.next_victim = None;
        } else if !self.others.remove(&running) {
            self.next_victim = self.others.pop_last();
        }
    }

    fn preempt(&mut self, victim: Running, room: &mut WaitingRoom, cx: &mut Context) {
        self.remove_running(victim);
        cx.cancel(victim.id, Phase::ServiceEnd);
        cx.customers[victim.id].due -= cx.now;
        room.join_preempted(victim.id, &mut cx.customers[victim.id]);
        cx.note(victim.id, TraceKind::Preempt);
    }
}

impl Kind for Preemptive {
    fn has_room(&self, room: &WaitingRoom, now: Ticks) -> bool {
        self.servers.has_room(room, now)
    }

    fn can_start(&self, customer: &Customer, now: Ticks) -> bool {
        let key = self.urgency.key(customer, now + customer.service);
        self.servers.can_start(customer, now)
            || self.next_victim.is_some_and(|victim| key < victim.key)
    }

    fn start(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        match self.next_victim {
            Some(victim) if !self.servers.can_start(&cx.customers[id], cx.now) => {
                self.preempt(victim, &mut site.room, cx);
                cx.start_service(id);
            }
            _ => self.servers.start(id, site, cx),
        }
        self.add_running(id, cx);
    }

    fn end_service(&mut self, id: CustomerId, _: &mut Site, cx: &mut Context) {
        self.remove_running(self.running(id, cx));
    }

    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context) {
        while let Some(next) = self.servers.start_one(site, cx) {
            self.add_running(next, cx);
        }
    }

    fn interrupt(&mut self, id: CustomerId, _: &mut Site, cx: &mut Context) {
        self.remove_running(self.running(id, cx));
        cx.stop_service(id);
    }

    /// Their servers go to the most urgent of all who are there by now.
    fn resume(&mut self, stopped: &[CustomerId], site: &mut Site, cx: &mut Context) {
        stopped.iter().rev().for_each(|&id| site.room.join_preempted(id, &mut cx.customers[id]));
        for _ in stopped {
            let next = site.room.call_for(0, cx).expect("as many have just joined the line");
            cx.start_service(next);
            self.add_running(next, cx);
        }
    }

    fn release(&mut self, _: CustomerId, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        if let Some(next) = self.servers.serve_next(site, cx) {
            self.add_running(next, cx);
        }
        None
    }

    fn change_servers(&mut self, servers: u32, site: &mut Site, cx: &mut Context) {
        self.servers.set_count(servers.into(), site, cx.now);
        self.start_waiting(site, cx);
    }

    fn can_be_blocked(&self) -> bool {
        true
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        self.servers.queue_rank(room)
    }

    fn clear(&mut self) {
        self.servers.clear();
        self.next_victim = None;
        self.others.clear();
    }

    fn move_origin(&mut self, _: Ticks, cx: &Context) {
        for running in std::mem::take(&mut self.others).into_iter().chain(self.next_victim.take()) {
            self.add_running(running.id, cx);
        }
    }
}
