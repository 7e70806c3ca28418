//! What the event engine and the fast path have in common.

use crate::draw::Timebase;
use crate::halt::{Control, Halt};
use crate::tally::Windows;
use kendall_model::limits;
use std::time::Instant;

/// Where a stretch of simulation stops, counted from the latest restart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Until {
    /// After the whole instant in which this many customers have arrived.
    Arrivals(u64),
    /// At this tick: after its departures, and before its arrivals.
    Time(i128),
    /// At this tick, before anything happens at it.
    Before(i128),
    /// When nothing is left to happen.
    Drained,
}

pub(crate) trait Simulator {
    /// Empties the system and goes to time 0. Tallies and random streams carry on.
    fn restart(&mut self);

    /// From the next restart, the trains of a source start in these slots rather than at random.
    fn set_phases(&mut self, source: usize, starts: &[u32]);

    /// Simulates a stretch.
    fn run(&mut self, until: Until, limits: &mut Limits) -> Result<(), Halt>;

    /// Starts to measure into the tallies of this window.
    fn open_window(&mut self, window: usize);

    fn close_window(&mut self);

    /// The tick reached, counted from the latest restart.
    fn time(&self) -> i128;

    /// Customers who have arrived since the latest restart.
    fn arrivals(&self) -> u64;

    fn windows(&self) -> &Windows;

    fn windows_mut(&mut self) -> &mut Windows;
}

/// One replication's limits, which its engine checks now and then.
#[derive(Clone)]
pub(crate) struct Limits<'a> {
    control: &'a Control,
    timebase: &'a Timebase,
    pub max_visits: u64,
    pub max_present: u64,
    pub deadline: Option<Instant>,
    /// The visits that `control` has been told of.
    pub reported: u64,
}

impl<'a> Limits<'a> {
    pub fn new(control: &'a Control, timebase: &'a Timebase) -> Self {
        Self {
            control,
            timebase,
            max_visits: limits::VISITS_PER_REPLICATION,
            max_present: limits::CUSTOMERS_PRESENT.into(),
            deadline: None,
            reported: 0,
        }
    }

    pub fn check(&mut self, visits: u64) -> Result<(), Halt> {
        // Threads would contend for the counter if every short stretch were reported.
        if visits >= self.reported + (1 << 14) {
            self.control.add_visits(visits - self.reported);
            self.reported = visits;
        }
        if self.timebase.had_invalid_draw() {
            Err(Halt::OutOfRange)
        } else if self.control.is_interrupted() {
            Err(Halt::Interrupted)
        } else if visits > self.max_visits || self.deadline.is_some_and(|at| Instant::now() >= at) {
            Err(Halt::Exhausted)
        } else {
            Ok(())
        }
    }
}
