//! Splitting a point between machines, and joining the pieces to the very same result.

mod draws;
mod stored;

pub use draws::sample_totals;

use crate::failure::Failure;
use crate::judge::{Assessor, Finished, Outcome};
use crate::parallel::in_parallel;
use crate::plan::failed;
use crate::run::{Options, Run, simulate};
use kendall_engine::Control;
use kendall_model::{Experiment, Length, Sorting};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// Share `index` of `count`, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

/// One shard's part of one point.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Piece(stored::Piece);

impl From<Outcome> for Piece {
    fn from(outcome: Outcome) -> Self {
        Self(stored::Piece::Whole(Box::new(outcome.into())))
    }
}

impl Shard {
    /// Whether this shard does a replication of a point. A point that is not split goes with its first.
    fn takes(self, point: usize, replication: u32) -> bool {
        (point as u64 + u64::from(replication)) % u64::from(self.count) == u64::from(self.index)
    }
}

/// A shard's part of the point with this index, if it has one.
pub fn simulate_share(
    experiment: &Experiment,
    point: usize,
    shard: Shard,
    options: Options,
    control: &Control,
) -> Option<Piece> {
    let owner = shard.takes(point, 0);
    let Experiment { model, run, .. } = experiment;
    let fixed = match run.length {
        Length::Customers(_) => true,
        Length::Horizon(_) => !model.is_replay(),
        Length::Automatic => model.is_one_day() && run.replications.is_some(),
        Length::Precision(_) => false,
    };
    // The sampling of rare events goes on until it is precise, so it cannot be split.
    if !fixed || run.rare || shard.count == 1 {
        return owner.then(|| simulate(experiment, options, control).into());
    }
    let whole = |outcome: Result<Outcome, Failure>| {
        outcome.unwrap_or_else(|failure| failed(experiment, failure).into()).into()
    };
    let run = match Run::prepare(experiment, options, control) {
        Ok(run) if run.schedule.replications > 1 => run,
        unsplit => return owner.then(|| whole(unsplit.and_then(Run::complete))),
    };
    let replicate = |index| {
        let replication = run.replicate(index, run.schedule.length).transpose()?;
        Some((index, replication.map(Into::into).map_err(Into::into)))
    };
    let taken = (0..run.schedule.replications).filter(|&index| shard.takes(point, index));
    let replications = in_parallel(taken, replicate).into_iter().flatten().collect();
    Some(Piece(stored::Piece::Replications {
        warmup: Some(run.assessor.summary.warmup),
        assessor: owner.then(|| Box::new(run.assessor.into())),
        replications,
    }))
}

/// The point that the pieces make up; `None` if some are missing or they do not belong together.
pub fn join(pieces: Vec<Piece>, options: Options) -> Option<Outcome> {
    let count = pieces.len();
    let (mut assessors, mut warmups, mut all) = (Vec::new(), HashSet::new(), Vec::new());
    for Piece(piece) in pieces {
        match piece {
            stored::Piece::Whole(outcome) => return (count == 1).then(|| (*outcome).into()),
            stored::Piece::Replications { assessor, warmup, replications } => {
                assessors.extend(assessor);
                warmups.extend(warmup);
                all.extend(replications);
            }
        }
    }
    let [assessor] = <[_; 1]>::try_from(assessors).ok()?;
    let assessor = Assessor::from(*assessor);
    all.order_by_key(|&(index, _)| index);
    let is_complete = all.iter().map(|&(index, _)| index).eq(0..assessor.summary.replications);
    if !is_complete || warmups.len() > 1 {
        return None;
    }
    let replications = all.into_iter().map(|(_, replication)| replication.map(Finished::from));
    Some(match replications.collect::<Result<Vec<_>, _>>() {
        Ok(finished) => assessor.assess_finished(&finished, options.false_alarms),
        Err(failure) => assessor.outline.failed(failure.into()).into(),
    })
}
