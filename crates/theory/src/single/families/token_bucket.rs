//! Poisson arrivals at a token bucket, as a shaper or as a policer.
//!
//! Assumes single Poisson arrivals that each take the same tokens, and no patience. The burst need
//! not be a whole number of them, and with a finite room any load will do. Gives every metric.
//!
//! Count the *debt*: the time until the bucket would be full again, once all who wait have passed.
//! It rises by one customer's cost at each arrival and falls with time, as does the work in M/D/1.
//! Customers wait for as long as it is more than the bucket holds. A finite room refuses those who
//! find it over a limit, below which it keeps the same shape: for a whole burst that is M/D/1/K.

use super::{mdc::Work, mg1k};
use crate::single::answer::{Answer, Delay, MetricValues, positive};
use crate::single::budget::{Declined, Outcome, assume, fits, given};
use crate::single::numerics::{root, window::Window};
use crate::single::queue::{Features, Queue, Special};
use crate::single::recognise::ROUNDING;
use kendall_model::Measure;
use kendall_model::Metric::{self, PLoss, PWait, Throughput};

/// From this load on, the debt under a limit is not found from that of unlimited room.
const HEAVY: f64 = 0.99;
/// The most places that are summed one by one.
const MAX_PLACES: u64 = 12_000;
/// A difference that is a smaller share of its terms than this has too few digits left.
const LEAST_DIFFERENCE: f64 = 1e-5;

/// The share of the time for which the debt is more than a given one, up to the limit.
type Tail = Box<dyn Fn(f64) -> f64>;

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    let Some(Special::Tokens(bucket)) = queue.special else { return Err(Declined::Assumptions) };
    let (rate, cost) = (given(queue.poisson_rate())?, given(queue.constant_service())?);
    assume(matches!(
        queue.features,
        Features { finite_room: _, patience: false, bulk_service: false }
    ))?;
    assume(cost > 0.0 && cost <= bucket * (1.0 + ROUNDING))?;
    assume(queue.room.is_some() || rate * cost < 1.0)?;

    // With a greater debt than `free` an arrival has to wait, and with one over `limit` it is lost.
    let (free, room) = ((bucket - cost).max(0.0), queue.room.unwrap_or(u64::MAX));
    let limit = queue.room.map_or(f64::INFINITY, |room| free + room as f64 * cost);
    let (beyond, unlimited_queue): (Tail, _) = if queue.room.is_none() || rate * cost < HEAVY {
        let work = Work::new(rate, cost)?;
        let cut = queue.room.map_or(0.0, |_| rate * cost * work.tail(limit));
        let waiting = (cut == 0.0).then(|| work.sum_of_tails(free + cost));
        (Box::new(move |debt| (work.tail(debt) - cut) / (1.0 - cut)), waiting)
    } else {
        (heavy_debt(queue, rate, cost, limit)?, None)
    };
    let lost = queue.room.map_or(0.0, |_| beyond(limit));
    let more_than = |k: u64| beyond(free + (k as f64 + 1.0) * cost);
    let waiting = match unlimited_queue {
        Some(waiting) => waiting,
        None => fits(room <= MAX_PLACES).map(|()| (0..room).map(more_than).sum())?,
    };
    let admitted = difference(1.0, lost);
    fits(!admitted.is_nan())?;

    let if_room = |value: f64| if room == 0 { 0.0 } else { positive(value) };
    let mut values = MetricValues::of(&[
        (Metric::Queue, if_room(waiting)),
        (PWait, if_room(difference(beyond(free), lost))),
        (Throughput, rate * admitted),
    ]);
    if queue.room.is_some() {
        values.set(PLoss, positive(lost));
    }
    let at_least = |k: u64| if k == 0 { 1.0 } else { more_than(k - 1) };
    let prob = |k: u64| if k == room { at_least(k) } else { difference(at_least(k), more_than(k)) };
    values.numbers(measure, room, prob, more_than);
    let is_possible = |x: f64| x * (1.0 + ROUNDING) < room as f64 * cost;
    let tail = |x: f64| {
        if is_possible(x) { positive(difference(beyond(free + x), lost) / admitted) } else { 0.0 }
    };
    let rough =
        |x: f64| if is_possible(x) { (beyond(free + x) - lost).max(0.0) / admitted } else { 0.0 };
    for delay in [Delay::Wait, Delay::Sojourn] {
        values.delay(delay, measure, tail, |q| root::quantile(rough, q, cost));
    }
    Ok(values.into())
}

/// NaN if it cannot be trusted.
fn difference(more: f64, less: f64) -> f64 {
    if more - less >= LEAST_DIFFERENCE * more { more - less } else { f64::NAN }
}

/// The debt's tail at any load. Its distribution up to the limit follows from the weights of the
/// numbers left at departures from M/D/1, as in Franx's formula.
fn heavy_debt(queue: &Queue, rate: f64, cost: f64, limit: f64) -> Outcome<Tail> {
    fits(limit / cost < MAX_PLACES as f64)?;
    let mut up_to = mg1k::weights_left(queue, rate, (limit / cost) as usize + 3)?;
    let (full_bucket, load) = (up_to[0], rate * cost);
    for number in 1..up_to.len() {
        up_to[number] += up_to[number - 1];
    }
    let at_most = move |debt: f64| {
        let rounds = (debt / cost).floor() + 1.0;
        let weight = |n: f64| if n < rounds { up_to[(rounds - n) as usize] } else { 0.0 };
        let more = Window::poisson(load * (1.0 - (debt / cost).fract()));
        more.map_or(f64::NAN, |more| more.expect(weight))
    };
    // The debt falls at all times but those with a full bucket, by as much as the admitted add.
    let total = full_bucket + load * at_most(limit);
    // At a huge load the weights underflow, and all that is left is rounding.
    let over = difference(total, at_most(limit));
    if over.is_nan() || total < 1e-200 {
        return Err(Declined::Inaccurate);
    }
    Ok(Box::new(move |debt| 1.0 - at_most(debt.min(limit)) / total))
}
