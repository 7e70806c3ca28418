//! Processor sharing by virtual time: the service that anyone present all along would have had.
//! A customer is done when that has grown by its own service, so only the first needs an event.

use super::kind::{Kind, closed_penalty};
use super::site::Site;
use crate::clock::LONGEST;
use crate::clock::Ticks;
use crate::event::calendar::Phase;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId, State};
use crate::event::waiting_room::WaitingRoom;
use crate::halt::Halt;
use kendall_model::TraceKind;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Finishing times are kept in units of 2^-32 ticks.
const SUBTICKS: f64 = (1u64 << 32) as f64;

#[derive(Clone, Copy, Default)]
struct VirtualTime {
    ticks: i128,
    /// The part of a tick beyond them.
    fraction: f64,
}

impl VirtualTime {
    /// In subticks, the virtual time at which a service that starts now ends.
    fn after(self, service: Ticks) -> i128 {
        ((self.ticks + i128::from(service)) << 32) + i128::from((self.fraction * SUBTICKS) as u32)
    }

    /// In ticks, the service still needed by a customer with this finishing time.
    fn until(self, finish: i128) -> f64 {
        let whole = ((finish >> 32) - self.ticks) as Ticks;
        whole as f64 + (f64::from(finish as u32) / SUBTICKS - self.fraction)
    }
}

#[derive(Clone)]
pub(super) struct Sharing {
    servers: u32,
    waiting_places: u64,
    /// The virtual time as of the real time `since`.
    attained: VirtualTime,
    since: Ticks,
    /// Each customer's finishing time in virtual time, then its turn among the arrivals.
    finishes: BinaryHeap<Reverse<(i128, u64, CustomerId)>>,
    admitted: u64,
    /// Whether there is an outage.
    is_stopped: bool,
}

impl Sharing {
    pub fn new(servers: u32, waiting_places: u64) -> Self {
        Self {
            servers,
            waiting_places,
            attained: VirtualTime::default(),
            since: 0,
            finishes: BinaryHeap::new(),
            admitted: 0,
            is_stopped: false,
        }
    }

    fn present(&self) -> u32 {
        self.finishes.len() as u32
    }

    fn virtual_time(&self, now: Ticks) -> VirtualTime {
        let VirtualTime { ticks, fraction } = self.attained;
        if self.is_stopped {
            return self.attained;
        } else if self.present() <= self.servers {
            return VirtualTime { ticks: ticks + i128::from(now - self.since), fraction };
        }
        let share = f64::from(self.servers) / f64::from(self.present());
        let gained = fraction + (now - self.since) as f64 * share;
        let whole = gained as Ticks;
        VirtualTime { ticks: ticks + i128::from(whole), fraction: gained - whole as f64 }
    }

    fn catch_up(&mut self, now: Ticks) {
        self.attained =
            if self.finishes.is_empty() { VirtualTime::default() } else { self.virtual_time(now) };
        self.since = now;
    }

    /// The finishing time and the customer, unless nobody is being served. One who is done at the
    /// instant when an outage begins still leaves.
    fn first_to_end(&self) -> Option<(i128, CustomerId)> {
        let &Reverse((finish, _, id)) = self.finishes.peek().filter(|_| self.servers > 0)?;
        (!self.is_stopped || self.attained.until(finish) < 0.5).then_some((finish, id))
    }

    /// The pace of service is about to change.
    fn cancel_first(&mut self, cx: &mut Context) {
        self.catch_up(cx.now);
        if let Some((_, first)) = self.first_to_end() {
            cx.cancel(first, Phase::ServiceEnd);
        }
    }

    /// Schedules the end of the service that will end first, if nobody else comes.
    fn schedule_first(&self, cx: &mut Context) {
        let Some((finish, id)) = self.first_to_end() else { return };
        let slowdown = f64::from(self.present().max(self.servers)) / f64::from(self.servers);
        let delay = ((self.attained.until(finish) * slowdown + 0.5) as Ticks).max(0);
        if delay > LONGEST {
            cx.halt(Halt::OutOfRange);
        }
        cx.schedule(id, Phase::ServiceEnd, delay.min(LONGEST));
    }
}

impl Kind for Sharing {
    fn has_room(&self, room: &WaitingRoom, _: Ticks) -> bool {
        u64::from(self.present()) + room.waiting()
            < self.waiting_places.saturating_add(self.servers.into())
    }

    fn can_start(&self, _: &Customer, _: Ticks) -> bool {
        true
    }

    fn start(&mut self, id: CustomerId, _: &mut Site, cx: &mut Context) {
        self.cancel_first(cx);
        let customer = &mut cx.customers[id];
        customer.state = State::Sharing;
        self.admitted += 1;
        self.finishes.push(Reverse((self.attained.after(customer.service), self.admitted, id)));
        cx.note(id, TraceKind::Start);
        self.schedule_first(cx);
    }

    fn release(&mut self, _: CustomerId, _: &mut Site, cx: &mut Context) -> Option<CustomerId> {
        self.catch_up(cx.now);
        self.finishes.pop();
        self.schedule_first(cx);
        None
    }

    fn start_waiting(&mut self, site: &mut Site, cx: &mut Context) {
        while let Some(id) = site.call_next(cx) {
            self.start(id, site, cx);
        }
    }

    fn stop(&mut self, _: u32, _: &mut Site, cx: &mut Context) -> Vec<CustomerId> {
        self.cancel_first(cx);
        self.is_stopped = true;
        self.schedule_first(cx);
        let unfinished =
            self.finishes.iter().filter(|Reverse(entry)| self.attained.until(entry.0) >= 0.5);
        let stopped: Vec<CustomerId> = unfinished.map(|Reverse(entry)| entry.2).collect();
        stopped.iter().for_each(|&id| cx.note(id, TraceKind::Interrupt));
        stopped
    }

    fn resume(&mut self, stopped: &[CustomerId], _: &mut Site, cx: &mut Context) {
        self.cancel_first(cx);
        self.is_stopped = false;
        self.schedule_first(cx);
        stopped.iter().for_each(|&id| cx.note(id, TraceKind::Resume));
    }

    fn withdraw(&mut self, id: CustomerId, _: &mut Site, cx: &mut Context) {
        self.cancel_first(cx);
        self.finishes.retain(|Reverse(entry)| entry.2 != id);
        self.schedule_first(cx);
    }

    /// No customer has a server to itself, so none stays on beyond its shift.
    fn change_servers(&mut self, servers: u32, site: &mut Site, cx: &mut Context) {
        site.meter.set_on_duty(cx.now, servers.into());
        if servers != self.servers {
            self.cancel_first(cx);
            self.servers = servers;
            self.schedule_first(cx);
        }
    }

    fn can_be_blocked(&self) -> bool {
        false
    }

    fn queue_rank(&self, room: &WaitingRoom) -> u64 {
        (u64::from(self.present()) + room.waiting() + 1).saturating_sub(self.servers.into())
            + closed_penalty(self.servers.into())
    }

    fn clear(&mut self) {
        self.finishes.clear();
        self.is_stopped = false;
    }

    fn update_progress(&self, cx: &mut Context) {
        let time = self.virtual_time(cx.now);
        for &Reverse((finish, _, id)) in &self.finishes {
            cx.customers[id].due = (time.until(finish) + 0.5) as Ticks;
        }
    }

    fn move_origin(&mut self, by: Ticks, _: &Context) {
        // An empty station's time is never read, but must not overflow.
        self.since = (self.since - by).max(-2 * LONGEST);
    }
}
