//! The kernel with its draws made from outside, for the sampling of rare events.
//!
//! Whoever steers it says when customers arrive, how long their services take, and which way they
//! go. Room, servers, the order of service and the order of events remain the kernel's.

use super::calendar::{Calendar, Limit, Phase};
use super::customer::CustomerId;
use super::kernel::Kernel;
use super::log::{Log, Record};
use crate::clock::{Clock, Ticks};
use crate::plan::{Engine, Plan};
use kendall_model::{Arrivals, Distribution, Measure, Model, Origin};

/// A customer on one of its visits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visitor {
    id: CustomerId,
    pub source: u32,
    pub station: u32,
    /// The visits that it has begun.
    pub hops: u32,
}

/// What is next on the agenda.
#[derive(Clone, Copy)]
pub(crate) enum Due {
    Arrival { source: usize },
    ServiceEnd(Visitor),
    DelayEnd(Visitor),
}

#[derive(Clone)]
pub(crate) struct Steered {
    kernel: Kernel,
    /// The events that have been given a time. The kernel's own calendar holds an event only just
    /// before it is handled.
    agenda: Calendar,
    /// Those whose service has begun, and has not been given a length.
    pub started: Vec<Visitor>,
}

impl Steered {
    /// The model with every random time made a constant, which is never used.
    pub fn blank_plan(model: &Model, seed: u64) -> Plan {
        let mut model = model.clone();
        let unit = || Some(Distribution::Deterministic(1.0));
        for source in &mut model.sources {
            let arrivals = Arrivals::Deterministic { interval: 1.0, offset: 0.0 };
            source.origin = Origin::Open { arrivals, batch: None };
            source.at.values_mut().for_each(|visit| visit.service = None);
        }
        for station in &mut model.stations {
            station.service = unit();
            station.delay = 0.0;
        }
        Plan::new(&model, &Measure::default(), seed, Engine::Event)
            .expect("one duration has a clock")
    }

    /// An empty system. Its times are on `clock`, which is that of the true `model`.
    pub fn new(blank: &Plan, replication: u64, model: &Model, clock: Clock) -> Self {
        let mut kernel = Kernel::new(blank, replication);
        kernel.sources.iter_mut().for_each(|source| source.start(&mut kernel.cx));
        kernel.cx.calendar.clear();
        kernel.cx.log = Some(Box::new(Log::new(kernel.stations.len(), usize::MAX)));
        for (station, true_station) in kernel.stations.iter_mut().zip(&model.stations) {
            station.delay = clock.duration(true_station.delay);
        }
        kernel.cx.calendar.limit = Limit::through(Ticks::MAX - 1);
        Self { kernel, agenda: Calendar::new(), started: Vec::new() }
    }

    pub fn now(&self) -> Ticks {
        self.kernel.cx.now
    }

    pub fn visits(&self) -> u64 {
        self.kernel.windows.visits
    }

    pub fn present(&self, station: usize) -> u64 {
        self.kernel.stations[station].site.meter.present()
    }

    /// What has happened since they were last cleared.
    pub fn records(&mut self) -> &mut Vec<Record> {
        &mut self.kernel.cx.log.as_mut().expect("it keeps a log").records
    }

    pub fn schedule_arrival(&mut self, source: usize, delay: Ticks) {
        self.agenda.add_arrival(self.now() + delay, source as u32);
    }

    pub fn schedule_end(&mut self, visitor: Visitor, delay: Ticks) {
        self.agenda.add(Phase::ServiceEnd, self.now() + delay, visitor.id);
    }

    /// The time until the next event on the agenda; vast if there is none.
    pub fn until_due(&self) -> Ticks {
        let firsts = [Phase::ServiceEnd, Phase::Timer, Phase::Arrival];
        let times = firsts.into_iter().map(|phase| self.agenda.first(phase).time);
        if self.has_more_ends() { 0 } else { times.fold(Ticks::MAX, Ticks::min) - self.now() }
    }

    /// Goes to the next event on the agenda and gives it, unless the time `by` comes first. If it
    /// ends a service, this must be called again after [`Self::finish`] while [`Self::has_more_ends`].
    pub fn advance(&mut self, by: Ticks) -> Option<Due> {
        if let Some(due) = self.next_end() {
            return Some(due);
        }
        self.agenda.limit = Limit::through(by);
        let Some(phase) = self.agenda.next_phase() else {
            self.kernel.cx.now = by;
            return None;
        };
        let mut event = self.agenda.take(phase);
        self.agenda.done(phase);
        self.kernel.cx.now = event.time;
        match phase {
            Phase::Arrival => Some(Due::Arrival { source: event.ticket.rank() as usize }),
            Phase::Timer => {
                self.kernel.cx.schedule(event.ticket.customer(), phase, 0);
                Some(Due::DelayEnd(self.visitor(event.ticket.customer())))
            }
            // The kernel must know of all the services that end together before it ends any.
            Phase::ServiceEnd => loop {
                self.kernel.cx.schedule(event.ticket.customer(), phase, 0);
                if !self.agenda.has_service_end_at(event.time) {
                    return self.next_end();
                }
                event = self.agenda.take(phase);
                self.agenda.done(phase);
            },
        }
    }

    pub fn has_more_ends(&self) -> bool {
        self.kernel.cx.calendar.has_service_end_at(self.now())
    }

    fn next_end(&self) -> Option<Due> {
        let first = self.has_more_ends().then(|| self.kernel.cx.calendar.first(Phase::ServiceEnd));
        first.map(|event| Due::ServiceEnd(self.visitor(event.ticket.customer())))
    }

    /// A service that was not on the agenda is due now.
    pub fn end_now(&mut self, visitor: Visitor) {
        self.kernel.cx.schedule(visitor.id, Phase::ServiceEnd, 0);
    }

    /// Decides the next draw from a station's `next`: another station, or out.
    pub fn send(&mut self, visitor: Visitor, next: Option<u32>) {
        self.kernel.stations[visitor.station as usize].send(visitor.source, next);
    }

    /// Ends the service or the delay that is due.
    pub fn finish(&mut self) {
        self.kernel.handle_events::<true>(1);
        if !self.has_more_ends() {
            self.collect();
        }
    }

    /// One customer arrives now.
    pub fn admit(&mut self, source: usize) {
        let now = self.now();
        self.kernel.cx.calendar.add_arrival(now, source as u32);
        self.kernel.handle_events::<true>(1);
        self.collect();
    }

    /// Takes away what the kernel has scheduled.
    fn collect(&mut self) {
        while let Some(phase) = self.kernel.cx.calendar.next_phase() {
            let event = self.kernel.cx.calendar.take(phase);
            self.kernel.cx.calendar.done(phase);
            match phase {
                Phase::ServiceEnd => self.started.push(self.visitor(event.ticket.customer())),
                Phase::Timer => _ = self.agenda.add(phase, event.time, event.ticket.customer()),
                Phase::Arrival => {}
            }
        }
    }

    fn visitor(&self, id: CustomerId) -> Visitor {
        let customer = &self.kernel.cx.customers[id];
        Visitor { id, source: customer.source, station: customer.station, hops: customer.hops }
    }
}
