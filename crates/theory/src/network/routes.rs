//! The Markov chain that one customer follows, with a node for each place in its journey.

use kendall_model::{Distribution, Model, OwnStep, Pick, Source, Station, Step, Visit};
use std::collections::{BTreeSet, HashMap, HashSet};

/// Nodes and edges beyond which a model is not analysed.
const MAX_SIZE: usize = 4_000_000;

/// A visit to a station, or a junction at which one of several is picked or a customer forks.
pub(super) struct Node {
    /// The source. Past their routes, open classes that are treated alike share their nodes, and
    /// this is the first of them.
    pub class: usize,
    /// The step of the route; `None` once `next` has taken over.
    pub step: Option<usize>,
    /// `None` at a junction.
    pub station: Option<usize>,
    /// The junction that leads here.
    pub junction: Option<usize>,
    /// Where the served go. Every pick is entered as an even split. A fork sends its whole flow to
    /// each station, from which each task takes on its share of the customer.
    pub onward: Vec<(usize, f64)>,
    /// The share of the served who leave.
    pub exit: f64,
    /// The tasks of the fork that leads here; 1 if there is none.
    pub tasks: usize,
    /// The mean of the service, and its squared coefficient of variation.
    pub mean: f64,
    pub scv: f64,
}

pub(super) struct Routes {
    pub nodes: Vec<Node>,
    /// The first node of each source that is not silent.
    pub entries: Vec<Option<usize>>,
}

/// What sets a class apart once `next` has taken over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Profile {
    Plain { priority: u32 },
    Own { class: usize },
}

struct Builder<'a> {
    model: &'a Model,
    nodes: Vec<Node>,
    size: usize,
    shared: HashMap<(Profile, usize), usize>,
    /// By address, as those of a long sample or a large matrix are slow to find.
    moments: HashMap<*const Distribution, (f64, f64)>,
}

impl Routes {
    /// `None` if the chain would be too large.
    ///
    /// Every field of the model is named here. A new one that changes where customers go, or that
    /// sets one class apart from another, must be dealt with.
    pub fn new(model: &Model) -> Option<Self> {
        let (shared, moments) = Default::default();
        let mut builder = Builder { model, nodes: Vec::new(), size: 0, shared, moments };
        // Periods change nobody's way.
        let Model { sources, stations, periods: _ } = model;
        let mut targets: HashSet<usize> = HashSet::new();
        let mut knows_sources = Vec::new();
        for station in stations {
            let Station {
                name: _,
                servers: _,
                service: _,
                waiting_room: _,
                discipline,
                serves: _,
                when_full: _,
                next,
                delay: _,
                outages: _,
                starts_every: _,
                teams,
                bucket: _,
                buffer: _,
                quantum: _,
                bandwidth: _,
            } = station;
            targets.extend(next.iter().map(|&(to, _)| to));
            knows_sources.push(
                discipline.goes_by_weight() || teams.iter().any(|team| team.skills.is_some()),
            );
        }
        for Visit { service: _, next } in sources.iter().flat_map(|source| source.at.values()) {
            targets.extend(next.iter().flatten().map(|&(to, _)| to));
        }
        let can_share = !targets.iter().any(|&station| knows_sources[station]);
        let mut entries = vec![None; sources.len()];
        for (class, source) in model.active_sources() {
            let Source {
                name: _,
                origin: _,
                priority,
                ref patience,
                route: _,
                ref at,
                own_steps: _,
                weight: _,
                ref balk,
                ref retry,
            } = *source;
            let plain = source.arrivals().is_some()
                && can_share
                && patience.is_none()
                && balk.is_empty()
                && retry.is_none()
                && !at.keys().any(|station| targets.contains(station));
            let profile = if plain { Profile::Plain { priority } } else { Profile::Own { class } };
            entries[class] = Some(builder.nodes.len());
            let last = builder.add_route(class);
            builder.add_onward_visits(class, profile, last)?;
        }
        Some(Self { nodes: builder.nodes, entries })
    }
}

