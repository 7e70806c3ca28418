//! Times and arrival processes as small Markov chains.

use crate::chain::budget::{Declined, Outcome};
use crate::single::exponential_mean;
use kendall_model::matrix::{self, Matrix};
use kendall_model::{Arrivals, Distribution, Sending};

pub const MOST_PHASES: f64 = 60_000.0;

/// A time that passes through exponential phases until it ends.
#[derive(Clone, Debug, PartialEq)]
pub struct PhaseType {
    /// The phases that it can start in, with their probabilities.
    pub initial: Vec<(u16, f64)>,
    /// From each phase, the rates to other phases, and to the end, which is `None`.
    pub moves: Vec<Vec<(Option<u16>, f64)>>,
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
                match (shape / shape.round() - 1.0).abs() < 1e-9 {
                    true => Self::erlang(*mean, shape.round()),
                    false => Err(Declined::Unsuitable),
                }
            }
            Distribution::Hyperexponential { probs, rates } => {
                let moves = rates.iter().map(|&rate| vec![(None, rate)]).collect();
                Ok(Self { initial: positive(probs).collect(), moves })
            }
            Distribution::PhaseType { initial, generator } => Ok(Self::given(initial, generator)),
            Distribution::Sum(stages) => {
                let stages = stages.iter().filter(|stage| stage.mean() > 0.0).map(Self::of);
                stages.reduce(|a, b| a?.followed_by(b?)).ok_or(Declined::Unsuitable)?
            }
            Distribution::Deterministic(_)
            | Distribution::Uniform { .. }
            | Distribution::Triangular { .. }
            | Distribution::Normal { .. }
            | Distribution::Lognormal { .. }
            | Distribution::Weibull { .. }
            | Distribution::Pareto { .. }
            | Distribution::Discrete { .. }
            | Distribution::Geometric { .. }
            | Distribution::Empirical(_)
            | Distribution::Sequence(_)
            | Distribution::PerArrival(_)
            | Distribution::Transmission { .. }
            | Distribution::Custom(_) => Err(Declined::Unsuitable),
        }
    }

    fn erlang(mean: f64, stages: f64) -> Outcome<Self> {
        if stages > MOST_PHASES {
            return Err(Declined::Unsuitable);
        }
        let next = (1..stages as u16).map(Some).chain([None]);
        let moves = next.map(|next| vec![(next, stages / mean)]).collect();
        Ok(Self { initial: vec![(0, 1.0)], moves })
    }

    fn given(initial: &[f64], generator: &Matrix) -> Self {
        let row = |(phase, rates): (usize, &Vec<f64>)| {
            let end = -rates.iter().sum::<f64>();
            // A row that sums to 0 on paper may not in doubles.
            let end = (end > 1e-14 * rates[phase].abs()).then_some((None, end));
            positive(rates).map(|(to, rate)| (Some(to), rate)).chain(end).collect()
        };
        let moves = generator.iter().enumerate().map(row).collect();
        Self { initial: positive(initial).collect(), moves }
    }

    fn followed_by(mut self, second: Self) -> Outcome<Self> {
        if (self.phases() + second.phases()) as f64 > MOST_PHASES {
            return Err(Declined::Unsuitable);
        }
        let offset = self.phases() as u16;
        let hand_over = |&(to, rate): &(Option<u16>, f64)| match to {
            Some(_) => vec![(to, rate)],
            None => second.initial.iter().map(|&(to, p)| (Some(offset + to), rate * p)).collect(),
        };
        self.moves.iter_mut().for_each(|row| *row = row.iter().flat_map(hand_over).collect());
        let shift = |&(to, rate): &(Option<u16>, f64)| (to.map(|to| offset + to), rate);
        self.moves.extend(second.moves.iter().map(|row| row.iter().map(shift).collect()));
        Ok(self)
    }

    pub fn phases(&self) -> usize {
        self.moves.len()
    }

    /// The longest mean stay in a phase.
    pub fn slowest(&self) -> f64 {
        let stay = |row: &Vec<(Option<u16>, f64)>| row.iter().map(|m| m.1).sum::<f64>().recip();
        self.moves.iter().map(stay).fold(0.0, f64::max)
    }
}

