//! The gate's power: each test plants a fault, and the gate must fail with it and pass without.
//!
//! A fault in the engine is planted by simulating the system that the faulty engine would, and
//! judging it against the theory of the system that was asked for.

use crate::judge::Finished;
use crate::judge::Outcome;
use crate::plan::Outline;
use crate::run::{Goal, Options, Run};
use kendall_engine::{Control, Protocol};
use kendall_model::{Arrivals, Distribution, Experiment, Metric, Model, Origin};
use kendall_results::{Estimator, GateOutcome, Verdict};
use kendall_scenario::Scenario;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

const MM1: &str = r#"
    source.jobs.arrivals = { process = "poisson", rate = 0.6 }
    station.q.service = { dist = "exponential", mean = 1 }
"#;

fn experiment(text: &str, settings: &[(&str, &str)]) -> Experiment {
    let mut scenario = Scenario::from_text(text, "test", "".as_ref()).unwrap();
    settings.iter().for_each(|(key, value)| scenario.set(key, value).unwrap());
    scenario.resolve(&Default::default()).unwrap()
}

fn gate(experiment: &Experiment, finish: impl FnOnce(Run) -> Outcome) -> Outcome {
    let options = Options { goal: Goal::Decide, ..Options::default() };
    finish(Run::prepare(experiment, options, &Control::default()).unwrap())
}

/// The gate passes `sound`, and fails when `faulty` is run by `finish`, in `metric` among others.
fn assert_found(
    sound: &Experiment,
    faulty: &Experiment,
    metric: Metric,
    finish: impl FnOnce(Run) -> Outcome,
) {
    assert_passes(sound);
    assert_differs(&gate(faulty, finish), metric);
}

fn assert_passes(sound: &Experiment) {
    assert_eq!(gate(sound, |run| run.complete().unwrap()).gate, Some(GateOutcome::Passed));
}

fn assert_differs(Outcome { gate, point, .. }: &Outcome, metric: Metric) {
    assert_eq!(*gate, Some(GateOutcome::Failed));
    let rows = point
        .results
        .iter()
        .filter(|row| row.verdict == Some(Verdict::Differs))
        .map(|row| &row.name);
    let expected =
        point.expectations.iter().filter(|e| e.verdict == Verdict::Differs).map(|e| &e.result);
    assert!(rows.chain(expected).any(|name| name.metric == metric), "{metric:?} does not differ");
}

fn assert_change_found(text: &str, asked: &[(&str, &str)], fault: (&str, &str), metric: Metric) {
    let sound = experiment(text, asked);
    assert_passes(&sound);
    assert_differs(
        &gate_with_fault(&sound, &experiment(text, &[asked, &[fault]].concat())),
        metric,
    );
}

/// Simulates `faulty`, while theory and the control variates take it to be `sound`.
fn gate_with_fault(sound: &Experiment, faulty: &Experiment) -> Outcome {
    let (options, control) =
        (Options { goal: Goal::Decide, ..Options::default() }, Control::default());
    let mut run = Run::prepare_believing(&sound.model, faulty, options, &control).unwrap();
    run.assessor.outline = Outline::new(sound).unwrap().0;
    run.complete().unwrap()
}

/// The gate fails, the law of the inputs names this symptom, and no result is corrected.
fn assert_sampler_found(fault: impl FnOnce(&mut Model), symptom: &str) {
    let sound = experiment(MM1, &[]);
    let mut faulty = sound.clone();
    fault(&mut faulty.model);
    let Outcome { gate, point, .. } = gate_with_fault(&sound, &faulty);
    assert_eq!(gate, Some(GateOutcome::Failed));
    let law = point.laws.iter().find(|law| law.law == "inputs").unwrap();
    assert!(law.detail.as_ref().is_some_and(|detail| detail.contains(symptom)), "{law:?}");
    assert!(point.results.iter().all(|row| row.estimator != Some(Estimator::Controlled)));
}

