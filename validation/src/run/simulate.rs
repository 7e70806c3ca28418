//! Simulating one point from start to end.

use super::options::{Goal, Options};
use super::poisson_comparison::{comparison, with_poisson_arrivals};
use super::prepared::Run;
use super::{fixed_length, open_length};
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::judge::Outcome;
use crate::plan::failed;
use crate::rare::Request;
use kendall_engine::Control;
use kendall_model::Experiment;
use kendall_results::Status;

/// Simulates a point, and judges it against its theory.
pub fn simulate(experiment: &Experiment, options: Options, control: &Control) -> Outcome {
    let deadline = Deadline::of(experiment);
    let mut outcome = simulate_alone(experiment, options, control);
    if options.goal == Goal::Estimate
        && outcome.point.status == Status::Done
        && let Some((mut poisson, logs)) = with_poisson_arrivals(experiment)
    {
        poisson.run.max_time = Some(deadline.seconds_left());
        let point = simulate_alone(&poisson, options, control).point;
        outcome.point.comparison = Some(comparison(point, logs));
    }
    outcome
}

/// [`simulate`], without comparing a replayed log with Poisson arrivals.
pub fn simulate_alone(experiment: &Experiment, options: Options, control: &Control) -> Outcome {
    let outcome = Run::prepare(experiment, options, control).and_then(Run::complete);
    outcome.unwrap_or_else(|failure| failed(experiment, failure).into())
}

impl Run<'_> {
    pub fn complete(mut self) -> Result<Outcome, Failure> {
        let Self { experiment, options, control, deadline, .. } = self;
        let (outline, protocol, settling) =
            (&self.assessor.outline, self.schedule.protocol, self.schedule.settling);
        let request =
            Request { experiment, outline, protocol, settling, options, deadline, control };
        let Some(findings) = request.sample() else { return self.complete_ordinarily() };
        findings.excuse(&mut self.assessor.outline);
        // The rare events have had the other half.
        self.options.false_alarms /= 2.0;
        Ok(findings.complete(self.complete_ordinarily()?))
    }

    fn complete_ordinarily(self) -> Result<Outcome, Failure> {
        if self.schedule.fixed {
            fixed_length::complete(self)
        } else {
            open_length::complete(&self)
        }
    }
}
