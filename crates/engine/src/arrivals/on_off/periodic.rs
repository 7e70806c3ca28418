//! Streams that send at a fixed interval, by clocks that pause while they are off.

use super::{Draws, Process, SILENT_STEP};
use crate::clock::Ticks;
use crate::draw::Reseed;
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::num::NonZeroU64;

/// When a stream sends next, and how much longer it is on after that.
type Next = (i128, i128);

#[derive(Clone)]
pub(super) struct PeriodicStreams {
    streams: u32,
    interval: Ticks,
    draws: Draws,
    /// Those that stay on until their next packet. They keep their order, and so need no heap.
    sending: VecDeque<Next>,
    others: BinaryHeap<Reverse<Next>>,
    now: i128,
}

impl PeriodicStreams {
    pub fn new(streams: u32, interval: Ticks, draws: Draws) -> Self {
        Self {
            streams,
            interval,
            draws,
            sending: VecDeque::new(),
            others: BinaryHeap::new(),
            now: 0,
        }
    }

    /// Follows a stream from `time`, when it has `on_for` left, until it has been on for `needed`.
    fn follow(&mut self, mut time: i128, mut on_for: i128, mut needed: i128) {
        while needed > on_for {
            needed -= on_for;
            time += on_for + self.draws.period(false);
            on_for = self.draws.period(true);
        }
        self.others.push(Reverse((time + needed, on_for - needed)));
    }
}

impl Process for PeriodicStreams {
    fn next(&mut self) -> Option<(Ticks, u64)> {
        let (sending, other) =
            (self.sending.front().copied(), self.others.peek().map(|next| next.0));
        let first @ (time, on_for) = sending.into_iter().chain(other).min()?;
        if time - self.now > SILENT_STEP.into() {
            self.now += i128::from(SILENT_STEP);
            return Some((SILENT_STEP, 0));
        }
        if sending == Some(first) {
            self.sending.pop_front();
        } else {
            self.others.pop();
        }
        match i128::from(self.interval) {
            interval if interval <= on_for => {
                self.sending.push_back((time + interval, on_for - interval))
            }
            interval => self.follow(time, on_for, interval),
        }
        Some(((time - std::mem::replace(&mut self.now, time)) as Ticks, 1))
    }

    fn restart(&mut self) {
        self.sending.clear();
        self.others.clear();
        self.now = 0;
        for _ in 0..self.streams {
            let (time, on_for) = match self.draws.start() {
                (true, until) => (0, until),
                (false, until) => (until, self.draws.period(true)),
            };
            let needed = self.draws.stream.random_range(1..=self.interval);
            self.follow(time, on_for, needed.into());
        }
    }
}

impl Reseed for PeriodicStreams {
    /// Each stream's next packet, and the period in which that falls, stay as they are.
    fn reseed(&mut self, branch: NonZeroU64) {
        self.draws.reseed(branch);
    }
}
