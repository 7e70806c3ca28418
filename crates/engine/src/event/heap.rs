//! Events, and a binary heap of them.

use crate::clock::Ticks;
use std::cell::Cell;
use std::hint::select_unpredictable;

/// Enough for three times the most customers that may be present.
pub(super) const CUSTOMER_BITS: u32 = 25;

/// A rank and a customer, packed from the top. Only arrivals and alarms, which name no customer, can share one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(u64);

impl Ticket {
    /// What a customer holds once its event has been cancelled.
    pub const NONE: Self = Self(0);

    #[inline(always)]
    pub fn new(rank: u64, customer: u32) -> Self {
        Self(rank << CUSTOMER_BITS | u64::from(customer))
    }

    /// That of a station's alarm. It has rank 0, which comes before that of any customer's event.
    pub fn of_alarm(station: u32) -> Self {
        Self::new(0, station + 1)
    }

    /// The station, if this ticket from among the service ends is that of an alarm.
    #[inline(always)]
    pub fn alarm(self) -> Option<u32> {
        (self.rank() == 0).then(|| self.customer().wrapping_sub(1))
    }

    #[inline(always)]
    pub fn rank(self) -> u64 {
        self.0 >> CUSTOMER_BITS
    }

    #[inline(always)]
    pub fn customer(self) -> u32 {
        self.0 as u32 & ((1 << CUSTOMER_BITS) - 1)
    }
}

/// Events are in order of time, and then of ticket.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Event {
    pub time: Ticks,
    pub ticket: Ticket,
}

impl Event {
    const NEVER: Self = Self { time: Ticks::MAX, ticket: Ticket(u64::MAX) };

    /// As one number, so that a comparison needs no branch.
    #[inline(always)]
    fn key(self) -> u128 {
        u128::from(self.time as u64) << 64 | u128::from(self.ticket.0)
    }

    #[inline(always)]
    fn precedes(self, other: Self) -> bool {
        self.key() < other.key()
    }

    /// The two in their order. It chooses field by field, as only that is sure to be compiled
    /// without a branch.
    #[inline(always)]
    fn sorted(a: Self, b: Self) -> [Self; 2] {
        let swap = b.precedes(a);
        let choose = |yes: Self, no: Self| Self {
            time: select_unpredictable(swap, yes.time, no.time),
            ticket: Ticket(select_unpredictable(swap, yes.ticket.0, no.ticket.0)),
        };
        [choose(b, a), choose(a, b)]
    }
}

/// Taking the first event leaves its place vacant, and the next one inserted sinks from there: one
/// pass through the heap where a pop and a push would make two. An event passes every level with
/// no branch on how it compares, since such a branch is mispredicted half the time.
#[derive(Clone)]
pub(super) struct Heap {
    /// Place 0.
    first: Event,
    /// Pair `i` holds the children of place `i`, which are places `2i + 1` and `2i + 2`. Unused
    /// places, up to a whole level, hold [`Event::NEVER`].
    pairs: Vec<[Event; 2]>,
    /// With the vacant place, if there is one.
    length: usize,
    vacant: bool,
}

