//! Short ways to write a model and to read its analysis.

pub use kendall_model::{Metric::*, Scope::System, *};
pub use kendall_theory::{Analysis, Prediction, Stability, analyse, analyse_within, loads};

pub const FIRST: Scope = Scope::Station(0);
pub const SECOND: Scope = Scope::Station(1);

pub fn exp(mean: f64) -> Distribution {
    Distribution::Exponential { mean }
}

pub fn constant(value: f64) -> Distribution {
    Distribution::Deterministic(value)
}

pub fn station(service: Distribution) -> Station {
    Station::new("", service)
}

/// Exponential servers.
pub fn servers(count: u32, mean: f64) -> Station {
    Station { servers: Servers::Finite(count), ..station(exp(mean)) }
}

pub fn under(discipline: Discipline, service: Distribution) -> Station {
    Station { discipline, ..station(service) }
}

pub fn room(places: u64, station: Station) -> Station {
    Station { waiting_room: Some(places), ..station }
}

pub fn blocking(places: u64, station: Station) -> Station {
    Station { when_full: WhenFull::Block, ..room(places, station) }
}

pub fn infinite(service: Distribution) -> Station {
    Station { servers: Servers::Infinite, ..station(service) }
}

pub fn with_outages(up: Distribution, down: Distribution, station: Station) -> Station {
    Station { outages: Some(Outages { up, down }), ..station }
}

pub fn slotted(slot: f64, station: Station) -> Station {
    Station { starts_every: Some(slot), ..station }
}

/// Each team is one server with this speed, and with these skills unless there are none.
pub fn with_teams(teams: &[(f64, &[usize])], station: Station) -> Station {
    let team = |(index, &(speed, skills)): (usize, &(f64, &[usize]))| {
        let skills = (!skills.is_empty()).then(|| skills.iter().copied().collect());
        Team { name: format!("t{index}"), servers: 1, speed, skills }
    };
    let servers = Servers::Finite(teams.len() as u32);
    Station { servers, teams: teams.iter().enumerate().map(team).collect(), ..station }
}

pub fn tokens(rate: f64, burst: f64) -> Station {
    Station { bucket: Some(burst / rate), ..station(constant(1.0 / rate)) }
}

pub fn then(next: &[(usize, f64)], station: Station) -> Station {
    Station { next: next.to_vec(), ..station }
}

fn source(origin: Origin, route: &[usize]) -> Source {
    let route = route.iter().map(|&station| Step::Station(station)).collect();
    Source { route, ..Source::new("jobs", origin, 0) }
}

pub fn open(arrivals: Arrivals, route: &[usize]) -> Source {
    source(Origin::Open { arrivals, batch: None }, route)
}

pub fn poisson(rate: f64, route: &[usize]) -> Source {
    open(Arrivals::Poisson { rate }, route)
}

pub fn periodic(interval: f64, route: &[usize]) -> Source {
    open(Arrivals::Deterministic { interval, offset: 0.0 }, route)
}

pub fn closed(population: u32, think: Distribution, route: &[usize]) -> Source {
    source(Origin::Closed { population, think }, route)
}

pub fn own(station: usize, service: Distribution, mut source: Source) -> Source {
    source.at.entry(station).or_default().service = Some(service);
    source
}

/// The source's customers come back until they are served.
pub fn retrying(after: Distribution, source: Source) -> Source {
    Source { retry: Some(Retry { after, probability: 1.0, limit: None }), ..source }
}

/// Puts a fork before the source's route.
pub fn forking(among: &[usize], join: usize, mut source: Source) -> Source {
    source.route.insert(0, Step::Fork { among: among.to_vec(), join });
    source
}

pub fn on_off(streams: u32, on: Distribution, off: Distribution, rate: f64) -> Source {
    open(Arrivals::OnOff { streams, on, off, sending: Sending::Poisson { rate } }, &[0])
}

/// Puts a choice before the source's route.
pub fn picking(pick: Pick, among: &[usize], mut source: Source) -> Source {
    source.route.insert(0, Step::Choice { pick, among: among.to_vec() });
    source
}

pub fn model(sources: impl Into<Vec<Source>>, stations: impl Into<Vec<Station>>) -> Model {
    let mut stations = stations.into();
    for (index, station) in stations.iter_mut().enumerate().filter(|(_, s)| s.name.is_empty()) {
        station.name = format!("s{index}");
    }
    Model::new(sources.into(), stations)
}

pub fn measure() -> Measure {
    Measure {
        wait_tail: vec![1.0],
        sojourn_tail: vec![0.25, 3.0],
        number_tail: vec![0, 2],
        number_prob: vec![0, 1],
        ..Measure::default()
    }
}

pub struct Solved(pub Analysis);

/// Analyses the model by formulas alone.
pub fn solve(model: &Model) -> Solved {
    solve_within(model, 0)
}

/// Analyses the model, and checks what must hold of every analysis.
pub fn solve_within(model: &Model, max_states: u64) -> Solved {
    let (measure, mut seen) = (measure(), std::collections::HashSet::new());
    let analysis = analyse_within(model, &measure, max_states);
    assert_eq!(analysis.loads, loads(model));
    for prediction @ Prediction { key, value, .. } in &analysis.predictions {
        let most =
            if key.metric.dimension() == Dimension::Probability { 1.0 } else { f64::INFINITY };
        assert!((0.0..=most).contains(value), "{prediction:?}");
        assert!(key.metric.applies_to(key.scope, model), "{prediction:?}");
        assert!(measure.arguments(key.metric).contains(&key.at), "{prediction:?}");
        assert!(seen.insert((key.scope, key.metric, key.at.map(f64::to_bits))), "{prediction:?}");
    }
    Solved(analysis)
}

impl Solved {
    pub fn at(&self, scope: Scope, metric: Metric, at: Option<f64>) -> Option<&Prediction> {
        self.0.predictions.iter().find(|p| p.key == ResultKey::new(scope, metric, at))
    }

    pub fn get(&self, scope: Scope, metric: Metric) -> Option<&Prediction> {
        self.at(scope, metric, None)
    }

    #[track_caller]
    pub fn exact_at(&self, scope: Scope, metric: Metric, at: Option<f64>) -> f64 {
        let found = self.at(scope, metric, at).expect("no prediction");
        assert_eq!(found.kind, TheoryKind::Exact, "{found:?}");
        found.value
    }

    #[track_caller]
    pub fn exact(&self, scope: Scope, metric: Metric) -> f64 {
        self.exact_at(scope, metric, None)
    }

    #[track_caller]
    pub fn approximate(&self, scope: Scope, metric: Metric, model: &str) -> f64 {
        let found = self.get(scope, metric).expect("no prediction");
        assert_eq!((found.kind, found.model.as_str()), (TheoryKind::Approximation, model));
        found.value
    }

    /// Whether any value of the metric is marked exact.
    pub fn claims(&self, scope: Scope, metric: Metric) -> bool {
        let mut exact = self.0.predictions.iter().filter(|p| p.kind == TheoryKind::Exact);
        exact.any(|p| (p.key.scope, p.key.metric) == (scope, metric))
    }
}

#[track_caller]
pub fn close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-8 * expected, "{found} is not {expected}");
}
