//! A token bucket. Tokens are measured by the time in which they are earned, so the bucket gains
//! one tick of them with each tick, and a customer's service draw is what it must take out.

use super::kind::Kind;
use super::site::Site;
use crate::clock::Ticks;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId};
use crate::event::waiting_room::WaitingRoom;

#[derive(Clone)]
pub(super) struct Tokens {
    depth: Ticks,
    /// The bucket holds the time since then, up to its depth.
    empty_at: Ticks,
    /// Whether somebody waits, whom no arrival may overtake.
    has_line: bool,
}

impl Tokens {
    pub fn new(depth: Ticks) -> Self {
        Self { depth, empty_at: -depth, has_line: false }
    }
}

impl Kind for Tokens {
    fn has_room(&self, _: &WaitingRoom, _: Ticks) -> bool {
        true
    }

    fn can_ever_serve(&self, customer: &Customer) -> bool {
        customer.service <= self.depth
    }

    fn can_start(&self, customer: &Customer, now: Ticks) -> bool {
        !self.has_line && self.empty_at + customer.service <= now
    }

    /// It takes its tokens, and has a service of no length.
    fn start(&mut self, id: CustomerId, _: &mut Site, cx: &mut Context) {
        let customer = &mut cx.customers[id];
        self.empty_at = self.empty_at.max(cx.now - self.depth) + customer.service;
        customer.service = 0;
        customer.due = 0;
        let age = cx.now - customer.born;
        cx.customers.notes(id).shaped_after.get_or_insert(age);
        cx.start_service(id);
    }

    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context) {
        while let Some(first) = site.room.first(&mut cx.customers) {
            let ready_at = self.empty_at + cx.customers[first].service;
            if ready_at > cx.now {
                site.gate.iter_mut().for_each(|gate| gate.wake_at(ready_at, &mut cx.calendar));
                break;
            }
            site.call_next(cx);
            self.start(first, site, cx);
        }
        self.has_line = site.room.waiting() > 0;
    }

    fn line_changed(&mut self, site: &mut Site, cx: &mut Context) {
        self.start_waiting(site, cx);
    }

    fn release(&mut self, _: CustomerId, _: &mut Site, _: &mut Context) -> Option<CustomerId> {
        None
    }

    fn change_servers(&mut self, _: u32, _: &mut Site, _: &mut Context) {
        unreachable!("a token bucket has no shifts")
    }

    fn can_be_blocked(&self) -> bool {
        false
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        room.waiting()
    }

    fn clear(&mut self) {
        *self = Self::new(self.depth);
    }

    fn move_origin(&mut self, by: Ticks, _: &Context) {
        self.empty_at = (self.empty_at - by).max(-self.depth);
    }
}
