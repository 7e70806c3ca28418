//! Simulated points with their error bars, on theory's curves or on bars.

use super::axis::{self, Axis};
use super::canvas::{
    self, Area, BACKGROUND, Drawn, FAINT, INK, Key, Legend, PALETTE, Place, TARGET,
};
use super::guide::{self, Guide};
use super::numbers::{Numbers, rounded};
use super::series::{Sample, Series};
use super::{Chart, spread, steps};
use kendall_model::Sorting;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

pub const MOST_SERIES: usize = PALETTE.len();
/// Beyond this many in a series, markers would hide the curve.
const MOST_MARKERS: usize = 60;
/// Up to this many points of a curve are labelled with their values.
const MOST_LABELS: usize = 6;
/// The least width of a bar, with its gap, for its value to be written over it.
const LABELLED_BAR: i32 = 96;
/// The room for a label such as `100 %` on a vertical axis.
const WIDEST_LABEL: i32 = 5 * (canvas::LETTER + 3);

/// A chart that can still be drawn at any size.
pub struct Plot {
    /// The stem of its file name.
    pub name: String,
    pub title: String,
    /// The caption is the subject, then how to read the marks, then the remarks.
    pub subject: String,
    pub remarks: Vec<String>,
    pub y: Axis,
    /// Side by side, sharing `y`. Most plots have one.
    pub panels: Vec<Panel>,
    /// Writes a value beside its bar or point.
    pub label: Option<fn(f64) -> String>,
}

pub struct Panel {
    pub x: Axis,
    /// At most [`MOST_SERIES`], not counting those in the background.
    pub series: Vec<Series>,
    pub guides: Vec<Guide>,
}

impl Plot {
    /// Whether it has too many panels or bars to share a row of the page.
    pub fn needs_full_width(&self) -> bool {
        let bars = |panel: &Panel| panel.x.categories.len() * panel.series.len();
        self.panels.len() > 1 || self.panels.iter().any(|panel| bars(panel) > 8)
    }

    pub fn is_all_zero(&self) -> bool {
        !self.has(|sample| !sample.curve_only && sample.reach().any(|value| value > 0.0))
    }

    pub fn chart(&self, (width, height): (u32, u32)) -> Chart {
        let legend = Legend::new(self.keys(), width);
        let size = (width, height.max(legend.bottom() as u32 + 520));
        canvas::chart(&self.name, &self.title, self.caption(), size, &self.numbers(), |area| {
            legend.draw(area)?;
            // Charts over the periods stand one above the other, and their times should line up.
            let indent = if self.is_by_period() { WIDEST_LABEL - self.y.label_width() } else { 0 };
            let below = area.margin(legend.bottom(), 0, indent.max(0), 0);
            let frames = below.split_evenly((1, self.panels.len()));
            for (index, (frame, panel)) in frames.iter().zip(&self.panels).enumerate() {
                let y = if index == 0 { self.y.clone() } else { self.y.untitled() };
                self.draw_panel(area, panel, &axis::frame(frame, &panel.x, &y)?)?;
            }
            Ok(())
        })
    }

    fn series(&self) -> impl Iterator<Item = &Series> {
        self.panels.iter().flat_map(|panel| &panel.series)
    }

    fn foreground(&self) -> impl Iterator<Item = &Series> {
        self.series().filter(|series| series.style.is_some())
    }

    fn has(&self, test: impl Fn(&Sample) -> bool) -> bool {
        self.foreground().flat_map(|series| &series.samples).filter(|s| !s.is_given).any(test)
    }

    pub fn is_by_period(&self) -> bool {
        self.panels.iter().any(|panel| !panel.x.boundaries.is_empty())
    }

    /// Whether it has too many periods for a marker in each.
    fn is_dense(&self) -> bool {
        self.panels.iter().any(|panel| panel.x.boundaries.len() > steps::MOST_MARKED + 1)
    }

    fn is_simulated(&self) -> bool {
        self.has(|sample| sample.simulated.or(sample.upper_bound).is_some())
    }

