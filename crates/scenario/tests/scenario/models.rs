use crate::*;
use kendall_model::{Length, Servers};

const PAIR: &str = r#"
source.jobs = { arrivals = { process = "poisson", rate = 0.1 }, route = ["a"] }
station.a = { service = 1, next = { b = 1 } }
station.b = { service = 1 }
"#;

#[test]
fn each_distribution_has_the_moments_that_were_asked_for() {
    let cases = [
        ("'deterministic', mean = 2", 2.0, 0.0),
        ("'Deterministic', value = '2 s'", 2.0, 0.0),
        ("'exponential', rate = '30/min'", 2.0, 1.0),
        ("'erlang', mean = 2, k = 4", 2.0, 0.25),
        ("'uniform', min = 0, max = 4", 2.0, 1.0 / 3.0),
        ("'triangular', min = 0, mode = 2, max = 4", 2.0, 1.0 / 6.0),
        ("'gamma', mean = 2, cv = 3", 2.0, 9.0),
        ("'gamma', mean = 2, cv = 0", 2.0, 0.0),
        ("'lognormal', mean = 2, cv = 1", 2.0, 1.0),
        ("'log-normal', mean = 2, cv = 3", 2.0, 9.0),
        ("'normal', mean = 2, sd = '125 ms'", 2.0, 1.0 / 256.0),
        ("'weibull', mean = 2, shape = 0.5", 2.0, 5.0),
        ("'pareto', mean = 2, shape = 3", 2.0, 1.0 / 3.0),
        ("'hyperexponential', mean = 2, cv = 1000", 2.0, 1e6),
        ("'hyperexponential', probs = [0.5, 0, 0.5], rates = [1, 7, '1/3']", 2.0, 1.5),
        ("'phase_type', initial = [1, 0], generator = [[-1, 1], [0, '-60/min']]", 2.0, 0.5),
        ("'discrete', values = [1, 4], probs = ['2/3', '1/3']", 2.0, 0.5),
        ("'geometric', mean = 2", 2.0, 0.5),
        ("'geometric', mean = 2, step = '500 ms'", 2.0, 0.75),
        ("'sum', of = [1, { dist = 'exponential', mean = 1 }]", 2.0, 0.25),
        ("'empirical', values = [10, 30], scale = '100 ms'", 2.0, 0.25),
        ("'trace', values = [1, 3]", 2.0, 0.25),
    ];
    // The schema lists every form of the table, so none can be added without being read here.
    let schema = kendall_scenario::schema();
    let forms = schema["definitions"]["distribution"]["allOf"].as_array().unwrap();
    let names = forms.iter().map(|form| &form["if"]["properties"]["dist"]["anyOf"][0]["enum"][0]);
    let names: Vec<&str> = names.filter_map(|name| name.as_str()).collect();
    assert!(names.contains(&"exponential"), "{names:?}");
    for name in names {
        let start = format!("'{name}'");
        assert!(cases.iter().any(|case| case.0.starts_with(&start)), "no case reads `{name}`");
    }
    for (keys, mean, scv) in cases {
        let experiment = with(MM1, &[&format!("station.q.service={{ dist = {keys} }}")]);
        let service = experiment.model.service(0, 0).unwrap();
        assert!((service.mean() - mean).abs() < 1e-12, "{keys}");
        assert!((service.scv() - scv).abs() <= 1e-12 * scv, "{keys}: {}", service.scv());
    }
}

#[test]
fn each_process_has_the_rate_that_was_asked_for() {
    for (keys, rate) in [
        ("'poisson', rate = 0.1, batch = { dist = 'geometric', mean = 7 }", 0.7),
        ("'deterministic', interval = 10, batch = 7", 0.7),
        ("'renewal', interval = { dist = 'erlang', rate = 0.7, k = 2 }", 0.7),
        ("'mmpp', rates = [1.5, 0.3], switching = [[0, 0.1], [0.05, 0]]", 0.7),
        ("'map', d = [[[-0.5]], [[0.3]], [[0.2]]]", 0.7),
        ("'trains', streams = 7, cells = 4, frame = 20, slot = 2", 0.7),
        ("'on_off', streams = 7, on = 1, off = 4, rate = 0.5", 0.7),
        ("'on-off', on = { dist = 'pareto', mean = 7, shape = 1.5 }, off = 3, interval = 1", 0.7),
        ("'trace', times = [9, 5, 7]", 0.5),
    ] {
        let experiment = with(MM1, &[&format!("source.jobs.arrivals={{ process = {keys} }}")]);
        assert!((experiment.model.sources[0].rate().unwrap() - rate).abs() < 1e-14, "{keys}");
    }
}

#[test]
fn capacity_includes_the_servers() {
    let room = |servers: &str| {
        let servers = format!("station.q.servers={servers}");
        let mut model = try_with(MM1, &[&servers, "station.q.capacity=7"])?.model;
        Ok(model.stations.pop().map(|station| (station.servers, station.waiting_room)).unwrap())
    };
    assert_eq!(room("3").unwrap(), (Servers::Finite(3), Some(4)));
    assert_eq!(room("infinite").unwrap(), (Servers::Finite(7), Some(0)));
    assert_refused(room("8"), &["less than the 8 servers"]);
}

