//! The transitions out of a state.
//!
//! An event is the end of an exponential phase. All that follows from it at the same instant is
//! worked through as a stack of [`Step`]s, and wherever chance comes in the event splits into
//! [`Branch`]es. A feature of the model adds its places to [`Place`], its steps here, and a file
//! that says what they do. The rules are those of docs/engine.md and docs/scenario.md.

mod bulk;
mod counters;
mod families;
mod fate;
mod forget;
mod forks;
mod outages;
mod retries;
mod routing;
mod shifts;
mod sources;
mod state;
mod station;
mod tag;
mod teams;

pub use counters::{Counter, Presence, Tally};
pub use fate::Fate;
pub use shifts::Memory;
pub use state::{Customer, Group, State};
pub use tag::{Watch, Watched};

use super::budget::{Budget, Declined, Outcome};
use super::rules::{Destination, Rules};
use bulk::Parties;
use forks::Review;
use kendall_model::Sorting;
use routing::Mover;
use state::Place;

/// The work of one [`Step`], in the steps that the budget counts.
const WORK_PER_STEP: f64 = 180.0;
/// The work of numbering the families of a state, for each of its groups.
const WORK_PER_TASK: f64 = 40.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    /// A source with `batches` to send, of which the first has had `sent` members, goes on.
    Emit {
        source: usize,
        batches: u32,
        sent: u32,
    },
    /// The closed customers who are `left` take their places at time 0.
    Populate {
        source: usize,
        left: u32,
    },
    /// The stations from this one on begin their first time up.
    StartUp(usize),
    /// The members of a party whose service has ended move on, from the `next` one.
    Disperse {
        station: usize,
        party: u16,
        next: u32,
    },
    /// A customer chooses where to go.
    Choose(Mover),
    /// A customer goes where it has chosen to, unless it is blocked.
    GoTo(Mover, Destination),
    Arrive {
        station: usize,
        customer: Customer,
    },
    /// A server that has become free takes the next customer, if there is one.
    ServeNext(usize),
    /// The servers that have come on duty, or back from an outage, take customers, for as long as there are both.
    Staff(usize),
    /// A customer's service starts, or resumes.
    Start {
        station: usize,
        customer: Customer,
    },
    /// A try has been refused, has balked or has given up, and may be made again.
    Fail {
        station: usize,
        customer: Customer,
        fate: Fate,
    },
    /// Something has happened to a task, which may decide the fate of its family.
    Review(Review),
    /// Those who are blocked for this station move in, while it has room.
    Unblock(usize),
    /// A customer of a closed source has ended its pass.
    Return(usize),
}

impl Step {
    /// Whether the step is taken for each of many customers. Branches that have come to the same
    /// state are merged before such a step, or they would multiply with each customer.
    fn repeats(self) -> bool {
        matches!(
            self,
            Self::Emit { .. }
                | Self::Populate { .. }
                | Self::Disperse { .. }
                | Self::Staff(_)
                | Self::StartUp(_)
        )
    }
}

/// One way in which an event can turn out, as far as it has been worked through.
#[derive(Clone)]
struct Branch {
    state: State,
    /// What is yet to happen at this instant; the last comes first.
    steps: Vec<Step>,
    rate: f64,
}

impl Branch {
    fn new(state: &State, rate: f64) -> Self {
        Self { state: State::from_groups(&state.0), steps: Vec::new(), rate }
    }

    /// Has `steps` happen next, in this order.
    fn then<const N: usize>(mut self, steps: [Step; N]) -> Self {
        self.steps.extend(steps.into_iter().rev());
        self
    }
}

/// Finds the transitions of a chain, one state at a time.
pub struct Moves<'a> {
    pub rules: &'a Rules,
    /// The customer to tag and follow, if any.
    pub watch: Option<Watch>,
    /// The states that follow the last one given, with their rates. A state may be listed twice.
    pub next: Vec<(State, f64)>,
    /// The rate at which each [`Counter`] grows in the last state given, likewise.
    pub counts: Vec<(u32, f64)>,
    parties: Parties,
    /// Whether the families of some fork have numbers.
    has_families: bool,
    branches: Vec<Branch>,
}

impl<'a> Moves<'a> {
    pub fn new(rules: &'a Rules) -> Self {
        let (next, counts, parties, branches) = Default::default();
        let has_families = rules.forks.iter().any(|fork| !fork.is_in_order);
        Self { rules, watch: None, next, counts, parties, has_families, branches }
    }

    /// Lists the states at time 0, with probabilities in place of rates.
    pub fn start(&mut self, budget: &Budget) -> Outcome<()> {
        self.next.clear();
        self.counts.clear();
        self.start_sources();
        self.work_through(budget, 0)
    }

