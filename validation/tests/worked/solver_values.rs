//! The Markov-chain solver against values found by other programs, and at the end of its budget.

use crate::row;
use kendall_model::TheoryKind;
use kendall_results::Point;
use kendall_scenario::Scenario;

pub fn solve(text: &str) -> Point {
    let scenario = Scenario::from_text(text, "chain.toml", ".".as_ref()).unwrap();
    kendall_validation::solve(&scenario.resolve(&scenario.points().unwrap()[0]).unwrap())
}

#[track_caller]
pub fn assert_exact(text: &str, expected: &[(&str, f64)]) {
    let point = solve(text);
    for &(name, value) in expected {
        let row = row(&point, name);
        assert_eq!(row.theory_kind, Some(TheoryKind::Exact), "{name}: {:?}", point.warnings);
        assert!((row.theory.unwrap() / value - 1.0).abs() < 1e-7, "{row:?} is not {value}");
    }
}

pub fn poisson(name: &str, rate: f64, keys: &str) -> String {
    format!("[source.{name}]\narrivals = {{ process = 'poisson', rate = {rate} }}\n{keys}\n")
}

pub fn exponential(name: &str, rate: f64, keys: &str) -> String {
    format!("[station.{name}]\nservice = {{ dist = 'exponential', rate = {rate} }}\n{keys}\n")
}

fn line_of_three(capacity: u32, run: &str) -> String {
    let keys = format!("capacity = {capacity}\nwhen_full = 'block'");
    let stations = [("a", 1.0), ("b", 1.05), ("c", 0.97)].map(|s| exponential(s.0, s.1, &keys));
    format!("{run}\n{}{}", poisson("parts", 0.95, "route = ['a', 'b', 'c']"), stations.concat())
}

#[test]
fn erlang_gaps_and_service_at_two_servers() {
    let text = "source.jobs.arrivals = { process = 'renewal', interval = { dist = 'erlang', k = 2, rate = 1.9 } }
        station.q = { servers = 2, capacity = 8, service = { dist = 'erlang', k = 3, mean = 1 } }
        measure.wait_tail = [1.5]";
    let expected = [
        ("system.wait", 1.145718383),
        ("system.p_loss", 0.0386939625),
        ("system.wait_tail(1.5)", 0.3411025486),
    ];
    assert_exact(text, &expected);
}

#[test]
fn priorities_with_patience() {
    let class = |name, rate, priority: u32, service: u32, patience: u32| {
        let keys = format!(
            "priority = {priority}\nat.q.service = {{ dist = 'exponential', mean = {service} }}
            patience = {{ dist = 'exponential', mean = {patience} }}"
        );
        poisson(name, rate, &keys)
    };
    let text = class("urgent", 0.8, 1, 1, 2) + &class("routine", 0.5, 2, 2, 10);
    let expected = [
        ("source.urgent.p_abandon", 0.2119519035),
        ("source.routine.p_abandon", 0.1231908086),
        ("source.routine.number", 1.492763235),
    ];
    assert_exact(&(text + "[station.q]\nservers = 2\ndiscipline = 'priority'"), &expected);
}

/// Classes that differ only in priority are together the Erlang A model, which has a formula.
#[test]
fn a_large_call_centre_with_two_priorities() {
    let patience = "patience = { dist = 'exponential', mean = 3 }";
    let desk = exponential("desk", 0.25, "servers = 200\ndiscipline = 'priority'");
    let merged = solve(&(poisson("calls", 48.0, patience) + &desk));
    let first = poisson("first", 10.0, &format!("{patience}\npriority = 0"));
    let point = solve(&(first + &poisson("calls", 38.0, patience) + &desk));
    let value = |point: &Point, name: &str| row(point, name).theory.unwrap();
    let by_class = value(&point, "source.first.number") + value(&point, "source.calls.number");
    assert!((by_class / value(&merged, "system.number") - 1.0).abs() < 2e-7);
    assert!(value(&point, "source.first.wait") < 0.5 * value(&merged, "system.wait"));
}

