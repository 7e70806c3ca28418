//! The work that each period brings to a station, beside the servers that it has then.

use super::{Subject, best_value};
use kendall_model::{Metric, Model, Pick, Scope, Servers, Sorting, Station, Step};
use kendall_results::Demand;
use std::collections::BTreeMap;

const MOST_STATIONS: usize = 4;
/// Customers are followed through a network until fewer than this share are left in it.
const LEAST_LEFT: f64 = 1e-6;
const MOST_MOVES: usize = 1_000_000;

/// For the busiest stations of a model with periods, the busiest first.
pub(super) fn demands(subject: Subject) -> Vec<Demand> {
    let model = &subject.experiment.model;
    let Some(periods) = &model.periods else { return Vec::new() };
    let stations = busiest(subject);
    let mut offered = vec![Some(vec![0.0; periods.count()]); stations.len()];
    // Each open source, with its arrivals by period and its mean visits to each station.
    let mut sources = Vec::new();
    for (source, _) in model.active_sources() {
        match model.arrivals_by_period(source).zip(visits(model, source)) {
            Some((arrivals, visits)) => sources.push((source, arrivals, visits)),
            None => {
                let reachable = model.reachable(source);
                let loads = stations.iter().zip(&mut offered);
                loads.filter(|(at, _)| reachable.contains(at)).for_each(|(_, load)| *load = None);
            }
        }
    }
    for (period, length) in periods.lengths.iter().enumerate() {
        let then = model.in_period(period);
        for (&station, load) in stations.iter().zip(&mut offered) {
            let Some(load) = load else { continue };
            let work = sources.iter().filter_map(|(source, arrivals, visits)| {
                let Visits { usual, own_work } = visits.get(&station)?;
                let work = usual * then.service(*source, station)?.mean() + own_work;
                Some(arrivals[period] * work)
            });
            load[period] = work.sum::<f64>() / length;
        }
    }
    let demand = |(&index, offered): (&usize, Option<Vec<f64>>)| {
        let station = &model.stations[index];
        let servers = match (periods.servers.get(&index), station.servers) {
            (Some(counts), _) => Some(counts.iter().copied().map(f64::from).collect()),
            (None, Servers::Finite(count)) => Some(vec![f64::from(count); periods.count()]),
            (None, Servers::Infinite) => None,
        };
        let offered =
            offered.filter(|load| works_as_counted(station) && load.iter().all(|x| x.is_finite()));
        let has_shifts = periods.servers.contains_key(&index);
        (offered.is_some() || has_shifts).then(|| Demand {
            station: station.name.clone(),
            offered,
            servers,
        })
    };
    stations.iter().zip(offered).filter_map(demand).collect()
}

/// Whether a station can do as much work as it has servers, no more and no less.
fn works_as_counted(station: &Station) -> bool {
    station.serves.is_none()
        && station.outages.is_none()
        && station.starts_every.is_none()
        && station.teams.iter().all(|team| team.speed == 1.0 && team.skills.is_none())
}

/// Token buckets are left out, and so are pure delays unless there is nothing else.
fn busiest(subject: Subject) -> Vec<usize> {
    let (model, visited) = (&subject.experiment.model, subject.experiment.model.visited());
    let is_delay = |index: &usize| model.stations[*index].servers == Servers::Infinite;
    let (delays, queues): (Vec<usize>, Vec<usize>) = (0..visited.len())
        .filter(|&at| visited[at] && model.stations[at].bucket.is_none())
        .partition(is_delay);
    let busy = |index| subject.row(Scope::Station(index), Metric::Utilization).and_then(best_value);
    let stations = if queues.is_empty() { delays } else { queues };
    let mut ranked: Vec<_> = stations.into_iter().map(|at| (busy(at).unwrap_or(0.0), at)).collect();
    ranked.order_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().take(MOST_STATIONS).map(|(_, index)| index).collect()
}

/// What one customer brings to a station.
#[derive(Default)]
struct Visits {
    /// The mean number of visits that get the usual service.
    usual: f64,
    /// The mean work of those that have a service of their own.
    own_work: f64,
}

/// The mean visits of one customer to each station, if nobody were lost. `None` if they depend on the
/// queues, or if customers hardly ever leave.
fn visits(model: &Model, source: usize) -> Option<BTreeMap<usize, Visits>> {
    let (mut visits, mut last) = (BTreeMap::<usize, Visits>::new(), BTreeMap::new());
    for (place, step) in model.sources[source].route.iter().enumerate() {
        let share = match step {
            Step::Station(_) => 1.0,
            Step::Choice { pick: Pick::Random | Pick::RoundRobin, among } => {
                1.0 / among.len() as f64
            }
            Step::Fork { among, join } if *join == among.len() => 1.0,
            Step::Choice { pick: Pick::Shortest { .. }, .. } | Step::Fork { .. } => return None,
        };
        last = step.stations().iter().map(|&station| (station, share)).collect();
        let own = model.sources[source].own_steps.get(&place).and_then(|own| own.service.as_ref());
        for &station in step.stations() {
            let visits = visits.entry(station).or_default();
            match own {
                Some(service) => visits.own_work += share * service.mean(),
                None => visits.usual += share,
            }
        }
    }
    let mut moves = 0;
    while last.values().sum::<f64>() > LEAST_LEFT {
        for (from, share) in std::mem::take(&mut last) {
            for &(to, probability) in model.next(source, from) {
                *last.entry(to).or_insert(0.0) += share * probability;
                visits.entry(to).or_default().usual += share * probability;
                moves += 1;
            }
        }
        (moves < MOST_MOVES).then_some(())?;
    }
    Some(visits)
}
