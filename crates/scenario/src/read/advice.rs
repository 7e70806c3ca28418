//! Warnings about settings that have no effect.

use super::combinations::{is_restless, servers_at_once};
use super::soundness::beyond_route;
use crate::document::Node;
use crate::error::listed;
use kendall_model::{Discipline, Link, Model, Servers, Station, Step, Warning, WhenFull};
use std::collections::HashSet;

pub fn no_effect(setting: &str, cause: &str) -> Warning {
    Warning::new(
        format!("{setting} has no effect."),
        cause,
        "Take it away, or change the scenario so that it applies.",
    )
}

/// Where the sources go, all taken together.
#[derive(Default)]
struct Traffic {
    visited: HashSet<usize>,
    /// The stations whose own `next` is followed.
    dispatching: HashSet<usize>,
    /// The stations that someone comes to from another.
    fed: HashSet<usize>,
}

impl Traffic {
    fn of(model: &Model) -> Self {
        let (mut traffic, mut shared, nothing) = (Self::default(), HashSet::new(), HashSet::new());
        for (index, source) in model.sources.iter().enumerate() {
            let alike = source.at.is_empty();
            let onward = beyond_route(model, index, if alike { &shared } else { &nothing });
            traffic.visited.extend(source.route.iter().flat_map(Step::stations).chain(&onward));
            let outside = usize::from(!is_restless(model, index));
            traffic.fed.extend(source.route[outside..].iter().flat_map(Step::stations));
            for &station in &onward {
                traffic.fed.extend(model.next(index, station).iter().map(|&(to, _)| to));
                // A closed network's routing is rewritten as the class's own.
                if outside == 0 || source.at.get(&station).is_none_or(|at| at.next.is_none()) {
                    traffic.dispatching.insert(station);
                }
            }
            if alike {
                shared.extend(onward);
            }
        }
        traffic
    }
}

/// Whether an arrival may have to wait for its service to begin.
fn has_queue(model: &Model, index: usize) -> bool {
    let station = &model.stations[index];
    let takes_all = station.servers == Servers::Infinite || station.discipline.shares_servers();
    station.waiting_room != Some(0) && (!takes_all || servers_at_once(model, index) == 0)
}

/// Whether a customer of `source` can be refused, balk or give up at a station.
fn can_fail(model: &Model, source: usize, index: usize) -> bool {
    let (class, station) = (&model.sources[source], &model.stations[index]);
    let is_impatient = class.patience.is_some() || !class.balk.is_empty();
    station.waiting_room.is_some()
        || station.buffer.is_some()
        || model.can_be_too_large(source, index)
        || is_impatient && has_queue(model, index)
}

