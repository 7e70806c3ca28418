//! A model as a graph, with the load of each station.

use super::{Subject, best_value, features, is_pure_delay};
use kendall_model::{Experiment, Metric, Model, Origin, Scope, Station, Step};
use kendall_results::{Diagram, DiagramEdge, DiagramNode, Feature, NodeKind};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A smaller remainder of the routing probabilities is rounding, and no way out.
const LEAST_EXIT: f64 = 1e-9;

/// The best value known of a result.
type Values<'a> = &'a dyn Fn(Scope, Metric) -> Option<f64>;

pub(super) fn diagram(Subject { experiment, point, .. }: Subject) -> Option<Diagram> {
    let model = &experiment.model;
    let values: HashMap<(&str, Metric), f64> = (point.rows_of(None).iter())
        .filter(|row| row.name.at.is_none() && !row.impossible)
        .filter_map(|row| Some(((row.name.scope.as_str(), row.name.metric), best_value(row)?)))
        .collect();
    let value = |scope: Scope, metric| values.get(&(scope.name(model).as_str(), metric)).copied();
    let buckets = model.stations.iter().filter(|station| station.bucket.is_some()).count();
    let is_map =
        !experiment.links.is_empty() && experiment.links.len() + buckets == model.stations.len();
    let diagram = if is_map { links(experiment, &value) } else { stations(model, &value) };
    (model.stations.len() > 1 || diagram.has_features()).then_some(diagram)
}

fn features_at(model: &Model, station: usize, value: Values) -> Vec<Feature> {
    features::of_station(model, station, &|team| value(Scope::Team(team), Metric::Utilization))
}

/// The nodes of a packet network, with its links as edges. A token bucket goes with those who pass it.
fn links(experiment: &Experiment, value: Values) -> Diagram {
    let (model, visited) = (&experiment.model, experiment.model.visited());
    let (mut diagram, mut places) = (Diagram::default(), BTreeMap::new());
    for link in &experiment.links {
        let [from, to] = [&link.from, &link.to].map(|name| {
            *places.entry(name).or_insert_with(|| {
                diagram.nodes.push(DiagramNode { name: name.clone(), ..DiagramNode::default() });
                diagram.nodes.len() - 1
            })
        });
        let utilization = value(Scope::Station(link.station), Metric::Utilization);
        diagram.edges.push(DiagramEdge { from, to, utilization, ..DiagramEdge::default() });
        let features = features_at(model, link.station, value);
        if visited[link.station] && !features.is_empty() {
            diagram.links.push((model.stations[link.station].name.clone(), features));
        }
    }
    for (index, source) in model.active_sources() {
        let mut features = features::of_source(model, index);
        let passed = source.route.iter().flat_map(Step::stations);
        features.extend(passed.filter_map(|&at| features::tokens(&model.stations[at])));
        diagram.demands.extend((!features.is_empty()).then(|| (source.name.clone(), features)));
    }
    diagram
}

/// Stations, sources, forks and exits as nodes, and the moves between them as edges.
fn stations(model: &Model, value: Values) -> Diagram {
    let node = |(index, station): (usize, &Station)| {
        let value_of = |metric| value(Scope::Station(index), metric);
        let unserved = [Metric::PLoss, Metric::PAbandon].map(value_of);
        let kind = match station.bucket {
            Some(_) => NodeKind::Bucket,
            None if is_pure_delay(station) => NodeKind::Delay,
            None => NodeKind::Station,
        };
        DiagramNode {
            name: station.name.clone(),
            kind,
            utilization: value_of(Metric::Utilization),
            unserved: unserved.into_iter().flatten().reduce(|a, b| a + b),
            features: features_at(model, index, value),
        }
    };
    let nodes = model.stations.iter().enumerate().map(node).collect();
    let mut graph = Graph { nodes, ..Graph::default() };
    model.active_sources().for_each(|(class, _)| graph.follow(model, class));

    let Graph { nodes, moves, retries, .. } = graph;
    let edge =
        |((from, to), probability)| DiagramEdge { from, to, probability, ..DiagramEdge::default() };
    let retry = |at| DiagramEdge { from: at, to: at, is_retry: true, ..DiagramEdge::default() };
    let edges = moves.into_iter().map(edge).chain(retries.into_iter().map(retry)).collect();
    Diagram { nodes, edges, ..Diagram::default() }
}

