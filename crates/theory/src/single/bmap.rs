//! The sources of a queue as one batch Markovian arrival process.

use super::budget::{Declined, Outcome, assume, fits, given};
use super::numerics::atoms::Atoms;
use super::numerics::dense::{Matrix, Vector};
use super::numerics::linear::MAX_PHASES;
use super::numerics::phase_type::PhaseType;
use super::queue::Queue;
use super::recognise;
use kendall_model::{Arrivals, Distribution, Source};

pub struct Bmap {
    /// `d[k]` holds the rates of the transitions that bring k customers.
    pub d: Vec<Matrix>,
    /// For a geometric batch, the chance that yet another customer follows the last.
    pub more: f64,
}

/// The rates at which some or all of the customers of a [`Bmap`] arrive.
pub struct CustomerRates {
    /// For the first of a batch, the second and so on: the rate in each phase.
    pub by_place_in_batch: Vec<Vector>,
    /// As in [`Bmap`].
    pub more: f64,
}

impl CustomerRates {
    /// The work of applying the rates to every number up to `room`, in steps of a budget.
    pub fn work(&self, room: usize) -> f64 {
        let rates: usize = self.by_place_in_batch.iter().map(|rates| rates.len()).sum();
        ((rates + 2) * (room + 40)) as f64
    }
}

impl Bmap {
    pub fn of(queue: &Queue) -> Outcome<Self> {
        if let Some(rate) = queue.poisson_rate() {
            return Ok(Self { d: poisson(rate), more: 0.0 });
        }
        let sources = queue.classes.iter().map(|class| Self::of_source(class.source));
        given(sources.reduce(|a, b| a?.merged(&b?)))?
    }

    pub fn order(&self) -> usize {
        self.d[0].height()
    }

    pub fn is_single(&self) -> bool {
        self.d.len() == 2 && self.more == 0.0
    }

    /// The rate at which batches of any size arrive, in each phase.
    pub fn batch_rates(&self) -> Vector {
        self.rates().by_place_in_batch.swap_remove(0)
    }

    pub fn rates(&self) -> CustomerRates {
        let mut by_place_in_batch: Vec<Vector> = self.d[1..].iter().map(Matrix::row_sums).collect();
        for place in (1..by_place_in_batch.len()).rev() {
            by_place_in_batch[place - 1] =
                &by_place_in_batch[place - 1] + &by_place_in_batch[place];
        }
        CustomerRates { by_place_in_batch, more: self.more }
    }

    /// Each class's rates in the phases of [`Self::of`], which are combinations of the sources' own.
    pub fn rates_by_class(queue: &Queue) -> Outcome<Vec<CustomerRates>> {
        let sources = queue.classes.iter().map(|class| Self::of_source(class.source));
        let sources = sources.collect::<Outcome<Vec<_>>>()?;
        let (mut before, mut after) = (1, sources.iter().map(Self::order).product::<usize>());
        let of_class = |source: &Self| {
            after /= source.order();
            let mut rates = source.rates();
            for own in &mut rates.by_place_in_batch {
                *own = Vector::filled(before, 1.0)
                    .kronecker(own)
                    .kronecker(&Vector::filled(after, 1.0));
            }
            before *= source.order();
            rates
        };
        Ok(sources.iter().map(of_class).collect())
    }

    fn of_source(source: &Source) -> Outcome<Self> {
        let mut d = match given(source.arrivals())? {
            arrivals if recognise::is_poisson(arrivals) => poisson(arrivals.rate()),
            Arrivals::Map { d } => d.iter().map(|rows| Matrix::from_rows(rows)).collect(),
            Arrivals::Renewal { interval } => {
                let gap = PhaseType::of(interval)?;
                vec![gap.generator, gap.exit.outer(&gap.initial)]
            }
            Arrivals::Poisson { rate } => poisson(*rate),
            Arrivals::Deterministic { .. }
            | Arrivals::Trains { .. }
            | Arrivals::OnOff { .. }
            | Arrivals::Trace { .. }
            | Arrivals::Custom(_) => return Err(Declined::Assumptions),
        };
        while d[d.len() - 1].largest() == 0.0 && d.len() > 2 {
            d.pop();
        }
        let Some(batch) = recognise::batch(source) else { return Ok(Self { d, more: 0.0 }) };
        assume(d.len() == 2)?;
        if let Distribution::Geometric { mean, step: 1.0 } = batch {
            return Ok(Self { d, more: 1.0 - mean.recip() });
        }
        let sizes = Atoms::of(batch)?.points;
        let largest = sizes[sizes.len() - 1].0 as usize;
        fits(largest <= MAX_PHASES)?;
        let events = d.remove(1);
        d.resize(largest + 1, events.scaled(0.0));
        for (size, p) in sizes {
            d[size as usize] = &d[size as usize] + &events.scaled(p);
        }
        Ok(Self { d, more: 0.0 })
    }

    fn merged(&self, other: &Self) -> Outcome<Self> {
        assume(self.more == 0.0 && other.more == 0.0)?;
        let order = self.order() * other.order();
        fits(order <= MAX_PHASES)?;
        let mut d = vec![Matrix::zeros(order, order); self.d.len().max(other.d.len())];
        for (sum, own) in d.iter_mut().zip(&self.d) {
            *sum = own.kronecker(&Matrix::identity(other.order()));
        }
        for (sum, its) in d.iter_mut().zip(&other.d) {
            *sum = &*sum + &Matrix::identity(self.order()).kronecker(its);
        }
        Ok(Self { d, more: 0.0 })
    }
}

fn poisson(rate: f64) -> Vec<Matrix> {
    vec![Matrix::identity(1).scaled(-rate), Matrix::identity(1).scaled(rate)]
}