/// `sources` holds where each is written.
pub fn give(model: &Model, sources: &[Node], links: &[Link], warnings: &mut Vec<Warning>) {
    let Traffic { visited, dispatching, fed } = Traffic::of(model);
    let first_link = links.first().map_or(model.stations.len(), |link| link.station);
    let stations_where = |test: &dyn Fn(usize, &Station) -> bool| {
        let found =
            model.stations.iter().enumerate().filter(|&(index, station)| test(index, station));
        Some(listed(found.map(|(_, station)| station.name.as_str())))
            .filter(|names| !names.is_empty())
    };
    let sources_where = |test: &dyn Fn(usize) -> bool| {
        let found = (0..sources.len()).filter(|&index| test(index));
        Some(listed(found.map(|index| model.sources[index].name.as_str())))
            .filter(|names| !names.is_empty())
    };

    if let Some(names) = stations_where(&|index, _| index < first_link && !visited.contains(&index))
    {
        warnings.push(Warning::new(
            format!("No customer comes to {names}."),
            "No route and no `next` leads there.",
            "Add it to a route, or take it away.",
        ));
    }
    let mut idle = |setting: &str, names: Option<String>, cause: &str| {
        warnings.extend(names.map(|names| no_effect(&format!("{setting} {names}"), cause)));
    };
    let unfollowed = |index, station: &Station| {
        !station.next.is_empty() && visited.contains(&index) && !dispatching.contains(&index)
    };
    idle(
        "`next` at",
        stations_where(&unfollowed),
        "Everyone there is on a route, or has a `next` of their own.",
    );
    let unlimited =
        |_, station: &Station| station.when_full == WhenFull::Block && !station.blocks();
    idle(
        "`when_full` at",
        stations_where(&unlimited),
        "With unlimited room, a station is never full.",
    );
    let entrance = |index, station: &Station| station.blocks() && !fed.contains(&index);
    idle(
        "`when_full` at",
        stations_where(&entrance),
        "Only a customer from another station can be blocked.",
    );
    let astray = |index: usize| {
        let at = &model.sources[index].at;
        !at.is_empty() && {
            let reachable = model.reachable(index);
            at.keys().any(|station| !reachable.contains(station))
        }
    };
    idle(
        "A table under `at` of",
        sources_where(&astray),
        "The source never comes to that station.",
    );
    let somewhere =
        |index: usize, test: &dyn Fn(usize) -> bool| model.reachable(index).into_iter().any(test);
    let may_wait = |index: usize| somewhere(index, &|station| has_queue(model, station));
    let no_wait = "At no station on its way does anyone wait for service to begin.";
    let unhurried = |index: usize| model.sources[index].patience.is_some() && !may_wait(index);
    idle("`patience` of", sources_where(&unhurried), no_wait);
    let undeterred = |index: usize| !model.sources[index].balk.is_empty() && !may_wait(index);
    idle("`balk` of", sources_where(&undeterred), no_wait);
    let unfailing = |index: usize| {
        model.sources[index].retry.is_some()
            && !somewhere(index, &|station| can_fail(model, index, station))
    };
    idle(
        "`retry` of",
        sources_where(&unfailing),
        "At no station on its way can a customer be refused, balk or give up.",
    );
    let unweighed = |index: usize| {
        model.sources[index].weight != 1.0
            && !somewhere(index, &|station| model.stations[station].discipline.goes_by_weight())
    };
    idle(
        "`weight` of",
        sources_where(&unweighed),
        "No station on its way has the `discipline` `wfq` or `drr`.",
    );
    // A network's `quantum` is a default for those of its links that have a use for it.
    let has_rounds = |station: &Station| station.discipline == Discipline::DeficitRoundRobin;
    let links_have_rounds = model.stations[first_link..].iter().any(has_rounds);
    let roundless = |index, station: &Station| {
        station.quantum.is_some()
            && !has_rounds(station)
            && (index < first_link || !links_have_rounds)
    };
    idle("`quantum` at", stations_where(&roundless), "Only the `discipline` `drr` has rounds.");
    let unused_skill = |index, station: &Station| {
        let mut skills = station.teams.iter().flat_map(|team| team.skills.iter().flatten());
        skills.any(|&source| !model.reachable(source).contains(&index))
    };
    idle(
        "A skill of a team at",
        stations_where(&unused_skill),
        "A source that `skills` names never comes to that station.",
    );

    let ranks = |station: &Station| {
        matches!(station.discipline, Discipline::Priority | Discipline::PreemptivePriority)
    };
    let of_steps =
        |index: usize| model.sources[index].own_steps.values().filter_map(|own| own.priority);
    let ranked = sources_where(&|index| {
        sources[index].get("priority").is_some() || of_steps(index).next().is_some()
    });
    let first = model.sources[0].priority;
    let is_like_first = |index: usize| {
        of_steps(index).chain([model.sources[index].priority]).all(|own| own == first)
    };
    if !model.stations.iter().any(ranks) {
        idle(
            "`priority` of",
            ranked,
            "No station's `discipline` is `priority` or `preemptive_priority`.",
        );
    } else if (0..sources.len()).all(is_like_first) {
        idle(
            "The priority discipline at",
            stations_where(&|_, station| ranks(station)),
            "All sources have the same `priority`.",
        );
    } else if let Some(names) = sources_where(&|index| sources[index].get("priority").is_none())
        && sources.iter().any(|source| source.get("priority").is_some())
    {
        warnings.push(Warning::new(
            format!("Priority 1 goes to {names}, before all with a higher number."),
            "Only some sources give a `priority`, and the default is 1.",
            "Give each source a `priority`.",
        ));
    }
    let misses_slots =
        |_, station: &Station| station.starts_every.is_some() && station.waiting_room == Some(0);
    if let Some(names) = stations_where(&misses_slots) {
        warnings.push(Warning::new(
            format!("Everyone is refused at {names}, unless they come just as a slot opens."),
            "Those who wait for the next start need a place, and there is none.",
            "Give it a `waiting_room` of at least 1.",
        ));
    }
}
