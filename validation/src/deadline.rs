//! The wall-clock limit that `max_time` sets on one point.

use kendall_engine::{Halt, Replication};
use kendall_model::{Experiment, Length};
use std::time::{Duration, Instant};

/// The time by which some work must end. The default is never.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    /// `max_time` from now. It does not apply where `customers` fixes the length of the run.
    pub fn of(experiment: &Experiment) -> Self {
        match (experiment.run.length, experiment.run.max_time) {
            (Length::Customers(_), _) | (_, None) => Self::default(),
            (Length::Automatic | Length::Precision(_) | Length::Horizon(_), Some(seconds)) => {
                Self::after(seconds)
            }
        }
    }

    pub fn after(seconds: f64) -> Self {
        let limit = Duration::try_from_secs_f64(seconds).ok();
        Self(limit.and_then(|limit| Instant::now().checked_add(limit)))
    }

    /// An earlier deadline, which allows this share of the time that is left.
    pub fn share(self, share: f64) -> Self {
        Self::after(share * self.seconds_left())
    }

    /// Infinite if there is no deadline.
    pub fn seconds_left(self) -> f64 {
        let left = |end: Instant| end.saturating_duration_since(Instant::now()).as_secs_f64();
        self.0.map_or(f64::INFINITY, left)
    }

    pub fn instant(self) -> Option<Instant> {
        self.0
    }

    pub fn has_passed(self) -> bool {
        self.seconds_left() == 0.0
    }

    /// Makes a replication halt at the deadline.
    pub fn impose_on(self, replication: &mut Replication) {
        if let Some(end) = self.0 {
            replication.stop_at(end);
        }
    }

    /// Whether the deadline is why a replication halted.
    pub fn caused(self, halt: &Halt) -> bool {
        *halt == Halt::Exhausted && self.has_passed()
    }
}
