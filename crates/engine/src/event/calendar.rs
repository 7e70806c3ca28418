//! The calendar of events, and their order. The order is total, and is stated here alone: by time,
//! then by [`Phase`], then by rank.

use super::heap::{Event, Heap, Ticket};
use crate::clock::Ticks;

/// The phases of one instant, in their order. Each has a heap of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    /// A customer's service ends. Those served move on once every such event is over.
    /// The rank is the order of scheduling. Before them all come the stations' *alarms*, in the order
    /// of the file: an outage begins or ends, a slot opens, or the tokens for a customer are there.
    ServiceEnd,
    /// A customer's timer runs out. What it was set for shows in the customer's state, so a new
    /// kind of timer needs no new phase. The rank is the order of scheduling.
    Timer,
    /// A source emits, or a customer of a closed source stops thinking.
    /// The rank is the source's place in the file.
    Arrival,
}

/// The last ticks whose events are to be handled for now.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Limit {
    before_arrivals: Ticks,
    arrivals: Ticks,
}

impl Limit {
    pub const NOTHING: Self = Self::through(-1);

    /// All events up to and at `time`.
    pub const fn through(time: Ticks) -> Self {
        Self { before_arrivals: time, arrivals: time }
    }

    /// The same, but for the arrivals at `time`.
    pub fn before_arrivals_at(time: Ticks) -> Self {
        Self { before_arrivals: time, arrivals: time - 1 }
    }

    pub fn min(self, other: Self) -> Self {
        Self {
            before_arrivals: self.before_arrivals.min(other.before_arrivals),
            arrivals: self.arrivals.min(other.arrivals),
        }
    }
}

#[derive(Clone)]
pub(super) struct Calendar {
    heaps: [Heap; 3],
    pub limit: Limit,
    /// How many ranks have been given out.
    ranked: u64,
    /// How many events in each heap have been cancelled.
    cancelled: [usize; 3],
    alarms: usize,
}

impl Calendar {
    pub fn new() -> Self {
        let heaps = std::array::from_fn(|_| Heap::new());
        Self { heaps, limit: Limit::NOTHING, ranked: 0, cancelled: [0; 3], alarms: 0 }
    }

    /// The phase of the next event, if that is within the limit.
    #[inline(always)]
    pub fn next_phase(&self) -> Option<Phase> {
        let [service_end, timer, arrival] = &self.heaps;
        let [service_end, timer, arrival] =
            [service_end.first().time, timer.first().time, arrival.first().time];
        if service_end <= arrival {
            if service_end <= timer {
                return (service_end <= self.limit.before_arrivals).then_some(Phase::ServiceEnd);
            }
        } else if arrival < timer {
            return (arrival <= self.limit.arrivals).then_some(Phase::Arrival);
        }
        (timer <= self.limit.before_arrivals).then_some(Phase::Timer)
    }

    pub fn first(&self, phase: Phase) -> Event {
        self.heaps[phase as usize].first()
    }

    /// Takes the first event of a phase. Once that has been handled, call [`Self::done`].
    #[inline(always)]
    pub fn take(&mut self, phase: Phase) -> Event {
        self.heaps[phase as usize].take_first()
    }

    #[inline(always)]
    pub fn done(&mut self, phase: Phase) {
        self.heaps[phase as usize].close_vacancy();
    }

    /// Schedules a service end or a timer, after all others of its phase at that time.
    #[inline(always)]
    pub fn add(&mut self, phase: Phase, time: Ticks, customer: u32) -> Ticket {
        self.ranked += 1;
        let ticket = Ticket::new(self.ranked, customer);
        self.heaps[phase as usize].insert(Event { time, ticket });
        ticket
    }

    #[inline(always)]
    pub fn add_arrival(&mut self, time: Ticks, source: u32) {
        let ticket = Ticket::new(source.into(), 0);
        self.heaps[Phase::Arrival as usize].insert(Event { time, ticket });
    }

    /// Schedules an alarm, which cannot be cancelled. Its taker calls [`Self::forget_alarm`].
    pub fn add_alarm(&mut self, time: Ticks, station: u32) {
        self.alarms += 1;
        self.heaps[Phase::ServiceEnd as usize]
            .insert(Event { time, ticket: Ticket::of_alarm(station) });
    }

    pub fn forget_alarm(&mut self) {
        self.alarms -= 1;
        self.done(Phase::ServiceEnd);
    }

    pub fn has_only_alarms(&self) -> bool {
        let events: usize = self.heaps.iter().map(Heap::len).sum();
        events == self.alarms + self.cancelled.iter().sum::<usize>()
    }

    /// The tickets of the service ends after `now`, cancelled or not, in no order.
    pub fn service_ends_after(&mut self, now: Ticks) -> impl Iterator<Item = Ticket> {
        let events = self.heaps[Phase::ServiceEnd as usize].events();
        events
            .filter(move |event| event.time > now && event.ticket.alarm().is_none())
            .map(|event| event.ticket)
    }

    /// Cancels an event. Unless it is the first of its phase it stays in the heap, until its time
    /// comes and its taker calls [`Self::forget_cancelled`], or until such events are most of the
    /// heap. `stands` says that an event has not been cancelled.
    #[inline(always)]
    pub fn cancel(&mut self, phase: Phase, ticket: Ticket, stands: impl Fn(Ticket) -> bool) {
        let (heap, cancelled) =
            (&mut self.heaps[phase as usize], &mut self.cancelled[phase as usize]);
        if heap.take_if_first(ticket) {
            return heap.close_vacancy();
        }
        *cancelled += 1;
        if 2 * *cancelled > heap.len() + 4 {
            heap.retain(|event| stands(event.ticket));
            *cancelled = 0;
        }
    }

    pub fn forget_cancelled(&mut self, phase: Phase) {
        self.cancelled[phase as usize] -= 1;
    }

    /// Whether a service end is still to come at the present time.
    #[inline(always)]
    pub fn has_service_end_at(&self, now: Ticks) -> bool {
        self.heaps[Phase::ServiceEnd as usize].has_event_at_or_before(now)
    }

    pub fn is_empty(&self) -> bool {
        self.heaps.iter().all(|heap| heap.len() == 0)
    }

    /// Makes the heaps no deeper than they need be.
    pub fn shrink(&mut self) {
        self.heaps.iter_mut().for_each(Heap::shrink);
    }

    /// Moves every event `earlier`, and drops those that have been cancelled.
    pub fn move_origin(&mut self, earlier: Ticks, stands: impl Fn(Ticket) -> bool) {
        for phase in [Phase::ServiceEnd, Phase::Timer] {
            self.heaps[phase as usize].retain(|event| stands(event.ticket));
        }
        self.heaps.iter_mut().for_each(|heap| heap.move_origin(earlier));
        self.cancelled = [0; 3];
    }

    pub fn clear_phase(&mut self, phase: Phase) {
        self.heaps[phase as usize].clear();
        self.cancelled[phase as usize] = 0;
    }

    pub fn clear(&mut self) {
        self.heaps.iter_mut().for_each(Heap::clear);
        self.alarms = 0;
        self.cancelled = [0; 3];
    }
}
