//! The bounds of network calculus, worked out on paper, and where there are none.

use crate::build::*;

fn bound(solved: &Solved, scope: Scope, metric: Metric) -> Option<f64> {
    solved
        .get(scope, metric)
        .inspect(|found| assert_eq!(found.kind, TheoryKind::Bound))
        .map(|found| found.value)
}

fn link() -> Station {
    station(constant(1.0))
}

#[test]
fn a_burst_grows_by_what_it_waited_behind() {
    let sources = [poisson(0.1, &[0, 2, 3]), poisson(0.1, &[1, 2])];
    let solved = solve(&model(sources, [tokens(0.25, 2.0), tokens(0.5, 6.0), link(), link()]));
    close(bound(&solved, Scope::Station(2), MaxDelay).unwrap(), 8.0);
    close(bound(&solved, Scope::Station(3), MaxDelay).unwrap(), 2.0 + 0.25 * 6.0);
    close(bound(&solved, Scope::Station(3), MaxNumber).unwrap(), 4.0);
    close(bound(&solved, Scope::Source(0), MaxDelay).unwrap(), 11.5);
}

#[test]
fn the_bound_of_parekh_and_gallager_holds_round_a_loop() {
    let fair = || under(Discipline::WeightedFairQueueing, constant(1.0));
    let shaped = Source { weight: 3.0, ..poisson(0.1, &[0, 1, 2]) };
    let solved = solve(&model([shaped, poisson(0.2, &[2, 1])], [tokens(0.5, 6.0), fair(), fair()]));
    // The burst and one more packet at a rate of 0.75, and the longest packet at each hop.
    close(bound(&solved, Scope::Source(0), MaxDelay).unwrap(), 7.0 / 0.75 + 2.0);
    assert!(solved.get(SECOND, MaxDelay).is_none() && solved.get(SECOND, MaxNumber).is_none());
}

#[test]
fn there_is_no_bound_where_anything_is_unbounded() {
    let has_bound = |sources: &[Source], second: Station| {
        let solved = solve(&model(sources, [tokens(0.5, 3.0), second]));
        solved.0.predictions.iter().any(|found| found.kind == TheoryKind::Bound)
    };
    let shaped = || poisson(0.1, &[0, 1]);
    assert!(has_bound(&[shaped()], link()));
    let seconds = [
        servers(1, 1.0),
        station(constant(2.1)),
        with_outages(constant(9.0), constant(1.0), link()),
        slotted(1.0, link()),
        then(&[(1, 0.1)], link()),
        with_teams(&[(0.1, &[]), (1.0, &[])], link()),
    ];
    assert!(seconds.into_iter().all(|second| !has_bound(&[shaped()], second)));
    assert!(!has_bound(&[shaped(), poisson(0.1, &[1])], link()));
    assert!(!has_bound(&[retrying(exp(1.0), shaped())], room(1, link())));
    let fair = || under(Discipline::WeightedFairQueueing, constant(1.0));
    assert!(!has_bound(&[shaped(), own(1, exp(1.0), poisson(0.1, &[1]))], fair()));
    assert!(!has_bound(&[shaped(), Source { weight: 1.1, ..poisson(0.1, &[1]) }], fair()));
}

#[test]
fn bounds_hold_with_periods_that_leave_the_station_alone() {
    let mut model = model([poisson(0.1, &[0, 1])], [tokens(0.5, 3.0), link()]);
    let (labels, rates) = (vec![String::new(); 2], [(0, vec![0.2, 0.0])].into());
    let mut periods = Periods { lengths: vec![5.0; 2], labels, rates, ..Periods::default() };
    model.periods = Some(periods.clone());
    assert_eq!(bound(&solve(&model), SECOND, MaxDelay), Some(3.0));
    periods.servers.insert(1, vec![1, 0]);
    model.periods = Some(periods);
    assert_eq!(bound(&solve(&model), SECOND, MaxDelay), None);
}
