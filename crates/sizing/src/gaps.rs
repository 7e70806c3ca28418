//! Looking between the trials made, for a range that meets the targets and was stepped over.

use super::scale::Side;
use super::trials::Trials;
use super::tried::{State, Tried};
use kendall_model::Metric;

/// How many times faster than around it the miss is allowed to change within a gap.
const STEEPNESS: f64 = 4.0;

/// A setting worth trying between two trials that both fail. `is_open` says whether the search
/// will yet go further on a side.
pub(super) fn promising(trials: &Trials, is_open: impl Fn(Side) -> bool) -> Option<f64> {
    let middle = |a: &Tried, b: &Tried| trials.scale(&[a, b]).middle(a.setting, b.setting);
    // Once nothing is simulated, it costs little to follow theory as far as it goes.
    let theory_ends =
        |a: &Tried, b: &Tried| trials.judge.too_rare && a.is_exact() && b.is_undecided();
    let opposed = trials.all.windows(2).filter(|pair| {
        let (a, b) = (&pair[0], &pair[1]);
        miss_different_targets(a, b) || theory_ends(a, b) || theory_ends(b, a)
    });
    if let Some(setting) = opposed.filter_map(|pair| middle(&pair[0], &pair[1])).next() {
        return Some(setting);
    }
    let dips = (0..trials.all.len()).filter(|&place| is_dip(trials, place, &is_open));
    let gaps = dips.flat_map(|place| Side::BOTH.map(|side| (place, side)));
    let settings = gaps.filter_map(|(place, side)| {
        let (dip, other) = (&trials.all[place], trials.neighbour(place, side)?);
        let setting = middle(dip, other).filter(|_| may_reach_the_limit(trials, place, side))?;
        Some((dip.rank(), width(trials, dip, other), setting))
    });
    // The deepest dip first, and of its two gaps the wider.
    let best = settings.reduce(|a, b| if (b.0, -b.1) < (a.0, -a.1) { b } else { a });
    best.map(|(_, _, setting)| setting)
}

/// Then each target turns from missed to met between the two, and all may be met at once there.
fn miss_different_targets(a: &Tried, b: &Tried) -> bool {
    a.missed().next().is_some()
        && b.missed().next().is_some()
        && a.missed().all(|target| b.missed().all(|other| other != target))
}

/// Whether a trial comes closer to the targets than those beside it.
fn is_dip(trials: &Trials, place: usize, is_open: impl Fn(Side) -> bool) -> bool {
    let tried = &trials.all[place];
    let beside = Side::BOTH.map(|side| (side, trials.neighbour(place, side).map(Tried::rank)));
    // Closer to an undecided trial, a simulation would be undecided too.
    !tried.is_undecided()
        && tried.state() != State::Failed
        && beside.iter().all(|&(side, rank)| rank.map_or(!is_open(side), |r| r >= tried.rank()))
        && beside.iter().any(|(_, rank)| rank.is_some_and(|rank| rank > tried.rank()))
}

/// Whether the slopes around a dip are steep enough to take its miss to 0 within the gap on one side.
fn may_reach_the_limit(trials: &Trials, place: usize, side: Side) -> bool {
    let dip = &trials.all[place];
    let Some(other) = trials.neighbour(place, side) else { return false };
    // Near instability the slopes are no guide, as most results run away there. Throughput does not.
    let is_throughput = |index: usize| dip.trial.targets[index].result.metric == Metric::Throughput;
    if trials.improves_until_unstable(place, side) && !dip.missed().all(is_throughput) {
        return true;
    }
    let slope = |pair: &[Tried]| {
        let change = (pair[0].miss() - pair[1].miss()).abs();
        (pair.iter().all(|tried| tried.state() == dip.state()) && change.is_finite()).then(|| {
            (change - pair[0].noise() - pair[1].noise()) / width(trials, &pair[0], &pair[1])
        })
    };
    // The gap itself, and the one on either side of it.
    let first = if side == Side::Down { place - 1 } else { place };
    let around = &trials.all[first.saturating_sub(1)..trials.all.len().min(first + 3)];
    let steepest = around.windows(2).filter_map(slope).reduce(f64::max);
    steepest.is_none_or(|slope| STEEPNESS * slope * width(trials, dip, other) >= dip.miss())
}

/// The distance between two trials, as the logarithm of their ratio.
fn width(trials: &Trials, a: &Tried, b: &Tried) -> f64 {
    let shift = f64::from(trials.search.integer);
    ((a.setting + shift) / (b.setting + shift)).ln().abs()
}
