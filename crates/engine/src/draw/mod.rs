//! Random numbers: the streams, and the times, counts and choices that are drawn from them.
//! Both engines get theirs here, which is why they draw alike.

mod branching;
mod by_source;
mod chacha;
mod chain;
mod durations;
mod exponential;
mod residual;
mod sampler;
mod stream;
#[cfg(test)]
mod tests;
mod time;

pub(crate) use branching::Branching;
pub(crate) use by_source::{BySource, StationDraws};
pub(crate) use chain::{Chain, Weights};
pub(crate) use durations::{Durations, Timebase};
pub(crate) use sampler::Variates;
pub(crate) use stream::{Purpose, Reseed, RngAdapter, Stream, Streams, uniform, unit_exponential};
pub(crate) use time::{Attributes, CustomerTime};
