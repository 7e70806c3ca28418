//! An ordinary path in its steady state, and the twisted copies that set out from it.

use super::aims::Aims;
use super::observers::{Events, Exposure};
use super::walker::{Observer, Setting, Walker};
use crate::draw::Stream;
use crate::event::Steered;
use crate::halt::Halt;
use crate::rare::sampler::Allowance;
use crate::rare::tilt::Law;
use rand::RngExt;

/// Steps between one check of the allowance and the next.
const STEPS_PER_CHECK: u64 = 1 << 12;
/// A warm-up may go on for a random number of steps below this, which has many divisors.
const SCATTER: u64 = 120;
/// Hidden moves of a chain are no visits, but this many steps count as one.
const STEPS_PER_VISIT: u64 = 4;

pub(super) struct Launcher {
    ordinary: Walker,
    pub exposure: Exposure,
    rng: Stream,
    pub work: Work,
}

/// All that has been simulated, on every path.
#[derive(Default)]
pub(super) struct Work {
    steps: u64,
    visits: u64,
}

/// What one twisted path gave.
pub(super) struct Sample {
    /// For each result.
    pub values: Vec<f64>,
    /// The states that it went through, each with its steps.
    pub course: Vec<(usize, u64)>,
}

impl Work {
    pub fn visits(&self) -> u64 {
        self.visits.max(self.steps / STEPS_PER_VISIT)
    }

    #[inline]
    fn step(
        &mut self,
        walker: &mut Walker,
        (setting, allowance): (Setting, Allowance),
        observer: &mut dyn Observer,
        rng: &mut Stream,
    ) -> Result<f64, Halt> {
        let before = walker.system.visits();
        let mass = walker.step(setting, observer, rng)?;
        self.visits += walker.system.visits() - before;
        self.steps += 1;
        if self.steps.is_multiple_of(STEPS_PER_CHECK) {
            allowance.control.add_visits(STEPS_PER_CHECK / 2);
            allowance.check(self.visits())?;
        }
        Ok(mass)
    }
}

impl Launcher {
    pub fn new(system: Steered, setting: Setting, aims: &Aims, rng: Stream) -> Self {
        let exposure = Exposure::new(aims.focus, setting.inputs.sources.len());
        Self { ordinary: Walker::new(system, setting), exposure, rng, work: Work::default() }
    }

    /// Lets at least this many visits and steps pass unmeasured.
    pub fn warm_up(
        &mut self,
        (visits, steps): (u64, u64),
        setting: Setting,
        aims: &Aims,
        allowance: Allowance,
    ) -> Result<(), Halt> {
        let unused = &mut Exposure::new(aims.focus, setting.inputs.sources.len());
        let is_cold = self.work.steps == 0;
        while self.work.visits < visits || self.work.steps < steps {
            self.work.step(&mut self.ordinary, (setting, allowance), unused, &mut self.rng)?;
        }
        // Such a path nearly repeats itself. If all replications began to measure at the same point
        // of its cycle, their exposures would share an error that no interval shows.
        let is_regular = setting.inputs.gaps().any(|law| matches!(law, Law::Constant(_)));
        if is_cold && (setting.is_steep || is_regular) {
            for _ in 0..self.rng.random_range(0..SCATTER) {
                self.work.step(&mut self.ordinary, (setting, allowance), unused, &mut self.rng)?;
            }
        }
        Ok(())
    }

    /// Goes on for about this many steps. The number is random, so as to keep step with no cycle.
    pub fn walk(&mut self, steps: u64, setting: Setting, allowance: Allowance) -> Result<(), Halt> {
        for _ in 0..self.rng.random_range(steps / 2..=steps + steps / 2) {
            let (walker, rng) = (&mut self.ordinary, &mut self.rng);
            self.work.step(walker, (setting, allowance), &mut self.exposure, rng)?;
        }
        Ok(())
    }

    /// The steps that the mixture's first state takes to make a path `factor` times likelier, if
    /// that is at most `most`.
    pub fn pace(
        &mut self,
        factor: f64,
        most: u64,
        setting: Setting,
        allowance: Allowance,
    ) -> Result<Option<u64>, Halt> {
        let mut walker = self.ordinary.clone();
        walker.state = Some(0);
        for steps in 1..=most {
            let (observer, rng) = (&mut self.exposure, &mut self.rng);
            if self.work.step(&mut walker, (setting, allowance), observer, rng)? > factor {
                return Ok(Some(steps));
            }
            walker.counts_starts = false;
        }
        Ok(None)
    }

    /// The first state of a script, picked by the shares.
    pub fn pick_script(&mut self, setting: Setting) -> usize {
        let mut left = self.rng.random::<f64>();
        let mut passed = setting.mixture.states.iter().map(|state| {
            left -= state.share;
            left
        });
        passed.position(|left| left < 0.0).unwrap_or(0)
    }

    /// Follows a script from the state `first`, until the weights are too small to matter beside a
    /// probability of `least`. From there it is ended at random, and weighs double each time that
    /// it is spared, so that nothing is left out on average.
    pub fn launch(
        &mut self,
        first: usize,
        least: f64,
        setting: Setting,
        aims: &Aims,
        allowance: Allowance,
    ) -> Result<Sample, Halt> {
        let (mut walker, mut events) = (self.ordinary.clone(), Events::new(aims, setting));
        walker.state = Some(first);
        let (mut course, mut steps, mut bar) = (vec![(first, 0)], 0.0, 1.0 / least);
        while events.weight > 0.0 || events.follows_anyone() {
            let mass =
                self.work.step(&mut walker, (setting, allowance), &mut events, &mut self.rng)?;
            let state = walker.state.unwrap_or(first);
            course.resize(state - first + 1, (state, 0));
            course[state - first].1 = walker.steps_in_state;
            steps += 1.0;
            let ending = setting.mixture.states[state].ending;
            if ending > 0.0 && self.rng.random::<f64>() < ending {
                events.weight = 0.0;
                walker.close_doors(setting.inputs);
            }
            // The slower the mass grows, the more steps are yet to count at about its present size.
            while events.weight > 0.0 && mass > bar * (steps + 50.0) {
                bar *= 10.0;
                events.weight *= if self.rng.random() && mass < 1e290 { 2.0 } else { 0.0 };
                if events.weight == 0.0 {
                    walker.close_doors(setting.inputs);
                }
            }
        }
        let values = aims.results.iter().map(|(_, bins)| events.bins[bins.clone()].iter().sum());
        Ok(Sample { values: values.collect(), course })
    }
}
