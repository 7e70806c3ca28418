//! Counts of durations in the buckets of an HDR histogram with two significant digits.
//!
//! Recording here is a shift and an increment; [`super::Quantiles`] answers the questions.

use crate::clock::Ticks;
use multiversion::multiversion;
use std::hint::{black_box, select_unpredictable};
use std::ops::Range;

/// Each doubling is cut into 2^7 buckets, so none is wider than 0.79 % of its values.
const PRECISION: u32 = 7;
/// Below this, a value fits in the mantissa of a double.
const EXACT: Ticks = 1 << 52;

/// A count cannot overflow, as a replication makes fewer than 2^32 visits.
#[derive(Clone, Debug, Default)]
pub struct Histogram {
    counts: Vec<u32>,
    /// The buckets in use and their counts, in place of `counts` once recording is over.
    packed: Vec<(u16, u32)>,
}

#[inline(always)]
pub(super) fn bucket(ticks: u64) -> usize {
    bucket_of_double(ticks as Ticks, ticks as Ticks as f64)
}

/// Small values have a bucket each. The others go by the top bits of their double.
#[inline(always)]
fn bucket_of_double(ticks: Ticks, double: f64) -> usize {
    let scaled = (double.to_bits() >> (52 - PRECISION)) as i64
        - ((1022 + i64::from(PRECISION)) << PRECISION);
    select_unpredictable(ticks < 1 << PRECISION, ticks, scaled) as usize
}

/// The least value in a bucket.
pub(super) fn lower_edge(bucket: usize) -> u64 {
    let shift = (bucket >> PRECISION).saturating_sub(1);
    ((bucket - (shift << PRECISION)) as u64) << shift
}

impl Histogram {
    #[inline]
    pub(super) fn record(&mut self, ticks: Ticks) {
        let bucket = bucket(ticks as u64);
        match self.counts.get_mut(bucket) {
            Some(count) => *count += 1,
            None => self.record_beyond(bucket),
        }
    }

    #[cold]
    fn record_beyond(&mut self, bucket: usize) {
        self.reach(bucket);
        self.counts[bucket] += 1;
    }

    /// As [`Self::record`], into a histogram that is kept packed.
    pub(super) fn record_packed(&mut self, ticks: Ticks) {
        let bucket = bucket(ticks as u64) as u16;
        match self.packed.binary_search_by_key(&bucket, |&(used, _)| used) {
            Ok(place) => self.packed[place].1 += 1,
            Err(place) => self.packed.insert(place, (bucket, 1)),
        }
    }

    /// Records values, none of which exceeds `bound`.
    pub(super) fn record_all(&mut self, values: &[Ticks], bound: Ticks) {
        if bound >= EXACT {
            return values.iter().for_each(|&ticks| self.record(ticks));
        }
        self.reach(bucket(bound as u64));
        count(&mut self.counts, values);
    }

    fn reach(&mut self, bucket: usize) {
        let length = (bucket + 1).next_multiple_of(1 << PRECISION);
        if length > self.counts.len() {
            self.counts.reserve_exact(length - self.counts.len());
            self.counts.resize(length, 0);
        }
    }

    /// Ends recording, and gives back the room that empty buckets take.
    pub(crate) fn pack(&mut self) {
        *self = Self::from(Vec::from(std::mem::take(self)));
    }

    /// For each of some times, how many values are in later buckets than it is.
    pub fn counts_beyond(&self, rising_ticks: &[u64]) -> Vec<u64> {
        let (mut counts, mut count, mut end) = (vec![0; rising_ticks.len()], 0, usize::MAX);
        for (place, &ticks) in counts.iter_mut().zip(rising_ticks).rev() {
            let start = bucket(ticks) + 1;
            count += self.count_in(start..end);
            (*place, end) = (count, start);
        }
        counts
    }

