//! Bulk service: one service for a group, which its first member stands for on the calendar.

use super::kind::{Kind, closed_penalty};
use super::site::Site;
use crate::clock::Ticks;
use crate::draw::{CustomerTime, Reseed, Variates};
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId, State};
use crate::event::waiting_room::WaitingRoom;
use kendall_model::TraceKind;
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct Bulk {
    servers: u64,
    busy: u64,
    waiting_places: u64,
    service: CustomerTime,
    sizes: Variates,
    /// The latest groups, while they have places left: those who arrive at the very instant when a
    /// service starts, such as the rest of a batch, are in time for it.
    unfilled: Vec<Group>,
}

#[derive(Clone, Copy)]
struct Group {
    last_member: CustomerId,
    places: u64,
    started: Ticks,
}

impl Group {
    fn add(&mut self, id: CustomerId, cx: &mut Context) {
        cx.customers.extras(self.last_member).companion = Some(id);
        let last = cx.customers[self.last_member];
        let customer = &mut cx.customers[id];
        customer.state = State::Serving;
        customer.service = last.service;
        customer.due = last.due;
        cx.customers.extras(id).companion = None;
        cx.note(id, TraceKind::Start);
        self.last_member = id;
        self.places -= 1;
    }
}

/// Those served together with the first member of a group follow it into its new state.
fn follow_first(first: CustomerId, kind: TraceKind, cx: &mut Context) {
    let Customer { state, due, .. } = cx.customers[first];
    let mut member = first;
    while let Some(next) = cx.customers.extras(member).companion {
        cx.customers[next].state = state;
        cx.customers[next].due = due;
        cx.note(next, kind);
        member = next;
    }
}

impl Bulk {
    pub fn new(servers: u64, waiting_places: u64, service: CustomerTime, sizes: Variates) -> Self {
        Self { servers, busy: 0, waiting_places, service, sizes, unfilled: Vec::new() }
    }

    fn can_join_a_group(&self, now: Ticks) -> bool {
        self.unfilled.last().is_some_and(|group| group.started == now)
    }

    fn start_group(&mut self, first: CustomerId, site: &mut Site, cx: &mut Context) {
        let extras = cx.customers.extras(first);
        extras.companion = None;
        let service = self.service.next(|| extras.attributes);
        cx.customers[first].service = service;
        cx.customers[first].due = service;
        self.change_busy(1, site, cx.now);
        cx.start_service(first);
        let places = self.sizes.count().saturating_sub(1);
        let mut group = Group { last_member: first, places, started: cx.now };
        while group.places > 0
            && let Some(id) = site.call_next(cx)
        {
            group.add(id, cx);
        }
        // A service that takes no time is over before anyone else can come.
        if service > 0 {
            self.keep_if_unfilled(group);
        }
    }

    fn keep_if_unfilled(&mut self, group: Group) {
        if !self.can_join_a_group(group.started) {
            self.unfilled.clear();
        }
        self.unfilled.extend((group.places > 0).then_some(group));
    }

    /// Servers have come free or gone off duty. Those that are free take all whom they can.
    fn start_groups(&mut self, site: &mut Site, cx: &mut Context) {
        if self.servers < u64::MAX {
            site.meter.set_on_duty(cx.now, self.servers.max(self.busy));
        }
        while self.busy < self.servers
            && let Some(next) = site.call_next(cx)
        {
            self.start_group(next, site, cx);
        }
    }

    fn change_busy(&mut self, change: i64, site: &mut Site, now: Ticks) {
        self.busy = self.busy.wrapping_add_signed(change);
        site.meter.change_busy_servers(now, change);
    }
}

impl Kind for Bulk {
    fn has_room(&self, room: &WaitingRoom, now: Ticks) -> bool {
        room.waiting() < self.waiting_places
            || self.busy < self.servers
            || self.can_join_a_group(now)
    }

    fn can_start(&self, _: &Customer, now: Ticks) -> bool {
        self.busy < self.servers || self.can_join_a_group(now)
    }

    fn start(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        match self.unfilled.pop_if(|group| group.started == cx.now) {
            Some(mut group) => {
                group.add(id, cx);
                self.keep_if_unfilled(group);
            }
            None => self.start_group(id, site, cx),
        }
    }

    fn release(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        let companion = cx.customers.extras(id).companion;
        if companion.is_none() {
            self.change_busy(-1, site, cx.now);
            self.start_groups(site, cx);
        }
        companion
    }

    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context) {
        self.start_groups(site, cx);
    }

    fn interrupt(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        site.meter.change_busy_servers(cx.now, -1);
        cx.stop_service(id);
        follow_first(id, TraceKind::Interrupt, cx);
    }

    fn resume_one(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        site.meter.change_busy_servers(cx.now, 1);
        cx.start_service(id);
        follow_first(id, TraceKind::Resume, cx);
    }

    fn change_servers(&mut self, servers: u32, site: &mut Site, cx: &mut Context) {
        self.servers = servers.into();
        self.start_groups(site, cx);
    }

    fn can_be_blocked(&self) -> bool {
        false
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        if self.busy < self.servers { 0 } else { room.waiting() + 1 + closed_penalty(self.servers) }
    }

    fn clear(&mut self) {
        self.busy = 0;
        self.unfilled.clear();
    }

    fn move_origin(&mut self, by: Ticks, _: &Context) {
        self.unfilled.retain(|group| group.started == by);
        self.unfilled.iter_mut().for_each(|group| group.started = 0);
    }

    fn reseed(&mut self, branch: NonZeroU64) {
        self.service.reseed(branch);
        self.sizes.reseed(branch);
    }
}
