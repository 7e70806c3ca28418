//! The scenario reader, through its public interface.

mod behaviour;
mod bursts;
mod files;
mod fuzz;
mod invariants;
mod manual;
mod mistakes;
mod models;
mod networks;
mod notation;
mod periods;
mod results;
mod schema;
mod settings;
mod sweeps;
mod units;

use kendall_model::Experiment;
use kendall_scenario::{Result, Scenario};
use std::path::Path;

const MM1: &str = r#"
[source.jobs]
arrivals = { process = "poisson", rate = 0.5 }

[station.q]
service = { dist = "exponential", mean = 1 }
"#;

fn scenario(text: &str) -> Result<Scenario> {
    Scenario::from_text(text, "test.toml", Path::new(""))
}

/// Every point, each checked against the invariants of the model.
fn resolve_all(scenario: &Scenario) -> Result<Vec<Experiment>> {
    let points = scenario.points()?;
    points.iter().map(|point| scenario.resolve(point).inspect(invariants::assert_hold)).collect()
}

/// The scenario after settings written as `KEY=VALUE`.
fn changed(text: &str, settings: &[&str]) -> Result<Scenario> {
    let mut scenario = scenario(text)?;
    for setting in settings {
        let (key, value) = setting.split_once('=').unwrap();
        scenario.set(key, value)?;
    }
    Ok(scenario)
}

fn try_with(text: &str, settings: &[&str]) -> Result<Experiment> {
    Ok(resolve_all(&changed(text, settings)?)?.remove(0))
}

#[track_caller]
fn with(text: &str, settings: &[&str]) -> Experiment {
    match try_with(text, settings) {
        Ok(experiment) => experiment,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let Err(error) = result else { panic!("accepted, though {words:?} was expected") };
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} not all in:\n{message}");
}

#[track_caller]
fn assert_shows(value: impl std::fmt::Debug, expected: &str) {
    assert_eq!(format!("{value:?}"), expected);
}

fn mean_service(experiment: &Experiment) -> f64 {
    experiment.model.service(0, 0).unwrap().mean()
}

fn warnings(experiment: &Experiment) -> String {
    experiment.warnings.iter().map(|warning| format!("{warning}\n")).collect()
}
