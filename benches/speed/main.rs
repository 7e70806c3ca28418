//! `cargo bench -p kendall-benches [-- FILTER]`. An element of throughput is one station visit.
//!
//! A simulation is timed from the resolved scenario to the judged results, on one thread.

mod workload;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use kendall_model::Experiment;
use kendall_results::{EngineKind, RunSummary};
use kendall_validation::{Control, Engine, Options, simulate, solve};
use std::hint::black_box;

const FIFO: [&str; 3] = ["mm1", "mm10", "tandem5"];

/// Enough for the work done once in a run to be small beside that done for each visit.
const VISITS: u64 = 10_000_000;

fn run(experiment: &Experiment, kind: EngineKind) -> RunSummary {
    let engine = if kind == EngineKind::Fast { Engine::Auto } else { Engine::Event };
    let options = Options { engine, ..Options::default() };
    let point = simulate(experiment, options, &Control::default()).point;
    assert_eq!(point.error, None);
    let summary = point.run.expect("a simulated point has a run");
    assert_eq!(summary.engine, kind, "another engine ran than the one to be measured");
    summary
}

fn visits_per_second(criterion: &mut Criterion, group: &str, kind: EngineKind, names: &[&str]) {
    let one_thread = rayon_core::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    for &name in names {
        let experiment = workload::lasting(name, VISITS);
        let once = || one_thread.install(|| run(&experiment, kind));
        // The seed is fixed, so every run makes as many visits as this one.
        group.throughput(Throughput::Elements(once().visits));
        group.bench_function(name, |bencher| bencher.iter(once));
    }
    group.finish();
}

fn simulation(criterion: &mut Criterion) {
    let disciplines = ["ps", "srpt", "priority", "preemptive_priority"];
    visits_per_second(criterion, "fast", EngineKind::Fast, &FIFO);
    visits_per_second(criterion, "event", EngineKind::Event, &FIFO);
    visits_per_second(criterion, "discipline", EngineKind::Event, &disciplines);
    visits_per_second(criterion, "network", EngineKind::Event, &[workload::RING]);
}

fn theory(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solve");
    group.sample_size(20);
    for name in ["mm10", "mm10000", "trains", workload::RING] {
        let experiment = workload::experiment(name);
        let point = solve(&experiment);
        assert!(point.error.is_none() && !point.results.is_empty(), "{name} has no theory");
        group.bench_function(name, |bencher| bencher.iter(|| solve(black_box(&experiment))));
    }
    group.finish();
}

criterion_group!(benchmarks, simulation, theory);
criterion_main!(benchmarks);
