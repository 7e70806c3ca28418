//! What must hold of a model as a whole: everyone is served, can leave, and lets time pass.

use super::combinations::is_restless;
use super::probabilities::SLACK;
use super::time_passes::{self, is_instant};
use crate::document::Node;
use crate::error::{Result, listed};
use indexmap::{IndexMap, IndexSet};
use kendall_model::{Model, Origin, Step};
use std::collections::{HashMap, HashSet};

/// Checks the model, and gives the passes of a closed network their end. `sources` and `stations`
/// hold where each is written. With a horizon, customers need not be able to leave.
pub fn establish(
    model: &mut Model,
    sources: &[Node],
    stations: &IndexMap<String, Node>,
    has_horizon: bool,
) -> Result<()> {
    if model.active_sources().next().is_none() {
        return Err(sources[0]
            .error("no customer ever arrives")
            .help("give a source a rate above 0"));
    }
    (0..model.sources.len()).for_each(|source| end_passes(model, source));
    let mut cleared = HashSet::new();
    for (source, node) in sources.iter().enumerate() {
        let checker = SourceCheck { model, source, node, stations, has_horizon };
        // Open sources with no settings of their own fare alike, so each station is checked once.
        let alike =
            model.sources[source].at.is_empty() && model.sources[source].arrivals().is_some();
        let mut own = HashSet::new();
        checker.check(if alike { &mut cleared } else { &mut own })?;
    }
    time_passes::check(model, sources)
}

fn leaves(next: &[(usize, f64)]) -> bool {
    1.0 - next.iter().map(|&(_, probability)| probability).sum::<f64>() >= SLACK
}

/// In a textbook closed network nobody leaves, and a pass ends on each return to its first station.
fn end_passes(model: &mut Model, source: usize) {
    let [Step::Station(home)] = model.sources[source].route[..] else { return };
    if !is_restless(model, source) {
        return;
    }
    let stations = model.routed_by_next(source);
    if stations.iter().any(|&station| leaves(model.next(source, station))) {
        return;
    }
    for station in stations {
        let next = model.next(source, station);
        let onward: Vec<_> = next.iter().copied().filter(|&(to, _)| to != home).collect();
        if onward.len() < next.len() {
            model.sources[source].at.entry(station).or_default().next = Some(onward);
        }
    }
}

/// The stations that `source` is routed from by `next`, other than those in `known` and beyond.
pub fn beyond_route(model: &Model, source: usize, known: &HashSet<usize>) -> IndexSet<usize> {
    let last = model.sources[source].route.last().map_or(&[][..], Step::stations);
    let mut found: IndexSet<usize> =
        last.iter().copied().filter(|to| !known.contains(to)).collect();
    let mut done = 0;
    while let Some(&station) = found.get_index(done) {
        let next = model.next(source, station).iter().map(|&(to, _)| to);
        found.extend(next.filter(|to| !known.contains(to)));
        done += 1;
    }
    found
}

/// One source of a model, with the places at which its faults are reported.
struct SourceCheck<'a> {
    model: &'a Model,
    source: usize,
    node: &'a Node,
    stations: &'a IndexMap<String, Node>,
    has_horizon: bool,
}

