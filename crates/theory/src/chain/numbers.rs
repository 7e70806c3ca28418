//! The distribution of the number present at a station, of a class, or in the system.

use super::bounded::Bounded;
use super::growth::Solution;
use super::moves::{Customer, Moves, Presence};
use super::results::{Results, class_of};
use super::routes::Routes;
use super::rules::Rules;
use kendall_model::{Metric, ResultKey, Scope};
use std::collections::BTreeMap;

/// The most draws of a pooled customer's class that are made for one distribution.
const MOST_DRAWS: usize = 500_000;
const METRICS: [Metric; 2] = [Metric::NumberTail, Metric::NumberProb];

/// How many wait in each of [`Counted::pools`], and how many others count.
type Crowd = (Vec<u64>, u64);

/// The shares of time that the measure asks for in `scope`, if this part can give them.
pub fn shares(
    scope: Scope,
    solution: &Solution,
    moves: &Moves,
    routes: &Routes,
    results: &Results,
) -> Vec<(ResultKey, Bounded)> {
    let Some(counted) =
        Counted::new(scope, moves.rules, routes).filter(|_| results.lacks_numbers(scope))
    else {
        return Vec::new();
    };
    let occupation = &solution.occupation;
    let asked = METRICS.into_iter().flat_map(|metric| results.missing(scope, metric)).flatten();
    // Numbers above all that are asked about need not be told apart.
    let top = (asked.fold(0.0, f64::max) as u64).saturating_add(1);
    let mut crowds: BTreeMap<Crowd, Bounded> = BTreeMap::new();
    for (row, (&value, &error)) in occupation.times.iter().zip(&occupation.errors).enumerate() {
        let state = solution.space.state(row);
        for station in counted.stations.iter().filter(|_| !state.is_instant()) {
            let (mut pooled, mut number) = (vec![0; counted.pools.len()], 0);
            moves.for_each_present(&state, |presence| {
                let place = (presence.station, presence.customer.kind);
                let counts =
                    if station.is_some() { presence.is_at_station } else { presence.is_customer };
                if !counts {
                    return;
                }
                if let Some(pool) = counted.pools.iter().position(|pool| pool.0 == place) {
                    pooled[pool] += presence.count as u64;
                } else if station.is_none_or(|s| s == place.0) && counted.includes(&presence) {
                    number += presence.count as u64;
                }
            });
            let time = crowds.entry((pooled, number.min(top))).or_default();
            *time = *time + Bounded { value, error };
        }
    }
    let Some(times) = counted.draw_classes(crowds, top) else { return Vec::new() };
    let outside = Bounded { value: 0.0, error: occupation.outside * counted.stations.len() as f64 };
    let all = times.iter().map(|entry| entry.1).sum::<Bounded>() + outside;

    let mut shares = Vec::new();
    for metric in METRICS {
        for at in results.missing(scope, metric).into_iter().flatten() {
            let range =
                if metric == Metric::NumberTail { at + 1.0..=f64::INFINITY } else { at..=at };
            let within = times.iter().filter(|entry| range.contains(&entry.0)).map(|entry| entry.1);
            let is_never = solution.space.is_complete() && within.clone().next().is_none();
            let share = match is_never || *range.start() > counted.most {
                true => Bounded::ZERO,
                false => (within.sum::<Bounded>() + outside) / all,
            };
            shares.push((ResultKey::new(scope, metric, Some(at)), share));
        }
    }
    shares
}

/// Who counts towards the number of a scope.
struct Counted<'a> {
    rules: &'a Rules,
    /// The station and those like it, each of which gives a sample; or a lone `None`, for all.
    stations: Vec<Option<usize>>,
    /// The one class that counts, if there are others.
    class: Option<usize>,
    /// Each station and pool in which that class waits, with the chances that one who waits there
    /// is of another class, and of that one.
    pools: Vec<((usize, u16), [f64; 2])>,
    /// The most who can be present.
    most: f64,
}

impl<'a> Counted<'a> {
    fn new(scope: Scope, rules: &'a Rules, routes: &Routes) -> Option<Self> {
        let capacity = |index: usize| {
            let station = &routes.model.stations[index];
            let room = station.waiting_room.filter(|_| station.serves.is_none());
            room.map_or(f64::INFINITY, |room| room as f64 + routes.servers(index))
                .min(routes.crowds[index])
        };
        if let Scope::Station(index) = scope {
            let stations =
                rules.alike(rules.station_number(index)?).into_iter().map(Some).collect();
            let (class, pools, most) = (None, Vec::new(), capacity(index));
            return Some(Self { rules, stations, class, pools, most });
        }
        let class = class_of(scope).filter(|_| routes.entries.len() > 1);
        let mut pools = Vec::new();
        for index in routes.stations_of(class) {
            let number = rules.station_number(index)?;
            let station = &rules.stations[number];
            let merges_classes = station.visitors.iter().any(|visitor| visitor.1.is_none());
            if routes.model.stations[index].delay > 0.0 || class.is_some() && merges_classes {
                return None;
            }
            let is_own = |kind: u16| class.is_some() && station.visitors.contains(&(kind, class));
            for pool in rules.pools_at(number) {
                let mut chances = [0.0; 2];
                for &(member, share) in &rules.kinds[pool as usize].members {
                    chances[usize::from(is_own(member))] += share;
                }
                if chances[1] > 0.0 {
                    pools.push(((number, pool), chances));
                }
            }
        }
        let waits_at_door =
            routes.entries.iter().any(|entry| routes.is_blocked_between_passes(entry.0));
        let room: f64 = routes.stations_of(class).into_iter().map(capacity).sum();
        let retries = routes.stops_of(class).any(|stop| routes.can_retry(stop));
        let most = if waits_at_door || retries { f64::INFINITY } else { room };

        Some(Self { rules, stations: vec![None], class, pools, most })
    }

    /// The time with each number up to `top`, once those in pools have had their classes drawn.
    /// The largest crowd goes first, so that all the ways to a smaller one are added up beforehand.
    fn draw_classes(
        &self,
        mut crowds: BTreeMap<Crowd, Bounded>,
        top: u64,
    ) -> Option<Vec<(f64, Bounded)>> {
        let (mut times, mut draws) = (Vec::new(), 0..MOST_DRAWS);
        while let Some(((mut pooled, number), time)) = crowds.pop_last() {
            let Some(pool) = pooled.iter().position(|&count| count > 0) else {
                times.push((number as f64, time));
                continue;
            };
            draws.next()?;
            pooled[pool] -= 1;
            for (own, chance) in (0..).zip(self.pools[pool].1).filter(|draw| draw.1 > 0.0) {
                let smaller = crowds.entry((pooled.clone(), top.min(number + own))).or_default();
                *smaller = *smaller + time * chance;
            }
        }
        Some(times)
    }

    fn includes(&self, presence: &Presence) -> bool {
        let kind = presence.customer.kind;
        self.class.is_none_or(|class| match presence.station == usize::from(Customer::AT_DOOR) {
            true => {
                let source = self.rules.kinds[kind as usize].closed_source;
                source.is_some_and(|source| self.rules.sources[source].class == Some(class))
            }
            false => self.rules.stations[presence.station].visitors.contains(&(kind, Some(class))),
        })
    }
}
