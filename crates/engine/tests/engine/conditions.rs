//! The laws again, for random mixes of teams, outages, slots, tokens, buffers, retries and forks.

use crate::models::Dice;
use kendall_engine::{Control, Engine, Halt, Plan, Protocol, Replication, Tallies};
use kendall_model::Distribution::{Deterministic, Exponential};
use kendall_model::*;

fn with_conditions(dice: &mut Dice) -> Model {
    let mut model = dice.any();
    let blocking = model.stations.iter().any(Station::blocks);
    let (sources, patient) =
        (model.sources.len(), model.sources.iter().all(|s| s.patience.is_none()));
    for station in &mut model.stations {
        let is_plain = station.discipline.serves_to_the_end() && station.serves.is_none();
        let is_finite = station.servers != Servers::Infinite;
        if dice.one_in(3) {
            station.outages = Some(Outages { up: dice.time(9), down: dice.time(1) });
        }
        match dice.below(8) {
            0 if station.discipline.serves_to_the_end() && !blocking => {
                station.starts_every = Some(0.2)
            }
            1 | 2 if is_plain && is_finite => {
                let team = |name: &str, speed, skills| Team {
                    name: name.into(),
                    servers: 2,
                    speed,
                    skills,
                };
                let skills = (!blocking).then(|| [dice.below(sources)].into());
                station.teams = vec![team("a", 2.0, skills), team("b", 0.5, None)];
                station.servers = Servers::Finite(4);
            }
            3 if is_plain && !blocking => {
                *station = Station {
                    bucket: Some(0.7),
                    waiting_room: station.waiting_room,
                    next: station.next.clone(),
                    ..Station::new(&station.name, dice.time(1))
                };
            }
            4 if is_plain && is_finite && !blocking => {
                station.buffer = Some(1.5);
                station.waiting_room = None;
            }
            5 | 6 if is_plain => {
                station.servers = Servers::Finite(1);
                station.discipline = match patient && dice.one_in(2) {
                    true => Discipline::WeightedFairQueueing,
                    false => Discipline::DeficitRoundRobin,
                };
            }
            _ => {}
        }
    }
    let is_usual = |index: &usize| {
        let station = &model.stations[*index];
        station.serves.is_none()
            && station.bucket.is_none()
            && station.discipline != Discipline::WeightedFairQueueing
    };
    let usual: Vec<usize> = (0..model.stations.len()).filter(is_usual).collect();
    for source in &mut model.sources {
        source.weight = dice.pick(&[0.5, 1.0, 3.0]);
        match &mut source.origin {
            Origin::Closed { think, .. } if think.mean() == 0.0 => *think = Deterministic(0.1),
            Origin::Open { arrivals, .. } if dice.one_in(4) => {
                let sending = dice
                    .pick(&[Sending::Poisson { rate: 0.5 }, Sending::Periodic { interval: 2.0 }]);
                *arrivals = Arrivals::OnOff {
                    streams: 3,
                    on: Exponential { mean: 4.0 },
                    off: Deterministic(5.0),
                    sending,
                };
            }
            _ => {}
        }
        if dice.one_in(3) {
            source.balk = vec![0.1, 0.0, 0.6];
        }
        if dice.one_in(3) {
            source.retry = Some(Retry {
                after: dice.time(2),
                probability: dice.pick(&[0.7, 1.0]),
                limit: Some(3),
            });
        }
        if usual.len() > 1 && !blocking && dice.one_in(2) {
            let step = dice.below(source.route.len());
            source.route.insert(
                step,
                Step::Fork { among: usual.clone(), join: 1 + dice.below(usual.len()) },
            );
        }
        if source.route[0].stations().iter().all(|station| usual.contains(station))
            && dice.one_in(3)
        {
            source.own_steps.insert(0, OwnStep { priority: Some(0), service: Some(dice.time(1)) });
        }
    }
    model
}

fn assert_laws(model: &Model, plan: &Plan, tallies: &Tallies, seed: u64) {
    let census = tallies.census;
    assert_eq!(
        census.arrived,
        census.completed + census.lost + census.abandoned + census.unfinished,
        "seed {seed}"
    );
    for tally in &tallies.scopes {
        assert_eq!(tally.area, tally.sojourn + tally.other_sojourn, "seed {seed}: Little's law");
    }
    // The teams count their own work, and the station counts that of its customers.
    let blocking = model.stations.iter().any(Station::blocks);
    for (index, station) in model.stations.iter().enumerate().filter(|(_, at)| !at.teams.is_empty())
    {
        let teams =
            (0..station.teams.len()).map(|team| Scope::Team(model.first_team(index) + team));
        let teams: Vec<_> = teams.map(|scope| &tallies.scopes[plan.layout().slot(scope)]).collect();
        let whole = &tallies.scopes[index];
        let busy: i128 = teams.iter().map(|team| team.bulk_busy).sum();
        assert_eq!(busy, whole.area - whole.wait - whole.other_wait, "seed {seed}: busy time");
        assert_eq!(
            teams.iter().map(|team| team.on_duty).sum::<i128>(),
            whole.on_duty,
            "seed {seed}"
        );
        let served: i64 = teams.iter().map(|team| team.completions()).sum();
        assert!(blocking || served == whole.completions(), "seed {seed}: completions");
    }
}

