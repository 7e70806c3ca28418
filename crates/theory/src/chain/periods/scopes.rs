//! Reads one part of a model with periods, and says where each scope's results are to be found.

use super::day::Day;
use super::graph::Graph;
use crate::chain::budget::{Declined, Outcome};
use crate::chain::moves::{Watch, Watched};
use crate::chain::parts::{Influence, Part};
use crate::chain::routes::{Routes, Stop};
use crate::chain::rules::{Order, Rules, Size, Timetable};
use kendall_model::{Discipline, Model, Scope, Servers};

/// A chain that seems to need this many times the budget is not tried. The floors here go deeper
/// than the count does, and a busy period needs more states than the mean one that is counted.
const HOPELESS: f64 = 0.5;
/// Weights are dropped under these floors. A chain with few states starts with the deeper.
const SHALLOW: f64 = 1e-18;
pub const DEEP: f64 = 1e-23;
const FEW_STATES: f64 = 1500.0;

pub struct ScopePlan {
    pub scope: Scope,
    /// Its meters are the sum of these, and its customers those of these watches.
    pub slots: Vec<usize>,
    pub watches: Vec<usize>,
    /// Which distribution of the number is its own, if any.
    pub numbers: Option<usize>,
    pub never_waits: bool,
    /// Whether its customers wait only in one line, from their arrival, and are then served.
    pub waits_in_one_line: bool,
    pub never_retries: bool,
    /// Whether its customers fork, after which only one of their tasks is followed.
    pub has_forks: bool,
    /// Whether a task can fail, and take others with it.
    pub has_failing_forks: bool,
    /// Whether customers can enter it after the last period.
    pub is_entered_late: bool,
}

/// The model with no servers where their number changes. What can happen in any period can there.
pub fn least_staffed(model: &Model) -> Model {
    let mut least = model.clone();
    for &station in model.periods.iter().flat_map(|periods| periods.servers.keys()) {
        least.stations[station].servers = Servers::Finite(0);
    }
    least
}

/// `routes` are those of the [`least_staffed`] model.
pub fn read(
    model: &Model,
    routes: &Routes,
    part: &Part,
    loads: &[Option<f64>],
    max_states: u64,
) -> Outcome<(Day, Vec<ScopePlan>)> {
    let periods = model.periods.as_ref().ok_or(Declined::Unsuitable)?;
    let timetable = Timetable::new(Rules::new(routes, part, false)?, model, periods)?;
    let rules = &timetable.rules;
    let classes: Vec<usize> = rules.sources.iter().filter_map(|source| source.class).collect();
    if classes.iter().any(|&class| routes.is_blocked_between_passes(class)) {
        return Err(Declined::Unsuitable);
    }
    let needed = rough_size(model, part, loads)?;
    if needed > HOPELESS * max_states as f64 {
        return Err(Declined::TooManyStates(needed / HOPELESS));
    }
    let (plans, watched) = plans(routes, &timetable, &classes);
    let influence = Influence::new(routes);
    let watches = watched.into_iter().map(|who| Watch::new(who, rules, &influence)).collect();
    let floor = if needed < FEW_STATES { DEEP } else { SHALLOW };
    Ok((Day::new(Graph::new(timetable, watches), floor), plans))
}

/// The count for the model's stand-ins.
fn rough_size(model: &Model, part: &Part, loads: &[Option<f64>]) -> Outcome<f64> {
    let routes = Routes::new(model).ok_or(Declined::Unsuitable)?;
    let rules = Rules::new(&routes, part, false)?;
    let rate: f64 = model.sources.iter().filter_map(|source| source.rate()).sum();
    let one_day = model.periods.as_ref().filter(|periods| !periods.repeat);
    let most_arrivals = one_day.map_or(f64::INFINITY, |day| 2.0 * rate * day.duration() + 20.0);
    Ok(Size::of(&rules, &routes, loads, most_arrivals).needed)
}

