//! The network drawn with its loads.

use super::axis::extent;
use super::canvas::{self, Area, Drawn, FAINT, FULL, INK, Key, LETTER, Legend, Spot, TARGET, TEXT};
use super::layout::{self, Place, distance};
use super::loads::{BUSIEST, loads, percent, ranked_loads, shade};
use super::node::{self, NOTE_HEIGHT, NOTE_LETTER, RADIUS, is_round};
use super::numbers::Numbers;
use super::{Chart, Subject, features};
use crate::number;
use crate::view::periods::over_all_periods;
use kendall_results::{Diagram, DiagramEdge, Feature, NodeKind};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

/// A larger network is summarised, as a drawing of it would be a tangle.
const MOST_NODES: usize = 60;
const MOST_EDGES: usize = 300;
const MOST_ROWS: f64 = 14.0;
const MOST_LABELS: usize = 48;
const MOST_DRAWINGS: usize = 2;
/// Loads closer than this look the same.
const NOISE: f64 = 0.005;
const FOOTNOTE_HEIGHT: i32 = 44;

const ROUTING: &str = " A number on an arrow is a routing probability.";
const RETURNS: &str = " The customers of a closed source return to it after each pass.";
const UNSERVED: &str = " Those lost are the station's arrivals who are refused or give up.";
const BALKING: &str = " So are those who balk.";
const RETRIES: &str =
    " Where a loop says retry they may come back, so the box gives the share of tries that fail.";
const FORKS: &str = " A fork sends a task along every arrow, and its join lets the customer go on when enough are done.";
const TEAMS: &str = " A team is given with its servers and its own load.";

/// One drawing for all of `subjects` if their loads are alike. If `name_all`, its title names them.
pub fn charts(subjects: &[Subject], name_all: bool) -> Vec<Chart> {
    let diagrams: Vec<&Diagram> =
        subjects.iter().filter_map(|subject| subject.illustration.diagram.as_ref()).collect();
    let all_alike = diagrams.iter().all(|diagram| alike(diagram, diagrams[0]));
    let chart = |subject: &Subject| {
        let diagram = subject.illustration.diagram.as_ref()?;
        let count = diagram.nodes.len();
        if count == 0 || diagram.edges.iter().any(|edge| edge.from.max(edge.to) >= count) {
            return None;
        }
        let title = format!("The network and its loads{}", over_all_periods(subject.point));
        let title = match subject.name.as_str() {
            name if name.is_empty() || all_alike && !name_all => title,
            name => format!("{title}: {name}"),
        };
        match Drawing::of(diagram, &subject.point.time_unit) {
            Some(drawing) => Some(drawing.chart(&title)),
            None => ranked_loads(diagram, &title),
        }
    };
    subjects.iter().filter_map(chart).take(if all_alike { 1 } else { MOST_DRAWINGS }).collect()
}

/// Whether two drawings would differ only by noise.
fn alike(a: &Diagram, b: &Diagram) -> bool {
    let moves =
        |d: &Diagram| d.edges.iter().map(|e| (e.from, e.to, e.probability)).collect::<Vec<_>>();
    let words = |d: &Diagram| {
        let of_nodes =
            d.nodes.iter().map(|n| (n.name.clone(), n.kind, features::notes(&n.features, "s")));
        (of_nodes.collect::<Vec<_>>(), features::footnotes(d, "s"))
    };
    words(a) == words(b)
        && moves(a) == moves(b)
        && loads(a).zip(loads(b)).all(|(a, b)| (a - b).abs() < NOISE)
}

fn spot((x, y): Place) -> Spot {
    (x.round() as i32, y.round() as i32)
}

struct Drawing<'a> {
    diagram: &'a Diagram,
    /// Whether the edges carry the loads.
    packets: bool,
    centres: Vec<Place>,
    /// Half the width and half the height of a node.
    half: Place,
    /// The features of each node, in words.
    notes: Vec<Vec<String>>,
    footnotes: Vec<String>,
    /// Without the footnotes.
    height: f64,
    peak: f64,
}

