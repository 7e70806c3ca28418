//! Control variates narrow the intervals, and leave them honest.

use crate::{row, run};
use kendall_results::{Difference, Estimator, Point, Verdict};
use kendall_scenario::Scenario;
use kendall_validation::{Control, Options, differences, simulate};

const POISSON: &str = "source.jobs.arrivals = { process = 'poisson', rate = 0.8 }\n";
const EXPONENTIAL: &str = "station.q.service = { dist = 'exponential', mean = 1 }\n";

fn with(model: &str, settings: &str) -> Point {
    run(&format!("{model}\n[run]\n{settings}"))
}

/// As `kendall run` does it, rather than the gate.
fn estimate(text: &str) -> Point {
    let scenario = Scenario::from_text(text, "test", "".as_ref()).unwrap();
    let experiment = scenario.resolve(&Default::default()).unwrap();
    simulate(&experiment, Options::default(), &Control::default()).point
}

#[test]
fn the_variance_falls_and_the_exact_value_stays_in_reach() {
    let batches = "source.jobs.arrivals = { process = 'poisson', rate = 0.2, batch = { dist = 'geometric', mean = 4 } }\n";
    let classes = "source.jobs = { arrivals = { process = 'poisson', rate = 0.4 }, priority = 1 }
        source.rest = { arrivals = { process = 'poisson', rate = 0.4 }, priority = 2 }
        station.q.discipline = 'priority'\n";
    let feedback = "source.jobs.arrivals = { process = 'poisson', rate = 0.4 }\nstation.q.next = { q = 0.5 }\n";
    let servers = "station.q = { servers = 4, service = { dist = 'exponential', mean = 4 } }\n";
    let bursts = "source.jobs.arrivals = { process = 'mmpp', rates = [1.5, 0.3], switching = [[0, 1], [0.5, 0]] }\n";
    let bursts_of_batches = "[source.jobs.arrivals]
        process = 'map'
        d = [[[-0.8, 0.1], [0.1, -0.3]], [[0.3, 0.1], [0, 0.2]], [[0.2, 0.1], [0, 0]]]\n";
    for (model, result, least_gain) in [
        ([POISSON, EXPONENTIAL].concat(), "system.wait", 100.0),
        ([POISSON, EXPONENTIAL].concat(), "system.sojourn_quantile(0.95)", 2.0),
        ([POISSON, EXPONENTIAL, "measure.wait_tail = [10]"].concat(), "system.wait_tail(10)", 10.0),
        ([POISSON, EXPONENTIAL, "station.q.capacity = 8"].concat(), "system.p_loss", 2.0),
        ([POISSON, servers].concat(), "system.wait", 10.0),
        ([batches, EXPONENTIAL].concat(), "system.wait", 10.0),
        ([bursts, EXPONENTIAL].concat(), "system.wait", 10.0),
        ([EXPONENTIAL, bursts_of_batches].concat(), "system.wait", 4.0),
        ([classes, EXPONENTIAL].concat(), "source.rest.wait", 10.0),
        ([feedback, EXPONENTIAL].concat(), "system.sojourn", 5.0),
    ] {
        let [controlled, plain] =
            [false, true].map(|plain| with(&model, &format!("customers = 20000\nplain = {plain}")));
        let [controlled, plain] = [&controlled, &plain].map(|point| row(point, result));
        assert_eq!(
            [controlled.estimator, plain.estimator],
            [Some(Estimator::Controlled), Some(Estimator::Plain)],
            "{result} of {model}"
        );
        let half_width = controlled.half_width.unwrap();
        let gain = (plain.half_width.unwrap() / half_width).powi(2);
        assert!(gain > least_gain, "{result} of {model}: a gain of {gain}");
        let error = controlled.simulated.unwrap() - controlled.exact().unwrap();
        assert!(
            error.abs() < 2.0 * half_width,
            "{result} of {model}: off by {error} ± {half_width}"
        );
    }
}

