//! Forks and joins.
//!
//! End to end, a fork's service is that of the task that ends the step, which is not known until
//! then. So a tagged customer guesses at the fork, and the tag goes with that task. The guess is
//! right with the same chance whatever happens, so those who guessed right are a fair sample.

use super::routing::{Leaving, Mover};
use super::state::{Customer, Place};
use super::{Branch, Fate, Moves, Step, Tally};
use crate::chain::routes::Route;
use crate::chain::rules::Destination;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Review {
    fork: u16,
    family: u16,
    /// The station and the kind of the task that has just been done, if one has.
    done: Option<(usize, u16)>,
    /// Whether the task that this is about had the tag of a journey.
    had_tag: bool,
}

impl Moves<'_> {
    /// Sends a task to each station of the route.
    pub(super) fn fork(&mut self, mut branch: Branch, route: &Route<Destination>, is_tagged: bool) {
        let rules = self.rules;
        let tasks: Vec<(usize, u16)> = route.visits().map(|visit| (visit.0, visit.1)).collect();
        let mut family = 0;
        if let Some(fork) = rules.kinds[usize::from(tasks[0].1)].fork
            && !rules.forks[usize::from(fork)].is_in_order
        {
            family = 1 + branch.state.0.iter().map(|g| g.customer.family).max().unwrap_or(0);
            branch.state.add(Place::Join(fork), Customer { family, ..Customer::default() });
            branch.steps.push(Step::Review(Review {
                fork,
                family,
                done: None,
                had_tag: is_tagged,
            }));
        }
        let guesses = if is_tagged { tasks.len() } else { 1 };
        let chances = (0..guesses).map(|guess| (guess, (guesses as f64).recip()));
        self.split(branch, chances, |moves, mut branch, guess| {
            for (number, &(station, kind)) in tasks.iter().enumerate().rev() {
                let customer =
                    Customer { family, ..Customer::new(kind, is_tagged && number == guess) };
                branch.steps.push(Step::Arrive { station, customer });
            }
            moves.go(branch);
        });
    }

    /// If `customer` is a task, has its family reviewed after any steps that are added later.
    pub(super) fn then_review(
        &self,
        branch: Branch,
        customer: Customer,
        done_at: Option<usize>,
    ) -> Branch {
        let Some(fork) = self.rules.kinds[usize::from(customer.kind)].fork else { return branch };
        if customer.family == 0 && !self.rules.forks[usize::from(fork)].is_in_order {
            // Its family has been forgotten.
            return branch;
        }
        branch.then([Step::Review(Review {
            fork,
            family: customer.family,
            done: done_at.map(|station| (station, customer.kind)),
            had_tag: customer.is_tagged && self.follows_journey(),
        })])
    }

    /// The customer goes on if enough of its tasks are done, and is lost if too few are left.
    pub(super) fn review(&mut self, mut branch: Branch, review: Review) {
        let (rules, Review { fork, family, done, had_tag }) = (self.rules, review);
        let (own, state) = (&rules.forks[usize::from(fork)], &mut branch.state);
        let left = match done.filter(|_| own.is_in_order) {
            Some((station, _)) => self.family_in_order(state, fork, station),
            None => state.tasks_of(family),
        };
        let record = state.range(Place::Join(fork)).find(|&i| state.0[i].customer.family == family);
        let finished = record.map_or(own.tasks.len() - left.len(), |record| {
            state.0[record].customer.phase += u16::from(done.is_some());
            state.0[record].customer.phase.into()
        });
        let has_tag = left.iter().any(|task| state.0[task.0].customer.is_tagged);
        if finished < own.join && finished + left.len() >= own.join {
            if had_tag && !has_tag {
                let (index, ahead) = left[0];
                state.change(index, ahead, Customer { is_tagged: true, ..state.0[index].customer });
                state.note_wrong_guess();
            }
            return self.go(branch);
        }

        // The record comes after all tasks, so their indices hold when it has gone.
        record.into_iter().for_each(|record| _ = state.take(record));
        let mut freed = Vec::new();
        for &(index, _) in left.iter().rev() {
            if let Place::Serving(station) = state.0[index].place {
                freed.push(Step::ServeNext(station.into()));
            }
            state.take(index);
        }
        let is_tagged = had_tag || has_tag && self.follows_journey();
        match has_tag {
            true if is_tagged => state.note_wrong_guess(),
            true => state.set_fate(Fate::Uncounted),
            false => {}
        }
        if let Some((station, kind)) = done {
            self.tally(station, kind, Tally::Hops, branch.rate);
            let leaving = Leaving::Station { station, kind };
            branch.steps.push(Step::Choose(Mover { leaving, holding: None, is_tagged }));
        } else {
            if is_tagged {
                branch.state.set_fate(Fate::Refused);
            }
            self.tally_for_fork(fork, Tally::Lost, branch.rate);
            let kind = own.tasks[0].1;
            branch.steps.extend(rules.kinds[usize::from(kind)].closed_source.map(Step::Return));
        }
        branch.steps.append(&mut freed);
        self.go(branch);
    }
}
