//! The part of `calibrate` for rare events. It prints the table of docs/rare-events.md.

use super::{BASE, MMPP, RATE, SERVERS, SERVICE, covers, over_seeds, percent, true_value};
use kendall_model::Length;
use kendall_results::{Estimator, ResultName, Verdict};
use kendall_scenario::{Scenario, parse_result_name};
use kendall_validation::{Goal, Outcome};
use std::error::Error;

/// The least share of runs, in per cent, whose interval must cover the true value.
const PROMISE: f64 = 92.0;

const ARRIVALS: &str = "source.jobs.arrivals";
const CAPACITY: &str = "station.q.capacity";
const CONSTANT: (&str, &str) = (SERVICE, "1");
const TRAINS: (&str, &str) =
    (ARRIVALS, "{ process = 'trains', streams = 20, cells = 2, frame = 50 }");
const TANDEM: (&str, &str) = ("source.jobs.route", "['q', 'r']");
const SECOND: (&str, &str) = ("station.r", "{ service = { dist = 'exponential', mean = 1 } }");

/// A name, the changes to [`BASE`], the result that is watched, and the precision.
type Case = (&'static str, &'static [(&'static str, &'static str)], &'static str, f64);

const CASES: &[Case] = &[
    ("M/M/1 at 0.7", &[(RATE, "0.7")], "system.number_tail(76)", 0.1),
    ("M/M/1 at 0.1", &[(RATE, "0.1")], "system.sojourn_tail(25)", 0.1),
    ("M/M/1 at 0.9", &[(RATE, "0.9")], "system.wait_tail(200)", 0.2),
    ("M/D/1/45 at 0.8", &[CONSTANT, (CAPACITY, "45")], "system.p_loss", 0.1),
    (
        "M/H2/1 at 0.5",
        &[(RATE, "0.5"), (SERVICE, "{ dist = 'hyperexponential', mean = 1, cv = 2 }")],
        "system.wait_tail(140)",
        0.1,
    ),
    (
        "M/U/1/28 at 0.6",
        &[(RATE, "0.6"), (SERVICE, "{ dist = 'uniform', min = 0, max = 2 }"), (CAPACITY, "28")],
        "system.p_loss",
        0.1,
    ),
    ("M/M/4 at 0.6", &[(RATE, "2.4"), (SERVERS, "4")], "system.wait_tail(12)", 0.1),
    (
        "M/D/30/30, 8 erlangs",
        &[(RATE, "8"), CONSTANT, (SERVERS, "30"), (CAPACITY, "30")],
        "system.p_loss",
        0.1,
    ),
    (
        "E3/M/1 at 0.7",
        &[(
            ARRIVALS,
            "{ process = 'renewal', interval = { dist = 'erlang', mean = 1.43, k = 3 } }",
        )],
        "system.number_tail(36)",
        0.1,
    ),
    (
        "Batches of mean 4, at 0.4",
        &[(RATE, "0.1"), ("source.jobs.arrivals.batch", "{ dist = 'geometric', mean = 4 }")],
        "system.number_tail(120)",
        0.1,
    ),
    ("MMPP/D/1/150", &[(ARRIVALS, MMPP), CONSTANT, (CAPACITY, "150")], "system.p_loss", 0.1),
    ("Trains", &[TRAINS, CONSTANT], "system.number_tail(24)", 0.1),
    ("Trains, the wait", &[TRAINS, CONSTANT], "system.wait_tail(23)", 0.1),
    ("Trains, 23 places", &[TRAINS, CONSTANT, (CAPACITY, "23")], "system.p_loss", 0.1),
    (
        "Tandem, equal rates, at 0.4",
        &[(RATE, "0.4"), SECOND, TANDEM],
        "system.number_tail(25)",
        0.2,
    ),
    (
        "Tandem, behind a bottleneck",
        &[(RATE, "0.3"), ("station.q.service.mean", "1.4"), SECOND, TANDEM],
        "station.r.number_tail(16)",
        0.2,
    ),
    (
        "Network with feedback",
        &[
            (RATE, "0.15"),
            ("source.jobs.route", "['q']"),
            ("station.q.next", "{ r = 0.5 }"),
            ("station.r", "{ service = { dist = 'exponential', mean = 3 }, next = { q = 1 } }"),
        ],
        "system.number_tail(26)",
        0.2,
    ),
];

/// Calibrates the cases whose names, after `Rare: `, start with `only`. Says whether all keep the promise.
pub fn calibrate(seeds: u64, only: &str) -> Result<bool, Box<dyn Error>> {
    let (mut holds, mut runs, mut alarms) = (true, 0, 0);
    let chosen = CASES
        .iter()
        .filter(|case| only.is_empty() || format!("Rare: {}", case.0).starts_with(only));
    for (place, &(title, settings, result, precision)) in chosen.enumerate() {
        if place == 0 {
            println!("| Model | Result | Value | Precision | Covered | Mean over value | Visits |");
            println!("|---|---|--:|--:|--:|--:|--:|");
        }
        let mut scenario = Scenario::from_text(BASE, title, "".as_ref())?;
        let rare = [("run.rare", "true"), ("measure.quantiles", "[]"), ("run.replications", "8")];
        settings.iter().chain(&rare).try_for_each(|(key, value)| scenario.set(key, value))?;
        let mut experiment = scenario.resolve(&Default::default())?;
        let key = parse_result_name(result, &experiment)?;
        experiment.measure.include(&key);
        let name = ResultName::of(&key, &experiment.model);
        let all = over_seeds(&experiment, Length::Precision(precision), Goal::Estimate, seeds);
        let truth = true_value(&all, &name).ok_or("no run gave the result")?;
        let row = |outcome: &Outcome| outcome.point.row(&name).cloned();
        // An upper bound in place of an estimate does not cover.
        let covered = percent(&all, |outcome| {
            row(outcome).is_some_and(|row| row.estimator == Some(Estimator::Rare))
                && covers(outcome, &name, truth)
        });
        let mean = all.iter().filter_map(|outcome| row(outcome)?.simulated).sum::<f64>();
        let visits =
            all.iter().filter_map(|outcome| Some(outcome.point.run.as_ref()?.rare?.visits));
        println!(
            "| {title} | `{result}` | {truth:.1e} | {precision} | {covered:.1} % | {:.3} | {:.0e} |",
            mean / seeds as f64 / truth,
            visits.sum::<u64>() as f64 / seeds as f64
        );
        holds &= covered >= PROMISE;
        let differs = |outcome: &&Outcome| {
            outcome.point.results.iter().any(|row| row.verdict == Some(Verdict::Differs))
        };
        runs += seeds;
        alarms += all.iter().filter(differs).count();
    }
    if runs > 0 {
        println!("\nOf these {runs} runs with rare events, {alarms} had a result that differs.\n");
    }
    Ok(holds && alarms as f64 <= (super::FALSE_ALARM_RATE * runs as f64).ceil())
}
