//! The line of a station whose teams have skills. Sources that the same teams can serve form a
//! *group*, which has a line of its own. A team takes the best of the first customers of its groups.

use super::interface::Line;
use super::priority::Priorities;
use super::ranking::Ranking;
use crate::draw::{Reseed, Stream};
use crate::event::customer::{Customer, CustomerId};
use kendall_model::{Discipline, Team};
use rand::RngExt;
use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::sync::Arc;

/// Which teams of a station can serve whom.
pub(in crate::event) struct Skills {
    /// By source.
    group_of: Vec<usize>,
    /// By group, in the order of the file.
    teams_of: Vec<Vec<usize>>,
    /// By team.
    groups_of: Vec<Vec<usize>>,
}

impl Skills {
    pub fn new(teams: &[Team], sources: usize) -> Self {
        let (mut known, mut teams_of) = (BTreeMap::new(), Vec::new());
        let group = |source: usize| {
            let able: Vec<usize> =
                (0..teams.len()).filter(|&team| teams[team].serves(source)).collect();
            *known.entry(able).or_insert_with_key(|able| {
                teams_of.push(able.clone());
                teams_of.len() - 1
            })
        };
        let group_of = (0..sources).map(group).collect();
        let mut groups_of = vec![Vec::new(); teams.len()];
        for (group, able) in teams_of.iter().enumerate() {
            able.iter().for_each(|&team| groups_of[team].push(group));
        }
        Self { group_of, teams_of, groups_of }
    }

    pub fn teams_for(&self, customer: &Customer) -> &[usize] {
        &self.teams_of[self.group_of[customer.source as usize]]
    }
}

#[derive(Clone)]
pub(super) struct BySkill {
    skills: Arc<Skills>,
    discipline: Discipline,
    priorities: Priorities,
    /// By group: the first list under any discipline but random order, and the second under that.
    ranked: Vec<Ranking>,
    unordered: Vec<Vec<CustomerId>>,
    pushed: i64,
    stream: Stream,
}

impl BySkill {
    pub fn new(
        skills: Arc<Skills>,
        discipline: Discipline,
        priorities: Priorities,
        stream: Stream,
    ) -> Self {
        let groups = skills.teams_of.len();
        let (ranked, unordered) = (vec![Ranking::default(); groups], vec![Vec::new(); groups]);
        Self { skills, discipline, priorities, ranked, unordered, pushed: 0, stream }
    }

    fn pop_at_random(&mut self, team: usize) -> Option<CustomerId> {
        let groups = &self.skills.groups_of[team];
        let count: usize = groups.iter().map(|&group| self.unordered[group].len()).sum();
        let mut place = (count > 0).then(|| self.stream.random_range(0..count))?;
        for &group in groups {
            match place.checked_sub(self.unordered[group].len()) {
                Some(further) => place = further,
                None => return Some(self.unordered[group].swap_remove(place)),
            }
        }
        None
    }
}

impl Line for BySkill {
    fn push(&mut self, id: CustomerId, customer: &Customer) {
        let group = self.skills.group_of[customer.source as usize];
        self.pushed += 1;
        let key = match self.discipline {
            Discipline::Random => return self.unordered[group].push(id),
            Discipline::Fifo => 0,
            Discipline::Lifo => -self.pushed,
            Discipline::Priority => self.priorities.at_step(customer).into(),
            Discipline::ShortestJobFirst => customer.due,
            Discipline::LongestJobFirst => -customer.due,
            Discipline::PreemptivePriority
            | Discipline::ProcessorSharing
            | Discipline::ShortestRemainingTime
            | Discipline::WeightedFairQueueing
            | Discipline::DeficitRoundRobin => unreachable!("teams have no such discipline"),
        };
        self.ranked[group].insert(id, key, self.pushed);
    }

    fn pop(&mut self) -> Option<CustomerId> {
        unreachable!("a station with skills says which team is calling")
    }

    fn pop_for(&mut self, team: usize) -> Option<CustomerId> {
        if self.discipline.is_random() {
            return self.pop_at_random(team);
        }
        let first = |&group: &usize| Some((self.ranked[group].first()?, group));
        let (_, group) = self.skills.groups_of[team].iter().filter_map(first).min()?;
        self.ranked[group].pop()
    }

    fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool) {
        self.ranked.iter_mut().for_each(|line| line.retain(keep));
        self.unordered.iter_mut().for_each(|line| line.retain(|&id| keep(id)));
    }

    fn reseed(&mut self, branch: NonZeroU64) {
        self.stream.reseed(branch);
    }
}
