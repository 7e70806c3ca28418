//! How far each row's interval can be trusted, given how long the run was and what it met.

use super::starvation;
use crate::estimate::Sample;
use crate::plan::{RareWork, RowPlan, Settling, Shortage, Trust};
use kendall_engine::{Tallies, Tally};
use kendall_model::{Metric, Warning};
use std::collections::HashMap;

pub(super) struct RowTrust<'a> {
    sample: Sample<'a>,
    /// The threshold of the test for starvation; `None` if no steady state is sought.
    beyond_chance: Option<f64>,
    of_whole_run: Trust,
    shortages: Vec<Shortage<'a>>,
    /// For each slot that was asked about, whether customers starve there.
    starved: HashMap<usize, bool>,
    /// The first reason found to distrust a row.
    pub warning: Option<Warning>,
}

impl<'a> RowTrust<'a> {
    pub fn new(sample: Sample<'a>, mut settling: Settling, rare_work: &'a [RareWork]) -> Self {
        let Sample { layout: _, replications, random, first_half } = sample;
        settling.settled &= !first_half.is_some_and(|half| drifts(half, replications[0]));
        let (of_whole_run, warning) =
            settling.trust(random, replications.len(), sample.customers_each());
        let shortages: Vec<_> =
            rare_work.iter().filter_map(|work| work.shortage(replications)).collect();
        Self {
            sample,
            beyond_chance: (settling.block)
                .map(|_| starvation::beyond_chance(replications.len(), settling.fill > 0)),
            of_whole_run,
            warning: warning.or(shortages.first().map(Shortage::warning)),
            shortages,
            starved: HashMap::new(),
        }
    }

    /// `scope_name` is for the warning.
    pub fn of(&mut self, row: &RowPlan, scope_name: &str) -> Trust {
        let shortages = self.shortages.iter().map(|shortage| shortage.trust(&row.key));
        let trust = shortages.fold(row.trust.max(self.of_whole_run), Trust::max);
        let is_mean_time =
            matches!(row.key.metric, Metric::Sojourn | Metric::Wait | Metric::LoadWeightedWait);
        let Some(beyond_chance) =
            self.beyond_chance.filter(|_| is_mean_time && trust < Trust::None)
        else {
            return trust;
        };
        let slot = self.sample.layout.slot(row.key.scope);
        let is_starved = || starvation::is_starved(slot, self.sample.replications, beyond_chance);
        if *self.starved.entry(slot).or_insert_with(is_starved) {
            self.warning.get_or_insert_with(|| starvation::warning(scope_name));
            return Trust::None;
        }
        trust
    }
}

/// Whether a queue is much longer over a whole run than over its first half.
fn drifts(half: &Tallies, whole: &Tallies) -> bool {
    let queue = |tally: &Tally, tallies: &Tallies| {
        (tally.wait + tally.other_wait) as f64 / tallies.elapsed as f64
    };
    (half.scopes.iter().zip(&whole.scopes))
        .any(|(early, late)| late.arrived >= 1000 && queue(late, whole) > 1.2 * queue(early, half))
}