fn positive(values: &[f64]) -> impl Iterator<Item = (u16, f64)> {
    (0..).zip(values.iter().copied()).filter(|&(_, value)| value > 0.0)
}

/// A move of an arrival process from one phase to another, or to the same.
#[derive(Clone, Copy)]
pub struct ProcessMove {
    pub to: u16,
    pub arrivals: u32,
    pub rate: f64,
}

/// A batch Markovian arrival process.
#[derive(Clone)]
pub struct Process {
    /// The phases at time 0, with their probabilities.
    pub initial: Vec<(u16, f64)>,
    pub moves: Vec<Vec<ProcessMove>>,
}

impl Process {
    pub fn poisson(rate: f64) -> Self {
        let moves = vec![vec![ProcessMove { to: 0, arrivals: 1, rate }]];
        Self { initial: vec![(0, 1.0)], moves }
    }

    pub fn of(arrivals: &Arrivals) -> Outcome<Self> {
        match arrivals {
            Arrivals::Poisson { rate } => Ok(Self::poisson(*rate)),
            Arrivals::Renewal { interval } => PhaseType::of(interval).map(Self::renewal),
            Arrivals::Map { d } => {
                let row = |from: usize| {
                    let moves = (0..).zip(d).flat_map(move |(arrivals, rates): (u32, &Matrix)| {
                        positive(&rates[from]).map(move |(to, rate)| ProcessMove {
                            to,
                            arrivals,
                            rate,
                        })
                    });
                    moves.collect()
                };
                let initial = positive(&matrix::stationary(&matrix::sum(d))).collect();
                Ok(Self { initial, moves: (0..d[0].len()).map(row).collect() })
            }
            Arrivals::OnOff { streams, on, off, sending: Sending::Poisson { rate } } => {
                Self::on_off(*streams, [PhaseType::of(on)?, PhaseType::of(off)?], *rate)
            }
            Arrivals::Deterministic { .. }
            | Arrivals::OnOff { sending: Sending::Periodic { .. }, .. }
            | Arrivals::Trains { .. }
            | Arrivals::Trace { .. }
            | Arrivals::Custom(_) => Err(Declined::Unsuitable),
        }
    }

    fn renewal(PhaseType { initial, moves }: PhaseType) -> Self {
        let restart = |&(to, rate): &(Option<u16>, f64)| match to {
            Some(to) => vec![ProcessMove { to, arrivals: 0, rate }],
            None => (initial.iter())
                .map(|&(to, p)| ProcessMove { to, arrivals: 1, rate: rate * p })
                .collect(),
        };
        let moves = moves.iter().map(|row| row.iter().flat_map(restart).collect()).collect();
        Self { initial, moves }
    }

    /// The most arrivals that one move brings.
    pub fn most_at_once(&self) -> f64 {
        f64::from(self.moves.iter().flatten().map(|next| next.arrivals).max().unwrap_or(1))
    }

    /// The rate of arrivals in the busiest phase.
    pub fn peak_rate(&self) -> f64 {
        let rate = |row: &Vec<ProcessMove>| -> f64 {
            row.iter().map(|next| next.rate * f64::from(next.arrivals)).sum()
        };
        self.moves.iter().map(rate).fold(0.0, f64::max)
    }

    /// The longest mean time until the phase changes, or with one phase until an arrival.
    pub fn slowest(&self) -> f64 {
        let stay = |(from, row): (u16, &Vec<ProcessMove>)| {
            let changes = row.iter().filter(|m| m.to != from || self.moves.len() == 1);
            changes.map(|m| m.rate).sum::<f64>().recip()
        };
        (0..).zip(&self.moves).map(stay).filter(|stay| stay.is_finite()).fold(0.0, f64::max)
    }
}
