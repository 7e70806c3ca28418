//! Routing by probabilities.

use super::chain::Weights;
use super::stream::{Reseed, Stream};
use kendall_model::leaving_probability;
use std::num::NonZeroU64;

/// Where customers go from a station.
#[derive(Clone)]
#[repr(u8)]
pub(crate) enum Branching {
    /// Always to this station, or out of the system.
    Certain(Option<u32>),
    Random(RandomBranching),
}

/// Draws ahead, so that a departure finds its next station without touching the generator.
#[derive(Clone)]
pub(crate) struct RandomBranching {
    ahead: [u32; AHEAD],
    used: usize,
    generator: Box<Generator>,
}

#[derive(Clone)]
struct Generator {
    weights: Weights,
    stations: Vec<u32>,
    stream: Stream,
}

const AHEAD: usize = 28;
/// Stands for leaving the system, among the stations.
const OUT: u32 = u32::MAX;

impl RandomBranching {
    #[inline(always)]
    fn next(&mut self) -> Option<u32> {
        let station = match self.ahead.get(self.used) {
            Some(&station) => station,
            None => self.draw_ahead(),
        };
        self.used += 1;
        (station != OUT).then_some(station)
    }

    /// Gives the first of the new draws.
    #[cold]
    #[inline(never)]
    fn draw_ahead(&mut self) -> u32 {
        let Generator { weights, stations, stream } = &mut *self.generator;
        self.ahead.fill_with(|| stations[weights.pick(stream)]);
        self.used = 0;
        self.ahead[0]
    }
}

impl Branching {
    pub fn new(next: &[(usize, f64)], stream: impl FnOnce() -> Stream) -> Self {
        let leaving = Some(leaving_probability(next)).filter(|&p| p > 0.0);
        match (next, leaving) {
            ([], _) => Self::Certain(None),
            (&[(station, _)], None) => Self::Certain(Some(station as u32)),
            _ => {
                let weights = Weights::new(next.iter().map(|&(_, p)| p).chain(leaving));
                let stations =
                    next.iter().map(|&(station, _)| station as u32).chain([OUT]).collect();
                let generator = Box::new(Generator { weights, stations, stream: stream() });
                Self::Random(RandomBranching { ahead: [OUT; AHEAD], used: AHEAD, generator })
            }
        }
    }

    /// The next station, or `None` to leave.
    #[inline(always)]
    pub fn next(&mut self) -> Option<u32> {
        match self {
            Self::Certain(station) => *station,
            Self::Random(random) => random.next(),
        }
    }
}

impl Reseed for Branching {
    fn reseed(&mut self, branch: NonZeroU64) {
        match self {
            Self::Certain(_) => {}
            Self::Random(random) => {
                random.generator.stream.reseed(branch);
                random.used = AHEAD;
            }
        }
    }
}
