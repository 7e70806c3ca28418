//! The results that control variates are fitted to.

use crate::estimate::observe;
use crate::plan::{Outline, RowPlan, Trust};
use kendall_engine::{Layout, Quantiles, Tallies};
use kendall_model::{Dimension, Metric, ResultKey};
use std::collections::HashMap;

/// The thresholds of a quantile reach this many steps either way. Each changes the odds by √2.
const STEPS: i32 = 8;

/// What is fitted: a ratio in one slot. Rows that are the same thing share one.
pub(super) struct Target {
    pub row: RowPlan,
    /// A quantile is fitted as the share of values up to it. Where it is can be told only afterwards,
    /// so the shares are kept at several thresholds, in rising ticks. Other results have none.
    pub thresholds: Vec<u64>,
}

impl Target {
    /// The targets, and the place among them of each row's.
    pub fn all(
        outline: &Outline,
        layout: &Layout,
        opening: &Tallies,
    ) -> (Vec<Self>, Vec<Option<usize>>) {
        let (mut targets, mut places) = (Vec::new(), HashMap::new());
        let mut place_of = |row: &RowPlan| {
            let ResultKey { scope, metric, at, period: _ } = row.key;
            *places.entry((layout.slot(scope), metric, at.map(f64::to_bits))).or_insert_with(|| {
                targets.push(Self::new(row, layout, opening)?);
                Some(targets.len() - 1)
            })
        };
        let rows = outline.items.iter().zip(&outline.point.results);
        let places = rows
            .map(|(plan, row)| {
                let is_wanted = gains_by_controls(plan.key.metric) && plan.trust == Trust::Full;
                (is_wanted && !row.impossible).then(|| place_of(plan)).flatten()
            })
            .collect();
        (targets, places)
    }

    fn new(row: &RowPlan, layout: &Layout, opening: &Tallies) -> Option<Self> {
        let mut thresholds = Vec::new();
        if row.key.metric.is_quantile() {
            let histogram = opening.scopes[layout.slot(row.key.scope)].histogram(row.key.metric)?;
            let (quantiles, q) = (Quantiles::new([histogram].into_iter(), layout)?, row.key.at?);
            let mut odds = q / (1.0 - q) / f64::from(1 << (STEPS / 2));
            for _ in -STEPS..=STEPS {
                thresholds
                    .push(layout.clock.ticks(quantiles.value(1.0 - 1.0 / (1.0 + odds)).0) as u64);
                odds *= std::f64::consts::SQRT_2;
            }
            thresholds.dedup();
        }
        Some(Self { row: row.clone(), thresholds })
    }

    /// Whether it is fitted as a share of the customers or of the time.
    pub fn is_share(&self) -> bool {
        self.row.key.metric.is_quantile()
            || self.row.key.metric.dimension() == Dimension::Probability
    }

    /// Adds its numerator and denominator to `totals`; for a quantile, one pair for each threshold.
    pub fn observe(&self, tallies: &Tallies, layout: &Layout, totals: &mut Vec<(f64, f64)>) {
        let tally = &tallies.scopes[layout.slot(self.row.key.scope)];
        match tally.histogram(self.row.key.metric).filter(|_| !self.thresholds.is_empty()) {
            Some(histogram) => {
                let pair = |beyond: u64| ((tally.served - beyond) as f64, tally.served as f64);
                totals.extend(histogram.counts_beyond(&self.thresholds).into_iter().map(pair));
            }
            None => totals.push(observe(&self.row, tallies, layout)),
        }
    }
}

/// Rates and counts are left plain. They are precise already, and the controls would only give back
/// the means of the inputs, so they serve better as a check on the rest.
fn gains_by_controls(metric: Metric) -> bool {
    use Metric::*;
    match metric {
        Sojourn | Wait | Number | Queue | PWait | PLoss | PAbandon | ServiceLevel | WaitTail
        | SojournTail | NumberTail | NumberProb | WaitQuantile | SojournQuantile => true,
        Utilization | Throughput | Hops | Retries | LoadWeightedWait | MaxDelay | MaxNumber
        | MaxBytes | Arrived | Completed | Lost | Abandoned | Unfinished => false,
    }
}
