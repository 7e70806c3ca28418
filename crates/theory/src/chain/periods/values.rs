//! The value of one result, from the totals of the periods that it covers.

use super::cohort::Fates;
use super::day::Day;
use super::deadlines::{Clock, Deadline, Split};
use super::graph::Meter;
use super::scopes::ScopePlan;
use crate::chain::bounded::Bounded;
use crate::chain::budget::{Budget, Outcome};
use kendall_model::{Metric, ResultKey};
use std::ops::Range;

/// What is known of the customers of one watch and one period.
pub struct Followed {
    pub fates: Fates,
    pub splits: Vec<(Deadline, Split)>,
}

impl ScopePlan {
    /// The periods that a result covers. The one after the last may count for the whole run.
    pub fn span(&self, key: &ResultKey, day: &Day) -> Range<usize> {
        let goes_on =
            self.is_entered_late && key.metric.is_about_customers() && !day.periods().repeat;
        match key.period {
            Some(period) => period..period + 1,
            None => 0..day.periods().count() + usize::from(goes_on),
        }
    }

    /// The deadline that a result is about, if it has one that has to be and can be counted.
    pub fn deadline(&self, metric: Metric, at: Option<f64>) -> Option<Deadline> {
        let clock = match metric {
            Metric::ServiceLevel if self.waits_in_one_line => Clock::Wait,
            Metric::WaitTail if self.waits_in_one_line && !self.never_waits => Clock::Wait,
            Metric::SojournTail => Clock::Sojourn,
            _ => return None,
        };
        Some(Deadline { clock, age: at?, counts_late: metric != Metric::ServiceLevel })
    }

    pub fn over_time(
        &self,
        key: &ResultKey,
        day: &mut Day,
        budget: &Budget,
    ) -> Outcome<Option<Bounded>> {
        let (mut sum, mut whole) = (Bounded::ZERO, Bounded::ZERO);
        for period in self.span(key, day) {
            let mut length = Bounded::given(day.start(period + 1) - day.start(period));
            let readings = day.readings(period, budget)?;
            let read = |meter: Meter| -> Bounded {
                self.slots.iter().map(|&slot| readings.meters[meter.index(slot)]).sum()
            };
            let part = match (key.metric, self.numbers, key.at) {
                (Metric::Number, ..) => read(Meter::Present),
                (Metric::Queue, ..) if self.never_waits => Bounded::ZERO,
                (Metric::Queue, ..) if self.has_forks => return Ok(None),
                (Metric::Queue, ..) => read(Meter::Queued),
                (Metric::Throughput, ..) => read(Meter::Done),
                (Metric::Utilization, ..) => {
                    length = read(Meter::OnDuty);
                    read(Meter::Busy)
                }
                (Metric::NumberTail | Metric::NumberProb, Some(slot), Some(at)) => {
                    let times = readings.numbers[slot].iter().skip(at as usize);
                    let value: f64 = match key.metric {
                        Metric::NumberTail => times.skip(1).sum(),
                        _ => times.take(1).sum(),
                    };
                    Bounded {
                        value,
                        error: readings.relative_error * value + readings.missing_time,
                    }
                }
                _ => return Ok(None),
            };
            (sum, whole) = (sum + part, whole + length);
        }
        Ok(Some(sum / whole))
    }

    /// `cohorts` are those of its watches in the periods that the result covers.
    pub fn about_customers(&self, key: &ResultKey, cohorts: &[&Followed]) -> Option<Bounded> {
        let total =
            |of: fn(&Fates) -> Bounded| cohorts.iter().map(|c| of(&c.fates)).sum::<Bounded>();
        let (arrived, served) = (total(|fates| fates.arrived), total(|fates| fates.served));
        let split = |of: fn(&Split) -> Bounded| -> Option<Bounded> {
            let deadline = self.deadline(key.metric, key.at)?;
            let own = |cohort: &&Followed| {
                cohort
                    .splits
                    .iter()
                    .find(|split| split.0.covers(&deadline))
                    .map(|split| of(&split.1))
            };
            cohorts.iter().map(own).sum()
        };
        Some(match key.metric {
            Metric::Wait | Metric::PWait | Metric::WaitTail | Metric::WaitQuantile
                if self.never_waits =>
            {
                Bounded::ZERO / served
            }
            Metric::Wait => total(|fates| fates.wait) / served,
            Metric::Sojourn => total(|fates| fates.sojourn) / served,
            Metric::PWait if self.has_failing_forks => return None,
            Metric::Retries if self.never_retries => Bounded::ZERO / arrived,
            Metric::Retries if !self.has_forks => total(|fates| fates.returns) / arrived,
            Metric::PWait => total(|fates| fates.waited) / arrived,
            Metric::PLoss => total(|fates| fates.refused) / arrived,
            Metric::PAbandon => total(|fates| fates.abandoned) / arrived,
            Metric::ServiceLevel => split(|split| split.in_time)? / arrived,
            Metric::WaitTail | Metric::SojournTail => split(|split| split.late)? / served,
            _ => return None,
        })
    }
}

impl Day {
    /// Unless `is_followed`, it finds only the arrivals and those who are in time.
    pub fn follow(
        &mut self,
        who: (usize, usize),
        is_followed: bool,
        deadlines: &[Deadline],
        budget: &Budget,
    ) -> Outcome<Followed> {
        let ages: Vec<f64> = deadlines.iter().map(|deadline| deadline.age).collect();
        let cohort = self.cohort(who, is_followed, &ages, budget)?;
        let mut splits = Vec::new();
        for &deadline in deadlines {
            if deadlines.iter().any(|other| *other != deadline && other.covers(&deadline)) {
                continue;
            }
            let none = Bounded { value: 0.0, error: cohort.missing };
            let split = match cohort.fates.arrived.value > 0.0 {
                true => self.split(&cohort, deadline, budget)?,
                false => Split { in_time: none, late: none },
            };
            splits.push((deadline, split));
        }
        budget.renew();
        Ok(Followed { fates: cohort.fates, splits })
    }
}
