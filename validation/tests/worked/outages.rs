//! Outages, slots and timetables.

use crate::{assert_results, source};

/// Down from 3 to 5, from 8 to 10, and so on.
fn failing(times: &[f64], keys: &str, station: &str) -> String {
    format!(
        "{}[station.q]\noutages = {{ up = 3, down = 2 }}\n{station}",
        source("jobs", times, keys)
    )
}

#[test]
fn service_resumes_after_an_outage_and_the_pause_is_waiting() {
    // It is served from 1 to 3, 5 to 8 and 10 to 11.
    let expected =
        [("system.sojourn", 10.0), ("system.wait", 4.0), ("station.q.utilization", 6.0 / 11.0)];
    for discipline in ["fifo", "ps", "srpt", "drr", "wfq"] {
        assert_results(
            &failing(&[1.0], "", &format!("service = 6\ndiscipline = '{discipline}'")),
            &expected,
        );
    }
    assert_results(&failing(&[1.0, 1.0], "", "service = 6\nserves = 2"), &expected);
    assert_results(&failing(&[1.0], "", "service = 6\nteam.all.servers = 1"), &expected);
}

#[test]
fn a_service_that_ends_as_an_outage_begins_is_done_and_the_next_does_not_start() {
    assert_results(&failing(&[0.0, 1.0], "", "service = 3"), &[("system.sojourn", 5.0)]);
    assert_results(
        &failing(&[0.0, 1.0], "patience = 3", "service = 3"),
        &[("system.abandoned", 1.0)],
    );
    assert_results(
        &failing(&[0.0, 0.0], "", "service = 1.5\ndiscipline = 'ps'"),
        &[("system.sojourn", 3.0)],
    );
}

#[test]
fn an_arrival_during_an_outage_needs_a_place() {
    let expected = [("system.lost", 1.0), ("system.wait", 0.0)];
    assert_results(&failing(&[3.0, 5.0], "", "service = 1\nwaiting_room = 0"), &expected);
    assert_results(&failing(&[3.0, 5.0], "balk = [1]", "service = 1"), &expected);
}

#[test]
fn the_most_urgent_is_served_when_an_outage_ends() {
    let text = source("urgent", &[4.0], "priority = 0")
        + &failing(&[2.0], "", "service = 2\ndiscipline = 'preemptive_priority'");
    assert_results(&text, &[("source.urgent.sojourn", 3.0), ("source.jobs.sojourn", 6.0)]);
}

#[test]
fn service_starts_only_at_slots() {
    // They start at 2, 4 and 6, and the last is in time for 8.
    let jobs = source("jobs", &[0.5, 1.0, 3.0, 8.0], "");
    for service in [1.0, 2.0] {
        let text = format!("{jobs}[station.q]\nservice = {service}\nstarts_every = 2");
        assert_results(&text, &[("system.wait", (1.5 + 3.0 + 3.0) / 4.0), ("system.p_wait", 0.75)]);
    }
}

#[test]
fn a_ride_leaves_on_its_timetable_with_those_who_fit() {
    // Three leave at 10, and the fourth at 20 with one who comes just then.
    let text = source("riders", &[1.0, 2.0, 3.0, 4.0, 20.0], "")
        + "[station.ride]\nservice = 5\nserves = 3\nstarts_every = 10";
    assert_results(
        &text,
        &[("system.wait", (9.0 + 8.0 + 7.0 + 16.0) / 5.0), ("station.ride.utilization", 0.4)],
    );
}