/// A diagram in the making. The stations are its first nodes.
#[derive(Default)]
struct Graph {
    nodes: Vec<DiagramNode>,
    moves: BTreeMap<(usize, usize), Option<f64>>,
    /// The stations that someone comes back to after a failed try.
    retries: BTreeSet<usize>,
    /// Each node has an exit of its own, which keeps the arrows short.
    exits: HashMap<usize, usize>,
    /// The node of each fork, by its stations and its `join`. The next node is that join.
    forks: HashMap<(Vec<usize>, usize), usize>,
}

impl Graph {
    fn add_node(&mut self, name: &str, kind: NodeKind) -> usize {
        self.nodes.push(DiagramNode { name: name.into(), kind, ..DiagramNode::default() });
        self.nodes.len() - 1
    }

    /// A move keeps its probability only if every class that makes it has the same one.
    fn add_move(&mut self, from: usize, to: usize, probability: Option<f64>) {
        let probability = probability.filter(|&p| p < 1.0);
        let known = self.moves.entry((from, to)).or_insert(probability);
        *known = known.filter(|_| *known == probability);
    }

    fn connect(&mut self, from: &[usize], to: &[usize]) {
        from.iter().for_each(|&from| to.iter().for_each(|&to| self.add_move(from, to, None)));
    }

    /// Adds a step after the nodes `before`, and gives those at which it ends.
    fn add_step(&mut self, before: &[usize], step: &Step) -> Vec<usize> {
        let Step::Fork { among, join } = step else {
            self.connect(before, step.stations());
            return step.stations().to_vec();
        };
        let fork = *self.forks.entry((among.clone(), *join)).or_insert(self.nodes.len());
        if fork == self.nodes.len() {
            self.add_node("fork", NodeKind::Fork);
            self.add_node("join", NodeKind::Join { needed: *join, tasks: among.len() });
        }
        self.connect(before, &[fork]);
        self.connect(&[fork], among);
        self.connect(among, &[fork + 1]);
        vec![fork + 1]
    }

    /// Adds a source, and every move of its customers.
    fn follow(&mut self, model: &Model, class: usize) {
        let source = &model.sources[class];
        let entry = self.add_node(&source.name, NodeKind::Source);
        self.nodes[entry].features = features::of_source(model, class);
        let ends =
            source.route.iter().fold(vec![entry], |before, step| self.add_step(&before, step));
        let mut ways_out = Vec::new();
        if let Some(Step::Fork { .. }) = source.route.last() {
            ways_out.push((ends[0], 1.0));
        } else {
            for from in model.routed_by_next(class) {
                let next = model.next(class, from);
                next.iter()
                    .for_each(|&(to, probability)| self.add_move(from, to, Some(probability)));
                ways_out.push((from, 1.0 - next.iter().map(|(_, chance)| chance).sum::<f64>()));
            }
        }
        for (from, leaving) in ways_out.into_iter().filter(|&(_, leaving)| leaving > LEAST_EXIT) {
            let to = match source.origin {
                Origin::Open { .. } => *self.exits.entry(from).or_insert(self.nodes.len()),
                Origin::Closed { .. } => entry,
            };
            if to == self.nodes.len() {
                self.add_node("exit", NodeKind::Exit);
            }
            self.add_move(from, to, Some(leaving));
        }
        if source.retry.is_some() {
            let is_impatient = source.patience.is_some() || !source.balk.is_empty();
            let can_fail = |&at: &usize| {
                let station = &model.stations[at];
                station.waiting_room.is_some()
                    || station.buffer.is_some()
                    || is_impatient && !is_pure_delay(station)
            };
            self.retries.extend(model.reachable(class).into_iter().filter(can_fail));
        }
    }
}
