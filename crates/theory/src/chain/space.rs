//! The states of a chain that have been found, and the transitions of those that are kept.
//!
//! A state that has been found but not kept lies on the frontier. A chain that has a frontier is
//! truncated, and the transitions to it are its leak.

use super::budget::{Budget, Declined, Outcome};
use super::linear::{Rates, Sparse};
use super::moves::{Counter, Fate, Moves, State};
use super::numbering::Numbering;
use super::slopes::Slopes;
use std::collections::BinaryHeap;

const NONE: u32 = u32::MAX;
/// The slopes are measured on at most this many rows.
const SAMPLED_ROWS: usize = 5_000;

/// The kept states are the rows, in the order in which they were kept.
#[derive(Default)]
pub struct Space {
    numbering: Numbering,
    /// The number of each row's state, and the row of each number that has one.
    numbers: Vec<u32>,
    rows: Vec<u32>,
    /// For each row, the rates to other states by their numbers.
    transitions: Sparse,
    /// For each row, the rate at which each counter grows.
    pub counts: Sparse,
    /// The probability, or the rate, of starting in each of the first rows.
    start: Vec<f64>,
}

/// Sorts `entries` by their index, and adds up those that have the same.
fn add_up(entries: &mut [(u32, f64)]) -> impl Iterator<Item = (usize, f64)> {
    entries.sort_by_key(|entry| entry.0);
    let runs = entries.chunk_by(|a, b| a.0 == b.0);
    runs.map(|run| (run[0].0 as usize, run.iter().map(|entry| entry.1).sum()))
}

impl Space {
    /// Adds to the weight with which the chain starts in `state`, and returns the row it will have.
    /// All starts must be added before the space is grown.
    pub fn add_start(&mut self, state: &State, weight: f64) -> usize {
        let number = self.numbering.number(state);
        self.start.resize(self.found(), 0.0);
        self.start[number] += weight;
        number
    }

    pub fn start(&self) -> Vec<f64> {
        let mut start = self.start.clone();
        start.resize(self.size(), 0.0);
        start
    }

    /// The number of states that are kept.
    pub fn size(&self) -> usize {
        self.numbers.len()
    }

    pub fn found(&self) -> usize {
        self.numbering.count()
    }

    pub fn is_complete(&self) -> bool {
        self.size() == self.found()
    }

    pub fn state(&self, row: usize) -> State {
        State::from_groups(self.numbering.groups(self.numbers[row] as usize))
    }

    fn keep(&mut self, number: usize, moves: &mut Moves, budget: &Budget) -> Outcome<()> {
        moves.leave(&State::from_groups(self.numbering.groups(number)), budget, self.size())?;
        if self.transitions.entries() > budget.max_transitions() {
            return Err(Declined::TooMuchWork(self.size()));
        }
        let numbered =
            moves.next.iter().map(|(next, rate)| (self.numbering.number(next) as u32, *rate));
        let mut targets: Vec<(u32, f64)> = numbered.collect();
        self.transitions.push(add_up(&mut targets).filter(|&(target, _)| target != number));
        self.counts.push(add_up(&mut moves.counts));
        self.rows.resize(self.found(), NONE);
        self.rows[number] = self.size() as u32;
        self.numbers.push(number as u32);
        Ok(())
    }

    /// Keeps the starts, and then the states nearest to them, until there are `size` or no more.
    pub fn grow_evenly(&mut self, size: usize, moves: &mut Moves, budget: &Budget) -> Outcome<()> {
        while self.size() < size.max(self.start.len()) && !self.is_complete() {
            self.keep(self.size(), moves, budget)?;
        }
        Ok(())
    }

