//! A twist: tilts of all of a model's inputs that fit together.
//!
//! It is set by one tilt for each station's services. The *worth* of a customer is then the mean
//! of `exp(tilt × service)`, multiplied over the visits that it has yet to make. Routes, batches
//! and arrivals are each tilted in favour of more worth.

use super::inputs::{Inputs, SourceInput, Timing};
use crate::rare::tilt::{Choice, Law, Tilted, crossing, solve};

pub(super) struct Twist {
    /// For each phase, its moves, and by how much they are faster in all than they truly are.
    pub moves: Vec<Choice>,
    pub speed_up: Vec<f64>,
    /// For each service.
    pub services: Vec<ServiceTilt>,
    /// For each source.
    pub gaps: Vec<Option<Tilted>>,
    pub batches: Vec<Option<Tilted>>,
    /// For each pair of a source and a station, where there is more than one way.
    pub ways: Vec<Option<Choice>>,
}

pub(super) enum ServiceTilt {
    Whole(Tilted),
    FirstPhase(Choice),
}

/// The worth of one source's customers.
struct Worth {
    /// As they come to each station, once their route is done.
    by_next: Vec<f64>,
    /// As they come to each station for the first time, and as they enter the system.
    at_first: Vec<f64>,
    entering: f64,
}

impl Worth {
    fn of(inputs: &Inputs, source: usize, route: &[usize], gains: &[f64]) -> Option<Self> {
        let count = inputs.stations();
        let gain = |station| inputs.visit(source, station).map_or(1.0, |at| gains[at.service]);
        let (mut matrix, mut leaving) = (vec![vec![0.0; count]; count], vec![0.0; count]);
        for (station, row) in matrix.iter_mut().enumerate() {
            row[station] = 1.0;
            for &(way, chance) in inputs.visit(source, station).iter().flat_map(|at| &at.ways) {
                match way {
                    Some(next) => row[next as usize] -= gain(station) * chance,
                    None => leaving[station] += gain(station) * chance,
                }
            }
        }
        let by_next = solve(matrix, leaving)?;
        let (&last, earlier) = route.split_last()?;
        let (mut at_first, mut entering) = (by_next.clone(), by_next[last]);
        for &station in earlier.iter().rev() {
            entering *= gain(station);
            at_first[station] = entering;
        }
        (entering.is_finite() && entering > 0.0).then_some(Self { by_next, at_first, entering })
    }

    /// That of each source that is not silent.
    fn all<'i>(inputs: &'i Inputs, tilts: &[f64]) -> Option<Vec<(usize, &'i SourceInput, Self)>> {
        let gains = inputs.services.iter().map(|at| at.law.log_mean_of_exp(tilts[at.station]));
        let gains: Vec<f64> = gains.map(libm::exp).collect();
        let active = inputs.sources.iter().enumerate().filter_map(|(i, s)| Some((i, s.as_ref()?)));
        active.map(|(i, s)| Some((i, s, Self::of(inputs, i, &s.route, &gains)?))).collect()
    }

    /// The logarithm of the worth of one arrival, with its whole batch.
    fn log_of_arrival(&self, source: &SourceInput) -> Option<f64> {
        let each = libm::log(self.entering);
        let all = source.batch.as_ref().map_or(each, |batch| batch.log_mean_of_exp(each));
        (all.abs() < 300.0).then_some(all)
    }
}

/// The logarithm of the worth of a customer who comes to a station, averaged over the sources.
pub(super) fn log_worth_at(inputs: &Inputs, tilts: &[f64], station: usize) -> Option<f64> {
    let (mut sum, mut rates) = (0.0, 0.0);
    for (source, _, worth) in Worth::all(inputs, tilts)? {
        if inputs.visit(source, station).is_some() {
            let rate = inputs.model.sources[source].rate()?;
            sum += rate * libm::log(worth.at_first[station]);
            rates += rate;
        }
    }
    Some(sum / rates).filter(|mean| mean.is_finite())
}

