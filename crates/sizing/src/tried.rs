//! What the search knows about a setting that it has tried.

use super::congestion::Congestion;
use kendall_model::Limit;
use kendall_results::{Point, RunSummary, TargetOutcome, Trial, Verdict};

pub(super) struct Tried {
    /// In the unit that the scenario writes, which the trial's own may not be.
    pub setting: f64,
    pub trial: Trial,
    /// If it is unstable: the highest load that makes it so, where theory knows it.
    pub overload: Option<f64>,
    pub congestion: Congestion,
    pub run: Option<RunSummary>,
    pub warnings: Vec<String>,
    /// All its results, kept only if it was simulated and meets the targets.
    pub point: Option<Point>,
}

/// What a trial came to, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    HasResults,
    Unstable,
    /// Invalid, deadlocked, or beyond a limit of the simulator.
    Failed,
}

impl Tried {
    /// A trial about which nothing else is known.
    pub fn new(setting: f64, trial: Trial) -> Self {
        let (congestion, warnings) = Default::default();
        Self { setting, trial, overload: None, congestion, run: None, warnings, point: None }
    }

    pub fn state(&self) -> State {
        match self.trial {
            Trial { unstable: true, .. } => State::Unstable,
            Trial { error: Some(_), .. } => State::Failed,
            _ => State::HasResults,
        }
    }

    /// Whether it has results, and theory decided it.
    pub fn is_exact(&self) -> bool {
        self.state() == State::HasResults && !self.trial.simulated && !self.is_undecided()
    }

    pub fn meets_all(&self) -> bool {
        self.state() == State::HasResults
            && self.trial.targets.iter().all(|target| target.verdict == Verdict::Agrees)
    }

    /// The places in the list of the targets that it is known to miss.
    pub fn missed(&self) -> impl Iterator<Item = usize> {
        let targets = &self.trial.targets;
        (0..targets.len()).filter(|&index| targets[index].verdict == Verdict::Differs)
    }

    pub fn is_undecided(&self) -> bool {
        self.state() == State::HasResults && !self.meets_all() && self.missed().next().is_none()
    }

    /// The greatest [`miss`] of any target. If it is unstable, the logarithm of the load.
    pub fn miss(&self) -> f64 {
        let worst = self.trial.targets.iter().filter_map(miss).reduce(f64::max);
        worst.or(self.overload.map(f64::ln)).unwrap_or(f64::INFINITY)
    }

    /// Lower for a trial that comes closer to meeting the targets.
    pub fn rank(&self) -> (State, f64) {
        (self.state(), self.miss())
    }

    /// The uncertainty of [`Self::miss`].
    pub fn noise(&self) -> f64 {
        let worst = self.miss();
        let binding = self.trial.targets.iter().find(|target| miss(target) == Some(worst));
        binding.map_or(0.0, noise)
    }
}

/// The logarithm of the factor by which a result is beyond its limit: negative if it is within it.
pub(super) fn miss(target: &TargetOutcome) -> Option<f64> {
    // A result with a verdict and no value is infinite.
    let infinite = (target.verdict != Verdict::Inconclusive).then_some(f64::INFINITY);
    let value = target.value.or(infinite)?.ln();
    let log = |limit: f64| limit.max(f64::MIN_POSITIVE).ln();
    match target.limit {
        Limit::Range { min, max } => {
            let (above, below) = (max.map(|max| value - log(max)), min.map(|min| log(min) - value));
            above.into_iter().chain(below).reduce(f64::max)
        }
        Limit::Value(limit) => Some((value - log(limit)).abs()),
    }
}

/// The half-width of a result's interval, as a share of its value; 0 if it has none.
pub(super) fn noise(target: &TargetOutcome) -> f64 {
    match (target.half_width, target.value) {
        (Some(half_width), Some(value)) if value > 0.0 => half_width / value,
        _ => 0.0,
    }
}

/// Whether a target is an upper limit.
pub(super) fn is_ceiling(target: &TargetOutcome) -> bool {
    matches!(target.limit, Limit::Range { max: Some(_), .. })
}
