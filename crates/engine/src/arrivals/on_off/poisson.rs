//! Streams that send as Poisson processes while they are on. Together they are one Poisson process,
//! whose rate follows the number that are on.

use super::{Draws, Process, SILENT_STEP};
use crate::clock::Ticks;
use crate::draw::{Reseed, unit_exponential};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct PoissonStreams {
    streams: u32,
    /// The mean ticks between the packets of one stream that is on.
    mean_gap: f64,
    draws: Draws,
    on: u32,
    /// For each stream: twice the time of its next switch, plus 1 if it is on until then.
    switches: BinaryHeap<Reverse<i128>>,
    now: i128,
}

impl PoissonStreams {
    pub fn new(streams: u32, rate: f64, draws: Draws) -> Self {
        let mean_gap = draws.clock.ticks_per_unit() / rate;
        Self { streams, mean_gap, draws, on: 0, switches: BinaryHeap::new(), now: 0 }
    }
}

impl Process for PoissonStreams {
    fn next(&mut self) -> Option<(Ticks, u64)> {
        let (start, end) = (self.now, self.now + i128::from(SILENT_STEP));
        loop {
            let mut first = self.switches.peek_mut()?;
            let until = (first.0 >> 1).min(end);
            if self.on > 0 {
                // A gap has no memory, so one that a switch cuts short is simply drawn again.
                let gap =
                    unit_exponential(&mut self.draws.stream) * self.mean_gap / f64::from(self.on);
                let time = self.now + i128::from((gap + 0.5) as Ticks);
                if time < until {
                    self.now = time;
                    return Some(((time - start) as Ticks, 1));
                }
            }
            self.now = until;
            if until == end {
                return Some((SILENT_STEP, 0));
            }
            let is_on = first.0 & 1 == 0;
            self.on = if is_on { self.on + 1 } else { self.on - 1 };
            first.0 = 2 * (until + self.draws.period(is_on)) + i128::from(is_on);
        }
    }

    fn restart(&mut self) {
        self.switches.clear();
        self.on = 0;
        self.now = 0;
        for _ in 0..self.streams {
            let (is_on, until) = self.draws.start();
            self.on += u32::from(is_on);
            self.switches.push(Reverse(2 * until + i128::from(is_on)));
        }
    }
}

impl Reseed for PoissonStreams {
    /// The periods that are under way keep their ends.
    fn reseed(&mut self, branch: NonZeroU64) {
        self.draws.reseed(branch);
    }
}
