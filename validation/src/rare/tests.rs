//! The samplers against values that are worked out here, and what happens where they cannot help.

use crate::run::{Goal, Options, simulate};
use crate::{Outcome, Shard, join, simulate_share};
use kendall_engine::Control;
use kendall_model::Experiment;
use kendall_results::{Estimator, GateOutcome, ResultName, Row, Verdict};
use kendall_scenario::{Scenario, parse_result_name};

const EXPONENTIAL: &str = "{ dist = 'exponential', mean = 1 }";

/// Poisson arrivals at `rate` to one server whose mean service is 1, with some keys set.
fn experiment(rate: f64, settings: &[(&str, &str)]) -> Experiment {
    let text = format!(
        "source.jobs = {{ arrivals = {{ process = 'poisson', rate = {rate} }}, route = ['q'] }}
         station.q.service = {EXPONENTIAL}
         measure.quantiles = []
         run = {{ rare = true, precision = 0.2, replications = 8, max_states = 0 }}"
    );
    let mut scenario = Scenario::from_text(&text, "test", "".as_ref()).unwrap();
    settings.iter().for_each(|(key, value)| scenario.set(key, value).unwrap());
    scenario.resolve(&Default::default()).unwrap()
}

fn run_for(goal: Goal, experiment: &Experiment) -> Outcome {
    simulate(experiment, Options { goal, ..Options::default() }, &Control::default())
}

fn row<'o>(outcome: &'o Outcome, experiment: &Experiment, name: &str) -> &'o Row {
    let key = parse_result_name(name, experiment).unwrap();
    outcome.point.row(&ResultName::of(&key, &experiment.model)).unwrap()
}

fn assert_estimates(rate: f64, settings: &[(&str, &str)], values: &[(&str, f64)]) {
    let experiment = experiment(rate, settings);
    let outcome = run_for(Goal::Estimate, &experiment);
    for &(name, value) in values {
        let row = row(&outcome, &experiment, name);
        assert_eq!(row.estimator, Some(Estimator::Rare), "{name}: {:?}", outcome.point.warnings);
        let (found, width) = (row.simulated.unwrap(), row.half_width.unwrap());
        assert!(width <= 0.2 * found && (found - value).abs() < 2.0 * width, "{value}: {row:?}");
    }
}

#[test]
fn the_tails_of_one_server_at_a_light_and_a_medium_load() {
    for (load, time) in [(0.1f64, 28.0), (0.7, 80.0)] {
        let measure = format!(
            "{{ number_tail = [12, 76], number_prob = [40], wait_tail = [{time}], sojourn_tail = [{time}] }}"
        );
        let late = (-(1.0 - load) * time).exp();
        let values = [
            ("system.number_tail(76)", load.powi(77)),
            ("system.number_prob(40)", (1.0 - load) * load.powi(40)),
            (&format!("system.wait_tail({time})"), load * late),
            (&format!("station.q.sojourn_tail({time})"), late),
        ];
        assert_estimates(load, &[("measure", &measure)], &values);
    }
}

/// Arrivals at regular gaps, with a short ordinary run.
fn assert_regular(gap: f64, settings: &[(&str, &str)], values: &[(&str, f64)]) {
    let arrivals = format!("{{ process = 'deterministic', rate = {} }}", 1.0 / gap);
    let regular = [("source.jobs.arrivals", &arrivals[..]), ("run.customers", "2000")];
    assert_estimates(1.0, &[&regular, settings].concat(), values);
}

/// The twist in balance makes a service last for thousands of gaps here.
#[test]
fn regular_arrivals_at_a_light_load() {
    for gap in [10.0f64, 20.0] {
        // An arrival finds a geometric number present, with this ratio.
        let ratio = (0..20).fold(0.0, |ratio: f64, _| (-gap * (1.0 - ratio)).exp());
        let late = |time: f64| (-(1.0 - ratio) * time).exp();
        let values = [
            ("system.number_tail(1)", ratio / gap),
            ("system.number_tail(2)", ratio * ratio / gap),
            ("system.wait_tail(2)", ratio * late(2.0)),
            ("system.sojourn_tail(21)", late(21.0)),
        ];
        let measure = "{ number_tail = [1, 2], wait_tail = [2], sojourn_tail = [21] }";
        assert_regular(gap, &[("measure", measure)], &values);
    }
}

/// A service that outlasts the gap causes a loss. An Erlang one is drawn whole.
#[test]
fn one_long_service_between_regular_arrivals() {
    let station = "{ service = { dist = 'erlang', mean = 1, k = 2 }, capacity = 1 }";
    assert_regular(12.0, &[("station.q", station)], &[("system.p_loss", 25.0 * (-24f64).exp())]);
    assert_regular(20.0, &[("station.q.capacity", "1")], &[("system.p_loss", (-20f64).exp())]);
}

