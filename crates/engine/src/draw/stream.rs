//! Random streams: one per seed, replication, name and purpose.
//!
//! A stream depends on nothing else, so results do not depend on threads or shards, a new station
//! disturbs no other, and the points of a sweep share their random numbers.

use kendall_model::Randomness;
use rand::distr::Open01;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;
use std::num::NonZeroU64;

pub(crate) type Stream = ChaCha8Rng;

/// What a stream is for. A `source` beside a `station` means that it has draws of its own there.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    Arrivals {
        source: &'a str,
    },
    BatchSize {
        source: &'a str,
    },
    ThinkTime {
        source: &'a str,
    },
    Patience {
        source: &'a str,
    },
    PacketSize {
        source: &'a str,
    },
    /// The choices of a route are counted from 0.
    Choice {
        source: &'a str,
        choice: usize,
    },
    Service {
        station: &'a str,
        source: Option<&'a str>,
    },
    ServiceInPeriod {
        station: &'a str,
        source: Option<&'a str>,
        period: usize,
    },
    NextStation {
        station: &'a str,
        source: Option<&'a str>,
    },
    RandomOrder {
        station: &'a str,
    },
    BulkSize {
        station: &'a str,
    },
    /// The lengths of on or off periods: of those in progress at time 0, or of the later ones.
    OnOff {
        source: &'a str,
        is_on: bool,
        is_first: bool,
    },
    Outage {
        station: &'a str,
        is_up: bool,
    },
    Balking {
        source: &'a str,
    },
    /// Whether a customer comes back, and after how long.
    Retrying {
        source: &'a str,
    },
    RetryTime {
        source: &'a str,
    },
    /// The steps of a route are counted from 0.
    StepService {
        source: &'a str,
        step: usize,
    },
    /// All the draws of a sampler of rare events.
    RareEvents,
}

impl Purpose<'_> {
    /// The words are part of every seeded result, so they never change.
    fn hash(self) -> u128 {
        match self {
            Self::Arrivals { source } => fnv(&["arrivals", source]),
            Self::BatchSize { source } => fnv(&["batch", source]),
            Self::ThinkTime { source } => fnv(&["think", source]),
            Self::Patience { source } => fnv(&["patience", source]),
            Self::PacketSize { source } => fnv(&["size", source]),
            Self::Choice { source, choice } => fnv(&["choice", source, &choice.to_string()]),
            Self::Service { station, source: None } => fnv(&["service", station]),
            Self::Service { station, source: Some(source) } => fnv(&["service", station, source]),
            Self::ServiceInPeriod { station, source, period } => {
                fnv(&["period", &period.to_string(), station, source.unwrap_or_default()])
            }
            Self::NextStation { station, source: None } => fnv(&["next", station]),
            Self::NextStation { station, source: Some(source) } => fnv(&["next", station, source]),
            Self::RandomOrder { station } => fnv(&["order", station]),
            Self::BulkSize { station } => fnv(&["serves", station]),
            Self::OnOff { source, is_on, is_first } => fnv(&[
                if is_on { "on" } else { "off" },
                source,
                if is_first { "first" } else { "" },
            ]),
            Self::Outage { station, is_up } => fnv(&[if is_up { "up" } else { "down" }, station]),
            Self::Balking { source } => fnv(&["balk", source]),
            Self::Retrying { source } => fnv(&["retry", source]),
            Self::RetryTime { source } => fnv(&["after", source]),
            Self::StepService { source, step } => fnv(&["step", source, &step.to_string()]),
            Self::RareEvents => fnv(&["rare"]),
        }
    }
}

/// 128-bit FNV-1a of the words, each ended by the byte 255, which no text holds.
fn fnv(words: &[&str]) -> u128 {
    let bytes = words.iter().flat_map(|word| word.bytes().chain([255]));
    bytes.fold(0x6c62272e07bb014262b821756295c58d, |hash, byte| {
        (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b)
    })
}

/// The streams of one replication.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Streams {
    pub seed: u64,
    pub replication: u64,
}

impl Streams {
    pub fn open(self, purpose: Purpose) -> Stream {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        key[8..16].copy_from_slice(&self.replication.to_le_bytes());
        key[16..].copy_from_slice(&purpose.hash().to_le_bytes());
        Stream::from_seed(key)
    }
}

/// Whatever holds a stream, or draws made ahead of their use.
pub(crate) trait Reseed {
    /// From now on draws from streams that are independent of all before, and of other branches.
    fn reseed(&mut self, branch: NonZeroU64);
}

impl Reseed for Stream {
    /// ChaCha has 2^64 independent streams for each key. A replication starts on number 0.
    fn reseed(&mut self, branch: NonZeroU64) {
        self.set_stream(branch.get());
    }
}

impl<T: Reseed + ?Sized> Reseed for Box<T> {
    fn reseed(&mut self, branch: NonZeroU64) {
        (**self).reseed(branch);
    }
}

impl<T: Reseed> Reseed for Option<T> {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.iter_mut().for_each(|item| item.reseed(branch));
    }
}

impl<T: Reseed> Reseed for Vec<T> {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.iter_mut().for_each(|item| item.reseed(branch));
    }
}

/// A stream as a library user's code sees it.
pub(crate) struct RngAdapter<'a>(pub &'a mut Stream);

impl Randomness for RngAdapter<'_> {
    fn uniform(&mut self) -> f64 {
        uniform(self.0)
    }
}

pub(crate) fn uniform(rng: &mut Stream) -> f64 {
    rng.sample(Open01)
}

pub(crate) fn unit_exponential(rng: &mut Stream) -> f64 {
    positive(rng.sample(Exp1))
}

/// Keeps a continuous draw from underflowing to 0, which would mean no service at all.
pub(super) fn positive(x: f64) -> f64 {
    x.max(1e-200)
}
