//! Exact results for a model with periods, from the forward equations of its Markov chain.
//!
//! A part of the model is read into its [`scopes`]. Its [`graph`] has the transitions of each
//! period, along which the probability [`flow`]s through the [`day`]. Results about customers come
//! from following the [`cohort`] of each period, and counting who meets the [`deadlines`].

mod cohort;
mod day;
mod deadlines;
mod flow;
mod graph;
mod quadrature;
mod quantiles;
mod scopes;
mod sizing;
mod values;

pub(crate) use scopes::least_staffed;
pub use sizing::PeriodSolver;

use super::bounded::Bounded;
use super::budget::{Budget, Declined, Outcome};
use super::parts::{Influence, Part};
use super::results::MARKOV_CHAIN;
use super::routes::Routes;
use crate::prediction::Prediction;
use day::Day;
use kendall_model::{
    Dimension, Measure, Metric, Model, ResultKey, Scope, Sorting, TheoryKind, Warning,
};
use scopes::ScopePlan;
use std::collections::{HashMap, HashSet, hash_map::Entry};
use values::Followed;

/// The share of the budget for a part of a part that was too large, and how many are tried.
const FALLBACK_SHARE: f64 = 0.1;
const MOST_FALLBACKS: usize = 8;

struct Solver<'a> {
    model: &'a Model,
    measure: &'a Measure,
    loads: &'a [Option<f64>],
    predictions: &'a mut Vec<Prediction>,
    known: HashSet<(Scope, Metric, Option<u64>, Option<usize>)>,
    /// Whether a value was found that a deeper floor might make exact.
    is_too_shallow: bool,
}

/// Adds the exact values that `predictions` lack, and says why if the budget was too small.
pub(crate) fn solve(
    model: &Model,
    measure: &Measure,
    loads: &[Option<f64>],
    budget: &Budget,
    predictions: &mut Vec<Prediction>,
) -> Option<Warning> {
    let (least, max_states) = (scopes::least_staffed(model), budget.max_states as u64);
    let routes = Routes::new(&least).filter(|_| max_states > 0)?;
    let influence = Influence::new(&routes);
    let known = predictions.iter().map(|known| identity(&known.key)).collect();
    let mut solver = Solver { model, measure, loads, predictions, known, is_too_shallow: false };
    let whole = influence.whole_part(&routes.stations_of(None));
    let failure = solver.solve_part(&routes, &whole, budget).err()?;

    let journeys = routes.entries.iter().map(|entry| routes.stations_of(Some(entry.0)));
    let mut parts: Vec<Part> = (journeys.chain(routes.stations().map(|station| vec![station])))
        .map(|stations| influence.whole_part(&stations))
        .filter(|part| *part != whole)
        .collect();
    parts.order_by(|a, b| (a.stations.len(), &a.stations).cmp(&(b.stations.len(), &b.stations)));
    parts.dedup();
    let (mut failures, mut too_large) = (vec![failure], 0);
    for part in parts {
        let outcome = match failure {
            Declined::Unsuitable => solver.solve_part(&routes, &part, budget),
            _ => {
                let smaller = Budget::new((max_states as f64 * FALLBACK_SHARE) as u64);
                too_large += 1;
                solver.solve_part(&routes, &part, &smaller)
            }
        };
        failures.extend(outcome.err());
        if too_large == MOST_FALLBACKS {
            break;
        }
    }
    failures.into_iter().find_map(|failure| failure.warning("the model", max_states))
}

fn identity(key: &ResultKey) -> (Scope, Metric, Option<u64>, Option<usize>) {
    (key.scope, key.metric, key.at.map(f64::to_bits), key.period)
}

