//! Sources: when their customers come, and what each brings with it.

use super::calendar::Phase;
use super::context::Context;
use super::habits::Habits;
use super::route::Route;
use crate::arrivals::Emitter;
use crate::clock::Ticks;
use crate::draw::{Attributes, CustomerTime, Durations, Purpose, Reseed, Streams, Variates};
use crate::plan::Plan;
use kendall_model::{Arrivals, Origin};
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct Source {
    /// Its place in the file.
    index: u32,
    pub supply: Supply,
    pub route: Route,
    pub patience: Option<Box<CustomerTime>>,
    pub habits: Option<Box<Habits>>,
    packet_sizes: Option<Box<Variates>>,
    is_trace: bool,
    /// How many of its population have yet to be given their first think time.
    unstarted: u64,
    /// Whether it is a closed source that never thinks, and whose first station blocks its
    /// customers rather than lose them.
    pub recirculates: bool,
    /// Whether the day is over, so that customers who leave do not come back.
    pub is_stopped: bool,
}

#[derive(Clone)]
#[repr(u8)]
pub(super) enum Supply {
    Open(OpenSupply),
    Closed { population: u32, think: Durations },
    Silent,
}

#[derive(Clone)]
pub(super) struct OpenSupply {
    emitter: Emitter,
    /// How many customers come with the emission on the calendar.
    next_batch: u64,
    /// How many emissions came before that one, which in a trace is its row.
    next_row: u32,
}

pub(super) struct Emission {
    pub row: u32,
    pub customers: u64,
    /// The time until the next emission, and the customers that it will bring.
    pub next_gap: Ticks,
    pub next_batch: u64,
}

impl OpenSupply {
    /// The emission that has been taken from the calendar takes place, and the next is scheduled.
    /// Only a `FULL` kernel has rows and batches.
    #[inline(always)]
    pub fn emit<const FULL: bool>(&mut self, source: u32, cx: &mut Context) -> Emission {
        if FULL {
            return self.emit_any(source, cx);
        }
        let next_gap = match self.emitter.single_gaps() {
            Some(gaps) => {
                let gap = gaps.next();
                cx.calendar.add_arrival(cx.now + gap, source);
                gap
            }
            None => self.emit_any(source, cx).next_gap,
        };
        Emission { row: 0, customers: 1, next_gap, next_batch: 1 }
    }

    #[inline(never)]
    fn emit_any(&mut self, source: u32, cx: &mut Context) -> Emission {
        let next = self.emitter.next();
        match next {
            Some((gap, _)) => cx.calendar.add_arrival(cx.now + gap, source),
            None => cx.calendar.done(Phase::Arrival),
        }
        let (next_gap, next_batch) = next.unwrap_or_default();
        let emission =
            Emission { row: self.next_row, customers: self.next_batch, next_gap, next_batch };
        self.next_row = self.next_row.wrapping_add(1);
        self.next_batch = next_batch;
        emission
    }
}

