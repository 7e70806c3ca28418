//! The loads and the tails of a model with periods.
//!
//! A cycle is judged by its mean work against its mean servers. For that the model is given
//! constant servers and services with the same means, once erring on the light side and once on
//! the heavy side. Both keep their `periods`, so that no steady-state formula is applied to them.

use super::layout::Network;
use super::tails::Tails;
use super::traffic::Traffic;
use super::{equivalent, forks, stability, unknown_loads};
use crate::chain::periods::{PeriodSolver, least_staffed};
use crate::single::{by_period::comes_straight, is_continuous};
use crate::{Stability, StationLoad};
use kendall_model::{
    Arrivals, Discipline, Distribution, Model, Origin, Periods, Scope, Servers, Station,
};
use std::collections::BTreeMap;

/// Stands in for a mean of no servers, and makes any load huge.
const NEXT_TO_NONE: f64 = 1e-12;

/// None if the periods do not repeat.
pub(super) fn loads(model: &Model, periods: &Periods) -> Vec<StationLoad> {
    if !periods.repeat {
        return Vec::new();
    }
    let model = &*equivalent::simplest(model);
    let staff: Vec<_> =
        (0..model.stations.len()).map(|s| Staff::of_station(model, periods, s)).collect();
    let [heavy, light] = [true, false].map(|is_heavy| {
        // Teams have their shifts in their speeds.
        let share = |(staff, station): (&Staff, &Station)| {
            if station.teams.is_empty() { staff.share(is_heavy) } else { 1.0 }
        };
        flow_loads(
            &averaged(model, periods, is_heavy),
            Some(staff.iter().zip(&model.stations).map(share).collect()),
        )
    });
    let judge = |(index, (heavy, light)): (usize, (StationLoad, StationLoad))| {
        let (staff, station) = (&staff[index], &model.stations[index]);
        let is_bounded = station.waiting_room.or(station.buffer.map(|_| 0)).is_some()
            && model.sources.iter().all(|source| source.retry.is_none());
        let stability = match (heavy.stability, light.stability) {
            (_, Stability::Unstable(overload)) => {
                Stability::Unstable(overload.of_cycle(staff.with_overtime / staff.due, staff.due))
            }
            (Stability::Stable, _) if is_bounded || !may_keep_step(model, periods, index) => {
                Stability::Stable
            }
            _ => Stability::Unknown,
        };
        StationLoad { load: heavy.load.filter(|_| staff.due > NEXT_TO_NONE), stability }
    };
    heavy.into_iter().zip(light).enumerate().map(judge).collect()
}

/// Whether a station's slots or outages may fall unevenly on its periods, so that means do not tell
/// what it can do.
fn may_keep_step(model: &Model, periods: &Periods, index: usize) -> bool {
    let Station { outages, starts_every, .. } = &model.stations[index];
    let has_shifts = periods.servers.contains_key(&index);
    let is_regular =
        outages.as_ref().is_some_and(|own| !is_continuous(&own.up) && !is_continuous(&own.down));
    starts_every.is_some() && (has_shifts || periods.services.keys().any(|key| key.0 == index))
        || is_regular && has_shifts
}

/// What the flows alone say of a model's own rates and services, with its own servers or with a
/// share of them.
fn flow_loads(model: &Model, staffing: Option<Vec<f64>>) -> Vec<StationLoad> {
    let Some(mut network) = Network::new(model) else { return unknown_loads(model) };
    if let Some(staffing) = staffing {
        network.staffing = staffing;
    }
    stability::loads(&network, &Traffic::new(&network, None))
}

/// The loads of the stand-ins, from which the size of the chain is guessed. `None` if the model may
/// deadlock, which takes two stations, as none blocks those who return to it.
pub(super) fn loads_for_chain(model: &Model) -> Option<Vec<Option<f64>>> {
    let least = least_staffed(model);
    let on_cycles = Network::new(&least)?.can_deadlock.iter().filter(|&&can| can).count();
    (on_cycles < 2)
        .then(|| flow_loads(model, None).into_iter().map(|station| station.load).collect())
}

impl PeriodSolver {
    /// `None` if the model has no periods, is no Markov chain, or is far too large.
    pub fn new(model: &Model, max_states: u64) -> Option<Self> {
        Self::read(model, &loads_for_chain(model)?, max_states)
    }
}

/// In one day no queue can build up for long, so no tail is heavier than that of a service, a
/// batch, an outage or a time between tries.
pub(super) fn tail_indices(model: &Model, periods: &Periods) -> BTreeMap<Scope, (f64, f64)> {
    let Some(network) = Network::new(model) else { return BTreeMap::new() };
    let mut indices = Tails::new(&network, &Traffic::new(&network, None)).by_scope(&network);
    let services = (0..network.nodes.len()).filter_map(|node| network.service(node));
    let batches = model.sources.iter().filter_map(|source| match &source.origin {
        Origin::Open { arrivals: _, batch } => batch.as_ref(),
        Origin::Closed { population: _, think: _ } => None,
    });
    let outages = model.stations.iter().filter_map(|station| Some(&station.outages.as_ref()?.down));
    let retries = model.sources.iter().filter_map(|source| Some(&source.retry.as_ref()?.after));
    let heaviest = services
        .chain(batches)
        .chain(outages)
        .chain(retries)
        .map(Distribution::tail_index)
        .fold(f64::MAX, f64::min);
    for (wait, sojourn) in indices.values_mut().filter(|_| !periods.repeat) {
        (*wait, *sojourn) = (wait.max(heaviest), sojourn.max(heaviest));
    }
    indices
}

