//! Balking and retries, and the overload that retries can keep up.

use crate::{assert_results, row, run, source};

#[test]
fn a_refused_customer_is_present_and_waiting_between_tries() {
    // The second tries at 1, 3 and 5, and is in at the third try.
    let text = |limit| {
        source("jobs", &[0.0, 1.0], &format!("retry = {{ after = 2, limit = {limit} }}"))
            + "[station.q]\nservice = 5\nwaiting_room = 0"
    };
    let expected = [
        ("system.wait", 2.0),
        ("system.retries", 1.0),
        ("system.hops", 1.0),
        ("system.number", 1.4),
        ("station.q.p_loss", 0.5),
        ("station.q.wait", 0.0),
    ];
    assert_results(&text(2), &expected);
    assert_results(
        &text(1),
        &[("system.p_loss", 0.5), ("system.retries", 0.5), ("station.q.p_loss", 2.0 / 3.0)],
    );
}

#[test]
fn a_customer_counts_by_its_last_outcome() {
    // The second waits from 1 to 2 and from 4 to 5, and then has no tries left.
    let text = |service| {
        source("jobs", &[0.0, 1.0], "patience = 1\nretry = { after = 2, limit = 1 }")
            + &format!("[station.q]\nservice = {service}")
    };
    assert_results(&text(9.0), &[("system.p_abandon", 0.5), ("station.q.p_abandon", 2.0 / 3.0)]);
    assert_results(
        &text(4.5),
        &[("system.p_abandon", 0.0), ("system.wait", 3.5 / 2.0), ("station.q.wait", 0.25)],
    );
}

#[test]
fn the_limit_on_retries_holds_for_each_step() {
    let early = source("a", &[0.0], "route = 'p'") + &source("b", &[5.0], "route = 'q'");
    let late = source("late", &[1.0], "route = ['p', 'q']\nretry = { after = 2, limit = 1 }");
    let text = early
        + &late
        + "[station.p]\nservice = 3\nwaiting_room = 0\n[station.q]\nservice = 3\nwaiting_room = 0";
    assert_results(&text, &[("source.late.sojourn", 10.0), ("source.late.retries", 2.0)]);
}

#[test]
fn only_those_who_would_wait_balk() {
    let text = source("jobs", &[0.0; 5], "balk = [0, 0, 1]") + "[station.q]\nservice = 1";
    assert_results(&text, &[("system.lost", 2.0), ("system.wait", 1.0)]);
}

#[test]
fn an_overload_that_retries_keep_up_is_noticed() {
    // Once there is a line, only the longest of the jobs that are drawn get served, and that is too slow.
    let text = |discipline| {
        format!(
            "
        [source.jobs]
        arrivals = {{ process = 'poisson', rate = 30 }}
        patience = 1
        retry = {{ after = {{ dist = 'exponential', mean = 1 }} }}
        [station.q]
        servers = 50
        service = {{ dist = 'exponential', mean = 1 }}
        discipline = '{discipline}'
        [run]
        customers = 3000
        replications = 4
        max_states = 0"
        )
    };
    let warns = |point: &kendall_results::Point| {
        point.warnings.iter().any(|warning| warning.contains("tip"))
    };
    let (tipping, sound) = (run(&text("ljf")), run(&text("fifo")));
    assert!(
        warns(&tipping) && row(&tipping, "system.sojourn").half_width.is_none(),
        "{:?}",
        tipping.warnings
    );
    assert!(
        !warns(&sound) && row(&sound, "system.sojourn").half_width.is_some(),
        "{:?}",
        sound.warnings
    );
}
