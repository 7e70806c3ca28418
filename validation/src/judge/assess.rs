//! From the tallies of replications to a point's results and verdicts.

use super::false_alarms::AlarmShares;
use super::forecast::{UNKNOWN, length_to_agree};
use super::row_trust::RowTrust;
use super::{gate, laws, verdict};
use crate::control::{Fit, check_inputs};
use crate::estimate::{Estimate, Estimator, Sample};
use crate::plan::{Outline, RareWork, RowPlan, ScopeMeans, Settling, Skew, Trust, bottleneck};
use kendall_engine::{Layout, PERIOD_QUANTILES, QUANTILE_SCOPES, Tallies};
use kendall_model::{Dimension, Limit, Metric, Warning};
use kendall_results::{
    EngineKind, Estimator as EstimatorKind, ExpectationOutcome, GateOutcome, Point, ResultName,
    Row, RunSummary, Verdict,
};

/// A simulated point.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub point: Point,
    /// How the gate would class it; `None` if it has nothing to check.
    pub gate: Option<GateOutcome>,
    /// For each headline, the replications' residuals, which pair it with other points.
    pub(crate) residuals: Vec<Vec<f64>>,
    /// For each headline that control variates corrected, its plain average and that one's residuals.
    pub(crate) plain_headlines: Vec<Option<(f64, Vec<f64>)>>,
    /// For each row that control variates corrected, the half-width of its plain average.
    pub(crate) plain_half_widths: Vec<Option<f64>>,
    /// For each row and then each expectation: how many times longer the run would have to be to
    /// decide it, or 0 if nothing is open.
    pub(crate) lengths_to_decide: Vec<f64>,
}

impl From<Point> for Outcome {
    /// For a point that was not simulated.
    fn from(point: Point) -> Self {
        let gate = Some(GateOutcome::Error);
        Self {
            point,
            gate,
            residuals: Vec::new(),
            plain_headlines: Vec::new(),
            plain_half_widths: Vec::new(),
            lengths_to_decide: Vec::new(),
        }
    }
}

/// A replication that has ended: its tallies, and whether the fast path made them.
#[derive(Clone, Debug)]
pub(crate) struct Finished {
    pub tallies: Tallies,
    pub fast: bool,
}

/// All that is needed, besides their tallies, to assess replications.
#[derive(Clone, Debug)]
pub(crate) struct Assessor {
    pub outline: Outline,
    pub layout: Layout,
    pub settling: Settling,
    pub rare_work: Vec<RareWork>,
    pub skew: Option<Skew>,
    pub fit: Option<Fit>,
    /// Complete but for what depends on the tallies.
    pub summary: RunSummary,
}

/// What is known of one row, for judging it against any reference.
struct Evidence {
    estimate: Estimate,
    trust: Trust,
    means: ScopeMeans,
}

impl Assessor {
    /// [`Self::assess`], for replications that are assessed just once.
    pub fn assess_finished(&self, finished: &[Finished], false_alarms: f64) -> Outcome {
        let tallies: Vec<&Tallies> =
            finished.iter().map(|replication| &replication.tallies).collect();
        let fast = finished.iter().all(|replication| replication.fast);
        self.assess(&tallies, fast, &self.alarm_shares(), false_alarms)
    }

    pub fn alarm_shares(&self) -> AlarmShares {
        AlarmShares::new(&self.outline, &self.layout)
    }

