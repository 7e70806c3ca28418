//! Which control variates a model has.

use super::backlog::Backlog;
use super::phases::Phases;
use super::shadow::Shadow;
use super::term::{LEAST_TICKS, Moments, Term, gap_of};
use super::terms::{Controls, RoutingTerm, SourceTerms, StationTerms};
use crate::clock::{Clock, Ticks};
use crate::draw::BySource;
use kendall_model::{
    Arrivals, Distribution, Model, Origin, Servers, Sorting, Source, Station, leaving_probability,
};
use std::collections::BTreeMap;

/// Each term takes 1.6 kB in every replication.
const MOST_TERMS: usize = 2000;
/// A source's draws are set beside the backlogs of at most this many stations.
const MOST_STATIONS_PER_SOURCE: usize = 12;
/// Where customers give up, the backlog is cut off at this many mean patiences for each server.
const PATIENCES: f64 = 2.0;

impl Controls {
    /// `waits` holds each station's mean wait of those who wait, very roughly. `None` if the model has no controls,
    /// or too many. The fast path has none for routing, so a model that it can take gets none.
    pub fn new(model: &Model, clock: Clock, waits: &[f64], with_routing: bool) -> Option<Self> {
        let Model { sources, stations, periods } = model;
        // With conditions, the backlog says little of the waits, and who is let in can depend on a draw.
        if periods.is_some()
            || crate::plan::has_conditions(model)
            || sources.len() + stations.len() > MOST_TERMS
            || sources.iter().any(|s| s.arrivals().is_none())
        {
            return None;
        }
        let design = Design { model, ticks_per_unit: clock.ticks_per_unit() };
        let patience = sources.iter().filter_map(|source| source.patience.as_ref());
        let patience = patience.map(Distribution::mean).reduce(f64::max);
        let stations: Vec<StationTerms> = (0..stations.len())
            .map(|index| design.station(index, waits[index], patience))
            .collect();
        let mut terms: usize = stations.iter().map(|at| at.service.iter().flatten().count()).sum();
        let mut of_sources = vec![SourceTerms::default(); sources.len()];
        for (index, _) in model.active_sources() {
            of_sources[index] = design.source(index, &stations)?;
            terms += of_sources[index].len();
            if terms > MOST_TERMS {
                return None;
            }
        }
        for (index, _) in model.active_sources().filter(|_| with_routing) {
            for from in model.routed_by_next(index) {
                if terms + MOST_STATIONS_PER_SOURCE > MOST_TERMS {
                    break;
                }
                let choices = design.routing(index, from, &stations);
                terms += choices.len();
                of_sources[index].routing.insert(from as u32, choices);
            }
        }
        (terms > 0).then(|| Self {
            stations,
            sources: of_sources,
            shadow: Shadow::new(model, clock),
        })
    }
}

struct Design<'m> {
    model: &'m Model,
    ticks_per_unit: f64,
}

