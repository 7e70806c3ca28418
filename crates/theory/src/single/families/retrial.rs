//! The M/G/1 retrial queue.
//!
//! Assumes single Poisson arrivals, one server, no waiting room and no bulk service. Everyone who
//! is refused comes back until served, after exponential times with one mean. Each class may have
//! its own service. Gives every metric of the station, which counts each try, and the mean number
//! of returns, from which the network finds the time between tries.

use super::no_wait;
use crate::single::answer::Answer;
use crate::single::budget::{Declined, Outcome, assume, given};
use crate::single::queue::{Features, Queue, Special};
use crate::single::recognise::exponential_mean;
use kendall_model::Measure;
use kendall_model::Metric::{PLoss, Retries, Throughput};

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    let Some(Special::Retries(after)) = queue.special else { return Err(Declined::Assumptions) };
    let (rate, after) = (given(queue.poisson_rate())?, given(exponential_mean(after))?);
    let load = rate * queue.mean_service;
    assume(matches!(
        queue.features,
        Features { finite_room: true, patience: false, bulk_service: false }
    ))?;
    assume(queue.servers == 1.0 && queue.room == Some(0) && load > 0.0 && load < 1.0)?;

    // The wait of M/G/1, and more for the time that the server idles while some are away.
    let square: f64 = queue.classes.iter().map(|class| class.share * class.second_moment).sum();
    let returns = (rate * square / 2.0 + load * after) / (1.0 - load) / after;
    let mut answer = no_wait::delays(queue, measure);
    answer.station.set(Throughput, rate);
    answer.station.set(Retries, returns);
    answer.station.set(PLoss, (1.0 + returns.recip()).recip());
    answer.station.numbers(measure, 1, |k| if k == 0 { 1.0 - load } else { load }, |_| load);
    Ok(answer)
}
