//! G/G/c/c, and the delays in any queue whose customers start at once or not at all.
//!
//! Assumes no waiting room, and one service for all. Gives only the waits, which are 0, and the
//! sojourn, which is the service.

use crate::single::answer::{Answer, Delay, MetricValues, asks_delays, positive};
use crate::single::budget::{Budget, Declined, Outcome, assume};
use crate::single::numerics::{panels::ORDER, shape::Shape};
use crate::single::queue::{Features, Queue};
use crate::single::recognise::exponential_mean;
use kendall_model::Metric::{PWait, Wait};
use kendall_model::{Distribution, Measure};

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    assume(matches!(queue.features, Features { finite_room: true, patience: _, bulk_service: _ }))?;
    assume(queue.room == Some(0) && queue.service.is_some())?;
    let mut answer = delays(queue, measure);
    answer.station.set(kendall_model::Metric::Queue, 0.0);
    answer.classes = vec![answer.station.clone(); queue.classes.len()];
    Ok(answer)
}

/// The delays where everyone who is served starts at once, in the classes' own proportions.
pub fn delays(queue: &Queue, measure: &Measure) -> Answer {
    let mut answer = Answer::from(MetricValues::of(&[(Wait, 0.0), (PWait, 0.0)]));
    answer.station.delay(Delay::Wait, measure, |_| 0.0, |_| 0.0);
    if asks_delays(measure) {
        let budget = Budget::new();
        service_times(&mut answer.station, &queue.services(), measure, &budget);
        for class in queue.classes.iter().filter(|_| queue.service.is_none()) {
            let mut own = MetricValues::default();
            service_times(&mut own, &[(1.0, class.service)], measure, &budget);
            answer.classes.push(own);
        }
    }
    answer
}

fn service_times(
    values: &mut MetricValues,
    services: &[(f64, &Distribution)],
    measure: &Measure,
    budget: &Budget,
) {
    if let [(_, service)] = services
        && let Some(mean) = exponential_mean(service)
    {
        let tail = |x: f64| positive((-x / mean).exp());
        return values.delay(Delay::Sojourn, measure, tail, |q| -mean * (-q).ln_1p());
    }
    let evaluations = ORDER * (measure.sojourn_tail.len() + 50 * measure.quantiles.len());
    let branches = services.iter().map(|&(p, service)| Ok((p, Shape::of(service, budget)?)));
    let shape = branches.collect::<Outcome<Vec<_>>>().map(|branches| Shape::mixture(&branches));
    match shape.and_then(|shape| budget.spend(shape.cost() * evaluations as f64).map(|()| shape)) {
        Ok(shape) => {
            let mean = services.iter().map(|(p, service)| p * service.mean()).sum();
            let bounded = services.iter().all(|(_, service)| service.extremes().1.is_finite());
            let tail = |x: f64| if bounded { shape.tail(x) } else { positive(shape.tail(x)) };
            values.delay(Delay::Sojourn, measure, tail, |q| shape.quantile(q, mean));
        }
        Err(Declined::Assumptions) => {}
        Err(_) => values.miss(Delay::Sojourn, measure),
    }
}
