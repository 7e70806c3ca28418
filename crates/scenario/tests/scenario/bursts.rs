//! On-off streams, token buckets, buffers and fair queueing.

use crate::*;
use kendall_model::{Distribution, Station, Step};

/// A packet takes 1 ms on the link, and its tokens take 4 ms to earn.
pub const SHAPED: &str = r#"
time_unit = "ms"
[network]
packet_size = "1000 B"
symmetric = true
buffer = "8 kB"
discipline = "drr"
links = [{ ends = ["A", "B"], bandwidth = "8 Mbit/s", quantum = "500 B" }]
demands = [{ from = "A", to = "B", rate = 0.1, weight = 3, shaper = { rate = "2 Mbit/s", burst = "3 kB" } }]
"#;

fn station(text: &str, settings: &[&str], name: &str) -> Station {
    with(text, settings).model.stations.into_iter().find(|station| station.name == name).unwrap()
}

#[test]
fn sizes_become_times_at_the_bandwidth_of_each_direction() {
    let room = |settings: &[&str]| {
        let link = station(SHAPED, settings, "A->B");
        (link.buffer, link.waiting_room, link.quantum)
    };
    assert_eq!(room(&[]), (Some(8.0), None, Some(0.5)));
    assert_eq!(room(&["station.A->B.bandwidth=4 Mbit/s"]), (Some(16.0), None, Some(1.0)));
    assert_eq!(room(&["network.links.0.waiting_room=5"]), (None, Some(5), Some(0.5)));
    assert_eq!(
        room(&["network.waiting_room=5", "station.A->B.buffer=1 kB"]),
        (Some(1.0), None, Some(0.5))
    );
    assert_eq!(
        room(&["station.A->B.capacity=5", "station.A->B.quantum=2 ms"]),
        (None, Some(4), Some(2.0))
    );
    assert_eq!(room(&["network.links.0.buffer=infinite"]), (None, None, Some(0.5)));
    assert_eq!(station(SHAPED, &["station.A->B.buffer=1 kB"], "B->A").buffer, Some(8.0));
    assert!(warnings(&with(SHAPED, &["network.buffer=64"])).contains("so many bits"));
}

#[test]
fn each_direction_of_a_demand_has_a_shaper_that_can_be_set() {
    let experiment = with(SHAPED, &[]);
    assert_eq!(warnings(&experiment), "");
    let back = &experiment.model.sources[1];
    assert_eq!((back.weight, &back.route[..]), (3.0, &[Step::Station(3), Step::Station(1)][..]));
    let bucket = |settings: &[&str], name| {
        let shaper = station(SHAPED, settings, name);
        (shaper.service.unwrap().mean(), shaper.bucket, shaper.waiting_room)
    };
    let settings =
        ["station.shaper:A->B.tokens.rate=1 Mbit/s", "network.demands.0.shaper.waiting_room=0"];
    assert_eq!(bucket(&settings, "shaper:A->B"), (8.0, Some(24.0), Some(0)));
    assert_eq!(bucket(&settings, "shaper:B->A"), (4.0, Some(12.0), Some(0)));
    assert_eq!(
        bucket(&["network.demands.0.shaper={ rate = 0.5, burst = 4 }"], "shaper:A->B"),
        (2.0, Some(8.0), None)
    );
    assert_refused(
        try_with(SHAPED, &["station.shaper:A->C.waiting_room=1"]),
        &["no demand has the shaper", "did you mean"],
    );
}

#[test]
fn a_bucket_of_bytes_takes_the_size_that_the_links_send() {
    let random = "network.packet_size={ dist = 'uniform', min = '500 B', max = '1500 B' }";
    let kept = station(SHAPED, &[random], "shaper:A->B").service;
    assert!(matches!(kept, Some(Distribution::Transmission { bandwidth: 2000.0, .. })));
    let redrawn = station(SHAPED, &[random, "network.sizes=redrawn"], "shaper:A->B").service;
    assert_shows(redrawn, "Some(Uniform { min: 2.0, max: 6.0 })");
    assert!(
        warnings(&with(SHAPED, &["network.demands.0.shaper.burst=900 B"])).contains("is dropped")
    );
}

#[test]
fn links_demands_and_sizes_may_come_from_files() {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        (
            "links.csv",
            "a,b,bandwidth,buffer,discipline,quantum\nA,B,8 Mbit/s,4 kB,drr,2 kB\nB,C,8 Mbit/s,,,\n",
        ),
        (
            "demands.csv",
            "from,to,rate,weight,shaper_rate,shaper_burst\nA,C,0.1,2,2 Mbit/s,3 kB\nA,B,0.1,,,\n",
        ),
        ("own.csv", "from,to,rate,weight\nA,B,0.1,heavy\n"),
        ("fifo.csv", "a,b,bandwidth\nA,B,8 Mbit/s\n"),
        ("capture.csv", "time,size\n0,500\n7,1500\n"),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let read = |settings: &[(&str, &str)]| {
        let mut scenario = Scenario::from_text(SHAPED, "test", folder.path()).unwrap();
        settings.iter().for_each(|(key, value)| scenario.set(key, value).unwrap());
        resolve_all(&scenario).unwrap().remove(0).model
    };
    let model = read(&[("network.links", "links.csv"), ("network.demands", "demands.csv")]);
    let sizes = |index: usize| (model.stations[index].buffer, model.stations[index].quantum);
    assert_eq!([sizes(0), sizes(2)], [(Some(4.0), Some(2.0)), (Some(8.0), None)]);
    assert_eq!((&*model.stations[4].name, model.stations[4].bucket), ("shaper:A->C", Some(12.0)));
    assert_eq!(
        (model.stations.len(), model.sources[0].weight, model.sources[2].weight),
        (6, 2.0, 1.0)
    );

    let fifo = [
        ("network.links", "fifo.csv"),
        ("network.discipline", "fifo"),
        ("network.demands", "own.csv"),
    ];
    assert_eq!(read(&fifo).sources[0].weight, 1.0);

    let model = read(&[
        ("network.packet_size", "{ dist = 'trace', column = 'size', scale = '1 B' }"),
        (
            "network.demands.0.arrivals",
            "{ process = 'trace', file = 'capture.csv', column = 'time' }",
        ),
    ]);
    assert_shows(
        [0, 2].map(|station| model.service(0, station).unwrap()),
        "[PerArrival([0.5, 1.5]), PerArrival([2.0, 6.0])]",
    );
}

