//! The solver, made to answer where it would not be asked, against each formula that it overlaps.

use super::{Question, solve};
use crate::{Prediction, analyse_within};
use kendall_model::Distribution::{self, Deterministic, Erlang, Geometric, Hyperexponential};
use kendall_model::{Discipline::*, *};

fn exp(mean: f64) -> Distribution {
    Distribution::Exponential { mean }
}

fn erlang(k: u32, mean: f64) -> Distribution {
    Erlang { mean, k }
}

fn two_rates() -> Distribution {
    Hyperexponential { probs: vec![0.7, 0.3], rates: vec![2.0, 0.6] }
}

fn open(arrivals: Arrivals, batch: Option<Distribution>) -> Source {
    Source::new("open", Origin::Open { arrivals, batch }, 0)
}

fn poisson(rate: f64) -> Source {
    open(Arrivals::Poisson { rate }, None)
}

fn bursts(batch: Option<Distribution>) -> Source {
    let d = vec![vec![vec![-1.1, 0.2], vec![0.1, -0.2]], vec![vec![0.9, 0.0], vec![0.0, 0.1]]];
    open(Arrivals::Map { d }, batch)
}

fn closed(population: u32, think: Distribution) -> Source {
    Source::new("closed", Origin::Closed { population, think }, 0)
}

fn class(rate: f64, priority: u32, service: Distribution) -> Source {
    let at = [(0, Visit { service: Some(service), next: None })].into();
    Source { priority, at, ..poisson(rate) }
}

fn along(route: &[usize], source: Source) -> Source {
    Source { route: route.iter().copied().map(Step::Station).collect(), ..source }
}

fn station(servers: u32, service: Distribution, room: Option<u64>) -> Station {
    Station { servers: Servers::Finite(servers), waiting_room: room, ..Station::new("s", service) }
}

fn under(discipline: Discipline, station: Station) -> Station {
    Station { discipline, ..station }
}

/// Each mean that a formula gives must come from the chain too. Each value that both give must
/// agree to the sum of their tolerances, and both must give most.
#[track_caller]
fn check<const S: usize, const N: usize>(sources: [Source; S], stations: [Station; N]) {
    let model = Model::new(sources.into(), stations.into());
    let measure = Measure {
        wait_tail: vec![0.0, 0.7, 6.0],
        sojourn_tail: vec![0.3, 5.0],
        number_tail: vec![0, 3, 12],
        number_prob: vec![0, 2],
        quantiles_named: true,
        ..Measure::default()
    };
    let formulas = analyse_within(&model, &measure, 0);
    let (model, measure, loads) = (&model, &measure, &formulas.loads);
    let question =
        Question { model, measure, loads, horizon: None, may_deadlock: false, max_states: 30_000 };
    let mut found: Vec<Prediction> = Vec::new();
    solve(&question, &mut found);
    let mut compared = 0;
    let is_compared = |p: &&Prediction| p.kind == TheoryKind::Exact && p.key.metric != Metric::Hops;
    let exact: Vec<&Prediction> = formulas.predictions.iter().filter(is_compared).collect();
    for known in &exact {
        let Some(own) = found.iter().find(|own| own.key == known.key) else {
            assert!(known.key.at.is_some() || known.value == 0.0, "the chain lacks {known:?}");
            continue;
        };
        assert!((own.value - known.value).abs() <= 2e-7 * known.value, "{own:?} but {known:?}");
        compared += 1;
    }
    assert!(compared * 10 >= exact.len() * 8, "only {compared} of {} were compared", exact.len());
}

#[test]
fn erlangs_models() {
    check([poisson(0.9)], [station(1, exp(1.0), None)]);
    check([poisson(180.0)], [station(200, exp(1.0), None)]);
    check([poisson(3.5)], [station(3, exp(1.0), Some(9))]);
    check([poisson(2.0)], [station(4, two_rates(), Some(0))]);
    check(
        [poisson(2.0)],
        [Station { servers: Servers::Infinite, ..station(1, erlang(2, 1.0), None) }],
    );
    for room in [None, Some(6)] {
        check([Source { patience: Some(exp(2.0)), ..poisson(3.3) }], [station(3, exp(1.0), room)]);
    }
}

#[test]
fn very_small_losses_keep_their_digits() {
    check([poisson(0.5)], [station(1, exp(1.0), Some(38))]);
    check([poisson(0.5)], [station(2, exp(1.0), Some(300))]);
    check([poisson(0.4)], [station(1, erlang(3, 1.0), Some(30))]);
    check([poisson(3.0)], [station(1, exp(1.0), Some(900))]);
}

