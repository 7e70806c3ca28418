//! What keeps customers from a station's free servers, or out of its room: outages, slots and a
//! buffer of limited size. A station is woken by an alarm when that may have changed.

use crate::clock::Ticks;
use crate::draw::{Durations, Purpose, Reseed, Streams, Timebase};
use crate::event::calendar::Calendar;
use crate::event::customer::CustomerId;
use kendall_model::Station;
use std::num::NonZeroU64;

#[derive(Clone)]
pub(in crate::event) struct Gate {
    pub station: u32,
    outages: Option<Outages>,
    pub is_down: bool,
    /// Those whose services the present outage has stopped.
    pub stopped: Vec<CustomerId>,
    /// The time from one slot to the next, and how far into a slot the origin of time lies.
    slots: Option<(Ticks, Ticks)>,
    /// The most service that may wait, and how much does.
    buffer: Ticks,
    pub buffered: i128,
    /// The time of the latest alarm for those who wait, until it rings.
    wakes_at: Option<Ticks>,
}

#[derive(Clone)]
struct Outages {
    up: Durations,
    down: Durations,
    changes_at: Ticks,
}

impl Gate {
    /// `None` for a station that needs none.
    pub fn new(
        index: usize,
        station: &Station,
        streams: Streams,
        timebase: &Timebase,
    ) -> Option<Self> {
        let Station { name, outages, starts_every, buffer, bucket, .. } = station;
        let times = |time, is_up| {
            Durations::new(time, streams.open(Purpose::Outage { station: name, is_up }), timebase)
        };
        let is_needed =
            outages.is_some() || starts_every.is_some() || buffer.is_some() || bucket.is_some();
        is_needed.then(|| Self {
            station: index as u32,
            outages: outages.as_ref().map(|outages| Outages {
                up: times(&outages.up, true),
                down: times(&outages.down, false),
                changes_at: 0,
            }),
            is_down: false,
            stopped: Vec::new(),
            slots: starts_every.map(|slot| (timebase.clock.duration(slot), 0)),
            buffer: buffer.map_or(Ticks::MAX, |most| timebase.clock.duration(most)),
            buffered: 0,
            wakes_at: None,
        })
    }

    /// Goes to time 0, with the station up and empty.
    pub fn restart(&mut self, calendar: &mut Calendar) {
        self.is_down = false;
        self.stopped.clear();
        self.slots.iter_mut().for_each(|(_, offset)| *offset = 0);
        self.buffered = 0;
        self.wakes_at = None;
        self.schedule_change(0, calendar);
    }

    fn until_slot(&self, now: Ticks) -> Ticks {
        self.slots.map_or(0, |(slot, offset)| (-now - offset).rem_euclid(slot))
    }

    /// Whether a service may start now.
    pub fn is_open(&self, now: Ticks) -> bool {
        !self.is_down && self.until_slot(now) == 0
    }

    /// Whether a service fits into the buffer beside those of `waiting` others. Each of them may
    /// have been rounded up by a tick.
    pub fn has_space(&self, service: Ticks, waiting: u64) -> bool {
        self.buffer == Ticks::MAX
            || self.buffered + i128::from(service) <= i128::from(self.buffer) + i128::from(waiting)
    }

    /// Somebody waits for the gate to open. The end of an outage has an alarm already.
    pub fn wake_when_open(&mut self, now: Ticks, calendar: &mut Calendar) {
        let wait = self.until_slot(now);
        if !self.is_down && wait > 0 {
            self.wake_at(now + wait, calendar);
        }
    }

    pub fn wake_at(&mut self, time: Ticks, calendar: &mut Calendar) {
        if self.wakes_at.replace(time) != Some(time) {
            calendar.add_alarm(time, self.station);
        }
    }

    /// An alarm rings. Says whether it is the one that those who wait were given last.
    pub fn wakes(&mut self, time: Ticks) -> bool {
        self.wakes_at.take_if(|at| *at == time).is_some()
    }

    /// Whether an alarm will let something happen that cannot happen now.
    pub fn holds_up(&self) -> bool {
        self.is_down || self.wakes_at.is_some()
    }

    /// Whether an outage begins or ends at this time.
    pub fn changes_at(&self, time: Ticks) -> bool {
        self.outages.as_ref().is_some_and(|outages| outages.changes_at == time)
    }

    pub fn schedule_change(&mut self, now: Ticks, calendar: &mut Calendar) {
        if let Some(Outages { up, down, changes_at }) = &mut self.outages {
            *changes_at = now + if self.is_down { down.next() } else { up.next() };
            calendar.add_alarm(*changes_at, self.station);
        }
    }

    pub fn move_origin(&mut self, by: Ticks) {
        self.outages
            .iter_mut()
            .for_each(|outages| outages.changes_at = outages.changes_at.saturating_sub(by));
        self.slots.iter_mut().for_each(|(slot, offset)| *offset = (*offset + by) % *slot);
        self.wakes_at.iter_mut().for_each(|time| *time -= by);
    }
}

impl Reseed for Gate {
    fn reseed(&mut self, branch: NonZeroU64) {
        if let Some(Outages { up, down, changes_at: _ }) = &mut self.outages {
            up.reseed(branch);
            down.reseed(branch);
        }
    }
}
