//! A model's random inputs, as the sampler draws them.
//!
//! A time with phases is not drawn ahead. Its phase is kept, and each step asks anew which of the
//! running phases ends first. A tilt then weighs only on the time that has really passed, which
//! matters when many servers are busy. Any other time is drawn whole as it begins.

use crate::clock::Clock;
use crate::rare::suitability::only_way;
use crate::rare::tilt::{Law, Markov, PhaseType};
use kendall_model::{Arrivals, Distribution, Model, Origin, Servers, leaving_probability};
use std::ops::Range;

/// With several servers, an Erlang service of up to this many stages is followed through them.
const MOST_STAGES: u32 = 8;

pub(super) struct Inputs {
    pub model: Model,
    pub clock: Clock,
    /// `None` for a silent source.
    pub sources: Vec<Option<SourceInput>>,
    pub services: Vec<Service>,
    /// For each source and then each station, if it goes there.
    visits: Vec<Option<VisitInput>>,
    /// The phases of all sources and services in one list.
    pub phases: Vec<Owner>,
}

pub(super) struct SourceInput {
    pub timing: Timing,
    pub batch: Option<Law>,
    pub route: Vec<usize>,
}

pub(super) enum Timing {
    /// The chain, and where its phases are in the list of all.
    Phases(Markov, Range<usize>),
    /// The gaps, their mean, and the time of the first arrival if that is fixed.
    Gaps(Law, f64, Option<f64>),
}

pub(super) struct Service {
    pub station: usize,
    pub law: Law,
    pub mean: f64,
    /// If it is followed through its phases: they, and where they are in the list of all.
    pub phases: Option<(PhaseType, Range<usize>)>,
}

pub(super) struct VisitInput {
    /// Its place among the services.
    pub service: usize,
    /// Where `next` leads, and with what chance. Empty where only the route leads on.
    pub ways: Vec<(Option<u32>, f64)>,
}

#[derive(Clone, Copy)]
pub(super) enum Owner {
    Source(usize),
    Service(usize),
}

impl Inputs {
    /// With `whole_services`, no service is followed through its phases.
    pub fn new(model: &Model, clock: Clock, whole_services: bool) -> Self {
        let (sources, services, visits, phases) = Default::default();
        let mut inputs = Self { model: model.clone(), clock, sources, services, visits, phases };
        let mut shared = vec![None; model.stations.len()];
        for (index, source) in model.sources.iter().enumerate() {
            let (reachable, by_next) = (model.reachable(index), model.routed_by_next(index));
            for (station, shared) in shared.iter_mut().enumerate() {
                let is_visited = !source.is_silent() && reachable.contains(&station);
                let Some(times) = model.service(index, station).filter(|_| is_visited) else {
                    inputs.visits.push(None);
                    continue;
                };
                let mut add = || inputs.add_service(station, times, whole_services);
                let is_own = source.at.get(&station).is_some_and(|own| own.service.is_some());
                let service = if is_own { add() } else { *shared.get_or_insert_with(add) };
                let ways = by_next.contains(&station).then(|| ways(model.next(index, station)));
                inputs.visits.push(Some(VisitInput { service, ways: ways.unwrap_or_default() }));
            }
            let input = match &source.origin {
                Origin::Open { arrivals, batch } if !source.is_silent() => Some(SourceInput {
                    timing: inputs.timing(index, arrivals),
                    batch: batch.as_ref().map(Law::of),
                    route: source.route.iter().map(|step| step.stations()[0]).collect(),
                }),
                Origin::Open { .. } | Origin::Closed { .. } => None,
            };
            inputs.sources.push(input);
        }
        inputs
    }

    fn add_phases(&mut self, chain: &Markov, owner: Owner) -> Range<usize> {
        let first = self.phases.len();
        self.phases.resize(first + chain.moves.len(), owner);
        first..self.phases.len()
    }

    fn add_service(&mut self, station: usize, times: &Distribution, whole: bool) -> usize {
        let is_alone = self.model.stations[station].servers == Servers::Finite(1);
        let phases = PhaseType::of(times, if is_alone { 1 } else { MOST_STAGES });
        let phases = phases.filter(|_| !whole).map(|phases| {
            let places = self.add_phases(&phases.chain, Owner::Service(self.services.len()));
            (phases, places)
        });
        self.services.push(Service { station, law: Law::of(times), mean: times.mean(), phases });
        self.services.len() - 1
    }

    fn timing(&mut self, source: usize, arrivals: &Arrivals) -> Timing {
        let chain = match *arrivals {
            Arrivals::Poisson { rate } => Markov::marked(&[vec![vec![-rate]], vec![vec![rate]]]),
            Arrivals::Map { ref d } => Markov::marked(d),
            Arrivals::Deterministic { interval, offset } => {
                return Timing::Gaps(Law::Constant(interval), interval, Some(offset));
            }
            Arrivals::Renewal { ref interval } => {
                return Timing::Gaps(Law::of(interval), interval.mean(), None);
            }
            Arrivals::Trains { .. }
            | Arrivals::OnOff { .. }
            | Arrivals::Trace { .. }
            | Arrivals::Custom(_) => {
                unreachable!("it has another sampler, or has been refused")
            }
        };
        let places = self.add_phases(&chain, Owner::Source(source));
        Timing::Phases(chain, places)
    }

    pub fn stations(&self) -> usize {
        self.model.stations.len()
    }

    /// The gaps that are drawn whole.
    pub fn gaps(&self) -> impl Iterator<Item = &Law> {
        self.sources.iter().flatten().filter_map(|source| match &source.timing {
            Timing::Gaps(law, ..) => Some(law),
            Timing::Phases(..) => None,
        })
    }

    /// The place of a source's visits to a station, in lists that have one for each pair.
    #[inline]
    pub fn pair(&self, source: usize, station: usize) -> usize {
        source * self.stations() + station
    }

    #[inline]
    pub fn visit(&self, source: usize, station: usize) -> Option<&VisitInput> {
        self.visits[self.pair(source, station)].as_ref()
    }

    /// The services that are given at a station.
    pub fn services_at(&self, station: usize) -> impl Iterator<Item = &Service> {
        self.services.iter().filter(move |service| service.station == station)
    }

    /// The chain that a phase belongs to, and the place of its first phase.
    #[inline]
    pub fn chain_of(&self, phase: usize) -> (&Markov, usize) {
        let found = match self.phases[phase] {
            Owner::Source(source) => match self.sources[source].as_ref().map(|s| &s.timing) {
                Some(Timing::Phases(chain, places)) => Some((chain, places.start)),
                Some(Timing::Gaps(..)) | None => None,
            },
            Owner::Service(service) => {
                let phases = self.services[service].phases.as_ref();
                phases.map(|(phases, places)| (&phases.chain, places.start))
            }
        };
        found.expect("the owner of a phase has phases")
    }
}

fn ways(next: &[(usize, f64)]) -> Vec<(Option<u32>, f64)> {
    if let Some(way) = only_way(next) {
        return vec![(way.map(|station| station as u32), 1.0)];
    }
    let onward = next.iter().map(|&(station, chance)| (Some(station as u32), chance));
    onward.chain([(None, leaving_probability(next))]).filter(|way| way.1 > 0.0).collect()
}
