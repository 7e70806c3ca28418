//! The formulas and the judgements of stability against the engine, on random mixtures of features.
//! This is what finds a formula that should have been withheld.

use crate::mixtures;
use kendall_model::{Experiment, Metric, TheoryKind};
use kendall_results::{Point, Status};
use kendall_scenario::Scenario;
use kendall_theory::Stability;
use kendall_validation::{Control, Goal, Options, simulate};

/// A simulated value may be this many half-widths of its 95 % interval from the exact one.
const MOST_HALF_WIDTHS: f64 = 3.0;

const STEADY: &str = "[measure]\nwait_tail = [0.7]\nsojourn_tail = [2.2]\nnumber_tail = [0, 1]
    number_prob = [0, 2]\nservice_level = [0.4]
    [run]\nmax_states = 0\nplain = true\ncustomers = 2000\nreplications = 16\nwarmup = 400";

/// `None` if the reader refuses the combination.
pub fn read(text: &str) -> Option<Experiment> {
    let scenario = Scenario::from_text(text, "random.toml", ".".as_ref()).ok()?;
    scenario.resolve(&scenario.points().ok()?[0]).ok()
}

pub fn simulated(experiment: &Experiment) -> Point {
    let options = Options { goal: Goal::Decide, ..Options::default() };
    simulate(experiment, options, &Control::default()).point
}

/// Checks `usual` scenarios, or `KENDALL_MODELS` of them. `check` gives the number of comparisons
/// that could have failed, and the faults. There must be `least` such comparisons for each model.
pub fn check_many(
    usual: u64,
    least: f64,
    scenario: impl Fn(u64) -> String,
    check: impl Fn(&Experiment) -> (usize, Vec<String>),
) {
    let models = std::env::var("KENDALL_MODELS").map_or(usual, |count| count.parse().unwrap());
    let (mut read_in, mut compared, mut failures) = (0, 0, Vec::new());
    for seed in 0..models {
        let text = scenario(seed);
        let Some(experiment) = read(&text) else { continue };
        let (count, faults) = check(&experiment);
        (read_in, compared) = (read_in + 1, compared + count);
        if !faults.is_empty() {
            failures.push(format!("seed {seed}:\n{text}\n{}\n", faults.join("\n")));
        }
    }
    println!("{read_in} of {models} models were read, and {compared} comparisons made");
    assert!(failures.is_empty(), "{} failed\n{}", failures.len(), failures.join("\n"));
    assert!(compared as f64 >= least * models as f64, "only {compared} comparisons");
}

fn compare_values(experiment: &Experiment) -> (usize, Vec<String>) {
    // Near a load of 1 these runs are too short to settle.
    let loads = kendall_theory::loads(&experiment.model);
    let is_near_limit = |load: f64| (0.85..1.2).contains(&load);
    if loads
        .iter()
        .any(|own| own.stability != Stability::Stable || own.load.is_some_and(is_near_limit))
    {
        return (0, Vec::new());
    }
    let point = simulated(experiment);
    if point.status != Status::Done || point.laws.iter().any(|law| !law.holds) {
        return (0, vec![format!("{:?} {:?}", point.error, point.laws)]);
    }
    let (mut close, mut faults) = (0, Vec::new());
    for row in &point.results {
        let (Some(theory), Some(value)) = (row.theory, row.simulated) else { continue };
        let is_impossible = theory == 0.0 && !row.name.metric.is_quantile();
        let Some(width) = row.half_width.or(is_impossible.then_some(0.0)) else { continue };
        // The interval of a value that rests on few events is skewed, and too short on one side.
        let noise = MOST_HALF_WIDTHS * width * if width < 0.1 * value { 1.0 } else { 2.0 };
        let agrees = match row.theory_kind {
            Some(TheoryKind::Exact) => (value - theory).abs() <= noise + 1e-6 * theory,
            Some(TheoryKind::Approximation) => {
                theory <= 2.0 * (value + noise) && value - noise <= 2.0 * theory
            }
            Some(TheoryKind::Bound) | None => continue,
        };
        close += usize::from(width < 0.05 * theory && row.name.metric != Metric::Hops);
        if !agrees {
            let name = &row.name;
            faults.push(format!(
                "{}.{}({:?}) is {value} ± {width}, not {theory} by {:?}",
                name.scope,
                name.metric.name(),
                name.at,
                row.model
            ));
        }
    }
    (close, faults)
}

#[test]
fn formulas_agree_with_the_engine_at_stations() {
    check_many(60, 3.0, |seed| mixtures::of_stations(seed, 0.45) + STEADY, compare_values);
}

#[test]
fn formulas_agree_with_the_engine_on_links() {
    check_many(15, 3.0, |seed| mixtures::of_links(seed, 0.5) + STEADY, compare_values);
}

/// A queue that is overloaded by a fifth grows in step with the time. A stable one holds far fewer.
fn compare_growth(experiment: &Experiment) -> (usize, Vec<String>) {
    let loads = kendall_theory::loads(&experiment.model);
    let load_in =
        |message: String| message.split("load is ").nth(1)?.split(',').next()?.parse::<f64>().ok();
    let is_overloaded = loads.iter().any(|own| match &own.stability {
        Stability::Unstable(overload) => {
            load_in(overload.message(&experiment.written_units)).unwrap() > 1.2
        }
        Stability::Stable | Stability::Unknown => false,
    });
    let is_stable = loads.iter().all(|own| own.stability == Stability::Stable);
    if !is_overloaded && !is_stable {
        return (0, Vec::new());
    }
    let point = simulated(experiment);
    let left = crate::row(&point, "system.unfinished").simulated.unwrap();
    let agrees = if is_stable { left < 250.0 } else { left > 50.0 };
    (1, (!agrees).then(|| format!("{left} are left, with {loads:?}")).into_iter().collect())
}

#[test]
fn queues_grow_where_theory_says_so_and_nowhere_else() {
    let run = "[run]\nmax_states = 0\nhorizon = 2000\nreplications = 2";
    check_many(
        40,
        0.4,
        |seed| mixtures::of_stations(seed, [0.7, 1.1, 1.6][seed as usize % 3]) + run,
        compare_growth,
    );
}