    /// The results, with a chance of at most `false_alarms` that any verdict wrongly says `differs`.
    /// A model with nothing random has one replication, after its first half if that was kept.
    pub fn assess(
        &self,
        replications: &[&Tallies],
        fast: bool,
        shares: &AlarmShares,
        false_alarms: f64,
    ) -> Outcome {
        let sample = self.sample(replications);
        let inputs =
            self.fit.as_ref().map(|fit| check_inputs(sample.replications, &fit.station_names));
        let fit = self.fit.as_ref().filter(|_| inputs.iter().all(|law| law.holds));
        let levels = shares.levels(sample.replications.len(), false_alarms);
        let corrections = |row: usize| fit?.corrections(row, sample.replications);
        let mut trust = RowTrust::new(sample, self.settling, &self.rare_work);
        let by_period: Vec<Vec<&Tallies>> = (0..self.layout.periods)
            .map(|period| replications.iter().map(|tallies| &tallies.periods[period]).collect())
            .collect();
        let estimator_of = |period: Option<usize>| {
            let sample = period.map_or(sample, |period| self.sample(&by_period[period]));
            Estimator::new(sample, self.settling.block, self.skew.as_ref())
        };
        let (mut estimator, mut period) = (estimator_of(None), None);
        let (plans, mut point) = (&self.outline.items, self.outline.point.clone());

        // A scope's sojourn and number come before the waits and queues that are measured against them.
        let mut means = ScopeMeans::default();
        let mut evidence = Vec::with_capacity(plans.len());
        for (index, (plan, row)) in plans.iter().zip(&mut point.results).enumerate() {
            if plan.key.period != period {
                period = plan.key.period;
                estimator = estimator_of(period);
            }
            let (metric, trust) = (plan.key.metric, trust.of(plan, &row.name.scope));
            let estimate = estimator.estimate(
                plan,
                corrections(index).filter(|_| trust == Trust::Full).as_deref(),
                levels(index),
                means.whole(metric),
            );
            let estimate = estimate
                .filter(|_| !row.infinite)
                .map(|estimate| write_estimate(row, estimate, trust));
            if let Some(estimate) = estimate {
                means.note(metric, row.exact().unwrap_or(estimate.value));
            }
            evidence.push(Evidence {
                estimate: estimate.unwrap_or(Estimate::bare(0.0)),
                trust,
                means,
            });
            self.judge_against_theory(row, &evidence[index]);
        }
        point.expectations = (self.outline.expectations.iter())
            .map(|(text, row, limit)| {
                self.judge_expectation(text, *limit, &point.results[*row], &evidence[*row])
            })
            .collect();

        point.laws = laws::check(sample.replications, self.layout.clock);
        point.laws.extend(inputs);
        point.laws.extend(laws::check_bounds(&point.results));
        let warnings =
            trust.warning.into_iter().chain(self.lack_of_quantiles(sample.replications[0]));
        point.warnings.extend(warnings.map(|warning| warning.to_string()));
        point.bottleneck = bottleneck(plans, &point.results, |row| row.exact().or(row.simulated));
        point.run = Some(self.complete_summary(sample, fast));
        let of_headline = |name: &ResultName| {
            let is_it = |row: &Row| row.name == *name && row.upper_bound.is_none();
            let index = point.results.iter().position(is_it)?;
            let (row, plan, estimator) =
                (&point.results[index], &plans[index], estimator_of(name.period));
            let corrections =
                corrections(index).filter(|_| row.estimator == Some(EstimatorKind::Controlled));
            let plain = evidence[index].estimate.plain_half_width.and_then(|half_width| {
                let residuals = estimator.residuals(plan, None, Some(half_width), levels(index));
                Some((estimator.plain_value(plan)?, residuals))
            });
            Some((
                estimator.residuals(plan, corrections.as_deref(), row.half_width, levels(index)),
                plain,
            ))
        };
        let (residuals, plain_headlines) =
            point.headlines.iter().map(|name| of_headline(name).unwrap_or_default()).unzip();
        let plain_half_widths = evidence.iter().map(|row| row.estimate.plain_half_width).collect();
        let lengths_to_decide = self.lengths_to_decide(&point, &evidence);
        Outcome {
            gate: gate::outcome(plans, &point),
            point,
            residuals,
            plain_headlines,
            plain_half_widths,
            lengths_to_decide,
        }
    }

    fn lengths_to_decide(&self, point: &Point, evidence: &[Evidence]) -> Vec<f64> {
        let length = |row: usize, verdict: Option<Verdict>, reference: Option<f64>| {
            let (Evidence { estimate, means, .. }, metric) =
                (&evidence[row], point.results[row].name.metric);
            let to_agree = |value| {
                length_to_agree(
                    estimate,
                    value,
                    means.band(self.outline.tolerances(), metric, value).width,
                )
            };
            match verdict {
                Some(Verdict::Inconclusive) => reference.map_or(UNKNOWN, to_agree),
                _ => 0.0,
            }
        };
        let of_rows = point
            .results
            .iter()
            .enumerate()
            .map(|(index, row)| length(index, row.verdict, row.exact()));
        let expectations = self.outline.expectations.iter().zip(&point.expectations);
        let of_expectations = expectations.map(|(&(_, row, limit), outcome)| {
            let reference = if let Limit::Value(value) = limit { Some(value) } else { None };
            length(row, Some(outcome.verdict), reference)
        });
        of_rows.chain(of_expectations).collect()
    }

