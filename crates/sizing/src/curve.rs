//! More exact trials around the answer, so that a chart can draw a smooth curve through it.

use super::EXACT_DIGITS;
use super::scale::Side;
use super::trials::Trials;
use super::tried::{State, Tried};
use kendall_results::Trial;
use std::time::{Duration, Instant};

const MOST_STEPS: f64 = 14.0;
const FEWEST_STEPS: f64 = 4.0;
/// The most that a step changes the setting, as a share of the answer.
const WIDEST_STEP: f64 = 0.03;
/// The most that it changes the logarithm of a result, unless the key is a count.
const STEEPEST_STEP: f64 = 0.2;
/// Only a large Markov chain takes this long, and its curve is then just shorter.
const TIME_FOR_A_SIDE: Duration = Duration::from_secs(2);

/// Trials at round, evenly spaced settings on both sides of the answer.
pub(super) fn around(trials: &Trials, answer: &Tried, neighbour: Option<&Tried>) -> Vec<Trial> {
    let (search, judge) = (trials.search, &trials.judge);
    let step = step(answer, neighbour.filter(|_| !search.integer)).max(f64::from(search.integer));
    let middle = (answer.setting / step).round();
    let steps = (middle / 2.5).clamp(FEWEST_STEPS, MOST_STEPS) as i32;
    let mut curve = Vec::new();
    for side in Side::BOTH.into_iter().filter(|_| step > 0.0) {
        let started = Instant::now();
        let has_time = || started.elapsed() < TIME_FOR_A_SIDE && !judge.is_out_of_time();
        let solved = (i32::from(side == Side::Up)..=steps)
            .map(|n| (middle + side.sign() * f64::from(n)) * step)
            .take_while(|&setting| setting >= search.lowest())
            .take_while(|_| has_time() && !judge.control.is_interrupted())
            .map(|setting| judge.solve(search.scale(EXACT_DIGITS).nearest(setting)))
            .take_while(|solved| solved.is_decided() && solved.tried.state() != State::Failed);
        curve.extend(solved.map(|solved| solved.tried.trial));
    }
    curve
}

/// 1, 2 or 5 times a power of ten. It is shorter where the neighbour shows the results to be steep.
fn step(answer: &Tried, neighbour: Option<&Tried>) -> f64 {
    let widest = WIDEST_STEP * answer.setting;
    let longest = neighbour.filter(|other| other.is_exact()).map_or(widest, |other| {
        let slope = (other.miss() - answer.miss()) / (other.setting - answer.setting);
        (STEEPEST_STEP / slope.abs()).max(1e-3 * widest).min(widest)
    });
    let decade = 10f64.powf(longest.log10().floor());
    let mut steps = [5.0, 2.0].into_iter().map(|n| n * decade);
    steps.find(|&step| step <= longest).unwrap_or(decade)
}
