//! A source's arrival times, drawn ahead.

use crate::arrivals::Emitter;
use crate::clock::{LONGEST, Ticks};
use crate::tally::subtract;
use std::collections::VecDeque;

/// Customers in a slice: few enough for the columns to stay in the cache.
pub(super) const SLICE: usize = 1024;

#[derive(Clone)]
pub(super) struct Feed {
    pub source: u32,
    /// Its first station.
    pub station: usize,
    pub emitter: Emitter,
    /// The first emission, until it is among the times.
    first: Option<(Ticks, u64)>,
    /// The times of customers yet to arrive, in rising order.
    pub times: Vec<Ticks>,
    /// The time of the latest emission drawn. More may come at that same time.
    pub latest: Ticks,
    /// The time, size and phase of each emission yet to come, unless they are plain renewals.
    batches: VecDeque<(Ticks, u64, usize)>,
    /// The emissions of the latest slice, if they were asked for.
    pub emitted: Emitted,
}

/// Emissions: when each was, how long it was until the next, and how many customers that brought.
#[derive(Clone, Default)]
pub(super) struct Emitted {
    pub times: Vec<Ticks>,
    pub next_gaps: Vec<Ticks>,
    /// Empty if each brings just one.
    pub next_batches: Vec<i64>,
    /// The phase that each of those leaves behind.
    pub next_phases: Vec<usize>,
}

impl Feed {
    pub fn new(source: u32, station: usize, emitter: Emitter) -> Self {
        Self {
            source,
            station,
            emitter,
            first: None,
            times: Vec::new(),
            latest: 0,
            batches: VecDeque::new(),
            emitted: Emitted::default(),
        }
    }

    pub fn restart(&mut self) {
        self.times.clear();
        self.batches.clear();
        self.latest = 0;
        self.first = self.emitter.restart();
    }

    /// Draws until some `wanted` customers are known and time has moved on from the first of them,
    /// or until the tick `enough`. Fails if more than `most` come at one instant, or the
    /// clock would overflow.
    pub fn draw(&mut self, wanted: usize, enough: Ticks, most: u64) -> Option<()> {
        while self.latest < enough
            && (self.times.len() < wanted / 2 || self.times[0] == self.latest)
        {
            let known = self.times.len();
            if known as u64 > most + wanted as u64 || self.latest > 2 * LONGEST {
                return None;
            }
            if self.first.is_none()
                && let Some(gaps) = self.emitter.single_gaps()
            {
                // A run up to a horizon may need few, so it starts with few.
                let count =
                    if enough < Ticks::MAX && known < SLICE / 4 { SLICE / 8 } else { SLICE };
                self.times.resize(known + count, 0);
                gaps.fill(&mut self.times[known..]);
                let mut time = self.latest;
                for gap in &mut self.times[known..] {
                    time += *gap;
                    *gap = time;
                }
                self.latest = time;
            } else {
                let (gap, customers) = self
                    .first
                    .take()
                    .or_else(|| self.emitter.next())
                    .filter(|&(_, customers)| customers <= most)?;
                self.latest += gap;
                if self.emitter.single_gaps().is_none() {
                    self.batches.push_back((self.latest, customers, self.emitter.phase()));
                }
                self.times.extend(std::iter::repeat_n(self.latest, customers as usize));
            }
        }
        Some(())
    }

    /// Forgets the arrivals up to and at `time`, which is before `latest`, having first noted their
    /// emissions if `note` is set.
    pub fn pass(&mut self, time: Ticks, note: bool) {
        let count = self.through(time).len();
        let emissions = self.batches.partition_point(|&(at, ..)| at <= time);
        let Emitted { times, next_gaps, next_batches, next_phases } = &mut self.emitted;
        times.clear();
        if note && self.batches.is_empty() {
            times.extend_from_slice(&self.times[..count]);
            subtract(self.times.get(1..=count).unwrap_or_default(), times, next_gaps);
        } else if note {
            next_gaps.clear();
            next_batches.clear();
            next_phases.clear();
            for (this, next) in self.batches.iter().zip(self.batches.iter().skip(1)).take(emissions)
            {
                times.push(this.0);
                next_gaps.push(next.0 - this.0);
                next_batches.push(next.1 as i64);
                next_phases.push(next.2);
            }
        }
        self.times.drain(..count);
        self.batches.drain(..emissions);
    }

    pub fn move_origin(&mut self, now: Ticks) {
        let emissions = self.batches.iter_mut().map(|(time, ..)| time);
        self.times
            .iter_mut()
            .chain(emissions)
            .chain([&mut self.latest])
            .for_each(|time| *time -= now);
    }

    /// Those who arrive up to and at `time`.
    pub fn through(&self, time: Ticks) -> &[Ticks] {
        &self.times[..self.times.partition_point(|&arrival| arrival <= time)]
    }
}