    fn caption(&self) -> String {
        let intervals = self.has(|s| s.simulated.is_some() && s.half_width > Some(0.0));
        let intervals = if intervals { ", with 95 % intervals" } else { "" };
        let (marks, lines) = match (self.is_dense(), self.is_by_period()) {
            (true, _) => ("Thin steps", "bold steps"),
            (false, true) => ("Points", "steps"),
            (false, false) => ("Points", "lines"),
        };
        let reading = match (self.is_simulated(), self.has(|sample| sample.theory.is_some())) {
            _ if self.has(|sample| sample.is_maximum) => {
                let seen =
                    self.is_simulated().then_some("Points are the largest values seen in a run.");
                let bounds = self
                    .has(|sample| sample.worst_case.is_some())
                    .then_some("Arrows hang from theory's bounds, which no run can exceed.");
                seen.into_iter().chain(bounds).collect::<Vec<_>>().join(" ")
            }
            (true, true) => format!("{marks} are simulated{intervals}; {lines} are theory."),
            (true, false) => {
                format!("{marks} are simulated{intervals}; there is no theory to draw.")
            }
            (false, false) if self.series().any(Series::is_given) => String::new(),
            (false, _) => "From theory alone.".into(),
        };
        let unsure = self.has(|sample| {
            sample.simulated.is_some() && sample.half_width.is_none() && !sample.is_maximum
        });
        let unsure = unsure.then(|| "Some points have no interval that can be trusted.".into());
        let bounds = (self.is_dense() && self.has(|sample| sample.upper_bound.is_some()))
            .then(|| "A band from 0 with no thin step in it is only an upper bound.".into());
        let sentences = [self.subject.clone(), reading].into_iter().chain(self.remarks.clone());
        (sentences.filter(|sentence| !sentence.is_empty()))
            .chain(self.without_theory())
            .chain(self.overlap())
            .chain(unsure)
            .chain(bounds)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Names the series that have no line, if others have one.
    fn without_theory(&self) -> Option<String> {
        let count = |series: &Series| series.samples.iter().filter(|s| s.theory.is_some()).count();
        let is_bare = |series: &&Series| {
            count(series) <= 1
                && series.samples.iter().filter(|s| s.simulated.is_some()).count() > 2
        };
        let bare: Vec<String> = self.foreground().filter(is_bare).map(|s| s.name.clone()).collect();
        (!bare.is_empty() && self.foreground().any(|series| count(series) > 1))
            .then(|| format!("There is no theory for {}.", crate::label::some_of(&bare, 3)))
    }

    /// Says so if one curve hides another.
    fn overlap(&self) -> Option<String> {
        let near = |a: f64, b: f64| (a - b).abs() <= 1e-3 * a.abs();
        let curve = |series: &Series| -> Vec<(f64, f64)> {
            series.samples.iter().filter_map(|sample| Some((sample.x, sample.theory?))).collect()
        };
        let lines = self.panels.iter().filter(|panel| panel.x.categories.is_empty());
        let lines = lines.flat_map(|panel| &panel.series).filter(|series| series.style.is_some());
        let curves: Vec<_> = lines.map(|series| (&series.name, curve(series))).collect();
        curves.iter().enumerate().find_map(|(index, (name, one))| {
            let (other, _) = curves[index + 1..].iter().find(|(_, other)| {
                let same = one.iter().zip(other).all(|(a, b)| near(a.0, b.0) && near(a.1, b.1));
                same && one.len().min(other.len()) > 2
            })?;
            Some(format!("The curves of “{name}” and “{other}” coincide."))
        })
    }

    fn numbers(&self) -> Numbers {
        let mut numbers = Numbers::default();
        for Panel { x: axis, series, guides } in &self.panels {
            let x = |sample: &Sample| match axis
                .categories
                .get(sample.x as usize)
                .or(axis.period_at(sample.x))
            {
                Some(category) => category.as_str().into(),
                None => rounded(sample.x),
            };
            for series in series.iter().filter(|one| one.style.is_some() || one.is_given()) {
                let mut add = |kind, y: fn(&Sample) -> Option<f64>| {
                    let points = series.samples.iter().filter_map(|s| Some((x(s), y(s)?)));
                    numbers.points(&series.name, kind, points);
                };
                if series.is_given() {
                    add("given", |sample| sample.theory);
                    continue;
                }
                add("simulated", |sample| sample.simulated);
                add("half_width", |sample| sample.simulated.and(sample.half_width));
                add("upper_bound", |sample| sample.upper_bound);
                add("bound", |sample| sample.worst_case);
                add("exact", |sample| sample.theory.filter(|_| sample.exact));
                add("approximation", |sample| sample.theory.filter(|_| !sample.exact));
            }
            guides.iter().for_each(|guide| guide.record(&mut numbers));
        }
        numbers
    }

    fn keys(&self) -> Vec<Vec<(Key, String)>> {
        let named = self.foreground().any(|series| !series.name.is_empty());
        let first = self.foreground().find_map(|series| series.style).unwrap_or(0);
        let colour = if named { FAINT } else { PALETTE[first] };
        let has_markers = !self.is_dense();
        let series = self.series().filter(|_| named || self.is_by_period()).filter_map(|series| {
            let key = match series.style {
                _ if series.name.is_empty() => return None,
                Some(style) if has_markers && !series.is_given() => {
                    Key::Marker(style, PALETTE[style])
                }
                Some(style) => Key::Line(PALETTE[style]),
                None if series.is_given() => Key::Patch(steps::shade()),
                None => return None,
            };
            Some((key, series.name.clone()))
        });
        let mut guides = self.panels.iter().flat_map(|panel| &panel.guides);
        let marks = [
            (
                !named && self.has(|s| s.simulated.is_some()),
                if has_markers { Key::Marker(first, colour) } else { Key::Patch(colour.mix(0.25)) },
                "simulated",
            ),
            (self.has(|s| s.theory.is_some() && s.exact), Key::Line(colour), "exact theory"),
            (self.has(|s| s.theory.is_some() && !s.exact), Key::Dashes(colour), "approximation"),
            (has_markers && self.has(|s| s.upper_bound.is_some()), Key::Ceiling, "upper bound"),
            (self.has(|s| s.worst_case.is_some()), Key::Ceiling, "worst-case bound"),
            (
                self.series().any(|s| s.style.is_none() && !s.is_given()),
                Key::Line(BACKGROUND),
                "other settings",
            ),
            (guides.any(|g| matches!(g, Guide::Expected { .. })), Key::Dashes(TARGET), "expected"),
        ];
        let marks = marks.into_iter().filter(|(shown, ..)| *shown);
        // Values by period fill the whole width, which leaves no room for a label beside a line.
        let lines = self.panels.iter().flat_map(|panel| &panel.guides).filter_map(Guide::key);
        let lines = lines.filter(|_| self.is_by_period());
        vec![
            series.collect(),
            marks.map(|(_, key, name)| (key, name.into())).chain(lines).collect(),
        ]
    }

    fn draw_panel(&self, area: &Area, panel: &Panel, place: Place) -> Drawn {
        let (_, half_bar) = panel.lane(0);
        let bar_width = place(half_bar, 0.0).0 - place(-half_bar, 0.0).0;
        let mut order: Vec<(usize, &Series)> = panel.series.iter().enumerate().collect();
        order.order_by_key(|(_, series)| series.style.is_some());
        for &(index, series) in &order {
            match series.style {
                _ if self.is_by_period() => steps::draw(area, series, &panel.x.boundaries, place),
                None => background(area, series, place),
                Some(style) if panel.x.categories.is_empty() => {
                    curve(area, &series.below(self.y.top()), PALETTE[style], place)
                }
                Some(style) => self.bars(area, series, panel.lane(index), PALETTE[style], place),
            }?;
        }
        let reach = match panel.x.boundaries[..] {
            [first, .., last] => {
                let periods = panel.x.boundaries.len() as i32 - 1;
                ((place(last, 0.0).0 - place(first, 0.0).0) / (2 * periods)).clamp(2, 60)
            }
            _ => bar_width / 2 + 36,
        };
        guide::draw(area, &panel.guides, reach, self.is_by_period(), place)?;
        if self.is_dense() {
            return Ok(());
        }
        let count: usize = panel.series.iter().map(|series| series.marked().count()).sum();
        let has_room = match panel.x.categories.is_empty() {
            true => {
                count <= MOST_LABELS
                    && panel.series.len() == 1
                    && panel.guides.iter().all(|g| !matches!(g, Guide::Mark { .. }))
            }
            false => {
                panel.series.len() == 1 && bar_width >= LABELLED_BAR / 2
                    || bar_width >= LABELLED_BAR
            }
        };
        for (index, series) in order {
            let label = self.label.filter(|_| has_room);
            self.markers(area, series, panel.lane(index).0, label, place)?;
        }
        Ok(())
    }

    fn bars(
        &self,
        area: &Area,
        series: &Series,
        (aside, half): (f64, f64),
        colour: RGBColor,
        place: Place,
    ) -> Drawn {
        for sample in &series.samples {
            let (left, right) = (sample.x + aside - half, sample.x + aside + half);
            if let Some(top) = sample.best().filter(|_| !self.y.logarithmic) {
                let bar = [place(left, top), place(right, 0.0)];
                area.draw(&Rectangle::new(bar, colour.mix(0.25).filled()))?;
            }
            if let Some(y) = sample.theory {
                stroke(area, vec![place(left, y), place(right, y)], sample.exact, colour)?;
            }
        }
        Ok(())
    }

    fn markers(
        &self,
        area: &Area,
        series: &Series,
        aside: f64,
        label: Option<fn(f64) -> String>,
        place: Place,
    ) -> Drawn {
        let Some(style) = series.style else { return Ok(()) };
        // With nothing simulated, the markers go on the curves, which need more than colour too.
        let (colour, solved) = (PALETTE[style], !self.is_simulated());
        for sample in spread(series.marked().collect(), MOST_MARKERS) {
            let x = sample.x + aside;
            if let Some(bound) = sample.upper_bound.or(sample.worst_case) {
                canvas::ceiling(area, place(x, bound), colour)?;
            }
            let Some(y) = sample.simulated.or(sample.theory.filter(|_| solved)) else { continue };
            let bar = sample.half_width.unwrap_or(0.0);
            let [(_, low), (_, high), spot] = [-bar, bar, 0.0].map(|by| place(x, y + by));
            if low - high > 12 {
                let cap = |y| [(spot.0, y), (spot.0 - 9, y), (spot.0 + 9, y), (spot.0, y)];
                canvas::line(area, [cap(low), cap(high)].concat(), colour.stroke_width(3))?;
            }
            canvas::marker(area, spot, style, colour)?;
            if let Some((label, value)) = label.zip(sample.best()) {
                let above = high.min(place(x, value).1) - 34;
                canvas::tag(area, &label(value), (spot.0, above), INK, HPos::Center)?;
            }
        }
        Ok(())
    }
}

impl Panel {
    pub fn new(x: Axis, series: Vec<Series>) -> Self {
        Self { x, series, guides: Vec::new() }
    }

