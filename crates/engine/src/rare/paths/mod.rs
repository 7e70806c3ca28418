//! Rare events that a run of unlucky draws brings about.
//!
//! An ordinary path runs in its steady state. Now and then a copy of it sets out under a twist that
//! makes the queue grow. At every step, what the copy meets is counted with the weight `1 / mass`
//! (see `mixture`). The mass grows exponentially, so the count soon stops changing, and it is one
//! sample. The mean of the samples is the steady-state mean for one step.
//!
//! This is because the mass is a sum with one term for each step at which a twist could have begun,
//! and by stationarity each of those steps is as good as the one at which it did. No cycles are
//! needed, and one path serves every level on its way up.
//!
//! From the bottom up: `inputs`, `twist`, `balance`, `easing`, `stage` and `scripts` make the
//! candidates; `mixture`, `walker` and `launcher` make paths; `aims` and `observers` count;
//! `learning` tunes.

mod aims;
mod balance;
mod easing;
mod focus;
mod inputs;
mod launcher;
mod learning;
mod mixture;
mod observers;
mod scripts;
mod stage;
mod twist;
mod walker;

pub(super) use focus::Focus;

use super::sampler::{Allowance, Sampler, Totals};
use super::suitability::line;
use crate::draw::{Purpose, Streams};
use crate::event::Steered;
use crate::halt::Halt;
use crate::plan::Plan;
use aims::Aims;
use inputs::Inputs;
use kendall_model::ResultKey;
use launcher::{Launcher, Sample};
use mixture::Mixture;
use scripts::Script;
use stage::Stage;
use twist::Twist;
use walker::Setting;

/// The number of the pilot's replication.
const PILOT: u64 = u64::MAX;
/// A stage's pace is the steps that it takes to make a path this many times likelier.
const PACE_FACTOR: f64 = 1e4;
/// The warm-up lasts at least this many times the slowest pace, so that the mass is steady too.
const WARMUP_PACES: u64 = 4;
const LEARNING_ROUNDS: usize = 4;
const SAMPLES_PER_SCRIPT: usize = 80;
/// Where a twist is steep, a replication has at least this many samples. Then even a gentle script
/// with the least share is tried often enough to show what the others miss.
const FEWEST_IF_STEEP: u64 = 64;

pub(super) struct Paths {
    system: System,
    mixture: Mixture,
    /// The visits and the steps of the warm-up.
    warmup: (u64, u64),
    /// The steps between one sample and the next.
    spacing: u64,
    /// About the least probability among the results.
    least: f64,
}

/// What does not change during the pilot.
struct System {
    inputs: Inputs,
    aims: Aims,
    blank: Plan,
    line: Vec<usize>,
    seed: u64,
    is_steep: bool,
}

impl System {
    fn setting<'a>(&'a self, mixture: &'a Mixture) -> Setting<'a> {
        let watched = self.aims.focus.station();
        Setting {
            inputs: &self.inputs,
            mixture,
            watched,
            line: &self.line,
            is_steep: self.is_steep,
        }
    }

    fn launcher(&self, mixture: &Mixture, replication: u64) -> Launcher {
        let Self { inputs, aims, blank, line: _, seed, is_steep: _ } = self;
        let system = Steered::new(blank, replication, &inputs.model, inputs.clock);
        let rng = Streams { seed: *seed, replication }.open(Purpose::RareEvents);
        Launcher::new(system, self.setting(mixture), aims, rng)
    }

    /// The pace of each stage of a script; `None` if one is too slow to be of use.
    fn paces(
        &self,
        script: &Script,
        allowance: Allowance,
        visits: &mut u64,
    ) -> Result<Option<Vec<f64>>, Halt> {
        const TRIES: u64 = 4;
        let mut pace = |stage: &Stage| {
            let Some(truth) = Twist::none(&self.inputs) else { return Ok(None) };
            let mixture = Mixture::new(vec![(vec![stage.clone()], Vec::new())], truth);
            let (mut launcher, setting) = (self.launcher(&mixture, PILOT), self.setting(&mixture));
            let paces: Result<Option<Vec<u64>>, Halt> = (0..TRIES)
                .map(|_| launcher.pace(PACE_FACTOR, allowance.visits / 20, setting, allowance))
                .map(Result::transpose)
                .collect::<Option<Result<_, _>>>()
                .transpose();
            *visits += launcher.work.visits();
            Ok(paces?.map(|paces| (paces.iter().sum::<u64>() / TRIES) as f64))
        };
        let paces: Vec<Option<f64>> = script.iter().map(&mut pace).collect::<Result<_, Halt>>()?;
        Ok(paces.into_iter().collect())
    }
}

