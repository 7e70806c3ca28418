//! The equations of an absorbing Markov chain, solved by eliminating one state after another.
//!
//! As in the Grassmann-Taksar-Heyman method nothing is subtracted, so every result has a small
//! relative error however rarely customers leave. States with few neighbours go first, and the
//! core that remains is treated as a dense matrix.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// The largest dense core: 32 MB and about 3e9 multiplications.
const LARGEST_CORE: usize = 2_000;
/// Updates of the sparse rows after which elimination is given up.
const SPARSE_WORK: usize = 5_000_000;

/// A state as it stood when it was eliminated.
struct Pivot {
    state: usize,
    /// The probability of not returning at once.
    leaving: f64,
    to: Vec<(usize, f64)>,
    from: Vec<(usize, f64)>,
}

pub(super) struct Elimination(Vec<Pivot>);

impl Elimination {
    /// `rows` hold the transitions and `exits` what is left of 1; `None` if too much fills in.
    pub fn new(rows: &[Vec<(usize, f64)>], exits: &[f64]) -> Option<Self> {
        let mut exits = exits.to_vec();
        let mut to = vec![BTreeMap::new(); rows.len()];
        let mut from = vec![BTreeSet::new(); rows.len()];
        for (i, row) in rows.iter().enumerate() {
            for &(j, p) in row.iter().filter(|&&(j, _)| j != i) {
                *to[i].entry(j).or_insert(0.0) += p;
                from[j].insert(i);
            }
        }
        let mut heap: BinaryHeap<_> =
            (0..rows.len()).map(|i| Reverse((to[i].len() * from[i].len(), i))).collect();
        let mut remaining = BTreeSet::new();
        remaining.extend(0..rows.len());
        let (mut pivots, mut work) = (Vec::new(), 0);
        while let Some(Reverse((cost, state))) = heap.pop() {
            if !remaining.contains(&state) || cost != to[state].len() * from[state].len() {
                continue;
            }
            work += cost;
            let dense_is_faster =
                remaining.len() <= LARGEST_CORE && cost > 16 + remaining.len().pow(2) / 400;
            if dense_is_faster || work > SPARSE_WORK {
                break;
            }
            remaining.remove(&state);
            let row: Vec<(usize, f64)> = std::mem::take(&mut to[state]).into_iter().collect();
            let leaving = exits[state] + row.iter().map(|&(_, p)| p).sum::<f64>();
            let mut column = Vec::new();
            for i in std::mem::take(&mut from[state]) {
                let p = to[i].remove(&state)?;
                column.push((i, p));
                exits[i] += p / leaving * exits[state];
                for &(j, q) in row.iter().filter(|&&(j, _)| j != i) {
                    *to[i].entry(j).or_insert_with(|| {
                        from[j].insert(i);
                        0.0
                    }) += p / leaving * q;
                }
            }
            row.iter().for_each(|&(j, _)| _ = from[j].remove(&state));
            let neighbours = row.iter().chain(&column);
            heap.extend(neighbours.map(|&(i, _)| Reverse((to[i].len() * from[i].len(), i))));
            pivots.push(Pivot { state, leaving, to: row, from: column });
        }
        let core: Vec<usize> = remaining.into_iter().collect();
        (core.len() <= LARGEST_CORE).then(|| {
            eliminate_core(&core, &to, &mut exits, &mut pivots);
            Self(pivots)
        })
    }

    /// Turns the flows `x` from outside into the total flows, the solution of y = x + y P; or, if
    /// `backward`, the rewards per visit into the totals to come, the solution of y = x + P y.
    pub fn solve(&self, x: &mut [f64], backward: bool) {
        for pivot in &self.0 {
            let share = x[pivot.state] / pivot.leaving;
            let later = if backward { &pivot.from } else { &pivot.to };
            later.iter().for_each(|&(i, p)| x[i] += share * p);
        }
        for pivot in self.0.iter().rev() {
            let later = if backward { &pivot.to } else { &pivot.from };
            let gathered: f64 = later.iter().map(|&(i, p)| x[i] * p).sum();
            x[pivot.state] = (x[pivot.state] + gathered) / pivot.leaving;
        }
    }
}

fn eliminate_core(
    core: &[usize],
    to: &[BTreeMap<usize, f64>],
    exits: &mut [f64],
    pivots: &mut Vec<Pivot>,
) {
    let dense = |i: &usize| core.iter().map(|j| to[*i].get(j).copied().unwrap_or(0.0)).collect();
    let mut rows: Vec<Vec<f64>> = core.iter().map(dense).collect();
    while let Some(mut last) = rows.pop() {
        let (k, state) = (rows.len(), core[rows.len()]);
        last.truncate(k);
        let leaving = exits[state] + last.iter().sum::<f64>();
        let mut from = Vec::new();
        for (row, &i) in rows.iter_mut().zip(core).filter(|(row, _)| row[k] > 0.0) {
            from.push((i, row[k]));
            let share = row[k] / leaving;
            exits[i] += share * exits[state];
            for (entry, p) in row.iter_mut().zip(&last) {
                *entry += share * p;
            }
        }
        let to = core.iter().copied().zip(last).filter(|&(_, p)| p > 0.0).collect();
        pivots.push(Pivot { state, leaving, to, from });
    }
}