    /// On an axis of categories, how far series `index` stands aside, and half its bar's width.
    pub fn lane(&self, index: usize) -> (f64, f64) {
        if self.x.categories.is_empty() {
            return (0.0, 0.0);
        }
        let room = 0.76 / self.series.len() as f64;
        (room * (index as f64 + 0.5) - 0.38, (0.46 * room).min(0.27))
    }
}

fn stroke(area: &Area, spots: Vec<canvas::Spot>, exact: bool, colour: RGBColor) -> Drawn {
    let draw = if exact { canvas::line } else { canvas::dashes };
    draw(area, spots, colour.stroke_width(4))
}

fn curve(area: &Area, samples: &[Sample], colour: RGBColor, place: Place) -> Drawn {
    let spot = |sample: &Sample| Some(place(sample.x, sample.theory?));
    for run in samples.chunk_by(|a, b| a.theory.and(b.theory).is_some()) {
        if let ([lone], Some((x, y))) = (run, spot(&run[0])) {
            stroke(area, vec![(x - 22, y), (x + 22, y)], lone.exact, colour)?;
        }
        // A segment is exact only if both of its ends are.
        let segments: Vec<&[Sample]> = run.windows(2).collect();
        let exact = |ends: &[Sample]| ends.iter().all(|end| end.exact);
        for alike in segments.chunk_by(|a, b| exact(a) == exact(b)) {
            let ends = std::iter::once(&alike[0][0]).chain(alike.iter().map(|ends| &ends[1]));
            stroke(area, ends.filter_map(spot).collect(), exact(alike[0]), colour)?;
        }
    }
    Ok(())
}

fn background(area: &Area, series: &Series, place: Place) -> Drawn {
    let spots = series.samples.iter().filter_map(|sample| Some(place(sample.x, sample.best()?)));
    canvas::line(area, spots.collect(), BACKGROUND.stroke_width(3))
}

/// The remark for a chart that leaves some series out.
pub fn omission(count: usize, most: usize, what: &str) -> Option<String> {
    (count > most).then(|| format!("{most} of the {count} {what} are drawn."))
}
