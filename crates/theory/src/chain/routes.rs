//! Where the customers of each class can go.

use kendall_model::{Distribution, Model, Origin, OwnStep, Pick, Servers, Step};
use std::collections::HashMap;

/// A model with more stops than this is not looked into.
const MOST_STOPS: usize = 2_000;
/// A smaller chance of leaving that is left over by `next` counts as none.
const LEAST_CHANCE: f64 = 1e-9;

/// How one of several destinations is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Choice {
    Chance,
    /// Each in turn. The number names the step of a route, as each keeps its own turn.
    InTurn(u16),
    Shortest {
        sample: usize,
    },
    /// No choice: a task goes to each.
    Fork,
}

/// A choice among destinations, each with its probability if the choice is by chance.
#[derive(Clone, Debug, PartialEq)]
pub struct Route<Destination> {
    pub choice: Choice,
    pub options: Vec<(Destination, f64)>,
}

/// A station, as one class visits it at one point of its journey.
pub struct Stop {
    pub class: usize,
    pub station: usize,
    /// Its place in the route. Past the route, it is the length of the route.
    pub step: usize,
    /// If those who come here are the tasks of a fork: how many must be done.
    pub join: Option<usize>,
    /// Whether customers come here straight from their source.
    pub is_first: bool,
    /// The next stop; `None` leaves the system.
    pub onward: Route<Option<usize>>,
}

pub struct Routes<'a> {
    pub model: &'a Model,
    pub stops: Vec<Stop>,
    /// Each source that is not silent, with the way to its first stop.
    pub entries: Vec<(usize, Route<Option<usize>>)>,
    /// The stops at each station.
    pub stops_at: Vec<Vec<usize>>,
    /// The most customers who could want to be at each station at once.
    pub crowds: Vec<f64>,
}

impl Stop {
    pub fn is_task(&self) -> bool {
        self.join.is_some()
    }
}

impl Route<Option<usize>> {
    pub fn stops(&self) -> impl Iterator<Item = usize> {
        self.options.iter().filter_map(|option| option.0)
    }

    pub fn chance_of_leaving(&self) -> f64 {
        self.options.iter().filter(|option| option.0.is_none()).map(|option| option.1).sum()
    }
}

impl<'a> Routes<'a> {
    /// `None` if the model is too large.
    pub fn new(model: &'a Model) -> Option<Self> {
        let (stops_at, crowds) = (vec![Vec::new(); model.stations.len()], Vec::new());
        let mut routes = Self { model, stops: Vec::new(), entries: Vec::new(), stops_at, crowds };
        for (class, _) in model.active_sources() {
            routes.add_class(class)?;
        }
        let population = |class: usize| match model.sources[class].origin {
            Origin::Closed { population, think: _ } => f64::from(population),
            Origin::Open { arrivals: _, batch: _ } => f64::INFINITY,
        };
        let crowd = |station| routes.classes_at(station).into_iter().map(population).sum();
        routes.crowds = (0..model.stations.len()).map(crowd).collect();
        Some(routes)
    }

    fn add_class(&mut self, class: usize) -> Option<()> {
        let (model, first) = (self.model, self.stops.len());
        let steps = &model.sources[class].route;
        // Each stop's step and station. Past the route, the step is the length of the route.
        let mut places: Vec<(usize, usize)> = Vec::new();
        let mut numbers = HashMap::new();
        let mut route_to = |step: usize, from: usize, places: &mut Vec<(usize, usize)>| {
            let mut stop = |station: usize| {
                Some(*numbers.entry((step, station)).or_insert_with(|| {
                    places.push((step, station));
                    first + places.len() - 1
                }))
            };
            let Some(own) = steps.get(step) else {
                let next = model.next(class, from);
                let total: f64 = next.iter().map(|&(_, p)| p).sum();
                let leaves = 1.0 - total >= LEAST_CHANCE;
                let scale = if leaves { 1.0 } else { total };
                let mut options: Vec<_> =
                    next.iter().map(|&(to, p)| (stop(to), p / scale)).collect();
                options.extend(leaves.then_some((None, 1.0 - total)));
                return Route { choice: Choice::Chance, options };
            };
            let choice = match *own {
                Step::Station(_) => Choice::Chance,
                Step::Fork { among: _, join: _ } => Choice::Fork,
                Step::Choice { pick, among: _ } => match pick {
                    Pick::Random | Pick::Shortest { sample: 1 } => Choice::Chance,
                    Pick::RoundRobin => Choice::InTurn((first + step) as u16),
                    Pick::Shortest { sample } => Choice::Shortest { sample },
                },
            };
            let share = (own.stations().len() as f64).recip();
            Route { choice, options: own.stations().iter().map(|&to| (stop(to), share)).collect() }
        };
        self.entries.push((class, route_to(0, 0, &mut places)));
        while let Some(&(step, station)) = places.get(self.stops.len() - first) {
            if first + places.len() > MOST_STOPS {
                return None;
            }
            let onward = route_to(steps.len().min(step + 1), station, &mut places);
            self.stops_at[station].push(self.stops.len());
            let join = steps.get(step).and_then(|own| match own {
                Step::Fork { among: _, join } => Some(*join),
                Step::Station(_) | Step::Choice { pick: _, among: _ } => None,
            });
            self.stops.push(Stop { class, station, step, join, is_first: step == 0, onward });
        }
        Some(())
    }

