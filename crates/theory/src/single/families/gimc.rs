//! GI/M/c, and so D/M/1 and Ek/M/1 (Kendall).
//!
//! Assumes one renewal source without batches, whose gaps have any known shape; exponential
//! service, unlimited room, no patience and no bulk service. Gives every metric, from the chain of
//! the number that arrivals find. Its balance across each level has only positive terms, unlike
//! the closed form, which fails beyond a few dozen servers.

use crate::single::answer::{Answer, MetricValues, positive};
use crate::single::budget::{Budget, Declined, Outcome, assume, confirm, given};
use crate::single::delay;
use crate::single::numerics::root;
use crate::single::numerics::transform::{self, Counts, Quadrature};
use crate::single::numerics::window::{NEGLIGIBLE, sums_from};
use crate::single::queue::{Features, Queue};
use crate::single::recognise;
use kendall_model::Metric::{PWait, Wait};
use kendall_model::{Arrivals, Distribution, Measure};

pub fn solve(queue: &Queue, measure: &Measure) -> Outcome<Answer> {
    let (source, service) = (given(queue.only_source())?, given(queue.exponential_service())?);
    let gap = match given(source.arrivals())? {
        Arrivals::Deterministic { interval, offset: _ } => &Distribution::Deterministic(*interval),
        Arrivals::Renewal { interval } => interval,
        Arrivals::Poisson { .. }
        | Arrivals::Map { .. }
        | Arrivals::Trains { .. }
        | Arrivals::OnOff { .. }
        | Arrivals::Trace { .. }
        | Arrivals::Custom(_) => return Err(Declined::Assumptions),
    };
    let (servers, offered) = (queue.servers, service / gap.mean());
    assume(matches!(
        queue.features,
        Features { finite_room: false, patience: false, bulk_service: false }
    ))?;
    assume(recognise::batch(source).is_none() && offered < servers)?;

    let (budget, pace, load) = (Budget::new(), servers / service, offered / servers);
    let (ratio, rest) = geometric_ratio(gap, pace, load, &budget)?;
    let mut found = match servers {
        1.0 => vec![1.0],
        _ => free_levels(
            &departures(gap, pace, servers, rest, &budget)?,
            servers as usize,
            ratio,
            rest,
            &budget,
        )?,
    };
    let c = found.len();
    let all_busy = found[c - 1] * ratio / rest;
    let total = found.iter().sum::<f64>() + all_busy;
    found.iter_mut().for_each(|p| *p /= total);
    let p_wait = all_busy / total;

    // Each level is left downwards as often as arrivals find the one below.
    let present: Vec<f64> = (1..c).map(|n| offered * found[n - 1] / n as f64).collect();
    let (p_full, from) = (load * found[c - 1] / rest, sums_from(&present));
    let idle = 1.0 - from[0] - p_full;
    if idle.is_nan() || idle < -1e-9 {
        return Err(Declined::Inaccurate);
    }
    let ln_ratio = if rest < 0.5 { (-rest).ln_1p() } else { positive(ratio).ln() };
    let power = |n: u64| (n as f64 * ln_ratio).exp();
    let prob = |k: u64| match k.checked_sub(c as u64) {
        Some(waiting) => p_full * rest * power(waiting),
        None if k > 0 => present[k as usize - 1],
        None if idle > 1e-5 => idle,
        None => f64::NAN,
    };
    let tail = |k: u64| match k.checked_sub(c as u64 - 1) {
        Some(waiting) => p_full * power(waiting),
        None => p_full + from[k as usize],
    };
    let mut values =
        MetricValues::of(&[(Wait, positive(p_wait / (pace * rest))), (PWait, positive(p_wait))]);
    values.numbers(measure, u64::MAX, prob, tail);
    delay::exponential(&mut values, measure, p_wait, pace * rest, service);
    Ok(values.into())
}

