//! Formulas for one station on its own.
//!
//! [`families`] holds the formulas, each with its assumptions; [`conservation`] adds what follows
//! from them. Exact values are good to a relative 1e-7, down to about 1e-280.

mod answer;
mod approximation;
mod bmap;
mod budget;
pub(crate) mod by_period;
mod conservation;
mod delay;
pub(crate) mod discipline;
mod families;
mod notation;
mod numerics;
mod queue;
mod recognise;
mod sizes;
#[cfg(test)]
mod tests;
mod variability;

pub(crate) use recognise::{
    common_value, exponential_mean, is_continuous, is_mmpp, is_poisson_source, is_sometimes_zero,
    on_off_means,
};
pub(crate) use sizes::{slots_taken, work_within};
pub(crate) use variability::arrival_scv;

use crate::prediction::Prediction;
use answer::{Answer, MetricValues};
use budget::Declined;
use kendall_model::{Dimension, Measure, Metric, Model, ResultKey, Scope, TheoryKind, Warning};
use queue::Queue;

/// What is known of one station.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    /// Exact values for `Scope::Station(0)`, and for each `Scope::Source(i)` that class's share of the station.
    pub predictions: Vec<Prediction>,
    /// The mean wait under FIFO by Kingman's or Allen and Cunneen's formula, if none is exact.
    pub approximate_wait: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// Solves a stable model of one station, which each customer visits once. Its sources are
/// independent and none is silent or a trace; it has no `next` and no `delay`.
pub(crate) fn solve(model: &Model, measure: &Measure) -> Solution {
    let mut solution = Solution::default();
    let Some(queue) = Queue::new(model) else { return solution };
    let name = notation::name(&queue);
    let subject = || format!("station {} ({name})", model.stations[0].name);

    let (mut exact, declined) = families::solve(&queue, measure);
    if queue.special.is_some() && exact.station.0.is_empty() {
        solution.warnings.extend(declined.map(|reason| unsolved(&subject(), reason)));
        return solution;
    }
    let label =
        if exact.station.0.is_empty() && exact.classes.is_empty() { "flow balance" } else { &name };
    if model.stations[0].waiting_room.is_some() && queue.room.is_none() {
        exact.station.set(Metric::PLoss, 0.0);
    }
    conservation::complete(&mut exact, &queue, measure);
    solution.record(&exact, label);

    if exact.station.get(Metric::Wait).is_none() {
        solution.warnings.extend(declined.map(|reason| unsolved(&subject(), reason)));
        solution.approximate_wait = approximation::wait(&queue);
    } else if misses_named_result(&exact.station, measure) {
        solution.warnings.push(Warning::new(
            format!(
                "Some tails, quantiles or state probabilities of {} have no exact value.",
                subject()
            ),
            "They cannot be computed accurately in reasonable time.",
            "Use the simulated values for those.",
        ));
    }
    solution
}

impl Solution {
    fn record(&mut self, answer: &Answer, model: &str) {
        let classes = answer.classes.iter().enumerate().map(|(i, own)| (Scope::Source(i), own));
        for (scope, values) in [(Scope::Station(0), &answer.station)].into_iter().chain(classes) {
            for &(metric, at, value) in values.0.iter().filter(|entry| entry.2 >= 0.0) {
                // Rounding can carry a sum past 1, and an empty sum is a negative zero.
                let is_share = metric.dimension() == Dimension::Probability;
                let value = if is_share { value.min(1.0) } else { value }.abs();
                let key = ResultKey::new(scope, metric, at);
                self.predictions.push(Prediction {
                    key,
                    value,
                    kind: TheoryKind::Exact,
                    model: model.into(),
                });
            }
        }
    }
}

fn misses_named_result(values: &MetricValues, measure: &Measure) -> bool {
    let is_named = |metric: Metric| measure.quantiles_named || !metric.is_quantile();
    values.0.iter().any(|&(metric, at, value)| value.is_nan() && at.is_some() && is_named(metric))
}

fn unsolved(subject: &str, reason: Declined) -> Warning {
    let cause = match reason {
        Declined::Inaccurate => "Its exact solution is not accurate enough in floating point.",
        Declined::TooLarge | Declined::Assumptions => "Its exact solution would take too long.",
    };
    let remedy = "Use the simulated values, or solve a smaller or less extreme model.";
    Warning::new(format!("There is no exact mean wait for {subject}."), cause, remedy)
}
