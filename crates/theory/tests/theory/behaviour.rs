//! Retries, outages, slots, forks, teams and a step's own service: their formulas, and what they
//! take away from the others.

use crate::build::*;

const THIRD: Scope = Scope::Station(2);

#[test]
fn the_retrial_queue_has_the_values_of_its_chain() {
    // Busy or not, and up to 200 away.
    let (rate, comeback, most) = (0.6, 0.5, 200);
    let mut rates = vec![vec![0.0; 2 * most]; 2 * most];
    for away in 0..most {
        rates[2 * away][2 * away + 1] = rate;
        rates[2 * away + 1][2 * away] = 1.0;
        if away > 0 {
            rates[2 * away][2 * away - 1] = comeback * away as f64;
            rates[2 * away - 1][2 * away + 1] = rate;
        }
    }
    let p = matrix::stationary(&rates);
    let away: f64 = (0..2 * most).map(|state| (state / 2) as f64 * p[state]).sum();
    let refused: f64 = (0..most).map(|n| (rate + comeback * n as f64) * p[2 * n + 1]).sum();
    let solved =
        solve(&model([retrying(exp(2.0), poisson(rate, &[0]))], [room(0, servers(1, 1.0))]));
    close(solved.exact(System, Queue), away);
    close(solved.exact(System, Number), away + 0.6);
    close(solved.exact(System, Wait), 4.5);
    close(solved.exact(System, Retries), 2.25);
    close(solved.exact(System, PWait), 0.6);
    close(solved.exact(FIRST, PLoss), refused / (rate + comeback * away));
    close(solved.exact(FIRST, Utilization), 0.6);
    close(solved.exact(FIRST, Sojourn), 1.0);
    assert!(!solved.claims(System, SojournTail) && !solved.claims(System, WaitTail));
}

#[test]
fn quick_retries_wait_as_long_as_a_line_would() {
    let stations = [servers(1, 0.5), room(0, station(constant(1.0))), servers(1, 0.5)];
    let solved = solve(&model([retrying(exp(1e-10), poisson(0.5, &[0, 1]))], stations.clone()));
    // M/M/1 and then M/D/1.
    close(solved.exact(System, Wait), 1.0 / 6.0 + 0.5);
    let further = solve(&model([retrying(exp(1.0), poisson(0.5, &[0, 1, 2]))], stations));
    close(further.exact(THIRD, Throughput), 0.5);
    assert!(further.get(THIRD, Wait).is_none());
}

#[test]
fn other_retries_keep_at_most_their_flows() {
    let jobs = || retrying(exp(2.0), poisson(0.6, &[0]));
    let limited =
        Source { retry: jobs().retry.map(|retry| Retry { limit: Some(3), ..retry }), ..jobs() };
    let solved = solve(&model([limited], [room(0, servers(1, 1.0))]));
    assert!(
        [Throughput, PLoss, Wait, Retries]
            .iter()
            .all(|&metric| solved.get(System, metric).is_none())
    );
    let steady = retrying(constant(2.0), jobs());
    for (source, count, places) in [(jobs(), 1, 1), (jobs(), 2, 0), (steady, 1, 0)] {
        let solved = solve(&model([source], [room(places, servers(count, 1.0))]));
        close(solved.exact(FIRST, Utilization), 0.6 / f64::from(count));
        assert!(solved.get(System, Wait).is_none() && solved.get(FIRST, PLoss).is_none());
    }
    // Where nobody is refused, nobody retries.
    let solved = solve(&model([jobs()], [servers(1, 1.0)]));
    close(solved.exact(System, Wait), 1.5);
    assert_eq!(solved.exact(System, Retries), 0.0);
}

#[test]
fn outages_have_the_values_of_their_chain() {
    // The number present, and up, or in one of the two stages of an outage.
    let most = 150;
    let mut rates = vec![vec![0.0; 3 * most]; 3 * most];
    for n in 0..most {
        for (stage, rate) in [0.05, 0.5, 0.5].into_iter().enumerate() {
            rates[3 * n + stage][3 * n + (stage + 1) % 3] = rate;
            if n > 0 {
                rates[3 * n - 3 + stage][3 * n + stage] = 0.5;
                rates[3 * n][3 * n - 3] = 1.0;
            }
        }
    }
    let p = matrix::stationary(&rates);
    let down = Distribution::Erlang { mean: 4.0, k: 2 };
    let solved =
        solve(&model([poisson(0.5, &[0])], [with_outages(exp(20.0), down, servers(1, 1.0))]));
    close(
        solved.exact(FIRST, Number),
        (0..3 * most).map(|state| (state / 3) as f64 * p[state]).sum(),
    );
    close(solved.exact(FIRST, PWait), 1.0 - p[0] / 1.05);
    close(solved.exact(FIRST, Utilization), 0.5);
    assert!(!solved.claims(FIRST, NumberProb));

    let usual = with_outages(exp(20.0), exp(4.0), servers(1, 1.0));
    close(solve(&model([poisson(0.6, &[0])], [usual.clone()])).exact(FIRST, Wait), 17.0 / 3.0);
    let two = solve(&model([poisson(0.2, &[0]), own(0, exp(2.0), poisson(0.1, &[0]))], [usual]));
    close(two.exact(Scope::Source(1), Wait) - two.exact(Scope::Source(0), Wait), 0.2);
    close(two.exact(Scope::Source(1), Queue), 0.1 * two.exact(Scope::Source(1), Wait));
}

