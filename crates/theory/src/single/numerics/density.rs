//! Continuous distributions, with the panels on which to integrate them.

use super::linear::MatrixExponential;
use super::panels::{self, Tabulated};
use super::phase_type::PhaseType;
use super::poisson;
use crate::single::budget::{Declined, Outcome, confirm};
use crate::single::recognise::exponential_mean;
use kendall_model::Distribution;
use std::f64::consts::{LN_2, SQRT_2, TAU};

/// Times under this share of the mean are not told apart.
const FLOOR: f64 = 1e-16;
/// Nor are those over this multiple of it.
const CEILING: f64 = 1e100;

/// A density whose panels give its mass and mean to 1e-10, which is checked.
pub struct Density {
    pdf: Box<dyn Fn(f64) -> f64>,
    pub table: Tabulated,
    /// The mass outside the panels, as a value and its probability.
    pub lump: (f64, f64),
    /// The work of one evaluation, in steps of a budget.
    pub cost: f64,
}

impl Density {
    pub fn of(distribution: &Distribution) -> Outcome<Self> {
        if let Some(mean) = exponential_mean(distribution) {
            return Self::gamma(mean, 1.0);
        }
        match *distribution {
            Distribution::Exponential { mean } => Self::gamma(mean, 1.0),
            Distribution::Erlang { mean, k } => Self::gamma(mean, f64::from(k)),
            Distribution::Gamma { mean, cv } => Self::gamma(mean, cv.powi(-2)),
            Distribution::Lognormal { mean, cv } => {
                let sigma = (cv * cv).ln_1p().sqrt();
                let median = mean / cv.hypot(1.0);
                let ln_f = move |u: f64| -(u / sigma).powi(2) / 2.0 - (sigma * TAU.sqrt()).ln();
                let below = |u: f64| libm::erfc(-u / (sigma * SQRT_2)) / 2.0;
                Self::of_logarithm(mean, (median, sigma), ln_f, below)
            }
            Distribution::Normal { center, sd } => {
                // Beyond this many standard deviations the density underflows.
                let (least, most) = ((-center / sd).max(-37.0), 37.0);
                let steps = (2.0 * (most - least)).ceil();
                let knot = |i: u32| center + sd * (least + (most - least) * f64::from(i) / steps);
                let knots = (0..=steps as u32).map(|i| knot(i).max(0.0)).collect();
                let kept = libm::erfc(-center / (sd * SQRT_2)) / 2.0;
                let height = (kept * sd * TAU.sqrt()).recip();
                let pdf = move |x: f64| height * (-((x - center) / sd).powi(2) / 2.0).exp();
                Self::checked(distribution.mean(), pdf, knots, (center, 0.0))
            }
            Distribution::Weibull { mean, shape } => {
                let scale = mean / libm::tgamma(1.0 + shape.recip());
                let ln_f = move |u: f64| shape.ln() + shape * u - (shape * u).exp();
                let below = |u: f64| -(-(shape * u).exp()).exp_m1();
                Self::of_logarithm(mean, (scale, shape.recip()), ln_f, below)
            }
            Distribution::Pareto { mean, shape } => {
                let least = mean * (shape - 1.0) / shape;
                let steps = (shape.recip(), LN_2);
                let logs = panels::knots(|u| -shape * u, 0.0, steps, (0.0, CEILING.ln()))?;
                let last = logs[logs.len() - 1];
                let lump = (mean * last.exp(), (-shape * last).exp());
                let knots = logs.iter().map(|u| least * u.exp()).collect();
                Self::checked(mean, move |x| shape / x * (least / x).powf(shape), knots, lump)
            }
            Distribution::Uniform { min, max } => {
                let knots = (0..=8).map(|i| min + (max - min) * f64::from(i) / 8.0).collect();
                Self::checked((min + max) / 2.0, move |_| (max - min).recip(), knots, (min, 0.0))
            }
            Distribution::Triangular { min, mode, max } => {
                let side =
                    |end: f64| (0..=8).map(move |i| mode + (end - mode) * f64::from(i) / 8.0);
                let mut knots: Vec<f64> = side(min).rev().chain(side(max)).collect();
                knots.dedup();
                let pdf = move |x: f64| {
                    let end = if x < mode || mode == max { min } else { max };
                    2.0 / (max - min) * ((x - end) / (mode - end)).max(0.0)
                };
                Self::checked((min + mode + max) / 3.0, pdf, knots, (min, 0.0))
            }
            Distribution::PhaseType { .. } => {
                Self::of_phases(PhaseType::of(distribution)?, distribution.mean())
            }
            // Mixtures and sums are taken apart before they come here.
            Distribution::Deterministic(_)
            | Distribution::Hyperexponential { .. }
            | Distribution::Discrete { .. }
            | Distribution::Geometric { .. }
            | Distribution::Sum(_)
            | Distribution::Empirical(_)
            | Distribution::Sequence(_)
            | Distribution::PerArrival(_)
            | Distribution::Transmission { .. }
            | Distribution::Custom(_) => Err(Declined::Assumptions),
        }
    }

