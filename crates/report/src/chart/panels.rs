//! Sample paths side by side: their headings, and the axes that they share.

use super::axis::{self, Axis};
use super::canvas::{self, Area, Drawn, FAINT, FULL, INK, Key, LETTER, Legend, Place, Spot, TEXT};
use super::numbers::Numbers;
use super::{Chart, Subject};
use crate::label;
use kendall_model::Sorting;
use kendall_results::SamplePath;
use plotters::style::text_anchor::HPos;

/// Paths whose lengths are within this ratio share their time axis.
const SHARED_TIME_RATIO: f64 = 2.0;

/// The corners of a staircase over time.
pub type Stairs = Vec<(f64, f64)>;

pub struct Panels<'a> {
    pub paths: Vec<(&'a Subject<'a>, &'a SamplePath)>,
    /// The end of the time axis, if the panels share one.
    shared_end: Option<f64>,
}

/// What a chart of panels says, apart from its paths.
pub struct Text {
    pub name: &'static str,
    pub title: String,
    pub caption: String,
    pub keys: Vec<(Key, String)>,
    /// For the top right corner of each panel.
    pub corners: Vec<String>,
}

impl<'a> Panels<'a> {
    pub fn of(subjects: &'a [Subject]) -> Option<Self> {
        let paths = subjects.iter().filter_map(|s| Some((s, s.illustration.path.as_ref()?)));
        let paths: Vec<_> = paths.filter(|(_, path)| path.end > 0.0).collect();
        paths.iter().find(|(_, path)| path.present_at_start > 0 || !path.arrivals.is_empty())?;
        Self::new(paths)
    }

    pub fn new(paths: Vec<(&'a Subject<'a>, &'a SamplePath)>) -> Option<Self> {
        let (shortest, longest) = axis::extent(paths.iter().map(|(_, path)| path.end))?;
        let one_unit = paths.iter().all(|(s, _)| s.point.time_unit == paths[0].0.point.time_unit);
        let shared_end = (one_unit && longest <= SHARED_TIME_RATIO * shortest).then_some(longest);
        Some(Self { paths, shared_end })
    }

    fn columns(&self) -> usize {
        if self.paths.len() == 4 { 2 } else { self.paths.len().min(3) }
    }

    /// Whether the headings have room for more than a name and a number.
    pub fn is_roomy(&self) -> bool {
        let longest = self.paths.iter().map(|(subject, _)| subject.name.chars().count()).max();
        self.columns() == 1 || self.columns() == 2 && longest <= Some(26)
    }

    /// The sentence that warns of unlike time axes.
    pub fn time_remark(&self) -> Option<String> {
        self.shared_end.is_none().then(|| "Note that the time axes differ.".into())
    }

    /// `draw` fills the panel with that index.
    pub fn chart(
        &self,
        text: Text,
        y: &Axis,
        numbers: &Numbers,
        draw: impl Fn(&Area, usize, Place) -> Drawn,
    ) -> Chart {
        let Text { name, title, caption, keys, corners } = text;
        let columns = self.columns();
        let rows = self.paths.len().div_ceil(columns);
        let height = if rows == 1 { 640 } else { 560 };
        let has_details = self.paths.iter().any(|(subject, _)| !subject.detail.is_empty());
        let heading = if has_details { 100 } else { 58 };
        let legend = Legend::new(vec![keys], FULL);
        let size = (FULL, (legend.bottom() + (height + heading) * rows as i32) as u32);
        canvas::chart(name, &title, caption, size, numbers, |area| {
            legend.draw(area)?;
            let frames = area.margin(legend.bottom() - 10, 0, 0, 0).split_evenly((rows, columns));
            for (index, (frame, (subject, path))) in frames.iter().zip(&self.paths).enumerate() {
                let end = self.shared_end.unwrap_or(path.end);
                let x = Axis::linear(
                    &label::titled("time", &subject.point.time_unit),
                    (0.0, end),
                    false,
                );
                let y = if index % columns == 0 { y.clone() } else { y.untitled() };
                let place = axis::frame(&frame.margin(heading, 0, 0, 0), &x, &y)?;
                draw(area, index, &place)?;

                let ((left, top), (right, _)) = (place(0.0, f64::MAX), place(end, 0.0));
                let (room, line) = (((right - left) / LETTER) as usize, top + 30 - heading);
                let corner = crate::escape::visible(&corners[index]);
                let for_name = room.saturating_sub(corner.chars().count() + 1) * 4 / 5;
                let name = canvas::clipped(&subject.name, for_name.max(8));
                area.draw_text(&name, &canvas::bold(TEXT + 2, INK, HPos::Left), (left, line))?;
                area.draw_text(&corner, &canvas::plain(TEXT, INK, HPos::Right), (right, line))?;
                let detail = canvas::clipped(&subject.detail, room + room / 8);
                let style = canvas::plain(TEXT - 6, FAINT, HPos::Left);
                area.draw_text(&detail, &style, (left, line + 42))?;
            }
            Ok(())
        })
    }
}

/// A count that begins at `start`, rises at each of `up` and falls at each of `down`, until `end`.
/// Changes at one instant are one step.
pub fn stairs(start: u64, up: &[f64], down: &[f64], end: f64) -> Stairs {
    let rises = up.iter().map(|&time| (time, 1.0));
    let falls = down.iter().map(|&time| (time, -1.0));
    let mut changes: Vec<(f64, f64)> = rises.chain(falls).filter(|&(time, _)| time < end).collect();
    changes.order_by(|a, b| a.0.total_cmp(&b.0));
    let (mut corners, mut level) = (vec![(0.0, start as f64)], start as f64);
    for instant in changes.chunk_by(|a, b| a.0 == b.0) {
        corners.push((instant[0].0, level));
        level += instant.iter().map(|(_, change)| change).sum::<f64>();
        corners.push((instant[0].0, level));
    }
    corners.push((end, level));
    corners
}

pub fn number_present(path: &SamplePath) -> Stairs {
    stairs(path.present_at_start, &path.arrivals, &path.departures, path.end)
}

pub fn area_under(stairs: &Stairs) -> f64 {
    stairs.windows(2).map(|step| step[0].1 * (step[1].0 - step[0].0)).sum()
}

pub fn peak(stairs: &Stairs) -> f64 {
    stairs.iter().map(|&(_, level)| level).fold(0.0, f64::max)
}

/// A staircase on the canvas. Where it is dense, each unit of width keeps only its first, lowest,
/// highest and last corners.
pub fn outline(stairs: &Stairs, place: Place) -> Vec<Spot> {
    let all: Vec<Spot> = stairs.iter().map(|&(time, level)| place(time, level)).collect();
    let thinned = |column: &[Spot]| {
        let ends = [column.first(), column.iter().min(), column.iter().max(), column.last()];
        if column.len() > 4 {
            ends.into_iter().flatten().copied().collect()
        } else {
            column.to_vec()
        }
    };
    let mut spots: Vec<Spot> = all.chunk_by(|a, b| a.0 == b.0).flat_map(thinned).collect();
    spots.dedup();
    spots
}
