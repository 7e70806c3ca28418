//! Measures how often intervals cover the true value, and how often the gate raises a false alarm.
//!
//! `cargo run --release -p kendall-validation --example calibrate [SEEDS [MODEL]]` prints the
//! table of docs/trust.md, and fails if a rate is outside its promise. `MODEL` picks the model of that
//! name or, if there is none, those whose names contain it.
//! `Rare:` picks those of docs/rare-events.md.

mod rare_calibration;

use kendall_model::{Experiment, Length};
use kendall_results::{GateOutcome, ResultName, Row, Verdict};
use kendall_scenario::{Scenario, parse_result_name};
use kendall_validation::{
    Control, FALSE_ALARM_RATE, Goal, Options, Outcome, in_parallel, simulate,
};
use std::error::Error;

const BASE: &str = r#"
    source.jobs.arrivals = { process = "poisson", rate = 0.8 }
    station.q.service = { dist = "exponential", mean = 1 }
"#;
const RATE: &str = "source.jobs.arrivals.rate";
const SERVICE: &str = "station.q.service";
const SERVERS: &str = "station.q.servers";
const LOGNORMAL_2: (&str, &str) = (SERVICE, "{ dist = 'lognormal', mean = 1, cv = 2 }");
const LOGNORMAL_4: (&str, &str) = (SERVICE, "{ dist = 'lognormal', mean = 1, cv = 4 }");
const TRAINS: (&str, &str) =
    ("source.jobs.arrivals", "{ process = 'trains', streams = 10, cells = 4, frame = 50 }");
const MMPP: &str = "{ process = 'mmpp', rates = [1.5, 0.3], switching = [[0, 0.1], [0.05, 0]] }";
const SLOW_MMPP: &str =
    "{ process = 'mmpp', rates = [1.1, 0.3], switching = [[0, 0.01], [0.005, 0]] }";
const ERLANG_GAPS: &str =
    "{ process = 'renewal', interval = { dist = 'erlang', k = 2, mean = 0.0625 } }";

const DAY: (&str, &str) = ("periods", "{ length = 10 }");
const CYCLE: (&str, &str) = ("periods", "{ length = 10, repeat = true }");
const RUSH: (&str, &str) = (RATE, "[1, 4, 2, 0.5]");
const SHIFTS: (&str, &str) = (SERVERS, "[2, 3, 3, 2]");

/// Far too few customers for most of the models.
const SHORT: u64 = 1000;
/// What stands for that where a replication is a day.
const SHORT_DAYS: u32 = 30;

/// A model as changes to [`BASE`], the result that is watched, and two lengths of run.
struct Case {
    name: &'static str,
    settings: &'static [(&'static str, &'static str)],
    result: &'static str,
    /// In each replication; or the number of days, where a replication is a day.
    customers: u64,
    precision: f64,
    /// Whether the gate is tried on it too, which takes long runs.
    gated: bool,
}

const fn case(
    name: &'static str,
    settings: &'static [(&'static str, &'static str)],
    result: &'static str,
    customers: u64,
    precision: f64,
) -> Case {
    Case { name, settings, result, customers, precision, gated: false }
}

