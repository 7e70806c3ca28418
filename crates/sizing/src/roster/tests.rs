//! Rosters against trying every neighbour, on seeded random questions and on worked ones.

use super::size_roster;
use crate::brute_force::Dice;
use kendall_model::{Experiment, Limit};
use kendall_results::{ResultName, Sizing, SizingMethod, Status, Verdict};
use kendall_scenario::{Scenario, is_strict, parse_targets};
use kendall_validation::{Control, Options, simulate, solve};

const KEY: &str = "station.q.servers";

/// The station whose servers are sought comes first.
fn experiment(text: &str, servers: &[u32], targets: &[&str]) -> Experiment {
    let mut scenario = Scenario::from_text(text, "test", "".as_ref()).unwrap();
    scenario.set(KEY, &format!("{servers:?}")).unwrap();
    let mut experiment = scenario.resolve(&Default::default()).unwrap();
    for target in targets {
        for mut expectation in parse_targets(target, &experiment).unwrap() {
            if let Some((name, _)) = target.split_once("[*]") {
                expectation.name = format!("{name}[*]");
            }
            experiment.measure.include(&expectation.key);
            experiment.expectations.push(expectation);
        }
    }
    experiment
}

fn ask(text: &str, periods: usize, targets: &[&str]) -> Sizing {
    let strict: Vec<bool> = targets.iter().map(|target| is_strict(target)).collect();
    let experiment = experiment(text, &vec![1; periods], targets);
    let (options, control) = (Options::default(), Control::default());
    size_roster(&experiment, (KEY, 0), &strict, options, &control).unwrap().sizing
}

/// By theory, or by the one run of a model with nothing random.
fn meets(text: &str, servers: &[u32], targets: &[&str]) -> bool {
    if servers.iter().all(|&count| count == 0) {
        return false;
    }
    let mut experiment = experiment(text, servers, targets);
    experiment.measure.quantiles.retain(|&q| targets.iter().any(|t| t.contains(&format!("({q})"))));
    let point = match experiment.model.is_replay() {
        true => simulate(&experiment, Options::default(), &Control::default()).point,
        false => solve(&experiment),
    };
    point.status == Status::Done
        && experiment.expectations.iter().all(|target| {
            let row = point.row(&ResultName::of(&target.key, &experiment.model)).unwrap();
            let Limit::Range { min, max } = target.limit else { unreachable!() };
            let range = min.unwrap_or(0.0) - 1e-9..=max.unwrap_or(f64::MAX) + 1e-9;
            row.simulated.or(row.exact()).is_some_and(|value| range.contains(&value))
        })
}

fn assert_least(text: &str, periods: usize, targets: &[&str]) -> Sizing {
    let sizing = ask(text, periods, targets);
    let context = format!("{text}\n{targets:?}: {:?}, {:?}", sizing.values, sizing.note);
    let found = sizing.values.clone().unwrap_or_else(|| panic!("{context}"));
    assert!(meets(text, &found, targets), "{context}");
    assert!(sizing.roster.as_ref().unwrap().undecided.is_empty(), "{context}");
    let keeps_last = sizing.note.as_ref().is_some_and(|note| note.contains("keeps a server"));
    for period in (0..periods - usize::from(keeps_last)).filter(|&period| found[period] > 0) {
        let mut fewer = found.clone();
        fewer[period] -= 1;
        assert!(!meets(text, &fewer, targets), "period {period} can be lowered\n{context}");
    }
    sizing
}

/// A day of periods of 10, with these mean numbers of calls.
fn day(counts: &[f64], source: &str, station: &str) -> String {
    format!(
        "periods.length = 10\n[station.q]\nservice = {{ dist = 'exponential', mean = 2 }}\n{station}\n\
         [source.calls]\narrivals = {{ process = 'poisson', count = {counts:?} }}\n{source}\n"
    )
}

/// Periods of 10, with jobs at these times.
fn log(periods: usize, times: &[f64], service: f64) -> String {
    format!(
        "periods = {{ length = 10, count = {periods} }}\nstation.q.service = {service}\n\
         source.jobs.arrivals = {{ process = 'trace', times = {times:?} }}\n"
    )
}

const PATIENCE: &str = "patience = { dist = 'exponential', mean = 3 }";

#[test]
fn no_period_of_an_exact_roster_can_be_lowered() {
    const TARGETS: [&[&str]; 8] = [
        &["station.q.service_level(0.5)[*] >= 0.8"],
        &["system.wait[*] <= 0.4"],
        &["station.q.service_level(0.5) >= 0.7"],
        &["station.q.p_wait[1] <= 0.2"],
        &["system.service_level(4)[*] >= 0.95", "station.q.queue <= 0.1"],
        &["station.q.queue[*] <= 0.5"],
        &["system.wait_tail(1) <= 0.1", "station.q.p_wait[*] <= 0.6"],
        &["station.q.service_level(12)[*] >= 0.6"],
    ];
    let mut dice = Dice(17);
    for case in 0..24 {
        let mut counts: Vec<f64> = (0..4).map(|_| dice.uniform(1.0, 20.0).round()).collect();
        if case % 2 == 0 {
            counts[[0, 2, 3][dice.below(3)]] = 0.0;
        }
        let source = if case % 3 == 0 && case % 8 != 7 { PATIENCE } else { "" };
        let mut text = day(&counts, source, "");
        if case % 5 == 0 {
            text = format!("periods.repeat = true\n{}", day(&counts, source, "waiting_room = 30"));
        }
        let sizing = assert_least(&text, 4, TARGETS[case % TARGETS.len()]);
        assert_eq!((sizing.method, sizing.confidence), (SizingMethod::Theory, None), "{text}");
    }
}

