//! Teams of servers, with their own speeds and skills.

use super::state::{Customer, Place, State};
use super::{Branch, Moves, Step};
use crate::chain::rules::Order;

impl Moves<'_> {
    /// The team's servers that are busy, or held by a blocked customer.
    pub(super) fn taken_from_team(&self, state: &State, station: usize, team: u8) -> u64 {
        let own = state.0.iter().filter(|group| group.customer.team == team);
        own.filter(|group| group.has_server_at(station)).map(|group| u64::from(group.count)).sum()
    }

    /// The teams that have a free server, in order.
    pub(super) fn free_teams(&self, state: &State, station: usize) -> impl Iterator<Item = u8> {
        let teams = (0..).zip(self.rules.teams_at(station));
        let free = teams
            .filter(move |(own, team)| self.taken_from_team(state, station, *own) < team.servers);
        free.map(|(number, _)| number)
    }

    /// The first team that has a free server and can serve this kind.
    pub(super) fn team_for(&self, state: &State, station: usize, kind: u16) -> Option<u8> {
        let kind = &self.rules.kinds[usize::from(kind)];
        self.free_teams(state, station).find(|&team| kind.suits(team))
    }

    /// One who joins the line in a pool is known to suit none of the teams that are free.
    pub(super) fn narrowed(&self, state: &State, station: usize, pool: u16) -> u16 {
        let kinds = &self.rules.kinds;
        if kinds[usize::from(pool)].passed_over.is_empty() || self.is_down(state, station) {
            return pool;
        }
        let narrow =
            |pool: u16, team| kinds[usize::from(pool)].passed_over_by(team).unwrap_or(pool);
        self.free_teams(state, station).fold(pool, narrow)
    }

    /// The first free team that may be able to serve somebody in the line, and the first such group.
    pub(super) fn next_call(&self, state: &State, station: usize) -> Option<(u8, usize)> {
        let line = state.range(Place::Line(station as u16));
        self.free_teams(state, station).find_map(|team| {
            Some((team, line.clone().find(|&index| self.suits(state, index, team))?))
        })
    }

    fn suits(&self, state: &State, index: usize, team: u8) -> bool {
        self.rules.kinds[usize::from(state.0[index].customer.kind)].suits(team)
    }

    /// A free server takes the next of those whom it can serve.
    pub(super) fn serve_next_by_team(&mut self, branch: Branch, station: usize) {
        let (rules, state) = (self.rules, &branch.state);
        let Some((team, first)) = self.next_call(state, station) else { return self.go(branch) };
        let start = |moves: &mut Self, mut branch: Branch, index: usize, kind: Option<u16>| {
            let called = branch.state.take(index);
            let customer = Customer { kind: kind.unwrap_or(called.kind), team, ..called };
            moves.go(branch.then([Step::Start { station, customer }]));
        };
        let waiting = state.0[first].customer;
        let pool = &rules.kinds[usize::from(waiting.kind)];
        if rules.stations[station].order == Order::Random {
            let line = state.range(Place::Line(station as u16));
            let suited = line.filter(|&index| self.suits(state, index, team));
            let counts: Vec<(usize, f64)> = suited.map(|i| (i, state.0[i].count.into())).collect();
            let total: f64 = counts.iter().map(|count| count.1).sum();
            let chances = counts.into_iter().map(|(index, count)| (index, count / total));
            self.split(branch, chances, |moves, branch, index| start(moves, branch, index, None));
        } else if let Some(kind) = pool.passed_over_by(team) {
            let suits = |member: &&(u16, f64)| rules.kinds[usize::from(member.0)].suits(team);
            let unsuited: f64 = pool.members.iter().filter(|m| !suits(m)).map(|m| m.1).sum();
            let suited = pool.members.iter().filter(suits).map(|&(kind, p)| (Some(kind), p));
            self.split(branch, suited.chain([(None, unsuited)]), |moves, mut branch, drawn| {
                if drawn.is_some() {
                    return start(moves, branch, first, drawn);
                }
                branch.state.change(first, 0, Customer { kind, ..waiting });
                moves.go(branch.then([Step::ServeNext(station)]));
            });
        } else {
            start(self, branch, first, None);
        }
    }
}
