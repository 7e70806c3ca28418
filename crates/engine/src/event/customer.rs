//! Customers, and the pool that they live in.

use super::calendar::{Calendar, Phase};
use super::heap::Ticket;
use crate::clock::Ticks;
use crate::draw::Attributes;
use crate::tally::{Exit, TimeSpent};
use std::ops::{Index, IndexMut};

pub(super) type CustomerId = u32;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum State {
    /// An unused place in the pool.
    #[default]
    Outside,
    /// Between stations. Its timer, if it has one, is for the end of a propagation delay.
    Moving,
    /// A closed source's customer who has begun a pass, and waits for room at its first station.
    AtDoor,
    Waiting,
    /// Waiting, with a timer for giving up.
    Impatient,
    Serving,
    /// In service at a processor-sharing station.
    Sharing,
    /// Served, but holding its server until there is room downstream.
    Blocked,
    /// What an abandoning customer leaves in a line, until the line gets round to removing it.
    Gone,
    /// Holding its server, whose service an outage has stopped.
    Stopped,
    /// Between two tries at a station, with a timer for the second.
    Retrying,
    /// Waiting for its tasks.
    Forked,
}

/// What every visit needs, in one cache line. What few models need is in [`Extras`].
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Customer {
    /// When it entered the system.
    pub born: Ticks,
    /// When it reached its present station, or left it after a failed try.
    pub arrived: Ticks,
    /// The service that it needs at this station.
    pub service: Ticks,
    /// While waiting, the service still needed; while being served, when that will end.
    pub due: Ticks,
    /// Its waits at earlier stations.
    pub waited: Ticks,
    /// Its pending event. Any other that names it has been cancelled.
    pub ticket: Ticket,
    pub source: u32,
    pub station: u32,
    /// Visits begun, which is also its place on its route.
    pub hops: u32,
    pub state: State,
    /// Whether it arrived before the measuring window opened.
    pub arrived_early: bool,
    /// Whether it is one of the tasks of a customer at a fork.
    pub is_task: bool,
}

const _: () = assert!(size_of::<Customer>() == 64);

#[derive(Clone, Copy, Default)]
pub(super) struct Extras {
    pub attributes: Attributes,
    /// The next customer in the same bulk service.
    pub companion: Option<CustomerId>,
}

/// What only a model with [conditions](crate::plan::Plan::has_conditions) keeps of a customer.
#[derive(Clone, Copy, Default)]
pub(super) struct Notes {
    /// The team that serves it.
    pub team: u32,
    /// How often it has come back for the visit with this value of `hops`.
    pub returns: u32,
    pub returned_at_hop: u32,
    /// The fork of which it is a task, and its place there.
    pub task_of: Option<(u32, u32)>,
    /// How long after entering the system it passed its first token bucket.
    pub shaped_after: Option<Ticks>,
}

impl Customer {
    pub fn is_in_system(&self) -> bool {
        !matches!(self.state, State::Outside | State::Gone)
    }

    #[inline(always)]
    pub fn begin_journey(&mut self, source: u32, now: Ticks) {
        self.source = source;
        self.born = now;
        self.waited = 0;
        self.hops = 0;
        self.arrived_early = false;
        self.is_task = false;
    }

    #[inline(always)]
    pub fn begin_visit(&mut self, station: u32, service: Ticks, now: Ticks) {
        self.station = station;
        self.arrived = now;
        self.service = service;
        self.due = service;
        self.hops = self.hops.wrapping_add(1);
    }

    /// Begins or resumes its service, and schedules the end.
    #[inline(always)]
    pub fn start_service(&mut self, id: CustomerId, now: Ticks, calendar: &mut Calendar) {
        self.state = State::Serving;
        self.due += now;
        self.ticket = calendar.add(Phase::ServiceEnd, self.due, id);
    }

    /// Ends its visit, and gives the time that it took.
    #[inline(always)]
    pub fn end_visit<const FULL: bool>(&mut self, now: Ticks, exit: Exit) -> TimeSpent {
        let sojourn = now - self.arrived;
        let wait = if exit == Exit::Served { sojourn - self.service } else { sojourn };
        // Under processor sharing, rounding can end a service a tick early.
        let wait = if FULL { wait.max(0) } else { wait };
        self.waited += wait;
        TimeSpent { sojourn, wait }
    }