    /// Lists the transitions out of `state`, which is one of `known` states so far.
    pub fn leave(&mut self, state: &State, budget: &Budget, known: usize) -> Outcome<()> {
        self.next.clear();
        self.counts.clear();
        self.count_presence(state);
        let is_instant = state.is_instant();
        for (index, group) in state.0.iter().enumerate() {
            match group.place {
                Place::Pending(source) => self.resume_batch(state, source.into()),
                _ if is_instant => {}
                Place::Source(_) | Place::Thinking(_) if self.rules.has_stopped => {}
                Place::Serving(station) => self.advance_service(state, index, station.into()),
                Place::Line(station) => self.advance_patience(state, index, station.into()),
                Place::Source(source) => self.advance_source(state, index, source.into()),
                Place::Thinking(source) => self.advance_thinking(state, index, source.into()),
                Place::Orbit(station) => self.advance_orbit(state, index, station.into()),
                Place::Up(station) | Place::Down(station) => {
                    self.advance_outage(state, index, station.into());
                }
                Place::Boarding(_) | Place::Blocked(_) | Place::Turn(_) => {}
                Place::Join(_) | Place::Tag => {}
            }
        }
        self.work_through(budget, known)
    }

    fn work_through(&mut self, budget: &Budget, known: usize) -> Outcome<()> {
        let mut paused: Vec<Branch> = Vec::new();
        while !self.branches.is_empty() {
            while let Some(mut branch) = self.branches.pop() {
                budget.spend(self.work(&branch), known).inspect_err(|_| self.branches.clear())?;
                match branch.steps.pop() {
                    Some(step) if step.repeats() => paused.push(branch.then([step])),
                    Some(step) => self.take_step(step, branch),
                    None => self.finish(branch),
                }
            }
            paused.order_by(|a, b| (&a.state, &a.steps).cmp(&(&b.state, &b.steps)));
            paused.dedup_by(|later, first| {
                let is_same = (&later.state, &later.steps) == (&first.state, &first.steps);
                first.rate += if is_same { later.rate } else { 0.0 };
                is_same
            });
            if paused.len() + self.next.len() > budget.max_states || self.parties.is_full() {
                return Err(Declined::TooMuchWork(known + paused.len() + self.next.len()));
            }
            for mut branch in paused.drain(..) {
                if let Some(step) = branch.steps.pop() {
                    self.take_step(step, branch);
                }
            }
        }
        Ok(())
    }

    /// The work of the branch's next step. It is infinite before the numbers of families run out.
    fn work(&self, branch: &Branch) -> f64 {
        let groups = branch.state.0.len();
        let per_group = match self.has_families {
            true if groups > usize::from(u16::MAX / 2) => f64::INFINITY,
            true if branch.steps.is_empty() => WORK_PER_TASK,
            _ => 4.0,
        };
        WORK_PER_STEP + per_group * groups as f64
    }

    fn take_step(&mut self, step: Step, branch: Branch) {
        match step {
            Step::Emit { source, batches, sent } => self.emit(branch, source, batches, sent),
            Step::Populate { source, left } => self.populate(branch, source, left),
            Step::Disperse { station, party, next } => self.disperse(branch, station, party, next),
            Step::StartUp(first) => self.start_up(branch, first),
            Step::Choose(mover) => self.choose(branch, mover),
            Step::GoTo(mover, destination) => self.go_to(branch, mover, destination),
            Step::Arrive { station, customer } => self.arrive(branch, station, customer),
            Step::ServeNext(station) => self.serve_next(branch, station),
            Step::Staff(station) => self.staff(branch, station),
            Step::Start { station, customer } => self.start_service(branch, station, customer),
            Step::Fail { station, customer, fate } => self.fail(branch, station, customer, fate),
            Step::Review(review) => self.review(branch, review),
            Step::Unblock(station) => self.unblock(branch, station),
            Step::Return(source) => self.end_pass(branch, source),
        }
    }

    /// Records a branch in which nothing more happens at this instant.
    fn finish(&mut self, mut branch: Branch) {
        let mut places = branch.state.0.iter().map(|group| group.place);
        let boarding = places.find(|place| matches!(place, Place::Boarding(_)));
        if let Some(station) = boarding.and_then(Place::station)
            && !branch.state.is_instant()
        {
            return self.close_party(branch, station);
        }
        if self.watch.is_none() || self.follow_tag(&mut branch) {
            if self.has_families {
                self.number_families(&mut branch.state);
            }
            self.rules.symmetric.iter().for_each(|stations| branch.state.sort_stations(stations));
            self.next.push((branch.state, branch.rate));
        }
    }

    /// Goes on with a branch.
    fn go(&mut self, branch: Branch) {
        self.branches.push(branch);
    }

    /// Splits a branch into one for each of the `options` that has a positive probability.
    fn split<T>(
        &mut self,
        mut branch: Branch,
        options: impl IntoIterator<Item = (T, f64)>,
        mut follow: impl FnMut(&mut Self, Branch, T),
    ) {
        let mut options = options.into_iter().filter(|option| option.1 > 0.0).peekable();
        while let Some((option, probability)) = options.next() {
            if options.peek().is_none() {
                branch.rate *= probability;
                return follow(self, branch, option);
            }
            follow(self, Branch { rate: branch.rate * probability, ..branch.clone() }, option);
        }
    }
}
