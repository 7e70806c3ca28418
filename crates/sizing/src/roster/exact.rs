//! What the forward equations say of a roster.

use super::question::{Check, Question, Role};
use super::readings::{Reading, Readings};
use kendall_model::{Limit, Metric, ResultKey, Scope, Sorting};
use kendall_results::Verdict;
use kendall_theory::{PeriodSolver, Stability};

/// An error under this share of a limit is only rounding.
const ROUNDING: f64 = 1e-6;
/// A change has died away once a period adds less than this share of the amount already missed by.
const DIED_AWAY: f64 = 0.01;

pub(super) struct Solver {
    /// It keeps what it has solved up to the first period that a roster changes.
    equations: Option<PeriodSolver>,
    /// The last roster that met the targets.
    last_met: Vec<u32>,
    last_readings: Vec<Reading>,
}

impl Solver {
    /// `start` is about the roster that is expected.
    pub fn new(question: &Question, start: &[u32]) -> Self {
        let experiment = question.experiment_with(start);
        let equations = PeriodSolver::new(&experiment.model, experiment.run.max_states);
        Self { equations, last_met: Vec::new(), last_readings: Vec::new() }
    }

    /// The checks that are not reached stay unknown: those after one that theory cannot decide,
    /// after `must_stop` says so, and with `stops_at_miss` after one that is missed.
    pub fn read(
        &mut self,
        question: &Question,
        servers: &[u32],
        stops_at_miss: bool,
        must_stop: &dyn Fn() -> bool,
    ) -> Readings {
        if let Some(overload) = overload(question, servers) {
            return Readings::failed(question, overload, Verdict::Differs);
        }
        let mut readings =
            Readings { all: vec![Reading::UNKNOWN; question.checks.len()], ..Readings::default() };
        let order = self.order(question, servers);
        self.equations.iter_mut().for_each(|all| all.set_servers(question.station, servers));
        if stops_at_miss && let Some(missed) = self.spoilt_mean(question, servers) {
            readings.all[missed].verdict = Verdict::Differs;
            return readings;
        }
        let Some(equations) = &mut self.equations else { return readings };
        for index in order.into_iter().take_while(|_| !must_stop()) {
            let check = &question.checks[index];
            let solved = equations.value(&check.key);
            let reading = solved.map_or(Reading::UNKNOWN, |solved| reading(solved, check.limit));
            readings.all[index] = reading;
            match reading.verdict {
                _ if check.role != Role::Required => {}
                Verdict::Inconclusive => return readings,
                Verdict::Differs if stops_at_miss => return readings,
                Verdict::Differs | Verdict::Agrees => {}
            }
        }
        if !readings.misses(question) {
            (self.last_met, self.last_readings) = (servers.to_vec(), readings.all.clone());
        } else if servers.iter().all(|&count| count == servers[0]) {
            let waiting = ResultKey::new(Scope::Station(question.station), Metric::PWait, None);
            readings.has_queue = equations.value(&waiting).is_none_or(|(share, _)| share > 1e-9);
        }
        readings
    }

    /// Where one period of a day has fewer servers than in the last roster that met the targets:
    /// a check on the whole run that the periods round it already spoil. That saves solving the rest.
    fn spoilt_mean(&mut self, question: &Question, servers: &[u32]) -> Option<usize> {
        let mut changes = (0..self.last_met.len()).filter(|&at| servers[at] != self.last_met[at]);
        let (Some(changed), None) = (changes.next(), changes.next()) else { return None };
        if question.periods.repeat || servers[changed] > self.last_met[changed] {
            return None;
        }
        let (equations, before) = (self.equations.as_mut()?, &self.last_readings);
        let mut is_spoilt = |check: &Check, mut mean: f64| {
            let parts = parts_of_mean(question, check, mean, before)?;
            for (key, weight, value) in parts {
                let period = key.period?;
                if period + 1 < changed {
                    continue;
                }
                let change = weight * (equations.value(&key)?.0 - value);
                mean += change;
                let beyond = match check.limit {
                    Limit::Range { min, max } => {
                        max.map(|max| mean - max).or(min.map(|min| min - mean))?
                    }
                    Limit::Value(_) => return None,
                };
                if period > changed && change.abs() < DIED_AWAY * beyond.abs() {
                    return Some(beyond > ROUNDING * mean.abs());
                }
            }
            None
        };
        question.checks.iter().zip(before).position(|(check, reading)| {
            (check.role, check.key.period) == (Role::Required, None)
                && reading.value.and_then(|mean| is_spoilt(check, mean)) == Some(true)
        })
    }

    /// The checks to be read, with those first that the latest change is most likely to spoil.
    fn order(&self, question: &Question, servers: &[u32]) -> Vec<usize> {
        let changed = servers.iter().zip(&self.last_met).position(|(now, then)| now != then);
        let checks = question.checks.iter().enumerate();
        let mut checks: Vec<_> = checks.filter(|(_, c)| !question.is_waived(c, servers)).collect();
        checks.order_by_key(|(_, check)| {
            let distance =
                check.key.period.map_or(usize::MAX, |p| p.abs_diff(changed.unwrap_or(0)));
            (check.role != Role::Required, distance)
        });
        checks.into_iter().map(|(index, _)| index).collect()
    }
}

/// Each period's result, with its weight and value, if the `mean` of the whole run is their average
/// by arrivals or by time. Those weights do not depend on the servers.
fn parts_of_mean(
    question: &Question,
    whole_run: &Check,
    mean: f64,
    readings: &[Reading],
) -> Option<Vec<(ResultKey, f64, f64)>> {
    let (model, key) = (&question.base().model, whole_run.key);
    let mut weights = question.periods.lengths.clone();
    if key.metric.is_about_customers() {
        weights.fill(0.0);
        let sources = model.active_sources().map(|(source, _)| source);
        for source in sources.filter(|&s| !matches!(key.scope, Scope::Source(own) if own != s)) {
            weights
                .iter_mut()
                .zip(model.arrivals_by_period(source)?)
                .for_each(|(sum, n)| *sum += n);
        }
    }
    let total: f64 = weights.iter().sum();
    let part = |(check, reading): (&Check, &Reading)| {
        Some((check.key, weights[check.key.period?] / total, reading.value?))
    };
    let own =
        question.checks.iter().zip(readings).filter(|(check, _)| check.target == whole_run.target);
    let parts: Vec<_> = own.filter_map(part).collect();
    let average: f64 = parts.iter().map(|(_, weight, value)| weight * value).sum();
    ((average - mean).abs() <= 1e-8 * mean).then_some(parts)
}

fn reading((value, error): (f64, f64), limit: Limit) -> Reading {
    let [low, high] = [value - error, value + error].map(|end| Reading::exact(end, limit).verdict);
    match low == high || error <= ROUNDING * value {
        true => Reading::exact(value, limit),
        false => Reading::UNKNOWN,
    }
}

/// Why periods that repeat have no steady state under this roster.
fn overload(question: &Question, servers: &[u32]) -> Option<String> {
    let experiment = question.periods.repeat.then(|| question.experiment_with(servers))?;
    kendall_theory::loads(&experiment.model).iter().find_map(|station| match &station.stability {
        Stability::Unstable(overload) => Some(overload.message(&experiment.written_units)),
        _ => None,
    })
}
