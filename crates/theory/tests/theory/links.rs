//! On-off sources, token buckets, byte buffers and fair queueing.

use crate::build::*;

#[test]
fn on_off_streams_are_an_mmpp_however_they_are_divided() {
    let talkers = |streams| on_off(streams, exp(4.0), exp(8.0), 0.5);
    for sources in [vec![talkers(4)], vec![talkers(1), talkers(3)]] {
        close(solve(&model(sources, [servers(1, 1.0)])).exact(FIRST, Number), 3.256874508);
    }
    // The same streams, each with phases of its own.
    let d =
        vec![vec![vec![-0.125, 0.125], vec![0.25, -0.75]], vec![vec![0.0, 0.0], vec![0.0, 0.5]]];
    let one = open(Arrivals::Map { d }, &[0]);
    let link = [room(3, station(constant(1.0)))];
    let apart = solve(&model([one.clone(), poisson(0.2, &[0]), one.clone(), one], link.clone()));
    let lumped = solve(&model([talkers(1), poisson(0.2, &[0]), talkers(2)], link));
    for scope in [FIRST, Scope::Source(0), Scope::Source(1), Scope::Source(2)] {
        close(lumped.exact(scope, PLoss), apart.exact(scope, PLoss));
    }
    close(
        lumped.exact(Scope::Source(2), Throughput),
        2.0 * apart.exact(Scope::Source(2), Throughput),
    );
}

#[test]
fn a_hundred_streams_are_still_exact() {
    let talkers = |streams| on_off(streams, exp(4.0), exp(8.0), 0.024);
    let unlimited = solve(&model([talkers(60), talkers(40)], [servers(1, 1.0)]));
    // A little burstier than Poisson traffic at the same load of 0.8.
    assert!((4.0..4.4).contains(&unlimited.exact(FIRST, Wait)));
    let buffered = solve(&model([talkers(100)], [room(5, station(constant(1.0)))]));
    let smooth = solve(&model([poisson(0.8, &[0])], [room(5, station(constant(1.0)))]));
    assert!((1.0..1.3).contains(&(buffered.exact(FIRST, PLoss) / smooth.exact(FIRST, PLoss))));
}

#[test]
fn other_on_off_streams_keep_only_their_flows() {
    let periodic = Arrivals::OnOff {
        streams: 4,
        on: exp(4.0),
        off: exp(8.0),
        sending: Sending::Periodic { interval: 2.0 },
    };
    for source in [open(periodic, &[0]), on_off(4, constant(4.0), exp(8.0), 0.5)] {
        let solved = solve(&model([source], [servers(1, 1.0)]));
        close(solved.exact(FIRST, Utilization), 2.0 / 3.0);
        assert!(solved.get(FIRST, Wait).is_none());
    }
}

/// Erlang's series for the chance that the work in M/D/1 is at most `x`, over that of none.
fn erlangs_series(rate: f64, x: f64) -> f64 {
    let term = |k: i32| {
        let y = rate * (f64::from(k) - x);
        y.powi(k) * (-y).exp() / (1..=k).map(f64::from).product::<f64>()
    };
    (0..=x as i32).map(term).sum()
}

#[test]
fn the_wait_for_a_token_is_that_of_md1_less_the_burst() {
    let shaper = |burst| solve(&model([poisson(0.8, &[0])], [tokens(1.0, burst)]));
    close(shaper(4.0).exact(FIRST, PWait), 0.2379004803);
    close(shaper(2.5).exact_at(FIRST, WaitTail, Some(1.0)), 1.0 - 0.2 * erlangs_series(0.8, 2.5));
    close(shaper(2.5).exact_at(FIRST, NumberTail, Some(2.0)), 1.0 - 0.2 * erlangs_series(0.8, 4.5));
    close(shaper(1.0).exact(System, Sojourn), 2.0);
    // The mean falls by the integral of the tail, which under one service is 1 - 0.2 exp(0.8 x).
    close(shaper(1.5).exact(FIRST, Wait), 2.0 - 0.5 + 0.25 * 0.4f64.exp_m1());
    close(shaper(1.5).exact(FIRST, Number), 0.8 * shaper(1.5).exact(FIRST, Wait));
    assert!(!solve(&model([periodic(2.0, &[0])], [tokens(1.0, 2.0)])).claims(FIRST, Wait));
}

