//! Where the nodes of a network go. Nothing here is random.

use kendall_model::Sorting;
use kendall_results::{Diagram, NodeKind};
use std::collections::VecDeque;

pub type Place = (f64, f64);

/// A longer route continues on a new band below, in the opposite direction.
const MOST_COLUMNS: usize = 7;
const ROUNDS: usize = 300;

/// The fewest edges from any of `starts` to each node that can be reached.
fn depths(diagram: &Diagram, starts: &[usize], directed: bool) -> Vec<Option<usize>> {
    let mut depths = vec![None; diagram.nodes.len()];
    let mut queue: VecDeque<(usize, usize)> = starts.iter().map(|&start| (start, 0)).collect();
    while let Some((node, depth)) = queue.pop_front() {
        if depths[node].is_some() {
            continue;
        }
        depths[node] = Some(depth);
        for edge in &diagram.edges {
            queue.extend((edge.from == node).then_some((edge.to, depth + 1)));
            queue.extend((edge.to == node && !directed).then_some((edge.from, depth + 1)));
        }
    }
    depths
}

/// Columns by distance from the sources, in units of one column and one row.
pub fn layered(diagram: &Diagram) -> Vec<Place> {
    let nodes = || 0..diagram.nodes.len();
    let is_source = |&node: &usize| diagram.nodes[node].kind == NodeKind::Source;
    let mut starts: Vec<usize> = nodes().filter(is_source).collect();
    let depths = loop {
        let depths = depths(diagram, &starts, true);
        match depths.iter().position(Option::is_none) {
            Some(unreached) => starts.push(unreached),
            None => break depths,
        }
    };
    let layer = |depth| nodes().filter(|&node| depths[node] == Some(depth)).collect::<Vec<_>>();
    let mut layers: Vec<Vec<usize>> = (0..).map(layer).take_while(|l| !l.is_empty()).collect();
    let mut places = vec![(0.0, 0.0); diagram.nodes.len()];
    let mut top = 0.0;
    for (band, layers) in layers.chunks_mut(MOST_COLUMNS).enumerate() {
        let height = layers.iter().map(Vec::len).max().unwrap_or(0) as f64;
        for (column, layer) in layers.iter_mut().enumerate() {
            // Keeping near those that feed it saves a node's edges from crossing.
            let pull = |node: usize| {
                let feeding =
                    diagram.edges.iter().filter(|e| e.to == node && depths[e.from] < depths[node]);
                let rows: Vec<f64> = feeding.map(|edge| places[edge.from].1).collect();
                rows.iter().sum::<f64>() / rows.len().max(1) as f64
            };
            layer.order_by(|&a, &b| pull(a).total_cmp(&pull(b)));
            let x = if band % 2 == 0 { column } else { MOST_COLUMNS - 1 - column };
            for (row, &node) in layer.iter().enumerate() {
                places[node] = (x as f64, top + (height - layer.len() as f64) / 2.0 + row as f64);
            }
        }
        top += height;
    }
    places
}

/// Places whose distances approach the numbers of hops, by stress majorisation, with the longest
/// extent horizontal. It finds a local optimum, so the best of a few starts is kept.
pub fn by_distance(diagram: &Diagram) -> Vec<Place> {
    let count = diagram.nodes.len();
    let hops: Vec<_> = (0..count).map(|node| depths(diagram, &[node], false)).collect();
    let apart = hops.iter().flatten().flatten().max().map_or(1, |most| most + 1);
    let ideal = |a: usize, b: usize| hops[a][b].unwrap_or(apart) as f64;
    let others = |a: usize| (0..count).filter(move |&b| b != a);
    let settle = |turn: f64| {
        let spiral = |i: usize| (i as f64 * turn, (i as f64 + 1.0).sqrt());
        let mut places: Vec<Place> =
            (0..count).map(spiral).map(|(a, r)| (r * a.cos(), r * a.sin())).collect();
        for a in (0..ROUNDS).flat_map(|_| 0..count).filter(|_| count > 1) {
            let (mut x, mut y, mut total) = (0.0, 0.0, 0.0);
            for b in others(a) {
                let stretch = ideal(a, b) / distance(places[a], places[b]).max(1e-9);
                let weight = ideal(a, b).powi(-2);
                x += weight * (places[b].0 + stretch * (places[a].0 - places[b].0));
                y += weight * (places[b].1 + stretch * (places[a].1 - places[b].1));
                total += weight;
            }
            places[a] = (x / total, y / total);
        }
        let pairs = (0..count).flat_map(|a| others(a).map(move |b| (a, b)));
        let stress =
            pairs.map(|(a, b)| (distance(places[a], places[b]) / ideal(a, b) - 1.0).powi(2));
        (stress.sum::<f64>(), places)
    };
    let best = [2.4, 1.0, 0.4, 1.7, 2.9].map(settle).into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    levelled(best.map(|(_, places)| places).unwrap_or_default())
}

pub fn distance(a: Place, b: Place) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

/// Turned onto the principal axis, with the first node on the left.
fn levelled(places: Vec<Place>) -> Vec<Place> {
    let mean =
        |f: &dyn Fn(Place) -> f64| places.iter().map(|&p| f(p)).sum::<f64>() / places.len() as f64;
    let (cx, cy) = (mean(&|p| p.0), mean(&|p| p.1));
    let covariance = mean(&|(x, y)| (x - cx) * (y - cy));
    let excess = mean(&|(x, y)| (x - cx).powi(2) - (y - cy).powi(2));
    let (sin, cos) = (0.5 * (2.0 * covariance).atan2(excess)).sin_cos();
    let turn = |(x, y): Place| ((x - cx) * cos + (y - cy) * sin, (y - cy) * cos - (x - cx) * sin);
    let side = if places.first().is_some_and(|&first| turn(first).0 > 0.0) { -1.0 } else { 1.0 };
    places.iter().map(|&place| turn(place)).map(|(x, y)| (side * x, y)).collect()
}
