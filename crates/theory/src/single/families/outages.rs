//! M/G/1 with outages.
//!
//! Assumes single Poisson arrivals, one server, unlimited room, no patience and no bulk service. Up
//! times are exponential and down times may be anything; each class may have its own service. Gives
//! the means and `p_wait`, per class.
//!
//! A service with the outages that interrupt it is the service of an M/G/1 queue. An outage that
//! strikes an empty station is a vacation, which adds what is left of it to every wait.

use crate::single::answer::{Answer, MetricValues};
use crate::single::budget::{Budget, Declined, Outcome, assume, given};
use crate::single::conservation::average_classes;
use crate::single::numerics::transform::chance_of_any;
use crate::single::queue::{CustomerClass, Features, Queue, Special};
use crate::single::recognise::{chance_of_zero, exponential_mean};
use kendall_model::Measure;
use kendall_model::Metric::{PWait, Wait};

pub fn solve(queue: &Queue, _: &Measure) -> Outcome<Answer> {
    let Some(Special::Outages(outages)) = queue.special else { return Err(Declined::Assumptions) };
    let (rate, up) = (given(queue.poisson_rate())?, given(exponential_mean(&outages.up))?);
    let (down, down_square) = (outages.down.mean(), outages.down.moment(2));
    let stretch = 1.0 + down / up;
    let load = rate * queue.mean_service * stretch;
    assume(matches!(
        queue.features,
        Features { finite_room: false, patience: false, bulk_service: false }
    ))?;
    assume(queue.servers == 1.0 && load < 1.0)?;

    let square: f64 = queue.classes.iter().map(|class| class.share * class.second_moment).sum();
    let stretched_square = square * stretch * stretch + queue.mean_service * down_square / up;
    let until_start =
        rate * stretched_square / (2.0 * (1.0 - load)) + down_square / (2.0 * (up + down));
    let p_starts_late = load + (1.0 - load) * down / (up + down);
    let stops = (1.0 - chance_of_zero(&outages.down).unwrap_or(f64::NAN)) / up;
    let budget = Budget::new();
    let of_class = |class: &CustomerClass| {
        let p_stopped = chance_of_any(class.service, stops, &budget);
        MetricValues::of(&[
            (Wait, until_start + class.mean_service * down / up),
            (PWait, p_starts_late + (1.0 - p_starts_late) * p_stopped),
        ])
    };
    let mut answer = Answer {
        station: MetricValues::default(),
        classes: queue.classes.iter().map(of_class).collect(),
    };
    average_classes(&mut answer, queue);
    Ok(answer)
}