    pub fn of_phases(phases: PhaseType, mean: f64) -> Outcome<Self> {
        let cost = 1000.0 + 8.0 * phases.order().pow(2) as f64;
        let flow = MatrixExponential::new(phases.initial, &phases.generator.scaled(mean));
        let exit = flow.towards(phases.exit.scaled(mean));
        let ln_f = move |u: f64| u + flow.at(u.exp(), &exit).ln();
        Ok(Self { cost, ..Self::of_logarithm(mean, (mean, 0.05), ln_f, |_| 0.0)? })
    }

    fn gamma(mean: f64, shape: f64) -> Outcome<Self> {
        let ln_f = move |u: f64| shape.ln() + poisson::ln_pmf(shape, shape * u.exp());
        Self::of_logarithm(mean, (mean, shape.sqrt().recip()), ln_f, |u| ln_f(u).exp() / shape)
    }

    /// From the log-density of u = ln(x / centre), which peaks near 0 with this `width`, and its
    /// distribution function far `below` the peak.
    fn of_logarithm(
        mean: f64,
        (centre, width): (f64, f64),
        ln_f: impl Fn(f64) -> f64 + 'static,
        below: impl Fn(f64) -> f64,
    ) -> Outcome<Self> {
        let range = ((FLOOR * mean / centre).ln().min(-1.0), CEILING.ln());
        let logs = panels::knots(&ln_f, 0.0, (width / 2.0, LN_2), range)?;
        let knots: Vec<f64> = logs.iter().map(|u| centre * u.exp()).collect();
        let lump = (knots[0] / 2.0, if logs[0] == range.0 { below(range.0) } else { 0.0 });
        Self::checked(mean, move |x| ln_f((x / centre).ln()).exp() / x, knots, lump)
    }

    fn checked(
        mean: f64,
        pdf: impl Fn(f64) -> f64 + 'static,
        knots: Vec<f64>,
        lump: (f64, f64),
    ) -> Outcome<Self> {
        let table = Tabulated::new(&pdf, knots);
        confirm(table.beyond[0] + lump.1, 1.0, 1e-10)?;
        confirm(table.total(|x| x * pdf(x)) + lump.0 * lump.1, mean, 1e-10)?;
        Ok(Self { pdf: Box::new(pdf), table, lump, cost: 80.0 })
    }

    pub fn at(&self, x: f64) -> f64 {
        let knots = &self.table.knots;
        if knots[0] < x && x < knots[knots.len() - 1] { (self.pdf)(x) } else { 0.0 }
    }

    /// The mass beyond `x` within the panels.
    pub fn tail(&self, x: f64) -> f64 {
        self.table.tail(&self.pdf, x)
    }
}
