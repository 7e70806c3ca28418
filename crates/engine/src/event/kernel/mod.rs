//! The kernel: it takes each event in turn, and moves customers into, through and out of the system.
//!
//! A customer's life reads from the top down: `arrival`, `enter_system`, `arrive`, `end_service`,
//! `move_in_turn`, `leave_system`. What only a model with blocking needs is in `blocked_moves`,
//! and what only one with periods needs in `periods`. Balking, retries and alarms are in
//! `conditions`, and fork and join in `forks`.
//!
//! These steps are written once and compiled twice. With `FULL` false, the tests for what a
//! [basic model](crate::plan::Plan::is_basic) lacks are left out.

mod blocked_moves;
mod conditions;
mod forks;
mod periods;

use super::blocking::Blocking;
use super::calendar::{Limit, Phase};
use super::context::Context;
use super::customer::{Customer, CustomerId, Notes, State};
use super::heap::Ticket;
use super::log::Occurrence;
use super::route::Hop;
use super::source::{Emission, Source, Supply};
use super::station::Station;
use crate::clock::Ticks;
use crate::controls::Controls;
use crate::halt::Halt;
use crate::plan::Plan;
use crate::tally::{Exit, JourneyMeters, TimeSpent, Windows};
use forks::Forks;
use kendall_model::{TraceKind, limits};
use std::collections::VecDeque;
use std::hint::cold_path;

#[derive(Clone)]
pub(super) struct Kernel {
    pub cx: Context,
    pub sources: Vec<Source>,
    pub stations: Vec<Station>,
    pub journeys: JourneyMeters,
    pub windows: Windows,
    pub controls: Option<Box<Controls>>,
    pub blocking: Blocking,
    pub forks: Forks,
    /// Whether the stretch ends when nothing is left to happen, rather than at a time.
    pub ends_when_drained: bool,
    /// Counts down with each arrival. The stretch ends with the instant in which it reaches 0.
    pub arrivals_left: u64,
    /// The most places that the pool may have in use.
    pub max_present: u64,
    /// Whether the customers of any source can give up.
    has_patience: bool,
    has_conditions: bool,
    /// Served customers who move on once all services of this instant have ended.
    movers: VecDeque<(CustomerId, Hop)>,
    /// Whether there are such movers, or blocked customers who may be able to move.
    moves_pending: bool,
    /// Kept here, as the loop has no register to spare for it.
    events_left: u64,
}

impl Kernel {
    /// A kernel whose sources have not been started.
    pub fn new(plan: &Plan, replication: u64) -> Self {
        let (model, streams) = (&plan.model, plan.streams(replication));
        Self {
            cx: Context::new(plan.timebase.clock),
            sources: (0..model.sources.len())
                .map(|index| Source::new(index, plan, streams))
                .collect(),
            stations: Station::all(plan, streams),
            journeys: JourneyMeters::new(&plan.layout),
            windows: Windows::new(&plan.layout),
            controls: plan.controls.clone().map(Box::new),
            blocking: Blocking::new(&model.stations),
            forks: Forks::default(),
            ends_when_drained: false,
            has_conditions: plan.has_conditions,
            arrivals_left: 0,
            max_present: limits::CUSTOMERS_PRESENT.into(),
            has_patience: model.sources.iter().any(|source| source.patience.is_some()),
            movers: VecDeque::new(),
            moves_pending: false,
            events_left: 0,
        }
    }

    /// Handles this many events, and says whether they all came within the calendar's limit.
    #[inline(never)]
    pub fn handle_events<const FULL: bool>(&mut self, count: u64) -> bool {
        self.events_left = count;
        loop {
            match self.cx.calendar.next_phase() {
                Some(Phase::ServiceEnd) => {
                    let event = self.cx.calendar.take(Phase::ServiceEnd);
                    self.end_service::<FULL>(event.time, event.ticket);
                    self.cx.calendar.done(Phase::ServiceEnd);
                    if self.moves_pending {
                        self.move_once_services_have_ended();
                    }
                }
                Some(Phase::Timer) => self.timer(),
                Some(Phase::Arrival) => {
                    let event = self.cx.calendar.take(Phase::Arrival);
                    self.cx.now = event.time;
                    self.arrival::<FULL>(event.ticket);
                }
                None => return false,
            }
            self.events_left -= 1;
            if self.events_left == 0 {
                return true;
            }
        }
    }

