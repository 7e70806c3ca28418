//! The time spent at each level of the number present.

use crate::clock::Ticks;
use multiversion::multiversion;

/// Up to this many levels, a pass over a block for each is quicker than following every change.
const FEW_LEVELS: usize = 24;

/// Follows the number present through the layout's levels, at constant cost per change.
#[derive(Clone, Debug, Default)]
pub(super) struct Occupancy {
    /// How many of the levels the number present exceeds.
    exceeded: usize,
    since: Ticks,
}

impl Occupancy {
    pub fn begin(&mut self, now: Ticks, present: u64, levels: &[u64]) {
        *self = Self { exceeded: levels.partition_point(|&level| level < present), since: now };
    }

    /// Books the time up to `now`.
    #[inline]
    pub fn settle(&mut self, now: Ticks, times: &mut [i128]) {
        times[self.exceeded] += i128::from(now - self.since);
        self.since = now;
    }

    /// The number present has just risen to `present`.
    #[inline]
    pub fn rise(&mut self, present: u64, levels: &[u64]) {
        self.exceeded += usize::from(levels.get(self.exceeded) == Some(&(present - 1)));
    }

    /// The number present has just fallen to `present`.
    #[inline]
    pub fn fall(&mut self, present: u64, levels: &[u64]) {
        self.exceeded -= usize::from(levels.get(self.exceeded.wrapping_sub(1)) == Some(&present));
    }

    /// Books a block of entries and exits, each in order of time, before which `present` were there.
    pub fn follow(
        &mut self,
        mut present: u64,
        [mut entries, mut exits]: [&[Ticks]; 2],
        levels: &[u64],
        times: &mut [i128],
    ) {
        if levels.len() <= FEW_LEVELS {
            let end = entries.last().max(exits.last()).map_or(self.since, |&last| last);
            let edges = [&[self.since], exits, &[end]].concat();
            times[0] += i128::from(end - self.since);
            for (index, &level) in levels.iter().enumerate() {
                let over = i128::from(time_over(level, present, entries, &edges));
                times[index] -= over;
                times[index + 1] += over;
            }
            return self.begin(end, present + entries.len() as u64 - exits.len() as u64, levels);
        }
        for _ in 0..entries.len() + exits.len() {
            let [entry, exit] =
                [entries, exits].map(|times| times.first().copied().unwrap_or(Ticks::MAX));
            self.settle(entry.min(exit), times);
            if entry < exit {
                present += 1;
                entries = &entries[1..];
                self.rise(present, levels);
            } else {
                present -= 1;
                exits = &exits[1..];
                self.fall(present, levels);
            }
        }
    }
}

/// The time with more than `level` present. `edges` are the start, the exits and the end.
///
/// Between one exit and the next the number only rises. So it is over the level from a certain
/// entry on, and after each exit that is the next entry.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn time_over(level: u64, present: u64, entries: &[Ticks], edges: &[Ticks]) -> Ticks {
    let exits_to_level = present.saturating_sub(level).min(edges.len() as u64 - 1) as usize;
    let entries_to_level = level.saturating_sub(present).min(entries.len() as u64) as usize;
    let stretches = edges[exits_to_level..].iter().zip(&edges[exits_to_level + 1..]);
    let over =
        |((&start, &end), &entry): ((&Ticks, &Ticks), &Ticks)| (end - start.max(entry)).max(0);
    let later = stretches.zip(&entries[entries_to_level..]).map(over).fold(0, Ticks::wrapping_add);
    edges[exits_to_level] - edges[0] + later
}

#[test]
fn a_pass_for_each_level_gives_what_following_every_change_does() {
    let (entries, exits) = ([3, 4, 4, 9, 15, 16, 17, 30], [5, 6, 9, 10, 11, 20, 21]);
    for present in 2..9 {
        let [few, many] = [12, 2 * FEW_LEVELS].map(|count| {
            let (levels, mut times) = (Vec::from_iter(0..count as u64), vec![0; count + 1]);
            let mut occupancy = Occupancy::default();
            occupancy.begin(1, present, &levels);
            occupancy.follow(present, [&entries, &exits], &levels, &mut times);
            occupancy.settle(40, &mut times);
            times
        });
        assert_eq!((few.iter().sum::<i128>(), &few[..]), (39, &many[..13]));
    }
}
