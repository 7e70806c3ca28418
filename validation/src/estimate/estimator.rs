//! Picks the estimator that suits each result.

use super::interval::{Estimate, Levels};
use super::mean::{self, Unseen};
use super::observation::observe;
use super::quantile;
use super::ratio::{Ratio, corrected, standard_error};
use super::unseen_waiting::UnseenWaiting;
use crate::plan::{RowPlan, Skew};
use kendall_engine::{Histogram, Layout, Quantiles, Tallies};
use kendall_model::{Dimension, Metric, ResultKey, Scope};
use std::collections::HashMap;

/// The replications of a point, as far as they have run.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub layout: &'a Layout,
    /// At least one. A model with nothing random has exactly one.
    pub replications: &'a [&'a Tallies],
    pub random: bool,
    /// With nothing random: the first half of the run, if it was kept.
    pub first_half: Option<&'a Tallies>,
}

impl Sample<'_> {
    /// The customers who arrived in one replication, on average.
    pub fn customers_each(&self) -> u64 {
        let all: u64 = self.replications.iter().map(|tallies| tallies.census.arrived).sum();
        (all as f64 / self.replications.len() as f64).round() as u64
    }
}

pub(crate) struct Estimator<'a> {
    sample: Sample<'a>,
    /// The share of all the data that one cluster of correlated events takes up.
    cluster: f64,
    /// Present if the model has skewed times.
    unseen_waiting: Option<UnseenWaiting<'a>>,
    /// The pooled histogram used last, which the next quantile is likely to need.
    pooled: Option<((usize, Metric), Option<Quantiles>)>,
    /// The estimates made so far, if scopes share their tallies and so may ask for the same again.
    known: HashMap<Question, Option<Estimate>>,
}

/// A slot, a metric, whether there are corrections, and the bits of the other numbers that matter.
type Question = (usize, Metric, bool, [u64; 3]);

impl<'a> Estimator<'a> {
    /// Events are correlated over `block` customers, or over a whole replication if that is `None`.
    /// With periods, they are taken to be correlated over a day or a cycle.
    pub fn new(sample: Sample<'a>, block: Option<u64>, skew: Option<&'a Skew>) -> Self {
        let of_replication = match (block, sample.replications[0].days) {
            (Some(block), 0) => (block as f64 / sample.customers_each() as f64).min(1.0),
            (_, days) => 1.0 / days.max(1) as f64,
        };
        let starts_of = |tallies: &&Tallies| if block.is_none() { tallies.days.max(1) } else { 1 };
        let starts = sample.replications.iter().map(starts_of).sum();
        Self {
            sample,
            cluster: of_replication / sample.replications.len() as f64,
            unseen_waiting: skew
                .map(|skew| UnseenWaiting::new(skew, sample.layout, sample.replications, starts)),
            pooled: None,
            known: HashMap::new(),
        }
    }

    /// `whole` is what the result is a part of, which bounds what unseen events could add to it.
    /// `corrections`, from the control variates, are used if they make the estimate better.
    pub fn estimate(
        &mut self,
        row: &RowPlan,
        corrections: Option<&[f64]>,
        levels: Levels,
        whole: f64,
    ) -> Option<Estimate> {
        let (layout, ResultKey { scope, metric, at, period: _ }) = (self.sample.layout, row.key);
        let numbers = [at.unwrap_or(0.0), levels.miss, whole].map(f64::to_bits);
        let question = (layout.slot(scope), metric, corrections.is_some(), numbers);
        if let Some(&estimate) = self.known.get(&question) {
            return estimate;
        }
        let estimate = self.estimate_with(row, None, levels, whole).map(|plain| {
            plain.or_controlled(
                corrections.and_then(|_| self.estimate_with(row, corrections, levels, whole)),
            )
        });
        // The unseen waiting is found for each scope by itself.
        let may_recur = layout.slot(scope) == layout.slot(Scope::System)
            && (metric.is_quantile() || self.unseen_waiting.is_none());
        if may_recur {
            self.known.insert(question, estimate);
        }
        estimate
    }

    fn estimate_with(
        &mut self,
        row: &RowPlan,
        corrections: Option<&[f64]>,
        levels: Levels,
        whole: f64,
    ) -> Option<Estimate> {
        let (Sample { layout, replications, random, first_half }, metric) =
            (self.sample, row.key.metric);
        if metric.is_quantile() {
            return self.quantile(row.key, corrections, levels);
        }
        if metric.is_maximum() {
            // A longer run may always find a larger one, unless nothing is random.
            let most = self.pairs(row).into_iter().map(|pair| pair.0).fold(0.0, f64::max);
            return Some(if random { Estimate::bare(most) } else { Estimate::within(most, 0.0) });
        }
        let pairs = corrected(self.pairs(row), corrections);
        if !random {
            // What is left of the effect of the run's ends shows between its half and its whole.
            let value = Ratio::of(&pairs)?.value;
            let half = first_half.filter(|_| !metric.is_census());
            let half = half.and_then(|half| Ratio::of(&[observe(row, half, layout)]));
            return Some(Estimate::within(
                value,
                half.map_or(0.0, |half| (half.value - value).abs()),
            ));
        }
        if pairs.len() == 1 {
            return Ratio::of(&pairs).map(|ratio| Estimate::bare(ratio.value));
        }
        let slot = layout.slot(row.key.scope);
        let arrivals: u64 = replications.iter().map(|tallies| tallies.scopes[slot].arrived).sum();
        // A period may have had fewer customers than there were days.
        let customers = match row.key.period.is_some() && metric.is_about_customers() {
            true => pairs.iter().map(|pair| pair.1).sum(),
            false => arrivals as f64,
        };
        // Servers on overtime may have been busy in every day that was seen.
        let is_period_share = metric == Metric::Utilization && row.key.period.is_some();
        let whole = if is_period_share { 1.0 } else { whole };
        let unseen = Unseen {
            cluster: whole
                * if is_period_share {
                    self.cluster
                } else {
                    self.cluster.max(1.0 / customers.max(1.0))
                },
            skew: self
                .unseen_waiting
                .as_ref()
                .map(|unseen| self.added_by(unseen, row) * self.noise_left(row, &pairs))
                .or(corrections.map(|_| either_skew(&pairs, levels))),
        };
        if metric.dimension() == Dimension::Probability || is_period_share {
            mean::probability(&pairs, levels, unseen)
        } else if whole == 0.0 && !metric.is_census() && pairs.iter().all(|pair| pair.0 == 0.0) {
            // Nothing was seen, and nothing says how much one unseen customer would add.
            Ratio::of(&pairs).map(|_| Estimate::bare(0.0))
        } else {
            mean::mean(&pairs, levels, unseen)
        }
    }

