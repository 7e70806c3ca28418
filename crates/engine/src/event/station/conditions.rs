//! What a station does only in a model with [conditions](crate::plan::Plan::has_conditions): it
//! heeds its gate, answers alarms, and lets tasks be withdrawn.

use super::kind::closed_penalty;
use super::{AnyKind, Kind, Station};
use crate::clock::Ticks;
use crate::event::context::Context;
use crate::event::customer::{Customer, CustomerId, State};
use kendall_model::TraceKind;

/// What becomes of an arrival, unless it balks.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::event) enum Admission {
    Starts,
    Waits,
    Refused,
}

impl Station {
    fn kind(&self) -> &dyn Kind {
        match &self.kind {
            AnyKind::Plain(kind) => kind,
            AnyKind::Other(kind) => &**kind,
        }
    }

    /// [`Self::has_room`], where a free server is of no use while the gate is shut.
    pub fn has_room_behind_gate(&self, now: Ticks) -> bool {
        self.has_room::<true>(now)
            && (self.site.is_open(now) || self.site.room.waiting() < self.waiting_places)
    }

    pub fn admission(&self, customer: &Customer, now: Ticks) -> Admission {
        let (kind, waiting) = (self.kind(), self.site.room.waiting());
        let gate = self.site.gate.as_ref();
        if !kind.has_room(&self.site.room, now) || !kind.can_ever_serve(customer) {
            Admission::Refused
        } else if self.site.is_open(now) && kind.can_start(customer, now) {
            Admission::Starts
        } else if waiting < self.waiting_places
            && gate.is_none_or(|gate| gate.has_space(customer.service, waiting))
        {
            Admission::Waits
        } else {
            Admission::Refused
        }
    }

    pub fn join_line(&mut self, id: CustomerId, cx: &mut Context) {
        self.site.room.join(id, &mut cx.customers[id]);
        if let Some(gate) = &mut self.site.gate {
            gate.buffered += i128::from(cx.customers[id].service);
            gate.wake_when_open(cx.now, &mut cx.calendar);
            with_kind!(true, &mut self.kind, kind => kind.line_changed(&mut self.site, cx));
        }
    }

    /// A waiting customer leaves unserved. Its place in the pool stays with the line.
    pub fn leave_line(&mut self, id: CustomerId, cx: &mut Context) {
        let service = cx.customers[id].service;
        self.site.room.abandon(id, &mut cx.customers);
        if let Some(gate) = &mut self.site.gate {
            gate.buffered -= i128::from(service);
            with_kind!(true, &mut self.kind, kind => kind.line_changed(&mut self.site, cx));
        }
    }

    /// Brings one customer's `due` up to date.
    pub fn update_progress_of(&self, id: CustomerId, cx: &mut Context) {
        if cx.customers[id].state == State::Sharing {
            self.update_progress(cx);
        }
    }

    /// A task that holds a server is taken away from it.
    pub fn withdraw(&mut self, id: CustomerId, cx: &mut Context) {
        self.site.gate.iter_mut().for_each(|gate| gate.stopped.retain(|&other| other != id));
        with_kind!(true, &mut self.kind, kind => kind.withdraw(id, &mut self.site, cx))
    }

    pub fn set_team(&mut self, team: usize, servers: u32) {
        with_kind!(true, &mut self.kind, kind => kind.set_team(team, servers))
    }

    /// Whether the station has servers, and an alarm will let them do what they cannot do now.
    pub fn is_held_up(&self) -> bool {
        self.site.gate.as_ref().is_some_and(|gate| gate.holds_up())
            && self.queue_rank() < closed_penalty(0)
    }

    /// An alarm rings. Says whether anything happens, and only then moves the time on.
    pub fn wake(&mut self, time: Ticks, follows_outages: bool, cx: &mut Context) -> bool {
        let Some(gate) = &mut self.site.gate else { return false };
        let changes = follows_outages && gate.changes_at(time);
        if !(gate.wakes(time) && self.site.room.waiting() > 0 || changes) {
            return false;
        }
        cx.now = time;
        if changes {
            self.go_down_or_up(cx);
        }
        with_kind!(true, &mut self.kind, kind => kind.start_waiting(&mut self.site, cx));
        true
    }

    fn go_down_or_up(&mut self, cx: &mut Context) {
        let Some(gate) = &mut self.site.gate else { return };
        gate.is_down = !gate.is_down;
        gate.schedule_change(cx.now, &mut cx.calendar);
        let (index, is_down, stopped) =
            (gate.station, gate.is_down, std::mem::take(&mut gate.stopped));
        cx.note_station(index, if is_down { TraceKind::Down } else { TraceKind::Up });
        self.site.room.set_stopped(is_down, cx.now);
        if is_down {
            let stopped =
                with_kind!(true, &mut self.kind, kind => kind.stop(index, &mut self.site, cx));
            self.site.gate.iter_mut().for_each(|gate| gate.stopped.clone_from(&stopped));
        } else {
            with_kind!(true, &mut self.kind, kind => kind.resume(&stopped, &mut self.site, cx));
        }
    }
}
