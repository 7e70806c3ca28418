//! Tallying a block of times that are not negative, in a form that compilers vectorise.

use super::histogram::Histogram;
use super::layout::Layout;
use super::tallies::Tally;
use crate::clock::Ticks;
use multiversion::multiversion;

/// The most customers that [`Tally::record_pairs`] takes at once.
pub(super) const LONGEST_BLOCK: usize = 256;
/// Fewer customers than this are quicker to tally one by one.
const SHORTEST_BLOCK: usize = 16;
/// Up to this many thresholds, a pass over the block for each is quicker than a search for each value.
const FEW_THRESHOLDS: usize = 8;

impl Tally {
    /// Adds customers who were served, each as having made one visit.
    pub(super) fn record(&mut self, waits: &[Ticks], sojourns: &[Ticks], layout: &Layout) {
        let (wait, sojourn) = (summarise(waits), summarise(sojourns));
        self.served += waits.len() as u64;
        self.hops += waits.len() as u64;
        self.waited += wait.positive;
        self.wait += wait.sum;
        self.sojourn += sojourn.sum;
        if let Some([wait_histogram, sojourn_histogram]) = &mut self.histograms {
            wait_histogram.record_all(waits, wait.bound);
            sojourn_histogram.record_all(sojourns, sojourn.bound);
        }
        bin(&mut self.wait_bins, &layout.wait_thresholds, waits);
        bin(&mut self.sojourn_bins, &layout.sojourn_thresholds, sojourns);
    }

    /// As [`Self::record`], from pairs of a wait and a sojourn.
    pub(super) fn record_pairs(&mut self, pairs: &[[Ticks; 2]], layout: &Layout) {
        if pairs.len() < SHORTEST_BLOCK {
            return pairs.iter().for_each(|&[wait, sojourn]| {
                self.record_with(Histogram::record, wait, sojourn, layout)
            });
        }
        let [mut waits, mut sojourns] = [[0; LONGEST_BLOCK]; 2];
        unzip(pairs, &mut waits, &mut sojourns);
        self.record(&waits[..pairs.len()], &sojourns[..pairs.len()], layout);
    }

    pub(super) fn weigh(&mut self, wait: Ticks, sojourn: Ticks) {
        self.weighted_wait += wait as f64 * (sojourn - wait) as f64;
    }

    pub(super) fn record_in_period(&mut self, wait: Ticks, sojourn: Ticks, layout: &Layout) {
        if layout.weighs_waits {
            self.weigh(wait, sojourn);
        }
        match layout.packs_periods() {
            true => self.record_with(Histogram::record_packed, wait, sojourn, layout),
            false => self.record_with(Histogram::record, wait, sojourn, layout),
        }
    }

    #[inline(always)]
    fn record_with(
        &mut self,
        count: impl Fn(&mut Histogram, Ticks),
        wait: Ticks,
        sojourn: Ticks,
        layout: &Layout,
    ) {
        self.served += 1;
        self.hops += 1;
        self.waited += i64::from(wait > 0);
        self.wait += i128::from(wait);
        self.sojourn += i128::from(sojourn);
        if let Some([waits, sojourns]) = &mut self.histograms {
            count(waits, wait);
            count(sojourns, sojourn);
        }
        bin_one(&mut self.wait_bins, &layout.wait_thresholds, wait);
        bin_one(&mut self.sojourn_bins, &layout.sojourn_thresholds, sojourn);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn unzip(pairs: &[[Ticks; 2]], firsts: &mut [Ticks], seconds: &mut [Ticks]) {
    for ((pair, first), second) in pairs.iter().zip(firsts).zip(seconds) {
        [*first, *second] = *pair;
    }
}

/// Counts each value in the bin whose number says how many thresholds it exceeds.
fn bin(bins: &mut [u64], thresholds: &[Ticks], values: &[Ticks]) {
    if thresholds.len() > FEW_THRESHOLDS {
        return values.iter().for_each(|&value| bin_one(bins, thresholds, value));
    }
    if let Some(first) = bins.first_mut() {
        *first += values.len() as u64;
    }
    for (index, &threshold) in thresholds.iter().enumerate() {
        let over = count_over(values, threshold);
        bins[index] -= over;
        bins[index + 1] += over;
    }
}

#[inline]
fn bin_one(bins: &mut [u64], thresholds: &[Ticks], value: Ticks) {
    if !thresholds.is_empty() {
        bins[thresholds.partition_point(|&threshold| threshold < value)] += 1;
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn count_over(values: &[Ticks], threshold: Ticks) -> u64 {
    values.iter().map(|&value| u64::from(value > threshold)).fold(0, u64::wrapping_add)
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub(crate) fn subtract(ends: &[Ticks], starts: &[Ticks], differences: &mut Vec<Ticks>) {
    // Old values are overwritten, so in the usual case nothing need be cleared.
    differences.resize(ends.len(), 0);
    for ((difference, end), start) in differences.iter_mut().zip(ends).zip(starts) {
        *difference = end - start;
    }
}

struct Summary {
    sum: i128,
    positive: i64,
    /// At least the largest value, and less than twice it.
    bound: Ticks,
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn summarise(values: &[Ticks]) -> Summary {
    let (mut wrapped, mut zeros, mut bound) = (0u64, 0, 0);
    for &value in values {
        wrapped = wrapped.wrapping_add(value as u64);
        zeros += i64::from(value == 0);
        bound |= value;
    }
    let fits = (bound as u64).checked_mul(values.len() as u64).is_some();
    Summary {
        sum: if fits { wrapped.into() } else { sum(values) },
        positive: values.len() as i64 - zeros,
        bound,
    }
}

/// The high halves are added on their own too, which shows how often the whole sum wrapped round.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub(crate) fn sum(values: &[Ticks]) -> i128 {
    let (mut wrapped, mut high) = (0u64, 0u64);
    for &value in values {
        wrapped = wrapped.wrapping_add(value as u64);
        high += value as u64 >> 32;
    }
    (i128::from(high) << 32) + i128::from(wrapped.wrapping_sub(high << 32))
}

#[test]
fn sums_beyond_64_bits_are_exact() {
    let values = [Ticks::MAX, 0, Ticks::MAX - 7, 1 << 40, Ticks::MAX];
    assert_eq!(summarise(&values).sum, values.iter().map(|&value| i128::from(value)).sum());
}