impl<'a> Drawing<'a> {
    fn of(diagram: &'a Diagram, time_unit: &str) -> Option<Self> {
        let boxes = diagram.nodes.iter().filter(|node| !is_round(node)).count();
        if boxes > MOST_NODES || diagram.edges.len() > MOST_EDGES {
            return None;
        }
        let packets = diagram.edges.iter().any(|edge| edge.utilization.is_some());
        let notes: Vec<_> =
            diagram.nodes.iter().map(|node| features::notes(&node.features, time_unit)).collect();
        let has_retries = diagram.edges.iter().any(|edge| edge.is_retry);
        let places = if packets { layout::by_distance(diagram) } else { layout::layered(diagram) };
        let (left, right) = extent(places.iter().map(|place| place.0))?;
        let (top, bottom) = extent(places.iter().map(|place| place.1))?;
        let (across, down) = (right - left, bottom - top);
        if !packets && down >= MOST_ROWS {
            return None;
        }
        let longest =
            diagram.nodes.iter().map(|node| textwrap::core::display_width(&node.name)).max()?;
        let room = f64::from(FULL) - 320.0;
        let (scale, half) = if packets {
            let tallest = if diagram.nodes.len() > 12 { 1300.0 } else { 620.0 };
            let half = ((20.0 + 9.5 * longest as f64).clamp(38.0, 110.0), 34.0);
            (((room / across).min(620.0), (tallest / down).min(420.0)), half)
        } else {
            // Boxes are taller if they need a third line, and further apart if there are few rows.
            let has_unserved = diagram.nodes.iter().any(|node| node.unserved.is_some());
            let (wide, tall) = if has_unserved { (136.0, 74.0) } else { (128.0, 54.0) };
            let lines = notes.iter().map(Vec::len).max()? as i32;
            let letters =
                notes.iter().flatten().map(|line| textwrap::core::display_width(line)).max();
            let wanted = f64::from(NOTE_LETTER * letters.unwrap_or(0) as i32 / 2 + 24);
            let most = (room / across / 2.0 - 50.0).clamp(wide, 200.0);
            let half = (wanted.clamp(wide, most), tall + f64::from(NOTE_HEIGHT / 2 * lines));
            let gap = if down < 5.0 || has_retries { 150.0 } else { 80.0 };
            let room = room - 2.0 * (half.0 - wide);
            (((room / across).min(600.0), 2.0 * half.1 + gap), half)
        };
        let margin = if packets { 190.0 } else { 270.0 + (half.1 - 74.0).max(0.0) };
        let centre = |&(x, y): &Place| {
            (
                f64::from(FULL) / 2.0 + (x - left - across / 2.0) * scale.0,
                margin + (y - top) * scale.1,
            )
        };
        let (centres, height) = (
            places.iter().map(centre).collect(),
            2.0 * margin - if has_retries { 90.0 } else { 110.0 } + down * scale.1,
        );
        Some(Self {
            diagram,
            packets,
            centres,
            half,
            notes,
            footnotes: features::footnotes(diagram, time_unit),
            height,
            peak: loads(diagram).fold(0.0, f64::max),
        })
    }

    fn is_busiest(&self, load: Option<f64>) -> bool {
        load.is_some_and(|load| load > (1.0 - NOISE) * self.peak)
    }

