//! M/G/1 under shortest job first (Phipps), longest job first, and SRPT (Schrage and Miller).
//!
//! Assumes single Poisson arrivals, one server, unlimited room, no patience and no bulk service.
//! Each class may have its own service, of any known shape. Equal sizes go in order of arrival,
//! and a newcomer preempts only if strictly shorter than what remains. Gives the means and
//! `p_wait` per class, by integrating over the sizes to about 1e-9.

use crate::single::answer::{Answer, MetricValues};
use crate::single::budget::{Budget, Declined, Outcome, assume, confirm, given};
use crate::single::numerics::panels::{self, ORDER};
use crate::single::numerics::shape::Shape;
use crate::single::numerics::window::sums_from;
use crate::single::queue::{Features, Queue};
use crate::single::recognise;
use kendall_model::Discipline::{LongestJobFirst, ShortestJobFirst, ShortestRemainingTime};
use kendall_model::Metric::{PWait, Wait};
use kendall_model::{Measure, Sorting};
use std::array::from_fn;

pub fn solve(queue: &Queue, _: &Measure) -> Outcome<Answer> {
    let discipline = queue.discipline;
    let rate = given(queue.poisson_rate())?;
    let load = rate * queue.mean_service;
    assume(matches!(
        queue.features,
        Features { finite_room: false, patience: false, bulk_service: false }
    ))?;
    assume(queue.servers == 1.0 && load < 1.0)?;
    let residual = rate
        * queue.classes.iter().map(|class| class.share * class.second_moment).sum::<f64>()
        / 2.0;
    if discipline != ShortestRemainingTime && residual.is_infinite() {
        let endless = MetricValues::of(&[(Wait, residual), (PWait, load)]);
        return Ok(Answer { classes: vec![endless; queue.classes.len()], ..Answer::default() });
    }
    let services = queue.services();
    if services.iter().any(|(_, service)| service.tail_index() < 1.1) || load > 1.0 - 1e-6 {
        return Err(Declined::Inaccurate);
    }

    let budget = Budget::new();
    let shapes = services.iter().map(|&(p, service)| Ok((p, Shape::of(service, &budget)?)));
    let shapes = shapes.collect::<Outcome<Vec<_>>>()?;
    let sizes = sizes(&Shape::mixture(&shapes), rate, load, &budget)?;
    let wait_and_p_wait = |size: &JobSize| {
        let spare = |other: f64| 1.0 - load + other;
        let shorter_first = spare(size.longer) * spare(size.longer + size.equal);
        match discipline {
            ShortestJobFirst => (residual / shorter_first, load),
            LongestJobFirst => {
                (residual / (spare(size.shorter) * spare(size.shorter + size.equal)), load)
            }
            _ => {
                // It starts at once unless the job in service has less left, and then runs
                // unbroken unless one arrives that is shorter than its own remainder.
                let blocked = size.shorter + size.equal + size.x * size.rate_longer;
                let unbroken = size.shorter - size.x * size.rate_shorter;
                let p_wait = blocked * unbroken.exp() - unbroken.exp_m1();
                (size.residual / shorter_first + size.preempted, p_wait)
            }
        }
    };
    let mut classes = Vec::new();
    for ((_, shape), (_, service)) in shapes.iter().zip(&services) {
        budget.spend((shape.cost() + 10.0) * sizes.len() as f64)?;
        let mut atoms = shape.atoms.points.iter().peekable();
        let (mut mass, mut mean, mut wait, mut p_wait) = (0.0, 0.0, 0.0, 0.0);
        for size in &sizes {
            let weight = match size.width {
                0.0 => atoms
                    .next_if(|atom| recognise::equal(atom.0, size.x))
                    .map_or(0.0, |atom| atom.1),
                width => width * shape.density(size.x),
            };
            let (own_wait, own_p_wait) = wait_and_p_wait(size);
            mass += weight;
            mean += weight * size.x;
            wait += weight * own_wait;
            p_wait += weight * own_p_wait;
        }
        confirm(mass, 1.0, 1e-9)?;
        confirm(mean, service.mean(), 1e-9)?;
        classes.push(MetricValues::of(&[(Wait, wait), (PWait, p_wait)]));
    }
    classes.resize(queue.classes.len(), classes[0].clone());
    Ok(Answer { classes, ..Answer::default() })
}

/// An atom or a quadrature node, with the traffic on either side of it.
#[derive(Clone, Copy, Default)]
struct JobSize {
    x: f64,
    /// The quadrature weight; 0 for an atom.
    width: f64,
    /// The load of the jobs that are shorter, equal and longer.
    shorter: f64,
    equal: f64,
    longer: f64,
    /// Without the jobs of no size, which cost the one they preempt no time.
    rate_shorter: f64,
    rate_longer: f64,
    /// λ E[min(S, x)²] / 2.
    residual: f64,
    /// The time that such a job loses to preemption under SRPT, once it has begun.
    preempted: f64,
}

