//! What a model with periods adds to the moves: chiefly the instant when a period begins.

use super::bulk::Parties;
use super::state::{Place, State};
use super::{Branch, Moves, Step};
use crate::chain::budget::{Budget, Outcome};
use crate::chain::rules::{Order, Rules};

/// What gives states their meaning, and so has to outlast a change of the rules.
#[derive(Default)]
pub struct Memory(Parties);

impl State {
    /// Around a tagged customer, the classes of others no longer matter once their service has
    /// started for good. Each is taken for the kind that `served_as` gives.
    pub fn merge_in_service(&mut self, rules: &Rules, served_as: &[u16]) {
        for (number, station) in rules.stations.iter().enumerate() {
            if station.order != Order::Preemptive && station.serves.is_none() {
                let range = self.range(Place::Serving(number as u16));
                let groups = &mut self.0[range];
                for group in groups.iter_mut().filter(|group| !group.customer.is_tagged) {
                    group.customer.kind = served_as[usize::from(group.customer.kind)];
                }
                groups.sort_unstable();
            }
        }
        self.join_all();
    }
}

impl Moves<'_> {
    pub fn exchange_memory(&mut self, memory: &mut Memory) {
        std::mem::swap(&mut self.parties, &mut memory.0);
    }

    /// Lists what `state` becomes when these rules take over, with probabilities in place of rates.
    /// All new servers start, and then the blocked move in.
    pub fn begin_period(&mut self, state: &State, budget: &Budget, known: usize) -> Outcome<()> {
        self.next.clear();
        self.counts.clear();
        let (mut branch, stations) = (Branch::new(state, 1.0), &self.rules.stations);
        let shifted = || (0..stations.len()).rev().filter(|&station| stations[station].has_shifts);
        branch.steps.extend(shifted().map(Step::Unblock));
        branch.steps.extend(shifted().map(Step::Staff));
        self.go(branch);
        self.work_through(budget, known)
    }

    pub(super) fn staff(&mut self, mut branch: Branch, station: usize) {
        let (own, state) = (&self.rules.stations[station], &branch.state);
        let first = state.range(Place::Line(station as u16)).next();
        let Some(first) = first.filter(|_| !self.is_down(state, station)) else {
            return self.go(branch);
        };
        let has_server = match own.teams.is_empty() {
            true => self.has_free_server(state, station),
            false => self.next_call(state, station).is_some(),
        };
        // Only an outage leaves anyone waiting for a shared processor, or behind the less urgent.
        let outranks = own.order == Order::Preemptive
            && self.outranked(state, station, state.0[first].customer).is_some();
        if has_server {
            self.go(branch.then([Step::ServeNext(station), Step::Staff(station)]));
        } else if own.order == Order::Sharing || outranks {
            let customer = branch.state.take(first);
            if outranks {
                self.preempt(&mut branch.state, station, customer);
            }
            self.go(branch.then([Step::Start { station, customer }, Step::Staff(station)]));
        } else {
            self.go(branch);
        }
    }

    /// Whether a server that has become free is over the count, and so goes off duty.
    pub(super) fn goes_off_duty(&self, state: &State, station: usize) -> bool {
        self.rules.stations[station].has_shifts
            && !self.has_free_server(state, station)
            && !self.is_boarding(state, station)
    }

    /// The servers that are due, and those that work overtime.
    pub fn on_duty(&self, state: &State, station: usize) -> u64 {
        let own = &self.rules.stations[station];
        match own.order {
            Order::Sharing => own.servers,
            _ if own.teams.is_empty() => own.servers.max(self.servers_taken(state, station)),
            _ => self.on_duty_by_team(state, station).sum(),
        }
    }

    pub fn on_duty_by_team(&self, state: &State, station: usize) -> impl Iterator<Item = u64> {
        let teams = (0..).zip(self.rules.teams_at(station));
        teams.map(move |(own, team)| team.servers.max(self.taken_from_team(state, station, own)))
    }
}
