//! Many on-off streams as one arrival process, whose phase says how many are in each of theirs.

use super::phases::{MOST_PHASES, PhaseType, Process, ProcessMove};
use super::size::multisets;
use crate::chain::budget::{Declined, Outcome};
use kendall_model::matrix;
use std::collections::HashMap;

/// The most phases of an on time and an off time together.
const MOST_OWN_PHASES: usize = 200;

/// One stream. The phases of its on time come first.
struct Stream {
    moves: Vec<Vec<(usize, f64)>>,
    /// The long-run share of each phase.
    shares: Vec<f64>,
}

impl Stream {
    fn new(times: &[PhaseType; 2]) -> Option<Self> {
        let offsets = [0, times[0].phases()];
        let (mut moves, mut shares) = (Vec::new(), Vec::new());
        for (own, other) in [(0, 1), (1, 0)] {
            for row in &times[own].moves {
                let targets = |&(to, rate): &(Option<u16>, f64)| match to {
                    Some(to) => vec![(offsets[own] + usize::from(to), rate)],
                    None => (times[other].initial.iter())
                        .map(|&(to, p)| (offsets[other] + usize::from(to), rate * p))
                        .collect(),
                };
                moves.push(row.iter().flat_map(targets).collect());
            }
            shares.extend(time_in_phases(&times[own])?);
        }
        let cycle: f64 = shares.iter().sum();
        Some(Self { moves, shares: shares.iter().map(|time| time.max(0.0) / cycle).collect() })
    }

    /// The chance that independent streams in equilibrium are spread over the phases in this way.
    fn chance(&self, counts: &[u32]) -> f64 {
        let ln_factorial = |count: u32| libm::lgamma(f64::from(count) + 1.0);
        let used = counts.iter().zip(&self.shares).filter(|pair| *pair.0 > 0);
        let terms = used.map(|(&n, &share)| f64::from(n) * libm::log(share) - ln_factorial(n));
        libm::exp(ln_factorial(counts.iter().sum()) + terms.sum::<f64>())
    }
}

/// The mean time that a draw spends in each phase.
fn time_in_phases(time: &PhaseType) -> Option<Vec<f64>> {
    let mut entries = vec![0.0; time.phases()];
    let mut balance = vec![entries.clone(); time.phases()];
    time.initial.iter().for_each(|&(phase, p)| entries[usize::from(phase)] = p);
    for (from, row) in time.moves.iter().enumerate() {
        for &(to, rate) in row {
            balance[from][from] += rate;
            to.into_iter().for_each(|to| balance[usize::from(to)][from] -= rate);
        }
    }
    matrix::solve(&balance, &entries)
}

impl Process {
    /// `times` are the on time and the off time. While it is on, each stream sends at `rate`.
    pub(super) fn on_off(streams: u32, times: [PhaseType; 2], rate: f64) -> Outcome<Self> {
        let phases = times[0].phases() + times[1].phases();
        let count = multisets(streams.into(), phases as f64);
        if count > MOST_PHASES || phases > MOST_OWN_PHASES {
            return Err(Declined::Unsuitable);
        }
        let stream = Stream::new(&times).ok_or(Declined::Unsuitable)?;
        let mut all_on = vec![0; phases];
        all_on[usize::from(times[0].initial[0].0)] = streams;
        let (mut found, mut numbers) = (vec![all_on.clone()], HashMap::from([(all_on, 0)]));
        let mut moves = Vec::new();
        while let Some(counts) = found.get(moves.len()).cloned() {
            let mut row = Vec::new();
            let on: u32 = counts[..times[0].phases()].iter().sum();
            if on > 0 {
                let (to, rate) = (moves.len() as u16, rate * f64::from(on));
                row.push(ProcessMove { to, arrivals: 1, rate });
            }
            for from in (0..phases).filter(|&from| counts[from] > 0) {
                for &(to, rate) in &stream.moves[from] {
                    let mut next = counts.clone();
                    next[from] -= 1;
                    next[to] += 1;
                    let to = *numbers.entry(next).or_insert_with_key(|next| {
                        found.push(next.clone());
                        (found.len() - 1) as u16
                    });
                    row.push(ProcessMove { to, arrivals: 0, rate: rate * f64::from(counts[from]) });
                }
            }
            moves.push(row);
        }
        let chances = (0..).zip(found.iter().map(|counts| stream.chance(counts)));
        Ok(Self { initial: chances.filter(|phase| phase.1 > 0.0).collect(), moves })
    }
}
