//! Stepping outward from the settings tried so far, and knowing when to give up.

use super::SIMULATED_DIGITS;
use super::congestion::Supply;
use super::scale::{Scale, Side};
use super::trials::Trials;
use super::tried::{State, Tried, is_ceiling, miss, noise};
use kendall_model::Metric;

/// The most by which each step multiplies or divides the setting. The first are small, since the
/// answer is usually near and a large model is slow to solve. Together they span about 10^15.
pub(super) const FACTORS: [f64; 13] =
    [1.25, 2.0, 2.0, 2.0, 4.0, 4.0, 4.0, 10.0, 10.0, 100.0, 100.0, 1e3, 1e3];
/// The load at which a step out of instability aims. Trials near load 1 are slow.
const COMFORTABLE_LOAD: f64 = 0.8;
/// How often a step that has left theory's range is halved before anything is simulated.
const MOST_RETREATS: usize = 6;
/// A walk gives up after this many steps in a row that only made things worse.
const MOST_SETBACKS: usize = 4;
/// It also gives up after this many trials in a row that seem to meet the targets, unproven.
const MOST_UNPROVEN: usize = 3;

pub(super) struct Walk {
    side: Side,
    /// The settings that it has stepped on, from the one where it began.
    path: Vec<f64>,
    /// The place in [`FACTORS`] of the next step.
    stride: usize,
    /// How many steps were aimed at a predicted crossing.
    aimed: i32,
    exhausted: bool,
}

impl Walk {
    pub fn new(trials: &Trials, side: Side) -> Self {
        let path = vec![trials.all[trials.outermost(side)].setting];
        Self { side, path, stride: 0, aimed: 0, exhausted: false }
    }

    pub fn side(&self) -> Side {
        self.side
    }

    pub fn steps(&self) -> usize {
        self.path.len() - 1
    }

    pub fn can_step(&self, trials: &Trials) -> bool {
        !self.exhausted && !trials.is_at_bound(self.side)
    }

    /// Tries a setting beyond all the others, unless there is none.
    pub fn step(&mut self, trials: &mut Trials) {
        let last = &trials.all[trials.outermost(self.side)];
        let from = last.setting;
        let state = last.state();
        let wanted = self.next_setting(trials).map(|setting| setting.max(trials.search.lowest()));
        let to = wanted.map(|wanted| trials.last_valid(self.side, wanted));
        let Some(to) = to.filter(|&to| to != from) else {
            self.exhausted = true;
            return;
        };
        let solved = trials.judge.solve(to);
        if solved.is_decided() || !self.crosses_within_theory(trials, to) && !trials.must_stop() {
            trials.add(solved);
        }
        let reached = &trials.all[trials.outermost(self.side)];
        if reached.state() < state {
            self.stride = 0;
            self.aimed = 0;
        }
        self.path.push(reached.setting);
    }

    fn next_setting(&mut self, trials: &Trials) -> Option<f64> {
        let side = self.side;
        let last = &trials.all[trials.outermost(side)];
        let from = last.setting;
        let scale = trials.search.scale(SIMULATED_DIGITS);
        let Some(factor) = FACTORS.get(self.stride) else {
            return (side == Side::Down && trials.search.least == 0.0).then_some(0.0);
        };
        let farthest = from * factor.powf(side.sign());
        // A step aims a little past the crossing, and further each time that it falls short. A
        // simulation needs more room, since it is slowest where a result is close to its limit.
        let margin = if last.trial.simulated { 0.4 } else { 0.05 } * 4f64.powi(self.aimed);
        let aim = self.predicted_crossing(trials).map(|at| from + (at - from) * (1.0 + margin));
        let aim = aim.filter(|&aim| side.is_beyond(farthest, aim));
        match aim {
            Some(_) => self.aimed += 1,
            None => self.stride += 1,
        }
        let to = scale.nearest(aim.unwrap_or(farthest));
        Some(if side.is_beyond(to, from) { to } else { scale.next(from, side) })
    }

    /// Where, by the last two trials, the results will reach their limits or the model become stable.
    fn predicted_crossing(&self, trials: &Trials) -> Option<f64> {
        let place = trials.outermost(self.side);
        let last = &trials.all[place];
        let before = trials.neighbour(place, self.side.opposite())?;
        let (scale, level) = match (before.state(), last.state()) {
            (State::HasResults, State::HasResults) => (trials.scale(&[]), 0.0),
            // A load is in proportion to a power of most keys, counts included.
            (State::Unstable, State::Unstable) => {
                (Scale::Digits(SIMULATED_DIGITS), COMFORTABLE_LOAD.ln())
            }
            _ => return None,
        };
        let [a, b] = [last, before].map(|tried| (tried.setting, tried.miss()));
        scale.crossing(a, b, level).filter(|&at| !self.side.is_beyond(last.setting, at))
    }