impl Paths {
    /// Runs the pilot, and gives its visits too. `None` if it cannot make any of the events happen.
    /// `warmup` is the customers that an ordinary run discards.
    pub fn new(
        plan: &Plan,
        focus: Focus,
        keys: &[ResultKey],
        warmup: u64,
        allowance: Allowance,
    ) -> Result<(Option<Self>, u64), Halt> {
        let (model, seed) = (&plan.model, plan.streams(0).seed);
        let line = line(model).filter(|_| focus == Focus::Line).unwrap_or_default();
        let inputs = Inputs::new(model, plan.layout.clock, !line.is_empty());
        let (aims, blank) = (Aims::new(&inputs, focus, keys), Steered::blank_plan(model, seed));
        let (candidates, is_steep) = scripts::candidates(&inputs, focus, keys);
        let system = System { inputs, aims, blank, line, seed, is_steep };
        let (mut scripts, mut visits) = (Vec::new(), 0);
        for script in candidates {
            let paces = system.paces(&script, allowance, &mut visits)?;
            scripts.extend(paces.map(|paces| (script, paces)));
            allowance.check(visits)?;
        }
        let slowest = scripts.iter().flat_map(|(_, paces)| paces).copied().reduce(f64::max);
        let Some((slowest, truth)) = slowest.zip(Twist::none(&system.inputs)) else {
            return Ok((None, visits));
        };
        let warmup_visits = warmup.saturating_mul(model.visited_stations().count() as u64);
        let mut paths = Self {
            system,
            mixture: Mixture::new(scripts, truth),
            warmup: (warmup_visits, WARMUP_PACES * slowest as u64 + 200),
            spacing: (slowest as u64 / 4).max(20),
            least: 1.0,
        };
        let mut launcher = paths.system.launcher(&paths.mixture, PILOT);
        let has_seen_any = paths.learn(&mut launcher, allowance)?;
        Ok((has_seen_any.then_some(paths), visits + launcher.work.visits()))
    }

    fn learn(&mut self, launcher: &mut Launcher, allowance: Allowance) -> Result<bool, Halt> {
        let Self { system, mixture, warmup, spacing, least } = self;
        let aims = &system.aims;
        launcher.warm_up(*warmup, system.setting(mixture), aims, allowance)?;
        launcher.walk(warmup.1, system.setting(mixture), allowance)?;
        let is_first = |&state: &usize| mixture.states[state].share > 0.0;
        let firsts: Vec<usize> = (0..mixture.states.len() - 1).filter(is_first).collect();
        let least_seen = |samples: &[Sample], launcher: &Launcher, all| {
            learning::least_seen(samples, &launcher.exposure.per_step(aims), all)
        };

        // Each script gets a few tries at whatever has not been seen, however deep that lies.
        let mut samples = Vec::new();
        for &first in firsts.iter().cycle().take(4 * firsts.len() + 8) {
            let is_rich = launcher.work.visits() < allowance.visits / 8;
            let Some(least) = least_seen(&samples, launcher, is_rich) else { return Ok(false) };
            launcher.walk(*spacing, system.setting(mixture), allowance)?;
            samples.push(launcher.launch(
                first,
                least,
                system.setting(mixture),
                aims,
                allowance,
            )?);
        }
        let Some(seen) = least_seen(&samples, launcher, false) else { return Ok(false) };
        *least = seen;

        let has_choices = mixture.twisted().len() > 1;
        let (rounds, count) = if has_choices {
            (LEARNING_ROUNDS, SAMPLES_PER_SCRIPT * firsts.len())
        } else {
            (1, 24)
        };
        for round in 1..=rounds {
            let limit = allowance.visits / 2 + allowance.visits / 10 * round as u64;
            let limit = limit.min(launcher.work.visits() + allowance.visits / 8);
            samples.clear();
            while samples.len() < count && (samples.is_empty() || launcher.work.visits() < limit) {
                let setting = system.setting(mixture);
                launcher.walk(*spacing, setting, allowance)?;
                let first = launcher.pick_script(setting);
                samples.push(launcher.launch(first, *least, setting, aims, allowance)?);
            }
            *least = least_seen(&samples, launcher, false).unwrap_or(*least);
            learning::adapt(mixture, &samples);
        }
        let steps: u64 = samples.iter().flat_map(|it| &it.course).map(|stay| stay.1).sum();
        *spacing = (steps / samples.len() as u64 / 5).max(10);
        Ok(true)
    }

    pub fn sampler(&self, replication: u64) -> impl Sampler + '_ {
        let launcher = self.system.launcher(&self.mixture, replication);
        PathSampler { paths: self, launcher, totals: Totals::new(self.system.aims.results.len()) }
    }
}

struct PathSampler<'p> {
    paths: &'p Paths,
    launcher: Launcher,
    totals: Totals,
}

impl PathSampler<'_> {
    fn sample_to(&mut self, samples: u64, allowance: Allowance) -> Result<(), Halt> {
        let Self { paths: Paths { system, mixture, warmup, spacing, least }, launcher, totals } =
            self;
        let (setting, aims) = (system.setting(mixture), &system.aims);
        launcher.warm_up(*warmup, setting, aims, allowance)?;
        let samples = if system.is_steep { samples.max(FEWEST_IF_STEEP) } else { samples };
        while totals.samples < samples {
            launcher.walk(*spacing, setting, allowance)?;
            let first = launcher.pick_script(setting);
            let sample = launcher.launch(first, *least, setting, aims, allowance)?;
            totals.sums.iter_mut().zip(sample.values).for_each(|(sums, value)| sums.add(value));
            totals.samples += 1;
        }
        Ok(())
    }
}

impl Sampler for PathSampler<'_> {
    fn extend_to(&mut self, samples: u64, allowance: Allowance) -> Result<(), Halt> {
        let outcome = self.sample_to(samples, allowance);
        self.totals.visits = self.launcher.work.visits();
        self.totals.exposures = self.launcher.exposure.per_step(&self.paths.system.aims);
        outcome
    }

    fn totals(&self) -> &Totals {
        &self.totals
    }
}