    /// An open source emits, or a customer of a closed source begins a pass.
    #[inline(always)]
    fn arrival<const FULL: bool>(&mut self, ticket: Ticket) {
        let index = ticket.rank() as u32;
        let source = &mut self.sources[index as usize];
        let first = source.route.first;
        let Supply::Open(open) = &mut source.supply else {
            return self.stop_thinking(index);
        };
        let Emission { row, customers, next_gap, next_batch } =
            open.emit::<FULL>(index, &mut self.cx);
        if customers > 1 && customers.max(self.cx.customers.size()) > self.max_present {
            return self.halt_crowded();
        }
        for _ in 0..customers {
            let (id, customer) = self.cx.customers.take();
            customer.begin_journey(index, self.cx.now);
            self.enter_system::<FULL>(id, index, row);
            self.go_to::<FULL>(id, first);
        }
        if let Some(controls) = &mut self.controls {
            cold_path();
            let phase = self.sources[index as usize].phase();
            controls.emission(index, next_gap, next_batch, phase, self.cx.now);
        }
    }

    #[cold]
    #[inline(never)]
    fn stop_thinking(&mut self, source: u32) {
        self.cx.calendar.done(Phase::Arrival);
        let (id, customer) = self.cx.customers.take();
        customer.source = source;
        let first = self.sources[source as usize].route.first;
        let station =
            first.station().or_else(|| first.is_choice().then(|| self.choose(source, first)));
        self.begin_pass(id, station.map_or(first, Hop::to));
    }

    /// A customer has begun its journey.
    #[inline(always)]
    fn enter_system<const FULL: bool>(&mut self, id: CustomerId, source: u32, row: u32) {
        let now = self.cx.now;
        if FULL && let Some(attributes) = self.sources[source as usize].attributes(row) {
            self.cx.customers.extras(id).attributes = attributes;
            if let Some(controls) = &mut self.controls {
                controls.packet(source, attributes.size, now);
            }
        }
        self.journeys.enter::<FULL>(source, now);
        self.arrivals_left = self.arrivals_left.wrapping_sub(1);
        if self.arrivals_left == 0 {
            cold_path();
            self.cx.calendar.limit = self.cx.calendar.limit.min(Limit::through(now));
        }
        if FULL {
            if self.has_conditions {
                *self.cx.customers.notes(id) = Notes::default();
            }
            self.cx.note_occurrence(id, Occurrence::Enter);
        }
    }

