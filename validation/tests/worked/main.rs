//! Cases small enough to work out on paper, and models without a formula set against their Markov
//! chains; then the honesty of intervals, and the limits on a run.

mod blocking;
mod bulk;
mod chains;
mod controls;
mod disciplines;
mod fair_queues;
mod forks;
mod formulas;
mod honesty;
mod limits;
mod markovian;
mod mixtures;
mod outages;
mod packets;
mod patience;
mod periods;
mod preemption;
mod retries;
mod routing;
mod shapers;
mod skew;
mod solver;
mod solver_behaviours;
mod solver_by_hand;
mod solver_periods;
mod solver_values;
mod steps;
mod teams;
mod ties;
mod worst_cases;

use kendall_results::{Point, Row, Status};
use kendall_scenario::Scenario;
use kendall_validation::{Control, Goal, Options, simulate};

fn attempt(text: &str) -> Point {
    let scenario = Scenario::from_text(text, "worked.toml", ".".as_ref()).unwrap();
    let experiment = scenario.resolve(&scenario.points().unwrap()[0]).unwrap();
    // With this goal, a replay is not followed by a run with Poisson arrivals.
    let options = Options { goal: Goal::Decide, ..Options::default() };
    simulate(&experiment, options, &Control::default()).point
}

fn run(text: &str) -> Point {
    let point = attempt(text);
    assert_eq!(point.status, Status::Done, "{:?}", point.error);
    assert!(point.laws.iter().all(|law| law.holds), "{:?}", point.laws);
    point
}

/// The result called `SCOPE.METRIC` or `SCOPE.METRIC(AT)`, and then perhaps `[PERIOD]`.
fn row<'a>(point: &'a Point, name: &str) -> &'a Row {
    let is_named = |row: &&Row| {
        let at = row.name.at.map_or(String::new(), |at| format!("({at})"));
        let period = row.name.period.map_or(String::new(), |period| format!("[{period}]"));
        format!("{}.{}{at}{period}", row.name.scope, row.name.metric.name()) == name
    };
    point.results.iter().find(is_named).unwrap_or_else(|| panic!("no result {name}"))
}

/// Runs a scenario with nothing random, and compares its results with those found on paper.
#[track_caller]
fn assert_results(text: &str, expected: &[(impl AsRef<str>, f64)]) {
    let point = run(text);
    for (name, value) in expected {
        let (name, simulated) = (name.as_ref(), row(&point, name.as_ref()).simulated);
        assert!(
            simulated.is_some_and(|simulated| (simulated - value).abs() < 1e-9),
            "{name} is {simulated:?}, not {value}, in\n{text}"
        );
    }
}

/// A source that emits at these times, with any further keys.
fn source(name: &str, times: &[f64], keys: &str) -> String {
    format!("[source.{name}]\narrivals = {{ process = 'trace', times = {times:?} }}\n{keys}\n")
}
