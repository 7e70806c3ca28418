//! Forgetting whatever can no longer affect a tagged customer.

use super::Moves;
use super::state::{Group, Place, State};
use crate::chain::parts::Influence;
use crate::chain::rules::{Order, Rules};

/// What matters to a tagged customer at one station.
pub(super) struct Surroundings {
    /// For each station, whether it can still affect the tagged customer.
    matters: Vec<bool>,
    /// The stations after this one, if nobody behind the tagged customer can get ahead of it there.
    single_file: Option<Vec<usize>>,
    /// Whether those behind the tagged customer make no difference to who gets ahead of it. They do
    /// if they fill the room, put others off, come back, take a server with other skills, or with
    /// shifts and preemption keep a server on overtime.
    admits_all: bool,
    has_tasks: bool,
    /// The stations that forks tie to this one, if later arrivals cannot affect anyone at them.
    tied: Option<Vec<usize>>,
}

impl Surroundings {
    pub fn new(station: usize, is_journey: bool, rules: &Rules, influence: &Influence) -> Self {
        let (own, later) = (&rules.stations[station], downstream(rules, station));
        let mut ahead: Vec<usize> = later.iter().copied().filter(|_| is_journey).collect();
        ahead.push(station);
        // A family is kept or forgotten whole.
        let matters = loop {
            let indices: Vec<usize> = ahead.iter().map(|&s| rules.stations[s].index).collect();
            let part = influence.whole_part(&indices).stations;
            let matters: Vec<bool> =
                rules.stations.iter().map(|s| part.contains(&s.index)).collect();
            let known: Vec<usize> = (0..matters.len()).filter(|&s| matters[s]).collect();
            ahead = tied_by_forks(rules, known.clone());
            if ahead.len() == known.len() {
                break matters;
            }
        };
        let tied = tied_by_forks(rules, vec![station]);
        let ignores_later = |&other: &usize| {
            is_fifo(rules, other)
                && !rules.stations[other].is_held
                && rules.kinds_at(other).all(|kind| kind.fork.is_none() || kind.retry.is_none())
        };
        let preempts_in_shifts = own.has_shifts && own.order == Order::Preemptive;
        Self {
            matters,
            single_file: is_single_file(rules, station, &later).then_some(later),
            admits_all: own.room == u64::MAX
                && !influence.affects_itself(own.index)
                && !preempts_in_shifts
                && !rules.has_skills(station)
                && rules.kinds_at(station).all(|kind| kind.balk.is_empty() && kind.retry.is_none()),
            has_tasks: tied.len() > 1,
            tied: tied.iter().all(ignores_later).then_some(tied),
        }
    }
}

/// `stations`, and those that share a fork with any of them, and so on.
fn tied_by_forks(rules: &Rules, mut stations: Vec<usize>) -> Vec<usize> {
    let mut next = 0;
    while let Some(&station) = stations.get(next) {
        let own = rules.forks.iter().filter(|fork| fork.tasks.iter().any(|t| t.0 == station));
        for &(other, _) in own.flat_map(|fork| &fork.tasks) {
            if !stations.contains(&other) {
                stations.push(other);
            }
        }
        next += 1;
    }
    stations
}

fn is_fifo(rules: &Rules, station: usize) -> bool {
    let own = &rules.stations[station];
    own.order == Order::Priority
        && rules.kinds_at(station).all(|kind| kind.priority == own.top_priority)
}

fn next_stations(rules: &Rules, station: usize) -> impl Iterator<Item = usize> {
    let kinds = rules.stations[station].kinds();
    kinds.flat_map(|kind| rules.kinds[kind as usize].onward.visits().map(|visit| visit.0))
}

/// The stations that can be reached from `station`.
fn downstream(rules: &Rules, station: usize) -> Vec<usize> {
    let (mut found, mut pending) = (Vec::new(), vec![station]);
    while let Some(from) = pending.pop() {
        for next in next_stations(rules, from) {
            if !found.contains(&next) {
                found.push(next);
                pending.push(next);
            }
        }
    }
    found
}

/// Whether `station` and those `later` are a tree of FIFO stations that is entered only at its
/// root, in which all but the leaves have one server.
fn is_single_file(rules: &Rules, station: usize, later: &[usize]) -> bool {
    let keeps_order = |&number: &usize| {
        let own = &rules.stations[number];
        let is_leaf = next_stations(rules, number).next().is_none();
        is_fifo(rules, number)
            && rules.kinds_at(number).all(|kind| kind.closed_source.is_none())
            && rules.kinds_at(number).all(|kind| kind.fork.is_none() && kind.retry.is_none())
            && (is_leaf || own.servers == 1 && own.serves.is_none())
    };
    let has_one_feeder = |&number: &usize| {
        let feeds = |&other: &usize| next_stations(rules, other).any(|next| next == number);
        let from_source = rules.sources.iter().any(|s| s.route.visits().any(|v| v.0 == number));
        !from_source && (0..rules.stations.len()).filter(feeds).count() == 1
    };
    !later.contains(&station)
        && later.iter().chain([&station]).all(keeps_order)
        && later.iter().all(has_one_feeder)
}

