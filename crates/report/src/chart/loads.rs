//! The loads of a network: their shades, and their ranking where it is too large to draw.

use super::Chart;
use super::axis::{self, Axis};
use super::canvas::{self, FULL, PALETTE, Spot};
use super::numbers::Numbers;
use crate::number;
use kendall_model::Sorting;
use kendall_results::Diagram;
use plotters::prelude::*;

pub const BUSIEST: RGBColor = PALETTE[1];

pub fn loads(diagram: &Diagram) -> impl Iterator<Item = f64> {
    let of_nodes = diagram.nodes.iter().filter_map(|node| node.utilization);
    of_nodes.chain(diagram.edges.iter().filter_map(|edge| edge.utilization))
}

/// One hue that darkens with the load, so that it reads in grey too.
pub fn shade(load: f64) -> RGBColor {
    let mix = |idle: f64, busy: f64| (idle + (busy - idle) * load.clamp(0.0, 1.0)) as u8;
    RGBColor(mix(198.0, 8.0), mix(222.0, 69.0), mix(241.0, 140.0))
}

pub fn percent(load: f64) -> String {
    format!("{:.*} %", usize::from(load > 0.99 && load < 0.9995), 100.0 * load)
}

pub fn ranked_loads(diagram: &Diagram, title: &str) -> Option<Chart> {
    let mut loads: Vec<f64> = loads(diagram).collect();
    loads.order_by(|a, b| b.total_cmp(a));
    let y = Axis::linear("load ρ (busy fraction)", (0.0, loads.first()?.max(1.0)), false);
    let x = Axis::linear("stations, the busiest first", (0.0, loads.len() as f64), true);
    let caption = format!(
        "The network is too large to draw, so these are the loads of its {}, in falling order.",
        number::counted(loads.len(), "station")
    );
    let mut numbers = Numbers::default();
    numbers.value("busiest", "utilization", loads.first().copied());
    Some(canvas::chart("loads", title, caption, (FULL, 820), &numbers, |area| {
        let place = axis::frame(&area.margin(100, 0, 0, 0), &x, &y)?;
        let step = |(rank, &load): (usize, &f64)| [rank, rank + 1].map(|x| place(x as f64, load));
        let mut outline: Vec<Spot> = loads.iter().enumerate().flat_map(step).collect();
        outline.dedup();
        let filled = [&outline[..], &[place(f64::MAX, 0.0), place(0.0, 0.0)]].concat();
        area.draw(&Polygon::new(filled, PALETTE[0].mix(0.2).filled()))?;
        canvas::line(area, outline, PALETTE[0].stroke_width(4))
    }))
}