#[test]
fn a_limit_on_bytes_is_bare_or_a_size() {
    let experiment = with(SHAPED, &[]);
    for value in ["3000", "3 kB", "24 kbit"] {
        let target = format!("station.A->B.max_bytes <= {value}");
        let limit = kendall_scenario::parse_target(&target, &experiment).unwrap().limit;
        assert_shows(limit, "Range { min: None, max: Some(3000.0) }");
    }
}

#[test]
fn tokens_and_service_replace_each_other() {
    let tokens = ["station.q.tokens.rate=120/min", "station.q.tokens.burst=3"];
    let bucket = station(MM1, &tokens, "q");
    assert_shows((bucket.service, bucket.bucket), "(Some(Deterministic(0.5)), Some(1.5))");
    assert_eq!(station(MM1, &[&tokens[..], &["station.q.service=1"]].concat(), "q").bucket, None);
}

#[test]
fn a_search_sets_a_bucket_in_the_units_that_it_has() {
    let knob = |key: &str| {
        let knob = scenario(SHAPED).unwrap().knob(key).unwrap();
        let written = knob.written(knob.current.unwrap());
        assert_eq!(warnings(&with(SHAPED, &[&format!("{key}={written}")])), "");
        written
    };
    assert_eq!(knob("network.buffer"), "8000 B");
    assert_eq!(knob("network.demands.0.shaper.rate"), "2000.0 bit/ms");
    assert_eq!(knob("station.shaper:B->A.tokens.rate"), "2000.0 bit/ms");
    assert_eq!(knob("station.shaper:B->A.tokens.burst"), "3000 B");
}

#[test]
fn what_cannot_be_combined_is_refused() {
    const TOKENS: &str = "station.q.tokens={ rate = 1, burst = 2 }";
    const ON_OFF: &str = "source.jobs.arrivals={ process = 'on_off', on = 1, off = 1, rate = 1 }";
    let cases: [(&str, &[&str], &str); 19] = [
        (MM1, &["station.q.buffer=1 kB"], "only a link of a [network] has a `buffer`"),
        (MM1, &["station.q.quantum=1 kB"], "has a size as its `quantum`"),
        (
            MM1,
            &["station.q.tokens={ rate = '1 Mbit/s', burst = '1 kB' }"],
            "only the packets of a [network]",
        ),
        (MM1, &[TOKENS, "station.q.tokens.burst=0.5"], "must be at least 1"),
        (MM1, &[TOKENS, "station.q.servers=2"], "a token bucket cannot have `servers`"),
        (MM1, &[TOKENS, "station.q.when_full=block"], "cannot block: with `tokens`"),
        (MM1, &[TOKENS, "source.jobs.at.q.service=1"], "which is a token bucket"),
        (MM1, &["station.q.discipline=wfq", "station.q.servers=2"], "divides a single server"),
        (MM1, &["station.q.discipline=wfq", "source.jobs.patience=2"], "use `drr` there"),
        (
            MM1,
            &["station.q.discipline=wfq", "periods.length=1", "station.q.servers=[0, 1]"],
            "at all times",
        ),
        (MM1, &[ON_OFF, "source.jobs.arrivals.off=0"], "`off` is always 0"),
        (
            MM1,
            &[ON_OFF, "source.jobs.arrivals.on={ dist = 'trace', values = [1, 2] }"],
            "`empirical`",
        ),
        (MM1, &[ON_OFF, "source.jobs.arrivals.on=1 ns"], "look at the units"),
        (
            SHAPED,
            &["network.demands.0.shaper.burst=3000"],
            "`burst` counts customers, but `rate` counts bits",
        ),
        (
            SHAPED,
            &["network.demands.0.shaper.rate=2e6"],
            "`rate` counts customers, but `burst` counts bits",
        ),
        (SHAPED, &["network.discipline=ps"], "cannot have `buffer` with `ps`"),
        (SHAPED, &["station.A->B.when_full=block"], "cannot block: with `buffer`"),
        (
            SHAPED,
            &["station.A->B.tokens={ rate = 1, burst = 1 }"],
            "a link cannot be a token bucket",
        ),
        (
            SHAPED,
            &[
                "network.demands.0.retry.after=1",
                "network.packet_size={ dist = 'exponential', mean = '1 kB' }",
            ],
            "larger than the `burst`",
        ),
    ];
    for (text, settings, words) in cases {
        assert_refused(try_with(text, settings), &[words, "-->"]);
    }
}
