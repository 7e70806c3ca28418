//! Pulling the trains towards a window of slots, so that more of their cells arrive within it.

use crate::draw::{Stream, Weights};
use crate::rare::sampler::DEEPEST;
use crate::rare::tilt::crossing;

/// The trains of one source.
#[derive(Clone, Copy)]
pub(super) struct Trains {
    pub source: usize,
    pub streams: u32,
    pub cells: u32,
    pub frame: u32,
}

impl Trains {
    /// How many cells fall in the first `window` slots of a frame, if a train starts at `start`.
    fn overlap(self, start: u32, window: u32) -> u32 {
        let end = start + self.cells;
        end.min(window).saturating_sub(start) + end.saturating_sub(self.frame).min(window)
    }

    /// Each overlap that a train can have with a window, and the share of its starts that give it.
    fn overlaps(self, window: u32) -> impl Iterator<Item = (f64, f64)> + Clone {
        let Self { cells, frame, .. } = self;
        let (least, most) = ((cells + window).saturating_sub(frame), cells.min(window));
        let starts = move |overlap: u32| match overlap {
            _ if least == most => frame,
            _ if overlap == most => cells.abs_diff(window) + 1,
            _ if overlap == least => (cells + window).abs_diff(frame) + 1,
            _ => 2,
        };
        (least..=most).map(move |n| (f64::from(n), f64::from(starts(n)) / f64::from(frame)))
    }

    /// With each cell in the window favoured by `exp(tilt)`: the logarithm of the mean of that
    /// factor for all the streams together, and their mean number of cells there.
    fn tilted(self, window: u32, tilt: f64) -> (f64, f64) {
        let (most, step) = (f64::from(self.cells.min(window)), libm::exp(tilt));
        // From the least overlap up, dividing what came before in place of multiplying what comes.
        let (total, cells) =
            self.overlaps(window).fold((0.0, 0.0), |(total, cells), (n, share)| {
                (total / step + share, cells / step + share * n)
            });
        let streams = f64::from(self.streams);
        (streams * (tilt * most + libm::log(total)), streams * cells / total)
    }
}

/// A window and a tilt that bring a certain number of cells.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub window: u32,
    tilt: f64,
    /// About minus the logarithm of the true chance of so many.
    pub rarity: f64,
}

impl Reach {
    /// `None` if so many cells cannot come in the window, or hardly ever do.
    pub fn new(trains: &[Trains], window: u32, cells: f64) -> Option<Self> {
        let most = trains.iter().map(|it| f64::from(it.streams) * f64::from(it.cells.min(window)));
        let most: f64 = most.sum();
        // Even where every train must be in place, a few are left some freedom.
        let wanted = Some(cells.min(most - 0.5)).filter(|_| cells <= most)?;
        let excess = |tilt| trains.iter().map(|it| it.tilted(window, tilt).1).sum::<f64>() - wanted;
        let tilt = if excess(0.0) < 0.0 { crossing(excess, 0.0, 30.0) } else { 0.0 };
        let log_mean: f64 = trains.iter().map(|it| it.tilted(window, tilt).0).sum();
        Some(Self { window, tilt, rarity: tilt * wanted - log_mean })
            .filter(|it| it.rarity < DEEPEST)
    }
}

/// One way to draw the phases. Its window lies anywhere on a grid of places in the frame.
pub(super) struct Pull {
    reach: Reach,
    /// The trains that are pulled, with the weight of each start, counted from the window's.
    pub starts: Vec<(Trains, Weights)>,
    log_mean: f64,
    /// The slots between one place of the window and the next.
    stride: u32,
    frame: u32,
}

impl Pull {
    pub fn new(trains: &[Trains], reach: Reach) -> Self {
        let Reach { window, tilt, rarity: _ } = reach;
        let starts = |&trains: &Trains| {
            let most = f64::from(trains.cells.min(window));
            let weight = |at| libm::exp(tilt * (f64::from(trains.overlap(at, window)) - most));
            (trains, Weights::new((0..trains.frame).map(weight)))
        };
        Self {
            reach,
            starts: trains.iter().map(starts).collect(),
            log_mean: trains.iter().map(|it| it.tilted(window, tilt).0).sum(),
            stride: 1 + window / 50,
            frame: trains[0].frame,
        }
    }

    /// Draws the starts of the trains that it pulls, into the list for each source.
    pub fn draw(&self, phases: &mut [Vec<u32>], rng: &mut Stream) {
        use rand::RngExt;
        let place = rng.random_range(0..self.frame.div_ceil(self.stride)) * self.stride;
        for (trains, weights) in &self.starts {
            phases[trains.source].fill_with(|| (place + weights.pick(rng) as u32) % self.frame);
        }
    }

    /// How many times likelier it makes some phases. `before` has the cells of its trains that
    /// arrive before each slot of two frames.
    pub fn ratio(&self, before: &[u32]) -> f64 {
        let Reach { window, tilt, rarity: _ } = self.reach;
        let places = (0..self.frame as usize).step_by(self.stride as usize);
        let cells = places.map(|place| before[place + window as usize] - before[place]);
        let (count, most) = (cells.len() as f64, cells.clone().max().unwrap_or(0));
        // Terms that are this much smaller than the largest are lost in rounding anyway.
        let exponents = cells.map(|n| -tilt * f64::from(most - n)).filter(|&x| x > -25.0);
        let sum: f64 = exponents.map(libm::exp).sum();
        sum / count * libm::exp(tilt * f64::from(most) - self.log_mean)
    }
}

/// Fills `before` for [`Pull::ratio`].
pub(super) fn count_cells(trains: &[Trains], phases: &[Vec<u32>], before: &mut Vec<u32>) {
    let frame = trains[0].frame as usize;
    // First the change in the number of trains under way at each slot, which wraps when negative.
    let (mut changes, mut under_way) = (vec![0u32; frame], 0u32);
    for trains in trains {
        for &start in &phases[trains.source] {
            let end = (start + trains.cells) as usize;
            changes[start as usize] = changes[start as usize].wrapping_add(1);
            changes[end % frame] = changes[end % frame].wrapping_sub(1);
            under_way += u32::from(end >= frame);
        }
    }
    before.clear();
    before.push(0);
    for slot in 0..2 * frame {
        under_way = under_way.wrapping_add(changes[if slot < frame { slot } else { slot - frame }]);
        before.push(before[slot] + under_way);
    }
}

#[test]
fn overlaps_are_those_found_by_counting() {
    for (cells, frame) in [(1, 1), (1, 6), (3, 7), (5, 5), (6, 9)] {
        let trains = Trains { source: 0, streams: 1, cells, frame };
        for window in 1..=frame {
            let counted = |start| (0..cells).filter(|cell| (start + cell) % frame < window).count();
            let mut shares = vec![0.0; cells as usize + 1];
            for start in 0..frame {
                let before = &mut Vec::new();
                count_cells(&[trains], &[vec![start]], before);
                assert_eq!(trains.overlap(start, window) as usize, counted(start));
                assert_eq!(before[window as usize] as usize, counted(start));
                shares[counted(start)] += 1.0 / f64::from(frame);
            }
            trains.overlaps(window).for_each(|(n, share)| shares[n as usize] -= share);
            assert!(shares.iter().all(|left| left.abs() < 1e-12), "{cells} {frame} {window}");
        }
    }
}
