//! What every sampler of rare events gives, and the limits within which it works.

use crate::halt::{Control, Halt};
use std::time::Instant;

/// The natural logarithm of one over the least probability that is sought.
pub(super) const DEEPEST: f64 = 500.0;

/// One replication of a [`Method`](super::Method).
pub trait Sampler: Send {
    /// Goes on until it has about this many samples. After a halt, the totals hold those finished.
    fn extend_to(&mut self, samples: u64, allowance: Allowance) -> Result<(), Halt>;

    fn totals(&self) -> &Totals;
}

/// When to halt.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    pub control: &'a Control,
    pub deadline: Option<Instant>,
    /// Of the pilot, or of one replication from its start.
    pub visits: u64,
}

impl Allowance<'_> {
    pub(super) fn check(self, visits: u64) -> Result<(), Halt> {
        if self.control.is_interrupted() {
            Err(Halt::Interrupted)
        } else if visits > self.visits || self.deadline.is_some_and(|at| Instant::now() >= at) {
            Err(Halt::Exhausted)
        } else {
            Ok(())
        }
    }
}

/// A result is the mean of its samples over its exposure.
#[derive(Clone, Debug)]
pub struct Totals {
    pub samples: u64,
    pub visits: u64,
    /// For each result of the group.
    pub sums: Vec<Sums>,
    /// For each result: the time, or the customers, that one sample stands for.
    pub exposures: Vec<f64>,
}

impl Totals {
    pub(super) fn new(results: usize) -> Self {
        let (sums, exposures) = (vec![Sums::default(); results], vec![0.0; results]);
        Self { samples: 0, visits: 0, sums, exposures }
    }
}

/// Sums of powers of samples. They are kept relative to the largest, or they would underflow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    largest: f64,
    first: f64,
    second: f64,
    fourth: f64,
}

impl Sums {
    pub(super) fn add(&mut self, sample: f64) {
        self.merge(Self { largest: sample, first: 1.0, second: 1.0, fourth: 1.0 });
    }

    pub fn merge(&mut self, mut other: Self) {
        if other.largest > self.largest {
            std::mem::swap(self, &mut other);
        }
        if other.largest > 0.0 {
            let ratio = other.largest / self.largest;
            let square = ratio * ratio;
            self.first += other.first * ratio;
            self.second += other.second * square;
            self.fourth += other.fourth * square * square;
        }
    }

    pub fn total(self) -> f64 {
        self.first * self.largest
    }

    /// How many equal samples would be worth as much as these.
    pub fn effective_samples(self) -> f64 {
        if self.largest > 0.0 { self.first * self.first / self.second } else { 0.0 }
    }

    /// The same for the sum of squares, on which an interval rests.
    pub fn effective_squares(self) -> f64 {
        if self.largest > 0.0 { self.second * self.second / self.fourth } else { 0.0 }
    }
}

#[test]
fn sums_of_tiny_samples_do_not_underflow() {
    let mut sums = Sums::default();
    [1e-200, 0.0, 3e-200, 2e-200].into_iter().for_each(|sample| sums.add(sample));
    assert!((sums.total() / 6e-200 - 1.0).abs() < 1e-12);
    assert!((sums.effective_samples() - 36.0 / 14.0).abs() < 1e-12);
    assert!((sums.effective_squares() - 196.0 / 98.0).abs() < 1e-12);
}
