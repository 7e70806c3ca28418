//! Which tally belongs to which scope, and what its bins mean.

use super::tallies::Tally;
use crate::clock::{Clock, Ticks};
use kendall_model::Scope;

/// Stations keep quantiles if there are at most this many, and sources if both together are.
/// Each scope's histograms take 30 kB in every replication.
pub const QUANTILE_SCOPES: usize = 500;

/// Periods keep quantiles in every scope while periods times scopes are at most this many. Beyond
/// that, they keep them for the system while there are at most this many periods.
pub const PERIOD_QUANTILES: usize = 1000;
/// Beyond this many, their histograms are kept packed, which is slower but takes less memory.
const UNPACKED_PERIODS: usize = 100;

/// How to read the tallies of a model.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub clock: Clock,
    /// Whether a time that keeps recurring is a multiple of the clock's grain, as it is unless
    /// a processor is shared.
    pub on_grain: bool,
    pub stations: usize,
    pub sources: usize,
    pub teams: usize,
    /// Whether tallies keep [`Tally::weighted_wait`], and whether they keep maxima.
    pub weighs_waits: bool,
    pub keeps_maxima: bool,
    /// Whether each customer makes one visit to the one station, which then stands for the system.
    pub single_visit: bool,
    /// 0 in a model without any.
    pub periods: usize,
    /// One for each time in the measure that is compared with waits, and with sojourns.
    pub wait_thresholds: Vec<Ticks>,
    pub sojourn_thresholds: Vec<Ticks>,
    /// The numbers `k`, in rising order, for which the time with more than `k` present is kept.
    pub levels: Vec<u64>,
}

impl Layout {
    /// Where a scope's tally is. Scopes that are the same thing share one.
    pub fn slot(&self, scope: Scope) -> usize {
        match scope {
            Scope::Station(station) => station,
            Scope::Team(team) => self.slots_of_customers() + team,
            Scope::Source(source) if self.sources > 1 => self.stations + 1 + source,
            _ if self.single_visit => 0,
            _ => self.stations,
        }
    }

    pub fn slots(&self) -> usize {
        self.slots_of_customers() + self.teams
    }

    /// Those of all scopes but the teams.
    fn slots_of_customers(&self) -> usize {
        self.slot(Scope::Source(self.sources - 1)) + 1
    }

    /// Whether the scope in this slot has histograms.
    pub(super) fn keeps_quantiles(&self, slot: usize) -> bool {
        let scopes =
            if slot < self.stations { self.stations } else { self.slots_of_customers() - 1 };
        slot == self.slot(Scope::System)
            || (scopes <= QUANTILE_SCOPES && slot < self.slots_of_customers())
    }

    /// The tally of a slot in which nothing has been measured yet.
    pub(super) fn empty_tally(&self, slot: usize) -> Tally {
        let bins = |thresholds: usize| if thresholds > 0 { thresholds + 1 } else { 0 };
        Tally {
            wait_bins: vec![0; bins(self.wait_thresholds.len())],
            sojourn_bins: vec![0; bins(self.sojourn_thresholds.len())],
            level_time: vec![0; bins(self.levels.len())],
            histograms: self.keeps_quantiles(slot).then(Default::default),
            ..Tally::default()
        }
    }

    /// The same for one period.
    pub(super) fn empty_period_tally(&self, slot: usize) -> Tally {
        let scopes = if slot == self.slot(Scope::System) { 1 } else { self.slots() };
        let mut tally = self.empty_tally(slot);
        tally.histograms.take_if(|_| self.periods * scopes > PERIOD_QUANTILES);
        tally
    }

    pub(super) fn packs_periods(&self) -> bool {
        self.periods * self.slots() > UNPACKED_PERIODS
    }

    /// How many of those served waited longer than `time`, an entry of the measure.
    pub fn waits_over(&self, tally: &Tally, time: f64) -> u64 {
        self.over(&self.wait_thresholds, &tally.wait_bins, time)
    }

    pub fn sojourns_over(&self, tally: &Tally, time: f64) -> u64 {
        self.over(&self.sojourn_thresholds, &tally.sojourn_bins, time)
    }

    fn over(&self, thresholds: &[Ticks], bins: &[u64], time: f64) -> u64 {
        let ticks = self.clock.duration(time);
        bins.iter().skip(thresholds.partition_point(|&x| x <= ticks)).sum()
    }

    /// The time with at least `number` present, where that is 0 or one more than a level.
    pub fn time_with_at_least(&self, tally: &Tally, number: u64) -> i128 {
        tally.level_time.iter().skip(self.levels.partition_point(|&k| k < number)).sum()
    }
}
