//! Finding the multiples from the batches of the fitting run.
//!
//! Each result's error in a batch is regressed on the controls of that batch: a station's results on
//! its own, and those from end to end on the best combinations of the stations on the way.

use super::batches::{Batches, Measured};
use super::candidates::{along, of_shadow, of_station};
use super::fit::{Combination, Fit};
use super::fit_length::BATCHES;
use super::regression::Regression;
use super::target::Target;
use kendall_engine::Layout;
use kendall_model::{Metric, Model, Scope};

/// A result is corrected only if that lowers its variance by this factor.
const LEAST_GAIN: f64 = 1.3;
/// See [`left_out`].
const LEAST_LEFT_OUT: f64 = 1e-3;

pub(super) struct Multiples {
    /// For each target, the factor by which the controls lower its variance.
    pub gains: Vec<f64>,
    /// For each target, what is to be taken from it, if that helps.
    best: Vec<Option<Combination>>,
}

impl Multiples {
    pub fn new(
        batches: &Batches,
        model: &Model,
        layout: &Layout,
        targets: &[Target],
        with_shadow: bool,
    ) -> Self {
        let left_out = if with_shadow { left_out(batches) } else { 0.0 };
        let mut gains = vec![1.0; targets.len()];
        let mut best: Vec<Option<Combination>> = vec![None; targets.len()];
        // For each station, the best combinations for its queue and for its number present.
        let mut of_stations = vec![[Combination::new(), Combination::new()]; layout.stations];
        // Targets with the same candidates are fitted together. The slots of the stations come first.
        let mut groups = vec![Vec::new(); 2 * layout.slots()];
        for (index, target) in targets.iter().enumerate() {
            let slot = layout.slot(target.row.key.scope);
            let is_own = layout.stations == 1 || slot < layout.stations;
            groups[2 * slot + usize::from(is_own && target.is_share())].push(index);
        }
        for (group, indices) in groups.iter().enumerate().filter(|(_, indices)| !indices.is_empty())
        {
            let (slot, is_share) = (group / 2, group % 2 == 1);
            let candidates = match targets[indices[0]].row.key.scope {
                _ if with_shadow => {
                    [of_shadow(batches, is_share), of_station(batches, 0, is_share)].concat()
                }
                _ if layout.stations == 1 => of_station(batches, 0, is_share),
                Scope::Station(station) => of_station(batches, station, is_share),
                Scope::Team(_) => unreachable!("a model with teams has no controls"),
                Scope::System => along(&Vec::from_iter(0..layout.stations), &of_stations),
                Scope::Source(source) => {
                    along(&Vec::from_iter(model.reachable(source)), &of_stations)
                }
            };
            let columns: Vec<Vec<f64>> =
                candidates.iter().map(|each| batches.series(each)).collect();
            let regression = Regression::new(&columns);
            for &index in indices {
                let solution = regression.solve(&batches.measured[index].errors);
                let mut combination = combine(&candidates, &solution.coefficients);
                let role = [Metric::Queue, Metric::Number]
                    .iter()
                    .position(|&metric| metric == targets[index].row.key.metric);
                if let Some((station, role)) = of_stations.get_mut(slot).zip(role) {
                    station[role] = combination.clone();
                }
                let scale = to_true_quantile(batches, index, &targets[index], &combination)
                    * (1.0 - left_out);
                combination.iter_mut().for_each(|(_, multiple)| *multiple *= scale);
                gains[index] = solution.gain / (1.0 + left_out * left_out * (solution.gain - 1.0));
                best[index] = (gains[index] >= LEAST_GAIN).then_some(combination);
            }
        }
        Self { gains, best }
    }

    pub fn into_fit(self, model: &Model, target_of_row: &[Option<usize>]) -> Fit {
        let mut combinations = Vec::new();
        let keep = |combination: Option<Combination>| {
            combinations.push(combination?);
            Some(combinations.len() - 1)
        };
        let places: Vec<Option<usize>> = self.best.into_iter().map(keep).collect();
        Fit {
            rows: target_of_row.iter().map(|&target| places[target?]).collect(),
            combinations,
            station_names: model.stations.iter().map(|station| station.name.clone()).collect(),
        }
    }
}

/// The share of a correction that is not made, if the shadow has a part in it.
///
/// The shadow can explain all the noise that a run sees. The error that is left then comes from rounding,
/// or from a few long lines that the run happens to miss, and no interval shows it. So some plain noise is
/// kept: at least as much as a few more waiting customers would make.
fn left_out(batches: &Batches) -> f64 {
    (2.0 / (batches.found_full as f64).sqrt()).clamp(LEAST_LEFT_OUT, 1.0)
}

/// A quantile's multiples are fitted at a rough guess of it. If twice as many values lie beyond that
/// guess as beyond the quantile, the multiples are about twice too large. This factor mends that.
/// It is 1 for other results, and where the shares are so far apart that the quantile is on a step.
fn to_true_quantile(
    batches: &Batches,
    index: usize,
    target: &Target,
    combination: &Combination,
) -> f64 {
    let Measured { ratio, denominator, errors: _, threshold } = batches.measured[index];
    let Some(q) = threshold.and(target.row.key.at) else { return 1.0 };
    let correction =
        batches.series(combination).iter().sum::<f64>() / (BATCHES as f64 * denominator);
    let share = ratio - correction;
    Some(q * (1.0 - q) / (share * (1.0 - share)))
        .filter(|scale| (0.4..2.0).contains(scale))
        .unwrap_or(1.0)
}

/// The sum of multiples of combinations, with each control named once.
fn combine(candidates: &[Combination], coefficients: &[f64]) -> Combination {
    let mut multiples = std::collections::BTreeMap::new();
    for (candidate, &coefficient) in candidates.iter().zip(coefficients).filter(|(_, c)| **c != 0.0)
    {
        for &(control, multiple) in candidate {
            *multiples.entry(control).or_insert(0.0) += coefficient * multiple;
        }
    }
    multiples.into_iter().collect()
}
