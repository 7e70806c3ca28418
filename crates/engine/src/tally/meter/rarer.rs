//! What is measured only for teams, retries and shaped traffic.

use super::Meter;
use crate::clock::{LONGEST, Ticks};
use crate::tally::{Exit, TimeSpent};

impl Meter {
    /// A team has finished a service. Its customers' times are measured at its station.
    pub fn count_completion(&mut self, now: Ticks) {
        self.enter::<true>(now);
        self.leave::<true>(now, Exit::Served, TimeSpent { sojourn: 0, wait: 0 }, 1);
    }

    /// A customer who entered the scope at `entered` comes back after a failed try.
    pub fn count_retry(&mut self, entered: Ticks) {
        let period = self.books.periods.as_mut().filter(|_| self.follows_periods);
        for tally in self
            .books
            .tally
            .as_deref_mut()
            .into_iter()
            .chain(period.map(|periods| periods.at(entered)))
        {
            tally.retries += 1;
        }
    }

    /// A customer leaves the system this long after it passed its first token bucket.
    pub fn note_delay(&mut self, delay: Ticks) {
        self.books.tally.iter_mut().for_each(|tally| tally.max_delay = tally.max_delay.max(delay));
    }

    /// For a link, in bits per time unit.
    pub fn set_bandwidth(&mut self, bandwidth: Option<f64>) {
        let per_unit = self.books.layout.clock.ticks_per_unit();
        self.books.bytes_per_tick = bandwidth.map_or(0.0, |bits| bits / 8.0 / per_unit);
    }

    /// A customer has entered a station with this much work.
    pub fn note_work(&mut self, now: Ticks, service: Ticks) {
        let (present, books) = (self.present(), &mut *self.books);
        if !books.layout.keeps_maxima {
            return;
        }
        let unsent = ((books.emptied_at - now).max(0) + service).min(2 * LONGEST);
        books.emptied_at = now + unsent;
        if let Some(tally) = &mut books.tally {
            tally.max_number = tally.max_number.max(present);
            // Only whole bytes count, but one is not lost to the rounding of times.
            let bytes = unsent as f64 * books.bytes_per_tick * (1.0 + 1e-8);
            tally.max_bytes = tally.max_bytes.max(bytes as u64);
        }
    }

    /// The time `now` becomes 0.
    pub(in crate::tally) fn move_origin(&mut self, now: Ticks) -> &mut Self {
        self.books.emptied_at = (self.books.emptied_at - now).max(0);
        self
    }
}