fn plans(
    routes: &Routes,
    timetable: &Timetable,
    classes: &[usize],
) -> (Vec<ScopePlan>, Vec<Watched>) {
    let (rules, model) = (&timetable.rules, routes.model);
    let first_source = rules.stations.len();
    let never_waits = |stop: &Stop| {
        let station = &model.stations[stop.station];
        let has_no_line =
            station.waiting_room == Some(0) && station.discipline != Discipline::ProcessorSharing;
        (has_no_line || routes.most_waiting(stop.station) == 0.0)
            && !routes.has_outages(stop.station)
            && !routes.is_held(stop.station)
    };
    let waits_in_line = |stop: &Stop| {
        let Some(number) = rules.station_number(stop.station) else { return false };
        let station = &rules.stations[number];
        let is_interrupted = station.order == Order::Sharing
            || station.outages.is_some()
            || station.order == Order::Preemptive && routes.priority(stop) != station.top_priority;
        !is_interrupted && !routes.is_held(stop.station) && !routes.can_be_withdrawn(stop)
    };
    let is_only_visit = |stop: &Stop| {
        stop.is_first
            && stop.onward.stops().next().is_none()
            && !stop.is_task()
            && !routes.can_retry(stop)
    };
    let plan = |scope: Scope, stops: Vec<&Stop>, slots: Vec<usize>, watches, numbers| {
        let is_station = matches!(scope, Scope::Station(_));
        let is_one_visit = is_station || stops.iter().all(|stop| is_only_visit(stop));
        let retries = stops.iter().any(|stop| routes.can_retry(stop));
        ScopePlan {
            scope,
            slots,
            watches,
            numbers,
            never_waits: stops.iter().all(|stop| never_waits(stop)) && (is_station || !retries),
            never_retries: !retries,
            has_forks: !is_station && stops.iter().any(|stop| stop.is_task()),
            has_failing_forks: stops.iter().any(|stop| routes.can_be_let_down(stop)),
            waits_in_one_line: is_one_visit && stops.iter().all(|stop| waits_in_line(stop)),
            is_entered_late: is_station && (retries || stops.iter().any(|stop| !stop.is_first)),
        }
    };

    let (mut plans, mut watched, mut followed) = (Vec::new(), Vec::new(), Vec::new());
    for (source, &class) in classes.iter().enumerate() {
        let stops: Vec<&Stop> = routes.stops_of(Some(class)).collect();
        let is_inside = |stop: &&Stop| {
            rules.station_number(stop.station).is_some()
                && model.stations[stop.station].delay == 0.0
        };
        if stops.iter().all(is_inside) {
            let slot = first_source + source;
            let numbers = (!timetable.has_pools()).then_some(slot);
            plans.push(plan(Scope::Source(class), stops, vec![slot], vec![watched.len()], numbers));
            watched.push(Watched::Journey(source));
            followed.push(class);
        }
    }
    if followed.len() == routes.entries.len() {
        let all = first_source + classes.len();
        let (slots, watches) = ((first_source..all).collect(), (0..followed.len()).collect());
        let numbers = Some(all + rules.teams.len());
        plans.push(plan(Scope::System, routes.stops.iter().collect(), slots, watches, numbers));
    }
    for (number, station) in rules.stations.iter().enumerate() {
        // Where a visit is the whole journey of all who come, they need not be followed twice.
        let journey = |stop: &Stop| {
            let is_whole = is_only_visit(stop) && routes.stops_of(Some(stop.class)).count() == 1;
            followed.iter().position(|&class| class == stop.class).filter(|_| is_whole)
        };
        let journeys: Option<Vec<usize>> = routes.visits(station.index).map(journey).collect();
        let watches = journeys.unwrap_or_else(|| {
            watched.push(Watched::Visit(number));
            vec![watched.len() - 1]
        });
        let (scope, stops) =
            (Scope::Station(station.index), routes.visits(station.index).collect());
        plans.push(plan(scope, stops, vec![number], watches, Some(number)));
    }
    for (slot, team) in (first_source + classes.len()..).zip(&rules.teams) {
        plans.push(plan(Scope::Team(team.index), Vec::new(), vec![slot], Vec::new(), None));
    }
    (plans, watched)
}