impl Design<'_> {
    fn moments_of_time(&self, time: &Distribution) -> Option<Moments> {
        Moments::of(time, self.ticks_per_unit).filter(|moments| moments.mean >= LEAST_TICKS)
    }

    /// The change in the backlog has mean 0 only if the backlog has a steady state. It has one if
    /// the station has, unless work that is counted in it can leave without being done. Every field
    /// is named, so that a new one does not compile until it has been decided whether that can happen.
    fn station(&self, index: usize, wait: f64, patience: Option<f64>) -> StationTerms {
        let Station {
            name: _,
            servers,
            service,
            waiting_room: _,
            discipline: _,
            serves,
            when_full: _,
            next: _,
            delay: _,
            // A model with any of the next five has no controls.
            outages: _,
            starts_every: _,
            teams: _,
            bucket: _,
            buffer: _,
            quantum: _,
            bandwidth: _,
        } = &self.model.stations[index];
        let own_services = || {
            let sources = self.model.active_sources();
            sources.filter_map(|(number, source)| {
                Some((number, source.at.get(&index)?.service.as_ref()?))
            })
        };
        let services = service.iter().chain(own_services().map(|(_, service)| service));
        let longest_mean = services.map(Distribution::mean).fold(0.0, f64::max);
        let backlog = match *servers {
            Servers::Finite(servers) => {
                let all_servers = f64::from(servers) * self.ticks_per_unit;
                let most =
                    patience.map_or(Ticks::MAX, |mean| (PATIENCES * mean * all_servers) as Ticks);
                Backlog::new(
                    servers,
                    most,
                    (wait * all_servers).max(longest_mean * self.ticks_per_unit),
                )
            }
            Servers::Infinite => Backlog::new(1, 0, 0.0),
        };
        // A bulk service is not drawn for any one customer.
        let term = |service: &Distribution| {
            let moments = self.moments_of_time(service).filter(|_| serves.is_none())?;
            Some(Box::new(Term::new(index, 1.0, moments, backlog.knees)))
        };
        let mut terms = BySource::new(service.as_ref().and_then(term));
        own_services().for_each(|(source, service)| terms.set(source as u32, term(service)));
        StationTerms { backlog, service: terms, at_start: 0 }
    }

    /// `None` if it has phases that cannot be followed. Most of the noise would then come from those.
    fn source(&self, index: usize, stations: &[StationTerms]) -> Option<SourceTerms> {
        let Source {
            name: _,
            origin,
            priority: _,
            patience: _,
            route,
            at: _,
            own_steps: _,
            weight: _,
            balk: _,
            retry: _,
        } = &self.model.sources[index];
        let Origin::Open { arrivals, batch } = origin else { return Some(SourceTerms::default()) };
        let steps = route.iter().map(|step| step.stations());
        let work = self.work_ahead(index, steps);
        let terms = |moments: Option<Moments>, customers_per_unit: f64| -> Vec<Term> {
            let term = |&(station, work): &(usize, f64)| {
                Some(Term::new(
                    station,
                    work * customers_per_unit,
                    moments?,
                    stations[station].backlog.knees,
                ))
            };
            work.iter().filter_map(term).collect()
        };
        // The fast path cannot tell apart two emissions at one instant.
        let gap = gap_of(arrivals).filter(Distribution::is_never_zero);
        let (phases, gap_moments) = match arrivals {
            Arrivals::Map { d } => {
                let is_fine = |(phases, _): &(Phases, _)| phases.ticks_per_customer >= LEAST_TICKS;
                Some(Phases::new(d, batch.as_ref(), self.ticks_per_unit).filter(is_fine)?).unzip()
            }
            Arrivals::OnOff { .. } => return None,
            _ => (None, gap.as_ref().and_then(|gap| self.moments_of_time(gap))),
        };
        let batch_moments =
            gap.as_ref().and(batch.as_ref()).and_then(|sizes| Moments::of(sizes, 1.0));
        let rate = self.model.sources[index].rate().unwrap_or(0.0) / self.ticks_per_unit;

        let size = work.iter().find_map(|&(station, _)| match self.model.service(index, station) {
            Some(Distribution::Transmission { size, bandwidth: _ }) => Some(size),
            _ => None,
        });
        let size_scale = size.map_or(0.0, |size| 64.0 * LEAST_TICKS / size.mean());
        Some(SourceTerms {
            gaps: terms(gap_moments, -rate),
            phases,
            batches: terms(batch_moments, 1.0),
            sizes: terms(
                size.and_then(|size| Moments::of(size, size_scale)),
                1.0 / (64.0 * LEAST_TICKS),
            ),
            size_scale,
            route_length: route.len() as u32,
            routing: BTreeMap::new(),
        })
    }

    /// The terms of a source's choice of the station after `from`.
    fn routing(&self, source: usize, from: usize, stations: &[StationTerms]) -> Vec<RoutingTerm> {
        let next = self.model.next(source, from);
        let leaving = leaving_probability(next);
        if next.len() > MOST_STATIONS_PER_SOURCE || next.len() + usize::from(leaving > 0.0) < 2 {
            return Vec::new();
        }
        let total = leaving + next.iter().map(|&(_, probability)| probability).sum::<f64>();
        let probs: Vec<f64> =
            next.iter().map(|&(_, p)| p / total).chain([leaving / total]).collect();
        let mut by_station = BTreeMap::<usize, Vec<(u32, Ticks)>>::new();
        for (choice, &(to, _)) in next.iter().enumerate() {
            for (station, work) in self.work_ahead(source, [&[to][..]].into_iter()) {
                let none = || next.iter().map(|&(to, _)| (to as u32, 0)).collect();
                by_station.entry(station).or_insert_with(none)[choice].1 = work as Ticks;
            }
        }
        let term = |(station, work): (usize, Vec<(u32, Ticks)>)| {
            let values = work.iter().map(|&(_, work)| work as f64).chain([0.0]).collect();
            let moments =
                Moments::of(&Distribution::Discrete { values, probs: probs.clone() }, 1.0)?;
            Some(RoutingTerm {
                term: Term::new(station, 1.0, moments, stations[station].backlog.knees),
                work,
            })
        };
        by_station.into_iter().filter_map(term).take(MOST_STATIONS_PER_SOURCE).collect()
    }

    /// The stations that a customer visits most, on these steps and afterwards, with the ticks of work that it brings to
    /// each if nobody is lost. These only weigh one draw against another, so they may be rough.
    fn work_ahead<'s>(
        &self,
        source: usize,
        steps: impl Iterator<Item = &'s [usize]>,
    ) -> Vec<(usize, f64)> {
        let mut visits = BTreeMap::<usize, f64>::new();
        let mut latest = BTreeMap::new();
        for step in steps {
            let share = 1.0 / step.len() as f64;
            latest.clear();
            latest.extend(step.iter().map(|&station| (station, share)));
            latest
                .iter()
                .for_each(|(&station, share)| *visits.entry(station).or_default() += share);
        }
        for _ in 0..100 {
            for (from, share) in
                std::mem::take(&mut latest).into_iter().filter(|&(_, share)| share > 1e-3)
            {
                for &(to, probability) in self.model.next(source, from) {
                    *latest.entry(to).or_default() += share * probability;
                    *visits.entry(to).or_default() += share * probability;
                }
            }
        }
        let mut visits: Vec<(usize, f64)> = visits.into_iter().collect();
        visits.order_by(|a, b| b.1.total_cmp(&a.1));
        let work = |(station, visits): (usize, f64)| {
            Some((
                station,
                visits * self.model.service(source, station)?.mean() * self.ticks_per_unit,
            ))
        };
        visits.into_iter().take(MOST_STATIONS_PER_SOURCE).filter_map(work).collect()
    }
}
