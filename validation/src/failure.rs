//! Why a point has no results, in words for the user.

use kendall_engine::{Halt, Unsuitable};
use kendall_model::{Experiment, limits};
use kendall_results::{Point, Status};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    pub status: Status,
    pub message: String,
}

/// Whether the point failed because `max_time` ran out before anything was measured.
pub fn ran_out_of_time(point: &Point) -> bool {
    point.error == Some(Failure::out_of_time().message)
}

impl Failure {
    pub fn new(message: String) -> Self {
        Self { status: Status::Failed, message }
    }

    pub fn unstable(message: String) -> Self {
        Self { status: Status::Unstable, message }
    }

    pub fn mark(self, point: Point) -> Point {
        Point { status: self.status, error: Some(self.message), ..point }
    }

    pub fn growing(experiment: &Experiment, station: usize) -> Self {
        let from_empty = match experiment.model.periods {
            Some(_) => "take `repeat` out of [periods]",
            None => "set `horizon` under [run]",
        };
        Self::unstable(format!(
            "station `{}` is unstable: its queue kept growing in a trial run, so there is no steady state. \
             Add servers, speed up its service or what it waits for, send it less, give it a `waiting_room`, \
             or {from_empty} to watch it grow",
            experiment.model.stations[station].name
        ))
    }

    pub fn retry_storm() -> Self {
        Self::unstable(
            "the retries ran away: the tries kept growing in number, or took the whole budget of visits. \
             Give `retry` a `limit`, a lower `probability` or a longer time `after`, add capacity, \
             raise `max_visits`, or set `horizon` under [run] to watch it happen"
                .into(),
        )
    }

    pub fn too_long() -> Self {
        Self::new(format!(
            "one replication would make more than {:e} station visits, which is the limit. Shorten `horizon`, \
             `customers` or `warmup` and use more replications, or let customers leave their loops sooner",
            limits::VISITS_PER_REPLICATION
        ))
    }

    pub fn out_of_time() -> Self {
        Self::new(
            "`max_time` ran out before anything was measured. Raise it under [run], or shorten any \
             `warmup` or `horizon`"
                .into(),
        )
    }

    pub fn unsuitable(experiment: &Experiment, reason: Unsuitable) -> Self {
        let unit = &experiment.time_unit;
        Self::new(match reason {
            Unsuitable::Scales { shortest, longest } => format!(
                "the durations in this model range from {shortest:.1e} to {longest:.1e} {unit}, and the clock spans \
                 a factor of 8e12 at most. Set the negligible ones to 0, or leave out the ones that never come"
            ),
            Unsuitable::Steps(steps) => format!(
                "each customer would take {steps:.0} random steps, and the limit is 1000. Either a MAP, a phase-type \
                 chain, an on-off source or a station's outages change state far more often than customers come, or a batch is \
                 nearly always empty. Use Poisson arrivals, exponential times or a slower service, which is what that amounts to"
            ),
        })
    }

    pub fn halted(experiment: &Experiment, halt: Halt) -> Self {
        let name = |station: usize| experiment.model.stations[station].name.as_str();
        let unit = &experiment.time_unit;
        match halt {
            Halt::Interrupted => Self { status: Status::Partial, message: "interrupted before anything was measured".into() },
            Halt::Exhausted => Self::too_long(),
            Halt::Crowded { station } => Self::new(format!(
                "too many customers are present at once, most of them at station `{}`: the limit is {:e} in one \
                 replication, or in all those of a run whose length is not fixed. Shorten the run, limit the \
                 `waiting_room`, make batches smaller, or fix the length with `customers`",
                name(station),
                limits::CUSTOMERS_PRESENT
            )),
            Halt::Deadlock { cycle, time } => {
                let names: Vec<&str> = cycle.iter().chain(cycle.first()).map(|&station| name(station)).collect();
                Self::new(format!(
                    "deadlock at time {time:.3} {unit}: every server in the cycle {} is blocked, waiting for room at \
                     the next station. Give one of them unlimited room or `when_full = \"drop\"`",
                    names.join(" -> ")
                ))
            }
            Halt::Stalled { time } => Self::new(format!(
                "zero-time loop at time {time:.3} {unit}: customers keep moving, but no time passes. \
                 Give the loop a service, `think` or `patience` time above 0"
            )),
            Halt::OutOfRange | Halt::NeedsEvents => Self::new(
                "a time was negative, not a number, or beyond the clock's range. Either a custom distribution is at \
                 fault, or a tail is too heavy or a wait too long beside the model's shortest duration. \
                 Use a lighter tail, or set negligible durations to 0"
                    .into(),
            ),
        }
    }
}
