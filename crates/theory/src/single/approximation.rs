//! Kingman's formula for one server, and Allen and Cunneen's for several.
//!
//! Assumes open sources of known variability, unlimited room, no patience, bulk service or special
//! rule, and a discipline that ignores class and size. Gives the mean wait.
//! The network decides whether it is near enough to the truth to be shown.

use super::answer::positive;
use super::discipline::ignores_class_and_size;
use super::families::mmck::BirthDeath;
use super::queue::{Features, Queue};
use super::recognise;
use super::variability::arrival_scv;
use kendall_model::Discipline::Priority;

pub fn wait(queue: &Queue) -> Option<f64> {
    let blind = ignores_class_and_size(queue.discipline)
        || queue.discipline == Priority && queue.service.is_some();
    let Features { finite_room: false, patience: false, bulk_service: false } = queue.features
    else {
        return None;
    };
    if !blind || queue.special.is_some() || queue.server_for_everyone {
        return None;
    }
    let (rate, mean, servers) = (queue.rate?, queue.mean_service, queue.servers);
    let (mut variability, mut behind_own_batch) = (0.0, 0.0);
    for class in &queue.classes {
        // Two moments say nothing of a fixed sequence of services.
        (class.service.is_independent() || class.service.is_random()).then_some(())?;
        let of_work = class.second_moment
            + (arrival_scv(class.source)? - 1.0) * class.mean_service * class.mean_service;
        variability += class.share * of_work / (mean * mean);
        // Even at light load, those of a batch who outnumber the servers wait for the others.
        let batch = recognise::batch(class.source).map_or(1.0, |size| size.moment(2) / size.mean());
        let left = (batch - servers).max(0.0);
        behind_own_batch +=
            class.share * class.mean_service * left * (left + 1.0) / (2.0 * batch * servers);
    }
    let markovian = BirthDeath::new(rate * mean, servers, None).ok()?.queue() / rate;
    let wait = markovian * variability.max(0.0) / 2.0 + behind_own_batch;
    let meaningful = wait.is_finite() && variability + behind_own_batch / mean > 1e-9;
    meaningful.then(|| positive(wait))
}
