//! Open sources as sequences of gaps and batch sizes.

mod by_period;
mod markovian;
mod on_off;
mod plug_in;
mod process;
mod replay;
mod trains;

use crate::clock::Ticks;
use crate::draw::{Durations, Purpose, Reseed, Streams, Timebase, Variates};
use by_period::ByPeriod;
pub(crate) use by_period::Rates;
use kendall_model::{Arrivals, Distribution};
use markovian::Markovian;
use plug_in::PlugIn;
use process::Process;
use replay::Replay;
use std::num::NonZeroU64;
use trains::Trains;

#[derive(Clone)]
enum Timing {
    /// `first`, if given, takes the place of the first gap.
    Renewal {
        gaps: Durations,
        first: Option<Ticks>,
    },
    Other(Box<dyn Process>),
}

#[derive(Clone)]
pub(crate) struct Emitter {
    timing: Timing,
    batch: Option<Box<Variates>>,
}

impl Emitter {
    pub fn new(
        source: &str,
        arrivals: &Arrivals,
        batch: Option<&Distribution>,
        streams: Streams,
        timebase: &Timebase,
    ) -> Self {
        let stream = || streams.open(Purpose::Arrivals { source });
        let renewal = |gap: &Distribution, first| Timing::Renewal {
            gaps: Durations::new(gap, stream(), timebase),
            first,
        };
        let timing =
            match arrivals {
                Arrivals::Poisson { rate } => {
                    renewal(&Distribution::Exponential { mean: 1.0 / rate }, None)
                }
                Arrivals::Deterministic { interval, offset } => renewal(
                    &Distribution::Deterministic(*interval),
                    Some(timebase.convert(*offset)),
                ),
                Arrivals::Renewal { interval } => renewal(interval, None),
                Arrivals::Map { d } => {
                    Timing::Other(Box::new(Markovian::new(d, stream(), timebase)))
                }
                &Arrivals::Trains { streams, cells, frame, slot } => {
                    let slot = timebase.convert(slot);
                    Timing::Other(Box::new(Trains::new(streams, cells, frame, slot, stream())))
                }
                Arrivals::OnOff { streams: count, on, off, sending } => Timing::Other(
                    on_off::process(source, *count, [on, off], *sending, streams, timebase.clock),
                ),
                Arrivals::Trace { times } => {
                    Timing::Other(Box::new(Replay::new(times, timebase.clock)))
                }
                Arrivals::Custom(process) => {
                    Timing::Other(Box::new(PlugIn::new(process, stream(), timebase)))
                }
            };
        Self::with_timing(timing, source, batch, streams)
    }

    /// For a Poisson source whose rate changes by period.
    pub fn by_period(
        source: &str,
        rates: Rates,
        batch: Option<&Distribution>,
        streams: Streams,
        timebase: &Timebase,
    ) -> Self {
        let process = ByPeriod::new(rates, streams.open(Purpose::Arrivals { source }), timebase);
        Self::with_timing(Timing::Other(Box::new(process)), source, batch, streams)
    }

    fn with_timing(
        timing: Timing,
        source: &str,
        batch: Option<&Distribution>,
        streams: Streams,
    ) -> Self {
        let sizes = |sizes| Variates::new(sizes, streams.open(Purpose::BatchSize { source }));
        Self { timing, batch: batch.map(sizes).map(Box::new) }
    }

    /// Goes to time 0, and gives the first emission as [`Self::next`] gives the others.
    pub fn restart(&mut self) -> Option<(Ticks, u64)> {
        match &mut self.timing {
            &mut Timing::Renewal { gaps: _, first: Some(first) } => {
                return Some((first, self.customers(1)));
            }
            Timing::Renewal { gaps: _, first: None } => {}
            Timing::Other(process) => process.restart(),
        }
        self.next()
    }

    pub fn set_phases(&mut self, starts: &[u32]) {
        if let Timing::Other(process) = &mut self.timing {
            process.set_phases(starts);
        }
    }

    /// The gap to the next emission and how many customers it brings; `None` after the last.
    #[inline]
    pub fn next(&mut self) -> Option<(Ticks, u64)> {
        let (gap, arrivals) = match &mut self.timing {
            Timing::Renewal { gaps, first: _ } => (gaps.next(), 1),
            Timing::Other(process) => process.next()?,
        };
        Some((gap, self.customers(arrivals)))
    }

    /// The hidden phase of a MAP, just after the latest emission that has been drawn.
    #[inline]
    pub fn phase(&self) -> usize {
        match &self.timing {
            Timing::Renewal { .. } => 0,
            Timing::Other(process) => process.phase(),
        }
    }

    /// How many customers this many arrivals bring.
    fn customers(&mut self, arrivals: u64) -> u64 {
        match &mut self.batch {
            None => arrivals,
            Some(sizes) => (0..arrivals).map(|_| sizes.count()).fold(0, u64::saturating_add),
        }
    }

    /// The gaps from here on, if each brings exactly one customer.
    #[inline(always)]
    pub fn single_gaps(&mut self) -> Option<&mut Durations> {
        match self {
            Self { timing: Timing::Renewal { gaps, first: _ }, batch: None } => Some(gaps),
            _ => None,
        }
    }
}

impl Reseed for Emitter {
    fn reseed(&mut self, branch: NonZeroU64) {
        let Self { timing, batch } = self;
        match timing {
            Timing::Renewal { gaps, first: _ } => gaps.reseed(branch),
            Timing::Other(process) => process.reseed(branch),
        }
        batch.reseed(branch);
    }
}
