//! The search. It finds any setting that meets the targets, then the side on which they get
//! harder to meet, and then the last setting on that side that still meets them.

use super::congestion::Supply;
use super::scale::Side;
use super::trials::Trials;
use super::tried::{State, Tried, is_ceiling, miss, noise};
use super::walk::Walk;
use super::{SIMULATED_DIGITS, gaps};
use kendall_model::Sorting;
use kendall_results::{TargetOutcome, Verdict};

/// The most trials made between failing ones, and the most of those that are simulated.
const MOST_PROBES: usize = 60;
const MOST_SIMULATED_PROBES: usize = 8;
/// Exact values that differ by less than this share may differ only by the solver's error.
const SOLVER_ERROR: f64 = 1e-6;

pub(super) enum Found {
    /// The answer is the last trial on this side that meets the targets.
    Edge(Side),
    /// Every setting tried meets the targets, and no bound was reached.
    Everywhere,
    /// No setting tried meets the targets. This is what the last step up added to the stations.
    Nowhere(Supply),
}

pub(super) fn run(trials: &mut Trials) -> Found {
    if let Err(supply) = find_any(trials) {
        return Found::Nowhere(supply);
    }
    let mut walks = Side::BOTH.map(|side| Walk::new(trials, side));
    let side = harder_side(trials, &mut walks);
    let mut sides = [side, side.opposite()].into_iter();
    match sides.find(|&next| walk_to_edge(trials, &mut walks[next as usize], next == side)) {
        Some(side) => {
            narrow(trials, side);
            Found::Edge(side)
        }
        None if trials.out_of_time => Found::Edge(side),
        None if trials.search.integer => Found::Edge(Side::Down),
        None => Found::Everywhere,
    }
}

/// Makes trials until one meets all the targets.
fn find_any(trials: &mut Trials) -> Result<(), Supply> {
    let mut walks = [Side::Up, Side::Down].map(|side| Walk::new(trials, side));
    let (mut probes, mut simulated_probes) = (0, 0);
    while !trials.all.iter().any(Tried::meets_all) {
        let is_open = |walk: &Walk| walk.can_step(trials) && !walk.is_hopeless(trials);
        let open: Vec<Side> = walks.iter().filter(|walk| is_open(walk)).map(Walk::side).collect();
        let probe = gaps::promising(trials, |side| open.contains(&side))
            .filter(|_| probes < MOST_PROBES && simulated_probes < MOST_SIMULATED_PROBES);
        // The side whose last trial came closer goes next; if they are alike, they take turns.
        let order = |walk: &Walk| (trials.all[trials.outermost(walk.side())].rank(), walk.steps());
        let next = (walks.iter_mut().filter(|walk| open.contains(&walk.side())))
            .reduce(|a, b| if order(b) < order(a) { b } else { a });
        match (probe, next) {
            (None, None) => return Err(walks[0].supply(trials)),
            _ if trials.must_stop() => return Err(Supply::Unchanged),
            (Some(setting), _) => {
                let place = trials.add(trials.judge.solve(setting));
                probes += 1;
                simulated_probes += usize::from(trials.all[place].trial.simulated);
            }
            (None, Some(walk)) => walk.step(trials),
        }
    }
    Ok(())
}

/// The side on which the first target gets worse. If the key does not affect it, the next decides.
fn harder_side(trials: &mut Trials, walks: &mut [Walk; 2]) -> Side {
    loop {
        if let Some(side) = worsening_side(trials, 0).or_else(|| overloaded_side(trials)) {
            return side;
        }
        let is_open = |walk: &&mut Walk| {
            trials.all[trials.outermost(walk.side())].state() == State::HasResults
                && walk.can_step(trials)
                && !has_enough(walk, trials)
        };
        match walks.iter_mut().filter(is_open).min_by_key(|walk| walk.steps()) {
            Some(walk) if !trials.must_stop() => walk.step(trials),
            _ => break,
        }
    }
    let targets = trials.all.iter().map(|tried| tried.trial.targets.len()).max().unwrap_or(0);
    let failing = || Side::BOTH.into_iter().find(|&side| failing_neighbour(trials, side).is_some());
    let by_target = (1..targets).find_map(|target| worsening_side(trials, target));
    by_target.or_else(failing).unwrap_or(Side::Down)
}

fn has_enough(walk: &Walk, trials: &Trials) -> bool {
    !matches!(walk.supply(trials), Supply::Unchanged | Supply::MoreMayHelp)
}

/// The side on which a target gets worse, going by the nearest trial at which it clearly differs.
fn worsening_side(trials: &Trials, index: usize) -> Option<Side> {
    let place = trials.outermost_meeting(Side::Down)?;
    let here = &trials.all[place].trial.targets[index];
    let compare = |side: Side, distance: usize| {
        let other =
            trials.all.get(place.checked_add_signed(side.sign() as isize * distance as isize)?)?;
        Some(if is_clearly_worse(other.trial.targets.get(index)?, here)? {
            side
        } else {
            side.opposite()
        })
    };
    (1..trials.all.len()).find_map(|distance| Side::BOTH.iter().find_map(|&s| compare(s, distance)))
}

