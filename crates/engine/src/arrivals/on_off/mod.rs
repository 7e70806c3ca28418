//! On-off streams. A packet costs a constant time, and a switch the logarithm of the number of streams.

mod periodic;
mod poisson;

use super::process::Process;
use crate::clock::{Clock, LONGEST, Ticks};
use crate::draw::{Purpose, Reseed, Stream, Streams, Variates, uniform};
use kendall_model::{Distribution, Sending};
use periodic::PeriodicStreams;
use poisson::PoissonStreams;
use std::num::NonZeroU64;

/// No period lasts longer, in ticks. Only a Pareto tail reaches this, and no run lasts nearly so long.
const LONGEST_PERIOD: i128 = 1 << 70;

pub(super) fn process(
    source: &str,
    count: u32,
    [on, off]: [&Distribution; 2],
    sending: Sending,
    streams: Streams,
    clock: Clock,
) -> Box<dyn Process> {
    let open = |is_on, is_first| streams.open(Purpose::OnOff { source, is_on, is_first });
    let draws = Draws {
        wholes: [Variates::new(off, open(false, false)), Variates::new(on, open(true, false))],
        rests: [Variates::of_rest(off, open(false, true)), Variates::of_rest(on, open(true, true))],
        share_on: on.mean() / (on.mean() + off.mean()),
        stream: streams.open(Purpose::Arrivals { source }),
        clock,
    };
    match sending {
        Sending::Poisson { rate } => Box::new(PoissonStreams::new(count, rate, draws)),
        Sending::Periodic { interval } => {
            Box::new(PeriodicStreams::new(count, clock.duration(interval), draws))
        }
    }
}

/// All that the streams of one source leave to chance.
#[derive(Clone)]
struct Draws {
    /// For off and for on: the lengths of the periods, and what is left of one at time 0.
    wholes: [Variates; 2],
    rests: [Variates; 2],
    share_on: f64,
    stream: Stream,
    clock: Clock,
}

impl Draws {
    fn ticks(&self, time: f64) -> i128 {
        match self.clock.duration(time) {
            LONGEST => self.clock.ticks(time.min(1e200)).min(LONGEST_PERIOD),
            ticks => ticks.into(),
        }
    }

    fn period(&mut self, is_on: bool) -> i128 {
        let time = self.wholes[usize::from(is_on)].draw();
        self.ticks(time)
    }

    /// Whether a stream is on at time 0, and when that changes.
    fn start(&mut self) -> (bool, i128) {
        let is_on = uniform(&mut self.stream) < self.share_on;
        let time = self.rests[usize::from(is_on)].draw();
        (is_on, self.ticks(time))
    }
}

impl Reseed for Draws {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.wholes.iter_mut().chain(&mut self.rests).for_each(|times| times.reseed(branch));
        self.stream.reseed(branch);
    }
}

/// A silence that is too long for the clock is crossed in steps of this length, which bring nobody.
const SILENT_STEP: Ticks = LONGEST - 1;

#[test]
fn the_rate_is_the_mean_rate_from_time_0_on() {
    let (on, off) =
        (Distribution::Deterministic(3.0), Distribution::Pareto { mean: 9.0, shape: 1.5 });
    let clock = Clock::new(0.5, 9.0, &[&[0.5, 3.0]]).unwrap();
    for sending in [Sending::Poisson { rate: 2.0 }, Sending::Periodic { interval: 0.5 }] {
        let streams = Streams { seed: 1, replication: 0 };
        let mut source = process("talk", 40_000, [&on, &off], sending, streams, clock);
        source.restart();
        let (mut counts, mut now) = ([0.0; 10], 0);
        while let Some(count) = {
            now += source.next().unwrap().0;
            counts.get_mut(clock.time(now as f64) as usize)
        } {
            *count += 1.0;
        }
        // A stream sends 0.5 a time unit, with a variance of at most 1.25.
        let error = (1.25f64 * 40_000.0).sqrt();
        assert!(counts.iter().all(|count| f64::abs(count - 20_000.0) < 4.0 * error), "{counts:?}");
    }
}