#[test]
fn the_shorter_of_two_queues() {
    let source = poisson("jobs", 1.6, "route = [{ pick = 'shortest', among = ['a', 'b'] }]");
    let text = source + &exponential("a", 1.0, "") + &exponential("b", 1.0, "");
    assert_exact(&text, &[("system.sojourn", 2.955736617)]);
}

#[test]
fn a_line_of_70_000_states_fits_the_default_budget() {
    let expected = [("system.number", 47.03608505), ("system.throughput", 0.9400946972)];
    assert_exact(&line_of_three(40, ""), &expected);
}

#[test]
fn from_empty_to_a_horizon() {
    let model = |rate, keys| poisson("jobs", rate, "") + &exponential("q", 1.0, keys);
    let text = format!("run.horizon = 100\n{}", model(0.9, ""));
    assert_exact(&text, &[("station.q.number", 4.724197137)]);
    // With infinite servers, the mean number at time t is 3 (1 - exp(-t)).
    let text = format!("run.horizon = 2\n{}", model(3.0, "servers = 'infinite'"));
    assert_exact(&text, &[("system.number", 3.0 * (1.0 + (-2.0f64).exp_m1() / 2.0))]);
}

/// In M/M/1 each customer present is of a class with a fixed chance, so a class's number is
/// geometric too. Here its ratio is 0.3 / (1 - 0.5).
#[test]
fn the_number_of_a_class_that_waits_in_a_pool() {
    let text = poisson("few", 0.3, "") + &poisson("many", 0.5, "") + &exponential("q", 1.0, "");
    let expected = [
        ("source.few.number_prob(2)", 0.4 * 0.6 * 0.6),
        ("source.few.number_tail(40)", 0.6f64.powi(41)),
    ];
    assert_exact(&(text + "[measure]\nnumber_prob = [2]\nnumber_tail = [40]"), &expected);
}

/// One service in 1e25 lasts 1e10, which adds 4e-5 of itself to the mean queue. That phase comes
/// last, so the first states that are found do not show it.
#[test]
fn a_rare_pile_up_is_not_overlooked() {
    let kind = |last_stage: &str| {
        let text = format!(
            "source.jobs.arrivals = {{ process = 'renewal', interval = {{ dist = 'erlang', k = 2, mean = 3 }} }}
            source.jobs.route = ['a', 'b']
            station.a.service = {{ dist = 'exponential', mean = 0.3 }}
            station.b.service = {{ dist = 'sum', of = [{{ dist = 'erlang', k = 20, mean = 1 }}, {last_stage}] }}
            run.max_states = 20000"
        );
        row(&solve(&text), "station.b.queue").theory_kind
    };
    assert_eq!(kind("{ dist = 'exponential', rate = 10 }"), Some(TheoryKind::Exact));
    let rarely_long = "{ dist = 'hyperexponential', probs = [1, 1e-25], rates = [10, 1e-10] }";
    assert_ne!(kind(rarely_long), Some(TheoryKind::Exact));
}

/// The line of the second class is far longer than that of the first, and the states that are
/// kept must take that shape. Cobham's formula holds, as the patience is practically endless.
#[test]
fn a_long_line_of_low_priority_under_heavy_load() {
    let patient = "priority = 1\npatience = { dist = 'exponential', mean = 1e13 }";
    let sources = poisson("first", 0.1, "priority = 0") + &poisson("second", 0.85, patient);
    let text = sources + &exponential("q", 1.0, "discipline = 'priority'");
    assert_exact(
        &(text + "[measure]\nquantiles = []\n[run]\nmax_states = 20000"),
        &[("source.second.wait", 0.95 / 0.9 / 0.05)],
    );
}

#[test]
fn giving_up_names_the_size_and_the_key() {
    let point = solve(&line_of_three(40, "run.max_states = 1000"));
    assert_ne!(row(&point, "system.number").theory_kind, Some(TheoryKind::Exact));
    let warning = point.warnings.iter().find(|warning| warning.contains("Markov chain")).unwrap();
    assert!(warning.contains("e4 states") && warning.contains("Raise `max_states`"), "{warning}");
}