impl SourceCheck<'_> {
    fn name(&self) -> &str {
        &self.model.sources[self.source].name
    }

    /// `cleared` holds the stations from which on all is known to be well, and gains this class's.
    fn check(&self, cleared: &mut HashSet<usize>) -> Result<()> {
        let Self { model, source, .. } = *self;
        let route = &model.sources[source].route;
        let onward = beyond_route(model, source, cleared);
        for &station in route.iter().flat_map(Step::stations).chain(&onward) {
            self.check_service(station)?;
        }
        for steps in route.windows(2) {
            self.check_blocking(steps[0].stations(), steps[1].stations().iter().copied())?;
        }
        for &station in &onward {
            self.check_blocking(&[station], model.next(source, station).iter().map(|&(to, _)| to))?;
        }
        if is_restless(model, source) {
            let exits =
                onward.iter().copied().filter(|&station| leaves(model.next(source, station)));
            self.check_blocking(&exits.collect::<Vec<_>>(), route[0].stations().iter().copied())?;
        }
        self.check_way_out(&onward)?;
        cleared.extend(onward);
        Ok(())
    }

    fn check_service(&self, index: usize) -> Result<()> {
        let (station, source) = (&self.model.stations[index], self.name());
        let name = &station.name;
        let own =
            self.model.sources[self.source].at.get(&index).is_some_and(|at| at.service.is_some());
        if own && station.serves.is_some() {
            let node = self.node.find(&["at".into(), name.clone()]).unwrap_or(self.node);
            Err(node
                .error(format!(
                    "a class cannot have its own service at `{name}`, which serves in bulk"
                ))
                .help("one service there takes customers of all classes"))
        } else if !own && station.service.is_none() {
            Err(self.stations[index]
                .error(format!("station `{name}` has no `service` for source `{source}`"))
                .help("add one, such as service = { dist = \"exponential\", mean = 1 }"))
        } else {
            Ok(())
        }
    }

    fn check_blocking(&self, from: &[usize], mut to: impl Iterator<Item = usize>) -> Result<()> {
        let stations = &self.model.stations;
        let shared = from.iter().map(|&from| &stations[from]).find(|station| {
            station.serves.is_some()
                || station.discipline.shares_servers()
                || station.delay > 0.0
                || station.bucket.is_some()
        });
        let Some((from, to)) =
            shared.and_then(|from| Some((from, to.find(|&to| stations[to].blocks())?)))
        else {
            return Ok(());
        };
        let node = &self.stations[to];
        Err((node.get("when_full").unwrap_or(node))
            .error(format!(
                "`{}` cannot block customers who come from `{}`",
                stations[to].name, from.name
            ))
            .help("after `ps`, `serves`, `tokens` or a `delay`, a customer has no server of its own to hold"))
    }

    /// Stations outside `onward` that it leads to are known to have a way out. With a horizon,
    /// it is enough that customers come to a station at which time passes.
    fn check_way_out(&self, onward: &IndexSet<usize>) -> Result<()> {
        let next = |station| self.model.next(self.source, station);
        let mut senders: HashMap<usize, Vec<usize>> = HashMap::new();
        let mut free = Vec::new();
        for &station in onward {
            next(station).iter().for_each(|&(to, _)| senders.entry(to).or_default().push(station));
            if leaves(next(station))
                || next(station).iter().any(|(to, _)| !onward.contains(to))
                || self.has_horizon && !is_instant(self.model, self.source, None, station)
            {
                free.push(station);
            }
        }
        let mut trapped = onward.clone();
        while let Some(station) = free.pop() {
            if trapped.swap_remove(&station) {
                free.extend(senders.remove(&station).unwrap_or_default());
            }
        }
        trapped.sort();
        let Some(&last) = trapped.last() else { return Ok(()) };
        let names =
            listed(trapped.iter().map(|&station| self.model.stations[station].name.as_str()));
        let own =
            self.node.find(&["at".into(), self.model.stations[last].name.clone(), "next".into()]);
        let remedy = match self.model.sources[self.source].origin {
            _ if self.has_horizon => {
                "no time passes there, so the horizon would never come: give one of them a service time"
            }
            Origin::Open { .. } => {
                "let some `next` there sum to less than 1: the remainder leaves; or set a `horizon` under [run]"
            }
            Origin::Closed { .. } => {
                "a pass ends where `next` sums to less than 1, and the route then starts again: \
                 leave the way back to its start out of `next`"
            }
        };
        Err((own.or(self.stations[last].get("next")).unwrap_or(self.node))
            .error(format!("customers of `{}` can never leave {names}", self.name()))
            .help(remedy))
    }
}
