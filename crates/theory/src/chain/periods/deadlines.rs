//! How many of a cohort are served, and wait or stay for at most a given time, or for longer.
//!
//! For those whose deadline falls within the period of their arrival, the rules stay the same, so
//! they can all be aged at once. For the others, the time of arrival is integrated over.

use super::cohort::Cohort;
use super::day::Day;
use super::flow::{Walk, Weight};
use super::graph::{Occasion, Role};
use super::quadrature::Rule;
use crate::chain::bounded::Bounded;
use crate::chain::budget::{Budget, Outcome};

/// The error that the quadrature aims at, as a share of the arrivals. The late may be very few.
const AIM: f64 = 1e-15;
const AIM_FOR_LATE: f64 = 1e-18;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// Only for customers who wait in one line, from their arrival, and are then sure to be served.
    Wait,
    Sojourn,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Deadline {
    pub clock: Clock,
    pub age: f64,
    /// Whether the late are wanted too, for which the cohort must be followed.
    pub counts_late: bool,
}

impl Deadline {
    /// Whether counting for this one gives all that `other` asks.
    pub fn covers(&self, other: &Self) -> bool {
        (self.clock, self.age) == (other.clock, other.age)
            && (self.counts_late || !other.counts_late)
    }
}

/// Those who are served.
#[derive(Clone, Copy, Default)]
pub struct Split {
    pub in_time: Bounded,
    pub late: Bounded,
}

struct Count<'a> {
    day: &'a mut Day,
    cohort: &'a Cohort,
    clock: Clock,
    age: f64,
    counts_late: bool,
    budget: &'a Budget,
    in_time: f64,
    late: f64,
    missing: f64,
    rounding: f64,
}

impl Day {
    pub fn split(
        &mut self,
        cohort: &Cohort,
        Deadline { clock, age, counts_late }: Deadline,
        budget: &Budget,
    ) -> Outcome<Split> {
        let (in_time, late, missing, rounding) = Default::default();
        let mut count = Count {
            day: self,
            cohort,
            clock,
            age,
            counts_late,
            budget,
            in_time,
            late,
            missing,
            rounding,
        };
        let mut first_comers = cohort.first_comers.clone();
        let deadline = first_comers.time + age;
        count.day.advance(&mut first_comers, deadline, budget)?;
        count.meet_deadline(&mut first_comers);
        count.follow_late(first_comers)?;
        count.all_the_rest()?;
        let relative = cohort.relative_error + 3.0 * count.rounding;
        let guesses = count.day.flow.graph.watch(cohort.watch).guesses;
        let total = |value| {
            Bounded { value, error: relative * value + cohort.missing + count.missing } * guesses
        };
        Ok(Split { in_time: total(count.in_time), late: total(count.late) })
    }
}

