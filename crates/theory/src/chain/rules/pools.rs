//! Pools: customers who wait alike, and whose kinds have not been drawn yet.

use super::{Count, Destination, Emitter, Kind, Order, Rules};
use crate::chain::routes::{Choice, Route};
use kendall_model::Sorting;

/// With more streams than this, those who need different skills are not pooled. There could be a
/// pool for each subset of them.
const MOST_STREAMS: usize = 8;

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
/// Putting off that draw until service starts makes their order in the line needless. With skills,
/// a team that looks down the line learns only whether it can serve each.
pub fn form_pools(rules: &mut Rules, station: usize) {
    let order = rules.stations[station].order;
    if order == Order::Sharing {
        return;
    }
    let mut streams: Vec<(u16, f64)> = (rules.stations[station].kinds())
        .filter(|&kind| rules.kinds[kind as usize].retry.is_none())
        .filter_map(|kind| Some((kind, poisson_rate(rules, station, kind)?)))
        .filter(|stream| stream.1 > 0.0)
        .collect();
    let mixes_skills = order != Order::Random && streams.len() <= MOST_STREAMS;
    let way_of_waiting = |kind: u16| {
        let kind = &rules.kinds[kind as usize];
        let balk: Vec<u64> = kind.balk.iter().map(|chance| chance.to_bits()).collect();
        (kind.priority, kind.patience, balk, if mixes_skills { 0 } else { kind.skills })
    };
    streams.order_by_key(|stream| way_of_waiting(stream.0));
    let sets = streams.chunk_by(|a, b| way_of_waiting(a.0) == way_of_waiting(b.0));
    for set in sets.filter(|set| set.len() > 1).collect::<Vec<_>>() {
        let number = pool_of(&mut rules.kinds, set);
        rules.stations[station].pools.extend(set.iter().map(|stream| (stream.0, number)));
    }
}

/// The kind that stands for these streams, each a kind with its rate. It is added if it is new.
pub fn pool_of(kinds: &mut Vec<Kind>, streams: &[(u16, f64)]) -> u16 {
    if let [only] = streams {
        return only.0;
    }
    let total: f64 = streams.iter().map(|stream| stream.1).sum();
    let members: Vec<(u16, f64)> = streams.iter().map(|&(k, rate)| (k, rate / total)).collect();
    // Shares that are the same on paper may differ by their rounding.
    let is_same = |known: &Kind| {
        let mut pairs = known.members.iter().zip(&members);
        known.members.len() == members.len()
            && pairs.all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-14 * b.1)
    };
    if let Some(known) = kinds.iter().position(is_same) {
        return known as u16;
    }
    let mut passed_over = Vec::new();
    for team in 0..u64::BITS as u8 {
        let mut others = streams.to_vec();
        others.retain(|stream| !kinds[usize::from(stream.0)].suits(team));
        if (1..streams.len()).contains(&others.len()) {
            passed_over.push((team, pool_of(kinds, &others)));
        }
    }
    let skills = members.iter().fold(0, |all, member| all | kinds[usize::from(member.0)].skills);
    let first = kinds[usize::from(members[0].0)].clone();
    kinds.push(Kind { members, passed_over, skills, ..first });
    (kinds.len() - 1) as u16
}

impl Rules {
    /// Every pool in which customers can wait at a station.
    pub fn pools_at(&self, station: usize) -> Vec<u16> {
        let mut pending: Vec<u16> =
            self.stations[station].pools.iter().map(|p| p.1).rev().collect();
        let mut found = Vec::new();
        while let Some(pool) = pending.pop() {
            let own = &self.kinds[usize::from(pool)];
            if !own.members.is_empty() && !found.contains(&pool) {
                found.push(pool);
                pending.extend(own.passed_over.iter().map(|pair| pair.1));
            }
        }
        found
    }
}
