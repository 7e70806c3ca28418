//! MMPP, MAP and BMAP arrivals.

use super::process::Process;
use crate::clock::Ticks;
use crate::draw::{Chain, Reseed, Stream, Timebase, Weights};
use kendall_model::matrix::{self, Matrix};
use std::num::NonZeroU64;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Markovian {
    chain: Arc<Chain>,
    stationary: Weights,
    phase: usize,
    stream: Stream,
    timebase: Timebase,
}

impl Markovian {
    pub fn new(d: &[Matrix], stream: Stream, timebase: &Timebase) -> Self {
        let stationary = Weights::new(matrix::stationary(&matrix::sum(d)));
        Self {
            chain: Arc::new(Chain::marked(d)),
            stationary,
            phase: 0,
            stream,
            timebase: timebase.clone(),
        }
    }
}

impl Reseed for Markovian {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.stream.reseed(branch);
    }
}

impl Process for Markovian {
    fn next(&mut self) -> Option<(Ticks, u64)> {
        let (gap, arrivals) = self.chain.until_mark(&mut self.phase, &mut self.stream);
        Some((self.timebase.convert(gap), arrivals))
    }

    fn restart(&mut self) {
        self.phase = self.stationary.pick(&mut self.stream);
    }

    fn phase(&self) -> usize {
        self.phase
    }
}
