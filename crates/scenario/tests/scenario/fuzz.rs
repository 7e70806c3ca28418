//! Seeded fuzzing: whatever is typed gives a sound model or a message, and never a panic.
//! `KENDALL_FUZZ=100` makes each run a hundred times as long.

use crate::*;
use kendall_scenario::{looks_like_notation, parse_target};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use serde_json::Value;
use std::sync::LazyLock;

pub fn seeded(cases: u32) -> ProptestConfig {
    let factor = std::env::var("KENDALL_FUZZ").map_or(1, |factor| factor.parse().unwrap());
    let (rng_seed, failure_persistence) = (RngSeed::Fixed(1), None);
    ProptestConfig { cases: cases * factor, rng_seed, failure_persistence, ..Default::default() }
}

const EXOTIC: &str = r#"
[source.a]
arrivals = { process = "map", d = [[[-2, 1], [1, -3]], [[1, 0], [1, 1]]], batch = { dist = "geometric", mean = 2 } }
route = ["x"]
patience = { dist = "sum", of = [1, { dist = "weibull", mean = 1, shape = 2 }] }
[source.b]
population = 3
route = ["y"]
at.y.service = { dist = "hyperexponential", mean = 1, cv = 2 }
[source.c]
arrivals = { process = "mmpp", rates = [1, 0], switching = [[0, 1], [1, 0]] }
route = ["z", "x"]
[station.x]
service = { dist = "phase_type", initial = [1, 0], generator = [[-1, 1], [1, -2]] }
next = { y = 0.5, x = 0.25 }
[station.y]
service = { dist = "triangular", min = 0, mode = 1, max = 2 }
capacity = 3
when_full = "block"
[station.z]
service = { dist = "discrete", values = [1, 2], probs = [0.5, 0.5] }
serves = 2
"#;

static SEEDS: LazyLock<Vec<String>> = LazyLock::new(|| {
    [manual::examples(), [EXOTIC, MM1, behaviour::CLINIC, bursts::SHAPED].map(String::from).into()]
        .concat()
});

static KEYS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut keys = ["0", "x", "y", "", "\"", "A->B"].map(String::from).to_vec();
    manual::keys(&kendall_scenario::schema(), &mut keys);
    keys
});

fn words(list: &'static str) -> impl Strategy<Value = &'static str> {
    select(list.split('|').collect::<Vec<_>>())
}

fn joined(list: &'static str, most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(words(list), 1..=most).prop_map(|words| words.concat())
}

fn value() -> impl Strategy<Value = &'static str> {
    words(
        "wfq|drr|normal|on_off|1 kB|1 Mbit/s|{ rate = 1, burst = 1 }|{ up = 1, down = 1 }|{ after = 1 }|{ a = {} }|{ fork = ['x', 'y'] }|\
         0|0|1|1|2|3|-1|-2|0.5|1e-30|1e30|-1e30|1e-31|1e300|nan|inf|-0.0|1e7|0.999999999|4294967296|1000|0.05|\
         true|x|y|z|A|ps|srpt|block|priority|infinite|redrawn|trace|sum|gamma|pareto|poisson|renewal|ns|yr|1 ms|5 %|\
         []|[0]|[1, 2]|[x, y]|[[0]]|[[], []]|{}|{ x = 1 }|{ y = 1 }|{ from = 0, to = 2 }|{ max = 1 }|''|'é\t😀'|\
         { dist = 'trace', values = [0] }|{ dist = 'trace', column = 'c' }|{ process = 'trace', times = [0] }",
    )
}

fn dotted_keys(value: &Value, prefix: &str, found: &mut Vec<String>) {
    let entries = value.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value));
    let items = value
        .as_array()
        .into_iter()
        .flatten()
        .zip(0..)
        .map(|(item, i): (_, u32)| (i.to_string(), item));
    for (key, value) in entries.chain(items) {
        found.push(format!("{prefix}{key}"));
        dotted_keys(value, &format!("{prefix}{key}."), found);
    }
}