/// The backlog alone gains a factor of about 2 here.
#[test]
fn the_shadow_helps_where_few_wait_for_many_servers() {
    let poisson = "{ process = 'poisson', rate = 14 }";
    let erlang = "{ process = 'renewal', interval = { dist = 'erlang', k = 2, mean = 0.07 } }";
    let exponential = "{ dist = 'exponential', mean = 1 }";
    for (arrivals, service) in [
        (poisson, exponential),
        (poisson, "1"),
        (poisson, "{ dist = 'erlang', k = 2, mean = 1 }"),
        (erlang, exponential),
    ] {
        let model = format!(
            "source.jobs.arrivals = {arrivals}\nstation.q = {{ servers = 20, service = {service} }}"
        );
        let [controlled, plain] =
            [false, true].map(|plain| with(&model, &format!("customers = 30000\nplain = {plain}")));
        let [controlled, plain] = [&controlled, &plain].map(|point| row(point, "system.p_wait"));
        let half_width = controlled.half_width.unwrap();
        let gain = (plain.half_width.unwrap() / half_width).powi(2);
        let error = controlled.simulated.unwrap() - controlled.exact().unwrap();
        assert!(
            gain > 6.0 && error.abs() < 2.0 * half_width,
            "{model}: {gain}, {error} ± {half_width}"
        );
    }
}

/// How many of the first seeds put a result more than two half-widths from its exact value.
fn far_misses(model: &str, result: &str, seeds: u32) -> usize {
    let is_far = |seed: &u32| {
        let point = estimate(&format!("{model}\nrun.seed = {seed}"));
        let row = row(&point, result);
        (row.simulated.unwrap() - row.exact().unwrap()).abs() > 2.0 * row.half_width.unwrap()
    };
    (1..=seeds).filter(is_far).count()
}

#[test]
fn a_shadow_that_has_hardly_seen_a_line_makes_no_false_interval() {
    let light =
        |rate: f64| format!("source.j.arrivals = {{ process = 'poisson', rate = {rate} }}\n");
    let two = [&light(0.03), EXPONENTIAL, "station.q.servers = 2"].concat();
    assert_eq!(far_misses(&two, "system.wait", 40), 0);
    assert_eq!(far_misses(&(light(0.002) + "station.q.service = 1"), "system.p_wait", 20), 0);
}

#[test]
fn a_run_without_a_warm_up_has_no_shadow_to_bias_it() {
    let late = "source.j.arrivals = { process = 'deterministic', interval = 0.06, offset = 10 }
        station.q.servers = 20
        run.warmup = 0
        run.customers = 20000";
    assert_eq!(far_misses(&[EXPONENTIAL, late].concat(), "system.p_wait", 3), 0);
}

/// The paired difference in the wait between ten servers at load 0.8 and a variant of them.
fn difference(change: &str, settings: &str) -> Difference {
    let outcome = |change: &str| {
        let model = "source.jobs.arrivals = { process = 'poisson', rate = 8 }
            station.q.servers = 10
            report.results = ['system.wait']";
        let text = format!("{model}\n{change}\n[run]\ncustomers = 10000\n{settings}");
        let scenario = Scenario::from_text(&text, "test", "".as_ref()).unwrap();
        let experiment = scenario.resolve(&Default::default()).unwrap();
        let mut outcome = simulate(&experiment, Options::default(), &Control::default());
        outcome.point.variant = Some(change.into());
        outcome
    };
    differences(&[outcome(EXPONENTIAL), outcome(change)]).remove(0)
}

/// Only the first variant has a shadow, so their controls differ.
#[test]
fn controls_do_not_spoil_a_paired_difference() {
    let hardly_slower = "station.q.waiting_room = 1000\nstation.q.service = { dist = 'exponential', mean = 1.0001 }";
    let [controlled, plain] = ["", "plain = true"].map(|plain| difference(hardly_slower, plain));
    assert_eq!(controlled, plain);
    assert!(
        (plain.simulated.unwrap() - plain.theory.unwrap()).abs() < 2.0 * plain.half_width.unwrap()
    );
}

#[test]
fn a_difference_that_comes_from_a_few_overflows_is_not_taken_to_be_precise() {
    for (seed, plain) in (1..=10).flat_map(|seed| [(seed, false), (seed, true)]) {
        let Difference { simulated, half_width, theory, .. } = difference(
            &[EXPONENTIAL, "station.q.waiting_room = 30"].concat(),
            &format!("seed = {seed}\nplain = {plain}"),
        );
        assert!((simulated.unwrap() - theory.unwrap()).abs() < 1.5 * half_width.unwrap(), "{seed}");
    }
}

#[test]
fn rounding_in_a_constant_gap_is_not_used_as_a_control() {
    let model = "source.a.arrivals = { process = 'deterministic', interval = 1.1234567891234567 }
        station.s = { servers = 3, service = { dist = 'exponential', mean = 1 }, delay = 0.5 }";
    assert_eq!(far_misses(model, "system.sojourn", 3), 0);
}

