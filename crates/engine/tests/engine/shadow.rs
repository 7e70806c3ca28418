//! The shadow of a lone station follows it exactly where it should, and its controls have mean 0.

use kendall_engine::{Control, Engine, Plan, Protocol, Replication, SHADOW_CONTROLS, Tallies};
use kendall_model::{Arrivals, Distribution, Measure, Model, Origin, Servers, Source, Station};

const EXPONENTIAL: Distribution = Distribution::Exponential { mean: 1.0 };
const CONSTANT: Distribution = Distribution::Deterministic(1.0);
const UNIFORM: Distribution = Distribution::Uniform { min: 0.0, max: 2.0 };

fn model(all: &[Arrivals], service: Distribution, servers: u32) -> Model {
    let source = |(index, arrivals): (usize, &Arrivals)| {
        Source::new(
            &format!("s{index}"),
            Origin::Open { arrivals: arrivals.clone(), batch: None },
            0,
        )
    };
    let mut station = Station::new("q", service);
    station.servers = Servers::Finite(servers);
    Model {
        periods: None,
        sources: all.iter().enumerate().map(source).collect(),
        stations: vec![station],
    }
}

fn poisson(rate: f64) -> Arrivals {
    Arrivals::Poisson { rate }
}

/// Models whose shadow has as many servers as they have.
fn twins() -> Vec<Model> {
    let interval = Distribution::Uniform { min: 0.0, max: 0.25 };
    vec![
        model(&[poisson(0.6)], EXPONENTIAL, 1),
        model(&[poisson(5.0), poisson(11.0)], EXPONENTIAL, 20),
        model(&[Arrivals::Renewal { interval }], EXPONENTIAL, 10),
        model(&[Arrivals::Deterministic { interval: 0.4, offset: 0.0 }], EXPONENTIAL, 3),
        model(&[poisson(0.7)], CONSTANT, 1),
        model(&[poisson(25.0)], CONSTANT, 30),
    ]
}

fn run(model: &Model, engine: Engine, index: u64, lengths: &[u64]) -> Tallies {
    let mut plan = Plan::new(model, &Measure::default(), 1, engine).unwrap();
    assert!(plan.keep_controls(model, &[1.0]));
    let control = Control::default();
    let mut replication =
        Replication::new(&plan, index, Protocol::Steady { warmup: 600 }, &control);
    lengths.iter().for_each(|&length| replication.extend_to(length).unwrap());
    assert_eq!(replication.is_fast(), engine == Engine::Auto);
    replication.finish()
}

#[test]
fn as_many_wait_in_the_shadow_as_at_the_station() {
    for model in twins() {
        let tallies = run(&model, Engine::Auto, 0, &[20_000]);
        let waited = tallies.scopes[0].waited as u64;
        assert!(waited > 1000 && tallies.shadow.unwrap().reached[0] == waited, "{model:?}");
    }
}

#[test]
fn neither_the_engine_nor_reading_on_the_way_changes_a_bit() {
    for model in twins().into_iter().chain([model(&[poisson(40.0)], UNIFORM, 50)]) {
        let in_steps = run(&model, Engine::Auto, 0, &[1, 2, 30, 1500, 1501, 5000]);
        assert!(in_steps.shadow.is_some() && in_steps == run(&model, Engine::Event, 0, &[5000]));
    }
}

#[test]
fn it_follows_the_station_across_a_change_of_the_clocks_origin() {
    // A short delay makes the ticks so fine that the clock passes 2^60.
    let mut model = model(&[poisson(1e-4)], Distribution::Exponential { mean: 25_000.0 }, 3);
    model.stations[0].delay = 1.0;
    let tallies = run(&model, Engine::Event, 0, &[500_000]);
    assert!(tallies.elapsed > 1 << 60);
    assert_eq!(tallies.shadow.unwrap().reached[0], tallies.scopes[0].waited as u64);
}

#[test]
fn no_control_has_a_mean() {
    for model in twins().into_iter().chain([model(&[poisson(8.0)], UNIFORM, 10)]) {
        let all: Vec<_> = (0..150)
            .map(|index| run(&model, Engine::Auto, index, &[3000]).shadow.unwrap())
            .collect();
        let is_common =
            |&control: &usize| all.iter().filter(|one| one.reached[control] > 0).count() > 100;
        let common: Vec<usize> = (0..SHADOW_CONTROLS).filter(is_common).collect();
        assert!(common.len() >= 5, "{model:?}");
        for control in common {
            let values = || all.iter().map(|one| one.values[control]);
            let score = values().sum::<f64>() / values().map(|x| x * x).sum::<f64>().sqrt();
            assert!(
                values().all(|x| x == 0.0) || score.abs() < 4.0,
                "control {control} of {model:?}: {score}"
            );
        }
    }
}

#[test]
fn there_is_none_where_its_controls_would_have_a_mean() {
    let changes: [fn(&mut Model); 4] = [
        |model| model.stations[0].waiting_room = Some(5),
        |model| model.stations[0].next = vec![(0, 0.1)],
        |model| model.sources[0].route.push(kendall_model::Step::Station(0)),
        |model| {
            let arrivals = Arrivals::Renewal { interval: UNIFORM };
            model.sources[0].origin = Origin::Open { arrivals, batch: None };
        },
    ];
    for change in changes {
        let mut model = model(&[poisson(1.0), poisson(1.0)], EXPONENTIAL, 4);
        change(&mut model);
        assert_eq!(run(&model, Engine::Event, 0, &[100]).shadow, None, "{model:?}");
    }
}
