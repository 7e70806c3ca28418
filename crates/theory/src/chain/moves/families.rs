//! Which tasks belong to one customer.

use super::Moves;
use super::state::{Customer, Group, Place, State};
use kendall_model::Sorting;

/// Where a task is: the index of its group, and how many of that group are ahead of it.
type Position = (usize, u32);

impl State {
    /// The tasks that are left of a numbered family, in the order of the state.
    pub(super) fn tasks_of(&self, family: u16) -> Vec<Position> {
        let is_own = |&index: &usize| {
            self.0[index].customer.family == family && self.0[index].place.station().is_some()
        };
        (0..self.0.len()).filter(is_own).map(|index| (index, 0)).collect()
    }
}

impl Moves<'_> {
    /// The groups of a fork's tasks at a station that keeps their order, with the oldest first.
    fn tasks_at(
        &self,
        state: &State,
        fork: u16,
        station: usize,
    ) -> impl Iterator<Item = (usize, u32)> {
        let places = [Place::Serving(station as u16), Place::Line(station as u16)];
        let groups = state.0.iter().enumerate().filter(move |(_, group)| {
            places.contains(&group.place)
                && self.rules.kinds[usize::from(group.customer.kind)].fork == Some(fork)
        });
        groups.map(|(index, group)| (index, group.count))
    }

    fn count_tasks(&self, state: &State, fork: u16, station: usize) -> u32 {
        self.tasks_at(state, fork, station).map(|group| group.1).sum()
    }

    /// At a fork that keeps its order: what is left of the family whose task has just left
    /// `station`. At each other station, it has as many behind it as are still at this one.
    pub(super) fn family_in_order(
        &self,
        state: &State,
        fork: u16,
        station: usize,
    ) -> Vec<Position> {
        let behind = self.count_tasks(state, fork, station);
        let position = |&(other, _): &(usize, u16)| {
            let mut ahead = self.count_tasks(state, fork, other).checked_sub(behind + 1)?;
            for (index, count) in self.tasks_at(state, fork, other) {
                if ahead < count {
                    return Some((index, ahead));
                }
                ahead -= count;
            }
            None
        };
        let tasks = &self.rules.forks[usize::from(fork)].tasks;
        let mut left: Vec<Position> = tasks.iter().filter_map(position).collect();
        left.order();
        left
    }

    /// The customers who are between this fork and its join.
    pub(super) fn count_families(&self, state: &State, fork: u16) -> u64 {
        let own = &self.rules.forks[usize::from(fork)];
        match own.is_in_order {
            true => own
                .tasks
                .iter()
                .map(|t| self.count_tasks(state, fork, t.0))
                .max()
                .unwrap_or(0)
                .into(),
            false => state.count(Place::Join(fork)),
        }
    }

    /// Numbers the families by where their tasks are, so that each state has only one spelling.
    pub(super) fn number_families(&self, state: &mut State) {
        let is_ordered = |group: &Group| self.keeps_order(group.place, group.customer);
        let mut tasks = Vec::with_capacity(state.0.len());
        for groups in state.0.chunk_by(|a, b| a.place == b.place) {
            for (index, group) in groups.iter().enumerate().filter(|g| g.1.customer.family > 0) {
                let position = if is_ordered(group) { index } else { 0 };
                let customer = Customer { family: 0, ..group.customer };
                tasks.push((group.customer.family, (group.place, position, customer)));
            }
        }
        tasks.order_by_key(|task| task.0);
        let mut families: Vec<_> = tasks.chunk_by(|a, b| a.0 == b.0).collect();
        families.order_by(|a, b| a.iter().map(|task| &task.1).cmp(b.iter().map(|task| &task.1)));
        let mut numbers = vec![0; tasks.last().map_or(0, |task| usize::from(task.0)) + 1];
        (1..).zip(families).for_each(|(number, own)| numbers[usize::from(own[0].0)] = number);
        for Group { customer, .. } in &mut state.0 {
            customer.family = numbers[usize::from(customer.family)];
        }
        let are_unordered =
            |a: &Group, b: &Group| a.place == b.place && !is_ordered(a) && !is_ordered(b);
        state.0.chunk_by_mut(are_unordered).for_each(<[Group]>::sort_unstable);
        state.join_all();
    }
}
