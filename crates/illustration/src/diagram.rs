//! A model as a graph, with the load of each station.

use super::{Subject, best_value};
use kendall_model::{Experiment, Metric, Model, Origin, Scope, Step};
use kendall_results::{Diagram, DiagramEdge, DiagramNode, NodeKind};
use std::collections::{BTreeMap, HashMap};

/// A smaller remainder of the routing probabilities is rounding, and no way out.
const LEAST_EXIT: f64 = 1e-9;

pub(super) fn diagram(Subject { experiment, point, .. }: Subject) -> Option<Diagram> {
    let model = &experiment.model;
    model.stations.get(1)?;
    let values: HashMap<(&str, Metric), f64> = (point.rows_of(None).iter())
        .filter(|row| row.name.at.is_none() && !row.impossible)
        .filter_map(|row| Some(((row.name.scope.as_str(), row.name.metric), best_value(row)?)))
        .collect();
    let value = |station: usize, metric| {
        values.get(&(Scope::Station(station).name(model).as_str(), metric)).copied()
    };
    Some(match experiment.links.len() < model.stations.len() {
        true => stations(model, value),
        false => links(experiment, value),
    })
}

/// The nodes of a packet network, with its links as edges.
fn links(experiment: &Experiment, value: impl Fn(usize, Metric) -> Option<f64>) -> Diagram {
    let (mut diagram, mut places) = (Diagram::default(), BTreeMap::new());
    for link in &experiment.links {
        let [from, to] = [&link.from, &link.to].map(|name| {
            *places.entry(name).or_insert_with(|| {
                diagram.nodes.push(DiagramNode { name: name.clone(), ..DiagramNode::default() });
                diagram.nodes.len() - 1
            })
        });
        let utilization = value(link.station, Metric::Utilization);
        diagram.edges.push(DiagramEdge { from, to, utilization, probability: None });
    }
    diagram
}

/// Stations, sources and exits as nodes, and the moves between them as edges.
fn stations(model: &Model, value: impl Fn(usize, Metric) -> Option<f64>) -> Diagram {
    let mut nodes: Vec<DiagramNode> = Vec::new();
    for (index, station) in model.stations.iter().enumerate() {
        let unserved = [Metric::PLoss, Metric::PAbandon].map(|metric| value(index, metric));
        nodes.push(DiagramNode {
            name: station.name.clone(),
            kind: NodeKind::Station,
            utilization: value(index, Metric::Utilization),
            unserved: unserved.into_iter().flatten().reduce(|a, b| a + b),
        });
    }
    let mut add_node = |name: &str, kind| {
        nodes.push(DiagramNode { name: name.into(), kind, ..DiagramNode::default() });
        nodes.len() - 1
    };
    // A move keeps its probability only if every class that makes it has the same one.
    let mut moves: BTreeMap<(usize, usize), Option<f64>> = BTreeMap::new();
    let mut add_move = |from, to, probability: Option<f64>| {
        let probability = probability.filter(|&p| p < 1.0);
        let known = moves.entry((from, to)).or_insert(probability);
        *known = known.filter(|_| *known == probability);
    };
    // Each station has an exit of its own, which keeps the arrows short.
    let mut exits = HashMap::new();
    for (class, source) in model.active_sources() {
        let entry = add_node(&source.name, NodeKind::Source);
        let start = [Step::Station(entry)];
        for (before, after) in start.iter().chain(&source.route).zip(&source.route) {
            for &from in before.stations() {
                after.stations().iter().for_each(|&to| add_move(from, to, None));
            }
        }
        for from in model.routed_by_next(class) {
            let next = model.next(class, from);
            next.iter().for_each(|&(to, probability)| add_move(from, to, Some(probability)));
            let leaving = 1.0 - next.iter().map(|(_, probability)| probability).sum::<f64>();
            if leaving > LEAST_EXIT {
                let way_out = match source.origin {
                    Origin::Open { .. } => {
                        *exits.entry(from).or_insert_with(|| add_node("exit", NodeKind::Exit))
                    }
                    Origin::Closed { .. } => entry,
                };
                add_move(from, way_out, Some(leaving));
            }
        }
    }
    let edge = |((from, to), probability)| DiagramEdge { from, to, utilization: None, probability };
    Diagram { nodes, edges: moves.into_iter().map(edge).collect() }
}
