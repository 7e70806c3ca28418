//! One path of the system, made step by step under the twists of a mixture.
//!
//! A step draws the times that have just begun, waits for the next event, and handles it.

mod draws;

use super::inputs::{Inputs, Owner, Timing};
use super::mixture::{Masses, Mixture};
use super::twist::Twist;
use crate::clock::{LONGEST, Ticks};
use crate::draw::{Stream, unit_exponential};
use crate::event::{Due, Occurrence, Record, Steered, Visitor};
use crate::halt::Halt;
use kendall_model::TraceKind;
use rand::RngExt;
use std::collections::VecDeque;

/// A path that holds more customers than this is given up.
const MOST_PRESENT: u64 = 1_000_000;

/// What all paths of a group have in common.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub inputs: &'a Inputs,
    pub mixture: &'a Mixture,
    /// The station whose services are booked by themselves too.
    pub watched: Option<usize>,
    /// The stations for which each customer's services are drawn as it enters, if any.
    pub line: &'a [usize],
    /// Whether a twist is steep (see `easing`).
    pub is_steep: bool,
}

/// Is told what happens on a path. `mass` is that of the path up to and with what it is told of.
pub(super) trait Observer {
    /// This time has passed, with the system as it still is.
    fn spend(&mut self, time: f64, walker: &Walker, mass: f64);

    /// The next customer to enter has been given services that add up to `work`. Its wait may
    /// have a mass of its own.
    fn foresee(&mut self, _work: Ticks, _mass_of_wait: Option<f64>) {}

    fn see(&mut self, record: &Record, walker: &Walker, mass: f64, rng: &mut Stream);
}

#[derive(Clone)]
pub(super) struct Walker {
    pub system: Steered,
    pub masses: Masses,
    /// The state of the mixture whose twist it follows; `None` for the model as it is.
    pub state: Option<usize>,
    /// The steps that it has taken in that state.
    pub steps_in_state: u64,
    pub present: u64,
    /// Whether the mass counts scripts that begin from now on.
    pub counts_starts: bool,
    takes_arrivals: bool,
    /// Who is in each phase. A source is a blank visitor.
    phases: Vec<Vec<Visitor>>,
    /// A source, and its arrivals that are due and have yet to be let in.
    at_door: Option<(usize, u32)>,
    /// The sources whose next gap has yet to be drawn.
    without_gap: Vec<usize>,
    /// For each station of a line, the services of those who have yet to start there.
    ahead: Vec<VecDeque<Ticks>>,
}

impl Walker {
    pub fn new(mut system: Steered, setting: Setting) -> Self {
        let inputs = setting.inputs;
        let (mut phases, mut without_gap) = (vec![Vec::new(); inputs.phases.len()], Vec::new());
        for (index, source) in inputs.sources.iter().enumerate() {
            match source.as_ref().map(|source| &source.timing) {
                Some(Timing::Phases(_, places)) => phases[places.start].push(Visitor::default()),
                Some(&Timing::Gaps(_, _, Some(first))) => {
                    system.schedule_arrival(index, inputs.clock.duration(first));
                }
                Some(Timing::Gaps(_, _, None)) => without_gap.push(index),
                None => {}
            }
        }
        Self {
            system,
            masses: Masses::new(setting.mixture),
            state: None,
            steps_in_state: 0,
            present: 0,
            counts_starts: true,
            takes_arrivals: true,
            at_door: None,
            phases,
            without_gap,
            ahead: vec![VecDeque::new(); inputs.stations()],
        }
    }

    /// From now on nobody arrives.
    pub fn close_doors(&mut self, inputs: &Inputs) {
        self.takes_arrivals = false;
        self.at_door = None;
        self.without_gap.clear();
        let phases = self.phases.iter_mut().zip(&inputs.phases);
        phases.filter(|(_, owner)| matches!(owner, Owner::Source(_))).for_each(|it| it.0.clear());
    }