    /// The stations that somebody visits.
    pub fn stations(&self) -> impl Iterator<Item = usize> {
        (0..self.stops_at.len()).filter(|&station| !self.stops_at[station].is_empty())
    }

    pub fn visits(&self, station: usize) -> impl Iterator<Item = &Stop> {
        self.stops_at[station].iter().map(|&stop| &self.stops[stop])
    }

    pub fn classes_at(&self, station: usize) -> Vec<usize> {
        let mut classes: Vec<usize> = self.visits(station).map(|stop| stop.class).collect();
        classes.dedup();
        classes
    }

    /// The stops of one class, or of all.
    pub fn stops_of(&self, class: Option<usize>) -> impl Iterator<Item = &Stop> {
        let start = |class: usize| self.stops.partition_point(|stop| stop.class < class);
        self.stops[class.map_or(0..self.stops.len(), |class| start(class)..start(class + 1))].iter()
    }

    /// The stations that one class visits, or any, in rising order.
    pub fn stations_of(&self, class: Option<usize>) -> Vec<usize> {
        let mut stations: Vec<usize> = self.stops_of(class).map(|stop| stop.station).collect();
        stations.sort_unstable();
        stations.dedup();
        stations
    }

    /// The service of this step alone, if it has one.
    pub fn own_service(&self, stop: &Stop) -> Option<&'a Distribution> {
        let OwnStep { priority: _, service } =
            self.model.sources[stop.class].own_steps.get(&stop.step)?;
        service.as_ref()
    }

    pub fn service(&self, stop: &Stop) -> Option<&'a Distribution> {
        self.own_service(stop).or(self.model.service(stop.class, stop.station))
    }

    pub fn priority(&self, stop: &Stop) -> u32 {
        let source = &self.model.sources[stop.class];
        source.own_steps.get(&stop.step).and_then(|own| own.priority).unwrap_or(source.priority)
    }

    pub fn servers(&self, station: usize) -> f64 {
        match self.model.stations[station].servers {
            Servers::Finite(count) => f64::from(count),
            Servers::Infinite => f64::INFINITY,
        }
    }

    /// Whether the class is closed and starts its next pass without thinking.
    pub fn restarts_at_once(&self, class: usize) -> bool {
        match &self.model.sources[class].origin {
            Origin::Closed { population: _, think } => think.mean() == 0.0,
            Origin::Open { arrivals: _, batch: _ } => false,
        }
    }

    /// The stations that a customer can reach the instant it leaves `stop`.
    pub fn next_stations(&self, stop: &Stop) -> Vec<usize> {
        let restarts = stop.onward.chance_of_leaving() > 0.0 && self.restarts_at_once(stop.class);
        let first_step = self.model.sources[stop.class].route[0].stations();
        let onward = stop.onward.stops().map(|next| self.stops[next].station);
        onward.chain(first_step.iter().copied().filter(|_| restarts)).collect()
    }

    /// The stops of the same step, `stop` included.
    pub fn siblings(&self, stop: &Stop) -> impl Iterator<Item = &Stop> {
        let step = stop.step;
        self.stops_of(Some(stop.class)).filter(move |other| other.step == step)
    }
}
