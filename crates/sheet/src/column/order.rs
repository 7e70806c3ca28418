//! Rows that are in order but for a few large steps back.
//!
//! Rows that are shuffled, newest first, or a little out of order can simply be sorted. But if a
//! clock went back, as it does at midnight, sorting lays one stretch of the log on top of another.

use jiff_core::civil::Weekday;
use jiff_core::{Timestamp, tz::Offset};

use super::form::{DAY, HOUR};
use crate::cell::decimal::Decimal;

/// Access logs are out of order by up to about this many seconds, and nothing is wrong with that.
pub(super) const JITTER: f64 = 60.0;

/// The times of a log, seen in the direction in which most of them go.
pub(super) struct Sequence<'a> {
    times: &'a [f64],
    /// 1 if the oldest row comes first, -1 if the newest does.
    pub direction: f64,
    is_shuffled: bool,
    span: f64,
}

impl<'a> Sequence<'a> {
    /// `times` are measured from the earliest.
    pub fn new(times: &'a [f64]) -> Self {
        let span = times.iter().copied().fold(0.0, f64::max);
        let steps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let up = steps().filter(|&step| step > 0.0).count() as f64;
        let down = steps().filter(|&step| step < 0.0).count() as f64;
        // In shuffled rows half the steps go each way, with a standard deviation of sqrt(n / 12).
        let (moves, against) = (up + down, up.min(down));
        let mostly_one_way = against <= (moves / 4.0).max(1.0)
            || against < moves / 2.0 - 4.0 * (moves / 12.0).sqrt();
        if mostly_one_way {
            let direction = if down > up.max(1.0) { -1.0 } else { 1.0 };
            return Self { times, direction, is_shuffled: false, span };
        }
        // In a busy log every second step may go back, but the steps are small beside the log's spread.
        let stride = times.len() / 1_000 + 1;
        let quantile = |mut sample: Vec<f64>, share: f64| {
            sample.sort_by(f64::total_cmp);
            sample[(share * (sample.len() - 1) as f64) as usize]
        };
        let sample: Vec<f64> = times.iter().copied().step_by(stride).collect();
        let spread = quantile(sample.clone(), 0.75) - quantile(sample, 0.25);
        let usual_step = quantile(steps().step_by(stride).map(f64::abs).collect(), 0.75);
        let drift: f64 = steps().filter(|step| step.abs() < spread / 2.0).sum();
        let direction = if drift < 0.0 { -1.0 } else { 1.0 };
        Self { times, direction, is_shuffled: usual_step >= spread / 4.0, span }
    }

    pub fn span(&self) -> f64 {
        self.span
    }

    /// How far the time goes back from the row before `index` to that row.
    pub fn step_back(&self, index: usize) -> f64 {
        self.direction * (self.times[index - 1] - self.times[index])
    }

    /// The rows at which the time goes back by more than `least`.
    fn steps_back(&self, least: f64) -> impl Iterator<Item = usize> + Clone {
        let end = if self.is_shuffled { 0 } else { self.times.len() };
        (1..end).filter(move |&index| self.step_back(index) > least)
    }

    /// Whether the rows go on from where the step took them. If not, one row is out of place.
    fn lasts(&self, index: usize) -> bool {
        let is_earlier = |later: usize, before: Option<usize>| match (self.times.get(later), before)
        {
            (Some(time), Some(before)) => self.direction * (time - self.times[before]) < 0.0,
            _ => true,
        };
        let is_at_an_end = index == 1 || index + 1 == self.times.len();
        !is_at_an_end
            && is_earlier(index, index.checked_sub(2))
            && is_earlier(index + 1, Some(index - 1))
    }

    /// The first row at which the log seems to start again, by a step of more than `least`.
    ///
    /// A log in order of completion has single rows out of place, and now and then two together.
    /// So a step counts only if no row is out of place singly, or if it goes back over half the log.
    pub fn restart(&self, least: f64) -> Option<usize> {
        let mut steps = self.steps_back(least);
        if steps.clone().all(|index| self.lasts(index)) {
            return steps.next();
        }
        steps.find(|&index| self.lasts(index) && self.step_back(index) >= self.span / 2.0)
    }

    /// The first row at which the time goes back within the hour that the end of daylight saving
    /// repeats. `origin` is the local time of the earliest row, in seconds since 1970.
    pub fn end_of_daylight_saving(&self, origin: f64) -> Option<usize> {
        self.steps_back(JITTER).find(|&index| {
            repeated_hour(origin + self.times[index - 1], origin + self.times[index]).is_some()
        })
    }

    /// The row at which a clock that starts again after `period` seconds seems to do so.
    pub fn wrap(&self, period: f64) -> Option<usize> {
        let leaps = |sign: f64| {
            (1..self.times.len()).filter(move |&index| sign * self.step_back(index) > period / 2.0)
        };
        // A row that is out of place leaps both ways.
        let on_balance = leaps(1.0).count() > leaps(-1.0).count();
        leaps(1.0).next().filter(|_| on_balance && !self.is_shuffled && self.span < period)
    }
}

/// The hour since 1970 in which two local times both lie, if some country repeats it.
///
/// Clocks go back early on a Sunday: from 25 October to 7 November in the north, and in the first
/// week of April in the south.
fn repeated_hour(one: f64, other: f64) -> Option<i64> {
    let [hour, same] = [one, other].map(|time| (time / HOUR as f64).floor() as i64);
    // From 23:00 on Saturday to 04:00.
    if hour != same || (hour + 1).rem_euclid(24) > 4 {
        return None;
    }
    let moment = Timestamp::from_second((hour + 1) * HOUR).ok()?;
    let date = moment.to_datetime(Offset::UTC).date();
    let is_the_week = matches!((date.month(), date.day()), (10, 25..) | (4 | 11, ..=7));
    (is_the_week && date.weekday() == Weekday::Sunday).then_some(hour)
}

/// Adds to each time what the clock has lost so far by going back.
#[derive(Clone)]
pub(super) struct Unwinder {
    /// When the clock starts again from 0. Without one, it goes back as daylight saving ends.
    period: Option<i64>,
    direction: f64,
    previous: Option<f64>,
    /// Seconds to add.
    lost: i64,
    /// The hour that has been seen to repeat.
    repeated: Option<i64>,
}

impl Unwinder {
    pub fn new(period: Option<i64>, direction: f64) -> Self {
        Self { period, direction, previous: None, lost: 0, repeated: None }
    }

    pub fn apply(&mut self, time: Decimal) -> Decimal {
        let now = time.to_f64();
        let before = self.previous.replace(now).unwrap_or(now);
        let back = self.direction * (before - now);
        // A row that was written a little late leaps forward over the change, which undoes it.
        let is_late = |period: i64| -back > period as f64 - JITTER;
        let lost = match self.period {
            Some(period) if back > if period == DAY { HOUR as f64 } else { JITTER } => period,
            Some(period) if is_late(period) => -period,
            Some(_) => 0,
            None => match repeated_hour(before, now) {
                Some(hour) if back > JITTER && self.repeated.replace(hour) != Some(hour) => HOUR,
                Some(hour) if is_late(HOUR) && self.repeated.take() == Some(hour) => -HOUR,
                Some(_) | None => 0,
            },
        };
        self.lost += lost * self.direction as i64;
        time.plus(Decimal::whole(self.lost))
    }
}