    /// Takes a step, and gives the mass after it.
    pub fn step(
        &mut self,
        setting: Setting,
        observer: &mut dyn Observer,
        rng: &mut Stream,
    ) -> Result<f64, Halt> {
        let Setting { inputs, mixture, .. } = setting;
        self.masses.begin_step(mixture, &self.system, self.counts_starts);
        if let Some(state) = &mut self.state {
            let onward = mixture.states[*state].onward;
            if self.steps_in_state > 0 && onward > 0.0 && rng.random::<f64>() < onward {
                *state += 1;
                self.steps_in_state = 0;
            }
            self.steps_in_state += 1;
        }
        let twist = self.masses.twist(mixture, self.state);
        if self.present > MOST_PRESENT {
            return Err(Halt::Crowded { station: 0 });
        } else if let Some(arrival) = self.at_door.take() {
            return self.let_in(arrival, (setting, twist), observer, rng);
        }
        // A steep twist hardly ever ends a step as the model would. So the step then counts for as
        // long as it would truly last, with the mass at its start, however it ends.
        let expected =
            setting.is_steep.then(|| (self.true_length(setting, rng), self.masses.settle()));
        self.draw_times(setting, twist, rng);

        let rate = self.rate_of_moves(twist);
        let (before, clock) = (self.system.now(), inputs.clock);
        let until_move =
            if rate > 0.0 { clock.duration(unit_exponential(rng) / rate) } else { LONGEST };
        let due = self.system.advance(before + until_move);
        if self.system.now() >= LONGEST {
            return Err(Halt::OutOfRange);
        }
        let time = clock.time((self.system.now() - before) as f64);
        for (phase, members) in self.phases.iter().enumerate().filter(|it| !it.1.is_empty()) {
            let spent = members.len() as f64 * time;
            let is_watched = setting.watches_phase(phase);
            self.masses.book(mixture, is_watched, |twist| -twist.speed_up[phase] * spent);
        }
        let (due, arrivals) = match due {
            None => self.move_phase(setting, twist, rate, rng),
            Some(due) => (Some(due), 1),
        };

        if let Some(due) = due {
            self.draw_way(setting, twist, due, rng);
        }
        let mut mass = self.masses.settle();
        let (spent, mass_then) = expected.unwrap_or((time, mass));
        observer.spend(spent, self, mass_then);
        match due {
            Some(Due::Arrival { source }) if self.takes_arrivals => {
                self.without_gap.extend(twist.gaps[source].as_ref().map(|_| source));
                if twist.batches[source].is_some() || !setting.line.is_empty() {
                    self.at_door = Some((source, arrivals));
                } else {
                    for _ in 0..arrivals {
                        self.system.admit(source);
                        self.report(observer, mass, rng);
                    }
                }
            }
            Some(Due::ServiceEnd(_) | Due::DelayEnd(_)) => {
                self.system.finish();
                while self.system.has_more_ends()
                    && let Some(due) = self.system.advance(self.system.now())
                {
                    self.draw_way(setting, twist, due, rng);
                    mass = self.masses.settle();
                    self.system.finish();
                }
                self.report(observer, mass, rng);
            }
            Some(Due::Arrival { .. }) | None => {}
        }
        Ok(mass)
    }

    /// The rate at which one or another of the running phases ends.
    #[inline]
    fn rate_of_moves(&self, twist: &Twist) -> f64 {
        let rates = self.phases.iter().zip(&twist.moves);
        rates.map(|(members, moves)| members.len() as f64 * moves.total()).sum()
    }

    /// Lets in an arrival that brings draws of its own. That is a step by itself, so that a script
    /// can begin with it: one large batch after an ordinary gap may be all that happens.
    fn let_in(
        &mut self,
        (source, arrivals): (usize, u32),
        (setting, twist): (Setting, &Twist),
        observer: &mut dyn Observer,
        rng: &mut Stream,
    ) -> Result<f64, Halt> {
        let customers = self.draw_batches(setting, twist, source, arrivals, rng);
        if customers > MOST_PRESENT {
            return Err(Halt::Crowded { station: 0 });
        }
        let mut mass = self.masses.settle();
        observer.spend(0.0, self, mass);
        for _ in 0..customers {
            if !setting.line.is_empty() {
                let (work, mass_of_wait) = self.draw_ahead(setting, twist, source, rng);
                observer.foresee(work, mass_of_wait);
                mass = self.masses.settle();
            }
            self.system.admit(source);
            self.report(observer, mass, rng);
        }
        Ok(mass)
    }

    fn report(&mut self, observer: &mut dyn Observer, mass: f64, rng: &mut Stream) {
        let mut records = std::mem::take(self.system.records());
        for record in records.drain(..) {
            match record.occurrence {
                Occurrence::Enter => self.present += 1,
                Occurrence::Leave => self.present -= 1,
                Occurrence::At(_) => {}
            }
            observer.see(&record, self, mass, rng);
        }
        *self.system.records() = records;
    }
}

impl Setting<'_> {
    #[inline]
    pub fn service(&self, source: usize, station: usize) -> usize {
        self.inputs.visit(source, station).expect("a customer is where its source goes").service
    }

    #[inline]
    fn watches_phase(&self, phase: usize) -> bool {
        match self.inputs.phases[phase] {
            Owner::Service(service) => Some(self.inputs.services[service].station) == self.watched,
            Owner::Source(_) => false,
        }
    }
}

/// What happened at a station, if the record is of that station or no station is named.
#[inline]
pub(super) fn kind_at(record: &Record, station: Option<usize>) -> Option<TraceKind> {
    match record.occurrence {
        Occurrence::At(kind) if station.is_none_or(|at| at == record.station) => Some(kind),
        Occurrence::At(_) | Occurrence::Enter | Occurrence::Leave => None,
    }
}
