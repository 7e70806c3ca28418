//! Balking, retries, teams, outages, slots, and steps of their own.

use crate::*;
use kendall_model::{Metric, Scope, Servers, Step};
use kendall_scenario::parse_result_name;

pub const CLINIC: &str = r#"
[source.ill]
arrivals = { process = "poisson", rate = 0.1 }
balk = [0, "50 %"]
retry = { after = "2 min", limit = 3 }
route = ["desk", { fork = ["x", "y"], join = 1, service = 3 }, { station = "desk", priority = 0 }]

[source.well]
arrivals = { process = "poisson", rate = 0.1 }
route = ["desk"]

[station.desk]
service = 1
discipline = "priority"
capacity = 7
team.senior = { servers = 2, speed = 1.5, skills = "ill" }
team.junior = { servers = 1 }

[station.x]
outages = { up = 90, down = 10 }

[station.y]
starts_every = "500 ms"
"#;

const CLOSED: &str = "source.jobs.population = 2\nstation.q.service = 1";

#[test]
fn every_key_reaches_the_model() {
    let experiment = with(CLINIC, &[]);
    assert_eq!(warnings(&experiment), "");
    let (ill, stations) = (&experiment.model.sources[0], &experiment.model.stations);
    assert_eq!(ill.balk, [0.0, 0.5]);
    assert_shows(
        &ill.retry,
        "Some(Retry { after: Deterministic(120.0), probability: 1.0, limit: Some(3) })",
    );
    assert_eq!(ill.route[1], Step::Fork { among: vec![1, 2], join: 1 });
    assert_eq!((ill.own_steps[&1].priority, ill.own_steps[&2].priority), (None, Some(0)));
    assert_eq!((stations[0].servers, stations[0].waiting_room), (Servers::Finite(3), Some(4)));
    assert_shows(
        &stations[0].teams[0],
        r#"Team { name: "senior", servers: 2, speed: 1.5, skills: Some({0}) }"#,
    );
    assert_eq!(stations[1].outages.as_ref().unwrap().availability(), 0.9);
    assert_eq!(stations[2].starts_every, Some(0.5));
    let key = parse_result_name("station.desk.team.junior.utilization", &experiment).unwrap();
    assert_eq!((key.scope, key.metric), (Scope::Team(1), Metric::Utilization));
    assert_refused(
        parse_result_name("station.desk.team.junior.wait", &experiment),
        &["a team has only"],
    );
    assert_refused(parse_result_name("source.well.retries", &experiment), &["with a `retry`"]);
}

#[test]
fn zero_turns_a_feature_off() {
    let off = [
        "source.ill.retry.limit=0",
        "source.ill.balk=0",
        "station.x.outages.down=0",
        "station.y.starts_every=0",
        "source.ill.route.1.fork=[x]",
        "report.results=[system.retries, system.wait]",
    ];
    let Experiment { model, headlines, .. } = with(CLINIC, &off);
    assert!(model.sources[0].retry.is_none() && model.sources[0].balk.is_empty());
    assert!(model.stations[1].outages.is_none() && model.stations[2].starts_every.is_none());
    assert_eq!((&model.sources[0].route[1], headlines.len()), (&Step::Station(1), 1));
    assert_refused(try_with(MM1, &["report.results=system.retries"]), &["with a `retry`"]);
}

#[test]
fn a_step_stands_in_for_a_service_only_if_every_visit_has_its_own() {
    assert_eq!(with(CLINIC, &[]).model.service(0, 1).unwrap().mean(), 3.0);
    for setting in ["source.ill.route.0=x", "station.desk.next={ x = 0.5 }"] {
        assert_refused(try_with(CLINIC, &[setting]), &["`x` has no `service` for source `ill`"]);
    }
    // A step that is only a name is written out when one of its keys is set.
    let model = with(CLINIC, &["source.ill.route.0=x", "source.ill.route.0.service=7"]).model;
    assert_eq!(model.sources[0].own_steps[&0].service.as_ref().unwrap().mean(), 7.0);
}

#[test]
fn teams_and_servers_replace_each_other() {
    let station = with(CLINIC, &["station.desk.servers=5"]).model.stations.remove(0);
    assert_eq!((station.servers, station.teams.len()), (Servers::Finite(5), 0));
    let station =
        with(MM1, &["station.q.servers=5", "station.q.team.a.servers=2"]).model.stations.remove(0);
    assert_eq!((station.servers, station.teams.len()), (Servers::Finite(2), 1));
    let swept = changed(MM1, &["sweep.station.q.servers=[1, 2]", "station.q.team.a.servers=2"]);
    assert_eq!(swept.unwrap().points().unwrap().len(), 1);
    assert_refused(
        try_with(CLINIC, &["station.desk.team.senoir.speed=2"]),
        &["did you mean `senior`"],
    );
    assert_refused(
        scenario(CLINIC).unwrap().knob("station.desk.servers"),
        &["station.desk.team.senior.servers"],
    );
}

#[test]
fn the_shifts_of_teams_add_up_to_those_of_their_station() {
    let shifts = ["periods.length=10", "station.desk.team.senior.servers=[4, 0, 1]"];
    assert_refused(try_with(CLINIC, &shifts), &["`capacity` includes the servers"]);
    let model = with(CLINIC, &[&shifts[..], &["station.desk.waiting_room=3"]].concat()).model;
    let periods = model.periods.as_ref().unwrap();
    assert_shows((&periods.team_servers, &periods.servers), "({0: [4, 0, 1]}, {0: [5, 1, 2]})");
    assert_eq!(model.stations[0].servers, Servers::Finite(5));
}