#[test]
fn twenty_servers_leave_no_result_inconclusive() {
    let poisson = "source.jobs.arrivals = { process = 'poisson', rate = 12 }";
    let point = estimate(&format!("{EXPONENTIAL}station.q.servers = 20\n{poisson}"));
    assert_eq!(row(&point, "system.wait_quantile(0.99)").verdict, Some(Verdict::Agrees));
    assert!(point.results.iter().all(|row| row.verdict != Some(Verdict::Inconclusive)));
}

#[test]
fn the_narrow_intervals_still_cover() {
    let wait = |seed: u32| {
        let settings = format!("customers = 5000\nreplications = 16\nseed = {seed}");
        row(&with(&[POISSON, EXPONENTIAL].concat(), &settings), "system.wait").clone()
    };
    // With a few seeds the pilot finds the run too short to pay for the fit.
    let controlled =
        (1..=400).map(wait).filter(|wait| wait.estimator == Some(Estimator::Controlled));
    let errors: Vec<f64> = (controlled.take(200))
        .map(|wait| (wait.simulated.unwrap() - 4.0).abs() / wait.half_width.unwrap())
        .collect();
    assert_eq!(errors.len(), 200);
    // Three standard deviations on each side of 190.
    let covered = errors.iter().filter(|&&error| error <= 1.0).count();
    assert!((181..=199).contains(&covered), "{covered}");
}

#[test]
fn results_stay_plain_where_controls_do_not_apply() {
    let closed = "source.users = { population = 4, think = { dist = 'exponential', mean = 5 } }\n";
    let rare_bursts = "source.jobs.arrivals = { process = 'mmpp', rates = [0.6, 0.1], switching = [[0, 1e-3], [1e-4, 0]] }\n";
    for (model, settings) in [
        ([rare_bursts, EXPONENTIAL].concat(), "customers = 100000\nreplications = 8"),
        ([closed, EXPONENTIAL].concat(), "customers = 5000"),
        ([POISSON, EXPONENTIAL].concat(), "horizon = 1000\nreplications = 8"),
        ([POISSON, EXPONENTIAL].concat(), "customers = 100"),
    ] {
        let point = with(&model, settings);
        assert!(point.results.iter().all(|row| row.estimator != Some(Estimator::Controlled)));
        assert!(point.laws.iter().all(|law| law.law != "inputs"));
    }
    let point = with(
        &[POISSON, "station.q.service = { dist = 'pareto', mean = 1, shape = 2.5 }"].concat(),
        "customers = 20000",
    );
    assert_eq!(row(&point, "system.wait").estimator, Some(Estimator::Plain));
}

#[test]
fn what_is_simulated_does_not_depend_on_the_estimator() {
    let model = [POISSON, EXPONENTIAL].concat();
    let [controlled, plain] =
        [false, true].map(|plain| with(&model, &format!("customers = 5000\nplain = {plain}")));
    for result in ["station.q.utilization", "system.throughput", "system.completed"] {
        assert_eq!(row(&controlled, result).simulated, row(&plain, result).simulated);
    }
}

#[test]
fn a_run_that_plain_averages_finish_in_one_round_has_no_fit() {
    let estimator = |precision: f64| {
        let point = estimate(&format!("{POISSON}{EXPONENTIAL}run.precision = {precision}"));
        let wait = row(&point, "system.wait");
        assert!(wait.half_width.unwrap() <= precision * wait.simulated.unwrap());
        wait.estimator.unwrap()
    };
    assert_eq!([0.2, 0.01].map(estimator), [Estimator::Plain, Estimator::Controlled]);
}

/// A closed model has no controls, so the two runs differ only in their rounds.
#[test]
fn a_run_that_aims_at_its_verdicts_ends_sooner_than_one_that_doubles() {
    let model = "source.users = { population = 6, think = { dist = 'exponential', mean = 12 } }\n";
    let visits = |plain: bool| -> u64 {
        let of_seed = |seed: u32| {
            let settings = format!("seed = {seed}\nplain = {plain}");
            let point = with(&[model, EXPONENTIAL].concat(), &settings);
            assert_eq!(row(&point, "system.wait").verdict, Some(Verdict::Agrees));
            point.run.unwrap().visits
        };
        (1..=3).map(of_seed).sum()
    };
    let [aimed, doubled] = [false, true].map(visits);
    assert!(10 * aimed < 9 * doubled, "{aimed} against {doubled}");
}