    /// What it has spent so far at its station, if it is at one.
    pub fn visit_so_far(&self, now: Ticks) -> Option<TimeSpent> {
        let remaining = match self.state {
            State::Waiting | State::Impatient | State::Sharing | State::Stopped => self.due,
            State::Serving => self.due - now,
            State::Blocked => 0,
            State::Outside
            | State::Moving
            | State::AtDoor
            | State::Gone
            | State::Retrying
            | State::Forked => return None,
        };
        let sojourn = now - self.arrived;
        Some(TimeSpent { sojourn, wait: (sojourn - (self.service - remaining)).max(0) })
    }

    /// Whether it is sure to count among those who had to wait, even if that has only just begun.
    pub fn is_kept_waiting(&self) -> bool {
        matches!(
            self.state,
            State::Waiting | State::Impatient | State::AtDoor | State::Stopped | State::Retrying
        )
    }

    /// Its wait so far from end to end, but for that at a fork, and whether it has had to wait.
    pub fn wait_so_far(&self, now: Ticks) -> (Ticks, bool) {
        let wait = match self.state {
            State::AtDoor => now - self.born,
            State::Retrying => self.waited + now - self.arrived,
            _ => self.waited + self.visit_so_far(now).map_or(0, |visit| visit.wait),
        };
        (wait, wait > 0 || self.is_kept_waiting())
    }
}

#[derive(Clone, Default)]
pub(super) struct Pool {
    all: Vec<Customer>,
    /// The first unused place, or `all.len()`. The `hops` of each names the next.
    unused: CustomerId,
    /// These grow only in a model that uses them.
    extras: Vec<Extras>,
    notes: Vec<Notes>,
}

impl Pool {
    /// The most customers that it has held at once.
    pub fn size(&self) -> u64 {
        self.all.len() as u64
    }

    #[inline(always)]
    pub fn take(&mut self) -> (CustomerId, &mut Customer) {
        let id = self.unused;
        if id as usize >= self.all.len() {
            return (id, self.grow());
        }
        let customer = &mut self.all[id as usize];
        self.unused = customer.hops;
        (id, customer)
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) -> &mut Customer {
        self.unused += 1;
        self.all.push_mut(Customer::default())
    }

    /// Frees a customer's place, and gives the customer as it was.
    #[inline(always)]
    pub fn give_back(&mut self, id: CustomerId) -> Customer {
        let place = &mut self.all[id as usize];
        let customer = *place;
        place.state = State::Outside;
        place.hops = std::mem::replace(&mut self.unused, id);
        customer
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.unused = 0;
    }

    /// Cancels a customer's pending event.
    #[inline(always)]
    pub fn cancel_event(&mut self, id: CustomerId, phase: Phase, calendar: &mut Calendar) {
        let ticket = std::mem::replace(&mut self[id].ticket, Ticket::NONE);
        calendar.cancel(phase, ticket, |other| self.holds(other));
    }

    /// Whether an event has not been cancelled.
    pub fn holds(&self, ticket: Ticket) -> bool {
        ticket.alarm().is_some() || self[ticket.customer()].ticket == ticket
    }

    pub fn extras(&mut self, id: CustomerId) -> &mut Extras {
        if self.extras.len() <= id as usize {
            self.extras.resize(self.all.len(), Extras::default());
        }
        &mut self.extras[id as usize]
    }

    pub fn notes(&mut self, id: CustomerId) -> &mut Notes {
        if self.notes.len() <= id as usize {
            self.notes.resize(self.all.len(), Notes::default());
        }
        &mut self.notes[id as usize]
    }

    /// Puts a copy of a customer, with no pending event, in a place of its own.
    pub fn copy(&mut self, id: CustomerId) -> CustomerId {
        let original = Customer { ticket: Ticket::NONE, ..self[id] };
        let (copy, place) = self.take();
        *place = original;
        *self.extras(copy) = *self.extras(id);
        *self.notes(copy) = *self.notes(id);
        copy
    }

    pub fn in_system(&mut self) -> impl Iterator<Item = &mut Customer> {
        self.all.iter_mut().filter(|customer| customer.is_in_system())
    }
}

impl Index<CustomerId> for Pool {
    type Output = Customer;

    #[inline(always)]
    fn index(&self, id: CustomerId) -> &Customer {
        &self.all[id as usize]
    }
}

impl IndexMut<CustomerId> for Pool {
    #[inline(always)]
    fn index_mut(&mut self, id: CustomerId) -> &mut Customer {
        &mut self.all[id as usize]
    }
}
