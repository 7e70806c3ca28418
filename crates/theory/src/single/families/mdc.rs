//! M/D/1 and M/D/c.
//!
//! Assumes single Poisson arrivals, one constant service time for all, unlimited room, no patience
//! and no bulk service. Gives every metric.
//!
//! Seen once per service time, the queue is the maximum of a random walk whose steps are the
//! arrivals less `c` (Crommelin). Its ladder heights, found by Grassmann and Jain's iteration,
//! and Franx's formula for the wait have only positive terms, so far tails stay accurate.

use crate::single::answer::{Answer, MetricValues, asked_numbers, asks_delays, positive};
use crate::single::budget::{Budget, Declined, Outcome, assume, confirm, given};
use crate::single::numerics::root;
use crate::single::numerics::window::{NEGLIGIBLE, Window, convolve_at, sums_from};
use crate::single::queue::{Features, Queue};
use kendall_model::Measure;
use kendall_model::Metric::{self, PWait};

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    let (rate, service) = (given(queue.poisson_rate())?, given(queue.constant_service())?);
    let (offered, servers) = (rate * service, queue.servers);
    assume(matches!(
        queue.features,
        Features { finite_room: false, patience: false, bulk_service: false }
    ))?;
    assume(offered < servers)?;

    let budget = Budget::new();
    let arrivals = Window::poisson(offered)?;
    let ladder = Ladder::new(&arrivals, offered, servers, &budget)?;
    let waiting =
        (1..).zip(&ladder.rises).map(|(j, p)| f64::from(j) * p).sum::<f64>() / ladder.p_empty;
    let mut values =
        MetricValues::of(&[(Metric::Queue, positive(waiting)), (PWait, positive(ladder.p_wait))]);
    let numbers = asked_numbers(measure).count();
    if numbers == 0 && !asks_delays(measure) {
        return Ok(values.into());
    }
    let evaluations = numbers
        + measure.wait_tail.len()
        + measure.sojourn_tail.len()
        + 40 * measure.quantiles.len();
    let affordable = budget.spend(10.0 * (evaluations * arrivals.probs.len()) as f64);
    let Ok(line) = affordable.and_then(|()| NumberWaiting::new(&ladder, &budget)) else {
        values.miss_numbers(measure);
        values.miss_delays(measure);
        return Ok(values.into());
    };
    // Those present are the ones who were waiting a service time ago, and all who came since.
    let prob = |k: u64| arrivals.expect(|n| line.prob(k as f64 - n));
    values.numbers(measure, u64::MAX, prob, |k| arrivals.expect(|n| line.tail(k as f64 - n)));
    let tail = |x: f64| at_wait(x / service, offered, servers, |j| line.tail(j));
    let quantile = |q: f64| root::quantile(tail, q, service / (servers - offered));
    values.delays_with_constant_service(measure, service, |x| positive(tail(x)), quantile);
    Ok(values.into())
}

/// Franx's formula: a wait is over this many services if more than `j` were waiting a little
/// earlier, where `j` depends on the arrivals since. Gives the mean of a function of `j`.
fn at_wait(services: f64, offered: f64, servers: f64, of: impl Fn(f64) -> f64) -> f64 {
    let rounds = services.floor() + 1.0;
    let more = Window::poisson(offered * (1.0 - services.fract()));
    more.map_or(f64::NAN, |more| more.expect(|n| of(rounds * servers - 1.0 - n)))
}

/// The work in M/D/1, which is also the wait of an arrival.
pub struct Work {
    load: f64,
    service: f64,
    line: NumberWaiting,
}

impl Work {
    /// The load must be under 1.
    pub fn new(rate: f64, service: f64) -> Outcome<Self> {
        let (load, budget) = (rate * service, Budget::new());
        let ladder = Ladder::new(&Window::poisson(load)?, load, 1.0, &budget)?;
        Ok(Self { load, service, line: NumberWaiting::new(&ladder, &budget)? })
    }

    /// The chance of more than `x`, which is not negative.
    pub fn tail(&self, x: f64) -> f64 {
        at_wait(x / self.service, self.load, 1.0, |j| self.line.tail(j))
    }

    /// The sum of the tail at `x` and at every whole number of services after it.
    pub fn sum_of_tails(&self, x: f64) -> f64 {
        let NumberWaiting { probs: _, tails, decay } = &self.line;
        let (from, end) = (sums_from(tails), tails.len() as f64);
        let geometric = |j: f64| self.line.tail(j.max(end)) / -(-decay).exp_m1();
        let sum = |j: f64| (-j).max(0.0) + from[j.clamp(0.0, end) as usize] + geometric(j);
        at_wait(x / self.service, self.load, 1.0, sum)
    }
}

