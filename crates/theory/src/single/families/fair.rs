//! Weighted fair queueing and deficit round robin, by the conservation law (Kleinrock).
//!
//! Assumes open sources, one server, unlimited room, no patience and no bulk service, and that the
//! queue has a mean wait under FIFO. A server that never idles while there is work has the same
//! work ahead of it in any order. That fixes the mean of wait times service, and so gives
//! `load_weighted_wait`. The plain mean wait is another matter, as both disciplines look at sizes.

use super::FIFO_FAMILIES;
use crate::single::answer::{Answer, MetricValues};
use crate::single::budget::{Declined, Outcome, assume, given};
use crate::single::queue::{Features, Queue};
use crate::single::recognise::common_value;
use kendall_model::Measure;
use kendall_model::Metric::{LoadWeightedWait, PWait, Wait};

pub fn solve(queue: &Queue, _: &Measure) -> Outcome<Answer> {
    assume(matches!(
        queue.features,
        Features { finite_room: false, patience: false, bulk_service: false }
    ))?;
    assume(queue.servers == 1.0 && queue.rate.is_some() && queue.mean_service > 0.0)?;

    let means = Measure { quantiles: Vec::new(), ..Measure::default() };
    let mut outcomes = FIFO_FAMILIES.iter().map(|family| family(queue, &means));
    let fifo = given(outcomes.find(|outcome| !matches!(outcome, Err(Declined::Assumptions))))??;
    // Under FIFO a customer's wait does not depend on its own service.
    let one_mean = common_value(queue.classes.iter().map(|class| Some(class.mean_service)));
    let weighted = |index: usize| {
        let class = &queue.classes[index];
        let wait = fifo.classes.get(index)?.get(Wait)?;
        Some(wait * class.share * class.mean_service / queue.mean_service)
    };
    let by_class = || (0..queue.classes.len()).map(weighted).sum();
    let wait = given(one_mean.and(fifo.station.get(Wait)).or_else(by_class))?;
    let mut values = MetricValues::of(&[(LoadWeightedWait, wait)]);
    if let Some(rate) = queue.poisson_rate() {
        values.set(PWait, rate * queue.mean_service);
    }
    Ok(values.into())
}
