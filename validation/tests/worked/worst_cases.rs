//! The bounds of network calculus: reached by greedy sources, and never exceeded.

use crate::formulas::{check_many, simulated};
use crate::{mixtures, row, run, source};
use kendall_model::{Experiment, TheoryKind};
use kendall_results::Status;

/// Each result has this bound, and the run reaches this value.
#[track_caller]
fn assert_worst(text: &str, expected: &[(&str, f64, f64)]) {
    let point = run(text);
    for &(name, bound, reached) in expected {
        let row = row(&point, name);
        let is = |found: Option<f64>, value: f64| found.is_some_and(|x| (x - value).abs() < 1e-7);
        assert!(
            row.theory_kind == Some(TheoryKind::Bound)
                && is(row.theory, bound)
                && is(row.simulated, reached),
            "{row:?}"
        );
    }
}

fn greedy(name: &str, burst: u32, route: &str) -> String {
    source(name, &[0.0; 20], &format!("route = ['{name}_shaper', {route}]"))
        + &format!("[station.{name}_shaper]\ntokens = {{ rate = 0.25, burst = {burst} }}\n")
}

#[test]
fn bursts_that_come_together_reach_the_bounds_of_fifo() {
    let text =
        greedy("a", 3, "'q'") + &greedy("b", 4, "'q'") + "[station.q]\nservice = 2\ndelay = 0.5";
    let expected = [
        ("station.q.max_delay", 14.0, 14.0),
        ("station.q.max_number", 7.0, 7.0),
        ("source.b.max_delay", 14.5, 14.5),
    ];
    assert_worst(&text, &expected);
}

#[test]
fn a_burst_is_paid_for_once_along_a_route() {
    // Five services at the slowest station, and one at each of the others.
    let text = greedy("a", 5, "'q', 'r', 's'")
        + "[station.q]\nservice = 2\n[station.r]\nservice = 1\n[station.s]\nservice = 2";
    assert_worst(&text, &[("source.a.max_delay", 13.0, 13.0)]);
}

#[test]
fn fair_queueing_bounds_a_shaped_flow_beside_a_flood() {
    // With half the server, three packets take 6. The bound allows for one more packet.
    let text = source("flood", &[0.0; 200], "route = ['q']")
        + &greedy("a", 3, "'q'")
        + "[station.q]\nservice = 1\n";
    assert_worst(&format!("{text}discipline = 'wfq'"), &[("source.a.max_delay", 7.0, 6.0)]);
    assert_worst(&format!("{text}discipline = 'drr'"), &[("source.a.max_delay", 9.0, 6.0)]);
}

#[test]
fn a_link_holds_at_most_the_bursts_in_bytes() {
    let text = "[network]
        packet_size = '500 B'
        links = [{ ends = ['A', 'B'], bandwidth = '8 kbit/s', delay = 0.25 }]
        demands = [{ from = 'A', to = 'B', arrivals = { process = 'trace', times = [0, 0, 0, 0, 0, 0] }, shaper = { rate = '4 kbit/s', burst = '2000 B' } }]";
    assert_worst(
        text,
        &[("station.A->B.max_bytes", 2000.0, 2000.0), ("source.A->B.max_delay", 2.25, 2.25)],
    );
}

fn compare(experiment: &Experiment) -> (usize, Vec<String>) {
    if !experiment.model.has_token_bucket() {
        return (0, Vec::new());
    }
    let point = simulated(experiment);
    if point.status != Status::Done {
        return (0, vec![format!("{:?}", point.error)]);
    }
    let bounded = || point.results.iter().filter(|row| row.theory_kind == Some(TheoryKind::Bound));
    let reaches = |share: f64| {
        bounded().filter(move |row| row.simulated > row.theory.map(|bound| share * bound))
    };
    (reaches(0.5).count(), reaches(1.0 + 1e-7).map(|row| format!("{row:?}")).collect())
}

#[test]
fn no_random_run_exceeds_a_bound() {
    let run = "[run]\nmax_states = 0\nhorizon = 600\nreplications = 2";
    let load = |seed: u64| [0.5, 0.8, 2.0][seed as usize % 3];
    check_many(80, 1.0, |seed| mixtures::of_links(seed, load(seed)) + run, compare);
    // The same stations as in the other mixtures, with bounded times, behind a shared shaper.
    let shaped = |seed: u64| {
        let text =
            mixtures::of_stations(seed, load(seed)).replace("route = [", "route = ['shaper', ");
        let text = text.replace("'exponential', mean", "'uniform', min = 0.25, max");
        format!("{text}[station.shaper]\ntokens = {{ rate = 0.4, burst = 3.5 }}\n{run}")
    };
    check_many(80, 0.1, shaped, compare);
}