const CASES: &[Case] = &[
    Case { gated: true, ..case("M/M/1 at 0.5", &[(RATE, "0.5")], "system.wait", 5_000, 0.01) },
    case("M/M/1 at 0.9", &[(RATE, "0.9")], "system.wait", 20_000, 0.02),
    case("M/M/1 at 0.98", &[(RATE, "0.98")], "system.wait", 200_000, 0.05),
    case("M/D/1 at 0.8", &[(SERVICE, "1")], "system.wait", 10_000, 0.02),
    Case {
        gated: true,
        ..case(
            "Erlang B",
            &[(RATE, "8"), (SERVERS, "10"), ("station.q.waiting_room", "0")],
            "system.p_loss",
            5_000,
            0.01,
        )
    },
    case(
        "Erlang C, 1,000 servers",
        &[(RATE, "970"), (SERVERS, "1000")],
        "system.wait",
        50_000,
        0.2,
    ),
    case("Shadow: M/M/100 at 0.8", &[(RATE, "80"), (SERVERS, "100")], "system.p_wait", 20_000, 0.1),
    case("Shadow: M/M/10 at 0.8", &[(RATE, "8"), (SERVERS, "10")], "system.wait", 10_000, 0.01),
    case(
        "Shadow: M/D/20 at 0.7",
        &[(RATE, "14"), (SERVERS, "20"), (SERVICE, "1")],
        "system.wait",
        10_000,
        0.02,
    ),
    case(
        "Shadow: uniform service, 20 servers at 0.7",
        &[(RATE, "14"), (SERVERS, "20"), (SERVICE, "{ dist = 'uniform', min = 0, max = 2 }")],
        "system.wait",
        10_000,
        0.05,
    ),
    case("Shadow: M/M/2 at 0.015", &[(RATE, "0.03"), (SERVERS, "2")], "system.wait", 20_000, 0.05),
    case(
        "Shadow: M/D/2 at 0.03",
        &[(RATE, "0.06"), (SERVERS, "2"), (SERVICE, "1")],
        "system.wait",
        20_000,
        0.05,
    ),
    case(
        "Shadow: E2/M/20 at 0.8",
        &[("source.jobs.arrivals", ERLANG_GAPS), (SERVERS, "20")],
        "system.wait_quantile(0.95)",
        10_000,
        0.02,
    ),
    case(
        "Batches",
        &[(RATE, "0.2"), ("source.jobs.arrivals.batch", "{ dist = 'geometric', mean = 4 }")],
        "system.wait",
        20_000,
        0.02,
    ),
    case("MMPP/M/1", &[("source.jobs.arrivals", MMPP)], "system.wait", 20_000, 0.02),
    case(
        "MMPP/M/1 with slow phases",
        &[("source.jobs.arrivals", SLOW_MMPP)],
        "system.wait",
        100_000,
        0.05,
    ),
    case(
        "MMPP/D/1/6",
        &[("source.jobs.arrivals", MMPP), (SERVICE, "1"), ("station.q.waiting_room", "5")],
        "system.p_loss",
        10_000,
        0.02,
    ),
    case("Trains", &[TRAINS, (SERVICE, "1")], "system.number", 5_000, 0.01),
    case(
        "Jackson network",
        &[
            (RATE, "0.4"),
            ("source.jobs.route", "['q']"),
            ("station.q.next", "{ disk = 0.5 }"),
            (
                "station.disk",
                "{ service = { dist = 'exponential', mean = 1.5 }, next = { q = 1 } }",
            ),
        ],
        "system.sojourn",
        10_000,
        0.02,
    ),
    case("99th percentile, M/M/1 at 0.8", &[], "system.sojourn_quantile(0.99)", 20_000, 0.02),
    case(
        "Skewed: lognormal, cv 2, at 0.5",
        &[(RATE, "0.5"), LOGNORMAL_2],
        "system.wait",
        10_000,
        0.05,
    ),
    case(
        "Skewed: lognormal, cv 4, at 0.5, budget 1e7",
        &[(RATE, "0.5"), LOGNORMAL_4, ("run.max_visits", "1e7")],
        "system.wait",
        100_000,
        0.05,
    ),
    case(
        "Skewed: lognormal, cv 2, 2 servers at 0.8",
        &[(RATE, "1.6"), (SERVERS, "2"), LOGNORMAL_2],
        "system.wait",
        20_000,
        0.1,
    ),
    case(
        "Skewed: lognormal, cv 2, 10 servers at 0.8",
        &[(RATE, "8"), (SERVERS, "10"), LOGNORMAL_2],
        "system.wait",
        20_000,
        0.05,
    ),
    case(
        "Skewed: Weibull, shape 0.4, at 0.5",
        &[(RATE, "0.5"), (SERVICE, "{ dist = 'weibull', mean = 1, shape = 0.4 }")],
        "system.wait",
        10_000,
        0.1,
    ),
    case(
        "Skewed: H2, cv 4, at 0.5",
        &[(RATE, "0.5"), (SERVICE, "{ dist = 'hyperexponential', mean = 1, cv = 4 }")],
        "system.wait",
        10_000,
        0.05,
    ),
    case(
        "Skewed: 99th percentile, lognormal, cv 2",
        &[(RATE, "0.5"), LOGNORMAL_2],
        "system.sojourn_quantile(0.99)",
        10_000,
        0.1,
    ),
    case(
        "Rare work: one service in 10,000 is 20 times as long",
        &[
            (RATE, "0.5"),
            (SERVICE, "{ dist = 'discrete', values = [1, 20], probs = [0.9999, 0.0001] }"),
        ],
        "system.wait",
        20_000,
        0.01,
    ),
    case("M/M/1 at 0.9, a short run", &[(RATE, "0.9")], "system.wait", 6_000, 0.1),
    case("Periods: a day's peak", &[DAY, RUSH, SHIFTS], "system.wait[1]", 200, 0.02),
    case("Periods: a day's lull", &[DAY, RUSH, SHIFTS], "station.q.utilization[3]", 200, 0.02),
    case(
        "Periods: a day with lognormal service, cv 2",
        &[DAY, RUSH, SHIFTS, LOGNORMAL_2],
        "system.wait[2]",
        2000,
        0.05,
    ),
    case("Periods: a cycle", &[CYCLE, RUSH, SHIFTS], "system.wait[2]", 5_000, 0.02),
    case(
        "Delay: infinite servers, 1,000 busy",
        &[(RATE, "1000"), (SERVERS, "infinite")],
        "system.sojourn",
        5_000,
        0.01,
    ),
    case(
        "Delay: a link with 2,000 in flight",
        &[(RATE, "0.5"), ("station.q.delay", "4000")],
        "system.number",
        5_000,
        0.02,
    ),
];

