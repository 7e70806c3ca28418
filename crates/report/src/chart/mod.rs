//! Charts as SVG. `gallery` chooses them, and `canvas`, `axis` and `plot` are what they are drawn
//! with. `arrangement` and `comparison` decide how the points of a sweep are set out.

mod answer;
mod arrangement;
mod axis;
mod canvas;
mod comparison;
mod cumulative;
mod day;
mod draft;
mod features;
mod files;
mod gallery;
mod guide;
mod layout;
mod loads;
mod log;
mod network;
mod node;
mod numbers;
mod panels;
mod paths;
mod plot;
mod quantity;
mod roster;
mod scopes;
mod series;
mod sizing;
mod steps;
mod subject;
mod sweep;
mod tails;
pub(crate) mod time_unit;

pub(crate) use answer::{KeyFigure, key_figures};
pub(crate) use gallery::{Control, Gallery};
pub(crate) use subject::Material;

use comparison::Comparisons;
use kendall_results::{Illustration, Report, ResultName};
use std::collections::HashSet;
use subject::Subject;

#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    /// A file stem of ASCII letters, digits and hyphens, unique among the charts of one report.
    pub name: String,
    /// A complete SVG file.
    pub svg: String,
    /// What the chart shows, as plain text.
    pub caption: String,
    pub width: Width,
}

/// The share of a page's width that a chart is drawn for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Third,
    Half,
    Full,
}

/// What the charts of a report would like to be given besides its results.
pub struct Request {
    /// The indices of the points to illustrate.
    pub points: Vec<usize>,
    pub curves: Vec<CurveRequest>,
}

/// A curve of a sweep, for theory to fill in.
pub struct CurveRequest {
    /// The index of its first point. The others differ from it only in `key`.
    pub point: usize,
    pub key: String,
    /// The key's value at each point, in rising order, and the unit of those values.
    pub settings: Vec<f64>,
    pub unit: String,
    pub results: Vec<ResultName>,
}

pub fn request(report: &Report) -> Request {
    let Material { settings, arrangement, .. } = Material::new(report, &[]);
    let points = Comparisons::of(report, &settings, arrangement.as_ref()).points();
    let numeric = arrangement.as_ref().filter(|arrangement| arrangement.is_numeric());
    let Some((arrangement, key)) = numeric.and_then(|one| Some((one, one.key?))) else {
        return Request { points, curves: Vec::new() };
    };
    let results: Vec<ResultName> = sweep::results(report).into_iter().cloned().collect();
    let has_theory = |&(_, index): &(f64, usize)| {
        results
            .iter()
            .any(|name| report.points[index].row(name).is_some_and(|r| r.theory.is_some()))
    };
    let curves = sweep::curves(arrangement).into_iter().filter(|curve| {
        curve.only_setting_changes && curve.points.len() > 1 && curve.points.iter().any(has_theory)
    });
    let curves = curves.map(|curve| CurveRequest {
        point: curve.points[0].1,
        key: key.into(),
        settings: curve.settings(),
        unit: arrangement.unit.clone(),
        results: results.clone(),
    });
    Request { points, curves: curves.collect() }
}

/// The charts that `--plots` writes: those of [`charts`], and then the standard ones among the rest.
pub fn chart_files(report: &Report, illustrations: &[Illustration]) -> Vec<Chart> {
    let (report, illustrations) = time_unit::readable(report, illustrations);
    files::of(&Material::new(&report, &illustrations))
}

/// The charts that the report's page shows when it opens.
pub fn charts(report: &Report, illustrations: &[Illustration]) -> Vec<Chart> {
    let (report, illustrations) = time_unit::readable(report, illustrations);
    Gallery::of(&Material::new(&report, &illustrations), false).into_charts()
}

/// At most `most` of `items`, evenly spaced, with the first and the last among them.
fn spread<T>(items: Vec<T>, most: usize) -> Vec<T> {
    if items.len() <= most {
        return items;
    }
    let kept: HashSet<usize> = (0..most).map(|i| i * (items.len() - 1) / (most - 1)).collect();
    items.into_iter().enumerate().filter(|(i, _)| kept.contains(i)).map(|(_, item)| item).collect()
}