#[test]
fn a_bucket_with_a_room_loses_as_md1k_does() {
    for (rate, places) in [(0.5, 0), (0.9, 2), (1.0, 0), (1.0, 3), (2.5, 1)] {
        let bucket =
            |burst| solve(&model([poisson(rate, &[0])], [room(places, tokens(1.0, burst))]));
        let queue =
            solve(&model([poisson(rate, &[0])], [room(places + 1, station(constant(1.0)))]));
        close(bucket(2.0).exact(FIRST, PLoss), queue.exact(FIRST, PLoss));
        close(
            bucket(2.0).exact_at(FIRST, NumberTail, Some(0.0)),
            queue.exact_at(FIRST, NumberTail, Some(2.0)),
        );
        let plain = solve(&model([poisson(rate, &[0])], [room(places, station(constant(1.0)))]));
        for (metric, at) in
            [(Wait, None), (PWait, None), (WaitTail, Some(1.0)), (WaitQuantile, Some(0.99))]
        {
            close(bucket(1.0).exact_at(FIRST, metric, at), plain.exact_at(FIRST, metric, at));
        }
        let admitted = erlangs_series(rate, 1.25 + places as f64);
        close(bucket(2.25).exact(FIRST, PLoss), 1.0 - admitted / (1.0 + rate * admitted));
    }
}

#[test]
fn a_buffer_for_one_size_is_a_room() {
    let link = |service, buffer| {
        solve(&model([poisson(9.0, &[0])], [Station { buffer: Some(buffer), ..station(service) }]))
    };
    for buffer in [0.3, 0.35, 0.399] {
        close(link(constant(0.1), buffer).exact(System, PLoss), 0.09135617571);
    }
    assert!(link(exp(0.1), 0.3).0.predictions.iter().all(|found| found.key.metric == Hops));
}

#[test]
fn fair_queueing_conserves_the_wait_weighted_by_load() {
    for discipline in [Discipline::WeightedFairQueueing, Discipline::DeficitRoundRobin] {
        let both = |first, second| {
            solve(&model(
                [poisson(0.25, &[0]), own(0, second, poisson(0.25, &[0]))],
                [under(discipline, first)],
            ))
        };
        let unequal = both(exp(1.0), constant(2.0));
        close(unequal.exact(FIRST, LoadWeightedWait), (0.25 * 2.0 + 0.25 * 4.0) / 2.0 / 0.25);
        close(unequal.exact(FIRST, PWait), 0.75);
        // Short packets are favoured, so even equal means do not give the plain mean.
        assert!(
            unequal.get(FIRST, Wait).is_none()
                && both(exp(1.0), exp(1.0)).get(FIRST, Wait).is_none()
        );
        let equal = both(constant(1.0), constant(1.0));
        close(equal.exact(FIRST, Wait), 0.5);
        close(equal.exact(FIRST, LoadWeightedWait), 0.5);
        assert!(!equal.claims(Scope::Source(0), Wait) && !equal.claims(FIRST, WaitTail));

        let alone = solve(&model([poisson(0.5, &[0, 1])], vec![under(discipline, exp(1.0)); 2]));
        close(alone.exact(System, Sojourn), 4.0);
        close(alone.exact(SECOND, LoadWeightedWait), 1.0);
    }
}

fn pareto(shape: f64) -> Distribution {
    Distribution::Pareto { mean: 1.0, shape }
}

#[test]
fn long_times_on_cost_a_moment_if_the_peak_is_too_much() {
    let streams = |count: u32, on, off, rate| {
        solve(&model([on_off(count, on, off, rate)], [station(constant(1.0))]))
    };
    let index = |solved: Solved| solved.0.tail_indices[&System];
    assert_eq!(index(streams(1, pareto(2.5), exp(1.0), 1.5)), (1.5, 1.5));
    assert_eq!(index(streams(1, pareto(2.5), exp(1.0), 0.9)), (2.5, 2.5));
    assert_eq!(index(streams(1, exp(1.0), pareto(1.5), 1.5)), (1.5, 1.5));
    assert_eq!(streams(1, pareto(2.0), exp(1.0), 1.5).exact(FIRST, Wait), f64::INFINITY);
    // At a load of 0.8, it takes three of the ten to stay on.
    assert_eq!(streams(10, pareto(1.3), exp(1.0), 0.16).exact(FIRST, Wait), f64::INFINITY);
    assert!(streams(10, pareto(1.4), exp(1.0), 0.16).get(FIRST, Wait).is_none());
}

#[test]
fn long_outages_and_long_absences_are_heavy_tails() {
    let down = |shape, own| {
        solve(&model(
            [poisson(0.5, &[0, 1])],
            [with_outages(constant(9.0), pareto(shape), own), servers(1, 1.0)],
        ))
    };
    assert_eq!(down(1.5, infinite(exp(1.0))).exact(FIRST, Wait), f64::INFINITY);
    assert_eq!(down(3.5, servers(1, 1.0)).0.tail_indices[&SECOND], (2.5, 2.5));
    assert_eq!(down(3.5, room(4, servers(1, 1.0))).0.tail_indices[&FIRST], (3.5, 3.5));
    let away =
        solve(&model([retrying(pareto(1.5), poisson(0.5, &[0]))], [room(0, servers(1, 1.0))])).0;
    assert_eq!((away.tail_indices[&System], away.tail_indices.get(&FIRST)), ((1.5, 1.5), None));
}