    /// Theory decided the last trial and does not decide `unsolved`, as when a Markov chain has
    /// grown too large. Looks between them, by theory alone, for a trial with the other outcome.
    fn crosses_within_theory(&self, trials: &mut Trials, mut unsolved: f64) -> bool {
        let scale = trials.search.scale(SIMULATED_DIGITS);
        for _ in 0..MOST_RETREATS {
            let last = &trials.all[trials.outermost(self.side)];
            let from = last.setting;
            let met = last.meets_all();
            let is_far = |at: f64| (at - from).abs() > 3.0 * (unsolved - from).abs();
            if !last.is_exact() || self.predicted_crossing(trials).is_some_and(is_far) {
                break;
            }
            let Some(middle) = scale.middle(from, unsolved).filter(|_| !trials.must_stop()) else {
                break;
            };
            let solved = trials.judge.solve(middle);
            if !solved.is_decided() {
                unsolved = middle;
                continue;
            }
            let place = trials.add(solved);
            if trials.all[place].meets_all() != met {
                return true;
            }
        }
        false
    }

    /// The trials on its path, from the latest back.
    fn latest<'t>(&self, trials: &'t Trials) -> Vec<&'t Tried> {
        self.path.iter().rev().map(|&setting| trials.at(setting)).collect()
    }

    /// What the latest step added to the stations.
    pub fn supply(&self, trials: &Trials) -> Supply {
        match self.latest(trials)[..] {
            [last, before, ..] => last.congestion.supply_since(&before.congestion),
            _ => Supply::Unchanged,
        }
    }

    /// While no trial meets the targets: whether none further on will either.
    pub fn is_hopeless(&self, trials: &Trials) -> bool {
        let latest = self.latest(trials);
        let [last, before, ..] = latest[..] else { return false };
        let is_setback = |pair: &&[&Tried]| {
            pair[0].state() == State::Failed
                || pair[0].miss() > pair[1].miss() + pair[0].noise() + pair[1].noise() + 0.01
        };
        // With simulation ruled out only theory can help, and it does not return as a count grows.
        let is_growing = trials.search.integer && self.side == Side::Up;
        let is_unproven = |tried: &&&Tried| {
            // An event can be too rare even to sample, far from the setting that is sought.
            let is_unseen =
                tried.run.as_ref().is_some_and(|run| run.rare.is_some()) && tried.noise() == 0.0;
            tried.is_undecided()
                && if tried.trial.simulated && !is_unseen {
                    tried.miss() <= 0.0
                } else {
                    is_growing
                }
        };
        match last.state() {
            State::Unstable => last.rank() > (before.state(), before.miss() + 1e-9),
            _ if latest.windows(2).take_while(is_setback).count() >= MOST_SETBACKS => true,
            _ if latest.iter().take_while(is_unproven).count() >= MOST_UNPROVEN => true,
            _ => last.missed().any(|target| self.has_levelled_off(trials, target)),
        }
    }

    /// Whether a target has stopped improving, for a reason that rules out its improving later.
    /// To be flat is not enough: a loss can stay the same until the buffer holds a whole burst.
    fn has_levelled_off(&self, trials: &Trials, index: usize) -> bool {
        let latest = self.latest(trials);
        let gain = |step: usize| {
            let [after, before] =
                [step, step + 1].map(|back| latest.get(back)?.trial.targets.get(index));
            let (after, before) = (after?, before?);
            let noise = (noise(after) + noise(before)).min(0.05);
            Some((miss(before)? - miss(after)? - noise).max(0.0))
        };
        let target = &latest[0].trial.targets[index];
        let slight = miss(target).map_or(0.0, |miss| (0.05 * miss).min(1e-3));
        let Some(last_gain) = gain(0).filter(|&gain| gain <= slight) else { return false };
        match self.supply(trials) {
            Supply::MoreMayHelp => false,
            Supply::EnoughServers(_)
            | Supply::IdleServers(_)
            | Supply::EnoughRoom(_)
            | Supply::Overloaded(_) => true,
            Supply::Unchanged => {
                // No time is shorter than the service in it, and no throughput above the bottleneck's.
                let has_a_bound = match is_ceiling(target) {
                    true => latest[0].congestion.all_service[index],
                    false => target.result.metric == Metric::Throughput,
                };
                has_a_bound && gain(1).is_some_and(|earlier| last_gain <= earlier)
            }
        }
    }
}
