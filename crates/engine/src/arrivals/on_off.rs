//! On-off streams. Each knows when it will send next, and a heap gives the first of them.

use super::process::Process;
use crate::clock::{Clock, LONGEST, Ticks};
use crate::draw::{Purpose, Reseed, Stream, Streams, Variates, uniform, unit_exponential};
use kendall_model::{Distribution, Sending};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::num::NonZeroU64;

/// No period lasts longer, in ticks. Only a Pareto tail reaches this, and no run lasts nearly so long.
const LONGEST_PERIOD: i128 = 1 << 70;

#[derive(Clone)]
pub(super) struct OnOff {
    streams: u32,
    on: Period,
    off: Period,
    share_on: f64,
    sending: Sending,
    stream: Stream,
    clock: Clock,
    /// For each stream: when it sends next, and how much longer it is on after that.
    pending: BinaryHeap<Reverse<(i128, i128)>>,
    latest: i128,
}

/// The lengths of the periods of one kind, and what is left of one at time 0.
#[derive(Clone)]
struct Period {
    whole: Variates,
    rest: Variates,
}

impl OnOff {
    pub fn new(
        source: &str,
        count: u32,
        [on, off]: [&Distribution; 2],
        sending: Sending,
        streams: Streams,
        clock: Clock,
    ) -> Self {
        let period = |time: &Distribution, is_on| {
            let open = |is_first| streams.open(Purpose::OnOff { source, is_on, is_first });
            Period {
                whole: Variates::new(time, open(false)),
                rest: Variates::of_rest(time, open(true)),
            }
        };
        Self {
            streams: count,
            on: period(on, true),
            off: period(off, false),
            share_on: on.mean() / (on.mean() + off.mean()),
            sending,
            stream: streams.open(Purpose::Arrivals { source }),
            clock,
            pending: BinaryHeap::new(),
            latest: 0,
        }
    }

    fn ticks(clock: Clock, time: f64) -> i128 {
        match clock.duration(time) {
            LONGEST => clock.ticks(time.min(1e200)).min(LONGEST_PERIOD),
            ticks => ticks.into(),
        }
    }

    /// The time on from one packet of a stream to its next.
    fn spacing(&mut self) -> f64 {
        match self.sending {
            Sending::Poisson { rate } => unit_exponential(&mut self.stream) / rate,
            Sending::Periodic { interval } => interval,
        }
    }

    /// Follows a stream that is on at `time`, for `on_for` more, until it has been on for `spacing`.
    fn schedule(&mut self, mut time: i128, mut on_for: i128, spacing: f64) {
        let mut needed = Self::ticks(self.clock, spacing);
        while needed > on_for {
            needed -= on_for;
            time += on_for + Self::ticks(self.clock, self.off.whole.draw());
            on_for = Self::ticks(self.clock, self.on.whole.draw());
        }
        self.pending.push(Reverse((time + needed, on_for - needed)));
    }
}

impl Process for OnOff {
    fn next(&mut self) -> Option<(Ticks, u64)> {
        let &Reverse((time, on_for)) = self.pending.peek()?;
        let gap = time - self.latest;
        // A silence that is too long for the clock is crossed in steps that bring nobody.
        if gap >= LONGEST.into() {
            self.latest += i128::from(LONGEST - 1);
            return Some((LONGEST - 1, 0));
        }
        self.latest = time;
        self.pending.pop();
        let spacing = self.spacing();
        self.schedule(time, on_for, spacing);
        Some((gap as Ticks, 1))
    }

    fn restart(&mut self) {
        self.pending.clear();
        self.latest = 0;
        for _ in 0..self.streams {
            let (start, on_for) = match uniform(&mut self.stream) < self.share_on {
                true => (0.0, self.on.rest.draw()),
                false => (self.off.rest.draw(), self.on.whole.draw()),
            };
            let spacing = match self.sending {
                Sending::Poisson { rate: _ } => self.spacing(),
                Sending::Periodic { interval } => interval * uniform(&mut self.stream),
            };
            self.schedule(Self::ticks(self.clock, start), Self::ticks(self.clock, on_for), spacing);
        }
    }
}

impl Reseed for OnOff {
    /// Each stream's next packet, and the period in which that falls, stay as they are.
    fn reseed(&mut self, branch: NonZeroU64) {
        for Period { whole, rest } in [&mut self.on, &mut self.off] {
            whole.reseed(branch);
            rest.reseed(branch);
        }
        self.stream.reseed(branch);
    }
}

#[test]
fn the_rate_is_the_mean_rate_from_time_0_on() {
    let (on, off) =
        (Distribution::Deterministic(3.0), Distribution::Pareto { mean: 9.0, shape: 1.5 });
    let clock = Clock::new(0.5, 9.0, &[&[0.5, 3.0]]).unwrap();
    for sending in [Sending::Poisson { rate: 2.0 }, Sending::Periodic { interval: 0.5 }] {
        let streams = Streams { seed: 1, replication: 0 };
        let mut source = OnOff::new("talk", 40_000, [&on, &off], sending, streams, clock);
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