    /// How many values are in these buckets.
    pub(super) fn count_in(&self, buckets: Range<usize>) -> u64 {
        let [start, end] = [buckets.start, buckets.end].map(|end| end.min(self.counts.len()));
        let dense = self.counts[start..end].iter().copied().fold(0, u32::wrapping_add);
        let [start, end] = [buckets.start, buckets.end]
            .map(|end| self.packed.partition_point(|&(used, _)| usize::from(used) < end));
        self.packed[start..end].iter().fold(dense.into(), |sum, &(_, count)| sum + u64::from(count))
    }

    /// Adds the count of each bucket to its place among `totals`.
    pub(super) fn add_to(&self, totals: &mut [u64]) {
        totals.iter_mut().zip(&self.counts).for_each(|(total, &count)| *total += u64::from(count));
        self.packed.iter().for_each(|&(used, count)| totals[usize::from(used)] += u64::from(count));
    }

    /// The buckets in use, in rising order, with their counts.
    pub(super) fn buckets(&self) -> impl Iterator<Item = (usize, u32)> {
        let dense = self.counts.iter().copied().enumerate().filter(|&(_, count)| count > 0);
        dense.chain(self.packed.iter().map(|&(bucket, count)| (bucket.into(), count)))
    }
}

/// Finds the buckets of a chunk at once, then counts them.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn count(counts: &mut [u32], values: &[Ticks]) {
    const OFFSET: f64 = EXACT as f64;
    let (chunks, rest) = values.as_chunks::<32>();
    for chunk in chunks {
        let mut buckets = [0; 32];
        for (bucket, &ticks) in buckets.iter_mut().zip(chunk) {
            *bucket =
                bucket_of_double(ticks, f64::from_bits(ticks as u64 | OFFSET.to_bits()) - OFFSET);
        }
        // Keeps the compiler from merging the two loops, which would leave neither vectorised.
        black_box(&buckets).iter().for_each(|&bucket| counts[bucket] += 1);
    }
    rest.iter().for_each(|&ticks| counts[bucket(ticks as u64)] += 1);
}

impl PartialEq for Histogram {
    fn eq(&self, other: &Self) -> bool {
        self.buckets().eq(other.buckets())
    }
}

impl From<Vec<(u16, u32)>> for Histogram {
    fn from(mut packed: Vec<(u16, u32)>) -> Self {
        packed.retain(|&(used, _)| usize::from(used) <= bucket(Ticks::MAX as u64));
        // A copy of just the right size leaves no gaps in memory.
        Self { counts: Vec::new(), packed: packed.to_vec() }
    }
}

impl From<Histogram> for Vec<(u16, u32)> {
    fn from(histogram: Histogram) -> Self {
        const CHUNK: usize = 16;
        let mut packed = Vec::with_capacity(256);
        // A short replication leaves most buckets empty, and there may be 100,000 of them.
        for (index, chunk) in histogram.counts.as_chunks::<CHUNK>().0.iter().enumerate() {
            let mut in_use = (0..CHUNK).fold(0u32, |bits, n| bits | u32::from(chunk[n] > 0) << n);
            while in_use > 0 {
                let place = in_use.trailing_zeros() as usize;
                packed.push(((index * CHUNK + place) as u16, chunk[place]));
                in_use &= in_use - 1;
            }
        }
        packed.extend(histogram.packed);
        packed
    }
}

#[test]
fn buckets_are_those_of_hdrhistogram() {
    let hdr = hdrhistogram::Histogram::<u64>::new(2).unwrap();
    for value in (0..600)
        .chain((10..53).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (3 << (bits - 1)) + 5]))
    {
        assert_eq!(lower_edge(bucket(value)), hdr.lowest_equivalent(value));
        assert_eq!(lower_edge(bucket(value) + 1), hdr.highest_equivalent(value) + 1);
    }
}

#[test]
fn recording_by_the_block_is_the_same_as_one_by_one() {
    let values: Vec<Ticks> =
        (0..600).chain((9..52).flat_map(|bits| [(2 << bits) - 1, 1 << bits])).collect();
    let [mut singly, mut together]: [Histogram; 2] = Default::default();
    values.iter().for_each(|&ticks| singly.record(ticks));
    together.record_all(&values, EXACT - 1);
    assert_eq!(singly, together);
}