/// The root in (0, 1) of σ = E exp(-pace (1 - σ) gap), and 1 - σ, each to full relative accuracy.
fn geometric_ratio(
    gap: &Distribution,
    pace: f64,
    load: f64,
    budget: &Budget,
) -> Outcome<(f64, f64)> {
    let nodes = Quadrature::new(gap, pace, 1, budget)?;
    let imbalance = |rest: f64| match nodes.counts(pace * rest, 1, budget) {
        Ok(counts) if load < 0.5 => (rest / counts.beyond).ln(),
        Ok(counts) => (counts.excess / rest * load / (1.0 - load)).ln(),
        Err(_) => f64::NAN,
    };
    let rest = root::near(imbalance, 1.0 - load);
    let counts = nodes.counts(pace * rest, 1, budget)?;
    confirm(counts.beyond, rest, 1e-9)?;
    // Heavier tails than this are cut off by the quadrature.
    if rest < 1e-60 { Err(Declined::Inaccurate) } else { Ok((counts.probs[0], rest)) }
}

/// The events in a gap of a Poisson process at the `pace` of all servers together, far enough for
/// more either to be negligible or to leave the station empty.
fn departures(
    gap: &Distribution,
    pace: f64,
    servers: f64,
    rest: f64,
    budget: &Budget,
) -> Outcome<Counts> {
    let emptying = (servers * (servers.ln() + 40.0) + 40.0 / rest) as usize;
    let mut n = emptying.min(256);
    loop {
        budget.spend(100.0 * n as f64)?;
        let counts = transform::counts([(1.0, gap)], pace, n, budget)?;
        if n == emptying || counts.beyond < 1e-280 {
            return Ok(counts);
        }
        n = emptying.min(4 * n);
    }
}

/// How often arrivals find 0, ..., c - 1 present, up to a factor.
fn free_levels(
    events: &Counts,
    c: usize,
    ratio: f64,
    rest: f64,
    budget: &Budget,
) -> Outcome<Vec<f64>> {
    let band = c.min(events.probs.len());
    budget.spend((4 * band * events.probs.len() + 3 * band * c) as f64)?;
    // How far below c a gap ends: from just c present, and from the geometric levels c and up.
    let mut deaths = thin(events, c, band, 0.0, 1.0);
    let mut landing = vec![0.0; c + 1];
    for (short, flow) in thin(events, c, band, ratio, rest).into_iter().enumerate() {
        landing[c - short] = flow;
    }
    let mut found = vec![0.0; c];
    found[c - 1] = 1.0;
    for level in (0..c - 1).rev() {
        // Leave one customer out at random, to get the deaths among one fewer.
        let among = (level + 2) as f64;
        deaths.push(0.0);
        for d in 0..deaths.len() - 1 {
            deaths[d] = (deaths[d] * (among - d as f64) + deaths[d + 1] * (d + 1) as f64) / among;
        }
        deaths.truncate(band.min(level + 1) + 1);
        let lowest = level.saturating_sub(band);
        let down: f64 = landing[lowest..=level].iter().sum();
        found[level] = down / deaths[0];
        if found[level] > 1e100 {
            budget.spend(c as f64)?;
            let scale = deaths[0] / down;
            found.iter_mut().chain(&mut landing).for_each(|weight| *weight *= scale);
            found[level] = 1.0;
        } else if found[level] < NEGLIGIBLE && events.beyond < 1e-280 {
            break;
        }
        for (flow, p) in landing[..=level + 1].iter_mut().rev().zip(&deaths) {
            *flow += found[level] * p;
        }
    }
    Ok(found)
}

/// The weight of ending a gap 0, ..., `band` short of `c`, after starting it `j` above with weight
/// `ratio^j`. Each event is a departure unless it falls on an idle server.
fn thin(events: &Counts, c: usize, band: usize, ratio: f64, rest: f64) -> Vec<f64> {
    let (mut now, mut ends) = (vec![0.0; band + 1], vec![0.0; band + 1]);
    now[0] = 1.0;
    for p in &events.probs {
        ends.iter_mut().zip(&now).for_each(|(end, weight)| *end += p * weight);
        for short in (1..=band).rev() {
            let weight =
                (now[short] * short as f64 + now[short - 1] * (c + 1 - short) as f64) / c as f64;
            now[short] = if weight < NEGLIGIBLE { 0.0 } else { weight };
        }
        now[0] *= if now[0] < NEGLIGIBLE { 0.0 } else { ratio };
    }
    ends[band] += events.beyond / rest;
    ends
}
