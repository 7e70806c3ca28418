//! Measures the error of every approximation that is shown, over seeded random models.
//!
//! `cargo run --release -p kendall-validation --example approximations [MODELS [FIRST_SEED]]` draws
//! so many models of each kind, prints the tables of docs/approximations.md, and fails if an
//! approximation is out by more than a factor of two.

mod models;
mod random;
mod reference;

use kendall_model::Metric::{self, *};
use kendall_model::{Experiment, Scope, TheoryKind};
use kendall_theory::Prediction;
use kendall_validation::in_parallel;
use random::Random;
use reference::Reference;
use std::error::Error;

const METRICS: [Metric; 8] = [Wait, Queue, Sojourn, Number, PLoss, Throughput, Utilization, Hops];

/// What one random model showed.
struct Trial {
    seed: u64,
    /// Everything that the formulas give, exact or not.
    predictions: Vec<Prediction>,
    /// The approximations among them, each with the true value.
    compared: Vec<(Prediction, Reference)>,
}

impl Trial {
    fn new(kind: usize, seed: u64) -> Self {
        let model = models::KINDS[kind].1(&mut Random::new(seed, kind as u64));
        let mut experiment = Experiment { time_unit: "s".into(), model, ..Experiment::default() };
        experiment.measure.quantiles.clear();
        // The Markov-chain solver would replace some approximations by exact values.
        experiment.run.max_states = 0;
        let predictions =
            kendall_theory::analyse_within(&experiment.model, &experiment.measure, 0).predictions;
        let approximations = predictions.iter().filter(|p| p.kind == TheoryKind::Approximation);
        let approximations: Vec<Prediction> = approximations.cloned().collect();
        let references = reference::find(&experiment, &approximations);
        Self { seed, predictions, compared: approximations.into_iter().zip(references).collect() }
    }

    fn kind_of(&self, metric: Metric) -> Option<TheoryKind> {
        let is_wanted = |p: &&Prediction| p.key.scope == Scope::System && p.key.metric == metric;
        self.predictions.iter().find(is_wanted).map(|p| p.kind)
    }
}

/// The median and the worst factor by which this metric was out, where the truth is well known.
fn errors(trials: &[Trial], metric: Metric) -> String {
    let all = trials.iter().flat_map(|trial| &trial.compared);
    let counted = all.filter(|(p, truth)| p.key.metric == metric && truth.is_precise());
    let mut factors: Vec<f64> = counted.map(|(p, truth)| truth.factor(p.value)).collect();
    factors.sort_by(f64::total_cmp);
    factors
        .last()
        .map_or(String::new(), |worst| format!("{:.2}, {worst:.2}", factors[factors.len() / 2]))
}

/// Of the models in which this metric has no exact formula, the share that show an approximation.
fn shown(trials: &[Trial], metric: Metric) -> String {
    let count = |kind| trials.iter().filter(|trial| trial.kind_of(metric) == kind).count();
    let (shown, missing) = (count(Some(TheoryKind::Approximation)), count(None));
    format!("{:.0} %", 100.0 * shown as f64 / (shown + missing).max(1) as f64)
}

fn print_tables(all: &[(&str, Vec<Trial>)]) {
    println!("| Kind of model | {} |", METRICS.map(|m| format!("`{}`", m.name())).join(" | "));
    println!("|---|{}", "--:|".repeat(METRICS.len()));
    for (name, trials) in all {
        println!("| {name} | {} |", METRICS.map(|metric| errors(trials, metric)).join(" | "));
    }
    println!(
        "\n| Kind of model | Values | Of them exact | Too noisy | `wait` shown | `sojourn` shown |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for (name, trials) in all {
        let truths = || trials.iter().flat_map(|trial| &trial.compared).map(|pair| pair.1);
        let exact = truths().filter(|truth| truth.is_exact).count();
        let noisy = truths().filter(|truth| !truth.is_precise()).count();
        let (wait, sojourn) = (shown(trials, Wait), shown(trials, Sojourn));
        println!("| {name} | {} | {exact} | {noisy} | {wait} | {sojourn} |", truths().count());
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let count: u64 = arguments.next().map_or(Ok(120), |text| text.parse())?;
    let first: u64 = arguments.next().map_or(Ok(1001), |text| text.parse())?;
    let of_kind = |kind: usize| {
        (models::KINDS[kind].0, in_parallel(first..first + count, |seed| Trial::new(kind, seed)))
    };
    let all: Vec<_> = (0..models::KINDS.len()).map(of_kind).collect();
    print_tables(&all);

    let mut misleading = 0;
    for (name, trials) in &all {
        for Trial { seed, predictions: _, compared } in trials {
            for (p, truth) in compared.iter().filter(|(p, truth)| truth.rules_out(p.value)) {
                let (scope, metric) = (p.key.scope, p.key.metric.name());
                eprintln!(
                    "{name}, seed {seed}: {scope:?} {metric} is {}, not {}",
                    truth.value, p.value
                );
                misleading += 1;
            }
        }
    }
    match misleading {
        0 => Ok(()),
        _ => {
            Err(format!("{misleading} approximations are out by more than a factor of two").into())
        }
    }
}