#[test]
fn routes_must_have_a_way_out() {
    assert_refused(try_with(PAIR, &["station.b.next.a=1"]), &["never leave `a`, `b`"]);
    assert_refused(try_with(PAIR, &["station.b.next.b=0.9999999999"]), &["never leave"]);
    assert_refused(try_with(PAIR, &["station.a.next.a=0.1"]), &["sum to 1.1"]);
    assert_refused(try_with(PAIR, &["station.b={}"]), &["`b` has no `service`"]);
    let second = "source.more={ population = 1, think = 1, route = 'b', at.b.next.b = 1 }";
    assert_refused(try_with(PAIR, &[second]), &["`more` can never leave `b`"]);
    assert_eq!(with(PAIR, &["station.a.next.a=0"]).model.stations[0].next, [(1, 1.0)]);
}

#[test]
fn a_pass_of_a_closed_network_ends_on_each_return() {
    let closed = ["source.jobs.population=3", "station.b.next={ a = 0.25, b = 0.75 }"];
    let experiment = with(PAIR, &closed);
    assert_eq!(experiment.model.next(0, 0), [(1, 1.0)]);
    assert_eq!(experiment.model.next(0, 1), [(1, 0.75)]);
    assert_eq!(warnings(&experiment), "");
    assert_refused(
        try_with(PAIR, &[closed[0], closed[1], "source.jobs.think=1"]),
        &["never leave"],
    );
}

#[test]
fn loops_that_take_no_time_are_refused() {
    let closed = |more: &[&str]| try_with(PAIR, &[&["source.jobs.population=3"], more].concat());
    assert_refused(closed(&["station.a.service=0", "station.b.service=0"]), &["no time"]);
    assert_refused(closed(&["station.a.capacity=2"]), &["full `a`"]);
    assert_refused(closed(&["station.a.service=0", "station.b.capacity=2"]), &["full `b`"]);
    assert_refused(closed(&["source.jobs.patience=0"]), &["busy `a`"]);
    for remedy in ["station.a.capacity=3", "station.a.when_full=block", "source.jobs.think=1"] {
        assert!(closed(&["station.a.capacity=2", remedy]).is_ok(), "{remedy}");
    }
}

#[test]
fn what_the_model_cannot_hold_is_refused() {
    let blocks = ["station.b.capacity=1", "station.b.when_full=block"];
    for shared in ["station.a.discipline=ps", "station.a.serves=2", "station.a.delay=1"] {
        assert_refused(try_with(PAIR, &[blocks[0], blocks[1], shared]), &["cannot block"]);
    }
    for (setting, words) in [
        ("station.q.discipline=srpt", "with `serves`"),
        ("station.q.capacity=9", "waiting_room"),
        ("source.jobs.at.q.service=1", "in bulk"),
    ] {
        assert_refused(try_with(MM1, &["station.q.serves=4", setting]), &[words]);
    }
}

#[test]
fn traces_have_no_steady_state() {
    let traced = MM1.replace(r#""poisson", rate = 0.5"#, r#""trace", times = [2, 1]"#);
    assert_refused(try_with(&format!("{traced}[run]\nprecision = 0.1"), &[]), &["only by traces"]);
    assert_refused(try_with(&traced, &["run.customers=5"]), &["only by traces"]);
    let experiment = with(&traced, &["run.precision=0.1"]);
    assert_eq!(experiment.run.length, Length::Automatic);
    assert!(warnings(&experiment).contains("`precision` has no effect"));
    assert_shows(experiment.model.sources[0].arrivals(), "Some(Trace { times: [1.0, 2.0] })");
    let other = "source.more={ population = 1 }";
    assert_refused(try_with(&traced, &[other]), &["`horizon`"]);
    assert_eq!(with(&traced, &[other, "run.horizon=1 min"]).run.length, Length::Horizon(60.0));
}

#[test]
fn idle_settings_get_a_warning() {
    assert_eq!(warnings(&with(PAIR, &[])), "");
    let second = "source.more={ population = 1, route = 'a', priority = 2 }";
    for (settings, words) in [
        (&["source.jobs.priority=2"][..], "`priority` of `jobs` has no effect"),
        (&["station.a.discipline=priority"], "same `priority`"),
        (&["station.a.discipline=priority", second], "Priority 1 goes to `jobs`"),
        (&["station.a.next={}"], "No customer comes to `b`"),
        (&["source.jobs.route=[a, b]"], "`next` at `a`"),
        (&["station.b.when_full=block"], "never full"),
        (&["station.a.when_full=block", "station.a.capacity=2"], "from another station"),
        (&["station.a.servers=inf", "station.a.waiting_room=2"], "nobody waits"),
        (&["source.jobs.think=1"], "`think`"),
        (&["run.horizon=9", "run.warmup=5"], "`warmup`"),
    ] {
        let warnings = warnings(&with(PAIR, settings));
        assert!(warnings.contains(words) && warnings.lines().count() == 1, "{warnings}");
    }
}
