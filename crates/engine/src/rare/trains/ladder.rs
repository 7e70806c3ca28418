//! Choosing the pulls for a station: a few windows for each of a ladder of queue lengths.

use super::pull::{Pull, Reach, Trains};
use kendall_model::{Arrivals, Metric, Model, ResultKey, Scope};

/// The most queue lengths that are looked at.
const MOST_LEVELS: usize = 40;
/// How far apart the rungs are, in standard deviations of a normal tail with the same rarity.
const RUNG: f64 = 0.7;
/// Beside the likeliest window for a length, those are taken on either side that are this much
/// rarer. The outer ones add little to the result, but without them a few draws have huge weights.
const SIDE_RARITIES: [f64; 3] = [1.2, 4.0, 9.0];

/// The trains of the sources that pass the test.
pub(super) fn trains_of(model: &Model, is_wanted: impl Fn(usize) -> bool) -> Vec<Trains> {
    let of_source = |(source, of): (usize, &kendall_model::Source)| match *of.arrivals()? {
        Arrivals::Trains { streams, cells, frame, slot: _ } if is_wanted(source) => {
            Some(Trains { source, streams, cells, frame })
        }
        _ => None,
    };
    model.sources.iter().enumerate().filter_map(of_source).collect()
}

/// The trains that come to a station, and the pulls that bring about the results' events there.
pub(super) fn pulls(model: &Model, station: usize, keys: &[ResultKey]) -> (Vec<Trains>, Vec<Pull>) {
    let trains = trains_of(model, |source| model.reachable(source).contains(&station));
    let Some(&Arrivals::Trains { frame, slot, .. }) =
        trains.first().and_then(|first| model.sources[first.source].arrivals())
    else {
        return (trains, Vec::new());
    };
    let cells = |it: &Trains| f64::from(it.streams) * f64::from(it.cells);
    let work =
        |it: &Trains| cells(it) * model.service(it.source, station).map_or(0.0, |s| s.mean());
    let service = trains.iter().map(work).sum::<f64>() / trains.iter().map(cells).sum::<f64>();
    let at = &model.stations[station];
    let servers = at.servers.count() as f64;

    // The number present that each event needs.
    let level = |key: &ResultKey| match (key.metric, key.at) {
        _ if matches!(key.scope, Scope::Station(other) if other != station) => None,
        (Metric::NumberTail, Some(number)) => Some(number + 1.0),
        (Metric::NumberProb, number) => number,
        (Metric::WaitTail, Some(time)) => Some(servers * (1.0 + (time / service).floor()) + 1.0),
        (Metric::SojournTail, Some(time)) => Some(servers * (time / service).floor() + 1.0),
        _ => at.waiting_room.map(|room| room as f64 + servers + 1.0),
    };
    let mut levels: Vec<f64> = keys.iter().filter_map(level).collect();
    levels.sort_by(|a, b| b.total_cmp(a));
    levels.dedup();

    let mut windows: Vec<u32> = (0..=80)
        .map(|step| libm::pow(frame.into(), f64::from(step) / 80.0).round() as u32)
        .collect();
    windows.dedup();
    let (mut pulls, mut last_depth) = (Vec::new(), f64::INFINITY);
    for &level in levels.iter().step_by(levels.len().div_ceil(MOST_LEVELS).max(1)) {
        let reach = |&window: &u32| {
            let rounds = (f64::from(window - 1) * slot / service + 1e-9).floor();
            Reach::new(&trains, window, level + servers.min(level) * rounds)
        };
        let reaches: Vec<Reach> = windows.iter().filter_map(reach).collect();
        let Some(&best) = reaches.iter().min_by(|a, b| a.rarity.total_cmp(&b.rarity)) else {
            continue;
        };
        let depth = (2.0 * best.rarity.max(0.0)).sqrt();
        if depth < 1.0 || depth > last_depth - RUNG {
            continue;
        }
        last_depth = depth;
        let mut chosen = vec![best];
        for side in SIDE_RARITIES {
            let mut near = reaches.iter().filter(|other| other.rarity < best.rarity + side);
            chosen.extend([near.next(), near.next_back()].into_iter().flatten());
        }
        chosen.sort_by_key(|reach| reach.window);
        chosen.dedup_by_key(|reach| reach.window);
        pulls.extend(chosen.into_iter().map(|reach| Pull::new(&trains, reach)));
    }
    (trains, pulls)
}
