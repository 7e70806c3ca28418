//! Results that have no honest interval because a distribution has a power-law tail.

use super::trust::Trust;
use super::workload::{gaps_of, holding_times, switching_times};
use kendall_model::{Distribution, Metric, Model, ResultKey, Warning};
use kendall_theory::Analysis;

/// Every interval rests on the central limit theorem, which fails if a tail is heavy enough.
pub(crate) struct HeavyTails<'a> {
    analysis: &'a Analysis,
    /// The least tail index of any distribution in the model.
    heaviest: f64,
    /// Whether a steady state is sought, and on, off, up or down times have no variance. The model
    /// then remembers its past for so long that no average over time has a normal error.
    has_long_memory: bool,
}

impl<'a> HeavyTails<'a> {
    pub fn new(model: &Model, analysis: &'a Analysis, transient: bool) -> Self {
        let switching = || switching_times(model).filter(|_| !transient);
        Self {
            analysis,
            has_long_memory: switching().any(|time| time.tail_index() <= 2.0),
            heaviest: holding_times(model)
                .chain(model.sources.iter().filter_map(gaps_of))
                .chain(switching())
                .map(Distribution::tail_index)
                .fold(f64::INFINITY, f64::min),
        }
    }

    pub fn trust(&self, key: &ResultKey) -> Trust {
        let (wait, sojourn) = self
            .analysis
            .tail_indices
            .get(&key.scope)
            .copied()
            .unwrap_or((f64::INFINITY, f64::INFINITY));
        let index = match key.metric {
            Metric::Wait | Metric::Queue | Metric::LoadWeightedWait => wait,
            Metric::Sojourn | Metric::Number => sojourn,
            _ => f64::INFINITY,
        };
        // An average needs a variance. Where one long service holds up everyone behind it, the
        // waits come in long runs, and their average needs a finite third moment too.
        if self.has_long_memory || index <= 2.0 || (index <= 3.0 && index < self.heaviest) {
            Trust::None
        } else if self.heaviest <= 2.0 {
            Trust::Doubtful
        } else {
            Trust::Full
        }
    }

    pub fn warning(&self, any_infinite: bool, worst: Trust) -> Option<Warning> {
        let shape = self.heaviest;
        if self.has_long_memory {
            return Some(Warning::new(
                if any_infinite {
                    "Some means are infinite, and the other results have no intervals and no verdicts."
                } else {
                    "The results have no intervals and no verdicts, and a run tends to put delays and losses too low."
                },
                format!(
                    "With on, off, up or down times that have a Pareto tail of shape {shape}, the model is long-range dependent, and ordinary intervals would be false."
                ),
                "Set a `horizon` to study a fixed stretch of time, or use times with an upper limit, as real ones have.",
            ));
        }
        let cause =
            format!("A Pareto tail of shape {shape} lets rare, huge values dominate any average.");
        let remedy = "Rely on quantiles and tails, or use a distribution with an upper limit, as real times have.";
        let symptom = match worst {
            _ if any_infinite => {
                "Some means are infinite, so no simulated value is given for them."
            }
            Trust::None => {
                "Some means have no trustworthy interval and no verdict, and a run tends to put them too low."
            }
            Trust::Doubtful => "The intervals may be too narrow, so no result is said to differ.",
            Trust::Full => return None,
        };
        Some(Warning::new(symptom, cause, remedy))
    }
}