impl Source {
    pub fn new(index: usize, plan: &Plan, streams: Streams) -> Self {
        let model_source = &plan.model.sources[index];
        // `priority` and `weight` are for the stations' lines, `at` is in their draws, and the last
        // three are its habits.
        let kendall_model::Source {
            name,
            origin,
            patience,
            route,
            priority: _,
            weight: _,
            at: _,
            own_steps: _,
            balk: _,
            retry: _,
        } = model_source;
        let (source, timebase) = (name.as_str(), &plan.timebase);
        let supply = match origin {
            _ if model_source.is_silent() => Supply::Silent,
            Origin::Open { arrivals, batch } => Supply::Open(OpenSupply {
                emitter: match plan.rates_by_period(index) {
                    Some(rates) => {
                        Emitter::by_period(source, rates, batch.as_ref(), streams, timebase)
                    }
                    None => Emitter::new(source, arrivals, batch.as_ref(), streams, timebase),
                },
                next_batch: 0,
                next_row: 0,
            }),
            Origin::Closed { population, think } => Supply::Closed {
                population: *population,
                think: Durations::new(think, streams.open(Purpose::ThinkTime { source }), timebase),
            },
        };
        let never_thinks =
            matches!(origin, Origin::Closed { think, .. } if think.constant() == Some(0.0));
        let blocks = |&station: &usize| plan.model.stations[station].blocks();
        let is_trace = matches!(model_source.arrivals(), Some(Arrivals::Trace { .. }));
        let patience_time = |time| {
            Box::new(CustomerTime::new(time, streams.open(Purpose::Patience { source }), timebase))
        };
        let sizes =
            |size| Box::new(Variates::new(size, streams.open(Purpose::PacketSize { source })));
        Self {
            index: index as u32,
            supply,
            route: Route::new(source, route, streams),
            patience: patience.as_ref().map(patience_time),
            habits: Habits::new(model_source, streams, timebase).map(Box::new),
            packet_sizes: plan.packet_size.as_deref().map(sizes),
            is_trace,
            is_stopped: false,
            unstarted: 0,
            recirculates: never_thinks && route[0].stations().iter().any(blocks),
        }
    }

    /// What the next customer brings with it, if anything, given the row of its emission.
    #[inline]
    pub fn attributes(&mut self, row: u32) -> Option<Attributes> {
        match &mut self.packet_sizes {
            Some(sizes) => Some(Attributes { row, size: sizes.draw() }),
            None => self.is_trace.then_some(Attributes { row, size: 0.0 }),
        }
    }

    /// See [`Emitter::phase`].
    pub fn phase(&self) -> usize {
        if let Supply::Open(open) = &self.supply { open.emitter.phase() } else { 0 }
    }

    pub fn set_phases(&mut self, starts: &[u32]) {
        if let Supply::Open(open) = &mut self.supply {
            open.emitter.set_phases(starts);
        }
    }

    pub fn population(&self) -> u64 {
        match self.supply {
            Supply::Closed { population, think: _ } => population.into(),
            Supply::Open(_) | Supply::Silent => 0,
        }
    }

    /// Puts its first events on the calendar, at time 0.
    pub fn start(&mut self, cx: &mut Context) {
        self.is_stopped = false;
        if let Supply::Open(open) = &mut self.supply
            && let Some((time, customers)) = open.emitter.restart()
        {
            open.next_row = 0;
            open.next_batch = customers;
            cx.calendar.add_arrival(time, self.index);
        }
        self.unstarted = self.population();
        self.start_more(cx);
    }

    /// Sends off to think some more of a large population, and says whether there were any. To start
    /// millions takes seconds, so the engine does it in parts, and checks its limits between them.
    pub fn start_more(&mut self, cx: &mut Context) -> bool {
        let part = self.unstarted.min(1 << 17);
        self.unstarted -= part;
        (0..part).for_each(|_| self.take_back(cx));
        part > 0
    }

    /// One of its customers has left the system. That of a closed source goes off to think, and is
    /// nothing but an event until it comes back.
    #[inline]
    pub fn take_back(&mut self, cx: &mut Context) {
        if let Supply::Closed { population: _, think } = &mut self.supply
            && !self.is_stopped
        {
            cx.calendar.add_arrival(cx.now + think.next(), self.index);
        }
    }
}

impl Reseed for Source {
    fn reseed(&mut self, branch: NonZeroU64) {
        let Self {
            index: _,
            supply,
            route,
            patience,
            habits,
            packet_sizes,
            is_trace: _,
            recirculates: _,
            is_stopped: _,
            unstarted: _,
        } = self;
        match supply {
            Supply::Open(open) => open.emitter.reseed(branch),
            Supply::Closed { population: _, think } => think.reseed(branch),
            Supply::Silent => {}
        }
        route.reseed(branch);
        patience.reseed(branch);
        habits.reseed(branch);
        packet_sizes.reseed(branch);
    }
}
