//! Servers whose number changes. New ones start at once. When the number falls, no service is cut
//! short: the servers that are over it stay on duty until they are done.
//!
//! This is also the kind for a station whose only extra is a gate, or a line that must see everyone.

use super::kind::{Kind, closed_penalty};
use super::site::Site;
use crate::clock::Ticks;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId};
use crate::event::waiting_room::WaitingRoom;

#[derive(Clone)]
pub(super) struct Shifts {
    servers: u64,
    /// Servers that are serving or blocked.
    busy: u64,
    waiting_places: u64,
    /// Whether even a customer who starts at once passes through the line, as fair queueing needs.
    is_always_lined_up: bool,
}

impl Shifts {
    pub fn new(servers: u64, waiting_places: u64, is_always_lined_up: bool) -> Self {
        Self { servers, busy: 0, waiting_places, is_always_lined_up }
    }

    /// A server is done. It goes off duty, falls idle, or starts on the next customer, who is given.
    pub fn serve_next(&mut self, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        self.busy -= 1;
        if self.busy >= self.servers {
            site.meter.set_on_duty(cx.now, self.busy);
        }
        self.start_one(site, cx)
    }

    /// Call [`Self::start_one`] afterwards, for as long as it gives a customer.
    pub fn set_count(&mut self, servers: u64, site: &mut Site, now: Ticks) {
        self.servers = servers;
        site.meter.set_on_duty(now, servers.max(self.busy));
    }

    /// If a server is free and a customer waits, starts that service and gives the customer.
    pub fn start_one(&mut self, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        if self.busy >= self.servers {
            return None;
        }
        let id = if self.is_always_lined_up { site.call_for(0, cx) } else { site.call_next(cx) }?;
        self.busy += 1;
        cx.start_service(id);
        Some(id)
    }
}

impl Kind for Shifts {
    fn has_room(&self, room: &WaitingRoom, _: Ticks) -> bool {
        room.waiting() < self.waiting_places || self.busy < self.servers
    }

    fn can_start(&self, _: &Customer, _: Ticks) -> bool {
        self.busy < self.servers
    }

    fn start(&mut self, id: CustomerId, site: &mut Site, cx: &mut Context) {
        if self.is_always_lined_up {
            site.room.join(id, &mut cx.customers[id]);
            site.room.call_for(0, cx);
        }
        self.busy += 1;
        cx.start_service(id);
    }

    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context) {
        while self.start_one(site, cx).is_some() {}
    }

    fn release(&mut self, _: CustomerId, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        self.serve_next(site, cx);
        None
    }

    fn change_servers(&mut self, servers: u32, site: &mut Site, cx: &mut Context) {
        self.set_count(servers.into(), site, cx.now);
        self.start_waiting(site, cx);
    }

    fn can_be_blocked(&self) -> bool {
        true
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        if self.busy < self.servers { 0 } else { room.waiting() + 1 + closed_penalty(self.servers) }
    }

    fn clear(&mut self) {
        self.busy = 0;
    }
}
