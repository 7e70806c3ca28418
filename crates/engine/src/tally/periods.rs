//! One scope's tallies by period.
//!
//! A customer is booked, when it leaves, to the period in which it entered the scope. What is
//! measured over time goes to the period of that time: it is what the tally of the whole run has
//! gained between the period's start and its end.

use super::exit::{Exit, TimeSpent};
use super::layout::Layout;
use super::tallies::Tally;
use crate::clock::Ticks;
use std::sync::Arc;

/// When each period begins, and then when the last ends.
pub(crate) type Boundaries = Arc<[Ticks]>;

#[derive(Clone)]
pub(super) struct PeriodBooks {
    boundaries: Boundaries,
    /// One for each period, and a last one for the time after them all.
    pub tallies: Vec<Tally>,
    current: usize,
    /// When the current period began.
    start: Ticks,
}

impl PeriodBooks {
    pub fn new(layout: &Layout, slot: usize, boundaries: Boundaries) -> Self {
        let mut tallies = vec![layout.empty_period_tally(slot); boundaries.len()];
        tallies[boundaries.len() - 1].histograms = None;
        Self { boundaries, tallies, current: 0, start: 0 }
    }

    pub fn begin(&mut self, period: usize, now: Ticks) {
        self.current = period;
        self.start = now;
    }

    pub fn move_origin(&mut self, by: Ticks) {
        self.start = self.start.saturating_sub(by);
    }

    pub fn current(&mut self) -> &mut Tally {
        &mut self.tallies[self.current]
    }

    pub fn at(&mut self, time: Ticks) -> &mut Tally {
        if time >= self.start {
            return self.current();
        }
        let cycle = self.boundaries[self.boundaries.len() - 1];
        let into_cycle = (self.boundaries[self.current] - (self.start - time)).rem_euclid(cycle);
        &mut self.tallies[self.boundaries.partition_point(|&start| start <= into_cycle) - 1]
    }

    /// A customer leaves the scope, in which it made `hops` visits.
    pub fn leave(&mut self, now: Ticks, exit: Exit, spent: TimeSpent, hops: u32, layout: &Layout) {
        let tally = self.at(now - spent.sojourn);
        tally.arrived += 1;
        if exit == Exit::Served {
            tally.record_in_period(spent.wait, spent.sojourn, layout);
            tally.hops += u64::from(hops) - 1;
            // Its time and its completion are counted over time too, so they are taken off here.
            tally.other_wait -= i128::from(spent.wait);
            tally.other_sojourn -= i128::from(spent.sojourn);
            tally.served_at_other_times += 1;
        } else {
            tally.lost += u64::from(exit == Exit::Lost);
            tally.abandoned += u64::from(exit == Exit::Abandoned);
            tally.waited += i64::from(spent.wait > 0 || exit == Exit::Abandoned);
        }
    }

    /// A customer will never leave, and so waits, even if that begins at this instant.
    pub fn leave_unfinished(&mut self, now: Ticks, so_far: TimeSpent) {
        let tally = self.at(now - so_far.sojourn);
        tally.arrived += 1;
        tally.waited += 1;
    }
}

impl Tally {
    /// Adds `sign` times all that `other` has measured over time.
    pub(super) fn add_over_time(&mut self, other: &Self, sign: i64) {
        let wide = i128::from(sign);
        self.area += wide * other.area;
        self.other_wait += wide * (other.wait + other.other_wait);
        self.other_sojourn += wide * (other.sojourn + other.other_sojourn);
        self.bulk_busy += wide * other.bulk_busy;
        self.on_duty += wide * other.on_duty;
        self.served_at_other_times -= sign * other.completions();
        self.level_time.iter_mut().zip(&other.level_time).for_each(|(to, x)| *to += wide * x);
    }
}