fn over_seeds(experiment: &Experiment, length: Length, goal: Goal, seeds: u64) -> Vec<Outcome> {
    let run = |seed| {
        let mut experiment = experiment.clone();
        (experiment.run.seed, experiment.run.length) = (seed, length);
        if let Length::Customers(count) = length
            && experiment.model.is_one_day()
        {
            let days = if count == SHORT { SHORT_DAYS } else { count as u32 };
            (experiment.run.replications, experiment.run.length) = (Some(days), Length::Automatic);
        }
        simulate(&experiment, Options { goal, ..Options::default() }, &Control::default())
    };
    in_parallel(1..=seeds, run)
}

/// The exact value or, where there is none, the mean of all these runs. Its error is then that of
/// one run over the root of their number, which hardly affects the rate of coverage.
fn true_value(outcomes: &[Outcome], name: &ResultName) -> Option<f64> {
    let rows = || outcomes.iter().filter_map(|outcome| outcome.point.row(name));
    let mean = rows().filter_map(|row| row.simulated).sum::<f64>() / rows().count() as f64;
    Some(rows().next()?.exact().unwrap_or(mean))
}

/// A run whose interval was withheld does not cover.
fn covers(outcome: &Outcome, name: &ResultName, truth: f64) -> bool {
    let within = |row: &Row| Some((row.simulated? - truth).abs() <= row.half_width?);
    outcome.point.row(name).and_then(within) == Some(true)
}

fn percent(outcomes: &[Outcome], holds: impl Fn(&Outcome) -> bool) -> f64 {
    100.0 * outcomes.iter().filter(|outcome| holds(outcome)).count() as f64 / outcomes.len() as f64
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let seeds: u64 = arguments.next().map_or(Ok(1500), |text| text.parse())?;
    let only = arguments.next().unwrap_or_default();
    let mut in_range = rare_calibration::calibrate(seeds, &only)?;
    if !CASES.iter().any(|case| case.name.contains(&only)) {
        return in_range.then_some(()).ok_or("a rate is outside its promise".into());
    }
    let (mut runs, mut alarms, mut gates) = (0, 0, Vec::new());
    println!(
        "| Model | Seeds | Result | Customers | Covered | Precision | Covered | {SHORT} customers: covered or warned |"
    );
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    let is_name = CASES.iter().any(|case| case.name == only);
    for case in
        CASES.iter().filter(|case| case.name == only || !is_name && case.name.contains(&only))
    {
        let mut scenario = Scenario::from_text(BASE, case.name, "".as_ref())?;
        case.settings.iter().try_for_each(|(key, value)| scenario.set(key, value))?;
        let experiment = scenario.resolve(&Default::default())?;
        let name = ResultName::of(&parse_result_name(case.result, &experiment)?, &experiment.model);
        let lengths = [
            Length::Customers(case.customers),
            Length::Precision(case.precision),
            Length::Customers(SHORT),
        ];
        let all = lengths.map(|length| over_seeds(&experiment, length, Goal::Estimate, seeds));
        let truth = true_value(&all[0], &name).ok_or("no run gave the result")?;
        let [fixed, precise] = [&all[0], &all[1]]
            .map(|outcomes| percent(outcomes, |outcome| covers(outcome, &name, truth)));
        let short = percent(&all[2], |outcome| {
            covers(outcome, &name, truth) || !outcome.point.warnings.is_empty()
        });
        let Case { name, result, customers, precision, .. } = case;
        println!(
            "| {name} | {seeds} | `{result}` | {customers} | {fixed:.1} % | {precision} | {precise:.1} % | {short:.1} % |"
        );
        in_range &=
            [fixed, precise].iter().all(|rate| (93.0..=97.0).contains(rate)) && short >= 93.0;
        let differs = |outcome: &&Outcome| {
            outcome.point.results.iter().any(|row| row.verdict == Some(Verdict::Differs))
        };
        (runs, alarms) = (runs + 3 * seeds, alarms + all.iter().flatten().filter(differs).count());
        if case.gated {
            gates.extend(
                over_seeds(&experiment, Length::Automatic, Goal::Decide, seeds)
                    .into_iter()
                    .map(|outcome| outcome.gate),
            );
        }
    }
    let count = |class| gates.iter().filter(|&&gate| gate == Some(class)).count();
    let (failed, undecided) = (count(GateOutcome::Failed), count(GateOutcome::Undecided));
    println!("\nOf these {runs} runs, {alarms} had a result that differs.");
    println!(
        "Of {} runs of the gate, {failed} failed and {undecided} were undecided.",
        gates.len()
    );
    let rare = |alarms: usize, runs: f64| alarms as f64 <= (FALSE_ALARM_RATE * runs).ceil();
    match in_range && rare(alarms, runs as f64) && rare(failed, gates.len() as f64) {
        true => Ok(()),
        false => {
            Err("a rate is outside its promise; with fewer than 1,500 seeds that can be chance"
                .into())
        }
    }
}
