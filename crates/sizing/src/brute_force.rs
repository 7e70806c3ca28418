//! The search against trying every setting, on seeded random questions.

use super::tests::{Question, queue, value};
use kendall_results::{ResultName, Status};
use kendall_validation::solve;

/// SplitMix64.
pub(super) struct Dice(pub u64);

impl Dice {
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.uniform(0.0, count as f64) as usize
    }
}

/// A model, a key, the settings to try by brute force, and results that are monotone in the key.
struct Family {
    text: String,
    key: &'static str,
    settings: Vec<f64>,
    results: &'static [&'static str],
}

fn counts(from: u32, to: u32) -> Vec<f64> {
    (from..=to).map(f64::from).collect()
}

fn hundredths(of: f64) -> Vec<f64> {
    (1..=100).map(|n| f64::from(n) * of / 100.0).collect()
}

const EXPONENTIAL: &str = "service = { dist = 'exponential', mean = 1 }";

fn family(kind: usize, dice: &mut Dice) -> Family {
    let (load, start) = (dice.uniform(0.5, 30.0), 1 + dice.below(60));
    let (text, key, settings, results): (_, _, _, &[&str]) = match kind {
        // Invalid above the capacity.
        0 => (
            queue(load, &format!("servers = {start}\ncapacity = {}", 2 + dice.below(50))),
            "station.q.servers",
            counts(1, 60),
            &["system.p_loss", "system.wait", "station.q.utilization", "system.throughput"],
        ),
        // Unstable below the load.
        1 => (
            queue(load, &format!("servers = {start}")),
            "station.q.servers",
            counts(1, 100),
            &["system.wait", "system.p_wait", "station.q.utilization", "system.wait_tail(0.1)"],
        ),
        // Invalid below the servers; loss and wait pull opposite ways.
        2 => (
            queue(dice.uniform(5.0, 8.5), &format!("servers = 8\ncapacity = {start}")),
            "station.q.capacity",
            counts(1, 100),
            &["system.p_loss", "system.wait", "system.number"],
        ),
        3 => (
            format!(
                "source.a = {{ population = {start}, think = {load} }}\n[station.q]\n{EXPONENTIAL}"
            ),
            "source.a.population",
            counts(1, 80),
            &["system.sojourn", "system.throughput", "system.number"],
        ),
        // Unstable above the servers' capacity.
        4 => (
            queue(dice.uniform(-7.0, 7.0).exp(), &format!("servers = {start}")),
            "source.a.arrivals.rate",
            hundredths(start as f64),
            &["system.wait", "system.throughput", "station.q.utilization", "system.queue"],
        ),
        // A routing probability: invalid once the probabilities sum to over 1, and maybe unstable before.
        5 => (
            queue(
                dice.uniform(0.1, 0.6),
                &format!(
                    "next = {{ q = 0.{}, b = 0.{} }}\n[station.b]\n{}",
                    dice.below(4),
                    dice.below(10),
                    EXPONENTIAL.replace("= 1", &format!("= {}", dice.uniform(0.5, 5.0)))
                ),
            ),
            "station.q.next.b",
            hundredths(1.0),
            &["system.sojourn", "station.b.throughput", "station.b.wait"],
        ),
        // Feedback: unstable, and then invalid at 1.
        6 => (
            queue(dice.uniform(0.01, 0.9), &format!("next = {{ q = 0.{} }}", dice.below(10))),
            "station.q.next.q",
            hundredths(1.0),
            &["system.sojourn", "station.q.utilization", "system.hops"],
        ),
        // Unstable below the rate of arrivals.
        _ => (
            queue(load, "servers = 2"),
            "station.q.service.rate",
            hundredths(4.0 * load),
            &["system.sojourn", "station.q.utilization", "system.number"],
        ),
    };
    Family { text, key, settings, results }
}

/// The exact values of the targets' results; `None` where the model is invalid or unstable.
fn results_at(question: &Question, setting: f64) -> Option<Vec<f64>> {
    let mut experiment = question.experiment(setting).ok()?;
    experiment.measure.quantiles.clear();
    let point = Some(solve(&experiment)).filter(|point| point.status == Status::Done)?;
    let exact = |name: ResultName| point.row(&name).unwrap().exact().expect("an exact value");
    let names = experiment.expectations.iter().map(|e| ResultName::of(&e.key, &experiment.model));
    Some(names.map(exact).collect())
}

