//! The shadow's control variates, as a replication reports them.

use super::counts::{CLASSES, Counts, Level};
use super::design::{Design, Known};
use super::functions::FUNCTIONS;

/// One for each function, after one that sets the arrivals who find all servers busy against the time they are.
pub const SHADOW_CONTROLS: usize = 1 + FUNCTIONS;
/// The place of the first whose function is a ramp. The rest are those of higher and higher levels.
pub const FIRST_SHADOW_RAMP: usize = 2;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShadowControls {
    /// Each has mean 0 in the steady state.
    pub values: [f64; SHADOW_CONTROLS],
    /// For each, how many arrivals found a number at which its function is not 0. The first counts those who found
    /// at least as many present as the station has servers.
    pub reached: [u64; SHADOW_CONTROLS],
    /// For service times and for gaps, if the controls take them to be exponential: how many were
    /// under 1 median, how many more were under 2, and so on. The last counts the rest.
    pub classes: [Option<[u64; CLASSES]>; 2],
}

impl ShadowControls {
    pub(super) fn new(design: &Design, Counts { levels, classes, .. }: &Counts) -> Self {
        let classes =
            [0, 1].map(|input| (design.per_median[input] > 0.0).then_some(classes[input]));
        let mut controls = Self { classes, ..Self::default() };
        let is_used = |level: &Level| level.time > 0 || level.arrivals > 0 || level.gaps_after > 0;
        let used = levels.iter().rposition(is_used).map_or(0, |last| last + 1);
        for (present, level) in levels[..used].iter().enumerate() {
            let (functions, arrivals) = (design.functions.at(present), level.arrivals as f64);
            let time = if design.arrivals_are_poisson { level.time } else { level.gaps_after };
            let expected_arrivals = design.arrival_rate * time as f64;
            if design.functions.is_full(present) {
                // With constant gaps this would be rounding alone, which a fit could blow up into a bias.
                if !design.gaps_are_constant {
                    controls.values[0] += arrivals - expected_arrivals;
                }
                controls.reached[0] += level.arrivals;
            }
            let terms: [f64; FUNCTIONS] = match &design.known {
                // The number goes up by one as often as it comes back down.
                Known::ServiceRate(rate) => {
                    let time_above = levels.get(present + 1).map_or(0, |above| above.time);
                    let busy = (present as u64 + 1).min(design.servers);
                    let expected_departures = rate * busy as f64 * time_above as f64;
                    functions.map(|value| value * (expected_arrivals - expected_departures))
                }
                // In the steady state, a function has the same mean now as later.
                Known::Newcomers(poisson) => {
                    let waiting = (present as u64).saturating_sub(design.servers);
                    let later = design.functions.after(waiting as usize, poisson);
                    std::array::from_fn(|function| {
                        (functions[function] - later[function]) * arrivals
                    })
                }
            };
            for (function, term) in terms.into_iter().enumerate() {
                controls.values[1 + function] += term;
                controls.reached[1 + function] +=
                    level.arrivals * u64::from(functions[function] > 0.0);
            }
        }
        controls
    }
}
