//! Settings that amount to simpler ones, which the formulas know.

use crate::single::common_value;
use kendall_model::{Distribution, Model};
use std::borrow::Cow;

/// A buffer that falls short of a whole number of packets by less than this share holds them.
const ROUNDING: f64 = 1e-12;

/// The same model with a room in place of each buffer whose customers have one size, and with
/// faster services in place of teams that all have one speed.
pub(super) fn simplest(model: &Model) -> Cow<'_, Model> {
    let mut simplest = Cow::Borrowed(model);
    for (index, station) in model.stations.iter().enumerate() {
        let is_its_own = |&(station, _): &(usize, Option<usize>)| station == index;
        if model.periods.as_ref().is_some_and(|periods| periods.services.keys().any(is_its_own)) {
            continue;
        }
        if let Some(buffer) = station.buffer
            && let Some(size) = common_value(services(model, index).map(Distribution::constant))
            && size > 0.0
        {
            let station = &mut simplest.to_mut().stations[index];
            (station.buffer, station.waiting_room) =
                (None, Some((buffer / size * (1.0 + ROUNDING)) as u64));
        }
        if let Some(speed) = common_value(station.teams.iter().map(|team| Some(team.speed)))
            && speed != 1.0
            && can_speed_up(model, index)
        {
            speed_up(simplest.to_mut(), index, speed);
        }
    }
    simplest
}

/// Every service that anyone may get at a station.
pub(super) fn services(model: &Model, station: usize) -> impl Iterator<Item = &Distribution> {
    let own = model.active_sources().flat_map(move |(_, source)| {
        let steps = source
            .own_steps
            .iter()
            .filter(move |(step, _)| source.route[**step].stations().contains(&station));
        let visit = source.at.get(&station).and_then(|visit| visit.service.as_ref());
        steps.flat_map(|(_, step)| &step.service).chain(visit)
    });
    own.chain(&model.stations[station].service)
}

/// Whether the station's services can be changed, and without changing those of another.
fn can_speed_up(model: &Model, station: usize) -> bool {
    let is_shared = model.sources.iter().any(|source| {
        let mut steps = source.own_steps.iter().filter(|(_, step)| step.service.is_some());
        steps.any(|(&step, _)| {
            let stations = source.route[step].stations();
            stations.len() > 1 && stations.contains(&station)
        })
    });
    !is_shared && services(model, station).all(|service| service.scaled(1.0).is_some())
}

fn speed_up(model: &mut Model, index: usize, speed: f64) {
    let scale = |service: &mut Option<Distribution>| {
        *service = service.as_ref().and_then(|service| service.scaled(speed.recip()));
    };
    let station = &mut model.stations[index];
    scale(&mut station.service);
    station.buffer = station.buffer.map(|buffer| buffer / speed);
    station.teams.iter_mut().for_each(|team| team.speed = 1.0);
    for source in &mut model.sources {
        source.at.get_mut(&index).into_iter().for_each(|visit| scale(&mut visit.service));
        for (&step, own) in &mut source.own_steps {
            if source.route[step].stations() == [index] {
                scale(&mut own.service);
            }
        }
    }
}