/// Asks one random question. Returns the trials made, and whether it had an answer.
fn check(seed: u64) -> Option<(usize, bool)> {
    let dice = &mut Dice(seed);
    let Family { text, key, settings, results } = family(seed as usize % 8, dice);
    let names: Vec<&str> =
        (0..1 + dice.below(3)).map(|_| results[dice.below(results.len())]).collect();
    let targets = names.iter().map(|name| format!("{name} >= 0")).collect();
    let mut question = Question { text, key, targets };
    let table: Vec<(f64, Vec<f64>)> =
        settings.iter().filter_map(|&at| Some((at, results_at(&question, at)?))).collect();
    if table.len() < 2 {
        return None;
    }

    // Each limit is near the result at some setting: often the same for all, which leaves a narrow range.
    let shared = dice.below(table.len());
    let mut limits = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let row = if dice.below(2) == 0 { shared } else { dice.below(table.len()) };
        let limit = table[row].1[index] * dice.uniform(0.95, 1.05);
        let is_share = ["p_", "tail", "utilization"].iter().any(|word| name.contains(word));
        let limit = if is_share { limit.min(0.999) } else { limit };
        limits.push((limit.max(1e-25), dice.below(3) > 0));
    }
    question.targets = (names.iter().zip(&limits))
        .map(|(name, (limit, ceiling))| {
            format!("{name} {} {limit:e}", if *ceiling { "<=" } else { ">=" })
        })
        .collect();
    let meets = |values: &[f64]| {
        values.iter().zip(&limits).all(|(&value, &(limit, ceiling))| match ceiling {
            true => value <= limit * (1.0 + 1e-9),
            false => value >= limit * (1.0 - 1e-9),
        })
    };
    let good: Vec<f64> = table.iter().filter(|(_, row)| meets(row)).map(|&(at, _)| at).collect();

    let found = question.ask();
    let context =
        format!("seed {seed}: {question:?} gave {:?}, {:?}; {good:?} do", found.value, found.note);
    assert!(found.trials.iter().all(|trial| !trial.simulated), "{context}");
    let Some(answer) = value(&found) else {
        let all_do = found.fails.is_none() && good.len() == table.len();
        assert!(good.is_empty() || all_do, "{context}");
        return Some((found.trials.len(), false));
    };
    assert!(results_at(&question, answer).is_some_and(|row| meets(&row)), "{context}");
    let sign = if found.least { -1.0 } else { 1.0 };
    assert!(good.iter().all(|at| (at - answer) * sign <= 1e-6 * answer), "{context}");
    let is_count = found.value.as_ref().is_some_and(|value| value.is_u64());
    let beyond = answer + sign * if is_count { 1.0 } else { 1.01e-6 * answer.max(1e-9) };
    assert!(results_at(&question, beyond).is_none_or(|row| !meets(&row)), "{context}");

    // The first target says which end of the range is wanted, unless it is met to that end and beyond.
    let (first, last) = (table[0].1[0], table[table.len() - 1].1[0]);
    let wants_least = (last < first) == limits[0].1;
    let is_open = good.first() == Some(&table[0].0) || good.last() == settings.last();
    assert!(found.least == wants_least || is_open, "{context}");
    Some((found.trials.len(), true))
}

fn check_all(seeds: std::ops::Range<u64>) {
    let outcomes: Vec<(usize, bool)> = seeds.filter_map(check).collect();
    let answered = outcomes.iter().filter(|outcome| outcome.1).count();
    let mut trials: Vec<usize> = outcomes.iter().map(|outcome| outcome.0).collect();
    trials.sort_unstable();
    let (median, most) = (trials[trials.len() / 2], trials[trials.len() - 1]);
    println!(
        "{} questions, {answered} with an answer; {median} trials at the median, {most} at most",
        trials.len()
    );
    assert!((trials.len() / 2..trials.len()).contains(&answered));
    assert!(median <= 12 && most <= 70);
}

#[test]
fn the_search_agrees_with_brute_force() {
    check_all(0..160);
}

#[test]
#[ignore = "takes minutes"]
fn the_search_agrees_with_brute_force_on_many_more_questions() {
    check_all(160..4000);
}

/// P(number = k) in M/M/c rises and then falls with the load, so the target is met only in a middle range.
#[test]
fn a_narrow_peak_is_found_from_either_side() {
    for start in [0.001, 3.0, 9.0, 11.0, 39.0, 500.0] {
        let text = queue(start, "servers = 40");
        // With this many servers the number is all but Poisson, and P(10) is at most 0.12511, at 10.
        let question =
            Question::new(text, "source.a.arrivals.rate", &["system.number_prob(10) >= 0.125"]);
        let answer = value(&question.ask()).unwrap_or_else(|| panic!("nothing from {start}"));
        let poisson = (-answer).exp() * answer.powi(10) / 3_628_800.0;
        assert!((poisson - 0.125).abs() < 1e-7, "{answer} from {start}");
    }
}

/// The mean wait at `servers` FIFO servers with constant service, worked out customer by customer.
fn mean_wait(times: &[f64], servers: usize, service: f64) -> f64 {
    let mut starts: Vec<f64> = Vec::new();
    for (index, &time) in times.iter().enumerate() {
        let free = index.checked_sub(servers).map_or(0.0, |earlier| starts[earlier] + service);
        starts.push(time.max(free));
    }
    starts.iter().zip(times).map(|(start, time)| start - time).sum::<f64>() / times.len() as f64
}

/// Theory has nothing to say about a log, so here every trial is simulated.
#[test]
fn the_search_by_simulation_agrees_with_brute_force_on_random_logs() {
    for seed in 0..20 {
        let dice = &mut Dice(seed);
        let mut times: Vec<f64> = (0..60).map(|_| dice.uniform(0.0, 100.0)).collect();
        times.sort_by(f64::total_cmp);
        let (servers, service) = (1 + dice.below(12), dice.uniform(0.5, 20.0));
        let limit = dice.uniform(-4.0, 3.0).exp();
        let text = format!(
            "source.a.arrivals = {{ process = 'trace', times = {times:?} }}
             station.q = {{ servers = {servers}, service = {service} }}"
        );
        let target = format!("system.wait <= {limit}");
        let ask = |key| value(&Question::new(&text, key, &[&target]).ask());

        let least = (1..=60).find(|&servers| mean_wait(&times, servers, service) <= limit);
        assert_eq!(ask("station.q.servers"), least.map(|count| count as f64), "seed {seed}");
        let three_digits =
            (-4..1).flat_map(|power| (100..1000).map(move |n| format!("{n}e{power}")));
        let greatest = (three_digits.map(|text| text.parse().unwrap()))
            .take_while(|&service| mean_wait(&times, servers, service) <= limit)
            .last();
        assert_eq!(ask("station.q.service"), greatest, "seed {seed}");
    }
}
