//! Made-up results, in the shapes that the commands produce.

use kendall_model::{Metric, Metric::*, TheoryKind};
use kendall_results::*;
use serde_json::json;

pub fn name(scope: &str, metric: Metric, at: Option<f64>) -> ResultName {
    ResultName::new(scope, metric, at)
}

/// Simulated 0.3 % high, to within 0.9 %.
pub fn row(scope: &str, metric: Metric, at: Option<f64>, exact: f64) -> Row {
    Row {
        simulated: Some(exact * 1.003),
        half_width: Some(exact * 0.009),
        theory: Some(exact),
        theory_kind: Some(TheoryKind::Exact),
        model: Some("M/M/1".into()),
        verdict: Some(Verdict::Agrees),
        ..Row::new(name(scope, metric, at))
    }
}

/// Of M/M/1 with a service rate of 1.
pub fn rows(scope: &str, load: f64) -> Vec<Row> {
    let w = 1.0 / (1.0 - load);
    let means = [(Sojourn, w), (Wait, load * w), (Number, load * w), (Queue, load * load * w)];
    let busy = scope.starts_with("station.").then_some((Utilization, load));
    let plain = means.into_iter().chain(busy).chain([(Throughput, load), (PWait, load)]);
    let mut rows: Vec<Row> = plain.map(|(metric, exact)| row(scope, metric, None, exact)).collect();
    rows.push(Row { impossible: true, ..row(scope, PLoss, None, 0.0) });
    rows.push(row(scope, SojournQuantile, Some(0.99), w * 100f64.ln()));
    rows
}

pub fn network(sources: &[String], stations: &[(String, f64)]) -> Point {
    let mut results = rows("system", stations[0].1);
    let arrived = Row::new(name("system", Arrived, None));
    results.push(Row { simulated: Some(1000.0), half_width: Some(0.0), ..arrived });
    results.extend(sources.iter().flat_map(|name| rows(&format!("source.{name}"), stations[0].1)));
    results
        .extend(stations.iter().flat_map(|(name, load)| rows(&format!("station.{name}"), *load)));
    let busiest = stations.iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| stations.len() > 1);
    Point {
        time_unit: "s".into(),
        run: Some(RunSummary {
            engine: EngineKind::Fast,
            seed: 7,
            replications: 16,
            customers: 1_250_000,
            warmup: 4000,
            visits: 20_064_000,
            stop: Stop::Precision,
            precision: Some(0.01),
            horizon: None,
            tolerance: 0.02,
            random: true,
            cycles: None,
            rare: None,
        }),
        bottleneck: busiest.map(|(name, _)| format!("station.{name}")),
        headlines: vec![name("system", Sojourn, None), name("system", Wait, None)],
        results,
        ..Point::default()
    }
}

pub fn queue(load: f64) -> Point {
    network(&["calls".into()], &[("desk".into(), load)])
}

pub fn report(points: Vec<Point>) -> Report {
    Report { schema: SCHEMA, version: "1.2.3".into(), seed: 7, points, ..Report::default() }
}

pub fn edit<'a>(point: &'a mut Point, scope: &str, metric: Metric) -> &'a mut Row {
    let mut rows = point.results.iter_mut();
    rows.find(|row| row.name.scope == scope && row.name.metric == metric).unwrap()
}

/// Over the arrival rate; loads from 1 up are unstable.
pub fn sweep(loads: &[f64]) -> Report {
    let point = |&load: &f64| {
        let key = "source.calls.arrivals.rate";
        let unstable = Point {
            status: Status::Unstable,
            error: Some("Station desk is unstable.".into()),
            time_unit: "s".into(),
            ..Point::default()
        };
        Point {
            set: [(key.into(), json!(format!("{load}/s")))].into_iter().collect(),
            quantities: vec![(key.into(), load, "/s".into())],
            ..if load < 1.0 { queue(load) } else { unstable }
        }
    };
    report(loads.iter().map(point).collect())
}

/// `size` arrivals every `size` seconds, served at one a second.
pub fn bursts(point: usize, size: u32) -> Illustration {
    let path = SamplePath {
        arrivals: (0..20).map(|customer| f64::from(customer / size * size)).collect(),
        departures: (1..=20).map(f64::from).collect(),
        end: 20.0,
        ..SamplePath::default()
    };
    Illustration { point, path: Some(path), ..Illustration::default() }
}

/// Stations in a row after a source, or packet links in a ring.
pub fn diagram(names: &[String], packets: bool) -> Diagram {
    let load = |index: usize| 0.2 + 0.1 * (index * 3 % 8) as f64;
    let nodes = names.iter().enumerate().map(|(index, name)| DiagramNode {
        name: name.clone(),
        kind: if index == 0 && !packets { NodeKind::Source } else { NodeKind::Station },
        unserved: None,
        features: Vec::new(),
        utilization: (index > 0 && !packets).then(|| load(index)),
    });
    let edge = |from, to| DiagramEdge {
        from,
        to,
        utilization: packets.then(|| load(from + 2 * to)),
        ..DiagramEdge::default()
    };
    let edges = match names.len() {
        n if packets => (0..n).flat_map(|i| [edge(i, (i + 1) % n), edge((i + 1) % n, i)]).collect(),
        n => (1..n).map(|i| edge(i - 1, i)).collect(),
    };
    Diagram { nodes: nodes.collect(), edges, ..Diagram::default() }
}

pub fn case(path: &str, outcome: GateOutcome, point: Point) -> GateCase {
    let command = format!("kendall run {path} --seed 7");
    GateCase {
        path: path.into(),
        outcome,
        seconds: 0.25,
        error: None,
        reproduce: (outcome != GateOutcome::Passed).then_some((0, command)).into_iter().collect(),
        report: Some(report(vec![point])),
    }
}

pub fn gate(scenarios: Vec<GateCase>) -> Gate {
    Gate {
        schema: SCHEMA,
        version: "1.2.3".into(),
        false_alarm_rate: 0.001,
        partial: false,
        scenarios,
    }
}