    fn chart(&self, title: &str) -> Chart {
        let Diagram { nodes, edges, .. } = self.diagram;
        let has = |present: bool, sentence: &'static str| if present { sentence } else { "" };
        let is_return = |edge: &DiagramEdge| nodes[edge.to].kind == NodeKind::Source;
        let features = || nodes.iter().flat_map(|node| &node.features);
        let has_unserved = nodes.iter().any(|node| node.unserved.is_some());
        let caption = if self.packets {
            "Each arrow is one direction of a link. The busier it is, the darker and thicker."
                .into()
        } else {
            format!(
                "Each box is a station with its load ρ, the share of time that a server is busy.{}{}{}{}{}{}{}",
                has(edges.iter().any(|edge| edge.probability.is_some()), ROUTING),
                has(edges.iter().any(is_return), RETURNS),
                has(has_unserved, UNSERVED),
                has(has_unserved && features().any(|one| *one == Feature::Balking), BALKING),
                has(has_unserved && edges.iter().any(|edge| edge.is_retry), RETRIES),
                has(nodes.iter().any(|node| node.kind == NodeKind::Fork), FORKS),
                has(features().any(|one| matches!(one, Feature::Team { .. })), TEAMS),
            )
        };
        let mut numbers = Numbers::default();
        for node in nodes {
            numbers.value(&node.name, "utilization", node.utilization);
        }
        for edge in edges {
            let name = format!("{} -> {}", nodes[edge.from].name, nodes[edge.to].name);
            numbers.value(&name, "utilization", edge.utilization);
            numbers.value(&name, "probability", edge.probability);
        }
        let key = |load| (Key::Patch(shade(load).into()), format!("{} busy", percent(load)));
        let busiest = (Key::Line(BUSIEST), format!("busiest, at {}", percent(self.peak)));
        let legend = Legend::new(vec![vec![key(0.1), key(0.5), key(0.9), busiest]], FULL);
        let height = self.height as i32 + FOOTNOTE_HEIGHT * self.footnotes.len() as i32;
        canvas::chart("network", title, caption, (FULL, height as u32), &numbers, |area| {
            legend.draw(area)?;
            let routes: Vec<_> = self.diagram.edges.iter().map(|e| (e, self.route(e))).collect();
            routes.iter().try_for_each(|(edge, route)| self.arrow(area, edge, route))?;
            for (index, (node, notes)) in nodes.iter().zip(&self.notes).enumerate() {
                let has_retries = edges.iter().any(|edge| edge.is_retry && edge.from == index);
                let (centre, is_busiest) =
                    (spot(self.centres[index]), self.is_busiest(node.utilization));
                match is_round(node) {
                    true => node::circle(area, node, centre),
                    false => node::boxed(
                        area,
                        node,
                        centre,
                        spot(self.half),
                        notes,
                        (is_busiest, has_retries),
                    ),
                }?;
            }
            for (text, row) in self.footnotes.iter().zip(0..) {
                let (text, y) = (
                    canvas::clipped(text, (FULL as i32 / LETTER) as usize),
                    self.height as i32 + FOOTNOTE_HEIGHT * row + 16,
                );
                area.draw_text(&text, &canvas::plain(TEXT - 2, INK, HPos::Left), (8, y))?;
            }
            let mut labelled =
                routes.iter().filter(|(edge, _)| routes.len() <= MOST_LABELS || edge.is_retry);
            labelled.try_for_each(|(edge, route)| self.label(area, edge, route))
        })
    }

    fn covers(&self, node: usize, (x, y): Place) -> bool {
        let centre = self.centres[node];
        if is_round(&self.diagram.nodes[node]) {
            return distance(centre, (x, y)) < RADIUS + 8.0;
        }
        (x - centre.0).abs() < self.half.0 + 8.0 && (y - centre.1).abs() < self.half.1 + 8.0
    }

