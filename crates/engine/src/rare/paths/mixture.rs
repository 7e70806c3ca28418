//! The weight of a path: one over how much likelier all the scripts together make it.
//!
//! A sample follows one script from one step, but other scripts, begun at other steps, could have
//! given the very same path. The *mass* adds up the likelihood ratios of them all. So the weight is
//! small as soon as any script explains the path well, and no one sample can outweigh the rest.

use super::scripts::Script;
use super::stage::{Gauge, Stage};
use super::twist::Twist;
use crate::event::Steered;
use std::sync::Arc;

/// This share of the samples follows the model as it is, for a few steps. That bounds the weights
/// where a twist explains a path badly, as it does a long idle spell.
pub(super) const UNTWISTED_SHARE: f64 = 0.1;
const UNTWISTED_STEPS: f64 = 20.0;

/// The stages of all scripts in one list, and last of all an untwisted one.
pub(super) struct Mixture {
    pub states: Vec<State>,
    /// The model as it is.
    pub truth: Arc<Twist>,
}

pub(super) struct State {
    stage: Stage,
    /// The share of the samples that begin here: 0 unless it is the first of its script.
    pub share: f64,
    /// The chance at each step of going on to the next state: 0 if it is the last of its script.
    pub onward: f64,
    /// The chance at each step that the sample ends: 0 unless it is the untwisted one.
    pub ending: f64,
}

impl Mixture {
    /// Each script comes with the mean number of steps in each of its stages.
    pub fn new(scripts: Vec<(Script, Vec<f64>)>, truth: Twist) -> Self {
        let (share, mut states) = ((1.0 - UNTWISTED_SHARE) / scripts.len() as f64, Vec::new());
        for (script, lengths) in scripts {
            let last = script.len() - 1;
            states.extend(script.into_iter().enumerate().map(|(place, stage)| State {
                stage,
                share: if place == 0 { share } else { 0.0 },
                onward: if place == last { 0.0 } else { 1.0 / lengths[place].max(2.0) },
                ending: 0.0,
            }));
        }
        let truth = Arc::new(truth);
        states.push(State {
            stage: Stage { twists: vec![truth.clone()], gauge: Gauge::Fixed },
            share: UNTWISTED_SHARE,
            onward: 0.0,
            ending: 1.0 / UNTWISTED_STEPS,
        });
        Self { states, truth }
    }

    /// The states of the scripts, without the untwisted one.
    pub fn twisted(&mut self) -> &mut [State] {
        let count = self.states.len() - 1;
        &mut self.states[..count]
    }
}

impl State {
    pub fn is_last(&self) -> bool {
        self.onward == 0.0
    }
}

/// The mass of one path so far, state by state.
#[derive(Clone)]
pub(super) struct Masses {
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    mass: f64,
    /// The logarithm of a factor by which the mass has yet to be multiplied.
    pending: f64,
    /// The logarithm of the likelihood ratio of the watched station's services alone.
    served: f64,
    /// Which of its stage's twists holds in this step.
    rung: usize,
}

impl Masses {
    pub fn new(mixture: &Mixture) -> Self {
        Self { entries: vec![Entry::default(); mixture.states.len()] }
    }

    /// Any script may go on to its next stage now, and with `starts` any may begin.
    #[inline]
    pub fn begin_step(&mut self, mixture: &Mixture, system: &Steered, starts: bool) {
        let mut coming = 0.0;
        for (entry, state) in self.entries.iter_mut().zip(&mixture.states) {
            let going = entry.mass * state.onward;
            entry.mass *= 1.0 - state.ending;
            entry.mass += coming - going + if starts { state.share } else { 0.0 };
            coming = going;
            entry.rung = state.stage.rung(system);
        }
    }

    /// The twist of a state in this step.
    #[inline]
    pub fn twist<'m>(&self, mixture: &'m Mixture, state: Option<usize>) -> &'m Twist {
        state.map_or(&mixture.truth, |at| &mixture.states[at].stage.twists[self.entries[at].rung])
    }

    /// Accounts for a draw, which `is_watched` if it belongs to a service of the watched station.
    #[inline]
    pub fn book(&mut self, mixture: &Mixture, is_watched: bool, log_ratio: impl Fn(&Twist) -> f64) {
        for (entry, state) in self.entries.iter_mut().zip(&mixture.states) {
            let log_ratio = log_ratio(&state.stage.twists[entry.rung]);
            entry.pending += log_ratio;
            entry.served += if is_watched { log_ratio } else { 0.0 };
        }
    }

    /// Takes in what has been booked, and gives the whole mass.
    #[inline]
    pub fn settle(&mut self) -> f64 {
        let settle = |entry: &mut Entry| {
            let grown = entry.mass * libm::exp(std::mem::take(&mut entry.pending).min(700.0));
            // The limits keep clear of infinity, and of the tiny numbers that processors are slow on.
            entry.mass = if grown < 1e-200 { 0.0 } else { grown.min(1e300) };
            entry.mass
        };
        self.entries.iter_mut().map(settle).sum()
    }

    /// For the last state of each script: its mass, and the logarithm for the watched services.
    pub fn of_last_states(&self, mixture: &Mixture) -> impl Iterator<Item = (f64, f64)> {
        let last = self.entries.iter().zip(&mixture.states).filter(|(_, state)| state.is_last());
        last.map(|(entry, _)| (entry.mass, entry.served))
    }
}
