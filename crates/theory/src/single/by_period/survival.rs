//! Integrals of a service's tail.

use crate::single::budget::{Budget, Outcome};
use crate::single::numerics::panels::{self, ORDER};
use crate::single::numerics::shape::Shape;
use kendall_model::{Distribution, sort_numbers};
use std::collections::HashMap;

/// The share of the mean service that may lie beyond the reach.
pub const BEYOND_REACH: f64 = 1e-12;

/// Over a range: the integral of the tail, and of the tail times the distance from each end.
type Moments = [f64; 3];

pub struct Survival {
    pub shape: Shape,
    pub mean: f64,
    /// Hardly any service goes on for longer than this.
    pub reach: f64,
    /// The tail is smooth between each of these and the next.
    knots: Vec<f64>,
    panels: Vec<Moments>,
    known: HashMap<[u64; 2], Moments>,
}

impl Survival {
    pub fn new(service: &Distribution, budget: &Budget) -> Outcome<Self> {
        let shape = Shape::of(service, budget)?;
        let atoms = shape.atoms.points.iter().map(|atom| atom.0);
        let mut knots: Vec<f64> = shape.knots().chain(atoms).chain([0.0]).collect();
        sort_numbers(&mut knots);
        knots.dedup();
        let panel = |ends: &[f64]| integrate(&shape, ends[0], ends[1], budget);
        let panels: Vec<Moments> = knots.windows(2).map(panel).collect::<Outcome<_>>()?;
        let (mean, mut beyond) = (service.mean(), 0.0);
        let matters = |panel: &Moments| {
            beyond += panel[0];
            beyond > BEYOND_REACH * mean
        };
        let reach = panels.iter().rposition(matters).map_or(0.0, |last| knots[last + 1]);
        Ok(Self { shape, mean, reach, knots, panels, known: HashMap::new() })
    }

    /// The moments from `from` to `to`, where the tail before 0 counts as 0.
    pub fn over(&mut self, from: f64, to: f64, budget: &Budget) -> Outcome<Moments> {
        budget.spend(50.0)?;
        let (key, mut total) = ([from, to].map(f64::to_bits), [0.0; 3]);
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        let first = self.knots.partition_point(|&knot| knot <= from).saturating_sub(1);
        for (ends, whole) in self.knots[first..].windows(2).zip(&self.panels[first..]) {
            let (low, high) = (ends[0].max(from), ends[1].min(to));
            if low >= high {
                break;
            }
            budget.spend(10.0)?;
            let [plain, rising, falling] = match [low, high] == ends {
                true => *whole,
                false => integrate(&self.shape, low, high, budget)?,
            };
            total[0] += plain;
            total[1] += rising + (low - from) * plain;
            total[2] += falling + (to - high) * plain;
        }
        self.known.insert(key, total);
        Ok(total)
    }
}

fn integrate(shape: &Shape, from: f64, to: f64, budget: &Budget) -> Outcome<Moments> {
    if shape.parts.is_empty() {
        budget.spend(300.0)?;
        let plain = shape.tail(0.5 * (from + to)) * (to - from);
        return Ok([plain, 0.5 * plain * (to - from), 0.5 * plain * (to - from)]);
    }
    budget.spend(0.5 * shape.cost() * (ORDER * ORDER) as f64)?;
    let mut total = [0.0; 3];
    for (x, weight) in panels::nodes(from, to) {
        let term = weight * shape.tail(x);
        total = [total[0] + term, total[1] + term * (x - from), total[2] + term * (to - x)];
    }
    Ok(total)
}
