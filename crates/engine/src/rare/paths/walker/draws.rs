//! A walker's draws. Each is made under one twist, and booked under all.

use super::{Setting, Walker};
use crate::clock::Ticks;
use crate::draw::Stream;
use crate::event::Due;
use crate::rare::paths::inputs::Owner;
use crate::rare::paths::twist::{ServiceTilt, Twist};
use crate::rare::tilt::{Choice, Tilted};
use rand::RngExt;

fn whole(twist: &Twist, service: usize) -> &Tilted {
    match &twist.services[service] {
        ServiceTilt::Whole(tilted) => tilted,
        ServiceTilt::FirstPhase(_) => unreachable!("all twists treat a service alike"),
    }
}

fn first_phase(twist: &Twist, service: usize) -> &Choice {
    match &twist.services[service] {
        ServiceTilt::FirstPhase(choice) => choice,
        ServiceTilt::Whole(_) => unreachable!("all twists treat a service alike"),
    }
}

fn held<T>(part: &Option<T>) -> &T {
    part.as_ref().expect("all twists have the same parts")
}

impl Walker {
    /// Draws the gaps and services that began in the last step.
    pub(super) fn draw_times(&mut self, setting: Setting, twist: &Twist, rng: &mut Stream) {
        let Setting { inputs, mixture, watched, line, is_steep: _ } = setting;
        while let Some(source) = self.without_gap.pop() {
            let gap = held(&twist.gaps[source]).draw(rng);
            self.masses.book(mixture, false, |twist| held(&twist.gaps[source]).log_ratio(gap));
            self.system.schedule_arrival(source, inputs.clock.duration(gap.value));
        }
        let mut started = std::mem::take(&mut self.system.started);
        for visitor in started.drain(..) {
            let station = visitor.station as usize;
            if !line.is_empty() {
                let length = self.ahead[station].pop_front().expect("it was drawn at the entrance");
                self.system.schedule_end(visitor, length);
                continue;
            }
            let service = setting.service(visitor.source as usize, station);
            let is_watched = watched == Some(station);
            if let Some((_, places)) = &inputs.services[service].phases {
                let phase = first_phase(twist, service).pick(rng);
                let log_ratio = |twist: &Twist| first_phase(twist, service).log_ratios[phase];
                self.masses.book(mixture, is_watched, log_ratio);
                self.phases[places.start + phase].push(visitor);
            } else {
                let draw = whole(twist, service).draw(rng);
                self.masses.book(mixture, is_watched, |it| whole(it, service).log_ratio(draw));
                self.system.schedule_end(visitor, inputs.clock.duration(draw.value));
            }
        }
        self.system.started = started;
    }

    /// The mean length of the coming step in the model as it is, given untwisted draws of the times
    /// that begin with it. Those draws serve nothing else.
    pub(super) fn true_length(&self, setting: Setting, rng: &mut Stream) -> f64 {
        let (inputs, truth) = (setting.inputs, &setting.mixture.truth);
        let mut rate = self.rate_of_moves(truth);
        let mut most = inputs.clock.time(self.system.until_due() as f64);
        for &source in &self.without_gap {
            most = most.min(held(&truth.gaps[source]).draw(rng).value);
        }
        for visitor in &self.system.started {
            let service = setting.service(visitor.source as usize, visitor.station as usize);
            match &inputs.services[service].phases {
                Some((_, places)) => {
                    let phase = places.start + first_phase(truth, service).pick(rng);
                    rate += truth.moves[phase].total();
                }
                None => most = most.min(whole(truth, service).draw(rng).value),
            }
        }
        if rate > 0.0 { -libm::expm1(-rate * most) / rate } else { most }
    }

    /// Draws all the services of a customer who is about to enter a line, and gives their sum.
    /// Where a twist is steep, it gives the mass before the last too, on which no wait depends.
    pub(super) fn draw_ahead(
        &mut self,
        setting: Setting,
        twist: &Twist,
        source: usize,
        rng: &mut Stream,
    ) -> (Ticks, Option<f64>) {
        let (mut work, mut mass): (Ticks, _) = (0, None);
        for &station in setting.line {
            mass = setting.is_steep.then(|| self.masses.settle());
            let service = setting.service(source, station);
            let draw = whole(twist, service).draw(rng);
            self.masses.book(setting.mixture, false, |it| whole(it, service).log_ratio(draw));
            let length = setting.inputs.clock.duration(draw.value);
            self.ahead[station].push_back(length);
            work = work.saturating_add(length);
        }
        (work, mass)
    }

    /// One of the running phases ends. Gives what is then due, and how many arrivals that brings.
    pub(super) fn move_phase(
        &mut self,
        setting: Setting,
        twist: &Twist,
        rate: f64,
        rng: &mut Stream,
    ) -> (Option<Due>, u32) {
        let (mut left, mut chosen) = (rng.random::<f64>() * rate, (0, 0));
        for (phase, members) in self.phases.iter().enumerate().filter(|it| !it.1.is_empty()) {
            let each = twist.moves[phase].total();
            chosen = (phase, ((left / each) as usize).min(members.len() - 1));
            left -= members.len() as f64 * each;
            if left < 0.0 {
                break;
            }
        }
        let (phase, member) = chosen;
        let (visitor, pick) =
            (self.phases[phase].swap_remove(member), twist.moves[phase].pick(rng));
        let log_ratio = |twist: &Twist| twist.moves[phase].log_ratios[pick];
        self.masses.book(setting.mixture, setting.watches_phase(phase), log_ratio);
        let (chain, first) = setting.inputs.chain_of(phase);
        let step = chain.moves[phase - first][pick];
        let due = match setting.inputs.phases[phase] {
            _ if step.mark == 0 => None,
            Owner::Source(source) => Some(Due::Arrival { source }),
            Owner::Service(_) => {
                self.system.end_now(visitor);
                return (Some(Due::ServiceEnd(visitor)), 0);
            }
        };
        self.phases[first + step.to].push(visitor);
        (due, step.mark)
    }

    pub(super) fn draw_batches(
        &mut self,
        setting: Setting,
        twist: &Twist,
        source: usize,
        arrivals: u32,
        rng: &mut Stream,
    ) -> u64 {
        let Some(sizes) = &twist.batches[source] else { return arrivals.into() };
        let draw = |_| {
            let size = sizes.draw(rng);
            let log_ratio = |twist: &Twist| held(&twist.batches[source]).log_ratio(size);
            self.masses.book(setting.mixture, false, log_ratio);
            size.value.round() as u64
        };
        (0..arrivals).map(draw).fold(0, u64::saturating_add)
    }

    /// Draws where a customer goes, if it moves on with this event and has a choice.
    pub(super) fn draw_way(&mut self, setting: Setting, twist: &Twist, due: Due, rng: &mut Stream) {
        let inputs = setting.inputs;
        let visitor = match due {
            Due::ServiceEnd(at) if inputs.model.stations[at.station as usize].delay == 0.0 => at,
            Due::DelayEnd(at) => at,
            Due::ServiceEnd(_) | Due::Arrival { .. } => return,
        };
        let (source, station) = (visitor.source as usize, visitor.station as usize);
        let pair = inputs.pair(source, station);
        if let Some(choice) = &twist.ways[pair]
            && visitor.hops as usize >= inputs.model.sources[source].route.len()
            && let Some(visit) = inputs.visit(source, station)
        {
            let way = choice.pick(rng);
            self.masses.book(setting.mixture, false, |it| held(&it.ways[pair]).log_ratios[way]);
            self.system.send(visitor, visit.ways[way].0);
        }
    }
}
