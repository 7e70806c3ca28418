//! `run --shard` and `kendall merge`.

use crate::program::Folder;

/// Runs all the shards, and gives their names last first.
fn split(folder: &Folder, model: &str, count: usize) -> String {
    let shard = |index| {
        let name = format!("{index}-of-{count}.json");
        folder.kendall(&format!("run {model} --shard {index}/{count} --output {name}")).exits(0);
        name
    };
    (0..count).rev().map(shard).collect::<Vec<_>>().join(" ")
}

fn assert_merges(folder: &Folder, model: &str, count: usize) {
    let shards = split(folder, model, count);
    for format in ["json", "csv", "markdown", "table", "table --all"] {
        let whole = folder.kendall(&format!("run {model} --format {format}"));
        let merged = folder.kendall(&format!("merge {shards} --format {format}"));
        assert_eq!((merged.status, &merged.err), (whole.status, &whole.err), "{model}");
        assert!(!whole.out.is_empty() && merged.out == whole.out, "{model} as {format}");
    }
}

const RATES: &str = "sweep.'source.calls.arrivals.rate' = [0.3, 1.5, 0.5]";

#[test]
fn fixed_length() {
    assert_merges(&Folder::half_load(""), "s.toml --customers 500", 3);
    assert_merges(&Folder::half_load(RATES), "s.toml --customers 500 --replications 5", 2);
}

/// Their intervals need more of the model than any others.
#[test]
fn skewed_services_and_long_delays() {
    let folder = Folder::with(
        "source.a = { arrivals = { process = 'poisson', rate = 0.5 }, route = ['first', 'second'] }
         station.first = { service = { dist = 'lognormal', mean = 1, cv = 2 }, delay = 4000 }
         station.second = { service = { dist = 'pareto', mean = 0.5, shape = 4.5 }, servers = 2 }",
    );
    assert_merges(&folder, "s.toml --customers 20000 --replications 4", 2);
}

#[test]
fn many_servers_with_their_shadow() {
    let (folder, model) = (
        Folder::new(),
        "M/M/20 --arrival-rate 14 --service-rate 1 --customers 20000 --replications 8",
    );
    assert_merges(&folder, model, 2);
    assert!(folder.read("0-of-2.json").contains("\"reached\""));
}

#[test]
fn open_length() {
    assert_merges(&Folder::half_load(RATES), "s.toml --precision 0.1", 2);
}

#[test]
fn horizon() {
    assert_merges(&Folder::half_load(RATES), "s.toml --set run.horizon=40 --replications 50", 3);
}

#[test]
fn trains() {
    let trains = "N*DPT/D/1 --streams 5 --cells 3 --frame 20";
    assert_merges(&Folder::new(), &format!("{trains} --customers 600"), 3);
    assert_merges(&Folder::new(), &format!("{trains} --precision 0.1"), 2);
}

#[test]
fn variants_with_their_paired_differences() {
    let folder = Folder::half_load(
        "[variant.plain]
         [variant.heavy]
         station.desk.service = { dist = 'pareto', mean = 1, shape = 1.5 }
         [variant.impatient]
         source.calls.patience = 1
         station.desk.discipline = 'lifo'
         [variant.constant]
         source.calls.arrivals = { process = 'deterministic', interval = 2 }
         station.desk.service = 1",
    );
    assert_merges(&folder, "s.toml --customers 300 --replications 6 --set run.warmup=100", 2);
    assert_merges(&folder, "s.toml --set run.max_visits=5e4", 3);
}

#[test]
fn more_shards_than_points_or_replications() {
    assert_merges(&Folder::half_load(RATES), "s.toml --precision 0.1", 5);
    assert_merges(&Folder::half_load(""), "s.toml --customers 200 --replications 2", 4);
}

#[test]
fn a_fixed_length_shares_out_the_replications() {
    let folder = Folder::half_load("run = { customers = 500, replications = 32 }");
    split(&folder, "s.toml", 2);
    let sizes = ["0-of-2.json", "1-of-2.json"].map(|name| folder.read(name).len());
    assert!(sizes[0] < 2 * sizes[1] && sizes[1] < 2 * sizes[0], "{sizes:?}");
}

#[test]
fn the_page_is_the_same_too() {
    let folder = Folder::half_load(RATES);
    let model = "s.toml --customers 300";
    folder.kendall(&format!("run {model} --html whole.html")).exits(0);
    folder.kendall(&format!("merge {} --html merged.html", split(&folder, model, 2))).exits(0);
    assert!(folder.read("merged.html") == folder.read("whole.html"));
}

