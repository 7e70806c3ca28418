//! Teams, and steps with a priority or a service of their own.

use crate::{assert_results, source};

#[test]
fn an_arrival_takes_the_first_free_team_in_file_order() {
    // Slow has the first until 8. Fast has the second until 3, and then the third until 5.
    let text = source("jobs", &[0.0, 1.0, 2.0], "")
        + "[station.q]\nservice = 4\nteam.slow = { servers = 1, speed = 0.5 }\nteam.fast = { servers = 1, speed = 2 }";
    let expected = [
        ("system.sojourn", 13.0 / 3.0),
        ("system.wait", 1.0 / 3.0),
        ("station.q.utilization", 0.75),
        ("station.q.team.fast.utilization", 0.5),
        ("station.q.team.fast.throughput", 0.25),
        ("station.q.team.slow.utilization", 1.0),
    ];
    assert_results(&text, &expected);
}

#[test]
fn a_freed_server_passes_over_those_whom_it_cannot_serve() {
    let teams = "[station.q]\nservice = 4\nteam.first = { servers = 1, skills = ['a'] }\nteam.both = { servers = 1 }\n";
    // At 4 the first team passes over the b of time 2, whom the other takes at 5.
    let text = source("a", &[0.0, 3.0], "") + &source("b", &[1.0, 2.0], "") + teams;
    assert_results(&text, &[("source.a.wait", 0.5), ("source.b.wait", 1.5)]);
    // One who waits beside an idle server without the skill needs a place.
    let text = source("a", &[9.0], "") + &source("b", &[1.0, 2.0], "") + teams + "waiting_room = 0";
    assert_results(&text, &[("source.b.p_loss", 0.5)]);
}

#[test]
fn each_team_has_its_own_shifts() {
    // The day team finishes its customer at 12, in overtime. The night team takes the other at 10.
    let text = "periods.length = 10\n".to_string()
        + &source("jobs", &[8.0, 9.0], "")
        + "[station.q]\nservice = 4\nteam.day.servers = [1, 0]\nteam.night = { servers = [0, 1], speed = 2 }";
    let expected = [
        ("system.sojourn", 3.5),
        ("station.q.team.day.utilization", 4.0 / 12.0),
        ("station.q.team.night.utilization[1]", 0.2),
        ("station.q.utilization[1]", 4.0 / 12.0),
    ];
    assert_results(&text, &expected);
}

#[test]
fn a_patient_who_returns_goes_first() {
    let tested = source(
        "tested",
        &[0.0],
        "route = ['doctor', 'lab', { station = 'doctor', priority = 0, service = 2 }]",
    );
    let text = tested
        + &source("plain", &[1.0, 2.0, 3.0], "route = 'doctor'")
        + "[station.lab]\nservice = 1\n[station.doctor]\nservice = 4\n";
    assert_results(
        &(text.clone() + "discipline = 'priority'"),
        &[("source.tested.sojourn", 10.0), ("source.plain.wait", 22.0 / 3.0)],
    );
    assert_results(
        &(text + "discipline = 'preemptive_priority'"),
        &[("source.tested.sojourn", 7.0), ("source.plain.wait", 8.0)],
    );
}

#[test]
fn machines_circulate_until_the_horizon() {
    let text = source("machines", &[0.0, 0.0], "route = 'working'")
        + "[station.working]\nservers = 'infinite'\nservice = 10\nnext.repair = 1\n[station.repair]\nservice = 3\nnext.working = 1\n[run]\nhorizon = 40";
    assert_results(&text, &[("station.repair.utilization", 0.4), ("system.unfinished", 2.0)]);
}