#[test]
fn phase_type_times_and_batches() {
    let renewal = |interval| open(Arrivals::Renewal { interval }, None);
    check([poisson(0.7)], [station(1, two_rates(), None)]);
    check([poisson(1.1)], [station(1, Distribution::Sum(vec![two_rates(), exp(0.2)]), Some(5))]);
    check([renewal(erlang(3, 0.5))], [station(3, exp(1.0), None)]);
    check([renewal(two_rates())], [station(1, erlang(2, 0.5), None)]);
    check([bursts(None)], [station(1, erlang(2, 1.0), None)]);
    for batch in [Deterministic(3.0), Geometric { mean: 2.0, step: 1.0 }] {
        check(
            [open(Arrivals::Poisson { rate: 0.2 }, Some(batch))],
            [station(1, two_rates(), None)],
        );
    }
    check([bursts(Some(Deterministic(2.0)))], [station(1, exp(0.5), None)]);
    for serves in [Deterministic(3.0), Geometric { mean: 1.2, step: 1.0 }] {
        check([poisson(0.4)], [Station { serves: Some(serves), ..station(1, exp(1.0), None) }]);
    }
}

#[test]
fn finite_populations() {
    check([closed(8, exp(3.0))], [station(3, erlang(2, 1.0), Some(0))]);
    check([closed(7, erlang(2, 4.0))], [station(2, exp(1.0), Some(3))]);
    check([closed(5, exp(4.0))], [station(1, two_rates(), None)]);
    check([closed(5, two_rates())], [under(ProcessorSharing, station(2, erlang(2, 1.0), None))]);
    check([closed(4, Deterministic(0.0))], [station(2, exp(1.0), None)]);
}

#[test]
fn classes_and_disciplines() {
    let classes = || [class(0.2, 1, erlang(2, 0.8)), class(0.25, 2, exp(1.0))];
    for discipline in [Fifo, Lifo, Random, Priority, PreemptivePriority, ProcessorSharing] {
        check(classes(), [under(discipline, station(1, exp(1.0), None))]);
    }
    for discipline in [Priority, PreemptivePriority] {
        let alike = [poisson(0.5), Source { priority: 2, ..poisson(0.7) }];
        check(alike, [under(discipline, station(2, exp(1.0), None))]);
    }
    check(classes(), [under(ProcessorSharing, station(2, exp(1.0), Some(3)))]);
    check(classes(), [station(1, exp(1.0), Some(4))]);
    check([bursts(None), poisson(0.2)], [station(1, exp(1.0), None)]);
}

#[test]
fn retries_outages_and_streams() {
    let retry = Some(Retry { after: exp(2.0), probability: 1.0, limit: None });
    check([Source { retry, ..poisson(0.5) }], [station(1, erlang(2, 1.0), Some(0))]);
    let outages = Some(Outages { up: exp(10.0), down: erlang(2, 2.0) });
    check([poisson(0.4)], [Station { outages, ..station(1, two_rates(), None) }]);
    let sending = Sending::Poisson { rate: 0.05 };
    let streams = Arrivals::OnOff { streams: 30, on: exp(4.0), off: exp(8.0), sending };
    check([open(streams, None)], [station(1, exp(1.0), None)]);
}

#[test]
fn product_form_networks() {
    let plain = |mean| station(1, exp(mean), None);
    check([along(&[0, 1], poisson(0.5))], [plain(1.0), plain(0.7)]);
    let back = Station { next: vec![(0, 0.3)], ..station(2, exp(1.0), None) };
    check([poisson(0.3)], [Station { next: vec![(1, 1.0)], ..plain(1.0) }, back]);
    let sharing = under(ProcessorSharing, station(1, erlang(2, 0.4), None));
    let both = [along(&[0, 1, 2], closed(3, exp(2.0))), along(&[1, 2], closed(2, erlang(2, 1.0)))];
    check(both, [plain(0.5), sharing, plain(0.3)]);
    check([along(&[0, 1], closed(2, exp(2.0))), poisson(0.3)], [plain(0.5), plain(0.6)]);
    let in_turn = vec![Step::Choice { pick: Pick::RoundRobin, among: vec![0, 1] }];
    check([Source { route: in_turn, ..poisson(1.0) }], [plain(1.0), plain(0.6)]);
}
