//! Quantiles of the histograms of several replications taken together.

use super::histogram::{Histogram, bucket, lower_edge};
use crate::{Clock, Layout};

/// An empty bucket beside one with this many values is no accident of sampling.
const BESIDE_A_STEP: u64 = 20;

/// Values are spread evenly over a bucket if it has this many, and is within this share of the
/// density of its neighbours. One value that recurs can then hide only that share of its count.
const SMOOTH_COUNT: u64 = 1000;
const UNEVENNESS: f64 = 0.1;

pub struct Quantiles {
    /// The buckets in use, in rising order; at least one.
    buckets: Vec<Bucket>,
    total: u64,
    clock: Clock,
    on_grain: bool,
}

struct Bucket {
    number: usize,
    count: u64,
    /// The count of this bucket and all lower ones.
    cumulative: u64,
}

impl Bucket {
    /// The least and greatest number of ticks that it holds.
    fn ends(&self) -> [u64; 2] {
        [lower_edge(self.number), lower_edge(self.number + 1) - 1]
    }
}

impl Quantiles {
    /// `None` if nothing was recorded.
    pub fn new<'a>(
        histograms: impl Iterator<Item = &'a Histogram>,
        layout: &Layout,
    ) -> Option<Self> {
        let mut counts = vec![0u64; bucket(u64::MAX >> 1) + 1];
        histograms.for_each(|histogram| histogram.add_to(&mut counts));
        let (mut buckets, mut total) = (Vec::new(), 0);
        for (number, count) in counts.into_iter().enumerate().filter(|&(_, count)| count > 0) {
            total += count;
            buckets.push(Bucket { number, count, cumulative: total });
        }
        (total > 0).then_some(Self {
            buckets,
            total,
            clock: layout.clock,
            on_grain: layout.on_grain,
        })
    }

    /// The quantile in time units, and the most by which the width of a bucket can put it off.
    ///
    /// It is within 0.5 % of every value in its bucket, unless it is the one value there that the
    /// model's constants allow.
    pub fn value(&self, q: f64) -> (f64, f64) {
        let [low, high] = self.edges(q);
        if let Some(repeated) = self.repeated(self.locate(q).0) {
            return (repeated, (high - low) / 2.0);
        }
        let value = self.likeliest(q).clamp(0.995 * high, 1.005 * low);
        (value, (value - low).max(high - value))
    }

    /// The least and the greatest value that the quantile can have, in time units. They are the ends
    /// of its bucket, unless the values are spread so evenly there that it can be placed more closely.
    pub fn bounds(&self, q: f64) -> [f64; 2] {
        let [low, high] = self.edges(q);
        if !self.is_smooth_at(self.locate(q).0) {
            return [low, high];
        }
        let (value, margin) = (self.likeliest(q), 2.0 * UNEVENNESS * (high - low));
        [low.max(value - margin), high.min(value + margin)]
    }

    /// Whether a bucket is about as dense as the two on each side of it.
    fn is_smooth_at(&self, place: usize) -> bool {
        let width = |bucket: &Bucket| (bucket.ends()[1] - bucket.ends()[0] + 1) as f64;
        let density = |bucket: &Bucket| bucket.count as f64 / width(bucket);
        let middle = &self.buckets[place];
        let Some(five) = self.buckets.get(place.saturating_sub(2)..place + 3) else { return false };
        // Multiples of the grain can fill each bucket alike, though they lie at a few points in it.
        let grains = width(middle) / self.clock.ticks_per_grain as f64;
        !(0.5..16.0).contains(&grains)
            && five[0].number + 2 == middle.number
            && five[five.len() - 1].number == middle.number + 2
            && five.iter().all(|other| (density(other) / density(middle) - 1.0).abs() < UNEVENNESS)
            && middle.count >= SMOOTH_COUNT
    }

    /// The ends, in time units, of the bucket that holds the quantile.
    fn edges(&self, q: f64) -> [f64; 2] {
        self.buckets[self.locate(q).0].ends().map(|ticks| self.clock.time(ticks as f64))
    }

    /// The best guess at the quantile, which may be anywhere in its bucket.
    pub fn likeliest(&self, q: f64) -> f64 {
        let (place, share) = self.locate(q);
        let [low, high] = self.buckets[place].ends();
        self.repeated(place)
            .unwrap_or_else(|| self.clock.time(low as f64 + (high - low) as f64 * share))
    }

    /// The jumps that the quantile makes as its share goes from `from` to `to`, over ranges in which
    /// no value lies. Each is given by the outer ends of the buckets on its two sides, in time units.
    pub fn steps(&self, from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> {
        let is_step = |pair: &&[Bucket]| {
            // Buckets near 0 are so narrow that those above it are empty even without a step.
            let below = if pair[0].number == 0 { 0 } else { pair[0].count };
            pair[1].number > pair[0].number + 1 && below.max(pair[1].count) >= BESIDE_A_STEP
        };
        let pairs =
            self.buckets[self.locate(from).0..=self.locate(to).0].windows(2).filter(is_step);
        pairs.map(|pair| {
            [pair[0].ends()[0], pair[1].ends()[1]].map(|ticks| self.clock.time(ticks as f64))
        })
    }

    /// For each histogram: how many of its values lie below the pooled quantile, and how many it has.
    pub fn shares_below<'a>(
        &self,
        q: f64,
        histograms: impl Iterator<Item = &'a Histogram>,
    ) -> Vec<(f64, f64)> {
        let (place, share) = self.locate(q);
        let split = self.buckets[place].number;
        let shares = |histogram: &Histogram| {
            let [below, within, above] = [0..split, split..split + 1, split + 1..usize::MAX]
                .map(|buckets| histogram.count_in(buckets) as f64);
            (below + share * within, below + within + above)
        };
        histograms.map(shares).collect()
    }

    /// The place of the bucket that holds the quantile, and the share of its count below the quantile.
    fn locate(&self, q: f64) -> (usize, f64) {
        // A hair less, so that 0.07 of 100 values is the 7th though 0.07 * 100 > 7 in doubles.
        let rank = (q.clamp(0.0, 1.0) * (1.0 - 1e-14) * self.total as f64).ceil() as u64;
        let place = self.buckets.partition_point(|bucket| bucket.cumulative < rank);
        let Bucket { number: _, count, cumulative } = self.buckets[place];
        let share = (q * self.total as f64 - (cumulative - count) as f64) / count as f64;
        (place, share.clamp(0.0, 1.0))
    }

    /// A bucket with more values than its two neighbours together holds one value many times over.
    fn repeated(&self, place: usize) -> Option<f64> {
        let bucket = &self.buckets[place];
        let nearby = self.buckets.iter().skip(place.saturating_sub(1)).take(3);
        let neighbours = nearby.filter(|other| other.number.abs_diff(bucket.number) == 1);
        let [low, high] = bucket.ends();
        let only = self.clock.lone_multiple(low, high).filter(|_| self.on_grain);
        (bucket.count > neighbours.map(|other| other.count).sum())
            .then(|| self.clock.time(only.unwrap_or(low.midpoint(high)) as f64))
    }
}

