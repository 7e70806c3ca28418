//! Fork and join.

use crate::{assert_results, source};

fn forked(times: &[f64], join: usize, fast: &str, slow: &str) -> String {
    let jobs = source(
        "jobs",
        times,
        &format!("route = [{{ fork = ['fast', 'slow'], join = {join} }}, 'last']"),
    );
    format!(
        "{jobs}[station.fast]\nservice = 2\n{fast}\n[station.slow]\nservice = 5\n{slow}\n[station.last]\nservice = 1"
    )
}

#[test]
fn a_customer_goes_on_when_its_last_task_is_done() {
    // The slow tasks end at 5 and 10, and the second has waited 4.
    let expected = [
        ("system.sojourn", 8.0),
        ("system.wait", 2.0),
        ("system.hops", 2.0),
        ("station.fast.wait", 0.5),
        ("system.completed", 2.0),
    ];
    assert_results(&forked(&[0.0, 1.0], 2, "", ""), &expected);
}

#[test]
fn withdrawn_tasks_are_busy_time_but_not_served() {
    // The fast tasks end at 2 and 4, and the slow server works until then. All is over at 5.
    let expected = [
        ("system.sojourn", 3.5),
        ("system.wait", 0.5),
        ("station.slow.utilization", 0.8),
        ("station.slow.throughput", 0.0),
        ("station.slow.queue", 0.2),
    ];
    assert_results(&forked(&[0.0, 1.0], 1, "", ""), &expected);
    // Sharing its server, the slow station holds one from 0 to 2, and one from 1 to 4.
    assert_results(
        &forked(&[0.0, 1.0], 1, "", "discipline = 'ps'"),
        &[("station.slow.number", 1.0)],
    );
    // After its delay the fast task is the later one, and is withdrawn on its way.
    assert_results(
        &forked(&[0.0], 1, "delay = 9", ""),
        &[("system.sojourn", 6.0), ("system.number", 1.0)],
    );
}

#[test]
fn a_customer_is_lost_once_its_join_is_out_of_reach() {
    let expected = [
        ("system.lost", 1.0),
        ("station.slow.p_loss", 0.5),
        ("station.fast.utilization", 2.0 / 6.0),
    ];
    assert_results(&forked(&[0.0, 3.0], 2, "", "waiting_room = 0"), &expected);
    assert_results(&forked(&[0.0, 1.0], 1, "", "waiting_room = 0"), &[("system.completed", 2.0)]);
}

#[test]
fn theory_alone_promises_no_throughput_where_stability_is_in_doubt() {
    // Withdrawing saves nothing when services are constant, so only 1 of the 1.5 can be served.
    let text = "source.jobs = { arrivals = { process = 'poisson', rate = 1.5 }, route = [{ fork = ['a', 'b'], join = 1 }] }
        station.a.service = 1
        station.b.service = 1";
    let scenario = kendall_scenario::Scenario::from_text(text, "hedge", ".".as_ref()).unwrap();
    let point = kendall_validation::solve(&scenario.resolve(&Default::default()).unwrap());
    assert_eq!(crate::row(&point, "system.throughput").theory, None);
    assert!(point.warnings[0].contains("may be unstable"), "{:?}", point.warnings);
}