impl Builder<'_> {
    fn add(&mut self, class: usize, step: Option<usize>, station: Option<usize>) -> usize {
        let service = station.and_then(|station| service_at(self.model, class, step, station));
        let (mean, scv) = service.map_or((0.0, 0.0), |service| self.moments(service));
        let onward = Vec::new();
        self.nodes.push(Node {
            class,
            step,
            station,
            junction: None,
            onward,
            exit: 0.0,
            tasks: 1,
            mean,
            scv,
        });
        self.size += 2;
        self.nodes.len() - 1
    }

    fn moments(&mut self, service: &Distribution) -> (f64, f64) {
        if let Distribution::Transmission { size, bandwidth } = service {
            let (mean, scv) = self.moments(size);
            return (mean / bandwidth, scv);
        }
        *self.moments.entry(service).or_insert_with(|| (service.mean(), service.scv()))
    }

    /// Returns the visits of the last step.
    fn add_route(&mut self, class: usize) -> Vec<usize> {
        let mut previous: Vec<usize> = Vec::new();
        for (index, step) in self.model.sources[class].route.iter().enumerate() {
            let first = self.nodes.len();
            for node in previous.drain(..) {
                let share = self.nodes[node].share();
                self.nodes[node].onward.push((first, share));
            }
            let stations = step.stations();
            let tasks = match step {
                Step::Fork { among, join: _ } => among.len(),
                Step::Station(_) | Step::Choice { .. } => 1,
            };
            let junction = (stations.len() > 1).then(|| self.add(class, Some(index), None));
            for &station in stations {
                let node = self.add(class, Some(index), Some(station));
                (self.nodes[node].junction, self.nodes[node].tasks) = (junction, tasks);
                if let Some(junction) = junction {
                    self.nodes[junction].onward.push((node, tasks as f64 / stations.len() as f64));
                }
                previous.push(node);
            }
        }
        previous
    }

    /// Adds whatever `next` leads to from the visits of the last step. The new nodes are in the
    /// order of their stations, so that classes which are routed alike get equal equations.
    fn add_onward_visits(
        &mut self,
        class: usize,
        profile: Profile,
        last: Vec<usize>,
    ) -> Option<()> {
        let model = self.model;
        let mut pending: Vec<usize> = last.iter().filter_map(|&v| self.nodes[v].station).collect();
        let mut reached = BTreeSet::new();
        while let Some(station) = pending.pop() {
            let next = model.next(class, station).iter().map(|&(to, _)| to);
            self.size += next.len();
            pending.extend(
                next.filter(|&to| !self.shared.contains_key(&(profile, to)) && reached.insert(to)),
            );
        }
        if self.size > MAX_SIZE {
            return None;
        }
        let first = self.nodes.len();
        for station in reached {
            let node = self.add(class, None, Some(station));
            self.shared.insert((profile, station), node);
        }
        for node in last.into_iter().chain(first..self.nodes.len()) {
            let next = model.next(class, self.nodes[node].station?);
            let total: f64 = next.iter().map(|&(_, p)| p).sum();
            let (exit, scale) = if 1.0 - total < 1e-9 { (0.0, total) } else { (1.0 - total, 1.0) };
            let exit = exit * self.nodes[node].share();
            let onward = next.iter().map(|&(to, p)| (self.shared[&(profile, to)], p / scale));
            (self.nodes[node].exit, self.nodes[node].onward) = (exit, onward.collect());
        }
        Some(())
    }
}

fn own_step(model: &Model, class: usize, step: Option<usize>) -> Option<&OwnStep> {
    model.sources[class].own_steps.get(&step?)
}

fn service_at(
    model: &Model,
    class: usize,
    step: Option<usize>,
    station: usize,
) -> Option<&Distribution> {
    let own =
        own_step(model, class, step).and_then(|OwnStep { priority: _, service }| service.as_ref());
    own.or_else(|| model.service(class, station))
}

impl Node {
    /// What the source does differently at this step.
    pub fn own_step<'m>(&self, model: &'m Model) -> Option<&'m OwnStep> {
        own_step(model, self.class, self.step)
    }

    pub fn service<'m>(&self, model: &'m Model) -> Option<&'m Distribution> {
        service_at(model, self.class, self.step, self.station?)
    }

    /// Whether those who come here are the tasks of a fork.
    pub fn is_task(&self) -> bool {
        self.tasks > 1
    }

    /// The part of a customer that one who comes here stands for.
    pub fn share(&self) -> f64 {
        1.0 / self.tasks as f64
    }

    /// How a junction picks. The best of a sample of one is a random pick.
    pub fn pick(&self, model: &Model) -> Option<Pick> {
        match model.sources[self.class].route[self.step.filter(|_| self.station.is_none())?] {
            Step::Choice { pick: Pick::Shortest { sample: 1 }, among: _ } => Some(Pick::Random),
            Step::Choice { pick, among: _ } => Some(pick),
            Step::Station(_) | Step::Fork { .. } => None,
        }
    }

    /// Whether customers come here straight from their source.
    pub fn is_first(&self) -> bool {
        self.step == Some(0)
    }
}
