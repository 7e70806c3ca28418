//! Which controls a result is regressed on, with the most promising first.

use super::batches::Batches;
use super::fit::Combination;
use super::fit_length::BATCHES;
use kendall_engine::{
    CONTROLS, CONTROLS_BY_PROMISE, FIRST_SHADOW_RAMP, Input, MAIN_CONTROLS, SHADOW_CONTROLS,
    SMOOTH_CONTROLS,
};

/// A control that bends at some level is used only if so many batches went beyond it.
const BEYOND_A_KNEE: usize = 24;
/// Up to this many stations each get a multiple of their own in a result from end to end.
const MOST_STATIONS: usize = 16;

/// A station's controls, but for those that bend where the backlog has seldom been. Their
/// multiples would rest on a few batches, and be far out in a run that goes further.
///
/// Beyond some backlog, more of it makes no difference to a share. So a result that `is_share` gets the
/// controls that level off, and those that keep growing only if the fit has often seen them do so.
pub(super) fn of_station(batches: &Batches, station: usize, is_share: bool) -> Vec<Combination> {
    let value =
        |control: usize, batch: usize| batches.controls[station * CONTROLS + control][batch];
    let is_often_passed = |knee: &&[usize]| {
        let passed = |&batch: &usize| {
            let mut pairs = knee.iter().zip(&CONTROLS_BY_PROMISE).take(Input::ALL.len());
            pairs.any(|(&cut_off, &whole)| {
                let (cut_off, whole) = (value(cut_off, batch), value(whole, batch));
                (cut_off - whole).abs() > 1e-6 * whole.abs()
            })
        };
        (0..BATCHES as usize).filter(passed).count() >= BEYOND_A_KNEE
    };
    let (smooth, knees) = CONTROLS_BY_PROMISE.split_at(SMOOTH_CONTROLS);
    let knees: Vec<&[usize]> = knees.chunks(Input::ALL.len() + 1).collect();
    let passed = knees.iter().copied().take_while(is_often_passed).count();
    let (growing, level) = smooth.split_at(Input::ALL.len() + 1);
    let groups = match is_share {
        false => [&[smooth], &knees[..passed]].concat(),
        true if passed < knees.len() => [&[level], &knees[..=passed]].concat(),
        true => [&[level], &knees[..], &[growing]].concat(),
    };
    groups.concat().into_iter().map(|control| vec![(station * CONTROLS + control, 1.0)]).collect()
}

/// The shadow's controls, likewise. They are numbered after those of its station, which is the only one.
///
/// A mean keeps growing with the number present, so each of its ramps is joined to all higher ones.
pub(super) fn of_shadow(batches: &Batches, is_share: bool) -> Vec<Combination> {
    let candidate = |first: usize| {
        let end = if is_share || first < FIRST_SHADOW_RAMP { first + 1 } else { SHADOW_CONTROLS };
        (first..end).map(|control| (CONTROLS + control, 1.0)).collect()
    };
    let is_often_reached = |&control: &usize| batches.reached[control] >= BEYOND_A_KNEE;
    (0..SHADOW_CONTROLS).filter(is_often_reached).map(candidate).collect()
}

/// The candidates for a result from end to end: the stations' best combinations, summed and singly,
/// and then their main controls, since one station's luck reaches the others too.
pub(super) fn along(stations: &[usize], best: &[[Combination; 2]]) -> Vec<Combination> {
    let summed =
        |role: usize| stations.iter().flat_map(|&station| best[station][role].clone()).collect();
    let mut candidates = vec![summed(0), summed(1)];
    if stations.len() <= MOST_STATIONS {
        candidates.extend(stations.iter().map(|&station| best[station][0].clone()));
    }
    if stations.len() <= MOST_STATIONS / 2 {
        for control in &CONTROLS_BY_PROMISE[..MAIN_CONTROLS] {
            candidates
                .extend(stations.iter().map(|station| vec![(station * CONTROLS + control, 1.0)]));
        }
    }
    candidates
}
