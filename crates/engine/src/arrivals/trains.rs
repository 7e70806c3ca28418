//! Periodic cell trains. Each restart draws new phases; between restarts one frame repeats.

use super::process::Process;
use crate::clock::Ticks;
use crate::draw::{Reseed, Stream};
use rand::RngExt;
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct Trains {
    cells: u32,
    frame: u32,
    slot: Ticks,
    stream: Stream,
    /// The slot in which each train starts, in rising order.
    starts: Vec<u32>,
    /// Whether they are given, and not drawn at each restart.
    are_given: bool,
    /// The slots of a frame in which cells arrive, with how many.
    pattern: Vec<(u32, u32)>,
    next: usize,
    /// The slot of the latest arrival, counted from the start of the present frame.
    latest: i64,
}

impl Trains {
    pub fn new(streams: u32, cells: u32, frame: u32, slot: Ticks, stream: Stream) -> Self {
        let starts = vec![0; streams as usize];
        let pattern = Vec::new();
        Self { cells, frame, slot, stream, starts, are_given: false, pattern, next: 0, latest: 0 }
    }

    /// Walks through the frame, keeping count of the trains under way.
    fn lay_out(&mut self) {
        let (starts, cells, frame) = (&self.starts, self.cells, self.frame);
        let (unwrapped, wrapped) =
            starts.split_at(starts.partition_point(|start| start + cells < frame));
        let ends = wrapped
            .iter()
            .map(|start| start + cells - frame)
            .chain(unwrapped.iter().map(|start| start + cells));
        let (mut starts, mut ends) = (starts.iter().copied().peekable(), ends.peekable());
        let (mut slot, mut under_way) = (0, wrapped.len() as u32);
        self.pattern.clear();
        while slot < frame {
            while starts.next_if_eq(&slot).is_some() {
                under_way += 1;
            }
            while ends.next_if_eq(&slot).is_some() {
                under_way -= 1;
            }
            if under_way > 0 {
                self.pattern.push((slot, under_way));
                slot += 1;
            } else {
                slot = starts.peek().copied().unwrap_or(frame);
            }
        }
    }
}

impl Reseed for Trains {
    /// The phases stay as they are until the next restart.
    fn reseed(&mut self, branch: NonZeroU64) {
        self.stream.reseed(branch);
    }
}

impl Process for Trains {
    fn next(&mut self) -> Option<(Ticks, u64)> {
        if self.next == self.pattern.len() {
            self.next = 0;
            self.latest -= i64::from(self.frame);
        }
        let (slot, cells) = self.pattern[self.next];
        let gap = i64::from(slot) - self.latest;
        self.next += 1;
        self.latest = slot.into();
        Some((gap * self.slot, cells.into()))
    }

    fn set_phases(&mut self, starts: &[u32]) {
        self.starts.copy_from_slice(starts);
        self.are_given = true;
    }

    fn restart(&mut self) {
        if !self.are_given {
            self.starts.fill_with(|| self.stream.random_range(0..self.frame));
        }
        self.starts.sort_unstable();
        self.lay_out();
        self.next = 0;
        self.latest = 0;
    }
}

#[test]
fn the_pattern_is_the_sum_of_the_trains() {
    for (streams, cells, frame) in [(3, 2, 7), (4, 5, 5), (1, 1, 1), (2, 3, 40)] {
        let stream = rand::SeedableRng::seed_from_u64(1);
        let mut trains = Trains::new(streams, cells, frame, 1, stream);
        for _ in 0..200 {
            trains.restart();
            let arriving = |slot| {
                trains.starts.iter().filter(|&&s| (slot + frame - s) % frame < cells).count() as u32
            };
            let counted: Vec<_> =
                (0..frame).map(|slot| (slot, arriving(slot))).filter(|&(_, n)| n > 0).collect();
            assert_eq!(trains.pattern, counted);
        }
    }
}
