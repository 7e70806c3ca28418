//! Questions with known answers, and what the search spends on them.

use super::{Search, size};
use kendall_model::Experiment;
use kendall_results::{Sizing, SizingMethod};
use kendall_scenario::{Scenario, is_strict, parse_target};
use kendall_validation::{Control, Options};

/// A scenario, the key to vary, and the targets.
#[derive(Debug)]
pub(super) struct Question {
    pub text: String,
    pub key: &'static str,
    pub targets: Vec<String>,
}

impl Question {
    pub fn new(text: impl Into<String>, key: &'static str, targets: &[&str]) -> Self {
        Self { text: text.into(), key, targets: targets.iter().map(|&t| t.into()).collect() }
    }

    fn scenario(&self) -> Scenario {
        Scenario::from_text(&self.text, "test", "".as_ref()).unwrap()
    }

    pub fn experiment(&self, setting: f64) -> Result<Experiment, String> {
        let mut scenario = self.scenario();
        scenario.set(self.key, &format!("{setting:?}")).unwrap();
        let mut experiment = scenario.resolve(&Default::default()).map_err(|e| e.to_string())?;
        for target in &self.targets {
            let target = parse_target(target, &experiment).unwrap();
            experiment.measure.include(&target.key);
            experiment.expectations.push(target);
        }
        Ok(experiment)
    }

    /// Searches from the scenario's own setting, with each experiment changed by `adjust`.
    fn ask_with(&self, adjust: impl Fn(f64, &mut Experiment)) -> Result<Sizing, String> {
        let knob = self.scenario().knob(self.key).unwrap();
        let strict: Vec<bool> = self.targets.iter().map(|target| is_strict(target)).collect();
        let build = |setting| {
            let mut experiment = self.experiment(setting)?;
            adjust(setting, &mut experiment);
            Ok(experiment)
        };
        let search = Search {
            key: self.key.into(),
            unit: knob.unit,
            written_unit: knob.written_unit,
            integer: knob.integer,
            least: knob.least,
            start: knob.current.filter(|&current| knob.integer || current > 0.0).unwrap_or(1.0),
            strict: &strict,
            build: &build,
            for_chart: false,
        };
        size(&search, Options::default(), &Control::default()).map(|found| found.sizing)
    }

    pub fn ask(&self) -> Sizing {
        self.ask_with(|_, _| {}).unwrap()
    }
}

pub(super) fn value(sizing: &Sizing) -> Option<f64> {
    sizing.value.as_ref().and_then(|value| value.as_f64())
}

fn highest_tried(sizing: &Sizing) -> f64 {
    sizing.trials.last().unwrap().setting
}

#[track_caller]
fn assert_notes(sizing: &Sizing, phrase: &str) {
    assert!(sizing.note.as_ref().is_some_and(|note| note.contains(phrase)), "{:?}", sizing.note);
}

/// Poisson arrivals at station `q`, whose service is exponential with mean 1.
pub(super) fn queue(rate: f64, more: &str) -> String {
    format!(
        "source.a.arrivals = {{ process = 'poisson', rate = {rate} }}
         source.a.route = ['q']
         [station.q]
         service = {{ dist = 'exponential', mean = 1 }}
         {more}"
    )
}

const SERVERS: &str = "station.q.servers";
const ROOM: &str = "station.q.waiting_room";
const RATE: &str = "source.a.arrivals.rate";

#[test]
fn an_answer_just_short_of_invalid_settings_is_found_from_any_start() {
    for start in [1, 26, 30, 500] {
        let text = queue(20.0, &format!("capacity = 30\nservers = {start}"));
        let found = Question::new(text, SERVERS, &["system.p_loss <= 0.012"]).ask();
        assert_eq!(value(&found), Some(27.0), "from {start}");
    }
}

#[test]
fn the_last_valid_setting_is_the_answer_if_it_meets_the_target() {
    let text = queue(0.1, "next = { q = 0.1, b = 0.3 }\n[station.b]\nservice = 0.1");
    let question = Question::new(text, "station.q.next.b", &["station.b.throughput <= 5"]);
    let found = question.ask();
    assert_eq!((value(&found), found.least), (Some(0.9), false));
    assert_notes(&found, "No greater setting is possible");
}

