//! On-off sources, token buckets, and buffers in bytes.

use crate::{assert_results, source};

#[test]
fn the_clock_of_a_stream_pauses_while_it_is_off() {
    // Each time on has three packets, whatever the clock's phase. They wait 0, 1 and 2.
    let point = crate::run(
        "source.a.arrivals = { process = 'on_off', on = 3, off = 7, interval = 1 }\nstation.q.service = 2\nrun.customers = 3000",
    );
    let result = |name| crate::row(&point, name).simulated.unwrap();
    assert!(
        (result("system.wait") - 1.0).abs() < 1e-9
            && (result("system.throughput") - 0.3).abs() < 1e-9
    );
}

#[test]
fn a_bucket_starts_full_and_fills_no_further_than_its_burst() {
    // Two pass at 0, and then one at 2 and one at 4. At 20 there are two tokens again.
    let jobs = source("jobs", &[0.0, 0.0, 0.0, 1.0, 20.0, 20.0, 20.0], "");
    let text = format!("{jobs}[station.q]\ntokens = {{ rate = 0.5, burst = 2 }}\n");
    assert_results(
        &text,
        &[("system.wait", 1.0), ("system.sojourn", 1.0), ("system.p_wait", 3.0 / 7.0)],
    );
    assert_results(&(text + "waiting_room = 0"), &[("system.lost", 3.0), ("system.wait", 0.0)]);
}

#[test]
fn one_who_gives_up_leaves_its_token_to_the_next() {
    let text = source("a", &[0.0, 0.0], "patience = 1")
        + &source("b", &[0.5], "")
        + "[station.q]\ntokens = { rate = 0.25, burst = 1 }";
    assert_results(&text, &[("source.a.p_abandon", 0.5), ("source.b.wait", 3.5)]);
}

/// Packets of these sizes in bytes, all at time 0, on a link that sends 100 a second.
fn packets(sizes: &[u32], link: &str, demand: &str) -> String {
    let times = vec![0; sizes.len()];
    let sizes: Vec<String> = sizes.iter().map(|size| format!("{size} B")).collect();
    format!("[network]
        packet_size = {{ dist = 'trace', values = {sizes:?} }}
        links = [{{ ends = ['A', 'B'], bandwidth = '800 bit/s'{link} }}]
        demands = [{{ from = 'A', to = 'B', arrivals = {{ process = 'trace', times = {times:?} }}{demand} }}]")
}

#[test]
fn a_buffer_takes_each_packet_that_fits_and_an_idle_link_takes_any() {
    // The third does not fit beside the second, but the fourth just does.
    let text = packets(&[900, 200, 200, 100], ", buffer = '300 B'", "");
    assert_results(&text, &[("system.lost", 1.0), ("system.wait", (9.0 + 11.0) / 3.0)]);
}

#[test]
fn a_packet_takes_its_size_in_tokens() {
    // The first passes at once, the second is too large, and the third lacks 100 B, which take 2 s.
    let text = packets(&[200, 400, 200], "", ", shaper = { rate = '400 bit/s', burst = '300 B' }");
    assert_results(&text, &[("system.lost", 1.0), ("system.wait", 1.0), ("system.sojourn", 3.0)]);
}