/// Whether `other` is worse than `met`, which is within its limit; `None` if they cannot be told apart.
fn is_clearly_worse(other: &TargetOutcome, met: &TargetOutcome) -> Option<bool> {
    if other.verdict == Verdict::Differs {
        return Some(true);
    }
    let error = |target: &TargetOutcome| target.half_width.or(target.exact.then_some(0.0));
    let (a, b) = (other.value?, met.value?);
    let is_clear = (a - b).abs() > error(other)? + error(met)? + SOLVER_ERROR * a.max(b);
    is_clear.then_some((a > b) == is_ceiling(met))
}

/// An unstable model has too much of everything. So where a ceiling has been the same in two
/// trials, as the wait is when nothing is random, it is taken to get worse towards instability.
fn overloaded_side(trials: &Trials) -> Option<Side> {
    let mut first_targets = trials.all.iter().filter_map(|tried| tried.trial.targets.first());
    first_targets.nth(1).filter(|target| is_ceiling(target))?;
    Side::BOTH.into_iter().find(|&side| trials.all[trials.outermost(side)].trial.unstable)
}

/// The trial just beyond the last one on that side that meets the targets.
pub(super) fn failing_neighbour<'t>(trials: &'t Trials, side: Side) -> Option<&'t Tried> {
    trials.neighbour(trials.outermost_meeting(side)?, side)
}

/// Steps until a trial fails, and says whether one did. On the `harder` side, the last valid
/// setting is an edge too, provided that some target does get worse towards it.
fn walk_to_edge(trials: &mut Trials, walk: &mut Walk, harder: bool) -> bool {
    let side = walk.side();
    while failing_neighbour(trials, side).is_none() {
        let targets = trials.all[trials.outermost(side)].trial.targets.len();
        let worsens = (0..targets).any(|target| worsening_side(trials, target) == Some(side));
        if !walk.can_step(trials) {
            return harder && trials.is_at_bound(side) && (worsens || trials.search.integer);
        }
        if !worsens && has_enough(walk, trials) || trials.must_stop() {
            return false;
        }
        walk.step(trials);
    }
    true
}

/// Closes in on the edge until the settings on either side of it are neighbours on the scale. It
/// interpolates, and bisects whenever that stops converging quickly, as Brent's method does.
fn narrow(trials: &mut Trials, side: Side) {
    let mut theory_has_gaps = false;
    let mut settings: Vec<f64> = Vec::new();
    while let Some(place) = trials.outermost_meeting(side)
        && let Some(fails) = trials.neighbour(place, side)
    {
        let meets = &trials.all[place];
        let coarse = trials.search.scale(SIMULATED_DIGITS);
        let scale = if theory_has_gaps { coarse } else { trials.scale(&[meets, fails]) };
        let (a, b) = (meets.setting, fails.setting);
        let converges = |guess: &f64| match settings[..] {
            [.., third, second, last] => (guess - last).abs() < (second - third).abs() / 2.0,
            _ => true,
        };
        let guess = interpolate(trials, meets, fails).and_then(|at| scale.between(a, b, at));
        let Some(setting) = guess.filter(converges).or_else(|| scale.middle(a, b)) else { return };
        if trials.must_stop() {
            return;
        }
        let solved = trials.judge.solve(setting);
        if solved.is_decided() || scale == coarse {
            trials.add(solved);
            settings.push(setting);
        } else {
            theory_has_gaps = true;
        }
    }
}

/// Where the target that `fails` misses by most reaches its limit, if that is between the two trials.
fn interpolate(trials: &Trials, meets: &Tried, fails: &Tried) -> Option<f64> {
    let unmet =
        fails.trial.targets.iter().enumerate().filter(|(_, t)| t.verdict != Verdict::Agrees);
    let (index, _) = (unmet.filter_map(|(index, target)| Some((index, miss(target)?))))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let point = |tried: &Tried| Some((tried.setting, miss(tried.trial.targets.get(index)?)?));
    let scale = trials.scale(&[]);
    if meets.trial.simulated || fails.trial.simulated {
        // To be proven, a result must be inside its limit by about twice the half-width that the
        // whole budget gives.
        let level =
            if fails.is_undecided() { -2.0 * noise(&fails.trial.targets[index]) } else { 0.0 };
        return scale.crossing(point(meets)?, point(fails)?, level);
    }
    let mut nearest: Vec<_> =
        trials.all.iter().filter(|t| t.is_exact()).filter_map(point).collect();
    nearest.order_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let crossing = scale.crossing(*nearest.first()?, *nearest.get(1)?, 0.0);
    crossing.filter(|at| (at - meets.setting) * (at - fails.setting) <= 0.0)
}
