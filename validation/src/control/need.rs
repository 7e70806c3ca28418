//! How long a run would have to be, as far as the fitting run can tell.

use super::batches::{Batches, Measured};
use super::fit_length::{Aim, BATCHES};
use crate::plan::{Outline, RowPlan, ScopeMeans};
use kendall_engine::Layout;
use kendall_model::{Dimension, Limit, Metric};

/// A verdict is decided once the tolerance is about this many standard errors.
const ERRORS_TO_DECIDE: f64 = 6.0;
/// A precision is that of the 95 % interval, which reaches about this many.
const ERRORS_SHOWN: f64 = 2.0;
/// A probability of which nothing is seen is decided once this many blocks are within its tolerance.
const BLOCKS_TO_DECIDE: f64 = 9.0;

/// For each target, roughly how many customers its plain average would need. It is 0 for one that the
/// run does not wait for. A run that has no aim of its own is taken to want the gate's verdicts.
pub(super) fn customers_needed(
    batches: &Batches,
    target_of_row: &[Option<usize>],
    outline: &Outline,
    layout: &Layout,
    aim: Aim,
    block: u64,
) -> Vec<f64> {
    let (mut needed, mut means) = (vec![0.0f64; batches.measured.len()], ScopeMeans::default());
    let rows = outline.items.iter().zip(&outline.point.results).zip(target_of_row);
    for (index, ((plan, row), &target)) in rows.enumerate() {
        let Some(target) = target else { continue };
        let (measured, metric) = (&batches.measured[target], plan.key.metric);
        let quantile = measured.threshold.map(|ticks| layout.clock.time(ticks as f64));
        let value = quantile.unwrap_or(measured.ratio);
        means.note(metric, value);
        let band = means.band(outline.tolerances(), metric, value);
        let is_tiny = band.is_absolute && metric.dimension() == Dimension::Probability;
        let has_verdict = row.exact().is_some();
        let is_expected = outline
            .expectations
            .iter()
            .any(|&(_, row, limit)| row == index && matches!(limit, Limit::Value(_)));
        let error_allowed = match aim {
            Aim::Precision(precision) if plan.main && !is_tiny => precision * value / ERRORS_SHOWN,
            Aim::AllVerdicts if has_verdict => band.width / ERRORS_TO_DECIDE,
            Aim::Gate | Aim::Other if (has_verdict && plan.gates) || is_expected => {
                band.width / ERRORS_TO_DECIDE
            }
            Aim::AllVerdicts | Aim::Other if plan.main && !is_tiny => band.width / ERRORS_TO_DECIDE,
            _ => continue,
        };
        let allowed = error_allowed * slope(plan, measured, value, &means) * measured.denominator;
        let squares: f64 = measured.errors.iter().map(|error| error * error).sum();
        let need = batches.length as f64 * squares / BATCHES as f64 / (allowed * allowed);
        needed[target] = needed[target].max(need);
        // The fit may have missed the few who wait, and a longer one could let the shadow find them.
        if metric == Metric::PWait && is_tiny && batches.has_shadow() {
            needed[target] = needed[target].max(BLOCKS_TO_DECIDE * block as f64 / band.width);
        }
    }
    needed
}

/// How fast what is fitted changes with the result. A quantile is fitted as a share, and its tail is
/// taken to be exponential.
fn slope(plan: &RowPlan, measured: &Measured, value: f64, means: &ScopeMeans) -> f64 {
    let (beyond, seen_beyond) = (1.0 - plan.key.at.unwrap_or(0.0), 1.0 - measured.ratio);
    match plan.key.metric {
        // So few wait that the quantile is surely 0.
        Metric::WaitQuantile if value == 0.0 && seen_beyond < beyond / 2.0 => f64::INFINITY,
        Metric::WaitQuantile => beyond / means.wait_if_any(),
        Metric::SojournQuantile => -beyond * beyond.ln() / value,
        _ => 1.0,
    }
}
