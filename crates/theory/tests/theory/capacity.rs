//! Which loads can be carried with outages, slots, teams, balking, retries, tokens and forks.

use crate::build::*;
use crate::stability::verdicts;

#[track_caller]
fn assert_says(model: &Model, parts: &[&str]) {
    let overload = loads(model).into_iter().find_map(|load| match load.stability {
        Stability::Unstable(overload) => Some(overload),
        Stability::Stable | Stability::Unknown => None,
    });
    let message = overload.expect("an overload").message(&Default::default());
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

fn at(rates: &[f64], source: impl Fn(Source) -> Source, station: Station) -> String {
    rates.iter().map(|&rate| verdicts([source(poisson(rate, &[0]))], [station.clone()])).collect()
}

#[test]
fn outages_slots_speeds_and_tokens_set_the_capacity() {
    let stopping = with_outages(exp(8.0), exp(2.0), servers(1, 1.0));
    assert_eq!(at(&[0.79, 0.8], |s| s, stopping.clone()), "su");
    assert_says(&model([poisson(0.9, &[0])], [stopping]), &["1.125", "up for 80 %", "over 90 %"]);
    assert_eq!(at(&[0.49, 0.5], |s| s, slotted(1.0, station(constant(1.1)))), "su");
    assert_eq!(at(&[0.63, 0.64], |s| s, slotted(1.0, servers(1, 1.0))), "su");
    let ride = Station { serves: Some(constant(20.0)), ..slotted(10.0, station(constant(7.0))) };
    assert_eq!(at(&[1.9, 2.1], |s| s, ride.clone()), "su");
    assert_says(&model([poisson(3.0, &[0])], [ride]), &["1.5", "next slot", "`starts_every`"]);
    assert_eq!(verdicts([periodic(0.3, &[0])], [slotted(0.1, station(constant(0.1 + 0.2)))]), "s");
    assert_eq!(
        at(&[0.1, 0.95], |s| s, with_outages(exp(9.0), exp(1.0), slotted(1.0, servers(1, 1.0)))),
        "?u"
    );
    assert_eq!(
        at(&[2.4, 2.5], |s| s, with_teams(&[(2.0, &[]), (0.5, &[])], servers(1, 1.0))),
        "su"
    );
    assert_eq!(at(&[1.9, 2.0], |s| s, tokens(2.0, 50.0)), "su");
    assert_says(&model([poisson(3.0, &[0])], [tokens(2.0, 5.0)]), &["tokens", "`rate` over 1.5"]);
    assert_eq!(at(&[9.0], |s| s, Station { buffer: Some(5.0), ..servers(1, 1.0) }), "s");
    // Half are too large for the bucket, and the others take 1.
    let sizes = Distribution::Discrete { values: vec![1.0, 9.0], probs: vec![0.5, 0.5] };
    assert_eq!(at(&[1.9, 2.1], |s| s, Station { bucket: Some(2.0), ..station(sizes) }), "su");
}

#[test]
fn skills_can_overload_one_set_of_teams() {
    let desk = |discipline| {
        with_teams(&[(1.0, &[0, 1]), (1.0, &[1, 2]), (5.0, &[3])], under(discipline, exp(1.0)))
    };
    let sources = |rates: [f64; 4]| rates.map(|rate| poisson(rate, &[0]));
    assert_eq!(verdicts(sources([0.6, 0.7, 0.6, 1.0]), [desk(Discipline::Fifo)]), "s");
    assert_eq!(verdicts(sources([0.6, 0.7, 0.6, 1.0]), [desk(Discipline::Lifo)]), "?");
    assert_eq!(verdicts(sources([0.4, 0.5, 0.4, 4.0]), [desk(Discipline::Lifo)]), "s");
    assert_says(
        &model(sources([1.2, 0.1, 0.1, 1.0]), [desk(Discipline::Fifo)]),
        &["1.2", "team \"t0\" from source", "`skills`"],
    );
    assert_says(
        &model(sources([0.8, 0.8, 0.8, 1.0]), [desk(Discipline::Fifo)]),
        &["1.2", "teams \"t0\", \"t1\""],
    );
}

#[test]
fn balking_thins_the_load_or_bounds_the_line() {
    let balking = |balk: &'static [f64]| move |source| Source { balk: balk.into(), ..source };
    assert_eq!(at(&[50.0], balking(&[0.0, 1.0]), servers(1, 1.0)), "s");
    assert_eq!(at(&[3.9, 4.0], balking(&[0.0, 0.75]), servers(1, 1.0)), "su");
    assert_eq!(at(&[1.9, 2.1], balking(&[1.0, 0.5]), servers(1, 1.0)), "s?");
    assert_eq!(at(&[1.1], balking(&[1.0]), under(Discipline::ProcessorSharing, exp(1.0))), "u");
    // With a second try, three in four join.
    let retry = Some(Retry { after: exp(1.0), probability: 1.0, limit: Some(1) });
    let twice = |source| Source { retry: retry.clone(), ..balking(&[0.5])(source) };
    assert_eq!(at(&[1.3, 1.4], twice, servers(1, 1.0)), "su");
    assert_says(
        &model([balking(&[0.5])(poisson(3.0, &[0]))], [servers(1, 1.0)]),
        &["1.5", "end `balk` with 1"],
    );
}

#[test]
fn only_endless_retries_can_overload_a_bounded_line() {
    let endless = |source| retrying(exp(1.0), source);
    let small = || room(2, servers(1, 1.0));
    assert_eq!(at(&[0.9, 1.0], endless, small()), "su");
    assert_eq!(
        at(&[0.9, 1.0], |s| Source { patience: Some(exp(1.0)), ..endless(s) }, servers(1, 1.0)),
        "su"
    );
    assert_eq!(
        at(&[0.9, 1.0], |s| Source { balk: vec![1.0], ..endless(s) }, servers(1, 1.0)),
        "su"
    );
    assert_eq!(at(&[0.9, 1.0], |s| retrying(constant(1.0), s), small()), "?u");
    assert_eq!(at(&[0.1], endless, slotted(1.0, room(0, servers(1, 1.0)))), "?");
    let few = endless(closed(3, exp(1.0), &[0]));
    assert_eq!(verdicts([few], [slotted(1.0, room(0, servers(1, 1.0)))]), "?");
    for (probability, limit) in [(0.99, None), (1.0, Some(100))] {
        let retry = Some(Retry { after: exp(1.0), probability, limit });
        assert_eq!(at(&[9.0], |s| Source { retry: retry.clone(), ..s }, small()), "s");
    }
    assert_says(&model([endless(poisson(2.0, &[0]))], [small()]), &["retry for ever", "`limit`"]);
}

#[test]
fn a_fork_loads_every_station_unless_tasks_are_withdrawn() {
    let fork = |join, rate, service: Distribution| {
        verdicts([forking(&[0, 1, 2], join, poisson(rate, &[]))], vec![station(service); 3])
    };
    assert_eq!([0.9, 1.0].map(|rate| fork(3, rate, exp(1.0))), ["sss", "uuu"]);
    assert_eq!([0.9, 1.4, 1.6].map(|rate| fork(2, rate, exp(1.0))), ["sss", "???", "u??"]);
    // Withdrawing the long ones can do more than the mean service suggests.
    assert_eq!(fork(1, 4.0, Distribution::Lognormal { mean: 1.0, cv: 9.0 }), "???");
    let hedged = model([forking(&[0, 1], 1, poisson(3.0, &[]))], vec![servers(1, 1.0); 2]);
    assert_says(&hedged, &["1.5", "need 1 of the tasks"]);
}

#[test]
fn a_cycle_counts_each_team_on_its_own_shifts() {
    let cycle = |rates: [f64; 2]| {
        let desk = with_teams(&[(2.0, &[0]), (1.0, &[1])], station(constant(0.001)));
        let mut model = model(rates.map(|rate| poisson(1000.0 * rate, &[0])), [desk]);
        let (servers, team_servers) = ([(0, vec![2, 1])].into(), [(0, vec![1, 0])].into());
        let labels = vec![String::new(); 2];
        model.periods = Some(Periods {
            lengths: vec![10.0, 30.0],
            labels,
            repeat: true,
            servers,
            team_servers,
            ..Periods::default()
        });
        model
    };
    assert_eq!(loads(&cycle([0.45, 0.9]))[0].stability, Stability::Stable);
    assert_says(&cycle([0.6, 0.1]), &["over the cycle is 1.2", "team \"t0\"", "`repeat`"]);
}

#[test]
fn a_loop_without_an_exit_has_no_loads() {
    let stations = [then(&[(1, 1.0)], servers(1, 1.0)), then(&[(0, 1.0)], tokens(1.0, 2.0))];
    let model = model([poisson(0.5, &[0])], stations);
    assert!(loads(&model).iter().all(|load| load.load.is_none()));
    let run = RunSettings { length: Length::Horizon(5.0), ..RunSettings::default() };
    let analysis = kendall_theory::analyse_run(&model, &measure(), &run);
    assert!(
        analysis.loads.is_empty()
            && analysis.predictions.iter().all(|found| found.value.is_finite())
    );
}
