//! Which loads can be carried.

use crate::build::*;

/// A letter per station: stable, unstable, or not known.
pub fn verdicts(sources: impl Into<Vec<Source>>, stations: impl Into<Vec<Station>>) -> String {
    let letter = |load: &kendall_theory::StationLoad| match load.stability {
        Stability::Stable => 's',
        Stability::Unstable(_) => 'u',
        Stability::Unknown => '?',
    };
    solve(&model(sources, stations)).0.loads.iter().map(letter).collect()
}

fn impatient(source: Source) -> Source {
    Source { patience: Some(exp(1.0)), ..source }
}

#[test]
fn an_overload_is_refused_with_remedies() {
    let analysis = solve(&model([poisson(5.0, &[0])], [servers(2, 0.6)])).0;
    let Stability::Unstable(overload) = &analysis.loads[0].stability else { panic!() };
    let message = overload.message(&Default::default());
    for part in [
        "unstable",
        "s0",
        "1.5",
        "4 servers",
        "1.5 times as fast",
        "under 66.66 %",
        "waiting_room",
        "horizon",
    ] {
        assert!(message.contains(part), "{message}");
    }
    assert!(analysis.predictions.is_empty());
}

#[test]
fn load_1_is_stable_only_without_chance() {
    let steady = || station(constant(0.1 + 0.2));
    assert_eq!(verdicts([periodic(0.3, &[0, 1])], [steady(), steady()]), "ss");
    assert_eq!(verdicts([periodic(0.3, &[0, 1])], [servers(1, 0.1), steady()]), "su");
    assert_eq!(verdicts([poisson(1.0 / 0.3, &[0])], [steady()]), "u");
    let trains = Arrivals::Trains { streams: 5, cells: 2, frame: 10, slot: 0.3 };
    assert_eq!(verdicts([open(trains, &[0])], [steady()]), "s");
    let split =
        |pick| verdicts([picking(pick, &[0, 1], periodic(0.15, &[]))], [steady(), steady()]);
    assert_eq!((split(Pick::RoundRobin), split(Pick::Random)), ("ss".into(), "uu".into()));
}

#[test]
fn room_population_patience_and_bulk_bound_the_queue() {
    let heavy = || poisson(9.0, &[0]);
    assert_eq!(verdicts([heavy()], [room(3, servers(1, 1.0))]), "s");
    assert_eq!(verdicts([closed(99, exp(0.1), &[0])], [servers(1, 1.0)]), "s");
    assert_eq!(verdicts([impatient(heavy()), poisson(0.9, &[0])], [servers(1, 1.0)]), "s");
    assert_eq!(verdicts([impatient(heavy()), poisson(1.1, &[0])], [servers(1, 1.0)]), "u");
    assert_eq!(
        verdicts([impatient(heavy())], [under(Discipline::ProcessorSharing, exp(1.0))]),
        "u"
    );
    let bulk = |size| Station { serves: Some(constant(size)), ..servers(1, 1.0) };
    assert_eq!(verdicts([heavy()], [bulk(10.0)]) + &verdicts([heavy()], [bulk(9.0)]), "su");
}

#[test]
fn the_impatient_can_starve_those_whom_they_outrank() {
    let with = |priority| {
        let sources = [Source { priority, ..impatient(poisson(9.0, &[0])) }, poisson(0.5, &[0])];
        verdicts(sources, [under(Discipline::Priority, exp(1.0))])
    };
    assert_eq!(with(0) + &with(2), "?s");
}

#[test]
fn losses_upstream_lower_the_load() {
    let behind = |first, mean| verdicts([poisson(3.0, &[0, 1])], [first, servers(1, mean)]);
    // An Erlang loss server lets 0.75 through.
    assert_eq!(behind(room(0, servers(1, 1.0)), 1.3), "ss");
    assert_eq!(behind(room(0, servers(1, 1.0)), 1.4), "su");
    let unsolved = || {
        room(
            2,
            Station {
                servers: Servers::Finite(2),
                ..station(Distribution::Sequence([1.0, 3.0].into()))
            },
        )
    };
    assert_eq!(behind(unsolved(), 0.9), "ss");
    assert_eq!(behind(unsolved(), 1.1), "s?");
    assert_eq!(behind(servers(1, 1.0), 0.9), "us");
}

#[test]
fn on_a_cycle_only_the_worst_overload_is_sure() {
    let stations = [then(&[(1, 1.0)], servers(1, 2.0)), then(&[(0, 0.5)], servers(1, 0.6))];
    assert_eq!(verdicts([poisson(1.0, &[0])], stations), "u?");
}

#[test]
fn blocking_passes_congestion_upstream() {
    let with =
        |first, mean| verdicts([poisson(0.9, &[0, 1])], [first, blocking(0, servers(1, mean))]);
    assert_eq!(with(servers(1, 1.0), 1.0), "?s");
    assert_eq!(with(servers(1, 1.0), 2.0), "?u");
    assert_eq!(with(room(5, servers(1, 1.0)), 2.0), "ss");
    let cycle = solve(&model([poisson(0.1, &[0, 1, 0])], vec![blocking(0, servers(1, 1.0)); 2])).0;
    assert!(cycle.predictions.is_empty() && cycle.warnings[0].symptom.contains("deadlock"));
}

#[test]
fn shortest_queues_are_judged_together() {
    let with = |rate, sample| {
        let source = picking(Pick::Shortest { sample }, &[0, 1, 2], poisson(rate, &[]));
        verdicts([source], [servers(1, 0.1), servers(1, 1.0), servers(1, 1.0)])
    };
    assert_eq!(with(11.9, 3), "sss");
    assert!(with(12.0, 3).contains('u'));
    // A third of the samples of two hold only the slow stations.
    assert_eq!(with(5.9, 2), "sss");
    assert!(with(6.1, 2).contains('u'));
}

#[test]
fn the_rybko_stolyar_network_is_not_called_stable() {
    let with = |discipline, slow| {
        let class = |route: &[usize]| own(route[1], exp(slow), poisson(1.0, route));
        verdicts([class(&[0, 1]), class(&[1, 0])], vec![under(discipline, exp(0.1)); 2])
    };
    assert_eq!(with(Discipline::LongestJobFirst, 0.6), "??");
    assert_eq!(with(Discipline::Fifo, 0.6), "??");
    assert_eq!(with(Discipline::ProcessorSharing, 0.6), "ss");
    assert_eq!(with(Discipline::Fifo, 0.3), "ss");
}
