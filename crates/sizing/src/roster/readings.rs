//! What a roster delivers, beside each target.

use super::question::{Check, Question, Role};
use kendall_model::Limit;
use kendall_results::{Point, Verdict};
use kendall_validation::verdict_on_known;

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub value: Option<f64>,
    pub half_width: Option<f64>,
    pub verdict: Verdict,
}

/// What one roster delivers.
#[derive(Clone, Debug, Default)]
pub(super) struct Readings {
    /// One for each check.
    pub all: Vec<Reading>,
    /// Why there are no results.
    pub error: Option<String>,
    /// Whether anyone waits at the station, as far as is known.
    pub has_queue: bool,
    /// All the results, if it was simulated.
    pub point: Option<Box<Point>>,
    /// Whether the verdicts are only guesses.
    pub is_guess: bool,
}

impl Reading {
    pub const UNKNOWN: Self =
        Self { value: None, half_width: None, verdict: Verdict::Inconclusive };
    const WAIVED: Self = Self { verdict: Verdict::Agrees, ..Self::UNKNOWN };

    pub fn exact(value: f64, limit: Limit) -> Self {
        let verdict = verdict_on_known(value, limit, 0.0);
        Self { value: Some(value).filter(|value| value.is_finite()), half_width: None, verdict }
    }

    /// How far the value lies within its limit, as a share of that limit.
    pub fn slack(&self, limit: Limit) -> f64 {
        match (self.value, limit) {
            (Some(value), Limit::Range { max: Some(max), .. }) => 1.0 - value / max.max(1e-300),
            (Some(value), Limit::Range { min: Some(min), .. }) => value / min.max(1e-300) - 1.0,
            _ if self.verdict == Verdict::Agrees => f64::INFINITY,
            _ => f64::NEG_INFINITY,
        }
    }
}

impl Readings {
    pub fn failed(question: &Question, error: String, verdict: Verdict) -> Self {
        let all = vec![Reading { verdict, ..Reading::UNKNOWN }; question.checks.len()];
        Self { all, error: Some(error), ..Self::default() }
    }

    pub fn out_of_time(question: &Question) -> Self {
        Self::failed(question, "the time limit was reached".into(), Verdict::Inconclusive)
    }

    /// The required checks that are not shown to be met.
    pub fn unmet<'a>(
        &'a self,
        question: &'a Question,
    ) -> impl Iterator<Item = (&'a Check, &'a Reading)> {
        let pairs = question.checks.iter().zip(&self.all);
        pairs
            .filter(|(check, read)| check.role == Role::Required && read.verdict != Verdict::Agrees)
    }

    pub fn meets(&self, question: &Question) -> bool {
        self.error.is_none() && self.unmet(question).next().is_none()
    }

    pub fn misses(&self, question: &Question) -> bool {
        self.unmet(question).any(|(_, reading)| reading.verdict == Verdict::Differs)
    }

    pub fn decides_each(&self, question: &Question) -> bool {
        self.unmet(question).all(|(_, reading)| reading.verdict == Verdict::Differs)
    }

    pub fn waive(mut self, question: &Question, servers: &[u32]) -> Self {
        let pairs = question.checks.iter().zip(&mut self.all);
        let waived = pairs.filter(|(check, _)| question.is_waived(check, servers));
        waived.for_each(|(_, reading)| *reading = Reading::WAIVED);
        self
    }
}