impl Solver<'_> {
    fn solve_part(&mut self, routes: &Routes, part: &Part, budget: &Budget) -> Outcome<()> {
        let (mut day, plans) =
            scopes::read(self.model, routes, part, self.loads, budget.max_states as u64)?;
        let before = budget.spent();
        self.is_too_shallow = false;
        self.offer_all(&mut day, &plans, budget)?;
        let is_cheap = budget.spent() - before < 0.1 * budget.steps_left();
        if self.is_too_shallow && is_cheap && day.flow.floor > scopes::DEEP {
            day.flow.floor = scopes::DEEP;
            day.forget_from(0);
            // Only very small values are at stake, which are not worth a warning.
            _ = self.offer_all(&mut day, &plans, budget);
        }
        match self.measure.quantiles_named {
            true => self.offer_quantiles(&mut day, &plans, budget),
            false => Ok(()),
        }
    }

    /// Those of the whole run come first, in case the budget does not last.
    fn offer_quantiles(
        &mut self,
        day: &mut Day,
        plans: &[ScopePlan],
        budget: &Budget,
    ) -> Outcome<()> {
        let mut wanted: Vec<(ResultKey, &ScopePlan)> = Vec::new();
        for plan in plans {
            let keys = self.lacking(plan.scope, true).into_iter();
            wanted.extend(keys.filter(|key| key.metric.is_quantile()).map(|key| (key, plan)));
        }
        wanted.order_by_key(|(key, _)| key.period);
        // Scopes with the same customers share their quantiles.
        let mut found = HashMap::new();
        for (key, plan) in wanted {
            let (_, metric, at, period) = identity(&key);
            let value = match found.entry((&plan.watches, metric, at, period)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => *new.insert(plan.quantile(&key, day, budget)?),
            };
            self.offer(key, value);
        }
        Ok(())
    }

    /// The results of a scope, in each period and for the whole run, that have no value yet.
    fn lacking(&self, scope: Scope, about_customers: bool) -> Vec<ResultKey> {
        let count = self.model.periods.as_ref().map_or(0, |periods| periods.count());
        let mut keys = Vec::new();
        for metric in Metric::all().filter(|metric| metric.is_about_customers() == about_customers)
        {
            if metric.applies_to(scope, self.model) && !metric.is_census() {
                for at in self.measure.arguments(metric) {
                    let periods = (0..count).map(Some).chain([None]);
                    keys.extend(periods.map(|period| ResultKey { scope, metric, at, period }));
                }
            }
        }
        keys.retain(|key| !self.known.contains(&identity(key)));
        keys
    }

    fn offer_all(&mut self, day: &mut Day, plans: &[ScopePlan], budget: &Budget) -> Outcome<()> {
        let mut cohorts: Vec<Vec<Followed>> = Vec::new();
        let outcome = self.follow_all(day, plans, &mut cohorts, budget);
        for plan in plans {
            for key in self.lacking(plan.scope, true) {
                let of_watch = |&watch: &usize| cohorts.get(watch)?.get(plan.span(&key, day));
                let own: Option<Vec<&[Followed]>> = plan.watches.iter().map(of_watch).collect();
                let own: Option<Vec<_>> = own.map(|own| own.into_iter().flatten().collect());
                self.offer(key, own.and_then(|own| plan.about_customers(&key, &own)));
            }
        }
        // Following customers has solved the periods, unless it has used up the budget.
        let spare = Budget::new(budget.max_states as u64 / 2);
        let budget = if outcome.is_ok() { budget } else { &spare };
        if outcome.is_err() && day.is_unsolved() {
            return outcome;
        }
        for plan in plans {
            for key in self.lacking(plan.scope, false) {
                let value = plan.over_time(&key, day, budget)?;
                self.offer(key, value);
            }
        }
        outcome
    }

    /// Fills in `cohorts` by watch and period, for as long as the budget lasts.
    fn follow_all(
        &self,
        day: &mut Day,
        plans: &[ScopePlan],
        cohorts: &mut Vec<Vec<Followed>>,
        budget: &Budget,
    ) -> Outcome<()> {
        let watches = plans.iter().flat_map(|plan| &plan.watches).max().map_or(0, |last| last + 1);
        for watch in 0..watches {
            let (mut deadlines, mut periods) = (Vec::new(), 0);
            for plan in plans.iter().filter(|plan| plan.watches.contains(&watch)) {
                for key in self.lacking(plan.scope, true) {
                    let deadline = plan.deadline(key.metric, key.at);
                    deadlines.extend(deadline.filter(|deadline| !deadlines.contains(deadline)));
                    periods = periods.max(plan.span(&key, day).end);
                }
            }
            cohorts.push(Vec::new());
            for period in 0..periods {
                cohorts[watch].push(day.follow((watch, period), true, &deadlines, budget)?);
            }
        }
        Ok(())
    }

    fn offer(&mut self, key: ResultKey, value: Option<Bounded>) {
        let Some(value) = value else { return };
        let Some(mut exact) = value.exact() else {
            self.is_too_shallow |= value.value > 0.0;
            return;
        };
        // Rounding can carry a share past 1, and an empty sum is a negative zero.
        if key.metric.dimension() == Dimension::Probability || key.metric == Metric::Utilization {
            exact = exact.min(1.0);
        }
        self.known.insert(identity(&key));
        let (kind, model) = (TheoryKind::Exact, MARKOV_CHAIN.into());
        self.predictions.push(Prediction { key, value: exact.abs(), kind, model });
    }
}
