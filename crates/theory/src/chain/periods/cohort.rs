//! What becomes of the customers who enter a scope in one period.
//!
//! Tagged customers are born into the forward equations all through the period, and carry their
//! histories with them. They are then followed through later periods until none is left.

use super::day::Day;
use super::flow::{Walk, Weight, Weights};
use super::graph::{Occasion, Role};
use crate::chain::bounded::Bounded;
use crate::chain::budget::{Budget, Outcome};
use crate::chain::moves::Watch;
use kendall_model::sort_numbers;

/// A customer who was dropped is taken to stay up to this many times as long as any was followed.
const LONGEST_STAY: f64 = 1.5;

/// Sums over the customers of a cohort.
#[derive(Clone, Copy, Default)]
pub struct Fates {
    pub arrived: Bounded,
    pub served: Bounded,
    pub refused: Bounded,
    pub abandoned: Bounded,
    /// Those who had to wait, served or not.
    pub waited: Bounded,
    pub returns: Bounded,
    /// Of those served.
    pub wait: Bounded,
    pub sojourn: Bounded,
}

/// The weights at some time within the period.
pub struct Snapshot {
    pub time: f64,
    pub weights: Weights,
    /// How many entries of the cohort's `times` are from before it.
    pub times: usize,
}

pub struct Cohort {
    pub watch: usize,
    pub period: usize,
    pub fates: Fates,
    pub snapshots: Vec<Snapshot>,
    /// The integrals of the weights over the period.
    pub times: Weights,
    /// Those who came at the period's first instant.
    pub first_comers: Walk,
    /// The greatest rate of births in any state.
    pub peak_rate: f64,
    /// The customers who are unaccounted for, and the relative error of the rest.
    pub missing: f64,
    pub relative_error: f64,
}

impl Day {
    /// Snapshots are taken at the start, and so long before the end as each of `ages` says. Unless
    /// `is_followed`, they have no tagged customers, and of the fates only `arrived` is known.
    pub fn cohort(
        &mut self,
        (watch, period): (usize, usize),
        is_followed: bool,
        ages: &[f64],
        budget: &Budget,
    ) -> Outcome<Cohort> {
        let eve = self.eve(period, budget)?;
        self.flow.graph.limit_memory();
        let (start, end) = (self.start(period), self.start(period + 1));
        let (first_comers, _) = self.begin(Some(watch), period, &eve, budget)?;
        let (mut walk, at_start) = self.begin(None, period, &eve, budget)?;
        walk.layer = is_followed.then_some(watch);
        (walk.keeps_history, walk.times) = (true, Some(Vec::new()));
        let cuts = ages.iter().map(|age| end - age).filter(|&cut| start < cut && cut < end);
        let mut cuts: Vec<f64> = cuts.chain([start, end]).collect();
        sort_numbers(&mut cuts);
        let (mut snapshots, mut time) = (Vec::new(), start);
        for cut in cuts {
            self.flow.run(&mut walk, period, cut - time, budget)?;
            time = cut;
            let times = walk.times.as_ref().map_or(0, Vec::len);
            snapshots.push(Snapshot { time, weights: walk.weights.clone(), times });
        }
        self.record(&walk, at_start, budget)?;
        let times = walk.times.take().unwrap_or_default();
        let mut born = first_comers.clone();
        let peak_rate = self.give_birth(&mut born, &times, 1.0, budget)?;
        let arrived = born.weights.iter().map(|entry| entry.1.mass).sum::<f64>()
            + born.fates.iter().map(|fate| fate.mass).sum::<f64>();
        // A dropped path may bring customers as fast as any state does, and some at the start.
        let length = if end.is_finite() { end - start } else { walk.time - start };
        let mut missing = (eve.missing + walk.dropped[0]) * (1.0 + arrived + peak_rate * length);

        let mut early = Walk { keeps_history: true, ..first_comers.clone() };
        if is_followed {
            walk.weights.retain(|entry| self.flow.graph.roles[entry.0 as usize] != Role::Untagged);
            walk.time = if end.is_finite() { end } else { walk.time };
            self.advance(&mut walk, f64::INFINITY, budget)?;
            self.advance(&mut early, f64::INFINITY, budget)?;
            missing += walk.dropped[1] + early.dropped[1];
        }
        let relative_error = eve.relative_error + walk.rounding() + early.rounding();
        let stay = LONGEST_STAY * (walk.time.max(early.time) - start);
        let total = |value: f64, most: f64| Bounded {
            value,
            error: relative_error * value + missing * most,
        };
        walk.fates.iter_mut().zip(&early.fates).for_each(|(all, more)| all.add(1.0, more));
        let [served, refused, abandoned, uncounted] = walk.fates;
        // Those who guessed right at their forks stand for all who are served.
        let Watch { guesses, is_journey, .. } = *self.flow.graph.watch(watch);
        let withdrawn = if is_journey { 0.0 } else { uncounted.history.waited };
        let waited =
            guesses * served.history.waited + refused.history.waited + abandoned.mass + withdrawn;
        let unfinished = walk.unfinished + early.unfinished;
        // One task that is stuck does not say whether its customer has waited.
        let unclear = if guesses > 1.0 { unfinished } else { 0.0 };
        let fates = Fates {
            arrived: total(arrived, 1.0),
            served: total(served.mass, 1.0) * guesses,
            refused: total(refused.mass, 1.0),
            abandoned: total(abandoned.mass, 1.0),
            waited: total(waited + unfinished, guesses) + Bounded { value: 0.0, error: unclear },
            returns: total(walk.returns + early.returns, LONGEST_STAY * (walk.jumps + early.jumps)),
            wait: total(served.history.wait, stay) * guesses,
            sojourn: total(served.history.age, stay) * guesses,
        };
        Ok(Cohort {
            watch,
            period,
            fates,
            snapshots,
            times,
            first_comers,
            peak_rate,
            missing,
            relative_error,
        })
    }

    /// Adds to `walk` those who are born in the untagged states, if the time spent in each is
    /// `factor` times its entry in `times`. Returns the greatest rate of births.
    pub fn give_birth(
        &mut self,
        walk: &mut Walk,
        times: &[(u32, Weight)],
        factor: f64,
        budget: &Budget,
    ) -> Outcome<f64> {
        let (period, graph, mut peak) = (self.period(walk.stage), &mut self.flow.graph, 0.0);
        budget.spend(20.0 * times.len() as f64, times.len())?;
        for &(state, Weight { mass, history: _ }) in times {
            if graph.roles[state as usize] != Role::Untagged {
                continue;
            }
            let row = graph.row((walk.layer, period), Occasion::During, state, budget)?;
            let mut total: f64 = row.ends.iter().sum();
            for &(target, rate) in &graph.table(walk.layer, period).entries[row.edges] {
                if graph.roles[target as usize] != Role::Untagged {
                    walk.weights.push((target, Weight::of(factor * mass * rate)));
                    total += rate;
                }
            }
            walk.meet_fates(&row.ends, &Weight::of(factor * mass));
            peak = total.max(peak);
        }
        Ok(peak)
    }
}