#[test]
fn no_period_of_a_roster_for_a_log_can_be_lowered() {
    const TARGETS: [&str; 4] = [
        "system.service_level(1)[*] >= 0.9",
        "system.wait[*] <= 2",
        "system.service_level(3) >= 0.8",
        "system.sojourn_tail(14)[*] <= 0",
    ];
    let mut dice = Dice(3);
    for case in 0..12 {
        let periods = if case < 8 { 5 } else { 14 };
        let time = |_| (8.0 * dice.uniform(0.0, 10.0 * periods as f64 - 1.0)).round() / 8.0;
        let mut times: Vec<f64> = (0..4 * periods).map(time).collect();
        times.sort_by(f64::total_cmp);
        let text = log(periods, &times, dice.uniform(2.0, 12.0).round());
        let sizing = assert_least(&text, periods, &[TARGETS[case % TARGETS.len()]]);
        assert_eq!((sizing.method, sizing.confidence), (SizingMethod::Simulation, None));
    }
}

#[test]
fn a_period_without_calls_gets_servers_only_if_they_are_needed() {
    let values = |times: &[f64]| {
        ask(&log(3, times, 2.0), 3, &["system.service_level(2)[*] >= 1"]).values.unwrap()
    };
    assert_eq!(values(&[1.0, 1.0, 25.0]), [1, 0, 1]);
    // Two of the six start at 9, and the other four must by 11. Four more in either period would do.
    let late = values(&[9.0; 6]);
    assert_eq!((late[0] + late[1], late[2]), (6, 0));
}

#[test]
fn a_burst_gets_more_servers_than_its_load_suggests() {
    let found = ask(&log(2, &[5.0; 300], 0.01), 2, &["system.p_wait[*] <= 0"]);
    assert_eq!(found.values.unwrap(), [300, 0]);
}

#[test]
fn a_mean_wait_is_not_met_by_leaving_customers_unserved() {
    let found = ask(&log(2, &[1.0, 9.0, 9.0, 9.0], 1.0), 2, &["system.wait <= 1"]);
    assert_eq!(found.values.unwrap(), [1, 1]);
    assert!(found.note.unwrap().contains("keeps a server"));
}

#[test]
fn a_simulated_roster_meets_the_exact_targets() {
    let (text, targets) = (day(&[8.0, 25.0, 0.0, 12.0], PATIENCE, ""), ["system.p_wait[*] <= 0.3"]);
    let found =
        ask(&format!("run = {{ max_states = 0, max_visits = 1_000_000 }}\n{text}"), 4, &targets);
    assert_eq!((found.method, found.confidence), (SizingMethod::Simulation, Some(0.99)));
    let (values, undecided) = (found.values.unwrap(), found.roster.unwrap().undecided);
    assert!(meets(&text, &values, &targets));
    for period in (0..4).filter(|period| values[*period] > 0 && !undecided.contains(period)) {
        let mut fewer = values.clone();
        fewer[period] -= 1;
        assert!(!meets(&text, &fewer, &targets), "{values:?}");
    }
    assert!(undecided.len() < 3, "{undecided:?}");
}

#[test]
fn each_reason_for_no_roster_is_given() {
    let text = log(2, &[1.0, 1.0, 1.0, 12.0], 2.0);
    for (targets, reason) in [
        (&["system.sojourn[*] <= 1"][..], "More servers cannot help"),
        (&["station.q.utilization[*] >= 0.9"], "none of them asks for more servers"),
        (&["system.wait[*] <= 0", "station.q.utilization[0] >= 0.5"], "The targets conflict"),
    ] {
        let found = ask(&text, 2, targets);
        assert_eq!(found.values, None);
        assert!(found.note.as_ref().unwrap().contains(reason), "{:?}", found.note);
    }
    let both = ["system.wait[*] <= 0", "station.q.utilization[0] >= 0.2"];
    assert_eq!(ask(&text, 2, &both).values.unwrap(), [3, 1]);
    let mut hurried = experiment(&text, &[1, 1], &both);
    hurried.run.max_time = Some(0.0);
    let (options, control) = (Options::default(), Control::default());
    let hurried = size_roster(&hurried, (KEY, 0), &[false; 2], options, &control).unwrap().sizing;
    assert!(hurried.values.is_none() && hurried.note.unwrap().contains("time limit"));
}

/// 200 calls an hour of 3 minutes each need 14 agents for 80 % in 20 s.
#[test]
fn erlang_c_is_compared_only_where_it_speaks() {
    let text = |source| {
        format!(
            "time_unit = 'min'\nperiods.length = 30\nstation.q.service = {{ dist = 'exponential', mean = 3 }}\n\
             [source.calls]\narrivals = {{ process = 'poisson', count = [100, 0] }}\n{source}"
        )
    };
    let comparison = |source, target| ask(&text(source), 2, &[target]).roster.unwrap().erlang_c;
    let erlang_c = comparison(PATIENCE, "system.service_level(20 s)[*] >= 0.8").unwrap();
    assert_eq!(erlang_c.staffing.servers, [14, 0]);
    assert_eq!(erlang_c.staffing.targets[0].periods[0].unwrap().verdict, Some(Verdict::Agrees));
    assert!(erlang_c.ignores.iter().any(|phrase| phrase.contains("give up")));
    assert_eq!(comparison(PATIENCE, "system.p_abandon[*] <= 0.05"), None);
    assert_eq!(comparison("", "system.wait[0] <= 1"), None);
}
