//! When each of many servers comes free, and which does so first.

use crate::clock::Ticks;
use std::hint::select_unpredictable;

#[derive(Clone, Copy)]
struct Server {
    free_at: Ticks,
    number: usize,
}

/// A knock-out tournament, in which the earlier time wins. When the winner's time changes, it plays
/// its matches again. Unlike in a heap, the way to the top does not depend on the times, so the
/// processor has no branch to guess.
#[derive(Clone)]
pub(crate) struct Servers {
    /// The winner, and then the loser of each match. Those who play match `n` come from matches
    /// `2n` and `2n + 1`; server `k` comes from place `len + k`. So that all play as many matches,
    /// servers that are never free make their number up to a power of two.
    matches: Vec<Server>,
    count: u64,
}

impl Servers {
    /// Servers that come free at these times; at least one.
    pub fn new(times: &[Ticks]) -> Self {
        let entrant =
            |number| Server { free_at: *times.get(number).unwrap_or(&Ticks::MAX), number };
        let mut matches: Vec<Server> = (0..times.len().next_power_of_two()).map(entrant).collect();
        let mut winners = matches.repeat(2);
        for place in (1..matches.len()).rev() {
            let (a, b) = (winners[2 * place], winners[2 * place + 1]);
            (winners[place], matches[place]) = if a.free_at <= b.free_at { (a, b) } else { (b, a) };
        }
        matches[0] = winners[1];
        Self { matches, count: times.len() as u64 }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn times(&self) -> impl Iterator<Item = Ticks> {
        self.matches.iter().map(|server| server.free_at).filter(|&time| time < Ticks::MAX)
    }

    pub fn earliest(&self) -> Ticks {
        self.matches[0].free_at
    }

    /// Keeps the earliest server busy until this time.
    #[inline(always)]
    pub fn occupy(&mut self, until: Ticks) {
        let matches = &mut self.matches[..];
        let Server { free_at: _, mut number } = matches[0];
        let (mut free_at, mut place) = (until, matches.len() + number);
        for _ in 0..matches.len().ilog2() {
            place /= 2;
            let other = &mut matches[place];
            let (other_time, other_number) = (other.free_at, other.number);
            let loses = other_time < free_at;
            other.free_at = select_unpredictable(loses, free_at, other_time);
            other.number = select_unpredictable(loses, number, other_number);
            free_at = select_unpredictable(loses, other_time, free_at);
            number = select_unpredictable(loses, other_number, number);
        }
        matches[0] = Server { free_at, number };
    }
}

#[test]
fn the_earliest_is_always_that_of_a_plain_list() {
    for count in 1..40 {
        let mut list: Vec<Ticks> = (0..count).map(|n| n * 7 % 11).collect();
        let mut servers = Servers::new(&list);
        for step in 0..300 {
            let earliest = list.iter_mut().min().unwrap();
            assert_eq!(servers.earliest(), *earliest);
            *earliest += step * step % 23;
            servers.occupy(*earliest);
        }
    }
}
