use crate::*;
use kendall_model::{Discipline, Length};
use kendall_scenario::Knob;

#[test]
fn a_setting_takes_its_rivals_away() {
    assert_eq!(mean_service(&with(MM1, &["station.q.service.rate=240/min"])), 0.25);
    let room = with(MM1, &["station.q.capacity=5", "station.q.waiting_room=9"]);
    assert_eq!(room.model.stations[0].waiting_room, Some(9));
    let run =
        with(MM1, &["run.horizon=5", "run.customers=1e6", "run.seed=18446744073709551615"]).run;
    assert_eq!((run.length, run.seed), (Length::Customers(1_000_000), u64::MAX));
}

#[test]
fn a_setting_reaches_into_what_was_written_in_short() {
    let service =
        |settings: &[&str]| with(MM1, settings).model.stations[0].service.clone().unwrap();
    assert_shows(
        service(&["station.q.service=1", "station.q.service.mean=2"]),
        "Deterministic(2.0)",
    );
    assert_shows(
        service(&["station.q.service=3", "station.q.service.dist=exponential"]),
        "Exponential { mean: 3.0 }",
    );
    assert_shows(service(&["station.q.service.dist=deterministic"]), "Deterministic(1.0)");
    let renewal = "source.jobs.arrivals={ process = 'renewal', interval = { dist = 'erlang', mean = 1, k = 2 } }";
    let experiment = with(MM1, &[renewal, "source.jobs.arrivals.rate=0.25"]);
    assert_shows(
        experiment.model.sources[0].arrivals(),
        "Some(Renewal { interval: Erlang { mean: 4.0, k: 2 } })",
    );
}

#[test]
fn names_may_have_dots_arrows_and_quotes() {
    for name in ["10.0.0.1", "a->b", "Bob's desk", "x.service", "窗口"] {
        let text = MM1.replace("station.q", &format!("station.\"{name}\""));
        for key in [
            format!("station.{name}.discipline=LCFS"),
            format!("station.\"{name}\".discipline=lifo"),
        ] {
            assert_eq!(
                with(&text, &[&key]).model.stations[0].discipline,
                Discipline::Lifo,
                "{key}"
            );
        }
    }
}

#[test]
fn a_wrong_key_is_not_a_new_thing() {
    assert_refused(try_with(MM1, &["station.qq.service=2"]), &["no [station.qq]", "`q`"]);
    assert_refused(try_with(MM1, &["source.job.priority=2"]), &["did you mean `jobs`"]);
    assert_refused(try_with(MM1, &["station.q.servres=2"]), &["did you mean `servers`"]);
    assert_refused(try_with(MM1, &["servers=2"]), &["did you mean `station.q.servers`"]);
    assert_refused(try_with(MM1, &["station.q.service.cv=2"]), &["unknown key `cv`", "--set"]);
    assert_refused(
        try_with(MM1, &["source.jobs.route=[q]", "source.jobs.route.1=q"]),
        &["no entry 1"],
    );
}

#[test]
fn a_knob_is_in_the_unit_of_bare_numbers() {
    let settings = [
        "time_unit=min",
        "station.q.service.mean=30 s",
        "station.q.servers=2",
        "station.q.capacity=5",
    ];
    let scenario = changed(MM1, &settings).unwrap();
    for (key, integer, least, current, unit) in [
        ("station.q.servers", true, 1.0, Some(2.0), ""),
        ("station.q.waiting_room", true, 0.0, Some(3.0), ""),
        ("station.q.capacity", true, 2.0, Some(5.0), ""),
        ("station.q.service.mean", false, 1e-30, Some(0.5), "min"),
        ("station.q.service.rate", false, 1e-30, Some(2.0), "/min"),
        ("source.jobs.arrivals.rate", false, 1e-30, Some(0.5), "/min"),
        ("source.jobs.arrivals.batch", true, 1.0, None, ""),
    ] {
        let seconds = kendall_model::WrittenUnit { name: "s".into(), size: 1.0 / 60.0 };
        let written_unit = key.ends_with("mean").then_some(seconds);
        assert_eq!(
            scenario.knob(key).unwrap(),
            Knob {
                integer,
                least,
                current,
                unit: unit.into(),
                written_unit,
                by_period: false,
                needs_unit: false
            },
            "{key}"
        );
        let mut lowest = scenario.clone();
        lowest.set(key, &format!("{least:e}")).unwrap();
        assert!(resolve_all(&lowest).is_ok(), "{key}");
    }
    assert_refused(scenario.knob("station.q.service"), &["station.q.service.mean"]);
    assert_refused(scenario.knob("station.q.discipline"), &["does not hold a number"]);
}
