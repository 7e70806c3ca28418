//! Decides which parts of a model to solve, and solves them.

use super::bounded::Bounded;
use super::budget::{Budget, Declined, Outcome};
use super::delays::Follower;
use super::growth::{Solution, Span};
use super::ledger::Ledger;
use super::moves::Moves;
use super::numbers;
use super::parts::{Influence, Part, PoissonFlows};
use super::results::{Results, class_of};
use super::routes::Routes;
use super::rules::{Rules, Size};
use super::space::Space;
use crate::analysis::StationLoad;
use crate::prediction::Prediction;
use kendall_model::{Measure, Model, ResultKey, Scope, Sorting, Warning};

/// A chain that seems to need this many times the budget is not tried. The count is that rough.
const HOPELESS: f64 = 4.0;
/// The share of the budget for a part of a part that was too large.
const FALLBACK_SHARE: f64 = 0.03;
/// Such a part is not tried if it has more stations than this.
const LARGEST_FALLBACK: usize = 8;
/// The default quantiles are not worth the budget, so they have one of their own, this much smaller.
const EXTRAS_DIVISOR: u64 = 5;
/// The size at which a chain that may be infinite is first solved.
const FIRST_SIZE: usize = 64;

pub(crate) struct Question<'a> {
    pub model: &'a Model,
    pub measure: &'a Measure,
    pub loads: &'a [StationLoad],
    /// The end of a run from empty; `None` for the steady state.
    pub horizon: Option<f64>,
    /// Whether only a chain with all its states can show that the model does not deadlock.
    pub may_deadlock: bool,
    pub max_states: u64,
}

#[derive(Default)]
pub(crate) struct Report {
    /// Whether the solver has supplied every main result that was lacking.
    pub completed: bool,
    pub warning: Option<Warning>,
}

struct Solver<'a> {
    question: &'a Question<'a>,
    routes: &'a Routes<'a>,
    influence: Influence,
    results: Results<'a>,
    ledger: Ledger,
    budget_for_extras: Budget,
    /// The parts that have been tried, each with the reason if it fell short.
    tried: Vec<(Part, Option<Declined>)>,
}

/// Adds exact values to `predictions`, if they lack a main result or one that the scenario names.
pub(crate) fn solve(question: &Question, predictions: &mut Vec<Prediction>) -> Report {
    let Some(routes) = Routes::new(question.model).filter(|_| question.max_states > 0) else {
        return Report::default();
    };
    let is_steady = question.horizon.is_none();
    let results = Results::new(&routes, question.measure, is_steady, predictions);
    if !results.scopes().into_iter().any(|scope| results.is_wanting(scope)) {
        return Report::default();
    }
    let influence = Influence::new(&routes);
    let (poisson, ledger) = if is_steady {
        let poisson = PoissonFlows::new(&routes, &influence);
        let ledger = Ledger::from_formulas(&routes, &poisson, &results);
        (poisson, ledger)
    } else {
        (PoissonFlows::none(&routes), Ledger::default())
    };
    let budget_for_extras = Budget::new(question.max_states / EXTRAS_DIVISOR);
    let tried = Vec::new();
    let mut solver =
        Solver { question, routes: &routes, influence, results, ledger, budget_for_extras, tried };
    let budget = Budget::new(question.max_states);
    solver.solve_stations(&poisson, &budget);
    solver.solve_journeys(&budget);
    let report = solver.report();
    solver.results.add_to(predictions);
    report
}

