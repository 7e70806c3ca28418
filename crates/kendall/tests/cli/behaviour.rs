//! Teams, retries, outages, forks and buffers, as the commands show them.

use crate::program::{Folder, assert_has, items};

const DESK: &str = r#"
[source.calls]
arrivals = { process = "poisson", rate = 1.5 }
balk = [0, 0.5]
retry = { after = 2, limit = 2 }

[station.desk]
service = { dist = "exponential", mean = 1 }
team.fast = { servers = 1, speed = 2 }
team.slow = { servers = 1 }

[run]
customers = 500
max_states = 0
"#;

/// A customer comes at 1, and its task at `a` is stopped from 2 to 3. That at `b` is done at 4.
const HEDGED: &str = r#"
source.jobs = { arrivals = { process = "trace", times = [1] }, route = [{ fork = ["a", "b"], join = 1 }] }
station.a = { service = 2.5, outages = { up = 2, down = 1 } }
station.b = { service = 3 }
"#;

/// Five packets of 1 kB come at once, and the first goes straight onto the link.
const BURST: &str = r#"
[network]
packet_size = "1 kB"
links = [{ ends = ["A", "B"], bandwidth = "1.544 Mbit/s" }]
demands = [{ from = "A", to = "B", arrivals = { process = "trace", times = [0], batch = 5 } }]
"#;

#[test]
fn a_team_is_not_taken_for_a_station() {
    let folder = Folder::with(DESK);
    let brief = folder.kendall("run s.toml --plots charts").exits(0);
    let brief = brief.prints(&[
        "System, end to end",
        "Station desk",
        "fast at desk",
        "retries",
        "who balk",
    ]);
    assert!(!brief.out.contains("Stations") && !brief.out.contains("bottleneck"));
    folder.kendall("run s.toml --all").exits(0).prints(&["Team slow of station desk"]);
    assert_has(
        &folder.read("charts/network.svg"),
        &["1 × fast", "at speed 2", "may balk", "% fail", "retry"],
    );
}

#[test]
fn an_outage_has_no_customer_and_a_withdrawn_task_leaves() {
    let folder = Folder::with(HEDGED);
    let csv = folder.kendall("trace s.toml --format csv").exits(0);
    csv.prints(&[
        "2.0,down,,,a,1,1,",
        "2.0,interrupt,1,jobs,a,1,1,",
        "3.0,up,,,a,1,1,",
        "4.0,withdraw,1,jobs,a,0,",
    ]);
    let trace = folder.json("trace s.toml");
    let down = items(&trace["events"]).iter().find(|event| event["event"] == "down").unwrap();
    assert!(down["customer"].is_null() && down["source"].is_null());
    assert_eq!([&trace["little"]["area"], &trace["little"]["finished_time"]], [3.0, 3.0]);
    folder.kendall("run s.toml --plots charts").exits(0);
    assert_has(&folder.read("charts/network.svg"), &["fork", "1 of 2", "33 % downtime"]);
    assert_has(&folder.read("charts/number-over-time.svg"), &["a station is down"]);
}

#[test]
fn a_buffer_is_found_in_whole_packets_and_shown_in_bytes() {
    let (folder, size) =
        (Folder::with(BURST), "size s.toml --vary network.buffer --target 'system.lost <= 0'");
    folder.kendall(size).exits(0).prints(&["is 4000 B", "3000 B"]);
    assert_eq!(folder.json(size)["value"], 32_000);
    folder.kendall("run s.toml --set 'network.buffer=4 kB' --plots charts").exits(0);
    assert_has(&folder.read("charts/network.svg"), &["buffer 4 kB"]);
}

#[test]
fn a_team_is_sized_by_one_number_but_has_no_roster() {
    let folder = Folder::with(DESK);
    let size = "size s.toml --vary station.desk.team.slow.servers --target 'station.desk.utilization <= 0.235'";
    // About one server's work is shared, so it takes five in all.
    assert_eq!(folder.json(&format!("{size} --customers 5000"))["value"], 4);
    let shifts = "--set periods.length=10 --set periods.repeat=true --set 'station.desk.team.slow.servers=[1, 2]'";
    folder.kendall(&format!("{size} {shifts}")).refuses(&["not for one of its teams", "servers.0"]);
}

#[test]
fn shards_merge_to_the_whole_run() {
    let folder = Folder::with(DESK);
    for shard in 0..2 {
        folder.kendall(&format!("run s.toml --shard {shard}/2 --output {shard}.json")).exits(0);
    }
    assert_eq!(folder.json("merge 0.json 1.json")["points"], folder.json("run s.toml")["points"]);
}
