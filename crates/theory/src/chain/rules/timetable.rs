//! The rules of a part in each period.
//!
//! All periods share one list of kinds, so a state means the same in each. A customer who keeps
//! the service of the period in which it came is of a kind of its own, and so is a pool whose
//! shares are those of one period.

use super::pools::pool_of;
use super::{Count, Emitter, Kind, PhaseType, Process, Rules};
use crate::chain::budget::{Declined, Outcome};
use kendall_model::{Model, Periods};
use std::collections::HashMap;

const MOST_KINDS: usize = 20_000;

/// Kinds, each with the kind that it is taken for.
type Renaming = Vec<(u16, u16)>;

pub struct Timetable {
    /// Those of the period that was last [entered](Self::enter).
    pub rules: Rules,
    /// For each kind, the source of its customers, unless it is a pool.
    pub source_of: Vec<Option<usize>>,
    pub periods: Periods,
    /// By period and station: how arrivals are renamed, and then those of them who wait.
    renamings: Vec<Vec<[Renaming; 2]>>,
}

impl Timetable {
    /// `rules` are those of the model's stand-ins, with the classes apart.
    pub fn new(mut rules: Rules, model: &Model, periods: &Periods) -> Outcome<Self> {
        let takes_no_time = |source: &super::SourceRules| {
            matches!(source.emitter, Emitter::Open { batch: Count::Geometric { .. }, process: _ })
        };
        if rules.has_delays || rules.sources.iter().any(takes_no_time) {
            return Err(Declined::Unsuitable);
        }
        let changes = |station: usize| {
            let index = rules.stations[station].index;
            periods.servers.contains_key(&index) || periods.services.keys().any(|at| at.0 == index)
        };
        let changes: Vec<bool> = (0..rules.stations.len()).map(changes).collect();
        let mut source_of = vec![None; rules.kinds.len()];
        for station in &mut rules.stations {
            station.has_shifts = periods.servers.contains_key(&station.index);
            for &(kind, class) in &station.visitors {
                source_of[usize::from(kind)] = rules.sources.iter().position(|s| s.class == class);
            }
        }
        rules.symmetric.clear();
        let mut timetable =
            Self { rules, source_of, periods: periods.clone(), renamings: Vec::new() };
        let mut versions = HashMap::new();
        for period in 0..periods.count() {
            let mut renamings = Vec::new();
            for (station, &changes) in changes.iter().enumerate() {
                let arrivals = match changes {
                    true => timetable.services(model, station, period, &mut versions)?,
                    false => Vec::new(),
                };
                let pools = timetable.pools(model, station, period, &arrivals);
                renamings.push([arrivals, pools]);
            }
            timetable.renamings.push(renamings);
            if timetable.rules.kinds.len() > MOST_KINDS {
                return Err(Declined::TooManyStates(f64::INFINITY));
            }
        }
        Ok(timetable)
    }

    /// `versions` has the kinds made so far, by the kind that each stands for and its service.
    fn services(
        &mut self,
        model: &Model,
        station: usize,
        period: usize,
        versions: &mut HashMap<(u16, usize), u16>,
    ) -> Outcome<Renaming> {
        let Rules { stations, kinds, times, .. } = &mut self.rules;
        let (index, mut renaming) = (stations[station].index, Vec::new());
        for &(kind, class) in &stations[station].visitors {
            let visit = class.and_then(|class| model.sources[class].at.get(&index));
            let owner = class.filter(|_| visit.is_some_and(|visit| visit.service.is_some()));
            let Some(services) = self.periods.services.get(&(index, owner)) else { continue };
            if kinds[usize::from(kind)].has_own_service {
                continue;
            }
            let time = PhaseType::of(&services[period])?;
            let service = times.iter().position(|known| *known == time).unwrap_or_else(|| {
                times.push(time);
                times.len() - 1
            });
            // A first try is listed before the later ones, so its version is known.
            let first_try = kinds[usize::from(kind)].first_try.map(|k| versions[&(k, service)]);
            let version = versions.entry((kind, service)).or_insert_with(|| {
                kinds.push(Kind { service, first_try, ..kinds[usize::from(kind)].clone() });
                self.source_of.push(self.source_of[usize::from(kind)]);
                (kinds.len() - 1) as u16
            });
            renaming.push((kind, *version));
        }
        Ok(renaming)
    }

    /// The station's pools, with the shares that their members have in this period's arrivals.
    fn pools(
        &mut self,
        model: &Model,
        station: usize,
        period: usize,
        arrivals: &Renaming,
    ) -> Renaming {
        let mut usual: Vec<u16> = self.rules.stations[station].pools.iter().map(|p| p.1).collect();
        usual.dedup();
        let mut renaming = Vec::new();
        for pool in usual {
            let member = |&(kind, share): &(u16, f64)| {
                let class = self.rules.sources[self.source_of[usize::from(kind)]?].class?;
                let factor = match self.periods.rates.get(&class) {
                    Some(rates) => rates[period] / model.sources[class].arrivals()?.rate(),
                    None => 1.0,
                };
                let kind = arrivals.iter().find(|pair| pair.0 == kind).map_or(kind, |pair| pair.1);
                (factor > 0.0).then_some((kind, share * factor))
            };
            let pool = &self.rules.kinds[usize::from(pool)];
            let members: Vec<(u16, f64)> = pool.members.iter().filter_map(member).collect();
            if members.len() > 1 {
                let number = pool_of(&mut self.rules.kinds, &members);
                renaming.extend(members.iter().map(|member| (member.0, number)));
                self.source_of.resize(self.rules.kinds.len(), None);
            }
        }
        renaming
    }

    /// Whether the class of some who wait is not yet drawn.
    pub fn has_pools(&self) -> bool {
        self.renamings.iter().flatten().any(|renamings| !renamings[1].is_empty())
    }

    /// Makes the rules those of `period`. After the last, its servers stay and the sources stop.
    pub fn enter(&mut self, period: usize) {
        self.rules.has_stopped = period == self.periods.count();
        let period = period.min(self.periods.count() - 1);
        for (station, renamings) in self.rules.stations.iter_mut().zip(&self.renamings[period]) {
            station.arrives_as.clone_from(&renamings[0]);
            station.pools.clone_from(&renamings[1]);
            if let Some(counts) = self.periods.servers.get(&station.index) {
                station.servers = counts[period].into();
            }
        }
        for team in &mut self.rules.teams {
            if let Some(counts) = self.periods.team_servers.get(&team.index) {
                team.servers = counts[period].into();
            }
        }
        for source in &mut self.rules.sources {
            let rates = source.class.and_then(|class| self.periods.rates.get(&class));
            if let (Emitter::Open { process, batch: _ }, Some(rates)) = (&mut source.emitter, rates)
            {
                *process = Process::poisson(rates[period]);
            }
        }
    }
}