impl Moves<'_> {
    /// The station that a place belongs to. For a join, it is any of its fork.
    fn station_of(&self, place: Place) -> Option<usize> {
        match place {
            Place::Join(fork) => Some(self.rules.forks[usize::from(fork)].tasks[0].0),
            _ => place.station(),
        }
    }

    /// Forgets which tasks belong together, but for one `family`, at forks that withdraw none. Such
    /// a join only lets a customer go on, and that must not matter.
    fn untie_others(&self, state: &mut State, family: u16) {
        let rules = self.rules;
        let cannot_fail = |&(station, kind): &(usize, u16)| {
            let kind = &rules.kinds[usize::from(kind)];
            rules.stations[station].room == u64::MAX
                && kind.patience.is_none()
                && kind.balk.is_empty()
        };
        let withdraws_none = |fork: u16| {
            let fork = &rules.forks[usize::from(fork)];
            fork.join == fork.tasks.len() && fork.tasks.iter().all(cannot_fail)
        };
        state.0.retain_mut(|Group { place, customer, count: _ }| {
            if customer.family == 0 || customer.family == family {
                return true;
            } else if let Place::Join(fork) = *place {
                return !withdraws_none(fork);
            } else if rules.kinds[usize::from(customer.kind)].fork.is_some_and(withdraws_none) {
                customer.family = 0;
            }
            true
        });
    }

    /// Removes from the state what cannot affect the tagged customer. That often leaves only those
    /// ahead of it, and no source.
    pub(super) fn forget(&self, state: &mut State) {
        let Some(index) = state.0.iter().position(|group| group.customer.is_tagged) else { return };
        let (tag, Some(watch)) = (state.0[index], &self.watch) else { return };
        let (station, is_serving) = match tag.place {
            Place::Serving(station) => (usize::from(station), true),
            Place::Line(station) | Place::Orbit(station) => (usize::from(station), false),
            Place::Blocked(_) => (usize::from(tag.customer.held_at), false),
            _ => return,
        };
        let (own, around) = (&self.rules.stations[station], &watch.surroundings[station]);
        let customer = match tag.place {
            Place::Serving(_) if own.serves.is_some() => {
                let mut members = self.parties.members(tag.customer.kind).iter();
                members.find(|member| member.0.is_tagged).map_or(tag.customer, |member| member.0)
            }
            _ => tag.customer,
        };
        let kind = &self.rules.kinds[customer.kind as usize];
        let may_return = matches!(tag.place, Place::Orbit(_))
            || watch.is_journey && !is_serving && kind.retry.is_some() && kind.patience.is_some();
        let ends_here = !own.is_held
            && !may_return
            && (!watch.is_journey || kind.onward.visits().next().is_none());
        if around.has_tasks {
            let tied = around.tied.as_ref().filter(|_| ends_here);
            if tied.is_some() && self.has_families {
                self.untie_others(state, tag.customer.family);
            }
            return state.0.retain(|group| match (self.station_of(group.place), tied) {
                _ if group.place == Place::Tag => true,
                (other, None) => other.is_none_or(|other| around.matters[other]),
                (other, Some(tied)) => {
                    other.is_some_and(|other| tied.contains(&other))
                        && !matches!(group.place, Place::Orbit(_))
                }
            });
        }
        let by_priority = matches!(own.order, Order::Priority | Order::Preemptive);
        let goes_first = by_priority && kind.priority == own.top_priority;
        let can_be_slowed =
            own.order == Order::Sharing || own.order == Order::Preemptive && !goes_first;

        let (line, serving) = (Place::Line(station as u16), Place::Serving(station as u16));
        let is_behind = |at: usize, place: Place| match place {
            _ if place == line => tag.place != line || at > index,
            _ => place == serving && own.order == Order::Preemptive && is_serving && at > index,
        };
        let keeps = |at: usize, place: Place| match (self.station_of(place), &around.single_file) {
            _ if at == index || place == Place::Tag => true,
            (Some(other), _)
                if other == station && matches!(place, Place::Up(_) | Place::Down(_)) =>
            {
                true
            }
            _ if ends_here && is_serving && !can_be_slowed => false,
            _ if ends_here && goes_first => {
                (place == line || place == serving) && !is_behind(at, place)
            }
            (Some(other), Some(later)) if other != station => later.contains(&other),
            (_, Some(_)) => {
                matches!(place, Place::Turn(_))
                    || (place == line || place == serving) && !is_behind(at, place)
            }
            _ if ends_here
                && around.admits_all
                && !matches!(own.order, Order::Random | Order::Sharing)
                && is_behind(at, place) =>
            {
                false
            }
            (other, None) => other.is_none_or(|other| around.matters[other]),
        };
        let kept = state.0.iter().enumerate().filter(|(at, group)| keeps(*at, group.place));
        state.0 = kept.map(|(_, group)| *group).collect();
    }
}
