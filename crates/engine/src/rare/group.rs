//! Results that are estimated together, and the method that a pilot prepares for them.

use super::paths::{Focus, Paths};
use super::sampler::{Allowance, Sampler};
use super::suitability::has_trains;
use super::trains::Phases;
use crate::halt::Halt;
use crate::plan::Plan;
use crate::replication::Protocol;
use kendall_model::{Metric, Model, ResultKey, Scope, Servers};

/// Results whose events come about in the same way, so that the same samples serve them all.
pub struct Group {
    pub keys: Vec<ResultKey>,
    /// Trains need none: one group has all their results.
    focus: Option<Focus>,
}

/// A way to sample a group's events. It can be shared between threads.
pub struct Method<'p> {
    kind: Kind<'p>,
    pub pilot_visits: u64,
}

enum Kind<'p> {
    Paths(Box<Paths>),
    Phases(Phases<'p>),
    /// The pilot could not make any of the events happen.
    Nothing,
}

impl Group {
    /// Sorts results that have not been [refused](super::refusal_of_result), and leaves out those
    /// that plainly cannot happen.
    pub fn all(model: &Model, keys: &[ResultKey]) -> Vec<Self> {
        let (trains, visited) = (has_trains(model), model.visited());
        let mut groups: Vec<Self> = Vec::new();
        for key in keys.iter().filter(|key| can_happen(model, &visited, key)) {
            let focus = (!trains).then(|| Focus::of(model, key));
            match groups.iter_mut().find(|group| group.focus == focus) {
                Some(group) => group.keys.push(*key),
                None => groups.push(Self { keys: vec![*key], focus }),
            }
        }
        groups
    }

    /// Runs the pilot. `protocol` is how an ordinary run reaches the steady state.
    pub fn prepare<'p>(
        &self,
        plan: &'p Plan,
        protocol: Protocol,
        allowance: Allowance,
    ) -> Result<Method<'p>, Halt> {
        Ok(match (self.focus, protocol) {
            (Some(focus), Protocol::Steady { warmup }) => {
                let (paths, pilot_visits) = Paths::new(plan, focus, &self.keys, warmup, allowance)?;
                let kind = paths.map_or(Kind::Nothing, |paths| Kind::Paths(Box::new(paths)));
                Method { kind, pilot_visits }
            }
            (None, Protocol::Redrawn { settle, window }) => {
                let phases = Phases::new(plan, &self.keys, settle, window);
                Method { kind: Kind::Phases(phases), pilot_visits: 0 }
            }
            _ => Method { kind: Kind::Nothing, pilot_visits: 0 },
        })
    }
}

impl Method<'_> {
    /// The replication with this number; `None` if there is no way to sample.
    pub fn sampler(&self, replication: u64) -> Option<Box<dyn Sampler + '_>> {
        match &self.kind {
            Kind::Paths(paths) => Some(Box::new(paths.sampler(replication))),
            Kind::Phases(phases) => Some(Box::new(phases.sampler(replication))),
            Kind::Nothing => None,
        }
    }
}

fn can_happen(model: &Model, visited: &[bool], key: &ResultKey) -> bool {
    let in_scope = |&index: &usize| match key.scope {
        Scope::Station(station) => index == station && visited[index],
        Scope::Source(source) => {
            !model.sources[source].is_silent() && model.reachable(source).contains(&index)
        }
        Scope::System => visited[index],
        Scope::Team(_) => false,
    };
    let mut stations = (0..visited.len()).filter(in_scope).map(|index| &model.stations[index]);
    let at_station = matches!(key.scope, Scope::Station(_));
    let capacity: f64 = (stations.clone())
        .map(|station| match station.waiting_room {
            Some(room) if at_station || station.delay == 0.0 => {
                room as f64 + station.servers.count() as f64
            }
            _ => f64::INFINITY,
        })
        .sum();
    match key.metric {
        Metric::NumberTail => key.at < Some(capacity),
        Metric::NumberProb => key.at <= Some(capacity) && capacity > 0.0,
        Metric::WaitTail => {
            stations.any(|at| at.servers != Servers::Infinite && at.waiting_room != Some(0))
        }
        _ => capacity > 0.0,
    }
}
