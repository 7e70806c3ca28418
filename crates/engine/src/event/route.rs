//! The steps that a source's customers follow, and the choices and forks on the way.

use crate::draw::{Purpose, Reseed, Stream, Streams};
use kendall_model::{Pick, Step};
use rand::RngExt;
use std::num::NonZeroU64;

/// Where a customer goes next: to a station, out of the system, to one of its route's choices, which
/// is made only when it moves, or to a fork. One number holds them all, as it is passed at every visit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Hop(u32);

impl Hop {
    pub const OUT: Self = Self(u32::MAX);
    /// Where a task goes when it is done.
    pub const JOIN: Self = Self(u32::MAX - 1);
    const FIRST_CHOICE: u32 = 1 << 31;
    const FIRST_FORK: u32 = 3 << 30;

    #[inline(always)]
    pub fn to(station: u32) -> Self {
        Self(station)
    }

    #[inline(always)]
    pub fn station(self) -> Option<u32> {
        (self.0 < Self::FIRST_CHOICE).then_some(self.0)
    }

    pub fn is_choice(self) -> bool {
        (Self::FIRST_CHOICE..Self::FIRST_FORK).contains(&self.0)
    }

    fn choice(self) -> usize {
        (self.0 - Self::FIRST_CHOICE) as usize
    }
}

#[derive(Clone)]
pub(super) struct Route {
    pub first: Hop,
    steps: Vec<Hop>,
    choices: Vec<Choice>,
    /// The stations of each, and how many of its tasks must be done.
    forks: Vec<(Vec<u32>, usize)>,
}

#[derive(Clone)]
struct Choice {
    pick: Pick,
    among: Vec<u32>,
    turn: usize,
    stream: Stream,
}

impl Route {
    pub fn new(source: &str, route: &[Step], streams: Streams) -> Self {
        let (mut choices, mut forks) = (Vec::new(), Vec::new());
        let hop = |step: &Step| match step {
            Step::Station(station) => Hop::to(*station as u32),
            Step::Choice { pick, among } => {
                let stream = streams.open(Purpose::Choice { source, choice: choices.len() });
                let among = among.iter().map(|&station| station as u32).collect();
                choices.push(Choice { pick: *pick, among, turn: 0, stream });
                Hop(Hop::FIRST_CHOICE + choices.len() as u32 - 1)
            }
            Step::Fork { among, join } => {
                forks.push((among.iter().map(|&station| station as u32).collect(), *join));
                Hop(Hop::FIRST_FORK + forks.len() as u32 - 1)
            }
        };
        let steps: Vec<Hop> = route.iter().map(hop).collect();
        Self { first: steps[0], steps, choices, forks }
    }

    pub fn fork(&self, hop: Hop) -> (&[u32], usize) {
        let (among, join) = &self.forks[(hop.0 - Hop::FIRST_FORK) as usize];
        (among, *join)
    }

    /// The hop after this many visits, while the route lasts.
    #[inline(always)]
    pub fn after(&self, visits: u32) -> Option<Hop> {
        self.steps.get(visits as usize).copied()
    }

    /// Whether a hop, other than to a fork, can lead to a station that passes the test.
    pub fn may_lead_to(&self, hop: Hop, test: impl Fn(u32) -> bool) -> bool {
        match hop.station() {
            Some(station) => test(station),
            None => hop.is_choice() && self.choices[hop.choice()].among.iter().copied().any(test),
        }
    }

    /// Makes one of the route's choices, given the rank of the queue at any station.
    pub fn choose(&mut self, hop: Hop, rank_of: impl Fn(usize) -> u64) -> u32 {
        let Choice { pick, among, turn, stream } = &mut self.choices[hop.choice()];
        match *pick {
            Pick::Random => among[stream.random_range(0..among.len())],
            Pick::RoundRobin => {
                let station = among[*turn];
                *turn = (*turn + 1) % among.len();
                station
            }
            // The stations are looked at in random order, so the first of the best is a random one.
            Pick::Shortest { sample } => {
                let mut best = (u64::MAX, 0);
                for looked in 0..sample {
                    let drawn = stream.random_range(looked..among.len());
                    among.swap(looked, drawn);
                    let rank = rank_of(among[looked] as usize);
                    if rank < best.0 {
                        best = (rank, among[looked]);
                    }
                    if rank == 0 {
                        break;
                    }
                }
                best.1
            }
        }
    }
}

impl Reseed for Route {
    fn reseed(&mut self, branch: NonZeroU64) {
        self.choices.iter_mut().for_each(|choice| choice.stream.reseed(branch));
    }
}
