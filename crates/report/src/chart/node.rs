//! One node of a network: a box or a circle, and what is written in it.

use super::canvas::{self, Area, Drawn, FAINT, INK, Spot, TEXT};
use super::loads::{BUSIEST, percent, shade};
use crate::number;
use kendall_results::{DiagramNode, NodeKind};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

pub const RADIUS: f64 = 54.0;
/// The height of a line about a feature, and a generous width for one letter of it.
pub const NOTE_HEIGHT: i32 = 32;
pub const NOTE_LETTER: i32 = 13;

pub fn is_round(node: &DiagramNode) -> bool {
    matches!(node.kind, NodeKind::Exit | NodeKind::Fork | NodeKind::Join { .. })
}

pub fn circle(area: &Area, node: &DiagramNode, (x, y): Spot) -> Drawn {
    area.draw(&Circle::new((x, y), RADIUS as i32, FAINT.stroke_width(3)))?;
    let name = canvas::bold(TEXT, INK, HPos::Center);
    let NodeKind::Join { needed, tasks } = node.kind else {
        return area.draw_text(
            if node.kind == NodeKind::Fork { "fork" } else { "exit" },
            &name,
            (x, y),
        );
    };
    let rule = if needed == tasks { "all".into() } else { format!("{needed} of {tasks}") };
    area.draw_text("join", &name, (x, y - 16))?;
    area.draw_text(&rule, &canvas::plain(TEXT - 8, INK, HPos::Center), (x, y + 20))
}

/// The box of a station or a source. It reaches `w` and `h` from its centre, and `notes` are its
/// features in words. Where customers retry, those who are not served need not be lost.
pub fn boxed(
    area: &Area,
    node: &DiagramNode,
    (x, y): Spot,
    (w, h): Spot,
    notes: &[String],
    (is_busiest, has_retries): (bool, bool),
) -> Drawn {
    let point = if node.kind == NodeKind::Source { 34 } else { 0 };
    let outline =
        [(-w, -h), (w - point, -h), (w, 0), (w - point, h), (-w, h), (-w, -h), (1 - w, -h)];
    let outline = outline.map(|(dx, dy)| (x + dx, y + dy)).to_vec();
    area.draw(&Polygon::new(outline.clone(), node.utilization.map_or(WHITE, shade).filled()))?;
    canvas::line(
        area,
        outline,
        if is_busiest { BUSIEST.stroke_width(9) } else { FAINT.stroke_width(2) },
    )?;
    let ink = if node.utilization.is_some_and(|load| load > 0.58) { WHITE } else { INK };
    let load = node.utilization.map(|load| format!("ρ = {}", percent(load)));
    let role = match node.kind {
        NodeKind::Source => Some("source"),
        NodeKind::Delay => Some("delay"),
        NodeKind::Bucket => Some("token bucket"),
        NodeKind::Station | NodeKind::Fork | NodeKind::Join { .. } | NodeKind::Exit => None,
    };
    let fate = if has_retries { "fail" } else { "lost" };
    let lost =
        node.unserved.map(|share| format!("{} % {fate}", number::significant(100.0 * share, 2)));
    let lines: Vec<String> = load.or(role.map(Into::into)).into_iter().chain(lost).collect();
    let x = x - point / 4;
    let mut y = y - 20 * lines.len() as i32 - NOTE_HEIGHT / 2 * notes.len() as i32;
    let name = canvas::clipped(&node.name, (2 * w - point) as usize / 18);
    area.draw_text(&name, &canvas::bold(TEXT, ink, HPos::Center), (x, y))?;
    for text in &lines {
        y += 40;
        area.draw_text(text, &canvas::plain(TEXT - 2, ink, HPos::Center), (x, y))?;
    }
    for text in notes {
        y += NOTE_HEIGHT;
        let text = canvas::clipped(text, ((2 * w - point) / NOTE_LETTER) as usize);
        area.draw_text(&text, &canvas::plain(TEXT - 8, ink, HPos::Center), (x, y + 4))?;
    }
    Ok(())
}
