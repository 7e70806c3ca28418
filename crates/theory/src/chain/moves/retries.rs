//! Tries that fail, and the orbit in which customers wait to try again.

use super::state::{Customer, Place, State};
use super::{Branch, Counter, Fate, Moves, Step, Tally};

impl Moves<'_> {
    /// Has a customer leave the station unserved, after any steps that are added later.
    pub(super) fn drop_out(
        &self,
        branch: Branch,
        station: usize,
        customer: Customer,
        fate: Fate,
    ) -> Branch {
        match self.rules.kinds[usize::from(customer.kind)].retry {
            Some(_) => branch.then([Step::Fail { station, customer, fate }]),
            None => self.leave_unserved(branch, customer, fate),
        }
    }

    /// What a task's failure means for its customer is left to the review of its family.
    fn leave_unserved(&self, mut branch: Branch, customer: Customer, fate: Fate) -> Branch {
        let kind = &self.rules.kinds[usize::from(customer.kind)];
        if customer.is_tagged && !(kind.fork.is_some() && self.follows_journey()) {
            branch.state.set_fate(fate);
        }
        match kind.closed_source.filter(|_| kind.fork.is_none()) {
            Some(source) => branch.then([Step::Return(source)]),
            None => branch,
        }
    }

    pub(super) fn fail(
        &mut self,
        mut branch: Branch,
        station: usize,
        customer: Customer,
        fate: Fate,
    ) {
        let rules = self.rules;
        let kind = &rules.kinds[usize::from(customer.kind)];
        let Some(retry) = kind.retry else { return };
        // A visit is one try.
        if customer.is_tagged && !self.follows_journey() {
            branch.state.set_fate(fate);
            return self.go(branch);
        }
        let phases = rules.times[retry.after].initial.iter();
        let returns = phases.map(|&(phase, p)| (Some(phase), p * retry.probability));
        let options = returns.chain([(None, 1.0 - retry.probability)]);
        self.split(branch, options, |moves, mut branch, phase| {
            let Some(phase) = phase else {
                if kind.fork.is_none() {
                    let tally = if fate == Fate::Refused { Tally::Lost } else { Tally::GaveUp };
                    moves.tally(station, customer.kind, tally, branch.rate);
                }
                return moves.go(moves.leave_unserved(branch, customer, fate));
            };
            let waiting = customer.as_kind(retry.again).in_phase(phase);
            branch.state.add(Place::Orbit(station as u16), waiting);
            moves.go(branch);
        });
    }

    pub(super) fn advance_orbit(&mut self, state: &State, index: usize, station: usize) {
        let (rules, group) = (self.rules, state.0[index]);
        let kind = group.customer.kind;
        let first_try = rules.kinds[usize::from(kind)].first_try.unwrap_or(kind);
        let Some(retry) = rules.kinds[usize::from(first_try)].retry else { return };
        for &(next, rate) in &rules.times[retry.after].moves[usize::from(group.customer.phase)] {
            let mut branch = Branch::new(state, rate * f64::from(group.count));
            let customer = branch.state.take(index).in_phase(next.unwrap_or(0));
            if next.is_some() {
                branch.state.add(group.place, customer);
                self.go(branch);
                continue;
            }
            self.tally(station, kind, Tally::Returned, branch.rate);
            if customer.is_tagged {
                self.count(Counter::TagReturns, branch.rate);
            }
            self.arrive(self.then_review(branch, customer, None), station, customer);
        }
    }
}