/// The numbers of servers of a station or a team. With infinitely many, each is 1.
struct Staff {
    stand_in: f64,
    /// Means over the cycle.
    due: f64,
    with_overtime: f64,
}

impl Staff {
    fn of_station(model: &Model, periods: &Periods, index: usize) -> Self {
        let stand_in = match model.stations[index].servers {
            Servers::Finite(count) => f64::from(count),
            Servers::Infinite => 1.0,
        };
        Self::new(periods, periods.servers.get(&index), stand_in, || overtime(model, index))
    }

    /// `rest` is the most that a server works on average after its shift.
    fn new(
        periods: &Periods,
        counts: Option<&Vec<u32>>,
        stand_in: f64,
        rest: impl Fn() -> f64,
    ) -> Self {
        let Some(counts) = counts else {
            return Self { stand_in, due: stand_in, with_overtime: stand_in };
        };
        let due = periods.average(counts.iter().map(|&count| f64::from(count))).max(NEXT_TO_NONE);
        let next = counts.iter().cycle().skip(1);
        let falls: f64 =
            counts.iter().zip(next).map(|(a, b)| f64::from(a.saturating_sub(*b))).sum();
        if falls == 0.0 {
            return Self { stand_in, due, with_overtime: due };
        }
        Self {
            stand_in,
            due,
            with_overtime: stand_in.min(due + falls * rest() / periods.duration()),
        }
    }

    /// The share of the stand-in that is at work.
    fn share(&self, is_heavy: bool) -> f64 {
        (if is_heavy { self.due } else { self.with_overtime }) / self.stand_in
    }
}

/// A bound on the mean time that a server of speed 1 goes on after its shift.
fn overtime(model: &Model, index: usize) -> f64 {
    let station = &model.stations[index];
    if station.discipline == Discipline::ProcessorSharing {
        return 0.0;
    }
    let rest = equivalent::services(model, index).map(time_to_go).fold(0.0, f64::max);
    // A service that goes on after a shift is also stretched by outages.
    rest / station.outages.as_ref().map_or(1.0, |outages| outages.availability())
}

fn averaged(model: &Model, periods: &Periods, is_heavy: bool) -> Model {
    let mut averaged = model.clone();
    for (&(station, owner), services) in &periods.services {
        for (class, source) in model.active_sources() {
            let has_own = source.at.get(&station).is_some_and(|visit| visit.service.is_some());
            let Some(service) = model.service(class, station) else { continue };
            if owner == has_own.then_some(class) && service.mean() > 0.0 {
                let mean = mean_service(model, periods, (class, station), services, is_heavy);
                let scaled = service.scaled(mean / service.mean());
                let own = &mut averaged.sources[class].at.entry(station).or_default().service;
                *own = Some(scaled.unwrap_or(Distribution::Exponential { mean }));
            }
        }
    }
    for (index, station) in averaged.stations.iter_mut().enumerate() {
        if !is_heavy && may_keep_step(model, periods, index) {
            (station.starts_every, station.outages) = (None, None);
        }
    }
    let mut number = 0;
    for (index, station) in averaged.stations.iter_mut().enumerate() {
        for team in &mut station.teams {
            let (counts, speed) = (periods.team_servers.get(&number), team.speed);
            let staff = Staff::new(periods, counts, f64::from(team.servers), || {
                overtime(model, index) / speed
            });
            team.speed *= staff.share(is_heavy);
            number += 1;
        }
    }
    averaged
}

/// The mean over a class's customers, if it is known when they come, and otherwise a bound on it.
fn mean_service(
    model: &Model,
    periods: &Periods,
    (class, station): (usize, usize),
    services: &[Distribution],
    is_heavy: bool,
) -> f64 {
    let (source, means) = (&model.sources[class], services.iter().map(Distribution::mean));
    let is_known = matches!(source.arrivals(), Some(Arrivals::Poisson { .. }))
        && source.retry.is_none()
        && comes_straight(model, class, station);
    match model.arrivals_by_period(class).filter(|_| is_known) {
        Some(counts) => {
            means.zip(&counts).map(|(mean, count)| mean * count).sum::<f64>()
                / counts.iter().sum::<f64>().max(periods.duration() * f64::MIN_POSITIVE)
        }
        None if is_heavy => means.fold(0.0, f64::max),
        None => means.fold(f64::INFINITY, f64::min),
    }
}

/// A bound on the mean time that a service under way has yet to go.
fn time_to_go(service: &Distribution) -> f64 {
    // The second is Lorden's inequality.
    if forks::nears_its_end(service) { service.mean() } else { service.moment(2) / service.mean() }
}