#[test]
fn a_sampler_with_the_wrong_mean() {
    let slow = Some(Distribution::Exponential { mean: 1.03 });
    assert_sampler_found(
        |model| model.stations[0].service = slow,
        "service times at station `q` have the wrong mean",
    );
    let early = Origin::Open { arrivals: Arrivals::Poisson { rate: 0.62 }, batch: None };
    assert_sampler_found(|model| model.sources[0].origin = early, "gaps between");
}

#[test]
fn an_mmpp_that_stays_too_long_in_its_bursts() {
    let with = |leaving: &str| {
        let bursts = format!(
            "{{ process = 'mmpp', rates = [1.5, 0.3], switching = [[0, {leaving}], [0.5, 0]] }}"
        );
        experiment(MM1, &[("source.jobs.arrivals", &bursts)])
    };
    assert_passes(&with("1"));
    let Outcome { gate, point, .. } = gate_with_fault(&with("1"), &with("0.92"));
    assert_eq!(gate, Some(GateOutcome::Failed));
    assert!(point.laws.iter().any(|law| law.law == "inputs" && !law.holds));
}

#[test]
fn a_sampler_with_the_right_mean_and_the_wrong_variance() {
    let wide = Some(Distribution::Gamma { mean: 1.0, cv: 1.05 });
    assert_sampler_found(|model| model.stations[0].service = wide, "wrong variance");
}

#[test]
fn a_sampler_whose_draws_are_correlated() {
    // Exponential values, of which every fifth repeats the one before.
    let quantile = |n: u64| -(-((scramble(n) >> 11) as f64) / (1u64 << 53) as f64).ln_1p();
    let values: Vec<f64> = (0..200_000).map(|n| quantile(n - u64::from(n % 5 == 4))).collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let sticky = Some(Distribution::Sequence(values.iter().map(|value| value / mean).collect()));
    assert_sampler_found(|model| model.stations[0].service = sticky, "not independent");
}

/// Ten servers, of which few customers find all busy, so that the run keeps a shadow.
const MANY_SERVERS: [(&str, &str); 2] =
    [("source.jobs.arrivals.rate", "5"), ("station.q.servers", "10")];

#[test]
fn a_sampler_with_the_right_mean_and_variance_and_the_wrong_shape() {
    let sound = experiment(MM1, &MANY_SERVERS);
    let lognormal = (
        "source.jobs.arrivals",
        "{ process = 'renewal', interval = { dist = 'lognormal', mean = 0.2, cv = 1 } }",
    );
    let faulty = experiment(MM1, &[&MANY_SERVERS[..], &[lognormal]].concat());
    let Outcome { gate, point, .. } = gate_with_fault(&sound, &faulty);
    assert_eq!(gate, Some(GateOutcome::Failed));
    let law = point.laws.iter().find(|law| law.law == "inputs").unwrap();
    assert_eq!(
        law.detail.as_deref(),
        Some("the gaps between the arrivals that reach station `q` are not exponential")
    );
}

#[test]
fn the_shadow_does_not_make_up_for_a_missing_server() {
    assert_change_found(MM1, &MANY_SERVERS, ("station.q.servers", "9"), Metric::PWait);
}

fn scramble(n: u64) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(n)
}

#[test]
fn service_three_percent_slow() {
    assert_change_found(MM1, &[], ("station.q.service.mean", "1.03"), Metric::Utilization);
}

#[test]
fn capacity_off_by_one() {
    assert_change_found(
        MM1,
        &[("station.q.capacity", "5")],
        ("station.q.capacity", "6"),
        Metric::PLoss,
    );
}

#[test]
fn one_place_too_many_in_a_deep_buffer() {
    let asked = [("source.jobs.arrivals.rate", "0.5"), ("station.q.capacity", "30")];
    let fault = ("station.q.capacity", "31");
    // An ordinary run sees no loss either way.
    let faulty = experiment(MM1, &[&asked[..], &[fault]].concat());
    assert_eq!(gate_with_fault(&experiment(MM1, &asked), &faulty).gate, Some(GateOutcome::Passed));
    assert_change_found(MM1, &[&asked[..], &[("run.rare", "true")]].concat(), fault, Metric::PLoss);
}

