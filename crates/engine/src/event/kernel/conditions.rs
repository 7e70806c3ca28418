//! Arrivals, failed tries and alarms in a model with [conditions](crate::plan::Plan::has_conditions).

use super::Kernel;
use crate::clock::Ticks;
use crate::event::calendar::Phase;
use crate::event::customer::{CustomerId, State};
use crate::event::station::Admission;
use crate::tally::Exit;
use kendall_model::TraceKind;

impl Kernel {
    /// [`Self::arrive`], where more than a free server or place decides what happens.
    #[inline(never)]
    pub(super) fn arrive_on_conditions(&mut self, id: CustomerId, index: u32) {
        let (cx, station) = (&mut self.cx, &mut self.stations[index as usize]);
        let (now, source, step) = (cx.now, cx.customers[id].source, cx.customers[id].hops);
        let mut habits = self.sources[source as usize].habits.as_mut();
        let service = match habits.as_mut().and_then(|habits| habits.service_at_step(step)) {
            Some(own) => own.next(|| cx.customers.extras(id).attributes),
            None => station.draw_service::<true>(id, &mut cx.customers),
        };
        cx.customers[id].begin_visit(index, service, now);
        self.windows.visits += 1;

        let admission = station.admission(&cx.customers[id], now);
        let balks = admission == Admission::Waits
            && habits.is_some_and(|habits| habits.balks(station.site.room.waiting()));
        if balks || admission == Admission::Refused {
            station.site.meter.refuse(1);
            cx.note(id, if balks { TraceKind::Balk } else { TraceKind::Lost });
            return self.fail(id, Exit::Lost);
        }
        station.site.meter.enter::<true>(now);
        station.site.meter.note_work(now, service);
        self.controls.iter_mut().for_each(|controls| controls.visit(index, source, service, now));
        cx.note(id, TraceKind::Arrive);
        if admission == Admission::Starts {
            station.start::<true>(id, cx);
        } else {
            station.join_line(id, cx);
            self.start_patience(id, index);
        }
    }

    /// [`Self::abandon`], for a customer who may go on. It needs a new place in the pool for that.
    pub(super) fn abandon_on_conditions(&mut self, id: CustomerId, index: u32) {
        self.leave_station(id, index, Exit::Abandoned);
        let successor = self.cx.copy_customer(id);
        self.replace_task(successor);
        self.stations[index as usize].leave_line(id, &mut self.cx);
        self.fail(successor, Exit::Abandoned);
    }

    /// A try has failed, and the customer is at no station.
    fn fail(&mut self, id: CustomerId, exit: Exit) {
        let customer = self.cx.customers[id];
        let notes = self.cx.customers.notes(id);
        let returns = if notes.returned_at_hop == customer.hops { notes.returns } else { 0 };
        let habits = self.sources[customer.source as usize].habits.as_mut();
        if let Some(time) = habits.and_then(|habits| habits.returns_after(returns)) {
            notes.returns = returns.saturating_add(1);
            notes.returned_at_hop = customer.hops;
            self.cx.customers[id].state = State::Retrying;
            self.cx.customers[id].arrived = self.cx.now;
            self.cx.schedule(id, Phase::Timer, time);
        } else if customer.is_task {
            self.end_task(id, false);
        } else {
            self.leave_system::<true>(id, exit);
        }
    }

    pub(super) fn retry(&mut self, id: CustomerId, index: u32) {
        let customer = &mut self.cx.customers[id];
        customer.waited += self.cx.now - customer.arrived;
        customer.hops = customer.hops.wrapping_sub(1);
        self.journeys.of(customer.source).for_each(|meter| meter.count_retry(customer.born));
        self.cx.note(id, TraceKind::Retry);
        self.arrive_on_conditions(id, index);
    }

    /// Tells a source's meter how long a served customer took from its first token bucket on.
    #[inline(never)]
    pub(super) fn note_delay_after_shaping(&mut self, id: CustomerId) {
        if let Some(age) = self.cx.customers.notes(id).shaped_after {
            let customer = &self.cx.customers[id];
            let delay = self.cx.now - customer.born - age;
            self.journeys.of(customer.source).for_each(|meter| meter.note_delay(delay));
        }
    }

    /// A station's alarm rings.
    #[cold]
    #[inline(never)]
    pub(super) fn alarm(&mut self, time: Ticks, index: u32) {
        self.cx.calendar.forget_alarm();
        // Outages alone must not keep a run going that is to end when nothing is left to happen.
        let is_over = self.ends_when_drained
            && self.cx.calendar.has_only_alarms()
            && (self.stations.iter().all(|station| station.site.meter.present() == 0)
                || !self.stations.iter().any(|station| station.is_held_up()));
        if self.stations[index as usize].wake(time, !is_over, &mut self.cx) {
            self.moves_pending |= self.blocking.vacate(index);
        }
    }

    /// More customers of an open source arrive now, besides those that it sends.
    pub fn add_customers(&mut self, source: u32, count: u64) {
        for _ in 0..count {
            let (id, customer) = self.cx.customers.take();
            customer.begin_journey(source, self.cx.now);
            self.enter_system::<true>(id, source, 0);
            self.take_hop_by_call(id, self.sources[source as usize].route.first);
        }
    }
}
