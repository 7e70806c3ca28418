//! What the kernel and every station work with: the time, the calendar, the customers and the log.

use super::calendar::{Calendar, Limit, Phase};
use super::customer::{CustomerId, Pool, State};
use super::heap::Ticket;
use super::log::{Log, Occurrence};
use crate::clock::{Clock, Ticks};
use crate::halt::Halt;
use kendall_model::TraceKind;
use std::collections::BTreeSet;

#[derive(Clone)]
pub(super) struct Context {
    /// The time since `origin`, which is counted from the latest restart.
    pub now: Ticks,
    pub origin: i128,
    pub calendar: Calendar,
    pub customers: Pool,
    pub log: Option<Box<Log>>,
    pub halted: Option<Halt>,
    clock: Clock,
}

impl Context {
    pub fn new(clock: Clock) -> Self {
        let (calendar, customers) = (Calendar::new(), Pool::default());
        Self { now: 0, origin: 0, calendar, customers, log: None, halted: None, clock }
    }

    /// The ticks since the latest restart.
    pub fn tick(&self) -> i128 {
        self.origin + i128::from(self.now)
    }

    /// The same in time units.
    pub fn time(&self) -> f64 {
        self.clock.time(self.tick() as f64)
    }

    /// Schedules a customer's one pending event.
    #[inline(always)]
    pub fn schedule(&mut self, id: CustomerId, phase: Phase, delay: Ticks) {
        self.customers[id].ticket = self.calendar.add(phase, self.now + delay, id);
    }

    /// Cancels a customer's pending event.
    #[inline(always)]
    pub fn cancel(&mut self, id: CustomerId, phase: Phase) {
        self.customers.cancel_event(id, phase, &mut self.calendar);
    }

    /// A server begins, or resumes, a customer's service, and will give it all that it needs.
    #[inline(always)]
    pub fn start_service(&mut self, id: CustomerId) {
        self.customers[id].start_service(id, self.now, &mut self.calendar);
        self.note_start(id);
    }

    /// Stops a service, which can be started again later. The customer keeps its server.
    pub fn stop_service(&mut self, id: CustomerId) {
        self.cancel(id, Phase::ServiceEnd);
        self.customers[id].due -= self.now;
        self.customers[id].state = State::Stopped;
    }

    /// Those in service at a station who are not done at this instant, the first started first.
    pub fn in_service(&mut self, station: u32) -> Vec<CustomerId> {
        let customers = &self.customers;
        let is_here = |&ticket: &_| {
            customers.holds(ticket) && customers[ticket.customer()].station == station
        };
        let tickets: BTreeSet<_> =
            self.calendar.service_ends_after(self.now).filter(is_here).collect();
        tickets.into_iter().map(Ticket::customer).collect()
    }

    /// A copy of a customer, which has the same number in the log.
    pub fn copy_customer(&mut self, id: CustomerId) -> CustomerId {
        let copy = self.customers.copy(id);
        self.log.iter_mut().for_each(|log| log.share_number(id, copy));
        copy
    }

    /// Logs what has just happened to a whole station.
    pub fn note_station(&mut self, station: u32, kind: TraceKind) {
        let tick = self.tick();
        let Some(log) = &mut self.log else { return };
        log.write_of_station(kind, station as usize, tick);
        if log.is_full() {
            self.calendar.limit = Limit::NOTHING;
        }
    }

    /// Logs that a customer's service has just begun or resumed.
    #[inline(always)]
    pub fn note_start(&mut self, id: CustomerId) {
        if self.log.is_some() {
            std::hint::cold_path();
            let customer = &self.customers[id];
            let resumes = customer.due - self.now < customer.service;
            self.note(id, if resumes { TraceKind::Resume } else { TraceKind::Start });
        }
    }

    /// Logs what has just happened to a customer at its station.
    #[inline(always)]
    pub fn note(&mut self, id: CustomerId, kind: TraceKind) {
        self.note_occurrence(id, Occurrence::At(kind));
    }

    #[inline(always)]
    pub fn note_occurrence(&mut self, id: CustomerId, occurrence: Occurrence) {
        if self.log.is_some() {
            self.write_log(id, occurrence);
        }
    }

    #[cold]
    #[inline(never)]
    fn write_log(&mut self, id: CustomerId, occurrence: Occurrence) {
        let Some(log) = &mut self.log else { return };
        log.write(occurrence, id, &self.customers[id], self.origin, self.now);
        if log.is_full() {
            self.calendar.limit = Limit::NOTHING;
        }
    }

    /// Ends the replication once the present event has been handled.
    #[cold]
    pub fn halt(&mut self, halt: Halt) {
        self.halted.get_or_insert(halt);
        self.calendar.limit = Limit::NOTHING;
    }
}
