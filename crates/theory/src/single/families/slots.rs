//! Slotted M/G/1, and so slotted M/D/1.
//!
//! Assumes single Poisson arrivals, one server, unlimited room, no patience and no bulk service.
//! Each class may have its own service, of any known shape, that is never 0. Gives the means and
//! `p_wait`, and for one constant service the delays' distributions.
//!
//! A service holds the server up to the next slot, and an empty slot is a vacation. So the wait is
//! that of M/G/1 with the services rounded up, plus an independent, uniform part of one slot.

use super::mdc::Work;
use crate::single::answer::{Answer, MetricValues, asks_delays, positive};
use crate::single::budget::{Declined, Outcome, assume, given};
use crate::single::numerics::{panels, root};
use crate::single::queue::{Features, Queue, Special};
use crate::single::recognise::chance_of_zero;
use crate::single::sizes::slots_taken;
use kendall_model::Measure;
use kendall_model::Metric::{PWait, Wait};

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    let Some(Special::Slots(slot)) = queue.special else { return Err(Declined::Assumptions) };
    let rate = given(queue.poisson_rate())?;
    assume(matches!(
        queue.features,
        Features { finite_room: false, patience: false, bulk_service: false }
    ))?;
    assume(queue.servers == 1.0)?;
    let (mut held, mut square) = (0.0, 0.0);
    for (share, service) in queue.services() {
        assume(chance_of_zero(service) == Some(0.0))?;
        let slots = given(slots_taken(service, slot))?;
        (held, square) = (held + share * slots.0 * slot, square + share * slots.1 * slot * slot);
    }
    assume(rate * held < 1.0)?;

    let wait = rate * square / (2.0 * (1.0 - rate * held)) + slot / 2.0;
    let mut values = MetricValues::of(&[(Wait, wait), (PWait, 1.0)]);
    if let Some(service) = queue.constant_service().filter(|_| asks_delays(measure)) {
        match Work::new(rate, held) {
            Ok(work) => {
                let tail = |x: f64| mean_tail(&work, held, x - slot, x);
                let quantile = |q: f64| root::quantile(tail, q, wait);
                values.delays_with_constant_service(
                    measure,
                    service,
                    |x| positive(tail(x)),
                    quantile,
                );
            }
            Err(_) => values.miss_delays(measure),
        }
    }
    Ok(values.into())
}

/// The mean of the work's tail over a range no longer than a service. The tail is 1 before 0, and
/// smooth but at whole services.
fn mean_tail(work: &Work, service: f64, from: f64, to: f64) -> f64 {
    let corner = ((to / service).floor() * service).clamp(from, to);
    let over = |from: f64, to: f64| -> f64 {
        let end = |i: u32| from + (to - from) * f64::from(i) / 2.0;
        (0..2).map(|i| panels::integral(|x| work.tail(x), end(i), end(i + 1))).sum()
    };
    let before = if corner <= 0.0 { corner - from } else { over(from, corner) };
    if to > from { (before + over(corner, to)) / (to - from) } else { 0.0 }
}
