//! The sources of a queue as one batch Markovian arrival process.

use super::budget::{Declined, Outcome, assume, fits, given};
use super::numerics::atoms::Atoms;
use super::numerics::dense::{Matrix, Vector};
use super::numerics::linear::MAX_PHASES;
use super::numerics::phase_type::PhaseType;
use super::queue::Queue;
use super::recognise;
use kendall_model::{Arrivals, Distribution, Source};
use std::collections::BTreeMap;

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
        given(
            Self::of_groups(queue)?
                .into_iter()
                .map(|group| Ok(group.0))
                .reduce(|a, b| a?.merged(&b?)),
        )?
    }

    /// The independent processes, each with its classes. On-off sources that are alike share one,
    /// whose phase is the number of all their streams that are on.
    fn of_groups(queue: &Queue) -> Outcome<Vec<(Self, Vec<usize>)>> {
        let mut groups: Vec<(Option<[f64; 3]>, u64, Vec<usize>)> = Vec::new();
        for (index, class) in queue.classes.iter().enumerate() {
            let arrivals = given(class.source.arrivals())?;
            let kind = recognise::on_off_means(arrivals)
                .filter(|_| recognise::batch(class.source).is_none());
            let streams = if let Arrivals::OnOff { streams, .. } = arrivals {
                u64::from(*streams)
            } else {
                0
            };
            match kind.and_then(|kind| groups.iter_mut().find(|group| group.0 == Some(kind))) {
                Some(group) => {
                    group.1 += streams;
                    group.2.push(index);
                }
                None => groups.push((kind, streams, vec![index])),
            }
        }
        let process = |(kind, streams, classes): (_, u64, Vec<usize>)| match kind {
            Some(means) => Ok((Self { d: on_off(streams, means)?, more: 0.0 }, classes)),
            None => Ok((Self::of_source(queue.classes[classes[0]].source)?, classes)),
        };
        groups.into_iter().map(process).collect()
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
        let groups = Self::of_groups(queue)?;
        let (mut before, mut after) =
            (1, groups.iter().map(|group| group.0.order()).product::<usize>());
        let mut by_class = BTreeMap::new();
        for (process, classes) in &groups {
            after /= process.order();
            let total: f64 = classes.iter().map(|&class| queue.classes[class].share).sum();
            for &class in classes {
                let (mut rates, share) = (process.rates(), queue.classes[class].share / total);
                for own in &mut rates.by_place_in_batch {
                    *own = Vector::filled(before, share)
                        .kronecker(own)
                        .kronecker(&Vector::filled(after, 1.0));
                }
                by_class.insert(class, rates);
            }
            before *= process.order();
        }
        Ok(by_class.into_values().collect())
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
            arrivals @ Arrivals::OnOff { streams, .. } => {
                on_off(u64::from(*streams), given(recognise::on_off_means(arrivals))?)?
            }
            Arrivals::Deterministic { .. }
            | Arrivals::Trains { .. }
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

/// The MMPP whose phase is the number of `streams` that are on.
fn on_off(streams: u64, [on, off, rate]: [f64; 3]) -> Outcome<Vec<Matrix>> {
    fits(streams < MAX_PHASES as u64)?;
    let order = streams as usize + 1;
    let hidden = |from: usize, to: usize| {
        let (sending, silent) = (from as f64, (order - 1 - from) as f64);
        match to {
            _ if to == from + 1 => silent / off,
            _ if to + 1 == from => sending / on,
            _ if to == from => -(silent / off + sending / on + sending * rate),
            _ => 0.0,
        }
    };
    let sent = |from: usize, to: usize| f64::from(from == to) * from as f64 * rate;
    Ok(vec![Matrix::from_fn(order, order, hidden), Matrix::from_fn(order, order, sent)])
}