impl Heap {
    pub fn new() -> Self {
        Self { first: Event::NEVER, pairs: Vec::new(), length: 0, vacant: false }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// The first event, which is at `Ticks::MAX` if there is none. No place may be vacant.
    #[inline(always)]
    pub fn first(&self) -> Event {
        debug_assert!(!self.vacant);
        self.first
    }

    #[inline(always)]
    pub fn has_event_at_or_before(&self, time: Ticks) -> bool {
        if self.vacant {
            self.pairs.first().is_some_and(|[left, right]| left.time <= time || right.time <= time)
        } else {
            self.first.time <= time
        }
    }

    /// Takes the first event. [`Self::close_vacancy`] must come before the next is asked for.
    #[inline(always)]
    pub fn take_first(&mut self) -> Event {
        debug_assert!(self.length > 0);
        let first = self.first();
        self.vacant = true;
        first
    }

    /// Takes the event with this ticket, if it is the first.
    #[inline]
    pub fn take_if_first(&mut self, ticket: Ticket) -> bool {
        self.close_vacancy();
        self.vacant = self.first.ticket == ticket;
        self.vacant
    }

    #[inline(always)]
    pub fn insert(&mut self, event: Event) {
        if self.vacant {
            self.vacant = false;
            self.sink(event);
        } else {
            self.push(event);
        }
    }

    #[inline(always)]
    pub fn close_vacancy(&mut self) {
        if self.vacant {
            self.vacant = false;
            self.length -= 1;
            match self.pairs.as_flattened_mut().get_mut(self.length.wrapping_sub(1)) {
                Some(last) => {
                    let last = std::mem::replace(last, Event::NEVER);
                    self.sink(last);
                }
                None => self.first = Event::NEVER,
            }
        }
    }

    #[inline(always)]
    fn sink(&mut self, event: Event) {
        let places = Cell::from_mut(self.pairs.as_flattened_mut()).as_slice_of_cells();
        let (pairs, _) = places.as_chunks::<2>();
        let earlier_side =
            |pair: &[Cell<Event>; 2]| usize::from(pair[1].get().precedes(pair[0].get()));
        let Some(top) = pairs.first() else {
            self.first = event;
            return;
        };
        // The new first event is settled at once, so that the next step need not wait for the rest.
        let side = earlier_side(top);
        let [first, event] = Event::sorted(event, top[side].get());
        self.first = first;
        // Once the event has found its place the hole stays there, and what is copied into it on
        // the way further down is overwritten at the end.
        let mut hole = &top[side];
        let mut place = 1 + side;
        while let Some(pair) = pairs.get(place) {
            let side = earlier_side(pair);
            let child = pair[side].get();
            hole.set(child);
            hole = select_unpredictable(child.precedes(event), &pair[side], hole);
            place = 2 * place + 1 + side;
        }
        hole.set(event);
    }

    /// At each level the later of two events stays, and the earlier goes on up.
    #[inline(always)]
    fn push(&mut self, mut event: Event) {
        let mut place = self.length;
        self.length += 1;
        if place > 2 * self.pairs.len() {
            self.add_level();
        }
        // In this slice, place `p` is at `p - 1`.
        let others = self.pairs.as_flattened_mut();
        while place > 2 {
            let parent = (place - 1) / 2;
            [event, others[place - 1]] = Event::sorted(event, others[parent - 1]);
            place = parent;
        }
        if place > 0 {
            [event, others[place - 1]] = Event::sorted(event, self.first);
        }
        self.first = event;
    }

    #[cold]
    #[inline(never)]
    fn add_level(&mut self) {
        self.pairs.resize(2 * self.pairs.len() + 1, [Event::NEVER; 2]);
    }

    /// Gives up the lowest level if the heap is mostly empty, since every event passes every level.
    pub fn shrink(&mut self) {
        if 2 * self.length < self.pairs.len() {
            self.pairs.truncate(self.pairs.len() / 2);
        }
    }

    /// All events, in no order.
    pub fn events(&mut self) -> impl Iterator<Item = Event> {
        self.close_vacancy();
        [self.first].into_iter().chain(self.pairs.as_flattened().iter().copied()).take(self.length)
    }

    /// Keeps only the events that pass `keep`.
    #[inline(never)]
    pub fn retain(&mut self, keep: impl Fn(Event) -> bool) {
        self.close_vacancy();
        let length = std::mem::take(&mut self.length);
        // Each push fills the place after the last one kept, which has already been emptied.
        let mut event = std::mem::replace(&mut self.first, Event::NEVER);
        for place in 0..length {
            if place > 0 {
                event =
                    std::mem::replace(&mut self.pairs.as_flattened_mut()[place - 1], Event::NEVER);
            }
            if keep(event) {
                self.push(event);
            }
        }
        self.shrink();
    }

    pub fn move_origin(&mut self, earlier: Ticks) {
        let events = std::iter::once(&mut self.first).chain(self.pairs.as_flattened_mut());
        events.take(self.length).for_each(|event| event.time -= earlier);
    }

    pub fn clear(&mut self) {
        self.first = Event::NEVER;
        self.pairs.clear();
        self.length = 0;
        self.vacant = false;
    }
}

const _: () = assert!(1 << CUSTOMER_BITS > 3 * kendall_model::limits::CUSTOMERS_PRESENT);

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn events_leave_in_the_order_of_a_sorted_set(steps in proptest::collection::vec(0..32i64, 0..300)) {
        let (mut heap, mut sorted) = (Heap::new(), std::collections::BTreeSet::new());
        for (rank, step) in (1..).zip(steps) {
            match step {
                0..16 => {
                    heap.insert(Event { time: step, ticket: Ticket::new(rank, 7) });
                    sorted.insert((step, Ticket::new(rank, 7)));
                }
                16 => {
                    heap.retain(|event| event.ticket.rank() % 5 > 0);
                    sorted.retain(|(_, ticket)| ticket.rank() % 5 > 0);
                }
                17 => heap.shrink(),
                _ => if let Some((time, ticket)) = sorted.pop_first() {
                    heap.close_vacancy();
                    assert_eq!(heap.take_first(), Event { time, ticket });
                }
            }
            assert_eq!(heap.has_event_at_or_before(7), sorted.first().is_some_and(|&(time, _)| time <= 7));
        }
    }
}
