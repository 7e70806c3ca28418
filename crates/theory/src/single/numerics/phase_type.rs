//! Distributions as times to absorption in a Markov chain.

use super::dense::{Matrix, Vector, flush_to_zero};
use super::linear::{MAX_PHASES, invert_with_sums};
use crate::single::budget::{Declined, Outcome, assume, fits};
use crate::single::recognise::{constant, exponential_mean};
use kendall_model::Distribution;

/// Every phase can be reached.
pub struct PhaseType {
    pub initial: Vector,
    pub generator: Matrix,
    /// The rate of absorption from each phase.
    pub exit: Vector,
}

impl PhaseType {
    pub fn of(distribution: &Distribution) -> Outcome<Self> {
        if let Some(mean) = exponential_mean(distribution) {
            return Self::erlang(mean, 1.0);
        }
        match distribution {
            Distribution::Exponential { mean } => Self::erlang(*mean, 1.0),
            Distribution::Erlang { mean, k } => Self::erlang(*mean, f64::from(*k)),
            Distribution::Gamma { mean, cv } => {
                let shape = cv.powi(-2);
                assume((shape / shape.round() - 1.0).abs() < 1e-9)?;
                Self::erlang(*mean, shape.round())
            }
            Distribution::Hyperexponential { probs, rates } => {
                let branches = probs.iter().zip(rates).filter(|(p, _)| **p > 0.0);
                Self::mixture(branches.map(|(&p, rate)| Ok((p, Self::erlang(rate.recip(), 1.0)?))))
            }
            Distribution::PhaseType { initial, generator } => {
                Ok(Self::reachable(initial, generator))
            }
            Distribution::Sum(stages) => Self::sum(stages),
            Distribution::Deterministic(_)
            | Distribution::Uniform { .. }
            | Distribution::Triangular { .. }
            | Distribution::Lognormal { .. }
            | Distribution::Normal { .. }
            | Distribution::Weibull { .. }
            | Distribution::Pareto { .. }
            | Distribution::Discrete { .. }
            | Distribution::Geometric { .. }
            | Distribution::Empirical(_)
            | Distribution::Sequence(_)
            | Distribution::PerArrival(_)
            | Distribution::Transmission { .. }
            | Distribution::Custom(_) => Err(Declined::Assumptions),
        }
    }

    /// A draw from one of the `branches`, chosen by their weights.
    pub fn of_mixture(branches: &[(f64, &Distribution)]) -> Outcome<Self> {
        Self::mixture(branches.iter().map(|&(weight, branch)| Ok((weight, Self::of(branch)?))))
    }

    /// The mean time in each phase while a Poisson process of this `rate` has had no event, while
    /// it has had one, and so on.
    pub fn time_by_count(&self, rate: f64) -> Outcome<impl Iterator<Item = Vector> + use<>> {
        let ending = self.exit.iter().map(|exit| exit + rate).collect();
        let until_event = invert_with_sums(-&self.generator, ending)?;
        let first = &self.initial * &until_event;
        let next = move |time: &Vector| {
            let time = &time.scaled(rate) * &until_event;
            Some(time.iter().map(|time| flush_to_zero(time * rate) / rate).collect())
        };
        Ok(std::iter::successors(Some(first), next))
    }

    /// The mean time left from each phase.
    pub fn time_left(&self) -> Outcome<Vector> {
        Ok(invert_with_sums(-&self.generator, self.exit.clone())?.row_sums())
    }

    pub fn order(&self) -> usize {
        self.initial.len()
    }

    fn erlang(mean: f64, stages: f64) -> Outcome<Self> {
        fits(stages <= MAX_PHASES as f64)?;
        let (order, rate) = (stages as usize, stages / mean);
        let entry = |i: usize, j: usize| rate * (f64::from(j == i + 1) - f64::from(j == i));
        Ok(Self {
            initial: (0..order).map(|i| f64::from(i == 0)).collect(),
            generator: Matrix::from_fn(order, order, entry),
            exit: (0..order).map(|i| rate * f64::from(i + 1 == order)).collect(),
        })
    }

    fn reachable(initial: &[f64], rows: &kendall_model::matrix::Matrix) -> Self {
        let mut kept: Vec<usize> = (0..initial.len()).filter(|&i| initial[i] > 0.0).collect();
        let mut done = 0;
        while let Some(&from) = kept.get(done) {
            let new = (0..initial.len()).filter(|to| rows[from][*to] > 0.0 && !kept.contains(to));
            kept.extend(new.collect::<Vec<_>>());
            done += 1;
        }
        let generator = Matrix::from_fn(kept.len(), kept.len(), |i, j| rows[kept[i]][kept[j]]);
        Self {
            initial: kept.iter().map(|&phase| initial[phase]).collect(),
            exit: generator.row_sums().iter().map(|sum| (-sum).max(0.0)).collect(),
            generator,
        }
    }

    /// The phases of `self`, then those of `other`, with no way between them.
    fn beside(&self, other: &Self) -> Outcome<Self> {
        let (own, order) = (self.order(), self.order() + other.order());
        fits(order <= MAX_PHASES)?;
        let joined = |a: &Vector, b: &Vector| a.iter().chain(b.iter()).copied().collect();
        let mut generator = Matrix::zeros(order, order);
        generator.set_block(0, 0, &self.generator);
        generator.set_block(own, own, &other.generator);
        let (initial, exit) =
            (joined(&self.initial, &other.initial), joined(&self.exit, &other.exit));
        Ok(Self { initial, generator, exit })
    }

    fn mixture(branches: impl Iterator<Item = Outcome<(f64, Self)>>) -> Outcome<Self> {
        let weighted = branches.map(|branch| {
            branch.map(|(p, phases)| Self { initial: phases.initial.scaled(p), ..phases })
        });
        weighted.reduce(|a, b| a?.beside(&b?)).ok_or(Declined::Assumptions)?
    }

    pub fn sum<'d>(stages: impl IntoIterator<Item = &'d Distribution>) -> Outcome<Self> {
        let then = |first: Self, second: Self| {
            let (mut both, own) = (first.beside(&second)?, first.order());
            both.generator.set_block(0, own, &first.exit.outer(&second.initial));
            both.initial[own..].fill(0.0);
            both.exit[..own].fill(0.0);
            Ok(both)
        };
        let stages = stages.into_iter().filter(|stage| constant(stage) != Some(0.0));
        stages.map(Self::of).reduce(|a, b| then(a?, b?)).ok_or(Declined::Assumptions)?
    }
}
