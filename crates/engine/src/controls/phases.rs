//! The luck in arrivals that have hidden phases: MMPP, MAP and BMAP.
//!
//! Their gaps depend on one another, so a gap less the mean gap is no control: in a busy phase it
//! is known beforehand to be short. But give each phase its *surplus*, which is how many more
//! customers than usual are to be expected from then on. Then the customers who come, plus the
//! change in the surplus, less the mean rate times the gap, have mean 0 whatever the phase was.

use super::term::Moments;
use crate::clock::Ticks;
use kendall_model::Distribution;
use kendall_model::matrix::{self, Matrix};
use std::sync::Arc;

/// If the spread comes from changes of phase that are rarer than one emission in this many, a fit
/// sees too few of them.
const RAREST: f64 = 300.0;

#[derive(Clone)]
pub(crate) struct Phases {
    /// The mean time from one customer to the next, in ticks.
    pub(super) ticks_per_customer: f64,
    /// For each phase, in customers.
    surplus: Arc<[f64]>,
    /// The phase just after the latest emission that has been drawn.
    latest: Option<usize>,
}

impl Phases {
    /// With the moments of [`Self::delay`]. Transitions that bring `k` batches have the rates `d[k]`.
    /// `None` if the changes of phase that matter are too rare.
    pub(super) fn new(
        d: &[Matrix],
        batch: Option<&Distribution>,
        ticks_per_unit: f64,
    ) -> Option<(Self, Moments)> {
        if batch.is_some_and(|sizes| !sizes.is_independent() || sizes.moment(4) == f64::INFINITY) {
            return None;
        }
        let (size, size_variance) =
            batch.map_or((1.0, 0.0), |sizes| (sizes.mean(), sizes.scv() * sizes.mean().powi(2)));
        let generator = matrix::sum(d);
        let shares = matrix::stationary(&generator);
        let rate_in = |phase: usize| -> f64 {
            (0..)
                .zip(d)
                .map(|(k, rates)| f64::from(k) * size * rates[phase].iter().sum::<f64>())
                .sum()
        };
        let rates: Vec<f64> = (0..shares.len()).map(rate_in).collect();
        let rate: f64 = shares.iter().zip(&rates).map(|(share, rate)| share * rate).sum();

        // In each phase the surplus falls as fast as customers come beyond the mean rate. Taking the
        // shares from each row adds the condition that its mean is 0.
        let row = |row: &Vec<f64>| row.iter().zip(&shares).map(|(q, p)| q - rate * p).collect();
        let shortfalls: Vec<f64> = rates.iter().map(|own| rate - own).collect();
        let surplus = matrix::solve(&generator.iter().map(row).collect(), &shortfalls)?;

        // The variance of such a sum is that of its jumps, one for each transition.
        let (mut emissions, mut squares, mut fourth_powers) = (0.0, 0.0, 0.0);
        for (k, rates) in (0..).zip(d) {
            for (from, row) in rates.iter().enumerate() {
                for (to, rate) in row.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
                    let flow = shares[from] * rate;
                    let jump = f64::from(k) * size + surplus[to] - surplus[from];
                    emissions += if k > 0 { flow } else { 0.0 };
                    squares += flow * (jump * jump + f64::from(k) * size_variance);
                    fourth_powers += flow * jump.powi(4);
                }
            }
        }
        let ticks_per_customer = ticks_per_unit / rate;
        let variance = squares / emissions * ticks_per_customer.powi(2);
        (variance.is_finite() && fourth_powers * emissions < RAREST * squares * squares).then(
            || {
                let phases = Self { ticks_per_customer, surplus: surplus.into(), latest: None };
                (phases, Moments { mean: 0.0, variance, variance_of_square: None })
            },
        )
    }

    /// How much later than usual the next emission comes, given what it brings and the phase that
    /// it leaves behind. Every emission but the first must be told, in order.
    #[inline]
    pub fn delay(&mut self, gap: Ticks, customers: u64, phase: usize) -> Ticks {
        self.latest.replace(phase).map_or(0, |before| {
            let worth = customers as i64 as f64 + self.surplus[phase] - self.surplus[before];
            gap.saturating_sub((worth * self.ticks_per_customer) as Ticks)
        })
    }
}

#[test]
fn an_mmpp_has_the_surplus_and_the_dispersion_of_the_textbook() {
    // The rates are 2 and 1/2, and the phases end at the rates 1/5 and 1/10.
    let d = [vec![vec![-2.2, 0.2], vec![0.1, -0.6]], vec![vec![2.0, 0.0], vec![0.0, 0.5]]];
    let (phases, moments) = Phases::new(&d, None, 1.0).unwrap();
    assert!((phases.surplus[0] - phases.surplus[1] - 1.5 / 0.3).abs() < 1e-9);
    // With a mean rate of 1, the variance is the limit of the index of dispersion for counts.
    let dispersion = 1.0 + 2.0 * 0.2 * 0.1 * 1.5f64.powi(2) / 0.3f64.powi(3);
    assert!((moments.variance - dispersion).abs() < 1e-9);
    let slow = [vec![vec![-2.0002, 2e-4], vec![1e-4, -0.5001]], d[1].clone()];
    assert!(Phases::new(&slow, None, 1.0).is_none());
}
