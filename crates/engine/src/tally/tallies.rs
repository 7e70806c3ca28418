//! The measurements themselves.

use super::histogram::Histogram;
use crate::controls::{CONTROLS, ShadowControls, StationControls};
use kendall_model::Metric;

/// The measurements of one scope in one window. Times are in ticks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    pub arrived: u64,
    pub served: u64,
    /// With periods: how many more were `served` than left within the time measured.
    pub served_at_other_times: i64,
    pub lost: u64,
    pub abandoned: u64,
    /// How many began to wait.
    pub waited: i64,
    /// Visits made by those served, end to end.
    pub hops: u64,
    /// Sums over those served.
    pub wait: i128,
    pub sojourn: i128,
    /// The integral of the number present, kept from the times of arrivals and departures alone.
    pub area: i128,
    /// What `wait` and `sojourn` lack of all the time spent while measuring: that of customers who
    /// left unserved or are still present, less what was spent before measuring began.
    pub other_wait: i128,
    pub other_sojourn: i128,
    /// The part of `other_sojourn` that is not of those who left unserved.
    pub carried: i128,
    /// The integral of the number of busy servers, for a team, or a station with bulk service.
    pub bulk_busy: i128,
    /// The integral of the number of servers on duty, at a station with finitely many.
    pub on_duty: i128,
    /// Returns after a failed try, end to end.
    pub retries: u64,
    /// In a model with fair queueing, the sum over those served of wait times service. Only the
    /// event engine keeps it, in order of departure, so it too leaves no trace of the blocks.
    pub weighted_wait: f64,
    /// In a model with a token bucket: see [`Metric::MaxDelay`] and the two after it.
    pub max_delay: i64,
    pub max_number: u64,
    pub max_bytes: u64,
    /// Entry `i` counts those served whose time exceeds just `i` of the layout's thresholds.
    pub wait_bins: Vec<u64>,
    pub sojourn_bins: Vec<u64>,
    /// Entry `i` is the time during which the number present exceeds just `i` of the levels.
    pub level_time: Vec<i128>,
    /// Of waits and of sojourns; absent in the scopes of a model with too many.
    pub histograms: Option<[Histogram; 2]>,
}

impl Tally {
    /// The services that ended within the time measured.
    pub fn completions(&self) -> i64 {
        self.served as i64 - self.served_at_other_times
    }

    /// The histogram from which a quantile of this kind is read, if it is kept.
    pub fn histogram(&self, quantile: Metric) -> Option<&Histogram> {
        let [waits, sojourns] = self.histograms.as_ref()?;
        Some(if quantile == Metric::SojournQuantile { sojourns } else { waits })
    }
}

/// What became of the customers who arrived while measuring.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Census {
    pub arrived: u64,
    pub completed: u64,
    pub lost: u64,
    pub abandoned: u64,
    /// Counted by finding them, not by subtraction.
    pub unfinished: u64,
}

/// What one replication has measured in one window.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tallies {
    /// Indexed by [`crate::Layout::slot`].
    pub scopes: Vec<Tally>,
    pub census: Census,
    /// The time measured.
    pub elapsed: i128,
    /// Station visits up to the end of the window, warm-up included.
    pub visits: u64,
    /// One for each station, if the plan keeps control variates. They are for the latest stretch of
    /// the window that has no gap in it.
    pub controls: Vec<StationControls>,
    /// Likewise, if the plan keeps a shadow.
    pub shadow: Option<ShadowControls>,
    /// With periods: how many times they have all been gone through. It is 0 if the latest time was
    /// cut short, which makes the tallies useless.
    pub days: u64,
    /// The tallies of each period.
    pub periods: Vec<Tallies>,
}

impl Tallies {
    /// A control variate. They are numbered through all stations in turn, and then the shadow.
    pub fn control(&self, number: usize) -> Option<f64> {
        match number.checked_sub(self.controls.len() * CONTROLS) {
            None => Some(self.controls[number / CONTROLS].values[number % CONTROLS]),
            Some(number) => self.shadow.as_ref()?.values.get(number).copied(),
        }
    }
}