#[test]
fn slots_add_half_a_slot_to_services_rounded_up() {
    let wait = |service, rate| {
        solve(&model([poisson(rate, &[0])], [slotted(1.0, station(service))])).exact(FIRST, Wait)
    };
    close(wait(constant(1.0), 0.7), 5.0 / 3.0);
    close(wait(constant(0.2), 0.7), 5.0 / 3.0);
    // One, two or three slots, equally often.
    close(wait(Distribution::Uniform { min: 0.0, max: 3.0 }, 0.25), 0.25 * 14.0 / 3.0 + 0.5);
    close(
        wait(exp(1.5), 0.2),
        wait(Distribution::Geometric { mean: 1.0 / (1.0 - (-1.0f64 / 1.5).exp()), step: 1.0 }, 0.2),
    );

    // A wait of at most one slot takes being first in the slot, with nobody left from before.
    let solved = solve(&model([poisson(0.7, &[0])], [slotted(1.0, station(constant(1.0)))]));
    close(solved.exact_at(FIRST, WaitTail, Some(1.0)), 1.0 - 0.3 * 0.7f64.exp_m1() / 0.7);
    close(solved.exact(FIRST, Utilization), 0.7);
    assert!(!solved.claims(FIRST, NumberTail));
}

#[test]
fn a_fork_gives_each_station_its_own_queue() {
    let solved = solve(&model([forking(&[0, 1], 2, poisson(0.9, &[]))], vec![servers(1, 1.0); 2]));
    close(solved.exact(System, Sojourn), 13.875);
    close(solved.exact(System, Number), 0.9 * 13.875);
    close(solved.exact(System, Hops), 1.0);
    close(solved.exact(System, Throughput), 0.9);
    close(solved.exact(SECOND, Sojourn), 10.0);
    assert!(solved.get(System, Wait).is_none() && !solved.claims(System, SojournTail));

    let stations = [servers(1, 1.0), station(constant(1.0)), room(0, servers(1, 1.0))];
    let unequal = solve(&model([forking(&[0, 1], 2, poisson(0.5, &[2]))], stations));
    close(unequal.exact(SECOND, Wait), 0.5);
    assert!(unequal.get(System, Sojourn).is_none() && unequal.get(THIRD, PLoss).is_none());

    let wide =
        solve(&model([forking(&[0, 1, 2], 3, poisson(1e-9, &[]))], vec![servers(1, 1.0); 3]));
    close(wide.approximate(System, Sojourn, "Nelson-Tantawi"), 11.0 / 6.0);
    let stations = vec![servers(1, 1.0); 2];
    let shared =
        solve(&model([forking(&[0, 1], 2, poisson(0.4, &[])), poisson(0.1, &[0])], stations));
    assert!(shared.get(Scope::Source(0), Sojourn).is_none());
    close(shared.exact(Scope::Source(1), Sojourn), 2.0);
}

#[test]
fn tasks_that_can_be_withdrawn_have_no_formula() {
    let hedged = solve(&model([forking(&[0, 1], 1, poisson(0.5, &[2]))], vec![servers(1, 1.0); 3]));
    close(hedged.exact(THIRD, Utilization), 0.5);
    close(hedged.exact(System, Hops), 2.0);
    assert!(hedged.0.predictions.iter().all(|found| found.key.scope != FIRST));

    // Only the station that refuses is left to itself.
    let lossy = solve(&model(
        [forking(&[0, 1], 2, poisson(1.0, &[]))],
        [room(0, servers(1, 1.0)), servers(1, 0.5)],
    ));
    close(lossy.exact(FIRST, PLoss), 0.5);
    assert!(lossy.get(SECOND, Utilization).is_none() && lossy.get(System, PLoss).is_none());
}