impl Solver<'_> {
    /// Solves the least part around each station that is wanted. Larger parts come first, as they
    /// often hold the smaller ones.
    fn solve_stations(&mut self, poisson: &PoissonFlows, budget: &Budget) {
        let part = |station: usize| match poisson.passes[station] {
            true => self.influence.whole_part(&[station]),
            false => self.influence.least_part(station, self.routes, poisson),
        };
        let wanted = self.routes.stations().filter(|&station| self.is_wanted(station));
        let mut parts: Vec<(usize, Part)> =
            wanted.map(|station| (station, part(station))).collect();
        parts.order_by_key(|(_, part)| std::cmp::Reverse(part.stations.len()));
        for (station, part) in parts {
            let was_solved = |(tried, failure): &(Part, Option<Declined>)| {
                failure.is_none() && tried.stations.contains(&station)
            };
            if self.is_wanted(station) && !self.tried.iter().any(was_solved) {
                self.attempt(part, budget);
            }
        }
    }

    /// Whether the station lacks results of its own, or tallies that a journey through it needs.
    fn is_wanted(&self, station: usize) -> bool {
        let sources = self.routes.classes_at(station).into_iter().map(Scope::Source);
        let needs_tallies = |scope: Scope| {
            !self.ledger.has(station, class_of(scope)) && self.results.lacks_means(scope)
        };
        self.results.is_wanting(Scope::Station(station))
            || self.results.teams_at(station).any(|team| self.results.is_wanting(team))
            || sources.chain([Scope::System]).any(needs_tallies)
    }

    /// What does not add up from the stations needs one chain for the whole of a journey.
    fn solve_journeys(&mut self, budget: &Budget) {
        for scope in self.results.journeys() {
            if self.results.is_wanting(scope) {
                self.attempt(
                    self.influence.whole_part(&self.routes.stations_of(class_of(scope))),
                    budget,
                );
            }
        }
    }

    fn attempt(&mut self, part: Part, budget: &Budget) {
        let holds = |whole: &Part, piece: &Part| {
            piece.stations.iter().all(|station| whole.stations.binary_search(station).is_ok())
        };
        let mut is_fallback = false;
        for (tried, failure) in &self.tried {
            let is_large_piece = part.stations.len() > LARGEST_FALLBACK && holds(tried, &part);
            if *tried == part || failure.is_some() && (holds(&part, tried) || is_large_piece) {
                return;
            }
            is_fallback |=
                failure.is_some_and(|why| why != Declined::Unsuitable) && holds(tried, &part);
        }
        let outcome = match is_fallback {
            true => budget.with_share(FALLBACK_SHARE, |smaller| self.solve_part(&part, smaller)),
            false => self.solve_part(&part, budget),
        };
        self.tried.push((part, outcome.err()));
    }

    /// The rules of a part, with its classes apart unless merging them saves much that matters.
    fn read(&self, part: &Part, budget: &Budget) -> Outcome<(Rules, Size)> {
        let Question { model, loads, horizon, .. } = self.question;
        let loads: Vec<Option<f64>> = loads.iter().map(|station| station.load).collect();
        let rate: f64 = model.sources.iter().filter_map(|source| source.rate()).sum();
        let most_arrivals = horizon.map_or(f64::INFINITY, |horizon| 2.0 * rate * horizon + 20.0);
        let read = |merge_classes: bool| {
            let rules = Rules::new(self.routes, part, merge_classes)?;
            let size = Size::of(&rules, self.routes, &loads, most_arrivals);
            Ok((rules, size))
        };
        let apart = read(false)?;
        if self.routes.entries.len() == 1 || apart.1.needed < budget.max_states as f64 / 30.0 {
            return Ok(apart);
        }
        let merged = read(true)?;
        Ok(if 3.0 * merged.1.needed < apart.1.needed { merged } else { apart })
    }

    /// Offers all that the part's chain gives. It fails if a result that is wanted was out of reach.
    fn solve_part(&mut self, part: &Part, budget: &Budget) -> Outcome<()> {
        let (routes, horizon) = (self.routes, self.question.horizon);
        let (rules, size) = self.read(part, budget)?;
        let is_unclear = |entry: &(usize, _)| routes.is_blocked_between_passes(entry.0);
        if horizon.is_some() && (rules.has_delays || routes.entries.iter().any(is_unclear)) {
            return Err(Declined::Unsuitable);
        }
        let most = budget.max_states as f64;
        let takes_all =
            size.all <= 1.3 * most && (horizon.is_none() || size.all < 3.0 * size.needed);
        if !takes_all && (size.needed > HOPELESS * most || self.question.may_deadlock) {
            let needed = if self.question.may_deadlock { size.all } else { size.needed };
            return Err(Declined::TooManyStates(needed));
        }
        let (mut moves, mut space) = (Moves::new(&rules), Space::default());
        moves.start(budget)?;
        moves.next.iter().for_each(|(state, probability)| _ = space.add_start(state, *probability));
        let at_start = if horizon.is_some() { moves.counts.clone() } else { Vec::new() };
        let first_size = if takes_all { budget.max_states } else { FIRST_SIZE };
        let span = horizon.map_or(Span::LongRun, Span::Horizon);
        let mut solution = Solution::new(space, first_size, span, &mut moves, budget)?;
        solution.refine(&mut moves, budget, |solution, moves| {
            let numbers = self.numbers(solution, moves).into_iter().map(|share| share.1);
            numbers.chain(Ledger::from_chain(routes, solution, moves, &at_start).totals()).collect()
        })?;

        let mut ledger = Ledger::from_chain(routes, &solution, &moves, &at_start);
        ledger.forget_split_forks(&rules, routes);
        if !ledger.all_are_served() || self.question.may_deadlock && !solution.space.is_complete() {
            return Err(Declined::Unsuitable);
        }
        ledger.offer_stations(&rules, routes, horizon.is_none(), &mut self.results);
        self.ledger.add(ledger);
        for scope in self.results.journeys() {
            self.ledger.offer_journey(scope, routes, horizon.is_none(), &mut self.results);
        }
        for (ResultKey { scope, metric, at, period: _ }, share) in self.numbers(&solution, &moves) {
            self.results.offer(scope, metric, at, share);
        }
        let mut failure = solution.lacking;
        if horizon.is_none() {
            let (influence, budget_for_extras) = (&self.influence, &self.budget_for_extras);
            let (steady, moves) = (&mut solution, &mut moves);
            let mut follower =
                Follower { routes, influence, steady, moves, budget, budget_for_extras };
            failure = failure.or(follower.offer_all(&mut self.results));
        }
        failure.map_or(Ok(()), Err)
    }

    fn numbers(&self, solution: &Solution, moves: &Moves) -> Vec<(ResultKey, Bounded)> {
        let shares = |scope| numbers::shares(scope, solution, moves, self.routes, &self.results);
        self.results.scopes().into_iter().flat_map(shares).collect()
    }

    fn report(&self) -> Report {
        let completed =
            !self.results.scopes().into_iter().any(|scope| self.results.is_wanting(scope));
        let warning = |(part, failure): &(Part, Option<Declined>)| {
            let subject = match part.stations[..] {
                [only] => format!("station \"{}\"", self.question.model.stations[only].name),
                _ if part.stations.len() == self.routes.stations().count() => "the model".into(),
                _ => {
                    let first = &self.question.model.stations[part.stations[0]].name;
                    format!("station \"{first}\" and {} more", part.stations.len() - 1)
                }
            };
            failure.and_then(|reason| reason.warning(&subject, self.question.max_states))
        };
        Report { completed, warning: self.tried.iter().filter(|_| !completed).find_map(warning) }
    }
}
