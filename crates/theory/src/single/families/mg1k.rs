//! M/G/1/K, and the number present in M/G/1.
//!
//! Assumes single Poisson arrivals, one server, a finite room, no patience and no bulk service.
//! Each class may have its own service, of any known shape. Gives the means, `p_wait`, `p_loss`
//! and the number's distribution, at any load, from the chain of the number left at departures.
//! The work grows with the square of the capacity. The delays' distributions need a constant or
//! phase-type service.

use super::map_g1k;
use crate::single::answer::{Answer, MetricValues, asked_numbers, positive};
use crate::single::budget::{Budget, Declined, Outcome, assume, confirm, given};
use crate::single::numerics::dense::flush_to_zero;
use crate::single::numerics::transform;
use crate::single::numerics::window::{NEGLIGIBLE, Window, convolve_at};
use crate::single::queue::{Features, Queue};
use kendall_model::Measure;
use kendall_model::Metric::{self, PLoss, PWait, Throughput};

const MAX_STATES: u64 = 12_000;

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    let rate = given(queue.poisson_rate())?;
    assume(matches!(
        queue.features,
        Features { finite_room: true, patience: false, bulk_service: false }
    ))?;
    assume(queue.servers == 1.0 && queue.mean_service > 0.0)?;
    let (capacity, budget) = (queue.capacity(), Budget::new());
    let mut answer = if capacity > MAX_STATES {
        solve_huge_room(queue, rate, measure, &budget)?
    } else {
        let present = occupancy(queue, rate, capacity, &budget)?;
        let mut values = means(&present, rate, 0);
        values.set(PLoss, positive(present.prob(capacity)));
        values.numbers(measure, capacity, |k| present.prob(k), present.tail());
        values.into()
    };
    map_g1k::report_delays(&mut answer.station, queue, measure);
    Ok(answer)
}

/// With `extra` more always waiting than `present` says.
fn means(present: &Window, rate: f64, extra: u64) -> MetricValues {
    let p_wait: f64 = present.probs[1..present.probs.len() - 1].iter().sum();
    MetricValues::of(&[
        (Metric::Queue, positive(present.expect(|n| (n - 1.0).max(0.0)) + extra as f64)),
        (PWait, positive(p_wait)),
        (Throughput, rate * (present.probs[0] + p_wait)),
    ])
}

/// A room so large that only one of its ends is ever near, solved from a smaller one.
fn solve_huge_room(
    queue: &Queue,
    rate: f64,
    measure: &Measure,
    budget: &Budget,
) -> Outcome<Answer> {
    let (capacity, load) = (queue.capacity(), rate * queue.mean_service);
    for smaller in [400, 2_000, MAX_STATES] {
        let present = occupancy(queue, rate, smaller, budget)?;
        let (full, tail) = (present.prob(smaller), present.tail());
        let extra = capacity - smaller;
        if load > 1.0 && present.probs[0] < 1e-20 {
            let mut values = means(&present, rate, extra);
            values.set(PLoss, full);
            // Counted from the full end, states agree as far as the empty end has no effect.
            let is_exact = |k: u64| {
                present.probs[0] < NEGLIGIBLE.max(1e-12 * present.prob(k.saturating_sub(extra)))
            };
            let prob = |k: u64| {
                if is_exact(k) {
                    k.checked_sub(extra).map_or(0.0, |k| present.prob(k))
                } else {
                    f64::NAN
                }
            };
            values.numbers(measure, capacity, prob, |k| k.checked_sub(extra).map_or(1.0, &tail));
            return Ok(values.into());
        }
        let mut values = means(&present, rate, 0);
        // The far end must not matter even to a second moment that converges slowly.
        let waiting = values.get(Metric::Queue).unwrap_or(0.0);
        let light = queue.services().iter().all(|(_, service)| service.tail_index() > 3.0);
        if load < 1.0 && light && full * (smaller as f64).powi(2) < 1e-10 * (1.0 - load) * waiting {
            let underflows = full < NEGLIGIBLE;
            if underflows {
                values.set(PLoss, positive(0.0));
            }
            let checked =
                |p: f64| if underflows || full < 1e-9 * (1.0 - load) * p { p } else { f64::NAN };
            values.numbers(measure, capacity, |k| checked(present.prob(k)), |k| checked(tail(k)));
            return Ok(values.into());
        }
    }
    Err(Declined::TooLarge)
}

/// The share of time with each number present, from 0 to `capacity`.
fn occupancy(queue: &Queue, rate: f64, capacity: u64, budget: &Budget) -> Outcome<Window> {
    let chain = Departures::new(queue, rate, capacity as usize, budget)?;
    let mut weights = chain.left.clone();
    weights.push(chain.overflow(capacity as usize));
    let present = Window::normalised(0, weights);
    // The server is busy for just the work that is admitted.
    let admitted: f64 = present.probs[..capacity as usize].iter().sum();
    confirm(present.probs[1..].iter().sum(), rate * queue.mean_service * admitted, 1e-8)?;
    Ok(present)
}

/// The distribution of the number present when the room is unlimited.
pub fn report_unlimited(values: &mut MetricValues, queue: &Queue, rate: f64, measure: &Measure) {
    let within_reach = asked_numbers(measure).filter(|&k| k < MAX_STATES);
    let states = within_reach.max().map_or(1, |k| k as usize + 1);
    let idle = 1.0 - rate * queue.mean_service;
    match Departures::new(queue, rate, states, &Budget::new()) {
        Ok(chain) => {
            let far = if chain.overflow(states) < NEGLIGIBLE { 0.0 } else { f64::NAN };
            let prob = |k: u64| chain.left.get(k as usize).map_or(far, |weight| idle * weight);
            let tail = |k: u64| if k < MAX_STATES { chain.overflow(k as usize + 1) } else { far };
            values.numbers(measure, u64::MAX, prob, tail);
        }
        Err(Declined::Assumptions) => {}
        Err(_) => values.miss_numbers(measure),
    }
}

/// How often departures leave each of the first `states` numbers, up to a common factor.
pub fn weights_left(queue: &Queue, rate: f64, states: usize) -> Outcome<Vec<f64>> {
    Ok(Departures::new(queue, rate, states, &Budget::new())?.left)
}

struct Departures {
    /// How often each number is left behind; 1 for none, unless the load is over 1.
    left: Vec<f64>,
    /// The mean arrivals beyond the first k during a service.
    excess: Vec<f64>,
}

impl Departures {
    /// Balances the flow across each level, which takes only positive terms.
    fn new(queue: &Queue, rate: f64, states: usize, budget: &Budget) -> Outcome<Self> {
        let counts = transform::counts(queue.services(), rate, states, budget)?;
        let (at_least, excess) = counts.tails();
        let reach = at_least.partition_point(|&p| p > NEGLIGIBLE).max(2);
        budget.spend((states * reach) as f64)?;
        let mut left = vec![1.0];
        for level in 1..states {
            let up = left[0] * at_least[level] + convolve_at(&at_least[2..reach], &left[1..]);
            if up > 1e100 * counts.probs[0] {
                let scale = counts.probs[0] / up;
                left.iter_mut().for_each(|weight| *weight = flush_to_zero(*weight * scale));
                left.push(1.0);
            } else {
                left.push(flush_to_zero(up / counts.probs[0]));
            }
        }
        Ok(Self { left, excess })
    }

    /// The arrivals per service that a room of this `capacity` turns away, on the scale of `left`.
    fn overflow(&self, capacity: usize) -> f64 {
        self.left[0] * self.excess[capacity - 1]
            + convolve_at(&self.excess[1..], &self.left[1..capacity])
    }
}
