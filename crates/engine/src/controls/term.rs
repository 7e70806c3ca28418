//! The sums over one stream of draws, each beside the backlog that one station had before it.

use super::backlog::KNEES;
use crate::clock::Ticks;
use kendall_model::{Arrivals, Distribution};
use multiversion::multiversion;

/// Draw `n` is added to lane `n % LANES`, so the sums do not depend on how draws come in blocks.
const LANES: usize = 8;
/// Draws that come one at a time are kept until there are this many.
const PENDING: usize = 64;
/// With fewer ticks in a mean, rounding to whole ticks could shift that mean noticeably.
pub(super) const LEAST_TICKS: f64 = (1 << 24) as f64;

/// What the gaps between arrivals are drawn from. `None` if they depend on one another, or have no known variance.
pub(super) fn gap_of(arrivals: &Arrivals) -> Option<Distribution> {
    match arrivals {
        Arrivals::Poisson { rate } => Some(Distribution::Exponential { mean: 1.0 / rate }),
        Arrivals::Deterministic { interval, offset: _ } => {
            Some(Distribution::Deterministic(*interval))
        }
        Arrivals::Renewal { interval } => Some(interval.clone()),
        Arrivals::Map { .. }
        | Arrivals::Trains { .. }
        | Arrivals::OnOff { .. }
        | Arrivals::Trace { .. }
        | Arrivals::Custom(_) => None,
    }
}

/// The moments of a draw, in the unit in which it is recorded.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    pub mean: f64,
    pub variance: f64,
    /// The variance of the squared distance from the mean, if it is known.
    pub variance_of_square: Option<f64>,
}

impl Moments {
    /// Of `scale` times a draw. `None` unless draws are random and independent, and their sums obey
    /// the central limit theorem as far as can be known.
    pub fn of(distribution: &Distribution, scale: f64) -> Option<Self> {
        if !(distribution.is_random() && distribution.is_independent()) {
            return None;
        }
        let mean = distribution.mean();
        let [second, third, fourth] =
            [2, 3, 4].map(|n| distribution.moment(n) / mean.powi(n as i32));
        let (scv, central_fourth) = (second - 1.0, fourth - 4.0 * third + 6.0 * second - 3.0);
        let mean = mean * scale;
        // With less spread than this, rounding would show in the higher moments.
        let variance_of_square = Some((central_fourth - scv * scv).max(0.0) * mean.powi(4))
            .filter(|_| scv > 1e-4 && fourth.is_finite());
        (scv > 1e-8 && scv.is_finite() && fourth != f64::INFINITY).then_some(Self {
            mean,
            variance: scv * mean * mean,
            variance_of_square,
        })
    }
}

/// With `x` a draw less its mean, and `b` the backlog before it.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums<T> {
    /// Of `x`, times each of 1, `b`, and `b` cut off at each knee.
    pub weighted: [T; 2 + KNEES],
    /// Of `x²` less its mean.
    pub square: T,
    /// Of the squares of `b`, of `b × x`, and of the terms of `square`.
    pub backlog_squared: T,
    pub product_squared: T,
    pub square_squared: T,
}

#[derive(Clone)]
pub(crate) struct Term {
    pub station: usize,
    /// The work that one unit of the draw brings to the station.
    pub(super) weight: f64,
    pub(super) moments: Moments,
    knees: [f64; KNEES],
    lanes: Sums<[f64; LANES]>,
    /// The draws in `lanes`.
    summed: u64,
    pending: usize,
    backlogs: [Ticks; PENDING],
    draws: [i64; PENDING],
}

impl Term {
    pub(super) fn new(station: usize, weight: f64, moments: Moments, knees: [f64; KNEES]) -> Self {
        let (backlogs, draws) = ([0; PENDING], [0; PENDING]);
        Self {
            station,
            weight,
            moments,
            knees,
            lanes: Sums::default(),
            summed: 0,
            pending: 0,
            backlogs,
            draws,
        }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::new(self.station, self.weight, self.moments, self.knees);
    }

    #[inline(always)]
    pub fn record(&mut self, backlog: Ticks, draw: i64) {
        self.backlogs[self.pending % PENDING] = backlog;
        self.draws[self.pending % PENDING] = draw;
        self.pending += 1;
        if self.pending == PENDING {
            self.sum_pending();
        }
    }

    /// [`Self::record`] for each pair.
    pub fn record_all(&mut self, backlogs: &[Ticks], draws: &[i64]) {
        let to_fill_a_row = (self.pending.next_multiple_of(LANES) - self.pending).min(draws.len());
        let rows_end = draws.len() - (draws.len() - to_fill_a_row) % LANES;
        (0..to_fill_a_row).for_each(|n| self.record(backlogs[n], draws[n]));
        if rows_end > to_fill_a_row {
            self.sum_pending();
            let rows = to_fill_a_row..rows_end;
            self.summed += rows.len() as u64;
            add_rows(
                &mut self.lanes,
                &backlogs[rows.clone()],
                &draws[rows],
                self.moments,
                self.knees,
            );
        }
        (rows_end..draws.len()).for_each(|n| self.record(backlogs[n], draws[n]));
    }

    /// The pending draws must fill whole rows.
    #[inline(never)]
    fn sum_pending(&mut self) {
        let count = std::mem::take(&mut self.pending);
        self.summed += count as u64;
        add_rows(
            &mut self.lanes,
            &self.backlogs[..count],
            &self.draws[..count],
            self.moments,
            self.knees,
        );
    }

    /// How many draws there have been, and their sums.
    pub(super) fn read(&self) -> (u64, Sums<f64>) {
        let mut lanes = self.lanes;
        for n in 0..self.pending {
            add(&mut lanes, n % LANES, self.backlogs[n], self.draws[n], self.moments, self.knees);
        }
        let total = |lanes: [f64; LANES]| lanes.iter().sum();
        let sums = Sums {
            weighted: lanes.weighted.map(total),
            square: total(lanes.square),
            backlog_squared: total(lanes.backlog_squared),
            product_squared: total(lanes.product_squared),
            square_squared: total(lanes.square_squared),
        };
        (self.summed + self.pending as u64, sums)
    }
}

/// No operation is fused or reordered, so every instruction set gives the same bits.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn add_rows(
    sums: &mut Sums<[f64; LANES]>,
    backlogs: &[Ticks],
    draws: &[i64],
    moments: Moments,
    knees: [f64; KNEES],
) {
    let mut lanes = *sums;
    for (backlogs, draws) in
        backlogs.as_chunks::<LANES>().0.iter().zip(draws.as_chunks::<LANES>().0)
    {
        for lane in 0..LANES {
            add(&mut lanes, lane, backlogs[lane], draws[lane], moments, knees);
        }
    }
    *sums = lanes;
}

#[inline(always)]
fn add(
    sums: &mut Sums<[f64; LANES]>,
    lane: usize,
    backlog: Ticks,
    draw: i64,
    moments: Moments,
    knees: [f64; KNEES],
) {
    let (b, x) = (backlog as f64, draw as f64 - moments.mean);
    let cut_off = |knee: f64| if b < knee { b } else { knee };
    let square = x * x - moments.variance;
    sums.weighted[0][lane] += x;
    sums.weighted[1][lane] += b * x;
    sums.weighted[2][lane] += cut_off(knees[0]) * x;
    sums.weighted[3][lane] += cut_off(knees[1]) * x;
    sums.weighted[4][lane] += cut_off(knees[2]) * x;
    sums.square[lane] += square;
    sums.backlog_squared[lane] += b * b;
    sums.product_squared[lane] += (b * x) * (b * x);
    sums.square_squared[lane] += square * square;
}
