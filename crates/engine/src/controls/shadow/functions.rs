//! The functions of the number present that the shadow's controls are made from.
//!
//! Their sums can make any graph that is straight between some chosen levels. Each is built from
//! *excesses*: by how much the number is over a level, or 0 if it is not.

/// The levels, from one under the number of servers. Those below are in units of the root of that number,
/// which is how far the number present usually strays. Those above are in typical lengths of the queue,
/// but each is at least one more than the last.
const BELOW: [f64; 6] = [4.0, 2.2, 1.3, 0.7, 0.3, 0.0];
const ABOVE: [f64; 6] = [0.0, 0.4, 1.0, 2.0, 3.2, 4.6];
const BENDS: usize = BELOW.len() + ABOVE.len();
pub(super) const FUNCTIONS: usize = 1 + BENDS;

#[derive(Clone, Copy)]
pub(super) struct Functions {
    /// The mean number of busy servers.
    offered: f64,
    /// In rising order.
    bends: [usize; BENDS],
}

impl Functions {
    pub fn new(servers: u32, offered: f64, line: f64) -> Self {
        let level = |distance: f64| (f64::from(servers - 1) + distance).round() as usize;
        let mut bends = [0; BENDS];
        for bend in 0..BENDS {
            bends[bend] = match bend.checked_sub(BELOW.len()) {
                None => level(-BELOW[bend] * f64::from(servers).sqrt()),
                Some(above) => level(ABOVE[above] * line).max(bends[bend - 1] + 1),
            };
        }
        Self { offered, bends }
    }

    /// Whether all the station's servers are busy.
    pub fn is_full(&self, present: usize) -> bool {
        present >= self.bends[BELOW.len()]
    }

    pub fn at(&self, present: usize) -> [f64; FUNCTIONS] {
        self.given(|level| present.saturating_sub(level) as f64)
    }

    /// Their means, if a Poisson number join those `present`.
    pub fn after(&self, present: usize, poisson: &Poisson) -> [f64; FUNCTIONS] {
        self.given(|level| match level.checked_sub(present) {
            Some(lacking) => poisson.excesses.get(lacking).copied().unwrap_or(0.0),
            None => poisson.excesses[0] + (present - level) as f64,
        })
    }

    /// They are 1, a ramp from each bend to the next, and the excess over the last. A ramp is 0 on its
    /// usual side, so it is easy to count how often it has mattered. No two rise at the same level: they
    /// might then differ only at numbers that a fit has hardly seen.
    fn given(&self, excess: impl Fn(usize) -> f64) -> [f64; FUNCTIONS] {
        let ramp = |from: usize, to: usize| excess(from) - excess(to);
        std::array::from_fn(|function| match function {
            0 => 1.0,
            _ => match self.bends[function - 1..] {
                [from, to, ..] if to as f64 <= self.offered => (to - from) as f64 - ramp(from, to),
                [from, to, ..] => ramp(from, to),
                _ => excess(self.bends[BENDS - 1]),
            },
        })
    }
}

/// A number with a Poisson distribution.
#[derive(Clone)]
pub(super) struct Poisson {
    /// Its mean excess over each level, as far as that is more than rounding.
    excesses: Vec<f64>,
}

impl Poisson {
    pub fn new(mean: f64) -> Self {
        // Each probability follows from its neighbour's, going outwards from the likeliest number.
        let likeliest = mean as usize;
        let mut weights = vec![1.0; likeliest + (15.0 * mean.sqrt()) as usize + 50];
        (likeliest + 1..weights.len()).for_each(|n| weights[n] = weights[n - 1] * mean / n as f64);
        (1..=likeliest).rev().for_each(|n| weights[n - 1] = weights[n] * n as f64 / mean);
        let total: f64 = weights.iter().sum();
        let (mut excesses, mut over) = (vec![0.0; weights.len()], 0.0);
        for level in (0..weights.len() - 1).rev() {
            over += weights[level + 1] / total;
            excesses[level] = excesses[level + 1] + over;
        }
        Self { excesses }
    }
}

#[test]
fn the_means_are_those_of_a_sum_over_the_poisson_probabilities() {
    let functions = Functions::new(10, 8.0, 5.0);
    for present in [0, 3, 15, 60] {
        let (mut sums, mut probability) = ([0.0; FUNCTIONS], (-8.0f64).exp());
        for more in 0..100 {
            let values = functions.at(present + more);
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += probability * value);
            probability *= 8.0 / (more + 1) as f64;
        }
        let means = functions.after(present, &Poisson::new(8.0));
        assert!(means.iter().zip(sums).all(|(a, b)| (a - b).abs() < 1e-11), "{means:?} {sums:?}");
    }
}