#[test]
fn missing_repeated_foreign_and_damaged_shards_are_refused() {
    let folder = Folder::half_load("run.customers = 100");
    split(&folder, "s.toml", 3);
    split(&folder, "s.toml", 2);
    let good = folder.read("1-of-2.json");
    folder.write("seed.json", folder.kendall("run s.toml --shard 1/2 --seed 2").out);
    folder.write("plain.json", folder.kendall("run s.toml --format json").out);
    folder.write("cut.json", &good[..good.len() / 2]);
    folder.write("edited.json", good.replacen("0.5", "0.6", 1));
    folder.write(
        "relabelled.json",
        folder.read("0-of-2.json").replacen("\"index\":0", "\"index\":1", 1),
    );
    folder.write("later.json", r#"{ "kendall_shard": 999, "shape": "unknown" }"#);
    folder.kendall("merge 0-of-3.json 2-of-3.json").refuses(&["missing", "1/3"]);
    for (other, phrase) in [
        ("0-of-2.json 1-of-2.json", "repeated"),
        ("1-of-3.json", "foreign"),
        ("seed.json", "foreign"),
        ("plain.json", "not a whole shard"),
        ("cut.json", "not a whole shard"),
        ("edited.json", "changed"),
        ("relabelled.json", "changed"),
        ("later.json", "later release"),
        ("absent.json", "absent.json"),
    ] {
        folder.kendall(&format!("merge 0-of-2.json {other}")).refuses(&[phrase]);
    }
}

/// The second shard of two, changed as another build would have written it, with a true checksum.
fn from_another_build(folder: &Folder, change: impl Fn(&mut serde_json::Value)) {
    let mut shard: serde_json::Value = folder.read("1-of-2.json").parse().unwrap();
    change(&mut shard);
    let checked = format!("{} 1/2 {}", shard["fingerprint"].as_str().unwrap(), shard["body"]);
    shard["checksum"] = format!("{:016x}", xxhash_rust::xxh3::xxh3_64(checked.as_bytes())).into();
    folder.write("other.json", shard.to_string());
}

#[test]
fn shards_of_builds_that_simulate_differently_never_merge() {
    let folder = Folder::half_load("run = { customers = 100, replications = 2 }");
    split(&folder, "s.toml", 2);
    let merge = || folder.kendall("merge 0-of-2.json other.json");
    from_another_build(&folder, |_| {});
    merge().exits(0);
    from_another_build(&folder, |shard| {
        let (inputs, _draws) = shard["fingerprint"].as_str().unwrap().split_once('-').unwrap();
        shard["fingerprint"] = format!("{inputs}-0123456789abcdef").into();
    });
    merge().refuses(&["different builds", "random numbers"]);
    from_another_build(&folder, |shard| {
        shard["body"]["pieces"][0]["Replications"]["warmup"] = 1.into()
    });
    merge().refuses(&["one build"]);
}

#[test]
fn a_log_is_part_of_the_run_and_is_not_needed_to_merge() {
    let folder = Folder::with(
        "source.log.arrivals = { process = 'trace', file = 'log.csv' }
         station.desk.service = 1
         run.max_visits = 1e5
         sweep.'station.desk.servers' = [1, 2]",
    );
    folder.write("log.csv", "at\n0\n0.5\n9\n");
    assert_merges(&folder, "s.toml", 2);
    folder.write("log.csv", "at\n0\n0.6\n9\n");
    folder.kendall("run s.toml --shard 1/2 --output other.json").exits(0);
    folder.kendall("merge 0-of-2.json other.json").refuses(&["foreign"]);
    std::fs::remove_file(folder.path("log.csv")).unwrap();
    folder.kendall("merge 0-of-2.json 1-of-2.json --html page.html").exits(0);
}

/// Every release must merge these. A new shard format gets a new folder, and the old ones stay.
#[test]
fn stored_shards_still_merge() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/shards/format-1");
    let merged = Folder::new()
        .kendall(&format!(r#"merge "{stored}/0.json" "{stored}/1.json" --format csv"#))
        .exits(0);
    let released = std::fs::read_to_string(format!("{stored}/merged.csv")).unwrap();
    assert_eq!(merged.out.lines().count(), released.lines().count());
    // New columns come after the old ones.
    for (line, old) in merged.out.lines().zip(released.lines()) {
        assert!(line.starts_with(&format!("{old},")), "{line}\n{old}");
    }
}