    /// The residuals of a result whose interval has this half-width, to pair it with another point's.
    /// If the interval was widened for skew, they are scaled up to match, so a difference's is too.
    pub fn residuals(
        &self,
        row: &RowPlan,
        corrections: Option<&[f64]>,
        half_width: Option<f64>,
        levels: Levels,
    ) -> Vec<f64> {
        let Some(Ratio { value: _, residuals }) =
            Ratio::of(&corrected(self.pairs(row), corrections)).filter(|_| self.sample.random)
        else {
            return Vec::new();
        };
        let plain = levels.shown * standard_error(&residuals);
        let widened = half_width.filter(|_| self.unseen_waiting.is_some() && plain > 0.0);
        let scale = widened.map_or(1.0, |half_width| half_width / plain);
        residuals.into_iter().map(|residual| residual * scale).collect()
    }

    /// The plain average of any result but a quantile.
    pub fn plain_value(&self, row: &RowPlan) -> Option<f64> {
        Ratio::of(&self.pairs(row)).map(|ratio| ratio.value)
    }

    fn pairs(&self, row: &RowPlan) -> Vec<(f64, f64)> {
        let Sample { layout, replications, .. } = self.sample;
        replications.iter().map(|tallies| observe(row, tallies, layout)).collect()
    }

    /// The share of a result's standard error that is left in these pairs, which may be corrected.
    fn noise_left(&self, row: &RowPlan, pairs: &[(f64, f64)]) -> f64 {
        let error = |pairs: &[(f64, f64)]| {
            Ratio::of(pairs).map_or(0.0, |ratio| standard_error(&ratio.residuals))
        };
        (error(pairs) / error(&self.pairs(row))).min(1.0)
    }

    /// What the unseen waiting would add to a result.
    fn added_by(&self, unseen: &UnseenWaiting, row: &RowPlan) -> f64 {
        let metric = match row.key.metric {
            Metric::Wait | Metric::Sojourn | Metric::LoadWeightedWait => Metric::Wait,
            Metric::Queue | Metric::Number => Metric::Queue,
            _ => return 0.0,
        };
        let waiting = RowPlan { key: ResultKey { metric, ..row.key }, ..row.clone() };
        Ratio::of(&self.pairs(&waiting))
            .map_or(0.0, |seen| seen.value * unseen.share(row.key.scope))
    }

    fn quantile(
        &mut self,
        key: ResultKey,
        corrections: Option<&[f64]>,
        levels: Levels,
    ) -> Option<Estimate> {
        let Sample { layout, replications, random, first_half } = self.sample;
        let (slot, q) = (layout.slot(key.scope), key.at?);
        let histogram = |tallies: &'a Tallies| tallies.scopes[slot].histogram(key.metric);
        let histograms: Vec<&Histogram> =
            replications.iter().copied().map(histogram).collect::<Option<_>>()?;
        self.pooled.take_if(|(cached, _)| *cached != (slot, key.metric));
        let pool = || ((slot, key.metric), Quantiles::new(histograms.iter().copied(), layout));
        let pooled = self.pooled.get_or_insert_with(pool).1.as_ref()?;
        Some(match histograms[..] {
            [whole] if !random => quantile::from_one_run(
                pooled,
                whole,
                first_half.and_then(histogram).unwrap_or(whole),
                q,
            ),
            [_] => Estimate::bare(pooled.value(q).0),
            _ => quantile::from_replications(
                pooled,
                &histograms,
                corrections,
                q,
                levels,
                self.unseen_waiting.is_some() || corrections.is_some(),
            ),
        })
    }
}

/// The allowance for lopsided replications, whichever way they lean. Control variates leave a noise
/// that comes mostly from rare, long queues, and may have either sign.
fn either_skew(pairs: &[(f64, f64)], levels: Levels) -> f64 {
    let Some(Ratio { value: _, residuals }) = Ratio::of(pairs) else { return 0.0 };
    let mirrored: Vec<f64> = residuals.iter().map(|residual| -residual).collect();
    levels.for_skew(&residuals).max(levels.for_skew(&mirrored)) * standard_error(&residuals)
}
