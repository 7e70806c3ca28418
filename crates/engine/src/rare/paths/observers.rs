//! What is counted on a twisted path, and on the ordinary one from which such paths set out.

use super::aims::{Aims, Quantity};
use super::focus::Focus;
use super::walker::{Observer, Setting, Walker, kind_at};
use crate::clock::Ticks;
use crate::draw::Stream;
use crate::event::{Occurrence, Record};
use kendall_model::TraceKind;
use rand::RngExt;
use std::collections::VecDeque;

/// The time and the customers of an ordinary path, which are what a probability is a share of.
pub(super) struct Exposure {
    station: Option<usize>,
    steps: u64,
    time: f64,
    /// By source.
    arrived: Vec<u64>,
    lost: Vec<u64>,
}

impl Exposure {
    pub fn new(focus: Focus, sources: usize) -> Self {
        let (arrived, lost) = (vec![0; sources], vec![0; sources]);
        Self { station: focus.station(), steps: 0, time: 0.0, arrived, lost }
    }

    /// For each result, in one step on average.
    pub fn per_step(&self, aims: &Aims) -> Vec<f64> {
        let of_result = |&(series, _): &(usize, _)| {
            let series: &super::aims::Series = &aims.series[series];
            let sum = |all: &[u64]| series.source.map_or(all.iter().sum(), |one| all[one]) as f64;
            let whole = match series.quantity {
                Quantity::Number => self.time,
                Quantity::Loss => sum(&self.arrived),
                Quantity::Wait | Quantity::Sojourn => sum(&self.arrived) - sum(&self.lost),
            };
            whole / self.steps.max(1) as f64
        };
        aims.results.iter().map(of_result).collect()
    }
}

impl Observer for Exposure {
    fn spend(&mut self, time: f64, _: &Walker, _: f64) {
        self.steps += 1;
        self.time += time;
    }

    fn see(&mut self, record: &Record, _: &Walker, _: f64, _: &mut Stream) {
        let kind = kind_at(record, self.station);
        let arrives = match self.station {
            Some(_) => matches!(kind, Some(TraceKind::Arrive | TraceKind::Lost)),
            None => record.occurrence == Occurrence::Enter,
        };
        self.arrived[record.source] += u64::from(arrives);
        self.lost[record.source] += u64::from(kind == Some(TraceKind::Lost));
    }
}

/// The weighted events of a twisted path.
///
/// A wait is weighted by the mass at the customer's arrival, and by the services ahead of it that
/// run later. Nothing else that comes later can change it, so nothing else may add to its noise.
pub(super) struct Events<'a> {
    aims: &'a Aims,
    setting: Setting<'a>,
    pub bins: Vec<f64>,
    /// What makes up for the paths that were ended at random; 0 once this one has been.
    pub weight: f64,
    /// The customers whose wait is not known yet, in order of arrival.
    followed: VecDeque<Followed>,
    /// For each of them, what [`super::mixture::Masses::of_last_states`] gave at its arrival.
    masses: VecDeque<(f64, f64)>,
    /// What was foreseen of the next customer to enter a line.
    next: (Ticks, Option<f64>),
}

struct Followed {
    customer: u64,
    weight: f64,
    /// In a line, the sum of its services.
    work: Ticks,
    /// In a line, the weight of its wait.
    wait_weight: f64,
}

impl<'a> Events<'a> {
    pub fn new(aims: &'a Aims, setting: Setting<'a>) -> Self {
        let (bins, followed, masses) = (vec![0.0; aims.bins], VecDeque::new(), VecDeque::new());
        Self { aims, setting, bins, weight: 1.0, followed, masses, next: (0, None) }
    }

    pub fn follows_anyone(&self) -> bool {
        !self.followed.is_empty()
    }

    #[inline]
    fn count(&mut self, quantity: Quantity, source: usize, value: i64, weight: f64) {
        for series in &self.aims.series {
            if series.quantity == quantity && series.source.is_none_or(|only| only == source) {
                self.bins[series.bin(value)] += weight;
            }
        }
    }