struct Ladder {
    /// The chance that the walk ever passes its start, and first does so by 1, 2, ...
    rises: Vec<f64>,
    p_empty: f64,
    p_wait: f64,
    /// The rate at which the queue's distribution falls off, far out.
    decay: f64,
}

impl Ladder {
    fn new(arrivals: &Window, offered: f64, servers: f64, budget: &Budget) -> Outcome<Self> {
        let spare = (servers - offered) / offered;
        let growth = |d: f64| match d < 0.01 {
            true => d / 2.0 * (3..9).rev().fold(1.0, |sum, k| 1.0 + d * sum / f64::from(k)),
            false => d.exp_m1() / d - 1.0,
        };
        let decay = root::near(|d| (growth(d) / spare).ln(), spare.min(1.0));
        let c = servers as u64;
        if arrivals.end() <= c {
            return Ok(Self { rises: Vec::new(), p_empty: 1.0, p_wait: 0.0, decay });
        }
        // A long queue builds up from steps that look Poisson with this greater mean.
        let tilted = offered * decay.exp();
        let highest = ((tilted + 10.0 * tilted.sqrt() + 30.0) as u64).min(arrivals.end());
        let lowest = (offered - 10.0 * offered.sqrt()).max(0.0) as u64;
        let up: Vec<f64> = (c + 1..=highest).map(|n| arrivals.prob(n)).collect();
        let down: Vec<f64> = (lowest..=c).rev().map(|n| arrivals.prob(n)).collect();

        let mut rises = vec![0.0; up.len()];
        for _ in 0..1000 {
            budget.spend((2 * up.len() * down.len()) as f64)?;
            // The first return to the start or below is certain, and is by 0, 1, ...
            let mut falls = down.clone();
            solve_backwards(&mut falls, &rises);
            let falls = Window::normalised(0, falls);
            let p_lower: f64 = falls.probs[1..].iter().sum();
            let strict: Vec<f64> = falls.probs[1..].iter().map(|p| p / p_lower).collect();
            let mut next: Vec<f64> = up.iter().map(|p| p / p_lower).collect();
            solve_backwards(&mut next, &strict);
            let settled = next
                .iter()
                .zip(&rises)
                .all(|(new, old)| (new - old).abs() <= 1e-13 * new + NEGLIGIBLE);
            rises = next;
            if settled {
                let p_empty = (servers - offered) / falls.expect(|fall| fall);
                let p_rises: f64 = rises.iter().sum();
                confirm(p_empty + p_rises, 1.0, 1e-10)?;
                return Ok(Self {
                    rises,
                    p_empty,
                    p_wait: p_rises + p_empty * falls.probs[0],
                    decay,
                });
            }
        }
        Err(Declined::Inaccurate)
    }
}

/// Solves x(j) = terms(j) + Σ kernel(i) x(j + 1 + i) in place.
fn solve_backwards(terms: &mut [f64], kernel: &[f64]) {
    for j in (0..terms.len()).rev() {
        terms[j] += terms[j + 1..].iter().zip(kernel).map(|(x, k)| x * k).sum::<f64>();
    }
}

/// The number waiting: a table up to where it has become geometric.
struct NumberWaiting {
    probs: Vec<f64>,
    tails: Vec<f64>,
    decay: f64,
}

impl NumberWaiting {
    fn new(Ladder { rises, p_empty, decay, .. }: &Ladder, budget: &Budget) -> Outcome<Self> {
        let beyond = sums_from(rises);
        let (mut probs, mut tails) = (vec![*p_empty], vec![beyond[0]]);
        // The recurrence looks back this far, so once that many terms are geometric, all are.
        let (mut steady, mut anchor) = (0, 0.0f64);
        while steady <= rises.len() && tails[tails.len() - 1] > NEGLIGIBLE {
            budget.spend(2.0 * rises.len() as f64 + 50.0)?;
            let prob = convolve_at(rises, &probs);
            probs.push(prob);
            tails.push(beyond.get(tails.len()).unwrap_or(&0.0) + convolve_at(rises, &tails));
            steady += 1;
            if (prob - anchor * (-decay * steady as f64).exp()).abs() > 1e-10 * prob {
                (steady, anchor) = (0, prob);
            }
        }
        Ok(Self { probs, tails, decay: *decay })
    }

    fn look_up(&self, table: &[f64], j: f64) -> f64 {
        let last = table.len() - 1;
        let extended = || table[last] * (-self.decay * (j - last as f64)).exp();
        table.get(j as usize).copied().unwrap_or_else(extended)
    }

    fn prob(&self, j: f64) -> f64 {
        if j < 0.0 { 0.0 } else { self.look_up(&self.probs, j) }
    }

    fn tail(&self, j: f64) -> f64 {
        if j < 0.0 { 1.0 } else { self.look_up(&self.tails, j) }
    }
}
