//! Which points are set side by side, at each position of a page's control.
//!
//! Points that stand together differ in one thing only. With several curves over the same settings,
//! they are the curves' points at one setting. Otherwise they are the first point of a curve and
//! another point of the same curve.

use super::arrangement::{Arrangement, Curve};
use super::plot::MOST_SERIES;
use super::spread;
use crate::label;
use crate::settings::Settings;
use kendall_model::Sorting;
use kendall_results::{Report, Status};

const MOST_PANELS: usize = 6;
const MOST_POSITIONS: usize = 12;
/// Each point that is shown needs a run of its own.
const MOST_POINTS: usize = 36;

#[derive(Default)]
pub struct Comparisons {
    /// One for each position of the control. With only one, there is no control.
    pub positions: Vec<Position>,
    /// The position at which the page opens.
    pub initial: usize,
    /// Whether the control moves along a curve, rather than across several at once.
    pub along_a_curve: bool,
}

pub struct Position {
    /// The setting and, on a second line, the name of its curve if that is needed.
    pub label: String,
    /// The index of each point, and its colour as an index into the palette.
    pub panels: Vec<(usize, usize)>,
    /// Positions with the same number here keep the same axes.
    pub scale: usize,
    /// The points that belong here but have no results.
    pub missing: Vec<usize>,
}

impl Comparisons {
    pub fn of(report: &Report, settings: &Settings, arrangement: Option<&Arrangement>) -> Self {
        let Some(arrangement) = arrangement else {
            return Self::single(
                report,
                (0..report.points.len()).map(|index| (index, 0)).collect(),
            );
        };
        let (curves, paths) = (&arrangement.curves[..], &report.presentation.paths);
        match curves {
            [curve]
                if !arrangement.is_numeric()
                    && (curve.points.len() <= MOST_PANELS || !paths.is_empty()) =>
            {
                let points = curve.points.iter().map(|&(_, index)| index).collect();
                let panels = chosen(report, points, |&index| index).into_iter();
                Self::single(report, panels.take(MOST_PANELS).zip(0..).collect())
            }
            [_, _, ..] if arrangement.is_grid() => Self::across(report, settings, arrangement),
            _ => Self::along(report, arrangement),
        }
    }

    /// Every point that is shown at any position.
    pub fn points(&self) -> Vec<usize> {
        label::distinct(self.positions.iter().flat_map(|one| &one.panels).map(|&(point, _)| point))
    }

    fn single(report: &Report, panels: Vec<(usize, usize)>) -> Self {
        let positions = Position::new(report, String::new(), panels, 0).into_iter().collect();
        Self { positions, ..Self::default() }
    }

    fn across(report: &Report, settings: &Settings, arrangement: &Arrangement) -> Self {
        // What tells the curves apart: the variant, then each other swept key.
        let factors = |curve: &Curve| -> Vec<Option<String>> {
            let point = &report.points[curve.points[0].1];
            let keys = settings.swept.iter().filter(|key| Some(**key) != arrangement.key);
            let values = keys.map(|key| point.set.get(*key).map(label::value));
            std::iter::once(point.variant.clone()).chain(values).collect()
        };
        let curves = spread(arrangement.curves.iter().collect(), MOST_SERIES);
        let all: Vec<_> = curves.iter().map(|curve| factors(curve)).collect();
        let compared = (0..all[0].len()).find(|&at| all.iter().any(|one| one[at] != all[0][at]));
        let differs_only_there = |(_, style): &(&Curve, usize)| {
            (0..all[0].len()).all(|at| Some(at) == compared || all[*style][at] == all[0][at])
        };
        let curves = curves.into_iter().zip(0..).filter(differs_only_there).collect();
        let curves = spread(chosen(report, curves, |(curve, _)| curve.points[0].1), MOST_PANELS);

        let position = |(place, &x): (usize, &f64)| {
            let panels = curves.iter().map(|(curve, style)| (curve.points[place].1, *style));
            Position::new(report, arrangement.setting(x), panels.collect(), 0)
        };
        let settings = arrangement.curves[0].settings();
        let positions = settings.iter().enumerate().filter_map(position).collect();
        let positions = spread(positions, MOST_POSITIONS.min(MOST_POINTS / curves.len()));
        let complete = (0..positions.len()).filter(|&at| positions[at].missing.is_empty());
        let complete: Vec<usize> = complete.collect();
        // Most sweeps grow more interesting towards their end, where they are often extreme.
        let initial = complete.get(complete.len() * 4 / 5).copied().unwrap_or(0);
        Self { positions, initial, along_a_curve: false }
    }

    fn along(report: &Report, arrangement: &Arrangement) -> Self {
        let curves = spread(arrangement.curves.iter().collect(), MOST_POSITIONS / 2);
        let (mut positions, mut initial) = (Vec::new(), 0);
        for (scale, curve) in curves.iter().enumerate() {
            let done =
                curve.points.iter().filter(|(_, at)| report.points[*at].status == Status::Done);
            let done: Vec<(f64, usize)> = done.copied().collect();
            let mut named = chosen(report, done.clone(), |&(_, index)| index);
            // The last of the points named follows the control, and the others stay.
            let last = named.pop();
            let all_named = named.len() + 1 == done.len() && report.presentation.paths.is_empty();
            named.truncate(if all_named { 1 } else { MOST_PANELS - 1 });
            let mut stops = spread(done.clone(), MOST_POSITIONS / curves.len());
            stops.extend(last.filter(|last| !stops.contains(last)));
            stops.order_by(|a, b| a.0.total_cmp(&b.0));
            // A point keeps the colour that it has among the curves of a distribution.
            let style = |stop: &(f64, usize), otherwise: usize| match done.len() <= MOST_SERIES {
                true => done.iter().position(|one| one == stop).unwrap_or(0),
                false => otherwise,
            };
            for stop in &stops {
                let shown = named.iter().chain((!named.contains(stop)).then_some(stop));
                let panels = shown.enumerate().map(|(at, one)| (one.1, style(one, at))).collect();
                if scale == 0 && Some(*stop) == last {
                    initial = positions.len();
                }
                let label = format!("{}\n{}", arrangement.setting(stop.0), curve.name);
                positions.extend(Position::new(report, label.trim_end().into(), panels, scale));
            }
        }
        Self { positions, initial, along_a_curve: true }
    }
}

impl Position {
    /// `None` if none of the points has results.
    fn new(report: &Report, label: String, all: Vec<(usize, usize)>, scale: usize) -> Option<Self> {
        let is_done = |&(point, _): &(usize, usize)| report.points[point].status == Status::Done;
        let (panels, missing): (Vec<_>, Vec<_>) = all.into_iter().partition(is_done);
        let missing = missing.into_iter().map(|(point, _)| point).collect();
        (!panels.is_empty()).then_some(Self { label, panels, scale, missing })
    }
}

/// The `items` whose points are of the variants that `[report] paths` names, or else all of them.
fn chosen<T: Clone>(report: &Report, items: Vec<T>, point: impl Fn(&T) -> usize) -> Vec<T> {
    let (all, point) = (&items, &point);
    let of_variant = |name| {
        all.iter().filter(move |item| report.points[point(item)].variant.as_ref() == Some(name))
    };
    let named: Vec<T> = report.presentation.paths.iter().flat_map(of_variant).cloned().collect();
    if named.is_empty() { items } else { named }
}
