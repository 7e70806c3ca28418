//! Exact ways to make a chain smaller, by not telling apart what makes no difference.

use super::{Count, Destination, Emitter, Kind, Order, Rules, StationRules};
use crate::chain::routes::{Choice, Route};
use kendall_model::Sorting;
use std::collections::HashMap;
use std::hash::Hash;

/// Kinds with different `labels` stay apart.
pub fn lump(rules: &mut Rules, labels: Vec<usize>) {
    merge_kinds(rules, labels);
    for station in 0..rules.stations.len() {
        let priorities = rules.stations[station].kinds().map(|k| rules.kinds[k as usize].priority);
        rules.stations[station].top_priority = priorities.min().unwrap_or(0);
        form_pools(rules, station);
    }
    find_symmetric_stations(rules);
}

/// Numbers the distinct values from 0, in order of appearance.
fn numbered<T: Hash + Eq>(values: impl Iterator<Item = T>) -> Vec<usize> {
    let mut numbers = HashMap::new();
    let number = |value| {
        let next = numbers.len();
        *numbers.entry(value).or_insert(next)
    };
    values.map(number).collect()
}

fn renamed(route: &Route<Destination>, kinds: &[usize]) -> Route<Destination> {
    let rename = |&(destination, p): &(Destination, f64)| match destination {
        Destination::Visit { station, kind } => {
            (Destination::Visit { station, kind: kinds[kind as usize] as u16 }, p)
        }
        Destination::Exit | Destination::Elsewhere => (destination, p),
    };
    Route { choice: route.choice, options: route.options.iter().map(rename).collect() }
}

/// Merges the kinds that have the same future. It starts from sets that are treated alike now, and
/// splits them until the members of each also go on to the same sets.
fn merge_kinds(rules: &mut Rules, labels: Vec<usize>) {
    let mut sets = numbered(rules.kinds.iter().zip(labels).map(|(kind, label)| {
        let Kind { service, patience, priority, onward, closed_source, members: _ } = kind;
        (label, service, patience, priority, onward.choice, closed_source)
    }));
    loop {
        let finer = numbered(rules.kinds.iter().zip(&sets).map(|(kind, set)| {
            let options = renamed(&kind.onward, &sets).options.into_iter();
            (set, options.map(|(to, p)| (to, p.to_bits())).collect::<Vec<_>>())
        }));
        if finer == sets {
            break;
        }
        sets = finer;
    }
    let mut merged: Vec<Kind> = Vec::new();
    for (kind, &set) in rules.kinds.iter().zip(&sets) {
        if set == merged.len() {
            merged.push(Kind { onward: renamed(&kind.onward, &sets), ..kind.clone() });
        }
    }
    rules.kinds = merged;
    rules.sources.iter_mut().for_each(|source| source.route = renamed(&source.route, &sets));
    for StationRules { visitors, .. } in &mut rules.stations {
        visitors.iter_mut().for_each(|visitor| visitor.0 = sets[visitor.0 as usize] as u16);
        visitors.sort_unstable();
        visitors.dedup_by(|later, first| {
            if later.0 == first.0 && later.1 != first.1 {
                first.1 = None;
            }
            later.0 == first.0
        });
    }
}

/// The rate at which `kind` comes to `station`, if it comes only in Poisson streams that take no
/// notice of the state.
fn poisson_rate(rules: &Rules, station: usize, kind: u16) -> Option<f64> {
    let share = |route: &Route<Destination>| -> f64 {
        route.visits().filter(|visit| (visit.0, visit.1) == (station, kind)).map(|v| v.2).sum()
    };
    if rules.kinds.iter().any(|other| share(&other.onward) > 0.0) {
        return None;
    }
    let feeding = rules.sources.iter().filter(|source| share(&source.route) > 0.0);
    let rates = feeding.map(|source| match &source.emitter {
        Emitter::Open { process, batch } => {
            let [moves] = &process.moves[..] else { return None };
            let [only] = moves[..] else { return None };
            let is_plain = only.arrivals == 1 && *batch == Count::one();
            (is_plain && source.route.choice == Choice::Chance)
                .then(|| only.rate * share(&source.route))
        }
        Emitter::Closed { population: _, think: _ } => None,
    });
    rates.sum()
}

