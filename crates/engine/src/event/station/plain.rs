//! The usual station: each server serves one customer, to the end.

use super::kind::Kind;
use super::site::Site;
use crate::clock::Ticks;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId};
use crate::event::waiting_room::WaitingRoom;

#[derive(Clone)]
pub(super) struct Plain {
    servers: u64,
    /// Servers that are neither serving nor blocked.
    free: u64,
    waiting_places: u64,
}

impl Plain {
    pub fn new(servers: u64, waiting_places: u64) -> Self {
        Self { servers, free: servers, waiting_places }
    }
}

impl Kind for Plain {
    #[inline(always)]
    fn has_room(&self, room: &WaitingRoom, _: Ticks) -> bool {
        room.waiting() < self.waiting_places || self.free > 0
    }

    #[inline(always)]
    fn can_start(&self, _: &Customer, _: Ticks) -> bool {
        self.free > 0
    }

    #[inline(always)]
    fn start(&mut self, id: CustomerId, _: &mut Site, cx: &mut Context) {
        self.free -= 1;
        cx.start_service(id);
    }

    #[inline(always)]
    fn release(&mut self, _: CustomerId, site: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        let next = site.room.call_next(
            &mut cx.customers,
            &mut cx.calendar,
            #[inline(always)]
            |id, customer, calendar| customer.start_service(id, cx.now, calendar),
        );
        match next {
            Some(id) => cx.note_start(id),
            None => self.free += 1,
        }
        None
    }

    /// Nobody waits here beside a free server.
    fn start_waiting(&mut self, _: &mut Site, _: &mut Context) {}

    fn change_servers(&mut self, _: u32, _: &mut Site, _: &mut Context) {
        unreachable!("a station whose servers change is of the kind `Shifts`")
    }

    fn can_be_blocked(&self) -> bool {
        true
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        if self.free > 0 { 0 } else { room.waiting() + 1 }
    }

    fn clear(&mut self) {
        self.free = self.servers;
    }
}
