//! Refuses the closed sources whose passes can end the instant that they began, since the next pass
//! would do the same.

use super::combinations::{is_restless, servers_at_once};
use crate::document::Node;
use crate::error::Result;
use indexmap::IndexSet;
use kendall_model::{Model, Origin, Step};

/// `sources` holds where each is written.
pub fn check(model: &Model, sources: &[Node]) -> Result<()> {
    let mut crowds = None;
    for (source, node) in sources.iter().enumerate().filter(|&(at, _)| is_restless(model, at)) {
        let crowds = crowds.get_or_insert_with(|| self::crowds(model));
        if let Some((cause, remedy)) = endless_loop(model, source, crowds) {
            let name = &model.sources[source].name;
            return Err(node
                .error(format!("customers of `{name}` would go round for ever in no time: {cause}"))
                .help(format!("give the source a `think` time above 0, or {remedy}")));
        }
    }
    Ok(())
}

/// Whether a visit takes no time: at this `place` in the route, or else after the route.
pub fn is_instant(model: &Model, source: usize, place: Option<usize>, station: usize) -> bool {
    let own = place.and_then(|place| model.sources[source].own_steps.get(&place)?.service.as_ref());
    model.stations[station].delay == 0.0
        && own.or(model.service(source, station)).is_some_and(|time| time.constant() == Some(0.0))
}

/// The most customers that can want each station at once.
fn crowds(model: &Model) -> Vec<u64> {
    let mut crowds = vec![0u64; model.stations.len()];
    for (index, source) in model.active_sources() {
        let size = if let Origin::Closed { population, .. } = source.origin {
            population.into()
        } else {
            u64::MAX
        };
        for station in model.reachable(index) {
            crowds[station] = crowds[station].saturating_add(size);
        }
    }
    crowds
}

/// The cause of a loop, and a remedy.
fn endless_loop(model: &Model, index: usize, crowds: &[u64]) -> Option<(String, &'static str)> {
    let source = &model.sources[index];
    let instant = |place: usize| {
        let stations = source.route[place].stations().iter().copied();
        stations.filter(move |&station| is_instant(model, index, Some(place), station))
    };
    let takes_no_time = |place: usize| match &source.route[place] {
        Step::Fork { among: _, join } => instant(place).count() >= *join,
        step @ (Step::Station(_) | Step::Choice { .. }) => {
            instant(place).count() == step.stations().len()
        }
    };
    let onward = |station| model.next(index, station).iter().map(|&(to, _)| to);
    let is_instant_later = |station: usize| is_instant(model, index, None, station);
    let steps = source.route.len();
    if (0..steps).all(takes_no_time)
        && model.routed_by_next(index).into_iter().flat_map(onward).all(is_instant_later)
    {
        return Some(("every time on their way is 0".into(), "a station a service time"));
    }
    // Whoever fails and tries again lets time pass.
    if source.retry.is_some() {
        return None;
    }
    // The stations that a customer can meet before any time has passed.
    let slow = (0..steps).find(|&place| instant(place).next().is_none());
    let early = &source.route[..slow.map_or(steps, |slow| slow + 1)];
    let mut later = IndexSet::new();
    if slow.is_none() {
        later.extend(instant(steps - 1).flat_map(onward));
    }
    let mut done = 0;
    while let Some(&station) = later.get_index(done) {
        done += 1;
        later.extend(onward(station).filter(|_| is_instant_later(station)));
    }
    let mut met = early.iter().flat_map(Step::stations).chain(&later);
    met.find_map(|&station| instant_failure(model, index, station, crowds[station]))
}

/// How a customer can be lost the moment that it comes to a station which `crowd` may want.
fn instant_failure(
    model: &Model,
    source: usize,
    index: usize,
    crowd: u64,
) -> Option<(String, &'static str)> {
    let (class, station) = (&model.sources[source], &model.stations[index]);
    let overflows = |room: u64| crowd > servers_at_once(model, index).saturating_add(room);
    let straight_back = |what: &str, remedy| {
        Some((format!("{what} `{}`, they come straight back", station.name), remedy))
    };
    let is_full = station.waiting_room.or(station.buffer.map(|_| 0)).is_some_and(overflows);
    let is_shared = station.discipline.shares_servers() && servers_at_once(model, index) > 0;
    if is_full && !station.blocks() {
        let can_block = station.bucket.is_none() && station.buffer.is_none();
        let remedy = if can_block { "the station when_full = \"block\"" } else { "a `retry`" };
        straight_back("refused by a full", remedy)
    } else if model.can_be_too_large(source, index) {
        straight_back("too large for the tokens of", "the bucket a larger `burst`")
    } else if class.patience.as_ref().is_some_and(|p| p.constant() == Some(0.0)) && overflows(0) {
        straight_back("giving up at a busy", "a `patience` above 0")
    } else if !class.balk.is_empty() && overflows(0) && !is_shared {
        straight_back("balking at", "a `retry`")
    } else {
        None
    }
}
