//! The fast path makes the same tallies as the event engine, bit for bit.

use crate::models::Dice;
use kendall_engine::{Control, Engine, Plan, Protocol, Replication, Tallies};
use kendall_model::{Arrivals, Distribution, Measure, Model, Origin, Sending, Source, Station};

fn run(plan: &Plan, protocol: Protocol, lengths: &[u64]) -> (Tallies, bool) {
    let control = Control::default();
    let mut replication = Replication::new(plan, 3, protocol, &control);
    lengths.iter().for_each(|&length| replication.extend_to(length).unwrap());
    let fast = replication.is_fast();
    (replication.finish(), fast)
}

#[test]
fn random_feed_forward_models() {
    let (models, mut fast_runs) = (600, 0);
    for seed in 0..models {
        let mut dice = Dice::new(seed);
        let trains = dice.one_in(5);
        let model = dice.feed_forward(trains);
        let levels = model.stations.len() + model.sources.len() == 2 && dice.one_in(2);
        let measure = dice.measure(levels);
        let [auto, event] = [Engine::Auto, Engine::Event].map(|engine| {
            let mut plan = Plan::new(&model, &measure, seed, engine).unwrap();
            if !trains {
                plan.keep_controls(&model, &[0.5; 4]);
            }
            plan
        });
        let ticks = |time| auto.layout().clock.ticks(time);
        let (protocol, length) = match dice.below(4) {
            _ if trains => (Protocol::Redrawn { settle: ticks(10.0), window: ticks(20.0) }, 40),
            0 => (Protocol::Horizon(ticks(1500.0)), 1),
            _ => (Protocol::Steady { warmup: dice.pick(&[0, 1, 777]) }, 3000),
        };
        // Only one of the two is extended in steps, which must make no difference either.
        let (tallies, fast) = run(&auto, protocol, &[length / 3, length / 2, length]);
        assert!(
            run(&event, protocol, &[length]) == (tallies, false),
            "seed {seed}: {protocol:?} {model:?}"
        );
        fast_runs += u64::from(fast);
    }
    assert!(fast_runs > models * 3 / 4, "the fast path ran only {fast_runs} times");
}

#[test]
fn on_off_sources() {
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let mut model = dice.feed_forward(false);
        let sending =
            dice.pick(&[Sending::Poisson { rate: 0.7 }, Sending::Periodic { interval: 1.5 }]);
        let (on, off) = (
            Distribution::Exponential { mean: 4.0 },
            Distribution::Pareto { mean: 6.0, shape: 1.1 },
        );
        let arrivals = Arrivals::OnOff { streams: dice.pick(&[1, 5]), on, off, sending };
        model.sources[0].origin = Origin::Open { arrivals, batch: None };
        let [auto, event] = [Engine::Auto, Engine::Event].map(|engine| {
            let plan = Plan::new(&model, &Measure::default(), seed, engine).unwrap();
            run(&plan, Protocol::Steady { warmup: 10 }, &[2000]).0
        });
        assert!(auto == event, "seed {seed}");
    }
}

/// Measuring the number present makes the kernel test for every feature, used or not.
#[test]
fn the_kernel_gives_the_same_with_its_tests_for_rarer_features_and_without() {
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let mut model = dice.any();
        for source in &mut model.sources {
            source.at.clear();
            source.origin = Origin::Open { arrivals: Arrivals::Poisson { rate: 0.8 }, batch: None };
        }
        model.stations.iter_mut().for_each(|station| station.when_full = Default::default());
        let [without, with] = [false, true].map(|levels| {
            let plan = Plan::new(&model, &dice.measure(levels), seed, Engine::Event).unwrap();
            let (mut tallies, _) = run(&plan, Protocol::Steady { warmup: 10 }, &[1000]);
            tallies.scopes.iter_mut().for_each(|tally| tally.level_time.clear());
            tallies
        });
        assert!(without == with, "seed {seed}");
    }
}

#[test]
fn across_a_change_of_the_clocks_origin() {
    // Gaps of 2^37 ticks take the clock past 2^60 within ten million customers.
    let arrivals = Arrivals::Poisson { rate: 1.0 / 128.0 };
    let mut model = Model {
        periods: None,
        sources: vec![Source::new("c", Origin::Open { arrivals, batch: None }, 0)],
        stations: vec![
            Station::new("a", Distribution::Exponential { mean: 120.0 }),
            Station::new("b", Distribution::Exponential { mean: 1.0 }),
        ],
    };
    model.stations[0].next = vec![(1, 0.01)];
    model.stations[0].waiting_room = Some(30);
    let [auto, event] = [Engine::Auto, Engine::Event].map(|engine| {
        let mut plan = Plan::new(&model, &Measure::default(), 1, engine).unwrap();
        assert!(plan.keep_controls(&model, &[1000.0, 0.0]));
        run(&plan, Protocol::Steady { warmup: 10 }, &[9_000_000])
    });
    assert!(auto.1 && auto.0.elapsed > 1 << 60);
    assert!(auto.0 == event.0);
    assert_eq!(auto.0.scopes[0].area, auto.0.scopes[0].sojourn + auto.0.scopes[0].other_sojourn);
}