#[test]
fn a_strict_limit_is_missed_by_a_result_that_equals_it() {
    let servers = |target| value(&Question::new(queue(5.0, ""), SERVERS, &[target]).ask());
    assert_eq!(servers("station.q.utilization <= 0.5"), Some(10.0));
    assert_eq!(servers("station.q.utilization < 0.5"), Some(11.0));
}

#[test]
fn service_that_alone_breaks_the_target_ends_the_search() {
    for target in ["system.sojourn <= 0.5", "system.sojourn_quantile(0.99) <= 4"] {
        let found = Question::new(queue(20.0, ""), SERVERS, &[target]).ask();
        assert_notes(&found, "Service alone breaks the target");
        assert!(value(&found).is_none() && highest_tried(&found) < 150.0, "{found:?}");
    }
    let by_rate = Question::new(queue(0.5, ""), RATE, &["system.sojourn <= 0.5"]).ask();
    assert_notes(&by_rate, "Service alone breaks the target");
}

#[test]
fn a_target_barely_above_the_service_time_is_still_met() {
    let found = Question::new(queue(0.5, ""), RATE, &["system.sojourn <= 1.000001"]).ask();
    assert!((value(&found).unwrap() / 1e-6 - 1.0).abs() < 2e-3, "{found:?}");
}

#[test]
fn room_is_not_added_for_ever_to_an_overloaded_station() {
    let found =
        Question::new(queue(1.25, "waiting_room = 5"), ROOM, &["system.p_loss <= 0.1"]).ask();
    assert_notes(&found, "station `q` is overloaded");
    assert!(highest_tried(&found) < 1000.0, "{found:?}");
}

#[test]
fn conflicting_targets_are_named_as_such() {
    let targets = ["system.wait <= 0.001", "station.q.utilization >= 0.9"];
    assert_notes(&Question::new(queue(20.0, "servers = 21"), SERVERS, &targets).ask(), "conflict");
}

#[test]
fn a_target_beyond_instability_is_named_as_such() {
    let found = Question::new(queue(0.5, ""), RATE, &["system.throughput >= 2"]).ask();
    assert_notes(&found, "becomes unstable before");
}

/// M/M/1 has a sojourn of 1/(1 - ρ), and is empty for the share 1 - ρ of the time.
#[test]
fn an_answer_just_short_of_instability_is_found() {
    for target in ["system.sojourn >= 5000", "system.number_prob(0) <= 0.0002"] {
        let found = Question::new(queue(0.01, ""), RATE, &[target]).ask();
        assert_eq!((value(&found), found.least), (Some(0.9998), true), "{target}");
    }
}

/// M/M/1/K loses (1 - ρ) ρ^K / (1 - ρ^(K+1)).
fn least_room(load: f64, loss: f64) -> f64 {
    let lost = |places: i32| (1.0 - load) * load.powi(places) / (1.0 - load.powi(places + 1));
    f64::from((1..).find(|&places| lost(places) <= loss).unwrap() - 1)
}

#[test]
fn a_deep_buffer_takes_few_trials_and_none_far_beyond_the_answer() {
    let found =
        Question::new(queue(0.96, "waiting_room = 100"), ROOM, &["system.p_loss <= 1e-9"]).ask();
    let answer = least_room(0.96, 1e-9);
    assert_eq!(value(&found), Some(answer));
    assert!(found.trials.len() <= 7 && highest_tried(&found) < 1.1 * answer, "{found:?}");
}

/// Stands for a chain beyond its budget: gamma times with a cv of 1.001 have no exact theory here.
fn no_theory_above(limit: f64) -> impl Fn(f64, &mut Experiment) {
    let text = queue(1.0, "").replace("'exponential'", "'gamma', cv = 1.001");
    let unsolvable = Question::new(text, SERVERS, &[]).experiment(1.0).unwrap();
    move |setting, experiment| {
        if setting > limit {
            experiment.model.stations[0].service.clone_from(&unsolvable.model.stations[0].service);
        }
    }
}

