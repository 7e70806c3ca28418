//! What is known of a fork as a whole: the time until its join, and when it cannot keep up.

use super::figure::{Basis, Figure};
use super::layout::Network;
use super::overload;
use super::traffic::Traffic;
use crate::overload::Overload;
use crate::single::discipline::{ignores_class_and_size, shares_servers};
use crate::single::{common_value, exponential_mean};
use kendall_model::{Discipline, Distribution, Step};
use std::collections::HashMap;

/// Nelson and Tantawi fitted their approximation up to this many tasks, to within this factor.
const MOST_TASKS: usize = 32;
const FITTING_ERROR: f64 = 1.05;

/// Each fork's junction, with the number of tasks that its customers wait for.
fn forks<'a>(network: &'a Network) -> impl Iterator<Item = (usize, usize)> + 'a {
    let junctions = (0..network.nodes.len()).filter(|&v| network.nodes[v].station.is_none());
    junctions.filter_map(|v| match network.source(v).route[network.nodes[v].step?] {
        Step::Fork { among: _, join } => Some((v, join)),
        Step::Station(_) | Step::Choice { .. } => None,
    })
}

fn tasks<'a>(network: &'a Network, fork: usize) -> impl Iterator<Item = usize> + 'a {
    network.nodes[fork].onward.iter().map(|&(task, _)| task)
}

fn stations_of(network: &Network, fork: usize) -> Vec<usize> {
    let mut stations: Vec<usize> = tasks(network, fork).map(|task| network.place(task)).collect();
    stations.sort_unstable();
    stations
}

/// The mean time from each fork to its join, by junction, without the `delay` of its stations.
pub(super) fn sojourns(network: &Network, traffic: &Traffic) -> Vec<Figure> {
    let mut times = vec![Figure::UNKNOWN; network.nodes.len()];
    let mut known: HashMap<Vec<usize>, Option<Figure>> = HashMap::new();
    for (fork, _) in forks(network) {
        let time = known
            .entry(stations_of(network, fork))
            .or_insert_with_key(|stations| among_equals(network, traffic, stations));
        times[fork] = time.unwrap_or(Figure::UNKNOWN);
    }
    times
}

/// For equal M/M/1 stations whose only customers are the tasks of Poisson forks among all of them.
/// It is exact for two (Flatto and Hahn), and Nelson and Tantawi's approximation for more.
fn among_equals(network: &Network, traffic: &Traffic, stations: &[usize]) -> Option<Figure> {
    (stations.len() <= MOST_TASKS).then_some(())?;
    let is_plain = |&station: &usize| {
        traffic.isolated[station].is_some()
            && network.servers(station) == 1.0
            && network.has_plain_servers(station)
            && network.discipline(station) == Discipline::Fifo
    };
    let visits = || stations.iter().flat_map(|&station| network.visits[station].iter().copied());
    let is_like_task = |v: usize| {
        network.nodes[v].is_task()
            && network.is_open(v)
            && traffic.poisson[v]
            && !network.can_fail(v)
            && network.nodes[v]
                .junction
                .is_some_and(|other| stations_of(network, other) == stations)
    };
    (stations.iter().all(is_plain) && visits().all(is_like_task)).then_some(())?;
    common_value(visits().map(|v| Some(network.delay(v))))?;
    let service = common_value(visits().map(|v| exponential_mean(network.service(v)?)))?;
    let load = traffic.load(network, stations[0], |_| true).1;
    let of_two = (12.0 - load) / 8.0 * service / (1.0 - load);
    if stations.len() == 2 {
        return Some(Figure::new(of_two, Basis::ForkJoin));
    }
    let growth = (1..=stations.len()).map(|k| 1.0 / k as f64).sum::<f64>() / 1.5;
    let time = (growth + 4.0 / 11.0 * (1.0 - growth) * load) * of_two;
    Some(Figure::new(time, Basis::NelsonTantawi).widened(FITTING_ERROR))
}

/// The forks with tasks to spare that cannot keep up even if no work is wasted, each by its slowest
/// station. A station is unstable from a load of `limit`.
pub(super) fn overloads(
    network: &Network,
    traffic: &Traffic,
    limit: impl Fn(usize) -> f64,
) -> Vec<(usize, Overload)> {
    let overload = |(fork, join): (usize, usize)| {
        let most = |task: usize| Some((most_finished(network, task)?, network.place(task)));
        let mut rates: Vec<(f64, usize)> = tasks(network, fork).map(most).collect::<Option<_>>()?;
        rates.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Each of the fastest finishes at most one task a customer, and the rest must do the others.
        let pace = |fastest: usize| {
            let rest = &rates[..rates.len() - fastest];
            rest.iter().map(|rate| rate.0).sum::<f64>() / (join - fastest) as f64
        };
        let load =
            traffic.arrivals(network, fork).0 / (0..join).map(pace).fold(f64::INFINITY, f64::min);
        let slowest = rates[0].1;
        (join < rates.len() && network.is_open(fork) && load >= limit(slowest))
            .then(|| (slowest, overload::fork(network, slowest, (join, rates.len()), load)))
    };
    forks(network).filter_map(overload).collect()
}

/// The most tasks that a station can finish per time unit. `None` if they can be lost, or if it may
/// finish more than its mean service allows because the long ones are withdrawn.
fn most_finished(network: &Network, task: usize) -> Option<f64> {
    let station = network.place(task);
    let discipline = network.discipline(station);
    let is_blind = ignores_class_and_size(discipline)
        || shares_servers(discipline)
        || discipline == Discipline::Priority;
    (is_blind && !network.can_fail(task) && nears_its_end(network.service(task)?))
        .then(|| network.capacity(station) / network.nodes[task].mean)
}

/// Whether it is known that a service under way has, on average, no more to go than a new one.
pub(super) fn nears_its_end(service: &Distribution) -> bool {
    use Distribution::{Deterministic, Erlang, Exponential, Uniform};
    matches!(service, Deterministic(_) | Exponential { .. } | Erlang { .. } | Uniform { .. })
}
