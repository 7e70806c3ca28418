//! What follows from a family's results by flow balance, Little's law and symmetry.

use super::answer::{Answer, MetricValues, positive};
use super::discipline::{ignores_class_and_size, interrupts, shares_servers};
use super::queue::{Features, Queue, Special, closed};
use super::recognise::{chance_of_zero, is_continuous};
use kendall_model::Measure;
use kendall_model::Metric::{self, *};

/// Adds every result that follows, for the station and for each class.
pub fn complete(answer: &mut Answer, queue: &Queue, measure: &Measure) {
    answer.classes.resize(queue.classes.len(), MetricValues::default());
    average_classes(answer, queue);
    let Answer { station, classes } = answer;
    let Features { finite_room, patience, bulk_service } = queue.features;
    let lossless_rate = queue.rate.filter(|_| !finite_room && !patience);
    if let Some(rate) = lossless_rate {
        station.set(Throughput, rate);
    }
    apply_little(station, queue.mean_service, queue);
    if let Some(throughput) = station.get(Throughput)
        && !bulk_service
        && queue.has_real_service()
        && queue.servers.is_finite()
    {
        station.set(Utilization, (throughput * queue.mean_service / queue.servers).min(1.0));
    }
    if queue.servers == 1.0 && queue.special.is_none() && queue.is_independent() {
        add_chance_of_empty(station, measure);
    }

    if let [only] = &mut classes[..] {
        return only.adopt(station, |metric| metric != Utilization);
    }
    for (own, class) in classes.iter_mut().zip(&queue.classes) {
        own.adopt(station, |metric| is_same_for_all(metric, queue));
        for metric in [Throughput, Metric::Queue] {
            if let Some(total) = station.get(metric)
                && (is_in_proportion(metric, queue)
                    || metric == Throughput && lossless_rate.is_some())
            {
                own.set(metric, product(class.share, total));
            }
        }
        apply_little(own, class.mean_service, queue);
        if shares_servers(queue.discipline) {
            // All are in service, so those beyond the first `c` are of no class in particular.
            own.0.retain(|entry| entry.0 != Metric::Queue);
        }
    }
}

/// Gives the station the mean wait and the chance of waiting that every class has of its own.
pub fn average_classes(Answer { station, classes }: &mut Answer, queue: &Queue) {
    for metric in [Wait, PWait] {
        let parts = classes.iter().zip(&queue.classes);
        let total = parts.map(|(own, class)| Some(product(class.share, own.get(metric)?))).sum();
        if let Some(total) = total {
            station.set(metric, total);
        }
    }
}

/// A product that is 0 only if a factor is.
fn product(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { positive(a * b) }
}

/// Fills in the wait, sojourn, queue and number from the wait or the queue.
fn apply_little(values: &mut MetricValues, service: f64, queue: &Queue) {
    let service = if queue.has_real_service() { service } else { 0.0 };
    // Those who give up are in the queue, but not in the mean wait.
    if let Some(throughput) = values.get(Throughput).filter(|_| !queue.features.patience) {
        if let Some(wait) = values.get(Wait) {
            values.set(Metric::Queue, product(throughput, wait));
        } else if let Some(waiting) = values.get(Metric::Queue) {
            values.set(Wait, product(waiting, throughput.recip()));
        }
    }
    if let Some(wait) = values.get(Wait) {
        values.set(Sojourn, wait + service);
    }
    if let (Some(throughput), Some(waiting)) = (values.get(Throughput), values.get(Metric::Queue)) {
        values.set(Number, waiting + throughput * service);
    }
}

/// A single server is busy if and only if someone is present.
fn add_chance_of_empty(station: &mut MetricValues, measure: &Measure) {
    let Some(busy) = station.get(Utilization) else { return };
    let mut empty = MetricValues::default();
    if measure.number_tail.contains(&0) {
        empty.0.push((NumberTail, Some(0.0), busy));
    }
    if measure.number_prob.contains(&0) && 1.0 - busy > 1e-6 {
        empty.0.push((NumberProb, Some(0.0), 1.0 - busy));
    }
    station.adopt(&empty, |_| true);
}

/// Whether a customer's class has no bearing on what it finds or on when it is served. Closed
/// classes have results only if they think and are served alike.
fn is_symmetric(queue: &Queue) -> bool {
    let shares_alike = shares_servers(queue.discipline) && queue.service.is_some();
    let is_fair = ignores_class_and_size(queue.discipline) && (queue.poisson || never_tie(queue));
    // A longer service meets more outages.
    let is_stopped_unevenly =
        matches!(queue.special, Some(Special::Outages(_))) && queue.service.is_none();
    queue.server_for_everyone
        || (queue.poisson || queue.population.is_some())
            && (is_fair || shares_alike)
            && !is_stopped_unevenly
}

/// Whether closed customers return at distinct instants. Those who return together queue in the
/// order of their sources, which favours the first.
fn never_tie(queue: &Queue) -> bool {
    queue.classes.iter().all(|class| {
        let think = closed(class.source).map(|(_, think)| think);
        let spaced = queue.servers == 1.0 && chance_of_zero(class.service) == Some(0.0);
        is_continuous(class.service)
            || think.is_some_and(|think| is_continuous(think) || spaced && think.mean() == 0.0)
    })
}

fn is_same_for_all(metric: Metric, queue: &Queue) -> bool {
    match metric {
        // Poisson arrivals see time averages, whatever their class.
        PLoss => queue.poisson || is_symmetric(queue),
        PWait => {
            let can_stop =
                interrupts(queue.discipline) || matches!(queue.special, Some(Special::Outages(_)));
            queue.poisson && !can_stop || is_symmetric(queue)
        }
        Wait | PAbandon | Retries | WaitTail | WaitQuantile => is_symmetric(queue),
        SojournTail | SojournQuantile => is_symmetric(queue) && queue.service.is_some(),
        _ => false,
    }
}

/// Whether each class has its share of the station's throughput, or of its queue.
fn is_in_proportion(metric: Metric, queue: &Queue) -> bool {
    is_symmetric(queue) || metric == Throughput && queue.poisson && !queue.features.patience
}
