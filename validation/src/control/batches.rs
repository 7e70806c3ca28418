//! A stretch of the fitting run, cut into batches.

use super::fit::Combination;
use super::fit_length::BATCHES;
use super::target::Target;
use kendall_engine::{CONTROLS, Layout, Replication, SHADOW_CONTROLS};

/// Each series has one value for each batch.
pub(super) struct Batches {
    /// The customers in each.
    pub length: u64,
    pub controls: Vec<Vec<f64>>,
    /// One for each target.
    pub measured: Vec<Measured>,
    /// For each of the shadow's controls, the number of batches in which its function was ever above 0.
    /// It is empty if there is no shadow.
    pub reached: Vec<usize>,
    /// How many customers found at least as many in the shadow as the station has servers.
    pub found_full: u64,
}

/// What the batches show of one target.
pub(super) struct Measured {
    /// Its numerator over its denominator in all batches together, and the mean of that denominator in one.
    pub ratio: f64,
    pub denominator: f64,
    /// The series of its numerator, less `ratio` times its denominator.
    pub errors: Vec<f64>,
    /// For a quantile, the threshold that came nearest to it.
    pub threshold: Option<u64>,
}

impl Batches {
    /// The batches that follow the first `start` customers. `None` if the run is cut short.
    pub fn run(
        replication: &mut Replication,
        start: u64,
        batch: u64,
        targets: &[Target],
        layout: &Layout,
    ) -> Option<Self> {
        let of_shadow = replication.tallies().shadow.as_ref().map_or(0, |_| SHADOW_CONTROLS);
        let mut controls = vec![Vec::new(); layout.stations * CONTROLS + of_shadow];
        let mut reached = vec![Vec::new(); of_shadow];
        let mut totals = vec![Vec::new(); targets.len()];
        for count in 0..=BATCHES {
            replication.extend_to(start + count * batch).ok()?;
            let tallies = replication.tallies();
            for (number, series) in controls.iter_mut().enumerate() {
                series.push(tallies.control(number)?);
            }
            let counts = tallies.shadow.iter().flat_map(|shadow| shadow.reached);
            reached.iter_mut().zip(counts).for_each(|(series, count)| series.push(count));
            for (series, target) in totals.iter_mut().zip(targets) {
                target.observe(tallies, layout, series);
            }
        }
        let rises = |totals: &Vec<u64>| totals.windows(2).filter(|pair| pair[1] > pair[0]).count();
        Some(Self {
            length: batch,
            controls: controls.into_iter().map(steps).collect(),
            measured: targets
                .iter()
                .zip(totals)
                .map(|(target, totals)| Measured::new(target, &totals))
                .collect(),
            found_full: reached.first().map_or(0, |totals| totals[totals.len() - 1] - totals[0]),
            reached: reached.iter().map(rises).collect(),
        })
    }

    pub fn has_shadow(&self) -> bool {
        !self.reached.is_empty()
    }

    /// The value of a combination in each batch.
    pub fn series(&self, combination: &Combination) -> Vec<f64> {
        let value = |batch: usize| {
            combination
                .iter()
                .map(|&(control, multiple)| multiple * self.controls[control][batch])
                .sum()
        };
        (0..BATCHES as usize).map(value).collect()
    }
}

impl Measured {
    /// `totals` holds what [`Target::observe`] gave before the first batch, and after each.
    fn new(target: &Target, totals: &[(f64, f64)]) -> Self {
        let each = target.thresholds.len().max(1);
        let in_all = |place: usize| {
            let (first, last) = (totals[place], totals[totals.len() - each + place]);
            (last.0 - first.0, last.1 - first.1)
        };
        let ratio = |place: usize| in_all(place).0 / in_all(place).1;
        let distance = |place: usize| (ratio(place) - target.row.key.at.unwrap_or(0.0)).abs();
        let place = (0..each).min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        let (ratio, totals_there) = (ratio(place), totals[place..].iter().step_by(each));
        Self {
            ratio,
            denominator: in_all(place).1 / BATCHES as f64,
            errors: steps(totals_there.map(|pair| pair.0 - ratio * pair.1).collect()),
            threshold: target.thresholds.get(place).copied(),
        }
    }
}

fn steps(totals: Vec<f64>) -> Vec<f64> {
    totals.windows(2).map(|pair| pair[1] - pair[0]).collect()
}