/// The gaps before a crowd are as short as can be, but the one during which it lasts is not.
#[test]
fn gaps_that_vary_little_at_a_light_load() {
    let arrivals = "{ process = 'renewal', interval = { dist = 'uniform', min = 10, max = 20 } }";
    let mean_of_exp = |rate: f64| ((-10.0 * rate).exp() - (-20.0 * rate).exp()) / (10.0 * rate);
    let ratio = (0..20).fold(0.0, |ratio, _| mean_of_exp(1.0 - ratio));
    let settings = [
        ("source.jobs.arrivals", arrivals),
        ("measure.number_tail", "[2]"),
        ("run.customers", "2000"),
    ];
    assert_estimates(1.0, &settings, &[("system.number_tail(2)", ratio * ratio / 15.0)]);
}

/// The references are from the chain at departures, solved outside this program.
#[test]
fn deep_buffers_with_constant_service() {
    let settings = [("station.q.service", "1"), ("station.q.capacity", "45")];
    assert_estimates(0.8, &settings, &[("station.q.p_loss", 1.01344322e-9)]);
    let bursts = "{ process = 'mmpp', rates = [0.1, 0.03], switching = [[0, 0.001], [0.0005, 0]] }";
    let station = "{ service = 12, waiting_room = 360 }";
    let settings = [("source.jobs.arrivals", bursts), ("station.q", station)];
    assert_estimates(1.0, &settings, &[("system.p_loss", 1.680968466e-8)]);
}

fn erlang_b(load: f64, servers: u32) -> f64 {
    (1..=servers).fold(1.0, |loss, n| load * loss / (f64::from(n) + load * loss))
}

#[test]
fn many_servers() {
    for service in [EXPONENTIAL, "1"] {
        let station = format!("{{ service = {service}, servers = 20, waiting_room = 0 }}");
        assert_estimates(4.0, &[("station.q", &station)], &[("system.p_loss", erlang_b(4.0, 20))]);
    }
    // One long service is the likeliest cause of a long sojourn here.
    let waits = erlang_b(2.0, 4) / (1.0 - 0.5 * (1.0 - erlang_b(2.0, 4)));
    let measure = ("measure", "{ wait_tail = [10], sojourn_tail = [22] }");
    let values = [
        ("system.wait_tail(10)", waits * (-20f64).exp()),
        ("system.sojourn_tail(22)", (1.0 + waits) * (-22f64).exp()),
    ];
    assert_estimates(2.0, &[("station.q.servers", "4"), measure], &values);
}

/// Nearly every long sojourn here is one long service after an idle spell, which no twist explains.
#[test]
fn two_servers_that_are_mostly_idle() {
    let waits = 0.02 / 1.1;
    let values = [("system.sojourn_tail(25)", (1.0 + waits / 0.8) * (-25f64).exp())];
    assert_estimates(0.2, &[("station.q.servers", "2"), ("measure.sojourn_tail", "[25]")], &values);
}

/// Geometric batches of mean 2 bring exponential work of mean 2, so the sojourn is exponential.
#[test]
fn batches() {
    let batch = ("source.jobs.arrivals.batch", "{ dist = 'geometric', mean = 2 }");
    let values = [("system.sojourn_tail(60)", (-(0.5 - 0.1) * 60f64).exp())];
    assert_estimates(0.1, &[batch, ("measure.sojourn_tail", "[60]")], &values);
}

/// A single change of measure is known to fail on the total of a tandem with equal rates.
#[test]
fn a_tandem_with_equal_rates() {
    let second = format!("{{ service = {EXPONENTIAL} }}");
    let settings = [
        ("station.r", &second[..]),
        ("source.jobs.route", "['q', 'r']"),
        ("measure.number_tail", "[15]"),
    ];
    let each = 0.25f64.powi(16);
    let values = [("system.number_tail(15)", each * 13.0), ("station.r.number_tail(15)", each)];
    assert_estimates(0.25, &settings, &values);
}

#[test]
fn feedback_through_a_delay() {
    let station = format!("{{ service = {EXPONENTIAL}, next = {{ q = 0.5 }}, delay = 0.3 }}");
    let settings =
        [("station.q", &station[..]), ("run.max_visits", "2e6"), ("measure.number_tail", "[20]")];
    assert_estimates(0.2, &settings, &[("station.q.number_tail(20)", 0.4f64.powi(21))]);
}

