//! The work waiting at a station, as it would be if all servers worked whenever there was any.
//!
//! With one server that is the true work present. It depends only on when customers came and on
//! their service times, so it is the same under every discipline, and on both engines.

use crate::clock::{LONGEST, Ticks};
use std::hint::select_unpredictable;

pub(super) const KNEES: usize = 3;
/// In mean waits of those who wait. They are near the median and the 95th and 99th percentiles.
const KNEE_LEVELS: [f64; KNEES] = [1.0, 3.0, 5.0];

#[derive(Clone, Copy)]
pub(crate) struct Backlog {
    /// As of the time `since`.
    work: Ticks,
    since: Ticks,
    servers: i64,
    /// After this long, any backlog is gone. Longer times are cut to it, so as not to overflow.
    time_to_clear: Ticks,
    /// Work beyond this is forgotten.
    most: Ticks,
    /// Levels of work at which its effect on a result may bend.
    pub(super) knees: [f64; KNEES],
}

impl Backlog {
    pub(super) fn new(servers: u32, most: Ticks, typical: f64) -> Self {
        let servers = i64::from(servers);
        let (most, time_to_clear) = (most.min(LONGEST), LONGEST / servers + 1);
        let knees = KNEE_LEVELS.map(|level| level * typical);
        Self { work: 0, since: 0, servers, time_to_clear, most, knees }
    }

    #[inline(always)]
    pub fn at(&self, now: Ticks) -> Ticks {
        self.left_of(self.work, now - self.since)
    }

    /// What is left of `work` after some time.
    #[inline(always)]
    pub fn left_of(&self, work: Ticks, elapsed: Ticks) -> Ticks {
        let left = work - elapsed.min(self.time_to_clear) * self.servers;
        select_unpredictable(left > 0, left, 0)
    }

    /// A customer brings work. Gives the backlog that it finds.
    #[inline(always)]
    pub fn add(&mut self, service: Ticks, now: Ticks) -> Ticks {
        let found = self.at(now);
        self.work = (found + service).min(self.most);
        self.since = now;
        found
    }

    /// The time of the latest change, and the backlog just after it.
    #[inline(always)]
    pub fn latest(&self) -> [Ticks; 2] {
        [self.since, self.work]
    }

    pub(super) fn move_origin(&mut self, now: Ticks) {
        self.work = self.at(now);
        self.since = 0;
    }
}
