//! Where a customer goes next, and its being blocked on the way.

use super::state::{Customer, Place, State};
use super::{Branch, Fate, Moves, Step, Tally};
use crate::chain::routes::{Choice, Route};
use crate::chain::rules::{Destination, Emitter};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Leaving {
    Source(usize),
    Station { station: usize, kind: u16 },
}

/// A customer on its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mover {
    pub leaving: Leaving,
    /// The station whose server it keeps until it knows that it is not blocked, and who it was there.
    pub holding: Option<(usize, Customer)>,
    /// Whether it is tagged where it goes.
    pub is_tagged: bool,
}

impl Moves<'_> {
    /// The step by which `customer` moves on from a service at `station`.
    pub(super) fn moving_on(&self, station: usize, customer: Customer) -> Step {
        Step::Choose(Mover {
            leaving: Leaving::Station { station, kind: customer.kind },
            holding: self.rules.stations[station].is_held.then_some((station, customer)),
            is_tagged: customer.is_tagged && self.follows_journey(),
        })
    }

    pub(super) fn choose(&mut self, mut branch: Branch, mover: Mover) {
        let rules = self.rules;
        let route = match mover.leaving {
            Leaving::Source(source) => &rules.sources[source].route,
            Leaving::Station { station: _, kind } => &rules.kinds[kind as usize].onward,
        };
        let follow =
            |moves: &mut Self, branch, destination| moves.go_to(branch, mover, destination);
        match route.choice {
            Choice::Chance => self.split(branch, route.options.iter().copied(), follow),
            Choice::Fork if mover.holding.is_some() => self.release_and_choose(branch, mover),
            Choice::Fork => self.fork(branch, route, mover.is_tagged),
            Choice::InTurn(step) => {
                let turn = branch.state.count(Place::Turn(step)) as usize;
                branch
                    .state
                    .set_count(Place::Turn(step), ((turn + 1) % route.options.len()) as u32);
                follow(self, branch, route.options[turn].0);
            }
            Choice::Shortest { sample } => {
                let may_be_blocked = route.visits().any(|to| rules.stations[to.0].would_block);
                if mover.holding.is_some() && !may_be_blocked {
                    // It leaves first, and so sees the queues after the blocked have moved up.
                    return self.release_and_choose(branch, mover);
                }
                let held_at = mover.holding.map(|holding| holding.0);
                let options = self.shortest(&branch.state, route, sample, held_at);
                self.split(branch, options, follow);
            }
        }
    }

    fn release_and_choose(&mut self, branch: Branch, mover: Mover) {
        let afterwards = Step::Choose(Mover { holding: None, ..mover });
        self.release(branch.then([afterwards]), mover.holding);
    }

    /// The chance that each destination is the best of a sample: one with a free server, or else
    /// the one with the fewest waiting. One who is still `held_at` a station does not count itself.
    /// A station with no servers in this period comes after all that have some.
    fn shortest(
        &self,
        state: &State,
        route: &Route<Destination>,
        sample: usize,
        held_at: Option<usize>,
    ) -> Vec<(Destination, f64)> {
        let length = |station: usize| match self.seems_free(state, station) {
            _ if held_at == Some(station) => self.waiting(state, station),
            true => 0,
            false => 1 + self.waiting(state, station),
        };
        let is_closed = |station: usize| self.rules.stations[station].servers == 0;
        let lengths: Vec<(bool, u64)> =
            route.visits().map(|visit| (is_closed(visit.0), length(visit.0))).collect();
        // The chance that the whole sample falls among so many of the stations.
        let within = |count: usize| -> f64 {
            let ratio =
                |drawn: usize| count.saturating_sub(drawn) as f64 / (lengths.len() - drawn) as f64;
            (0..sample).map(ratio).product()
        };
        let chance = |own: &(bool, u64)| {
            let longer = lengths.iter().filter(|&other| other > own).count();
            let tied = lengths.iter().filter(|&other| other == own).count();
            (within(longer + tied) - within(longer)) / tied as f64
        };
        route.options.iter().map(|option| option.0).zip(lengths.iter().map(chance)).collect()
    }

    /// A stopped server is not free, and nor is one beside which others wait for a skill.
    fn seems_free(&self, state: &State, station: usize) -> bool {
        !self.is_down(state, station)
            && match self.rules.stations[station].teams.is_empty() {
                true => self.has_free_server(state, station),
                false => {
                    self.waiting(state, station) == 0
                        && self.free_teams(state, station).next().is_some()
                }
            }
    }

    pub(super) fn go_to(&mut self, mut branch: Branch, mover: Mover, destination: Destination) {
        let Destination::Visit { station, kind } = destination else {
            return self.go_away(branch, mover, destination == Destination::Exit);
        };
        let customer = Customer::new(kind, mover.is_tagged);
        let arrive = Step::Arrive { station, customer };
        let blocks = self.rules.stations[station].blocks;
        let returning = mover.holding.filter(|holding| holding.0 == station);
        if returning.is_some() && matches!(mover.leaving, Leaving::Source(_)) {
            // A new pass is no return, so those who were blocked earlier go first.
            let afresh = Step::GoTo(Mover { holding: None, ..mover }, destination);
            self.release(branch.then([afresh]), returning);
        } else if let Some((origin, served)) = returning {
            // One who returns to the same station keeps its place there, unless it balks.
            self.end_visit(&mut branch, origin, served);
            if !self.rules.kinds[usize::from(kind)].balk.is_empty() {
                branch = branch.then([Step::Unblock(station)]);
            }
            self.go(branch.then([Step::ServeNext(station), arrive]));
        } else if blocks && self.can_be_blocked(mover) && self.is_full(&branch.state, station, kind)
        {
            let (held_at, was) = match mover.holding {
                Some((origin, served)) => (origin as u8, served),
                None => (Customer::AT_DOOR, customer),
            };
            let is_tagged = customer.is_tagged || was.is_tagged;
            let blocked =
                Customer { phase: was.kind, held_at, is_tagged, team: was.team, ..customer };
            branch.state.push(Place::Blocked(station as u16), blocked);
            self.go(branch);
        } else {
            self.release(branch.then([arrive]), mover.holding);
        }
    }

    /// Those who come from outside are lost instead.
    fn can_be_blocked(&self, mover: Mover) -> bool {
        match mover.leaving {
            Leaving::Source(source) => self.restarts_at_once(source),
            Leaving::Station { station: _, kind: _ } => true,
        }
    }

    fn restarts_at_once(&self, source: usize) -> bool {
        let emitter = &self.rules.sources[source].emitter;
        matches!(emitter, Emitter::Closed { population: _, think: None }) && !self.rules.has_stopped
    }

    /// The customer leaves this part of the model, and perhaps the system.
    fn go_away(&mut self, mut branch: Branch, mover: Mover, exits: bool) {
        let Leaving::Station { station, kind } = mover.leaving else { return self.go(branch) };
        if exits {
            self.tally(station, kind, Tally::Exited, branch.rate);
        }
        if mover.is_tagged {
            branch.state.set_fate(Fate::Served);
        }
        match self.rules.kinds[kind as usize].closed_source {
            Some(source) if self.restarts_at_once(source) => {
                let untagged = |(station, served): (usize, Customer)| {
                    (
                        station,
                        Customer { is_tagged: served.is_tagged && !mover.is_tagged, ..served },
                    )
                };
                self.enter(branch, source, mover.holding.map(untagged));
            }
            Some(source) => self.release(branch.then([Step::Return(source)]), mover.holding),
            None => self.release(branch, mover.holding),
        }
    }

    /// Frees the server that a customer is `holding`, if any, before all else.
    pub(super) fn release(&mut self, mut branch: Branch, holding: Option<(usize, Customer)>) {
        if let Some((station, customer)) = holding {
            self.end_visit(&mut branch, station, customer);
            branch = self.make_room(branch, station);
        }
        self.go(branch);
    }

    /// A server has become free: it takes the next customer, and then the blocked move in.
    pub(super) fn make_room(&self, branch: Branch, station: usize) -> Branch {
        match self.rules.stations[station].blocks {
            true => branch.then([Step::ServeNext(station), Step::Unblock(station)]),
            false => branch.then([Step::ServeNext(station)]),
        }
    }

    /// The first blocked moves first.
    pub(super) fn unblock(&mut self, mut branch: Branch, station: usize) {
        let blocked = branch.state.range(Place::Blocked(station as u16));
        let state = &branch.state;
        if blocked.is_empty() || self.is_full(state, station, state.0[blocked.start].customer.kind)
        {
            return self.go(branch);
        }
        let first = branch.state.take(blocked.start);
        let customer = Customer::new(first.kind, first.is_tagged && self.follows_journey());
        let was = Customer { team: first.team, ..Customer::new(first.phase, first.is_tagged) };
        let holding = (first.held_at != Customer::AT_DOOR).then_some((first.held_at.into(), was));
        branch = branch.then([Step::Unblock(station)]);
        if let Some((origin, served)) = holding {
            self.end_visit(&mut branch, origin, served);
            branch = self.make_room(branch, origin);
        }
        self.arrive(branch, station, customer);
    }
}