#[test]
fn a_step_beyond_theory_is_taken_back_before_anything_is_simulated() {
    let question = Question::new(queue(20.0, "servers = 22"), SERVERS, &["system.p_wait <= 1e-12"]);
    let answer = value(&question.ask()).unwrap();
    let found = question.ask_with(no_theory_above(answer)).unwrap();
    assert_eq!((value(&found), found.method), (Some(answer), SizingMethod::Theory));
    assert!(found.trials.iter().all(|trial| !trial.simulated));
}

/// M/M/c at 3 erlangs waits 0.51 with 4 servers and 0.12 with 5.
#[test]
fn simulation_takes_over_where_theory_ends() {
    let question = Question::new(queue(3.0, ""), SERVERS, &["system.wait <= 0.25"]);
    let found = question.ask_with(no_theory_above(4.0)).unwrap();
    assert_eq!((value(&found), found.confidence), (Some(5.0), Some(0.99)));
    assert!(!found.fails.unwrap().simulated);
}

/// M/M/2 at 1 erlang loses 2.4e-12 with 36 waiting places, and half of that with 37.
#[test]
fn a_loss_too_rare_to_see_is_sampled() {
    let text = queue(1.0, "servers = 2\nwaiting_room = 30");
    let question = Question::new(text, ROOM, &["system.p_loss <= 1.7e-12"]);
    let found = question.ask_with(no_theory_above(-1.0)).unwrap();
    assert_eq!((value(&found), found.confidence), (Some(37.0), Some(0.99)));
}

#[test]
fn with_plain_averages_such_a_loss_ends_the_search_early() {
    let text = queue(1.0, "servers = 2\nwaiting_room = 30\n[run]\nmax_visits = 2e6\nplain = true");
    let question = Question::new(text, ROOM, &["system.p_loss <= 1e-12"]);
    let found = question.ask_with(no_theory_above(-1.0)).unwrap();
    assert_notes(&found, "too rare");
    let simulated = found.trials.iter().filter(|trial| trial.simulated).count();
    assert!(
        value(&found).is_none() && simulated == 1 && highest_tried(&found) < 200.0,
        "{found:?}"
    );
}

#[test]
fn theory_is_found_from_a_start_far_beyond_it() {
    let text = queue(1.0, "servers = 2\nwaiting_room = 50000\n[run]\nmax_visits = 2e6");
    let question = Question::new(text, ROOM, &["system.p_loss <= 1e-12"]);
    let answer = value(&question.ask()).unwrap();
    assert_eq!(value(&question.ask_with(no_theory_above(answer + 1.0)).unwrap()), Some(answer));
}

#[test]
fn a_deadlock_at_the_start_is_a_setting_that_fails() {
    let text = "source.cars.arrivals = { process = 'trace', times = [0, 1, 2] }
        source.cars.route = ['east', 'west', 'east']
        station.east = { service = 1, waiting_room = 0, when_full = 'block' }
        station.west = { service = 1, waiting_room = 0, when_full = 'block' }";
    let target = ["system.completed >= 3"];
    let found = Question::new(text, "station.east.waiting_room", &target).ask();
    assert!(value(&found).is_some_and(|room| room > 0.0), "{found:?}");
    assert!(found.trials[0].error.as_ref().is_some_and(|error| error.contains("deadlock")));
    let never = Question::new(text, "source.cars.priority", &target).ask_with(|_, _| {});
    assert!(never.is_err_and(|error| error.contains("deadlock")));
}

#[test]
fn no_trial_is_begun_once_the_time_is_spent() {
    let spent = |_, experiment: &mut Experiment| experiment.run.max_time = Some(0.0);
    let from = |start: u32| {
        let text = queue(20.0, &format!("servers = {start}"));
        Question::new(text, SERVERS, &["system.wait <= 0.01"]).ask_with(spent).unwrap()
    };
    let (short, ample) = (from(21), from(60));
    assert_eq!([short.trials.len(), ample.trials.len()], [1, 1]);
    assert_eq!([value(&short), value(&ample)], [None, Some(60.0)]);
    assert_notes(&short, "The time limit was reached");
    assert_notes(&ample, "a smaller setting may do too");
}