#[test]
fn exponential_for_constant_service() {
    let fault = ("station.q.service", "{ dist = 'exponential', mean = 1 }");
    assert_change_found(MM1, &[("station.q.service", "1")], fault, Metric::Wait);
}

#[test]
fn lifo_for_fifo() {
    assert_change_found(MM1, &[], ("station.q.discipline", "lifo"), Metric::WaitQuantile);
}

#[test]
fn arrivals_before_departures() {
    let text = r#"
        source.jobs.arrivals = { process = "deterministic", interval = 1 }
        station.q = { service = 1, waiting_room = 0 }
    "#;
    // A service that ends an instant late lets the arrival go first.
    assert_change_found(text, &[], ("station.q.service", "1.000001"), Metric::PLoss);
}

#[test]
fn a_train_one_cell_short() {
    let text = r#"
        source.cells.arrivals = { process = "trains", streams = 4, cells = 10, frame = 60 }
        station.q.service = 1
    "#;
    assert_change_found(text, &[], ("source.cells.arrivals.cells", "9"), Metric::Number);
}

#[test]
fn a_wrong_routing_probability() {
    assert_change_found(
        MM1,
        &[("station.q.next", "{ q = 0.2 }")],
        ("station.q.next", "{ q = 0.22 }"),
        Metric::Hops,
    );
}

#[test]
fn a_wrong_formula() {
    let sound = experiment(MM1, &[("station.q.service", "{ dist = 'erlang', mean = 1, k = 4 }")]);
    assert_found(&sound, &sound, Metric::Wait, |mut run| {
        // Pollaczek-Khinchine with the coefficient of variation in place of its square.
        let waits = run
            .assessor
            .outline
            .point
            .results
            .iter_mut()
            .filter(|row| row.name.metric == Metric::Wait);
        waits.for_each(|row| row.theory = Some(0.6 / 0.4 * (1.0 + 0.5) / 2.0));
        run.complete().unwrap()
    });
}

#[test]
fn no_warm_up() {
    let settings = [
        ("station.q.servers", "infinite"),
        ("source.jobs.arrivals.rate", "300"),
        ("run.customers", "12000"),
    ];
    let sound = experiment(MM1, &settings);
    assert_found(&sound, &sound, Metric::Number, |mut run| {
        run.schedule.protocol = Protocol::Steady { warmup: 0 };
        run.complete().unwrap()
    });
}

/// Runs the replications that `index` gives, and assesses them after `spoil`.
fn replications(
    run: Run,
    index: impl Fn(u32) -> u32,
    spoil: impl FnOnce(&mut Finished),
) -> Outcome {
    let replicate = |number| run.replicate(index(number), run.schedule.length).unwrap().unwrap();
    let mut finished: Vec<Finished> = (0..run.schedule.replications).map(replicate).collect();
    spoil(&mut finished[0]);
    run.assessor.assess_finished(&finished, 1e-3)
}

#[test]
fn replications_sharing_a_stream() {
    let sound = experiment(MM1, &[]);
    // How far one replication strays is chance, so the fault is tried with many seeds.
    let found = |seed: &u32| {
        let faulty = experiment(MM1, &[("run.seed", &seed.to_string())]);
        gate(&faulty, |run| replications(run, |_| 0, |_| ())).gate == Some(GateOutcome::Failed)
    };
    assert_eq!(gate(&sound, |run| run.complete().unwrap()).gate, Some(GateOutcome::Passed));
    assert_eq!((1..=20).filter(found).count(), 20);
}

#[test]
fn one_tick_or_one_customer_unaccounted_for() {
    let broken = |spoil: fn(&mut Finished)| {
        let outcome = gate(&experiment(MM1, &[]), |run| replications(run, |index| index, spoil));
        let laws: Vec<String> =
            outcome.point.laws.into_iter().filter(|law| !law.holds).map(|law| law.law).collect();
        assert_eq!(outcome.gate == Some(GateOutcome::Failed), !laws.is_empty());
        laws
    };
    assert!(broken(|_| ()).is_empty());
    assert_eq!(broken(|first| first.tallies.scopes[0].area += 1), ["little"]);
    assert_eq!(broken(|first| first.tallies.census.completed -= 1), ["conservation"]);
}
