//! Whether retries can keep a model in an overload, once something has pushed it there.
//!
//! A run starts empty, and may stay calm for longer than it lasts. So one more trial run is flooded
//! with customers, and watched to see whether it gets back to where it was.

use super::pilot::{BLOCKS, BUDGET_SHARE, PILOT};
use super::schedule::Schedule;
use super::settling::WARMUP_BLOCKS;
use crate::deadline::Deadline;
use kendall_engine::{Control, Halt, Plan, Protocol, Replication};
use kendall_model::{Experiment, Model, Scope, Servers, Warning};

/// The flood is this many times what the model holds when calm, servers included.
const FLOOD: f64 = 10.0;
const FLOODS: std::ops::RangeInclusive<f64> = 200.0..=100_000.0;
/// The watch lasts for this many floods' worth of arrivals, which is enough to clear one at load 0.98.
const WATCH: u64 = 50;

/// A warning if the model did not recover.
pub(crate) fn tipping_warning(
    experiment: &Experiment,
    plan: &Plan,
    schedule: &Schedule,
    deadline: Deadline,
    control: &Control,
) -> Option<Warning> {
    let model = &experiment.model;
    let (protocol, block) = match schedule.protocol {
        Protocol::Steady { warmup: _ } | Protocol::Redrawn { .. } => {
            (Protocol::Steady { warmup: 0 }, schedule.settling.block?)
        }
        Protocol::Cycles { warmup } => {
            (Protocol::Cycles { warmup: 0 }, (warmup / WARMUP_BLOCKS).max(1))
        }
        Protocol::Horizon(_) | Protocol::Replay | Protocol::Days => return None,
    };
    let retrying = model.active_sources().filter(|(_, source)| source.retry.is_some());
    let rates: Vec<(usize, f64)> =
        retrying.filter_map(|(index, source)| Some((index, source.rate()?))).collect();
    if rates.is_empty() || !schedule.settling.settled {
        return None;
    }
    let mut replication = Replication::new(plan, PILOT - 1, protocol, control);
    replication.limit((experiment.run.max_visits / BUDGET_SHARE).max(1 << 22), u64::MAX);
    deadline.impose_on(&mut replication);
    let system = plan.layout().slot(Scope::System);
    let mut trial = Trial { replication, system, block, length: 0 };
    let (calm, stuck) = trial.flood(model, &rates).ok()??;
    Some(Warning::new(
        "Retries can tip this model into an overload that it does not leave. The results are of a run that starts calm, may not last, and have no intervals.",
        format!(
            "When calm it held about {calm:.0} customers. After a burst of arrivals in a trial run it did not recover, and held about {stuck:.0}."
        ),
        "Give `retry` a `limit`, a lower `probability` or a longer time `after`, or add capacity.",
    ))
}

struct Trial<'p> {
    replication: Replication<'p>,
    /// The slot of the system's tally.
    system: usize,
    /// Both in the protocol's unit.
    block: u64,
    length: u64,
}

impl Trial<'_> {
    /// The mean number present during the next block.
    fn next_block(&mut self, added: u64) -> Result<f64, Halt> {
        let totals = |replication: &Replication| {
            let tallies = replication.tallies();
            (tallies.scopes[self.system].area, tallies.elapsed)
        };
        let before = totals(&self.replication);
        self.length += self.block + added;
        self.replication.extend_to(self.length)?;
        let after = totals(&self.replication);
        Ok((after.0 - before.0) as f64 / (after.1 - before.1) as f64)
    }

    /// The numbers present before the flood and at the end, if the model does not recover.
    fn flood(&mut self, model: &Model, rates: &[(usize, f64)]) -> Result<Option<(f64, f64)>, Halt> {
        let calm = (0..BLOCKS).map(|_| self.next_block(0)).collect::<Result<Vec<_>, _>>()?;
        let busiest = calm.iter().copied().fold(0.0, f64::max);
        let calm = mean(&calm);
        let servers =
            model.visited_stations().filter(|station| station.servers != Servers::Infinite);
        let servers: u64 = servers.map(|station| station.servers.count()).sum();
        let flood = (FLOOD * (busiest + servers as f64)).clamp(*FLOODS.start(), *FLOODS.end());

        let (total_rate, mut added) = (rates.iter().map(|&(_, rate)| rate).sum::<f64>(), 0);
        for &(source, rate) in rates {
            let count = (flood * rate / total_rate).ceil() as u64;
            self.replication.add_customers(source, count);
            added += count;
        }
        let arrivals = self.replication.tallies().census.arrived;
        let least_blocks = (WATCH * added * BLOCKS as u64 / arrivals.max(1)).max(4 * BLOCKS as u64);
        // Those added count towards a length in customers, but not towards one in cycles.
        let mut uncounted = if model.periods.is_some() { 0 } else { added };
        let mut levels = Vec::new();
        while (levels.len() as u64) < least_blocks {
            let level = self.next_block(std::mem::take(&mut uncounted))?;
            if level <= busiest {
                return Ok(None);
            } else if level > 2.0 * (added as f64 + busiest) {
                return Ok(Some((calm, level)));
            }
            levels.push(level);
        }
        let quarter = levels.len() / 4;
        let (second, last) = (mean(&levels[quarter..2 * quarter]), mean(&levels[3 * quarter..]));
        // A queue that is only slow to drain is still falling.
        Ok((last >= 0.9 * second).then_some((calm, last)))
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