#[test]
fn a_step_has_its_own_service_and_priority() {
    let mut jobs = poisson(0.25, &[0, 1, 0]);
    jobs.own_steps.insert(2, OwnStep { priority: None, service: Some(constant(2.0)) });
    let shared = solve(&model(
        [jobs.clone()],
        [under(Discipline::ProcessorSharing, exp(1.0)), servers(1, 2.0)],
    ));
    close(shared.exact(System, Sojourn), 3.0 / 0.25 + 4.0);
    let in_turn = solve(&model([jobs], [servers(1, 1.0), servers(1, 2.0)]));
    close(in_turn.exact(FIRST, Utilization), 0.75);
    assert!(in_turn.get(FIRST, Wait).is_none() && in_turn.get(SECOND, Wait).is_none());

    let mut urgent = poisson(0.25, &[0]);
    urgent.own_steps.insert(0, OwnStep { priority: Some(0), service: None });
    let solved =
        solve(&model([poisson(0.25, &[0]), urgent], [under(Discipline::Priority, exp(1.0))]));
    close(solved.exact(Scope::Source(1), Wait), 0.5 / 0.75);
}

#[test]
fn teams_that_are_alike_are_plain_servers() {
    let plain = solve(&model([poisson(3.0, &[0])], [servers(2, 0.5)]));
    let teams = solve(&model(
        [poisson(3.0, &[0])],
        [with_teams(&[(2.0, &[]), (2.0, &[0])], servers(1, 1.0))],
    ));
    assert_eq!(teams.0.predictions, plain.0.predictions);
    let one = solve(&model([poisson(1.0, &[0])], [with_teams(&[(4.0, &[])], servers(1, 1.0))]));
    close(one.exact(Scope::Team(0), Utilization), 0.25);
}

#[test]
fn each_feature_leaves_what_is_upstream_and_takes_what_is_downstream() {
    let plain = || servers(1, 1.0);
    let middles = [
        (with_outages(constant(9.0), exp(1.0), plain()), true),
        (with_outages(exp(9.0), exp(1.0), servers(2, 1.0)), true),
        (with_outages(exp(9.0), exp(1.0), infinite(exp(1.0))), false),
        (with_outages(exp(9.0), exp(1.0), slotted(0.1, plain())), true),
        (slotted(1.0, servers(2, 1.0)), true),
        (with_teams(&[(2.0, &[]), (1.0, &[])], plain()), false),
        (with_teams(&[(1.0, &[0]), (1.0, &[])], plain()), true),
        (under(Discipline::WeightedFairQueueing, exp(1.0)), true),
        (under(Discipline::DeficitRoundRobin, exp(1.0)), true),
    ];
    for (middle, is_busy_by_draws) in middles {
        let sources = [poisson(0.25, &[0, 1, 2]), poisson(0.25, &[0, 1, 2])];
        let solved = solve(&model(sources, [plain(), middle.clone(), plain()]));
        close(solved.exact(FIRST, Wait), 1.0);
        close(solved.exact(THIRD, Utilization), 0.5);
        assert_eq!(solved.claims(SECOND, Utilization), is_busy_by_draws, "{middle:?}");
        assert!(
            [SECOND, THIRD, System].iter().all(|&scope| solved.get(scope, Wait).is_none()),
            "{middle:?}"
        );
    }
    let balking = Source { balk: vec![0.5], ..poisson(0.5, &[0, 1]) };
    let solved = solve(&model([balking], [under(Discipline::ProcessorSharing, exp(1.0)), plain()]));
    close(solved.exact(FIRST, Sojourn), 2.0);
    assert!(solved.0.predictions.iter().all(|found| found.key.scope != SECOND));
}

#[test]
fn a_normal_service_works_wherever_a_shape_is_needed() {
    let normal = Distribution::Normal { center: 3.0, sd: 2.0 };
    close(
        solve(&model([poisson(0.2, &[0])], [station(normal.clone())])).exact(FIRST, Wait),
        4.015494042,
    );
    // With one waiting place, a service leaves the station empty if nobody comes during it.
    let below = |z: f64| libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0;
    let none_come =
        |rate: f64| (2.0 * rate * rate - 3.0 * rate).exp() * below(1.5 - 2.0 * rate) / below(1.5);
    let finite = solve(&model([poisson(0.2, &[0])], [room(1, station(normal.clone()))]));
    close(finite.exact(FIRST, PLoss), 1.0 - 1.0 / (none_come(0.2) + 0.2 * normal.mean()));
    let renewal = open(Arrivals::Renewal { interval: normal.clone() }, &[0]);
    let root = solve(&model([renewal], [servers(1, 2.0)])).exact(FIRST, PWait);
    close(root, none_come(0.5 * (1.0 - root)));
    let alone = solve(&model([poisson(0.2, &[0])], [infinite(normal)]));
    close(alone.exact_at(FIRST, SojournTail, Some(3.0)), 0.5 / below(1.5));
}