#[test]
fn what_cannot_be_combined_is_refused() {
    let cases: [(&[&str], &str); 17] = [
        (&["station.desk.discipline=ps"], "cannot have `team` with `ps`"),
        (&["station.desk.discipline=drr"], "divides a single server"),
        (&["station.desk.waiting_room=1", "station.desk.serves=2"], "takes several customers"),
        (&["station.desk.when_full=block"], "cannot block: with `skills`"),
        (&["station.desk.team.junior.skills=ill"], "no team at `desk` can serve source `well`"),
        (&["station.desk.team.junior.skills=wel"], "did you mean `well`"),
        (&["station.desk.team.junior.skills=[]"], "could serve nobody"),
        (&["station.y.discipline=srpt"], "cannot have `starts_every` with `srpt`"),
        (&["station.x.discipline=wfq"], "a task to `x`, which uses `wfq`"),
        (&["station.x.serves=2"], "own service at `x`, which serves in bulk"),
        (&["station.x.servers=inf", "station.x.waiting_room=2"], "give a number of `servers`"),
        (&["station.x.outages.up=0"], "never be up"),
        (&["source.ill.route.1.join=3"], "more than the 2 stations"),
        (&["source.ill.route.1.fork=[x, x]"], "in `fork` twice"),
        (&["source.ill.retry.after=0"], "time would never pass"),
        (&["station.desk.servers=1", "station.desk.when_full=block"], "who come from a fork"),
        (
            &[
                "source.ill.route=[{ fork = ['desk', 'x'], service = 1 }]",
                "station.x.next={ desk = 1 }",
            ],
            "ends in a fork",
        ),
    ];
    for (settings, words) in cases {
        assert_refused(try_with(CLINIC, settings), &[words, "-->"]);
    }
    let closing = [
        "periods.length=1",
        "station.q.servers=[1, 0]",
        "station.q.waiting_room=1",
        "source.jobs.retry.after=1",
    ];
    assert_refused(try_with(MM1, &closing), &["try again for ever", "give `retry` a `limit`"]);
}

#[test]
fn a_closed_source_must_let_time_pass() {
    let loops: [&[&str]; 4] = [
        &["source.jobs.balk=0.5"],
        &["station.q.servers=2", "station.q.waiting_room=1", "station.q.starts_every=1"],
        &[
            "station.q.servers=inf",
            "station.q.outages={ up = 9, down = 1 }",
            "source.jobs.patience=0",
        ],
        &["station.q.tokens={ rate = 1, burst = 5 }", "station.q.waiting_room=0"],
    ];
    for settings in loops {
        assert_refused(try_with(CLOSED, settings), &["for ever in no time"]);
        for remedy in ["source.jobs.think=1", "source.jobs.retry.after=1"] {
            with(CLOSED, &[settings, &[remedy]].concat());
        }
    }
    let hedged = ["station.r={ service = 0 }", "source.jobs.route=[{ fork = ['q', 'r'] }]"];
    with(CLOSED, &hedged);
    assert_refused(
        try_with(CLOSED, &[&hedged[..], &["source.jobs.route.0.join=1"]].concat()),
        &["every time on their way is 0"],
    );
}

#[test]
fn customers_may_circulate_until_a_horizon_if_time_passes() {
    assert_refused(try_with(MM1, &["station.q.next={ q = 1 }"]), &["never leave", "`horizon`"]);
    with(MM1, &["station.q.next={ q = 1 }", "run.horizon=9"]);
    let instant = ["station.q.next={ q = 1 }", "run.horizon=9", "station.q.service=0"];
    assert_refused(try_with(MM1, &instant), &["the horizon would never come"]);
}

#[test]
fn a_key_with_no_effect_is_warned_of() {
    let cases: [(&str, &[&str], &str); 7] = [
        (MM1, &["source.jobs.weight=2"], "`weight` of `jobs`"),
        (MM1, &["source.jobs.retry.after=2"], "`retry` of `jobs`"),
        (MM1, &["source.jobs.balk=1", "station.q.discipline=ps"], "`balk` of `jobs`"),
        (MM1, &["station.q.quantum=2"], "`quantum` at `q`"),
        (MM1, &["source.jobs.route=[{ station = 'q', join = 1 }]"], "`join`"),
        (MM1, &["source.jobs.route=[{ station = 'q', priority = 0 }]"], "`priority` of `jobs`"),
        (CLINIC, &["station.x.team.a.skills=[ill, well]"], "A skill of a team at `x`"),
    ];
    for (text, settings, subject) in cases {
        let warnings = warnings(&with(text, settings));
        assert!(warnings.starts_with(&format!("{subject} has no effect")), "{warnings}");
    }
    let paused =
        ["source.jobs.balk=1", "station.q.discipline=ps", "station.q.outages={ up = 9, down = 1 }"];
    assert_eq!(warnings(&with(MM1, &paused)), "");
}

#[test]
fn a_normal_distribution_gives_the_mean_that_results() {
    let of = |keys: &str| {
        warnings(&with(MM1, &[&format!("station.q.service={{ dist = 'normal', {keys} }}")]))
    };
    // The half-normal distribution has a mean of the root of 2/π.
    assert!(of("mean = 0, sd = 1").contains("gives a mean of 0.797885 s"));
    assert_eq!(of("mean = 5, sd = 1"), "");
    let by_period =
        ["periods.length=1", "station.q.service={ dist = 'normal', mean = [1, 2, 3], sd = 2 }"];
    assert_eq!(with(MM1, &by_period).warnings.len(), 1);
}
