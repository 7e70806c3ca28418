//! Markov chains in continuous time: those that make arrivals, and those that time a service.

use super::choice::Choice;
use super::numerics::solve;
use kendall_model::Distribution;
use kendall_model::matrix::Matrix;

#[derive(Clone, Copy)]
pub(in crate::rare) struct Move {
    rate: f64,
    pub to: usize,
    /// The arrivals that it brings, or 1 if it ends a service.
    pub mark: u32,
}

#[derive(Clone)]
pub(in crate::rare) struct Markov {
    /// The moves out of each phase.
    pub moves: Vec<Vec<Move>>,
}

impl Markov {
    /// The chain whose moves with mark `k` have the rates `d[k]`.
    pub fn marked(d: &[Matrix]) -> Self {
        let moves_from = |from: usize| {
            let all = (0..).zip(d).flat_map(|(mark, matrix)| {
                matrix[from].iter().enumerate().map(move |(to, &rate)| Move { rate, to, mark })
            });
            all.filter(|step| step.rate > 0.0).collect()
        };
        Self { moves: (0..d[0].len()).map(moves_from).collect() }
    }

    /// The rate of leaving a phase.
    pub fn rate(&self, phase: usize) -> f64 {
        self.moves[phase].iter().map(|step| step.rate).sum()
    }

    /// `shift` on the diagonal, less the generator with each rate multiplied by a `factor`.
    fn shifted(&self, shift: f64, factor: impl Fn(&Move) -> f64) -> Matrix {
        let row = |from: usize| {
            let mut row = vec![0.0; self.moves.len()];
            row[from] = shift + self.rate(from);
            self.moves[from].iter().for_each(|step| row[step.to] -= step.rate * factor(step));
            row
        };
        (0..self.moves.len()).map(row).collect()
    }

    /// The rate at which the mean of `gain` to the power of the arrivals grows with time, and what
    /// it is worth to start in each phase. They are an eigenvalue and its vector.
    pub fn growth(&self, gain: f64) -> Option<(f64, Vec<f64>)> {
        let factor = |step: &Move| libm::pow(gain, step.mark.into());
        let row_sums = (self.moves.iter())
            .map(|moves| moves.iter().map(|step| step.rate * (factor(step) - 1.0)).sum::<f64>());
        let mut low = row_sums.clone().fold(f64::INFINITY, f64::min);
        let mut high = row_sums.fold(f64::NEG_INFINITY, f64::max);
        let ones = vec![1.0; self.moves.len()];
        if low == high || !high.is_finite() {
            return high.is_finite().then_some((high, ones));
        }
        let (margin, worth) =
            (1e-10 * (high - low), |rate| solve(self.shifted(rate, factor), ones.clone()));
        while high - low > margin {
            let middle = (low + high) / 2.0;
            if middle <= low || middle >= high {
                break;
            }
            *(if worth(middle).is_some() { &mut high } else { &mut low }) = middle;
        }
        Some((high, worth(high + margin)?))
    }

    /// The moves out of each phase, with each arrival favoured by `gain` and each phase by its `worth`.
    pub fn tilted(&self, gain: f64, worth: &[f64]) -> Vec<Choice> {
        self.favouring(worth, |step| libm::pow(gain, step.mark.into()) * worth[step.to])
    }

    fn favouring(&self, before: &[f64], after: impl Fn(&Move) -> f64) -> Vec<Choice> {
        let of_phase = |(moves, before): (&Vec<Move>, &f64)| {
            Choice::of_rates(moves.iter().map(|step| (step.rate, after(step) / before)))
        };
        self.moves.iter().zip(before).map(of_phase).collect()
    }
}

/// The time until a chain's first marked move.
#[derive(Clone)]
pub(in crate::rare) struct PhaseType {
    initial: Vec<f64>,
    pub chain: Markov,
}

impl PhaseType {
    /// The distribution as phases, if it has some; an Erlang one only if `k` is at most `most_stages`.
    pub fn of(distribution: &Distribution, most_stages: u32) -> Option<Self> {
        let step = |rate, to, ends: bool| vec![Move { rate, to, mark: ends.into() }];
        let (initial, moves) = match *distribution {
            Distribution::Exponential { mean } => (vec![1.0], vec![step(1.0 / mean, 0, true)]),
            Distribution::Erlang { mean, k } if k <= most_stages => {
                let k = k as usize;
                let stage = |at: usize| step(k as f64 / mean, (at + 1) % k, at + 1 == k);
                ((0..k).map(|at| f64::from(at == 0)).collect(), (0..k).map(stage).collect())
            }
            Distribution::Hyperexponential { ref probs, ref rates } => {
                (probs.clone(), rates.iter().map(|&rate| step(rate, 0, true)).collect())
            }
            Distribution::PhaseType { ref initial, ref generator } => {
                let exits = generator.iter().map(|row| vec![-row.iter().sum::<f64>()]).collect();
                (initial.clone(), Markov::marked(&[generator.clone(), exits]).moves)
            }
            _ => return None,
        };
        Some(Self { initial, chain: Markov { moves } })
    }

    /// The mean of `exp(s x)` for the time `x` that is left, from each phase.
    fn worth(&self, s: f64) -> Option<Vec<f64>> {
        let exit = |moves: &Vec<Move>| moves.iter().map(|m| m.rate * f64::from(m.mark)).sum();
        let within = self.chain.shifted(-s, |step| f64::from(step.mark == 0));
        solve(within, self.chain.moves.iter().map(exit).collect())
    }

    pub fn log_mean_of_exp(&self, s: f64) -> f64 {
        let mean = |worth: Vec<f64>| worth.iter().zip(&self.initial).map(|(w, p)| w * p).sum();
        self.worth(s).map(mean).map_or(f64::INFINITY, libm::log)
    }

    /// The first phase and the moves out of each, when the whole time is tilted by `s`.
    pub fn tilted(&self, s: f64) -> Option<(Choice, Vec<Choice>)> {
        let worth = self.worth(s)?;
        let first = Choice::of_chances(self.initial.iter().copied().zip(worth.iter().copied()));
        let after = |step: &Move| if step.mark > 0 { 1.0 } else { worth[step.to] };
        Some((first, self.chain.favouring(&worth, after)))
    }
}
