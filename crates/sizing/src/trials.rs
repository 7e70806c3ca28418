//! The trials of one search, in the order of their settings.

use super::judge::{Judge, Solved};
use super::scale::{Scale, Side};
use super::tried::{State, Tried};
use super::{EXACT_DIGITS, SIMULATED_DIGITS, Search};

pub(super) struct Trials<'a> {
    pub search: &'a Search<'a>,
    pub judge: Judge<'a>,
    /// Never empty.
    pub all: Vec<Tried>,
    /// The lowest and the highest valid setting, once they are known.
    bounds: [Option<f64>; 2],
    /// Whether a trial was left out because `max_time` had been spent.
    pub out_of_time: bool,
}

impl<'a> Trials<'a> {
    /// Makes the first trial.
    pub fn new(search: &'a Search<'a>, mut judge: Judge<'a>, start: f64) -> Self {
        let first = judge.complete(judge.solve(start));
        Self { search, judge, all: vec![first], bounds: [None; 2], out_of_time: false }
    }

    /// Whether the search has to do without the trial that it is about to make.
    pub fn must_stop(&mut self) -> bool {
        self.out_of_time |= self.judge.is_out_of_time();
        self.out_of_time || self.judge.control.is_interrupted()
    }

    /// Simulates the setting if theory did not decide it, and gives its place in the list.
    pub fn add(&mut self, solved: Solved) -> usize {
        let tried = self.judge.complete(solved);
        let place = self.place_of(tried.setting);
        self.all.insert(place, tried);
        place
    }

    /// The place of a setting in the list, or where it would go.
    pub fn place_of(&self, setting: f64) -> usize {
        self.all.partition_point(|tried| tried.setting < setting)
    }

    /// The trial at a setting that has been tried.
    pub fn at(&self, setting: f64) -> &Tried {
        &self.all[self.place_of(setting)]
    }

    /// The trial next to the one at `place`.
    pub fn neighbour(&self, place: usize, side: Side) -> Option<&Tried> {
        self.all.get(place.checked_add_signed(side.sign() as isize)?)
    }

    /// The place of the last trial on one side.
    pub fn outermost(&self, side: Side) -> usize {
        if side == Side::Down { 0 } else { self.all.len() - 1 }
    }

    /// The place of the last trial on one side that meets all the targets.
    pub fn outermost_meeting(&self, side: Side) -> Option<usize> {
        match side {
            Side::Down => self.all.iter().position(Tried::meets_all),
            Side::Up => self.all.iter().rposition(Tried::meets_all),
        }
    }

    /// Whether the results get better towards one side up to the trial at `place`, and the next is unstable.
    pub fn improves_until_unstable(&self, place: usize, side: Side) -> bool {
        let is_worse = |other: &Tried| {
            other.state() == State::HasResults
                && other.miss() > self.all[place].miss() + other.noise() + 1e-9
        };
        self.all[place].state() == State::HasResults
            && self.neighbour(place, side).is_some_and(|next| next.trial.unstable)
            && self.neighbour(place, side.opposite()).is_some_and(is_worse)
    }

    /// The scale on which to choose a setting beside these trials.
    pub fn scale(&self, beside: &[&Tried]) -> Scale {
        let simulated = beside.iter().any(|tried| tried.trial.simulated);
        self.search.scale(if simulated { SIMULATED_DIGITS } else { EXACT_DIGITS })
    }

    /// Whether the last valid setting on one side has been tried.
    pub fn is_at_bound(&self, side: Side) -> bool {
        let last = self.all[self.outermost(side)].setting;
        self.bounds[side as usize] == Some(last)
            || side == Side::Down && last <= self.search.lowest()
    }

    /// `wanted`, which is beyond all trials, or the last valid setting on the way to it. Finding
    /// that takes no trial, since the scenario's reader says which settings are valid.
    pub fn last_valid(&mut self, side: Side, wanted: f64) -> f64 {
        let is_valid = |setting| self.search.experiment(setting).is_ok();
        if is_valid(wanted) {
            return wanted;
        }
        let outermost = &self.all[self.outermost(side)];
        let scale = self.scale(&[outermost]);
        let (mut valid, mut invalid) = (outermost.setting, wanted);
        while let Some(middle) = scale.middle(valid, invalid) {
            *(if is_valid(middle) { &mut valid } else { &mut invalid }) = middle;
        }
        // An invalid 0 is no bound worth reporting: the settings only come ever closer to it.
        if invalid > 0.0 || scale == Scale::Whole {
            self.bounds[side as usize] = Some(valid);
        }
        valid
    }
}
