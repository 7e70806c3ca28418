//! Counting what happens at each number present. At one instant, arrivals come before departures.

use crate::clock::Ticks;
use std::hint::select_unpredictable;

/// Class `k` holds draws of `k` to `k + 1` medians, and the last one all that are longer.
pub(super) const CLASSES: usize = 8;

/// What happened while one number was present. Times are in ticks.
#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    pub time: i128,
    /// Those who found this number, and the sum of the gaps that followed them.
    pub arrivals: u64,
    pub gaps_after: i128,
}

#[derive(Clone, Default)]
pub(super) struct Counts {
    /// One for each number, to beyond the most that there have been.
    pub levels: Vec<Level>,
    /// How many service times, and how many gaps, fell in each class.
    pub classes: [[u64; CLASSES]; 2],
    /// For each of the two, 1 over the median.
    per_median: [f64; 2],
    /// The time counted up to, and the number present then.
    now: Ticks,
    present: usize,
    /// The time of the latest arrival counted, and how many it found.
    latest: (Ticks, usize),
    /// Room for how many each arrival of a block found.
    found: Vec<usize>,
}

impl Counts {
    pub fn new(per_median: [f64; 2]) -> Self {
        Self { per_median, ..Self::default() }
    }

    #[inline(always)]
    pub fn service(&mut self, service: Ticks) {
        self.classes[0][class(service, self.per_median[0])] += 1;
    }

    /// Counts and removes arrivals and departures in order of time, until one kind runs out.
    #[inline(never)]
    pub fn merge(&mut self, arrivals: &mut Vec<Ticks>, departures: &mut Vec<Ticks>) {
        let most = self.levels.len().max(self.present + arrivals.len() + 1);
        self.levels.resize(most, Level::default());
        self.found.resize(arrivals.len(), 0);
        let (levels, found) = (&mut self.levels[..], &mut self.found[..]);
        let (mut now, mut present, mut arrived, mut left) = (self.now, self.present, 0, 0);
        while let (Some(&arrival), Some(&departure)) = (arrivals.get(arrived), departures.get(left))
        {
            let is_arrival = arrival <= departure;
            let time = select_unpredictable(is_arrival, arrival, departure);
            levels[present].time += i128::from(time - now);
            found[arrived] = present;
            now = time;
            present = present + 2 * usize::from(is_arrival) - 1;
            arrived += usize::from(is_arrival);
            left += usize::from(!is_arrival);
        }
        let mut latest = self.latest;
        for (time, &found) in arrivals.drain(..arrived).zip(&*found) {
            let (before, found_before) = std::mem::replace(&mut latest, (time, found));
            levels[found].arrivals += 1;
            levels[found_before].gaps_after += i128::from(time - before);
            self.classes[1][class(time - before, self.per_median[1])] += 1;
        }
        departures.drain(..left);
        (self.now, self.present, self.latest) = (now, present, latest);
    }

    /// Counts all the arrivals, and goes on to `end`. No departure before then may be missing.
    pub fn finish(&mut self, arrivals: &mut Vec<Ticks>, departures: &mut Vec<Ticks>, end: Ticks) {
        departures.push(Ticks::MAX);
        self.merge(arrivals, departures);
        departures.pop();
        for time in departures.drain(..departures.partition_point(|&time| time < end)) {
            self.levels[self.present].time += i128::from(time - self.now);
            (self.now, self.present) = (time, self.present - 1);
        }
        self.levels[self.present].time += i128::from(end - self.now);
        self.now = end;
    }

    pub fn clear(&mut self) {
        self.levels.fill(Level::default());
        self.classes = Default::default();
    }

    /// The time `now` becomes 0.
    pub fn move_origin(&mut self, now: Ticks) {
        self.now -= now;
        self.latest.0 -= now;
    }
}

#[inline(always)]
fn class(draw: Ticks, per_median: f64) -> usize {
    (draw as f64 * per_median).min((CLASSES - 1) as f64) as u32 as usize
}
