//! All the control variates of one replication, and what the engines tell them.

use super::backlog::Backlog;
use super::phases::Phases;
use super::shadow::{Shadow, ShadowControls};
use super::sums::{Input, StationControls};
use super::term::Term;
use crate::clock::Ticks;
use crate::draw::BySource;
use std::collections::BTreeMap;

/// A station's backlog, and the terms of its service times, where they are random and independent.
#[derive(Clone)]
pub(crate) struct StationTerms {
    pub backlog: Backlog,
    pub service: BySource<Option<Box<Term>>>,
    /// The backlog at the start of the measuring window.
    pub(super) at_start: Ticks,
}

/// A source's terms: for each of its random inputs, one for each station that it brings work to.
#[derive(Clone, Default)]
pub(crate) struct SourceTerms {
    pub gaps: Vec<Term>,
    /// If it has them, the terms of its gaps are given their delays, and it has none for batches.
    pub phases: Option<Phases>,
    pub batches: Vec<Term>,
    pub(super) sizes: Vec<Term>,
    /// What a packet's size is multiplied by, to make a whole number of it.
    pub(super) size_scale: f64,
    /// The steps of its route, after which its customers are routed by chance.
    pub(super) route_length: u32,
    /// By the station that they leave.
    pub(super) routing: BTreeMap<u32, Vec<RoutingTerm>>,
}

/// A choice of the next station, taken as a draw of the work that it will bring to one station.
#[derive(Clone)]
pub(super) struct RoutingTerm {
    pub term: Term,
    /// For each next station. Leaving the system brings none.
    pub work: Vec<(u32, Ticks)>,
}

impl SourceTerms {
    fn iter(&self) -> impl Iterator<Item = (Input, &Term)> {
        let routing = self.routing.values().flatten().map(|choice| (Input::Routing, &choice.term));
        let others = [
            (Input::Gap, &self.gaps),
            (Input::Batch, &self.batches),
            (Input::Service, &self.sizes),
        ];
        others
            .into_iter()
            .flat_map(|(input, terms)| terms.iter().map(move |term| (input, term)))
            .chain(routing)
    }

    pub(super) fn len(&self) -> usize {
        self.iter().count()
    }

    fn clear(&mut self) {
        let Self { gaps, phases: _, batches, sizes, size_scale: _, route_length: _, routing } =
            self;
        let routing = routing.values_mut().flatten().map(|choice| &mut choice.term);
        gaps.iter_mut().chain(batches).chain(sizes).chain(routing).for_each(Term::clear);
    }
}

#[derive(Clone)]
pub(crate) struct Controls {
    pub stations: Vec<StationTerms>,
    pub sources: Vec<SourceTerms>,
    pub shadow: Option<Shadow>,
}

impl Controls {
    /// A customer has been let into a station.
    #[inline(never)]
    pub fn visit(&mut self, station: u32, source: u32, service: Ticks, now: Ticks) {
        let station = &mut self.stations[station as usize];
        let found = station.backlog.add(service, now);
        if let Some(term) = station.service.of(source) {
            term.record(found, service);
        }
        if let Some(shadow) = &mut self.shadow {
            shadow.arrive(service, now);
        }
    }

    /// A source has emitted, its customers have arrived, and its next emission has been drawn.
    #[inline(never)]
    pub fn emission(
        &mut self,
        source: u32,
        next_gap: Ticks,
        next_batch: u64,
        phase: usize,
        now: Ticks,
    ) {
        let SourceTerms { gaps, phases, batches, .. } = &mut self.sources[source as usize];
        let next_gap =
            phases.as_mut().map_or(next_gap, |all| all.delay(next_gap, next_batch, phase));
        for (terms, draw) in [(gaps, next_gap), (batches, next_batch as i64)] {
            for term in terms {
                term.record(self.stations[term.station].backlog.at(now), draw);
            }
        }
    }

    /// A packet has been given its size, and has yet to reach a link.
    pub fn packet(&mut self, source: u32, size: f64, now: Ticks) {
        let source = &mut self.sources[source as usize];
        let size = (size * source.size_scale + 0.5) as i64;
        for term in &mut source.sizes {
            term.record(self.stations[term.station].backlog.at(now), size);
        }
    }

    /// A customer who has made `visits` is to go from one station to another, or out.
    #[inline(never)]
    pub fn routed(&mut self, source: u32, visits: u32, from: u32, to: Option<u32>, now: Ticks) {
        let source = &mut self.sources[source as usize];
        let choices = source.routing.get_mut(&from).filter(|_| visits >= source.route_length);
        for RoutingTerm { term, work } in choices.into_iter().flatten() {
            let work =
                work.iter().find(|&&(next, _)| Some(next) == to).map_or(0, |&(_, work)| work);
            term.record(self.stations[term.station].backlog.at(now), work);
        }
    }

    /// Starts all sums afresh.
    pub fn begin(&mut self, now: Ticks) {
        for station in &mut self.stations {
            station.at_start = station.backlog.at(now);
            station.service.iter_mut().flatten().for_each(|term| term.clear());
        }
        self.sources.iter_mut().for_each(SourceTerms::clear);
        self.shadow.iter_mut().for_each(|shadow| shadow.begin(now));
    }

    /// The sums since [`Self::begin`], for each station and for the shadow.
    pub fn read(&mut self, now: Ticks) -> (Vec<StationControls>, Option<ShadowControls>) {
        let of_station = |station: &StationTerms| {
            let mut sums = StationControls::of_change(&station.backlog, station.at_start, now);
            station.service.iter().flatten().for_each(|term| sums.add(Input::Service, term));
            sums
        };
        let mut all: Vec<StationControls> = self.stations.iter().map(of_station).collect();
        for (input, term) in self.sources.iter().flat_map(SourceTerms::iter) {
            all[term.station].add(input, term);
        }
        (all, self.shadow.as_mut().map(|shadow| shadow.read(now)))
    }

    /// The time `now` becomes 0.
    pub fn move_origin(&mut self, now: Ticks) {
        self.stations.iter_mut().for_each(|station| station.backlog.move_origin(now));
        self.shadow.iter_mut().for_each(|shadow| shadow.move_origin(now));
    }
}
