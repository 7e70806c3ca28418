//! Arrival processes.

use crate::matrix::{self, Matrix};
use crate::{ArrivalProcess, Distribution};
use std::sync::Arc;

/// When an open source emits. A silent source is `Poisson` with rate 0.
#[derive(Clone, Debug)]
pub enum Arrivals {
    Poisson {
        rate: f64,
    },
    /// At `offset`, then every `interval > 0`.
    Deterministic {
        interval: f64,
        offset: f64,
    },
    /// Gaps with a positive mean; the first arrival comes after one gap.
    Renewal {
        interval: Distribution,
    },
    /// A batch Markovian arrival process, MMPP included: `d[k]` holds the rates of transitions that
    /// bring `k` arrivals. The sum is an irreducible generator and the arrival rate is positive.
    /// The first phase is drawn from the stationary distribution.
    Map {
        d: Vec<Matrix>,
    },
    /// Each stream sends `cells <= frame` cells in consecutive slots once per frame, from a
    /// uniformly drawn slot.
    Trains {
        streams: u32,
        cells: u32,
        frame: u32,
        slot: f64,
    },
    /// Independent streams, each in turn on and off, and in equilibrium at time 0. Both times have
    /// positive means, and each draw is independent.
    OnOff {
        streams: u32,
        on: Distribution,
        off: Distribution,
        sending: Sending,
    },
    /// At these times: at least one, none negative, in rising order.
    Trace {
        times: Arc<[f64]>,
    },
    /// A library user's own.
    Custom(Arc<dyn ArrivalProcess>),
}

/// How a stream sends while it is on. Both values are positive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sending {
    Poisson {
        rate: f64,
    },
    /// By a clock that pauses while the stream is off.
    Periodic {
        interval: f64,
    },
}

impl Sending {
    pub fn rate(self) -> f64 {
        match self {
            Self::Poisson { rate } => rate,
            Self::Periodic { interval } => 1.0 / interval,
        }
    }
}

impl Arrivals {
    /// Arrivals per time unit, before the source's own `batch`. For a trace, the number of gaps
    /// over the time they span, or 0 if they span none.
    pub fn rate(&self) -> f64 {
        match self {
            Self::Poisson { rate } => *rate,
            Self::Deterministic { interval, .. } => 1.0 / interval,
            Self::Renewal { interval } => 1.0 / interval.mean(),
            Self::Map { d } => {
                let phases = matrix::stationary(&matrix::sum(d));
                let events = |m: &Matrix| -> f64 {
                    m.iter().zip(&phases).map(|(row, p)| p * row.iter().sum::<f64>()).sum()
                };
                d.iter().enumerate().skip(1).map(|(k, m)| k as f64 * events(m)).sum()
            }
            Self::Trains { streams, cells, frame, slot } => {
                f64::from(*streams) * f64::from(*cells) / (f64::from(*frame) * slot)
            }
            Self::OnOff { streams, on, off, sending } => {
                f64::from(*streams) * sending.rate() * on.mean() / (on.mean() + off.mean())
            }
            Self::Trace { times } => match **times {
                [first, .., last] if last > first => (times.len() - 1) as f64 / (last - first),
                _ => 0.0,
            },
            Self::Custom(process) => process.rate(),
        }
    }

    /// Whether the seed has any effect on the arrival times.
    pub fn is_random(&self) -> bool {
        match self {
            Self::Poisson { rate } => *rate > 0.0,
            Self::Deterministic { .. } | Self::Trace { .. } => false,
            Self::Renewal { interval } => interval.is_random(),
            Self::Map { .. } | Self::Trains { .. } | Self::OnOff { .. } | Self::Custom(_) => true,
        }
    }
}
