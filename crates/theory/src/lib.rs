//! Queueing formulas, recognising where they apply, and a Markov-chain solver for where they do
//! not. Nothing here draws a random number.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod analysis;
mod chain;
mod network;
mod overload;
mod prediction;
mod service_level;
mod single;

pub use analysis::{Analysis, Stability, StationLoad};
pub use chain::MARKOV_CHAIN;
pub use chain::periods::PeriodSolver;
pub use network::{analyse_within, loads};
pub use overload::Overload;
pub use prediction::Prediction;

use kendall_model::{Length, Measure, Model, RunSettings};

/// The budget for each second of `max_time`, which keeps the solver to about a third of that time.
const STATES_PER_SECOND: f64 = 10_000.0;

/// Everything that theory can say about `model` in steady state or through its periods, with the
/// default budget.
pub fn analyse(model: &Model, measure: &Measure) -> Analysis {
    analyse_within(model, measure, RunSettings::default().max_states)
}

/// Everything that theory can say about such a run: in steady state, from empty to a horizon, or
/// through its periods.
pub fn analyse_run(model: &Model, measure: &Measure, run: &RunSettings) -> Analysis {
    let limit = run.max_time.filter(|_| !matches!(run.length, Length::Customers(_)));
    let max_states = limit
        .map_or(u64::MAX, |seconds| (seconds * STATES_PER_SECOND).ceil() as u64)
        .min(run.max_states);
    let mut analysis = match run.length {
        _ if model.is_replay() => Analysis::default(),
        // With a limit on the time, the budget does not grow with the number of periods.
        _ if model.periods.is_some() && limit.is_some() => {
            network::analyse_periods(model, measure, &chain::Budget::new(max_states))
        }
        _ if model.periods.is_some() => network::analyse_averages(model, measure, max_states),
        Length::Horizon(horizon) => {
            let question = chain::Question {
                model,
                measure,
                loads: &loads(model),
                horizon: Some(horizon),
                may_deadlock: false,
                max_states,
            };
            let mut analysis = Analysis::default();
            analysis.warnings.extend(chain::solve(&question, &mut analysis.predictions).warning);
            analysis
        }
        Length::Automatic | Length::Precision(_) | Length::Customers(_) => {
            network::analyse_averages(model, measure, max_states)
        }
    };
    for warning in analysis.warnings.iter_mut().filter(|_| max_states < run.max_states) {
        warning.remedy = warning.remedy.replace(
            "Raise `max_states`",
            "`max_time` has cut the budget. Raise it, and perhaps `max_states`",
        );
    }
    network::with_bounds(analysis, model)
}
