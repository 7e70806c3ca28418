//! Arrivals from open sources, and the thinking of closed ones.

use super::routing::{Leaving, Mover};
use super::state::{Customer, Place, State};
use super::{Branch, Counter, Moves, Step};
use crate::chain::rules::Emitter;

impl Moves<'_> {
    pub(super) fn start_sources(&mut self) {
        let sources = (0..self.rules.sources.len()).rev();
        let steps = sources.map(|source| match self.rules.sources[source].emitter {
            Emitter::Open { process: _, batch: _ } => Step::Populate { source, left: 1 },
            Emitter::Closed { population, think: _ } => Step::Populate { source, left: population },
        });
        self.start_up(Branch { state: State::default(), steps: steps.collect(), rate: 1.0 }, 0);
    }

    /// Draws an open source's first phase, or starts one of a closed source's customers.
    pub(super) fn populate(&mut self, branch: Branch, source: usize, left: u32) {
        match &self.rules.sources[source].emitter {
            Emitter::Open { process, batch: _ } => {
                self.place_in_phase(branch, Place::Source(source as u16), &process.initial);
            }
            Emitter::Closed { population: _, think: _ } if left == 0 => self.go(branch),
            Emitter::Closed { population: _, think: _ } => {
                self.end_pass(branch.then([Step::Populate { source, left: left - 1 }]), source);
            }
        }
    }

    pub(super) fn place_in_phase(&mut self, branch: Branch, place: Place, phases: &[(u16, f64)]) {
        self.split(branch, phases.iter().copied(), |moves, mut branch, phase| {
            branch.state.add(place, Customer::default().in_phase(phase));
            moves.go(branch);
        });
    }

    pub(super) fn advance_source(&mut self, state: &State, index: usize, source: usize) {
        let Emitter::Open { process, batch: _ } = &self.rules.sources[source].emitter else {
            return;
        };
        for next in &process.moves[usize::from(state.0[index].customer.phase)] {
            let mut branch = Branch::new(state, next.rate);
            branch.state.0[index].customer.phase = next.to;
            self.emit(branch, source, next.arrivals, 0);
        }
    }

    /// The members of a batch arrive one by one.
    pub(super) fn emit(&mut self, branch: Branch, source: usize, batches: u32, sent: u32) {
        let Emitter::Open { process: _, batch } = &self.rules.sources[source].emitter else {
            return;
        };
        if batches == 0 {
            return self.go(branch);
        }
        let [stops, goes_on] = batch.chances(sent);
        self.split(branch, [(true, stops), (false, goes_on)], |moves, mut branch, is_done| {
            if is_done {
                moves.emit(branch, source, batches - 1, 0);
            } else if batch.starts_afresh(sent) {
                // A geometric batch has no largest size, so its rest is left to a state of its own.
                branch.state.set_count(Place::Pending(source as u16), batches);
                moves.go(branch);
            } else if batches == 1 && batch.chances(sent + 1)[1] == 0.0 {
                moves.enter(branch, source, None);
            } else {
                let rest = Step::Emit { source, batches, sent: sent + 1 };
                moves.enter(branch.then([rest]), source, None);
            }
        });
    }

    /// No time is counted in `state`, so any rate would do. One of the model's keeps all of a size.
    pub(super) fn resume_batch(&mut self, state: &State, source: usize) {
        let Emitter::Open { process, batch: _ } = &self.rules.sources[source].emitter else {
            return;
        };
        let place = Place::Pending(source as u16);
        let mut branch = Branch::new(state, process.moves[0][0].rate);
        branch.state.set_count(place, 0);
        self.emit(branch, source, state.count(place) as u32, 0);
    }

    pub(super) fn advance_thinking(&mut self, state: &State, index: usize, source: usize) {
        let rules = self.rules;
        let Emitter::Closed { population: _, think: Some(think) } = rules.sources[source].emitter
        else {
            return;
        };
        let group = state.0[index];
        for &(next, rate) in &rules.times[think].moves[usize::from(group.customer.phase)] {
            let mut branch = Branch::new(state, rate * f64::from(group.count));
            let customer = branch.state.take(index);
            match next {
                Some(phase) => {
                    branch.state.add(group.place, customer.in_phase(phase));
                    self.go(branch);
                }
                None => self.enter(branch, source, None),
            }
        }
    }

    /// A closed source's customer, served or not, thinks again.
    pub(super) fn end_pass(&mut self, branch: Branch, source: usize) {
        let rules = self.rules;
        match rules.sources[source].emitter {
            _ if rules.has_stopped => self.go(branch),
            Emitter::Closed { population: _, think: Some(think) } => {
                let place = Place::Thinking(source as u16);
                self.place_in_phase(branch, place, &rules.times[think].initial);
            }
            Emitter::Closed { population: _, think: None } => self.enter(branch, source, None),
            Emitter::Open { process: _, batch: _ } => self.go(branch),
        }
    }

    /// A customer sets out. One that has not thought may still be `holding` its last server.
    pub(super) fn enter(
        &mut self,
        branch: Branch,
        source: usize,
        holding: Option<(usize, Customer)>,
    ) {
        if self.watch.is_none() {
            self.count(Counter::Entered(source), branch.rate);
        }
        let mover = Mover { leaving: Leaving::Source(source), holding, is_tagged: false };
        if let Some(tagged) = self.tag_at_source(&branch, source) {
            self.go(tagged.then([Step::Choose(Mover { is_tagged: true, ..mover })]));
        }
        self.choose(branch, mover);
    }
}