    /// A customer reaches a station. Its service is drawn even if it is refused, so that the n-th
    /// arrival gets the n-th draw whatever the size of the room.
    #[inline(always)]
    fn arrive<const FULL: bool>(&mut self, id: CustomerId, index: u32) {
        if FULL && self.has_conditions {
            return self.arrive_on_conditions(id, index);
        }
        let (cx, station) = (&mut self.cx, &mut self.stations[index as usize]);
        let now = cx.now;
        let service = station.draw_service::<FULL>(id, &mut cx.customers);
        let mut customer = &mut cx.customers[id];
        customer.begin_visit(index, service, now);
        self.windows.visits += 1;
        if !station.has_room::<FULL>(now) {
            return self.refuse(id, index);
        }
        station.site.meter.enter::<FULL>(now);
        if let Some(controls) = &mut self.controls {
            cold_path();
            controls.visit(index, customer.source, service, now);
        }
        if FULL && cx.log.is_some() {
            cx.note(id, TraceKind::Arrive);
            customer = &mut cx.customers[id];
        }
        if station.can_start::<FULL>(customer, now) {
            station.start::<FULL>(id, cx);
        } else {
            station.site.room.join(id, customer);
            if self.has_patience {
                self.start_patience(id, index);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn refuse(&mut self, id: CustomerId, index: u32) {
        self.stations[index as usize].site.meter.refuse(1);
        self.cx.note(id, TraceKind::Lost);
        self.leave_system::<true>(id, Exit::Lost);
    }

    #[cold]
    #[inline(never)]
    fn start_patience(&mut self, id: CustomerId, index: u32) {
        let cx = &mut self.cx;
        if let Some(patience) = &mut self.sources[cx.customers[id].source as usize].patience {
            let patience = patience.next(|| cx.customers.extras(id).attributes);
            self.stations[index as usize].site.room.schedule_abandonment(id, patience, cx);
        }
    }

    #[inline(always)]
    fn end_service<const FULL: bool>(&mut self, now: Ticks, ticket: Ticket) {
        if FULL && let Some(station) = ticket.alarm() {
            return self.alarm(now, station);
        }
        let mut id = ticket.customer();
        let customer = &self.cx.customers[id];
        if FULL && customer.ticket != ticket {
            return self.cx.calendar.forget_cancelled(Phase::ServiceEnd);
        }
        let index = customer.station;
        self.cx.now = now;
        if FULL {
            let station = &mut self.stations[index as usize];
            station.end_service(id, &mut self.cx);
            if self.blocking.is_possible() && station.can_be_blocked() {
                return self.hold_or_release(id, index);
            }
        }
        loop {
            let (cx, station) = (&mut self.cx, &mut self.stations[index as usize]);
            let customer = &mut cx.customers[id];
            let spent = customer.end_visit::<FULL>(now, Exit::Served);
            station.site.meter.leave::<FULL>(now, Exit::Served, spent, 1);
            let delay = if FULL { station.delay } else { 0 };
            let hop = (delay == 0).then(|| station.next_hop::<FULL>(customer, &self.sources));
            if let Some(controls) = &mut self.controls
                && let Some(hop) = hop
            {
                cold_path();
                controls.routed(customer.source, customer.hops, index, hop.station(), now);
            }
            if FULL {
                cx.note(id, TraceKind::Depart);
                self.moves_pending |= self.blocking.vacate(index);
            }
            let companion = station.release::<FULL>(id, cx);
            // Nobody moves on before the whole group has left and the server has started again.
            self.moves_pending |= companion.is_some();
            match hop {
                Some(hop) => self.move_in_turn::<FULL>(id, hop),
                None => {
                    self.cx.customers[id].state = State::Moving;
                    self.cx.schedule(id, Phase::Timer, delay);
                }
            }
            let Some(next) = companion else { return };
            id = next;
        }
    }

    /// A customer leaves its station other than at the end of its service.
    fn leave_station(&mut self, id: CustomerId, index: u32, exit: Exit) {
        let spent = self.cx.customers[id].end_visit::<true>(self.cx.now, exit);
        self.stations[index as usize].site.meter.leave::<true>(self.cx.now, exit, spent, 1);
        self.cx.note(id, if exit == Exit::Served { TraceKind::Depart } else { TraceKind::Abandon });
        self.moves_pending |= self.blocking.vacate(index);
    }

    /// Moves a served customer at once if no other service ends at this instant, and otherwise
    /// once all have.
    #[inline(always)]
    fn move_in_turn<const FULL: bool>(&mut self, id: CustomerId, hop: Hop) {
        if hop == Hop::OUT
            || !(self.moves_pending || self.cx.calendar.has_service_end_at(self.cx.now))
        {
            self.take_hop::<FULL>(id, hop);
        } else {
            cold_path();
            self.cx.customers[id].state = State::Moving;
            self.movers.push_back((id, hop));
            self.moves_pending = true;
        }
    }

    /// Those who may be blocked move first, since their going makes room; then the rest, in the
    /// order in which their services ended.
    #[cold]
    #[inline(never)]
    fn move_once_services_have_ended(&mut self) {
        if !self.cx.calendar.has_service_end_at(self.cx.now) {
            self.move_holders();
            while let Some((id, hop)) = self.movers.pop_front() {
                self.take_hop_by_call(id, hop);
            }
            self.moves_pending = false;
        }
    }

    #[inline(always)]
    fn take_hop<const FULL: bool>(&mut self, id: CustomerId, hop: Hop) {
        if hop == Hop::OUT {
            self.leave_system::<FULL>(id, Exit::Served);
        } else {
            self.go_to::<FULL>(id, hop);
        }
    }

    /// Takes a hop that does not lead out of the system.
    #[inline(always)]
    fn go_to<const FULL: bool>(&mut self, id: CustomerId, hop: Hop) {
        let station = match hop.station() {
            Some(station) => station,
            None if FULL && hop == Hop::JOIN => return self.end_task(id, true),
            None if FULL && !hop.is_choice() => return self.fork(id, hop),
            None => self.choose(self.cx.customers[id].source, hop),
        };
        self.arrive::<FULL>(id, station);
    }

    /// [`Self::take_hop`] for the rarer paths, so that it is not compiled into each of them.
    #[inline(never)]
    fn take_hop_by_call(&mut self, id: CustomerId, hop: Hop) {
        self.take_hop::<true>(id, hop);
    }

    #[cold]
    #[inline(never)]
    fn choose(&mut self, source: u32, hop: Hop) -> u32 {
        self.sources[source as usize].route.choose(hop, |index| self.stations[index].queue_rank())
    }

    /// Takes the first timer, and acts on it unless it has been cancelled.
    #[cold]
    #[inline(never)]
    fn timer(&mut self) {
        let event = self.cx.calendar.take(Phase::Timer);
        let id = event.ticket.customer();
        let customer = &self.cx.customers[id];
        let index = customer.station;
        if customer.ticket == event.ticket {
            self.cx.now = event.time;
            match customer.state {
                State::Moving => {
                    let hop =
                        self.stations[index as usize].next_hop::<true>(customer, &self.sources);
                    self.take_hop_by_call(id, hop);
                }
                State::Impatient if self.has_conditions => self.abandon_on_conditions(id, index),
                State::Impatient => self.abandon(id, index),
                State::Retrying => self.retry(id, index),
                state => unreachable!("a customer who is {state:?} has no timer"),
            }
        } else {
            self.cx.calendar.forget_cancelled(Phase::Timer);
        }
        self.cx.calendar.done(Phase::Timer);
        if self.moves_pending {
            self.move_once_services_have_ended();
        }
    }

    fn abandon(&mut self, id: CustomerId, index: u32) {
        self.leave_station(id, index, Exit::Abandoned);
        self.end_journey(id, Exit::Abandoned);
        self.sources[self.cx.customers[id].source as usize].take_back(&mut self.cx);
        self.stations[index as usize].site.room.abandon(id, &mut self.cx.customers);
    }

    /// A customer's journey ends, and it goes back to its source.
    #[inline(always)]
    fn leave_system<const FULL: bool>(&mut self, id: CustomerId, exit: Exit) {
        if FULL {
            if self.has_conditions && exit == Exit::Served {
                self.note_delay_after_shaping(id);
            }
            self.cx.note_occurrence(id, Occurrence::Leave);
        }
        let customer = self.cx.customers.give_back(id);
        self.tally_journey::<FULL>(&customer, exit);
        if FULL {
            self.sources[customer.source as usize].take_back(&mut self.cx);
        }
    }

    /// The same for a customer whose place in the pool stays in use.
    fn end_journey(&mut self, id: CustomerId, exit: Exit) {
        self.cx.note_occurrence(id, Occurrence::Leave);
        let customer = self.cx.customers[id];
        self.tally_journey::<true>(&customer, exit);
    }

    #[inline(always)]
    fn tally_journey<const FULL: bool>(&mut self, customer: &Customer, exit: Exit) {
        let now = self.cx.now;
        let spent = TimeSpent { sojourn: now - customer.born, wait: customer.waited };
        self.journeys.leave::<FULL>(customer.source, now, exit, spent, customer.hops);
        if customer.arrived_early {
            self.windows.exit_of_early_arrival(exit);
        }
    }

    #[cold]
    pub fn halt_crowded(&mut self) {
        let present = |&index: &usize| self.stations[index].site.meter.present();
        let station = (0..self.stations.len()).max_by_key(present).unwrap_or(0);
        self.cx.halt(Halt::Crowded { station });
    }
}