/// Puts a scenario to every use. What resolves must be sound, and survive being written out.
fn exercise(scenario: Result<Scenario>) {
    let outcome = scenario.and_then(|scenario| {
        let written = scenario.to_toml();
        let count = resolve_all(&scenario)?.len();
        let copy = crate::scenario(&written).and_then(|copy| resolve_all(&copy));
        match copy {
            Ok(copy) => assert_eq!(copy.len(), count),
            // Only on the command line is this forgiven.
            Err(error) => assert!(error.to_string().contains("`precision`"), "{error}"),
        }
        scenario.presentation()
    });
    assert!(outcome.is_ok() || outcome.is_err_and(|error| error.to_string().len() > 10));
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn settings(seed: Index, changes in prop::collection::vec((any::<[Index; 2]>(), 0..8, value()), 1..4)) {
        let mut scenario = scenario(seed.get::<String>(&SEEDS)).unwrap();
        for ([place, key], how, value) in changes {
            let mut found = Vec::new();
            dotted_keys(&scenario.to_json(), "", &mut found);
            let place: &String = place.get(&found);
            let (key, value) = match how {
                0 | 1 => (format!("{place}.{}", key.get::<String>(&KEYS)), value.into()),
                2 => (format!("sweep.{place}"), format!("[{value}, 1]")),
                3 => (format!("variant.v.{place}"), value.into()),
                _ => (place.clone(), value.into()),
            };
            assert!(scenario.knob(&key).ok().is_none_or(|knob| knob.least.is_finite()));
            if let Err(error) = scenario.set(&key, &value) {
                exercise(Err(error));
                return Ok(());
            }
        }
        exercise(Ok(scenario));
    }

    #[test]
    fn edited_text(seed: Index, edits in prop::collection::vec((any::<Index>(), 0..12usize, words("||\n|\r\n|\"|'|[|]|{|}|.|,|=|0|-|e9|“|\t|é|😀|\u{0}|\u{301}|\\")), 1..4)) {
        let mut text = seed.get::<String>(&SEEDS).clone();
        for (at, length, insert) in edits {
            let start = text.floor_char_boundary(at.index(text.len()));
            text.replace_range(start..text.floor_char_boundary(start + length / 2), &insert.repeat(if length == 11 { 70 } else { 1 }));
        }
        exercise(scenario(&text));
    }

    #[test]
    fn quantities(number in joined("1|0|.|e|-|+|_|,|9|e308| ", 4), unit in joined("/| |per |k|M|m|i|b|B|ps|bit|s|Hz|µ|İ|%|0|2|min|packets", 5)) {
        let text = format!("'{number}{unit}'");
        for key in ["station.q.service", "source.jobs.arrivals.rate", "run.tolerance"] {
            exercise(changed(MM1, &[&format!("{key}={text}")]));
        }
    }

    #[test]
    fn notation(
        fields in prop::collection::vec(words("M|M|M|D|G|H2|E2|E0|E99999999999|N*DPT|0*D|M^X|M[0]|M^|^|1|1|2|0|c|K|inf|∞|ps|srpt|1+D|+||ß|18446744073709551615"), 2..7),
        flags in prop::collection::vec((words("arrival-rate|service-time|service-rate|cv|batch|think|patience|servers|frame|time-unit|vary"), value()), 0..3),
    ) {
        let text = fields.join("/");
        let flags: String = flags.iter().map(|(flag, value)| format!(" --{flag} {value}")).collect();
        let scenario = notation::expand(&format!("{text} --arrival-rate 1 --service-time 1{flags}"));
        prop_assert!(looks_like_notation(&text) || scenario.is_err());
        exercise(scenario);
    }

    #[test]
    fn targets(name in joined("system.|station.q.|wait|wait_tail|number_prob|wait_quantile|(|)|(1)|(0.5)|1 ms|.|\"|->|é", 5), rest in joined("<=|<|>|≥|=|1|0.5|%| s|-|nan", 3)) {
        match parse_target(&format!("{name}{rest}"), &with(MM1, &[])) {
            Ok(target) => prop_assert_eq!(target.key.at.is_some(), target.key.metric.argument().is_some()),
            Err(error) => prop_assert!(error.to_string().contains("--target")),
        }
    }
}