    /// The line of an edge from rim to rim, bent to clear other nodes and its own reverse.
    fn route(&self, edge: &DiagramEdge) -> Vec<Place> {
        let (from, to) = (self.centres[edge.from], self.centres[edge.to]);
        let steps = || (0..=160).map(|step| f64::from(step) / 160.0);
        let outside =
            |place: &Place| !self.covers(edge.from, *place) && !self.covers(edge.to, *place);
        if edge.from == edge.to {
            let turn = steps().map(|t| (std::f64::consts::TAU * t).sin_cos());
            // Retries go round below the box, and feedback above it.
            let (middle, side) =
                if edge.is_retry { (from.0 - self.half.0 + 66.0, 1.0) } else { (from.0, -1.0) };
            let ring = turn.map(|(sin, cos)| {
                (middle - 46.0 * sin, from.1 + side * (self.half.1 + 22.0 - 42.0 * cos))
            });
            return ring.filter(outside).collect();
        }
        let length = distance(from, to).max(1.0);
        let normal = ((from.1 - to.1) / length, (to.0 - from.0) / length);
        let two_way = self.diagram.edges.iter().any(|e| (e.from, e.to) == (edge.to, edge.from));
        let aside = if two_way { 20.0 } else { 0.0 };
        let bent = |bend: f64| -> Vec<Place> {
            let place = |t: f64| {
                let out = aside + 4.0 * bend * t * (1.0 - t);
                (
                    from.0 + t * (to.0 - from.0) + out * normal.0,
                    from.1 + t * (to.1 - from.1) + out * normal.1,
                )
            };
            steps().map(place).filter(outside).collect()
        };
        let obstructed = |route: &Vec<Place>| {
            let hits =
                |place: &Place| (0..self.centres.len()).any(|node| self.covers(node, *place));
            route
                .iter()
                .filter(|place| hits(place) || !(120.0..self.height).contains(&place.1))
                .count()
        };
        // Feedback past a column goes round, to keep off the arrows that lead forward.
        let returns = !self.packets && !two_way && from.0 - to.0 > 600.0;
        let first = if returns { [-190.0, 190.0] } else { [0.0; 2] };
        let usual =
            first.into_iter().chain([0.0, 70.0, 110.0, 145.0, -110.0, 220.0, -145.0, -220.0]);
        let others = || (1..=24).flat_map(|step| [20.0, -20.0].map(|side| side * f64::from(step)));
        let clear = usual.map(bent).find(|route| obstructed(route) == 0);
        clear.or_else(|| others().map(bent).min_by_key(obstructed)).unwrap_or_default()
    }

    fn arrow(&self, area: &Area, edge: &DiagramEdge, route: &[Place]) -> Drawn {
        let (colour, weight) = match edge.utilization {
            Some(load) if self.is_busiest(Some(load)) => (BUSIEST, 4.0 + 9.0 * load.min(1.0)),
            Some(load) => (shade(load), 4.0 + 9.0 * load.min(1.0)),
            None if edge.is_retry => (TARGET, 3.0),
            None => (FAINT, 3.0),
        };
        let Some(&tip) = route.last() else { return Ok(()) };
        let length = 20.0 + weight;
        let Some(neck) = route.iter().rposition(|&p| distance(p, tip) >= length) else {
            return Ok(());
        };
        let base = route[neck];
        let flare = (0.5 * weight + 8.0) / distance(base, tip);
        let wing = (flare * (base.1 - tip.1), flare * (tip.0 - base.0));
        let head = [tip, (base.0 + wing.0, base.1 + wing.1), (base.0 - wing.0, base.1 - wing.1)];
        // Rounding many close places to whole units would make a straight line wobble.
        let straight = distance(route[0], route[neck / 2]) + distance(route[neck / 2], base)
            < distance(route[0], base) + 0.01;
        let shaft =
            route[..neck].iter().step_by(if straight { route.len() } else { 6 }).chain([&base]);
        canvas::line(area, shaft.copied().map(spot).collect(), colour.stroke_width(weight as u32))?;
        area.draw(&Polygon::new(head.map(spot), colour.filled()))
    }

    fn label(&self, area: &Area, edge: &DiagramEdge, route: &[Place]) -> Drawn {
        let probability = edge.probability.map(|p| number::significant(p, 3));
        let retry = edge.is_retry.then(|| "retry".into());
        let Some(text) = edge.utilization.map(percent).or(probability).or(retry) else {
            return Ok(());
        };
        // Nearer the tail, so that the labels of the two directions do not meet.
        let along = if edge.from == edge.to { route.len() / 2 } else { route.len() * 3 / 10 };
        let Some((x, y)) = route.get(along).copied().map(spot) else { return Ok(()) };
        let y = if edge.is_retry { y + 22 } else { y };
        let half = 8 * text.len() as i32 + 6;
        area.draw(&Rectangle::new([(x - half, y - 17), (x + half, y + 17)], WHITE.filled()))?;
        area.draw_text(&text, &canvas::plain(TEXT - 6, INK, HPos::Center), (x, y))
    }
}
