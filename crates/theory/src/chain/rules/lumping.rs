//! Exact ways to make a chain smaller, by not telling apart what makes no difference.

use super::pools::form_pools;
use super::{Destination, Fork, Kind, Order, Retry, Rules, StationRules};
use crate::chain::routes::{Choice, Route};
use std::collections::HashMap;
use std::hash::Hash;

/// Kinds with different `labels` stay apart.
pub fn lump(rules: &mut Rules, labels: Vec<usize>) {
    merge_kinds(rules, labels);
    add_later_tries(rules);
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
        // There are no pools or later tries yet.
        let Kind {
            service,
            patience,
            priority,
            onward,
            closed_source,
            members: _,
            passed_over: _,
            skills,
            balk,
            retry,
            first_try: _,
            fork,
            has_own_service,
        } = kind;
        let balk: Vec<u64> = balk.iter().map(|chance| chance.to_bits()).collect();
        let retry = retry.map(|retry| (retry.after, retry.probability.to_bits(), retry.limit));
        let fork = fork.map(|fork| &rules.forks[usize::from(fork)]);
        let join = fork.map(|fork| (fork.join, fork.is_in_order));
        let waiting = (patience, priority, skills, balk, retry);
        (label, service, has_own_service, waiting, join, onward.choice, closed_source)
    }));
    loop {
        let finer = numbered(rules.kinds.iter().zip(&sets).map(|(kind, set)| {
            let options = renamed(&kind.onward, &sets).options.into_iter();
            let tasks = kind.fork.iter().flat_map(|&fork| &rules.forks[usize::from(fork)].tasks);
            let tasks: Vec<_> = tasks.map(|task| (task.0, sets[usize::from(task.1)])).collect();
            (set, options.map(|(to, p)| (to, p.to_bits())).collect::<Vec<_>>(), tasks)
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
    merge_forks(rules, &sets);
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

/// Merges the forks whose tasks have become the same kinds.
fn merge_forks(rules: &mut Rules, sets: &[usize]) {
    let (mut merged, mut numbers): (Vec<Fork>, Vec<u16>) = Default::default();
    for mut fork in std::mem::take(&mut rules.forks) {
        fork.tasks.iter_mut().for_each(|task| task.1 = sets[usize::from(task.1)] as u16);
        let known = merged.iter().position(|known| *known == fork);
        numbers.push(known.unwrap_or(merged.len()) as u16);
        merged.extend(known.is_none().then_some(fork));
    }
    for fork in rules.kinds.iter_mut().filter_map(|kind| kind.fork.as_mut()) {
        *fork = numbers[usize::from(*fork)];
    }
    rules.forks = merged;
}

/// Says as what each kind comes back. Under a limit, that is a new kind for each return.
fn add_later_tries(rules: &mut Rules) {
    for first in 0..rules.kinds.len() {
        let Some(retry) = rules.kinds[first].retry else { continue };
        let mut last = first;
        for _ in 0..retry.limit.unwrap_or(0) {
            let again = rules.kinds.len() as u16;
            let first_try = Some(first as u16);
            rules.kinds.push(Kind { retry: None, first_try, ..rules.kinds[first].clone() });
            rules.kinds[last].retry = Some(Retry { again, ..retry });
            for StationRules { visitors, .. } in &mut rules.stations {
                let own = visitors.iter().find(|visitor| usize::from(visitor.0) == first);
                visitors.extend(own.map(|visitor| (again, visitor.1)));
            }
            last = again.into();
        }
        if retry.limit.is_none() {
            rules.kinds[first].retry = Some(Retry { again: first as u16, ..retry });
        }
    }
}

/// Once a service has started that cannot be interrupted, the way of waiting no longer matters.
pub fn merge_in_service(rules: &mut Rules) {
    let future = |kind: u16| {
        let Kind {
            service,
            patience: _,
            priority: _,
            onward,
            closed_source,
            members: _,
            passed_over: _,
            skills: _,
            balk: _,
            retry: _,
            first_try: _,
            fork,
            has_own_service: _,
        } = &rules.kinds[kind as usize];
        (service, onward, closed_source, fork)
    };
    for station in rules.stations.iter_mut().filter(|station| station.order != Order::Preemptive) {
        for index in 0..station.visitors.len() {
            let own = station.visitors[index].0;
            let first = station.kinds().position(|other| future(other) == future(own));
            let is_first_try = rules.kinds[own as usize].first_try.is_none();
            if let Some(first) = first.filter(|&first| first != index && is_first_try) {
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
            outages,
            teams: _,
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
        (servers, room, order, serves, outages, blocks, would_block, is_held, visitors, pools)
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
        && [a, b].into_iter().all(|station| rules.teams_at(station).is_empty())
        && !rules.has_families(a)
        && rules.kinds.iter().all(|kind| is_fair(&kind.onward))
        && rules.sources.iter().all(|source| is_fair(&source.route))
}