impl Count<'_> {
    fn is_running(&self, state: u32) -> bool {
        match self.day.flow.graph.roles[state as usize] {
            Role::Untagged => false,
            Role::TagInLine => true,
            Role::TagElsewhere => self.clock == Clock::Sojourn,
        }
    }

    fn tagged_walk(&self, time: f64) -> Walk {
        Walk { layer: Some(self.cohort.watch), stage: self.cohort.period, time, ..Walk::default() }
    }

    /// Takes on the errors of a walk.
    fn account_for(&mut self, walk: &mut Walk) {
        let [probability, customers] = std::mem::take(&mut walk.dropped);
        let most = self.cohort.fates.arrived.value + self.cohort.peak_rate * self.age;
        self.missing += customers + probability * most;
        self.rounding = self.rounding.max(walk.rounding());
    }

    /// Counts those of the walk who are in time, and leaves in it those whose clock still runs.
    fn meet_deadline(&mut self, walk: &mut Walk) {
        self.in_time += std::mem::take(&mut walk.fates)[0].mass;
        let stopped = walk.weights.iter().filter(|entry| !self.is_running(entry.0));
        self.in_time += stopped.map(|entry| entry.1.mass).sum::<f64>();
        walk.weights.retain(|entry| self.counts_late && self.is_running(entry.0));
        self.account_for(walk);
    }

    fn follow_late(&mut self, mut walk: Walk) -> Outcome<()> {
        self.day.advance(&mut walk, f64::INFINITY, self.budget)?;
        self.late += walk.fates[0].mass;
        self.account_for(&mut walk);
        Ok(())
    }

    /// The walk of those among `weights` whose clock runs, once they have aged within the period.
    fn aged(&mut self, weights: &[(u32, Weight)], time: f64) -> Outcome<Walk> {
        let mut walk = self.tagged_walk(time);
        let running = weights.iter().filter(|entry| self.is_running(entry.0));
        walk.weights = running.map(|entry| (entry.0, Weight::of(entry.1.mass))).collect();
        self.day.flow.run(&mut walk, self.cohort.period, self.age, self.budget)?;
        walk.weights.retain(|entry| self.is_running(entry.0));
        (walk.fates, walk.time) = (Default::default(), time);
        Ok(walk)
    }

    fn all_the_rest(&mut self) -> Outcome<()> {
        let (cohort, period, budget) = (self.cohort, self.cohort.period, self.budget);
        let (start, end) = (self.day.start(period), self.day.start(period + 1));
        let cut = (end - self.age).max(start);
        let snapshot = &cohort.snapshots[cohort.snapshots.partition_point(|s| s.time <= cut) - 1];
        let mut model = self.tagged_walk(cut);
        model.layer = model.layer.filter(|_| self.counts_late);
        let is_kept = |entry: &&(u32, Weight)| {
            self.counts_late || self.day.flow.graph.roles[entry.0 as usize] == Role::Untagged
        };
        model.weights =
            snapshot.weights.iter().filter(is_kept).map(|w| (w.0, Weight::of(w.1.mass))).collect();
        model.times = Some(cohort.times[..snapshot.times].to_vec());
        if snapshot.time < cut {
            self.day.flow.run(&mut model, period, cut - snapshot.time, budget)?;
        }
        let times = model.times.take().unwrap_or_default();
        let mut late = self.tagged_walk(start);
        if start < cut {
            self.within_period(&times)?;
            if end.is_infinite() {
                return Ok(());
            }
            late = self.aged(&model.weights, end)?;
        }
        model.weights.retain(|entry| self.day.flow.graph.roles[entry.0 as usize] == Role::Untagged);
        (model.layer, model.time) = (None, cut);
        let (mut from, mut stage) = (cut, period + 1);
        while from < end {
            let to = end.min(self.day.start(stage + 1) - self.age);
            if from < to {
                self.across_periods(&mut model, &mut late, [from, to], stage)?;
                from = to;
            }
            budget.spend(100.0, model.weights.len())?;
            stage += 1;
        }
        self.account_for(&mut model);
        self.follow_late(late)
    }

    /// Counts those who arrive during `times`, if they are in time, or are late within the period.
    fn within_period(&mut self, times: &[(u32, Weight)]) -> Outcome<()> {
        let (period, budget) = (self.cohort.period, self.budget);
        let mut born = self.tagged_walk(0.0);
        self.day.give_birth(&mut born, times, 1.0, budget)?;
        self.day.flow.run(&mut born, period, self.age, budget)?;
        self.meet_deadline(&mut born);
        if !self.counts_late {
            return Ok(());
        }
        // The time that customers spend in each state when they are past the deadline.
        let mut overdue = self.aged(times, 0.0)?;
        for &(state, time) in &overdue.weights {
            let row =
                self.day.flow.graph.row((born.layer, period), Occasion::During, state, budget)?;
            let edges = self.day.flow.graph.table(born.layer, period).entries[row.edges].iter();
            let stops: f64 = edges.filter(|edge| !self.is_running(edge.0)).map(|edge| edge.1).sum();
            self.late += time.mass * (row.ends[0] + stops);
        }
        overdue.dropped[1] *= self.day.flow.graph.table(born.layer, period).fastest;
        self.account_for(&mut overdue);
        Ok(())
    }

    /// Counts those who arrive between `from` and `to`, whose deadlines all fall in `stage`. It
    /// moves `model` through that time, and `late` through the deadlines.
    fn across_periods(
        &mut self,
        model: &mut Walk,
        late: &mut Walk,
        [from, to]: [f64; 2],
        stage: usize,
    ) -> Outcome<()> {
        let (cohort, budget) = (self.cohort, self.budget);
        // A trial finds the states that are met, and so how fast the integrand can change.
        let mut trial = self.tagged_walk(from);
        self.day.give_birth(&mut trial, &model.weights, 1.0, budget)?;
        self.day.advance(&mut trial, to + self.age, budget)?;
        let aim = if self.counts_late { AIM_FOR_LATE } else { AIM };
        let rule = Rule::new(1.1 * self.pace(stage) * (to - from), aim, budget)?;
        for &(node, weight) in &rule.nodes {
            let time = from + node * (to - from);
            let step = time - model.time;
            self.day.flow.run(model, cohort.period, step, budget)?;
            model.time = time;
            let mut born = self.tagged_walk(time);
            self.day.give_birth(&mut born, &model.weights, weight * (to - from), budget)?;
            self.day.advance(&mut born, time + self.age, budget)?;
            self.meet_deadline(&mut born);
            if self.counts_late {
                self.day.advance(late, time + self.age, budget)?;
                late.weights.append(&mut born.weights);
            }
        }
        self.missing += rule.error(self.pace(stage) * (to - from)) * cohort.peak_rate * (to - from);
        Ok(())
    }

    /// The greatest rate of any state at the arrival, plus that at a deadline in `stage`.
    fn pace(&self, stage: usize) -> f64 {
        let fastest = |layer, period| self.day.flow.graph.table(layer, period).fastest;
        let (layer, period) = (Some(self.cohort.watch), self.cohort.period);
        fastest(None, period).max(fastest(layer, period)) + fastest(layer, self.day.period(stage))
    }
}