/// The references are from the exact formula, in fractions.
#[test]
fn cell_trains() {
    let trains = "{ process = 'trains', streams = 20, cells = 2, frame = 50 }";
    let settings = [
        ("source.jobs.arrivals", trains),
        ("station.q.service", "1"),
        ("measure.number_tail", "[16, 22]"),
    ];
    let values =
        [("system.number_tail(16)", 2.892881423e-5), ("system.number_tail(22)", 1.442749496e-8)];
    assert_estimates(1.0, &settings, &values);
}

/// Six trains of two cells overflow ten places only if they start almost together. So every such
/// pattern of starts can be gone through, with the first train's fixed.
#[test]
fn cell_trains_with_a_finite_buffer() {
    const FRAME: f64 = 100.0;
    let lost = |pattern: u32| {
        let starts = (0..5).map(|train| pattern / 9u32.pow(train) % 9).chain([4]);
        let (mut present, mut lost) = (0usize, 0);
        for slot in 0..11 {
            let arriving = starts.clone().filter(|&start| (start..start + 2).contains(&slot));
            present = present.saturating_sub(1) + arriving.count();
            lost += present.saturating_sub(9);
            present = present.min(9);
        }
        lost as f64
    };
    let mean = (0..9u32.pow(5)).map(lost).sum::<f64>() / FRAME.powi(5);
    let trains = "{ process = 'trains', streams = 6, cells = 2, frame = 100 }";
    let settings =
        [("source.jobs.arrivals", trains), ("station.q", "{ service = 1, capacity = 9 }")];
    assert_estimates(1.0, &settings, &[("system.p_loss", mean / 12.0)]);
}

#[test]
fn a_heavy_tail_keeps_its_bound_and_is_told_why() {
    let station = "{ service = { dist = 'lognormal', mean = 1, cv = 0.5 }, capacity = 30 }";
    let experiment = experiment(0.5, &[("station.q", station)]);
    let outcome = run_for(Goal::Estimate, &experiment);
    assert!(row(&outcome, &experiment, "system.p_loss").upper_bound.is_some());
    assert!(outcome.point.warnings.iter().any(|warning| warning.contains("has a heavy tail")));
}

#[test]
fn what_cannot_happen_stays_0_without_a_warning() {
    let station = ("station.q", "{ service = 1, capacity = 8 }");
    let experiment =
        experiment(0.5, &[station, ("measure", "{ number_tail = [8], wait_tail = [7] }")]);
    let outcome = run_for(Goal::Estimate, &experiment);
    for name in ["system.number_tail(8)", "system.wait_tail(7)"] {
        let row = row(&outcome, &experiment, name);
        assert_eq!((row.simulated, row.verdict), (Some(0.0), Some(Verdict::Agrees)), "{row:?}");
    }
    assert_eq!(outcome.point.warnings, [""; 0]);
}

/// No script suits many servers with such uneven service.
#[test]
fn a_failing_method_is_withheld_and_does_not_pass_the_gate() {
    let station = "{ service = { dist = 'hyperexponential', mean = 1, cv = 2 }, servers = 40, waiting_room = 0 }";
    let experiment = experiment(8.0, &[("station.q", station), ("run.max_visits", "2e6")]);
    let outcome = run_for(Goal::Decide, &experiment);
    let row = row(&outcome, &experiment, "system.p_loss");
    assert!(row.upper_bound.is_some() && row.verdict == Some(Verdict::Inconclusive), "{row:?}");
    assert_eq!(outcome.gate, Some(GateOutcome::Undecided));
    assert!(outcome.point.warnings.iter().any(|warning| warning.contains("station.q.p_loss")));
}

/// The loss is 4.66e-10.
#[test]
fn the_gate_samples_by_itself_for_a_small_limit() {
    let gate = |limit: &str| {
        let expect = format!("{{ 'system.p_loss' = {{ max = {limit} }} }}");
        let run = ("run", "{ tolerance = 0.1 }");
        let settings = [("station.q.capacity", "30"), run, ("expect", &expect[..])];
        run_for(Goal::Decide, &experiment(0.5, &settings)).gate.unwrap()
    };
    assert_eq!([gate("6e-10"), gate("4e-10")], [GateOutcome::Passed, GateOutcome::Failed]);
}

#[test]
fn threads_and_shards_make_no_difference() {
    let experiment = experiment(0.5, &[("station.q.capacity", "30"), ("run.customers", "2000")]);
    let on = |threads| {
        let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run_for(Goal::Estimate, &experiment)).point
    };
    let (options, control) = (Options::default(), Control::default());
    let share =
        |index| simulate_share(&experiment, 0, Shard { index, count: 2 }, options, &control);
    let joined = join((0..2).filter_map(share).collect(), options).unwrap().point;
    assert!(joined.results.iter().any(|row| row.estimator == Some(Estimator::Rare)));
    assert_eq!([on(1), on(3)], [joined.clone(), joined]);
}