    fn sample<'a>(&'a self, replications: &'a [&'a Tallies]) -> Sample<'a> {
        let random = self.summary.random;
        let (earlier, replications) =
            replications.split_at(if random { 0 } else { replications.len() - 1 });
        Sample { layout: &self.layout, replications, random, first_half: earlier.first().copied() }
    }

    fn judge_against_theory(&self, row: &mut Row, Evidence { estimate, trust, means }: &Evidence) {
        let may_be_missing = row.name.metric.is_quantile() || row.name.period.is_some();
        let not_measured = may_be_missing && row.simulated.is_none();
        let Some(exact) = row.exact().filter(|_| !not_measured) else { return };
        let band = means.band(self.outline.tolerances(), row.name.metric, exact);
        row.verdict = Some(verdict::against_value(estimate, *trust, exact, band.width));
        let is_surely_zero = *estimate == Estimate::within(0.0, 0.0);
        row.absolute_tolerance = (band.is_absolute && !is_surely_zero).then_some(band.width);
    }

    fn judge_expectation(
        &self,
        text: &str,
        limit: Limit,
        row: &Row,
        evidence: &Evidence,
    ) -> ExpectationOutcome {
        let Evidence { estimate, trust, means } = evidence;
        let verdict = match limit {
            _ if row.infinite => verdict::of_known(f64::INFINITY, limit, self.outline.tolerance),
            Limit::Range { min, max } if row.name.metric.is_maximum() && self.summary.random => {
                verdict::of_maximum(estimate.value, laws::bound_of(row), min, max)
            }
            Limit::Value(value) => {
                let band = means.band(self.outline.tolerances(), row.name.metric, value);
                verdict::against_value(estimate, *trust, value, band.width)
            }
            Limit::Range { min, max } => verdict::against_range(estimate, *trust, min, max),
        };
        ExpectationOutcome { text: text.into(), result: row.name.clone(), limit, verdict }
    }

    fn lack_of_quantiles(&self, tallies: &Tallies) -> Option<Warning> {
        let asked = |item: &RowPlan| item.gates && item.key.metric.is_quantile();
        let lacks = |tallies: &Tallies| tallies.scopes.iter().any(|at| at.histograms.is_none());
        let (which, limit) = if !self.outline.items.iter().any(asked) {
            return None;
        } else if lacks(tallies) {
            ("stations or sources", format!("there are at most {QUANTILE_SCOPES} of them"))
        } else if tallies.periods.first().is_some_and(lacks) {
            ("results by period", format!("periods times scopes are at most {PERIOD_QUANTILES}"))
        } else {
            return None;
        };
        Some(Warning::new(
            format!("Some {which} have no simulated quantiles."),
            format!("Their histograms are kept only while {limit}, to save memory."),
            "Name a `wait_tail` or `sojourn_tail` under [measure], which every scope keeps.",
        ))
    }

    fn complete_summary(&self, sample: Sample, fast: bool) -> RunSummary {
        let visits: u64 = sample.replications.iter().map(|tallies| tallies.visits).sum();
        let total =
            |count: fn(&Tallies) -> u64| sample.replications.iter().copied().map(count).sum();
        let (days, arrived): (u64, u64) = (total(|all| all.days), total(|all| all.census.arrived));
        // Days are independent replications, though they are tallied in groups.
        let are_days = days > 0 && self.settling.block.is_none();
        let replications = if are_days { days } else { sample.replications.len() as u64 };
        RunSummary {
            engine: if fast { EngineKind::Fast } else { EngineKind::Event },
            replications: replications.try_into().unwrap_or(u32::MAX),
            customers: (arrived as f64 / replications as f64).round() as u64,
            cycles: (days > 0 && !are_days).then(|| days / replications),
            visits: self.settling.pilot_visits + visits,
            ..self.summary.clone()
        }
    }
}

/// Writes as much of an estimate into its row as can be trusted, and returns that much.
fn write_estimate(row: &mut Row, mut estimate: Estimate, trust: Trust) -> Estimate {
    if estimate.value == 0.0 && (row.impossible || row.exact() == Some(0.0)) {
        estimate = Estimate::within(0.0, 0.0);
    } else if trust == Trust::None {
        estimate.interval = None;
    }
    row.simulated = Some(estimate.value);
    row.estimator = Some(match estimate.plain_half_width {
        Some(_) => EstimatorKind::Controlled,
        None => EstimatorKind::Plain,
    });
    if let Some(interval) = estimate.interval.filter(|_| !row.impossible) {
        let metric = row.name.metric;
        let is_probability = metric.dimension() == Dimension::Probability
            || (metric == Metric::Utilization && row.name.period.is_some());
        let ceiling = if is_probability { 1.0 } else { f64::MAX };
        let near_one = is_probability && estimate.value > 0.5;
        let has_bound =
            interval.scarce && !metric.is_quantile() && !metric.is_census() && !near_one;
        row.half_width = Some(interval.half_width.min(ceiling));
        row.upper_bound = has_bound.then_some((estimate.value + interval.half_width).min(ceiling));
    }
    estimate
}