/// Poisson streams that wait alike are one stream in which each customer's kind is drawn at random.
/// Putting off that draw until service starts makes their order in the line needless.
fn form_pools(rules: &mut Rules, station: usize) {
    if rules.stations[station].order == Order::Sharing {
        return;
    }
    let way_of_waiting = |kind: u16| {
        let kind = &rules.kinds[kind as usize];
        (kind.priority, kind.patience)
    };
    let mut streams: Vec<(u16, f64)> = (rules.stations[station].kinds())
        .filter_map(|kind| Some((kind, poisson_rate(rules, station, kind)?)))
        .collect();
    streams.order_by_key(|stream| way_of_waiting(stream.0));
    let sets = streams.chunk_by(|a, b| way_of_waiting(a.0) == way_of_waiting(b.0));
    for set in sets.filter(|set| set.len() > 1).collect::<Vec<_>>() {
        let total: f64 = set.iter().map(|stream| stream.1).sum();
        let members = set.iter().map(|&(kind, rate)| (kind, rate / total)).collect();
        let pool = Kind { members, ..rules.kinds[set[0].0 as usize].clone() };
        let number = rules.kinds.iter().position(|kind| *kind == pool).unwrap_or_else(|| {
            rules.kinds.push(pool);
            rules.kinds.len() - 1
        });
        rules.stations[station].pools.extend(set.iter().map(|stream| (stream.0, number as u16)));
    }
}

/// Once a service has started that cannot be interrupted, priority and patience no longer matter.
pub fn merge_in_service(rules: &mut Rules) {
    let future = |kind: u16| {
        let Kind { service, patience: _, priority: _, onward, closed_source, members: _ } =
            &rules.kinds[kind as usize];
        (service, onward, closed_source)
    };
    for station in rules.stations.iter_mut().filter(|station| station.order != Order::Preemptive) {
        for index in 0..station.visitors.len() {
            let own = station.visitors[index].0;
            let first = station.kinds().position(|other| future(other) == future(own));
            if let Some(first) = first.filter(|&first| first != index) {
                station.merged_in_service.push((own, station.visitors[first].0));
                station.visitors[first].1 = None;
            }
        }
    }
}

fn find_symmetric_stations(rules: &mut Rules) {
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for station in 0..rules.stations.len() {
        match sets.iter_mut().find(|set| can_exchange(rules, set[0], station)) {
            Some(set) => set.push(station),
            None => sets.push(vec![station]),
        }
    }
    sets.retain(|set| set.len() > 1);
    rules.symmetric = sets;
}

/// Whether two stations work alike, and every route treats them alike.
fn can_exchange(rules: &Rules, a: usize, b: usize) -> bool {
    let workings = |station: usize| {
        let StationRules {
            index: _,
            servers,
            room,
            order,
            serves,
            blocks,
            would_block,
            is_held,
            visitors,
            pools,
            has_shifts: _,
            arrives_as: _,
            merged_in_service: _,
            top_priority: _,
        } = &rules.stations[station];
        (servers, room, order, serves, blocks, would_block, is_held, visitors, pools)
    };
    let is_fair = |route: &Route<Destination>| {
        let to =
            |station: usize| route.visits().filter(move |v| v.0 == station).map(|v| (v.1, v.2));
        let takes_turns = matches!(route.choice, Choice::InTurn(_)) && to(a).next().is_some();
        to(a).eq(to(b)) && !takes_turns
    };
    // A blocked customer is recorded with the number of the station that it is held at.
    workings(a) == workings(b)
        && !rules.stations[a].is_held
        && rules.kinds.iter().all(|kind| is_fair(&kind.onward))
        && rules.sources.iter().all(|source| is_fair(&source.route))
}