#[cfg(test)]
fn one_station(clock: Clock, on_grain: bool) -> Layout {
    Layout {
        clock,
        on_grain,
        stations: 1,
        sources: 1,
        teams: 0,
        weighs_waits: false,
        keeps_maxima: false,
        single_visit: true,
        periods: 0,
        wait_thresholds: Vec::new(),
        sojourn_thresholds: Vec::new(),
        levels: Vec::new(),
    }
}

#[test]
fn quantiles_are_within_half_a_percent_of_the_order_statistics() {
    let clock = Clock::new(1.0, 1.0, &[]).unwrap();
    let layout = one_station(clock, false);
    let smooth: Vec<f64> = (1..=100_000).map(|i| f64::from(i).powi(2) * 1e-7).collect();
    let lumpy: Vec<f64> = (0..100).map(|i| f64::from(i / 7) * 1.37).collect();
    for values in [smooth, lumpy] {
        let mut histogram = Histogram::default();
        values.iter().for_each(|&x| histogram.record(clock.duration(x)));
        let quantiles = Quantiles::new([&histogram].into_iter(), &layout).unwrap();
        for percent in 1..100 {
            let exact = values[values.len() * percent / 100 - 1];
            let (value, _) = quantiles.value(percent as f64 / 100.0);
            assert!((value - exact).abs() <= 0.005 * exact, "{percent}: {value} for {exact}");
        }
    }
}

#[test]
fn a_quantile_is_placed_closely_only_among_evenly_spread_values() {
    let clock = Clock::new(1.0, 1.0, &[]).unwrap();
    let bounds = |values: &[f64]| {
        let mut histogram = Histogram::default();
        values.iter().for_each(|&value| histogram.record(clock.duration(value)));
        let layout = one_station(clock, true);
        let quantiles = Quantiles::new([&histogram].into_iter(), &layout).unwrap();
        let ([low, high], [foot, top]) = (quantiles.bounds(0.5), quantiles.edges(0.5));
        let median = values[values.len() / 2 - 1];
        assert!(low <= median && median <= high, "{low} {median} {high}");
        (high - low) / (top - foot)
    };
    let even: Vec<f64> = (0..100_000).map(|n| 3.0 + f64::from(n) * 3e-6).collect();
    assert!(bounds(&even) < 0.41);
    for step in [1.0, 0.01] {
        let lumps = even.iter().map(|x| (x / 3e-2 * 1.9).round() * step);
        assert_eq!(bounds(&lumps.collect::<Vec<_>>()), 1.0, "{step}");
    }
}