/// An atom, where `from` and `to` are equal, or a panel.
struct SizeRange {
    from: f64,
    to: f64,
    /// The arrival rate and load of the jobs within it.
    rate: f64,
    load: f64,
}

/// Cuts the sizes into ranges over which neither the density nor the spare capacity, counted
/// from either end, changes fast.
fn ranges(shape: &Shape, rate: f64, load: f64, budget: &Budget) -> Outcome<Vec<SizeRange>> {
    let mut marks: Vec<(f64, f64)> =
        shape.knots().map(|x| (x, 0.0)).chain(shape.atoms.points.iter().copied()).collect();
    marks.order_by(|a, b| a.0.total_cmp(&b.0));
    let (mut ranges, mut from, mut below) = (Vec::new(), 0.0, 0.0);
    for (end, atom) in marks {
        let mut to = end;
        while from < end {
            budget.spend(2.0 * ORDER as f64 * shape.cost() + 100.0)?;
            let terms = panels::nodes(from, to).map(|(x, w)| (x, rate * w * shape.density(x)));
            let own: f64 = terms.iter().map(|(x, rate)| x * rate).sum();
            if 2.0 * own > (1.0 - below - own).min(1.0 - load + below) {
                to = (from + to) / 2.0;
                continue;
            }
            ranges.push(SizeRange {
                from,
                to,
                rate: terms.iter().map(|term| term.1).sum(),
                load: own,
            });
            (from, to, below) = (to, end, below + own);
        }
        if atom > 0.0 {
            ranges.push(SizeRange { from, to: from, rate: rate * atom, load: rate * atom * from });
            below += rate * atom * from;
        }
    }
    Ok(ranges)
}

/// Every atom and node, in rising order.
fn sizes(shape: &Shape, rate: f64, load: f64, budget: &Budget) -> Outcome<Vec<JobSize>> {
    let ranges = ranges(shape, rate, load, budget)?;
    let from_each =
        |part: fn(&SizeRange) -> f64| sums_from(&ranges.iter().map(part).collect::<Vec<_>>());
    let (rates, loads) = (from_each(|range| range.rate), from_each(|range| range.load));
    let mut sizes = Vec::new();
    // The running totals at the start of a range; `second` is λ E[S²; S < x].
    let (mut shorter, mut rate_shorter, mut second, mut preempted) = (0.0, 0.0, 0.0, 0.0);
    for (k, range) in ranges.iter().enumerate() {
        if range.from == range.to {
            let (x, equal, longer, rate_longer) =
                (range.from, range.load, loads[k + 1], rates[k + 1]);
            second += equal * x;
            let residual = (second + x * x * rate_longer) / 2.0;
            sizes.push(JobSize {
                x,
                width: 0.0,
                shorter,
                equal,
                longer,
                rate_shorter,
                rate_longer,
                residual,
                preempted,
            });
        } else if range.rate == 0.0 {
            preempted += (range.to - range.from) * shorter / (1.0 - load + loads[k]);
        } else {
            budget.spend(2000.0 * ORDER as f64)?;
            let nodes = panels::nodes(range.from, range.to);
            let arriving = nodes.map(|(x, w)| rate * w * shape.density(x));
            let moment = |n: i32| -> [f64; ORDER] { from_fn(|i| arriving[i] * nodes[i].0.powi(n)) };
            let [rate_to, load_to, second_to] = [0, 1, 2].map(|n| panels::running(&moment(n)));
            let losing = from_fn(|i| {
                nodes[i].1 * (shorter + load_to[i]) / (1.0 - load + loads[k] - load_to[i])
            });
            let lost_to = panels::running(&losing);
            sizes.extend(nodes.iter().enumerate().map(|(i, &(x, width))| JobSize {
                x,
                width,
                shorter: shorter + load_to[i],
                equal: 0.0,
                longer: loads[k] - load_to[i],
                rate_shorter: rate_shorter + rate_to[i],
                rate_longer: rates[k] - rate_to[i],
                residual: (second + second_to[i] + x * x * (rates[k] - rate_to[i])) / 2.0,
                preempted: preempted + lost_to[i],
            }));
            second += moment(2).iter().sum::<f64>();
            preempted += losing.iter().sum::<f64>();
        }
        shorter += range.load;
        if range.to > 0.0 {
            rate_shorter += range.rate;
        }
    }
    Ok(sizes)
}