    /// Keeps the states that promise to be the likeliest, until there are `size` or no more.
    /// `times` is the time spent in each of the rows so far.
    pub fn grow(
        &mut self,
        size: usize,
        times: &[f64],
        moves: &mut Moves,
        budget: &Budget,
    ) -> Outcome<()> {
        let mut inflows = vec![0.0; self.found()];
        for (row, time) in times.iter().enumerate() {
            self.transitions.row(row).for_each(|(target, rate)| inflows[target] += time * rate);
        }
        let slopes = self.slopes(if Slopes::suit(moves.rules) { times } else { &[] });
        // A promise is the logarithm of a flow, in thousandths so that it can be ordered.
        let promise = |flow: f64| (1000.0 * libm::log(flow.max(f64::MIN_POSITIVE))) as i64;
        let frontier = (0..self.found()).filter(|&number| self.rows[number] == NONE);
        let mut queue: BinaryHeap<_> = frontier.map(|n| (promise(inflows[n]), n)).collect();
        while self.size() < size {
            let Some((own, number)) = queue.pop() else { break };
            if self.rows[number] != NONE {
                continue;
            }
            self.keep(number, moves, budget)?;
            // Without a measured slope, a slow transition is taken to lead to a less likely state
            // than a fast one. This guess only has to last until the chain is next solved.
            let onward = self.transitions.row(self.size() - 1);
            let fastest = onward.clone().map(|(_, rate)| rate).fold(0.0, f64::max);
            for (target, rate) in onward.filter(|&(target, _)| self.rows[target] == NONE) {
                let slope = slopes.of(self.numbering.groups(number), self.numbering.groups(target));
                let measured = |slope: f64| (1000.0 * slope.min(0.0)) as i64 - 20;
                let step = slope.map_or_else(|| promise(rate / fastest) / 2 - 100, measured);
                queue.push((own + step, target));
            }
        }
        Ok(())
    }

    /// The slopes among the rows that have `times`.
    fn slopes(&self, times: &[f64]) -> Slopes {
        let (mut slopes, groups) = (Slopes::default(), |number| self.numbering.groups(number));
        for row in (0..times.len()).step_by(times.len() / SAMPLED_ROWS + 1) {
            for (target, _) in self.transitions.row(row) {
                if let Some(time) = times.get(self.rows[target] as usize) {
                    slopes.add(
                        groups(self.numbers[row] as usize),
                        groups(target),
                        time / times[row],
                    );
                }
            }
        }
        slopes
    }

    /// The rate at which `counter` grows in each row.
    pub fn column(&self, counter: Counter, moves: &Moves) -> Vec<f64> {
        let index = counter.index(moves.rules);
        let entry = |row| self.counts.row(row).find(|entry| entry.0 == index).map_or(0.0, |e| e.1);
        (0..self.size()).map(entry).collect()
    }

    /// The rate from each row to the frontier.
    pub fn leak(&self) -> Vec<f64> {
        let outward = |row| self.transitions.row(row).filter(|entry| self.rows[entry.0] == NONE);
        (0..self.size()).map(|row| outward(row).fold(0.0, |sum, entry| sum + entry.1)).collect()
    }

    /// The rates among the rows. The chain ends where it leaks, where a tagged customer meets its
    /// fate, and where it would enter the row `stop_at`.
    pub fn rates(&self, stop_at: Option<usize>, moves: &Moves) -> Rates {
        let fates = Fate::FINAL.map(|fate| Counter::Ends(fate).index(moves.rules));
        let row_of = |number: usize| {
            Some(self.rows[number] as usize)
                .filter(|&row| row != NONE as usize && Some(row) != stop_at)
        };
        let mut rates = Rates::default();
        for row in 0..self.size() {
            let ends = self.counts.row(row).take(6).filter(|entry| fates.contains(&entry.0));
            let outward = self.transitions.row(row).filter(|entry| row_of(entry.0).is_none());
            let within =
                self.transitions.row(row).filter_map(|(to, rate)| Some((row_of(to)?, rate)));
            rates.push(within, ends.chain(outward).map(|entry| entry.1).sum());
        }
        rates
    }
}