#[test]
fn customers_and_their_time_are_conserved_under_any_conditions() {
    let (mut checked, mut retries) = (0, 0);
    for seed in 0..800 {
        let mut dice = Dice::new(seed);
        let mut model = with_conditions(&mut dice);
        let moves_origin = dice.one_in(3);
        if moves_origin {
            let mut brief =
                Source::new("brief", model.sources[0].origin.clone(), model.stations.len());
            brief.priority = 9;
            model.sources.push(brief);
            model.stations.push(Station::new("brief", Exponential { mean: 1e-8 }));
        }
        let plan = Plan::new(&model, &dice.measure(true), seed, Engine::Event).unwrap();
        let control = Control::default();
        let run = |lengths: &[u64]| {
            let mut replication =
                Replication::new(&plan, 0, Protocol::Steady { warmup: 100 }, &control);
            lengths
                .iter()
                .try_for_each(|&length| replication.extend_to(length))
                .map(|()| replication.finish())
        };
        let tallies = match run(&[1500]) {
            Err(Halt::Deadlock { .. }) => continue,
            Err(Halt::OutOfRange) if moves_origin => continue,
            outcome => outcome.unwrap_or_else(|halt| panic!("seed {seed}: {halt:?} {model:?}")),
        };
        assert!(run(&[300, 301, 1500]).unwrap() == tallies, "seed {seed}: extension");
        assert_laws(&model, &plan, &tallies, seed);
        checked += 1;
        retries += tallies.scopes[plan.layout().slot(Scope::System)].retries;
    }
    assert!(checked > 650 && retries > 0, "{checked} models, {retries} retries");
}

#[test]
fn every_day_ends_with_everyone_gone_while_there_are_servers() {
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let mut model = with_conditions(&mut dice);
        let mut periods =
            Periods { lengths: vec![7.0; 3], labels: vec![String::new(); 3], ..Periods::default() };
        let last = dice.pick(&[0, 1, 1]);
        for (index, station) in model.stations.iter().enumerate() {
            if !station.teams.is_empty() {
                periods.team_servers.insert(model.first_team(index), vec![2, 0, 1]);
                periods.team_servers.insert(model.first_team(index) + 1, vec![1, 2, last]);
                periods.servers.insert(index, vec![3, 2, 1 + last]);
            } else if station.bucket.is_none()
                && station.servers != Servers::Infinite
                && station.discipline != Discipline::WeightedFairQueueing
            {
                periods.servers.insert(index, vec![1, 0, last]);
            }
        }
        model.periods = Some(periods);
        let (plan, control) = (
            Plan::new(&model, &dice.measure(true), seed, Engine::Event).unwrap(),
            Control::default(),
        );
        let mut replication = Replication::new(&plan, 0, Protocol::Days, &control);
        match replication.extend_to(10) {
            Err(Halt::Deadlock { .. }) => continue,
            outcome => outcome.unwrap_or_else(|halt| panic!("seed {seed}: {halt:?} {model:?}")),
        }
        let tallies = replication.finish();
        let blocking = model.stations.iter().any(Station::blocks);
        assert!(last == 0 || blocking || tallies.census.unfinished == 0, "seed {seed}: {model:?}");
        for span in tallies.periods.iter().chain([&tallies]) {
            assert_laws(&model, &plan, span, seed);
        }
    }
}

#[test]
fn a_clone_goes_on_like_the_original_and_a_branch_does_not() {
    let mut differing = 0;
    for seed in 0..100 {
        let model = with_conditions(&mut Dice::new(seed));
        let (plan, control) = (
            Plan::new(&model, &Measure::default(), seed, Engine::Event).unwrap(),
            Control::default(),
        );
        let mut original = Replication::new(&plan, 0, Protocol::Steady { warmup: 0 }, &control);
        if original.extend_to(200).is_ok() {
            let branch = original.branch(std::num::NonZeroU64::MIN).unwrap();
            let [clone, branch, original] = [original.clone(), branch, original]
                .map(|mut replication| (replication.extend_to(600), replication.finish()));
            assert!(clone == original, "seed {seed}");
            differing += u32::from(branch != original);
        }
    }
    assert!(differing > 80, "{differing}");
}

#[test]
fn conditions_that_never_apply_change_nothing() {
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let (mut model, measure) = (dice.any(), dice.measure(true));
        let run = |model: &Model| {
            let (plan, control) =
                (Plan::new(model, &measure, seed, Engine::Event).unwrap(), Control::default());
            let mut replication =
                Replication::new(&plan, 0, Protocol::Steady { warmup: 50 }, &control);
            replication.extend_to(500).map(|()| replication.finish())
        };
        let before = run(&model);
        for source in &mut model.sources {
            source.balk = [vec![0.0; 10_000], vec![1.0]].concat();
            source.own_steps.insert(0, OwnStep { priority: Some(source.priority), service: None });
        }
        assert!(run(&model) == before, "seed {seed}");
    }
}
