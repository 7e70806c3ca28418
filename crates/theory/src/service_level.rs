//! The service level in steady state, from the share who are served and the tail of their wait.

use crate::chain;
use crate::prediction::Prediction;
use kendall_model::{Measure, Metric, Model, ResultKey, Scope, Step, TheoryKind};
use std::collections::HashMap;

/// Subtracting from 1 loses digits, so a share smaller than this is not called exact.
const LEAST_EXACT: f64 = 1e-3;

/// `predictions` have the wait's tail at all the measure's thresholds. Those that were there only
/// for the service level are taken out.
pub(crate) fn derive<'a>(model: &'a Model, measure: &Measure, predictions: &mut Vec<Prediction>) {
    let is_loss = |p: &&Prediction| matches!(p.key.metric, Metric::PLoss | Metric::PAbandon);
    let losses: HashMap<(Scope, Metric), &Prediction> =
        predictions.iter().filter(is_loss).map(|p| ((p.key.scope, p.key.metric), p)).collect();
    let can_lose = chain::possible_losses(model);
    let fork = |step: &'a Step| {
        if let Step::Fork { among, join } = step { Some((among, *join)) } else { None }
    };
    let forks: Vec<_> =
        model.sources.iter().flat_map(|source| &source.route).filter_map(fork).collect();
    // A withdrawn task has arrived, and is neither served nor lost.
    let can_withdraw = |scope: Scope| {
        let Scope::Station(station) = scope else { return false };
        let loses = |&other: &usize| {
            other != station
                && [Metric::PLoss, Metric::PAbandon]
                    .iter()
                    .any(|&m| can_lose(Scope::Station(other), m))
        };
        forks.iter().any(|(among, join)| {
            among.contains(&station) && (*join < among.len() || among.iter().any(loses))
        })
    };
    let is_at = |p: &Prediction, times: &[f64]| p.key.at.is_some_and(|at| times.contains(&at));
    let level = |tail: &Prediction| {
        let (scope, mut parts, mut served) = (tail.key.scope, vec![tail], 1.0);
        if can_withdraw(scope) {
            return None;
        }
        for metric in [Metric::PLoss, Metric::PAbandon].into_iter().filter(|&m| can_lose(scope, m))
        {
            let loss = losses.get(&(scope, metric))?;
            served -= loss.value;
            parts.push(loss);
        }
        if parts.iter().any(|part| part.kind == TheoryKind::Bound) {
            return None;
        }
        let rough = parts.iter().find(|part| part.kind != TheoryKind::Exact);
        let is_exact = rough.is_none() && served.min(1.0 - tail.value) >= LEAST_EXACT;
        Some(Prediction {
            key: ResultKey::new(scope, Metric::ServiceLevel, tail.key.at),
            value: (served * (1.0 - tail.value)).clamp(0.0, 1.0),
            kind: if is_exact { TheoryKind::Exact } else { TheoryKind::Approximation },
            model: rough.unwrap_or(&tail).model.clone(),
        })
    };
    let tails = predictions.iter().filter(|p| p.key.metric == Metric::WaitTail);
    let levels: Vec<_> =
        tails.filter(|p| is_at(p, &measure.service_level)).filter_map(level).collect();
    predictions.retain(|p| p.key.metric != Metric::WaitTail || is_at(p, &measure.wait_tail));
    predictions.extend(levels);
}