/// The rate at which the logarithm of the mean worth of all who have arrived grows with time.
pub(super) fn growth(inputs: &Inputs, tilts: &[f64]) -> Option<f64> {
    let of_source = |(_, source, worth): (usize, &SourceInput, Worth)| {
        let log_gain = worth.log_of_arrival(source)?;
        match &source.timing {
            Timing::Phases(chain, _) => Some(chain.growth(libm::exp(log_gain))?.0),
            Timing::Gaps(law, mean, _) => growth_of_renewals(law, *mean, log_gain),
        }
    };
    Worth::all(inputs, tilts)?.into_iter().map(of_source).sum()
}

/// The rate at which a gap, on average, just undoes the gain of an arrival.
fn growth_of_renewals(gaps: &Law, mean: f64, log_gain: f64) -> Option<f64> {
    let shortfall = |rate: f64| -gaps.log_mean_of_exp(-rate) - log_gain;
    // By Jensen's inequality it is no less than for constant gaps.
    let least = log_gain / mean;
    if log_gain == 0.0 || matches!(gaps, Law::Constant(_)) {
        Some(least)
    } else if log_gain < 0.0 {
        Some(crossing(|rate| -shortfall(rate), 0.0, least))
    } else {
        let above = (1..40).map(|n| least * libm::exp2(n.into())).find(|&r| shortfall(r) > 0.0)?;
        Some(crossing(shortfall, above / 2.0, above))
    }
}

impl Twist {
    /// The model as it is.
    pub fn none(inputs: &Inputs) -> Option<Self> {
        let zeros = vec![0.0; inputs.stations()];
        Self::new(inputs, &zeros, &zeros)
    }

    /// The services are tilted by `tilts`, and the rest to suit `worth_tilts`, which are usually
    /// the same. `None` if something cannot be tilted so far.
    pub fn new(inputs: &Inputs, tilts: &[f64], worth_tilts: &[f64]) -> Option<Self> {
        let mut moves: Vec<Option<Choice>> = vec![None; inputs.phases.len()];
        let mut place = |first: usize, choices: Vec<Choice>| {
            moves[first..].iter_mut().zip(choices).for_each(|(at, choice)| *at = Some(choice));
        };
        let mut services = Vec::new();
        for service in &inputs.services {
            let tilt = tilts[service.station];
            services.push(match &service.phases {
                None => ServiceTilt::Whole(service.law.tilted(tilt)?),
                Some((phases, places)) => {
                    let (first, choices) = phases.tilted(tilt)?;
                    place(places.start, choices);
                    ServiceTilt::FirstPhase(first)
                }
            });
        }
        let for_each_source = || inputs.sources.iter().map(|_| None).collect::<Vec<_>>();
        let (mut gaps, mut batches) = (for_each_source(), for_each_source());
        let mut ways = vec![None; inputs.sources.len() * inputs.stations()];
        for (index, source, worth) in Worth::all(inputs, worth_tilts)? {
            let log_gain = worth.log_of_arrival(source)?;
            match &source.timing {
                Timing::Phases(chain, places) => {
                    let gain = libm::exp(log_gain);
                    place(places.start, chain.tilted(gain, &chain.growth(gain)?.1));
                }
                Timing::Gaps(law, mean, _) => {
                    // Gaps may have a heavy tail, so they are never made longer.
                    let rate = growth_of_renewals(law, *mean, log_gain)?.max(0.0);
                    gaps[index] = Some(law.tilted(-rate)?);
                }
            }
            if let Some(batch) = &source.batch {
                batches[index] = Some(batch.tilted(libm::log(worth.entering))?);
            }
            for station in 0..inputs.stations() {
                let visit = inputs.visit(index, station).filter(|visit| visit.ways.len() > 1);
                let favoured = |&(way, chance): &(Option<u32>, f64)| {
                    (chance, way.map_or(1.0, |next| worth.by_next[next as usize]))
                };
                ways[inputs.pair(index, station)] =
                    visit.map(|visit| Choice::of_chances(visit.ways.iter().map(favoured)));
            }
        }
        let moves: Vec<Choice> = moves.into_iter().collect::<Option<_>>()?;
        let speed_up = |(phase, choice): (usize, &Choice)| {
            let (chain, first) = inputs.chain_of(phase);
            choice.total() - chain.rate(phase - first)
        };
        let speed_up = moves.iter().enumerate().map(speed_up).collect();
        Some(Self { moves, speed_up, services, gaps, batches, ways })
    }
}