    fn see_in_line(&mut self, record: &Record, mass: f64) {
        let (customer, source) = (record.customer, record.source);
        if record.occurrence == Occurrence::Enter && self.weight > 0.0 {
            let (weight, (work, mass_of_wait)) = (self.weight / mass, self.next);
            let wait_weight = self.weight / mass_of_wait.unwrap_or(mass);
            self.followed.push_back(Followed { customer, weight, work, wait_weight });
        } else if record.occurrence == Occurrence::Leave
            && let Some(left) = self.followed.pop_front_if(|first| first.customer == customer)
        {
            let inputs = self.setting.inputs;
            let delay = |&at: &usize| inputs.clock.duration(inputs.model.stations[at].delay);
            let wait =
                record.spent - left.work - self.setting.line.iter().map(delay).sum::<Ticks>();
            self.count(Quantity::Wait, source, wait, left.wait_weight);
            self.count(Quantity::Sojourn, source, record.spent, left.weight);
        }
    }

    /// Only those who arrive in the last stage of a script count, as its twist then stays.
    fn follow(&mut self, record: &Record, walker: &Walker) {
        let mixture = self.setting.mixture;
        if self.weight > 0.0 && walker.state.is_some_and(|at| mixture.states[at].is_last()) {
            let (customer, weight) = (record.customer, self.weight);
            self.followed.push_back(Followed { customer, weight, work: 0, wait_weight: 0.0 });
            self.masses.extend(walker.masses.of_last_states(mixture));
        }
    }

    fn end_wait(&mut self, record: &Record, walker: &Walker, rng: &mut Stream) {
        let is_next = |first: &mut Followed| first.customer == record.customer;
        let Some(followed) = self.followed.pop_front_if(is_next) else { return };
        let mut mass = 0.0;
        for (_, served) in walker.masses.of_last_states(self.setting.mixture) {
            let (then, served_then) = self.masses.pop_front().expect("they came with the customer");
            mass += then * libm::exp((served - served_then).min(700.0));
        }
        let weight = followed.weight / mass;
        self.count(Quantity::Wait, record.source, record.spent, weight);

        // Its own service is independent of its wait, so any draw of it will do.
        let tilts = &self.aims.own_services[self.setting.service(record.source, record.station)];
        let own = tilts[rng.random_range(0..tilts.len())].draw(rng);
        let ratios: f64 = tilts.iter().map(|tilt| libm::exp(tilt.log_ratio(own))).sum();
        let sojourn = record.spent + self.setting.inputs.clock.duration(own.value);
        self.count(Quantity::Sojourn, record.source, sojourn, weight * tilts.len() as f64 / ratios);
    }
}

impl Observer for Events<'_> {
    fn spend(&mut self, time: f64, walker: &Walker, mass: f64) {
        let present = match self.aims.focus {
            Focus::Crowd(station) => walker.system.present(station),
            Focus::Total => walker.present,
            Focus::Times(_) | Focus::Losses | Focus::Line => return,
        };
        for series in self.aims.series.iter().filter(|it| it.quantity == Quantity::Number) {
            self.bins[series.bin(present as i64)] += self.weight * time / mass;
        }
    }

    fn foresee(&mut self, work: Ticks, mass_of_wait: Option<f64>) {
        self.next = (work, mass_of_wait);
    }

    fn see(&mut self, record: &Record, walker: &Walker, mass: f64, rng: &mut Stream) {
        match (self.aims.focus, kind_at(record, self.aims.focus.station())) {
            (Focus::Line, _) => self.see_in_line(record, mass),
            (Focus::Times(_), Some(TraceKind::Arrive)) => self.follow(record, walker),
            (Focus::Times(_), Some(TraceKind::Start)) => self.end_wait(record, walker, rng),
            (_, Some(TraceKind::Lost)) => {
                self.count(Quantity::Loss, record.source, 0, self.weight / mass);
            }
            _ => {}
        }
    }
}
