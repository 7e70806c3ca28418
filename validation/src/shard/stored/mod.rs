//! What shard files and journals hold of a point.
//!
//! These types are the file format, which every later release must read. They are copies of the
//! types that the simulation works with, so that those can change freely. Never rename or remove a
//! field here. A new field needs a default that is right for the files that lack it.
//!
//! Types from `kendall_results`, with `Metric` and `Limit`, have no copies: they are part of the
//! JSON output, whose fields are promised too.

mod assessor;
mod outline;
mod tallies;

pub(super) use assessor::Assessor;
pub(super) use tallies::Finished;

use crate::{failure, judge};
use kendall_results::{Estimator, GateOutcome, Point, Status};
use serde::{Deserialize, Serialize};

/// One shard's part of one point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Piece {
    Whole(Box<Outcome>),
    Replications {
        /// Only the shard that has replication 0 has this.
        assessor: Option<Box<Assessor>>,
        /// The customers that each replication discarded. Release 0.1.0 did not record it.
        #[serde(default)]
        warmup: Option<u64>,
        /// Each with its number.
        replications: Vec<(u32, Result<Finished, Failure>)>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Outcome {
    point: Point,
    gate: Option<GateOutcome>,
    residuals: Vec<Vec<f64>>,
    #[serde(default)]
    plain_headlines: Vec<Option<(f64, Vec<f64>)>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Failure {
    status: Status,
    message: String,
}

impl From<judge::Outcome> for Outcome {
    fn from(outcome: judge::Outcome) -> Self {
        // Only a run that is still going on needs the plain half-widths and the lengths.
        let judge::Outcome {
            point,
            gate,
            residuals,
            plain_headlines,
            plain_half_widths: _,
            lengths_to_decide: _,
        } = outcome;
        Self { point, gate, residuals, plain_headlines }
    }
}

impl From<Outcome> for judge::Outcome {
    fn from(Outcome { mut point, gate, residuals, plain_headlines }: Outcome) -> Self {
        // Release 0.1.0 had only plain averages, and did not say so.
        for row in point.results.iter_mut().filter(|row| row.simulated.is_some()) {
            row.estimator.get_or_insert(Estimator::Plain);
        }
        Self {
            point,
            gate,
            residuals,
            plain_headlines,
            plain_half_widths: Vec::new(),
            lengths_to_decide: Vec::new(),
        }
    }
}

impl From<failure::Failure> for Failure {
    fn from(failure::Failure { status, message }: failure::Failure) -> Self {
        Self { status, message }
    }
}

impl From<Failure> for failure::Failure {
    fn from(Failure { status, message }: Failure) -> Self {
        Self { status, message }
    }
}
