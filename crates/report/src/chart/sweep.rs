//! Each headline result against the setting that a sweep or its variants change.

use super::arrangement::{Arrangement, Curve};
use super::axis::extent;
use super::canvas::{FAINT, PALETTE};
use super::guide::Guide;
use super::plot::{MOST_SERIES, Panel, Plot, omission};
use super::series::{Sample, Series};
use super::{Material, quantity, spread, tails};
use crate::{label, view};
use kendall_model::{Limit, Metric, Sorting};
use kendall_results::{Point, Report, ResultName, TheoryCurve};
use std::collections::BTreeMap;

pub const MOST_CHARTS: usize = 8;
const SMOOTH_POINTS: usize = 30;
const MOST_PANELS: usize = 4;
/// A curve that covers less than this share of the axis needs an axis of its own.
const LEAST_WIDTH: f64 = 0.1;
/// How far above the highest point theory is followed, on its way to a stability limit.
const HEADROOM_TO_LIMIT: f64 = 2.0;

/// The results that the charts of a sweep show.
pub fn results(report: &Report) -> Vec<&ResultName> {
    all_results(report).into_iter().take(MOST_CHARTS).collect()
}

/// Every result that could be drawn against the setting.
pub fn all_results(report: &Report) -> Vec<&ResultName> {
    let points = &report.points;
    let names = view::headlines(points).unwrap_or_else(|| points[0].headlines.iter().collect());
    // A tail with many arguments has a chart of its own.
    let is_grid = |name: &ResultName| {
        let alike = names
            .iter()
            .filter(|n| n.metric == name.metric && n.scope == name.scope && n.period.is_none());
        alike.count() >= 3 && tails::METRICS.contains(&name.metric)
    };
    names.iter().copied().filter(|name| !is_grid(name)).collect()
}

/// The curves that are drawn.
pub fn curves<'a>(arrangement: &'a Arrangement) -> Vec<&'a Curve> {
    spread(arrangement.curves.iter().collect(), MOST_SERIES)
}

/// The time unit of the points that have the result, if they all have the same.
pub fn time_unit<'a>(report: &'a Report, name: &ResultName) -> Option<&'a str> {
    let points = report.points.iter().filter(|point| point.row(name).is_some());
    let [unit] = label::distinct(points.map(|point| point.time_unit.as_str()))[..] else {
        return None;
    };
    Some(unit)
}

fn theory_curve<'a>(material: &Material<'a>, curve: &Curve) -> Option<&'a TheoryCurve> {
    material.illustration(curve.points[0].1).theory_curve.as_ref()
}

/// One result along a curve, with theory filled in between the points.
pub fn samples(material: &Material, curve: &Curve, name: &ResultName) -> Vec<Sample> {
    let sample =
        |&(x, index): &(f64, usize)| Sample::new(x, material.report.points[index].row(name));
    let run: Vec<Sample> = curve.points.iter().map(sample).collect();
    let further = theory_curve(material, curve).into_iter().flat_map(|curve| &curve.settings);
    let further = further.map(|(x, rows)| {
        Sample::new(*x, rows.iter().find(|row| row.name == *name)).without_marker()
    });
    // The further settings are solved with less effort, which can give an approximation where the
    // points have exact values. Only theory of the same kind as a neighbour's belongs on the curve,
    // except that past the last point an approximation may carry on its rise.
    let fits = |sample: &Sample| {
        let next = run.partition_point(|point| point.x < sample.x);
        let neighbours = &run[next.saturating_sub(1)..(next + 1).min(run.len())];
        let is_alike = |point: &Sample| point.theory.is_some() && point.exact == sample.exact;
        let known: Vec<f64> = neighbours.iter().filter_map(|point| point.theory).collect();
        let rises_past = matches!(known[..], [last] if sample.theory > Some(last));
        sample.theory.is_some() && (rises_past || neighbours.iter().any(is_alike))
    };
    let mut samples: Vec<Sample> = further.filter(fits).chain(run.iter().copied()).collect();
    samples.order_by(|a, b| a.x.total_cmp(&b.x));
    samples
}

/// The values that a point's `[expect]` table gives for a result, each with whether it is a lone
/// `min` or `max`.
fn expected(point: &Point, name: &ResultName) -> Vec<(f64, bool)> {
    let limits = point.expectations.iter().filter(|expectation| expectation.result == *name);
    let values = limits.flat_map(|expectation| match expectation.limit {
        Limit::Value(value) => [Some((value, false)), None],
        Limit::Range { min, max } => [min, max].map(|bound| Some((bound?, min.and(max).is_none()))),
    });
    values.flatten().collect()
}

/// The targets for the whole sweep: a lone `min` or `max` that several points share, or any value
/// that is expected of them all.
pub fn targets(report: &Report, name: &ResultName) -> Vec<f64> {
    const MOST: usize = 2;
    let points = || report.points.iter().filter(|point| point.row(name).is_some());
    let mut counts: BTreeMap<(u64, bool), usize> = BTreeMap::new();
    for (value, is_lone) in points().flat_map(|point| expected(point, name)) {
        *counts.entry((value.to_bits(), is_lone)).or_default() += 1;
    }
    let all = points().count();
    let shared = counts.into_iter().filter(|&((_, lone), count)| count == all || lone && count > 1);
    shared.take(MOST).map(|((bits, _), _)| f64::from_bits(bits)).collect()
}

/// The least whole setting from which an exact curve meets `target`, having missed it. A service
/// level must reach its target, and any other result must keep to it.
pub fn first_to_meet(samples: &[Sample], metric: Metric, target: f64) -> Option<Sample> {
    let misses = |y: f64| if metric == Metric::ServiceLevel { y < target } else { y > target };
    let last = samples.iter().rposition(|sample| sample.best().is_some_and(misses))?;
    let (missed, met) = (samples[last], *samples.get(last + 1)?);
    let crosses_once = samples[..last].iter().all(|sample| sample.best().is_none_or(misses));
    let whole = samples.iter().all(|sample| sample.x.fract() == 0.0) && met.x - missed.x == 1.0;
    (crosses_once && whole && missed.exact && met.exact).then_some(met)
}

pub fn plot(material: &Material, arrangement: &Arrangement, name: &ResultName) -> Option<Plot> {
    let report = material.report;
    let time_unit = time_unit(report, name)?;
    if report.points.iter().filter_map(|point| point.row(name)).all(|row| row.impossible) {
        return None;
    }
    let lines: Vec<(&Curve, Series)> = (curves(arrangement).into_iter().enumerate())
        .map(|(style, curve)| {
            (curve, Series::new(&curve.name, style, samples(material, curve, name)))
        })
        .collect();
    let groups: Vec<&[(&Curve, Series)]> = match needs_own_axes(arrangement) {
        true => lines.chunks(1).collect(),
        false => vec![&lines],
    };
    let panels =
        groups.into_iter().map(|lines| panel(material, arrangement, name, time_unit, lines));
    let panels: Vec<Panel> = panels.collect();

    let marked = || lines.iter().flat_map(|(_, series)| series.marked());
    let (_, highest) = extent(marked().flat_map(Sample::reach))?;
    let curve_values =
        lines.iter().flat_map(|(_, series)| &series.samples).flat_map(Sample::values);
    let guides = panels.iter().flat_map(|panel| &panel.guides).filter_map(Guide::height);
    let values = (marked().flat_map(Sample::reach))
        .chain(curve_values.map(|value| value.min(HEADROOM_TO_LIMIT * highest / 1.14)))
        .chain(guides);
    let y = quantity::axis(name, time_unit, values, 1.14)?;

    let mut remarks = arrangement.remarks.clone();
    remarks.extend(omission(arrangement.curves.len(), MOST_SERIES, "curves"));
    remarks.extend(quantity::scale_remark(&y));
    remarks.extend((panels.len() > 1).then(|| "Each panel has its own horizontal scale.".into()));
    let is_coarse = |(_, series): &(&Curve, Series)| {
        let has_gap = |pair: &[Sample]| {
            let is_next_whole = pair[0].x.fract() == 0.0 && pair[1].x - pair[0].x == 1.0;
            pair.iter().all(|end| !end.curve_only && end.theory.is_some()) && !is_next_whole
        };
        // Among many points, straight lines are close to the curve anyway.
        series.marked().count() < SMOOTH_POINTS && series.samples.windows(2).any(has_gap)
    };
    if arrangement.is_numeric() && lines.iter().any(is_coarse) {
        remarks
            .push("Where theory is not solved between points, a straight line joins them.".into());
    }
    if let missing @ 1.. = marked().filter(|sample| sample.values().next().is_none()).count() {
        remarks.push(format!("Settings with no finite result ({missing}) are left out."));
    }
    let span = report.points.first().filter(|_| name.period.is_none());
    let span = span.map(crate::view::periods::over_all_periods).unwrap_or_default();
    let (result, phrase) = (label::result(name, time_unit), arrangement.phrase());
    let meaning = label::capitalised(&label::meaning(name, time_unit));
    Some(Plot {
        name: format!("sweep {result}"),
        title: format!("{} {phrase}", quantity::heading(name, time_unit)),
        subject: format!("{meaning} ({result}) {phrase}{span}."),
        remarks,
        y,
        panels,
        label: Some(quantity::writer(name.metric)),
    })
}

fn needs_own_axes(arrangement: &Arrangement) -> bool {
    let width = |settings: Vec<f64>| extent(settings).map_or(0.0, |(low, high)| high - low);
    let curves = &arrangement.curves;
    let whole = width(curves.iter().flat_map(Curve::settings).collect());
    let widths = || curves.iter().map(|curve| width(curve.settings()));
    curves.len() <= MOST_PANELS
        && widths().all(|width| width > 0.0)
        && widths().any(|width| width < LEAST_WIDTH * whole)
}

/// The `lines` on one horizontal axis, with the limits of stability and the targets for `name`.
pub fn panel(
    material: &Material,
    arrangement: &Arrangement,
    name: &ResultName,
    time_unit: &str,
    lines: &[(&Curve, Series)],
) -> Panel {
    let limit = |curve| theory_curve(material, curve)?.stability_limit;
    let limits: Vec<Option<f64>> = lines.iter().map(|(curve, _)| limit(curve)).collect();
    let settings = lines.iter().flat_map(|(curve, _)| curve.settings());
    let x = arrangement.axis(settings.chain(limits.iter().flatten().copied()).collect());
    let mut panel = Panel::new(x, lines.iter().map(|(_, series)| series.clone()).collect());

    let targets = targets(material.report, name);
    for &y in &targets {
        let label = format!("target {}", quantity::written(y, name.metric, time_unit));
        panel.guides.push(Guide::Level { y, label });
    }
    for (lane, (curve, series)) in lines.iter().enumerate() {
        if let Some(x) = limits[lane].filter(|_| !limits[..lane].contains(&limits[lane])) {
            let is_shared = limits[lane + 1..].contains(&Some(x)) || lines.len() == 1;
            let colour = series.style.filter(|_| !is_shared).map_or(FAINT, |style| PALETTE[style]);
            let label = format!("unstable at {}", arrangement.setting(x));
            panel.guides.push(Guide::Upright { x, label, colour });
        }
        for &(x, index) in &curve.points {
            let x = x + panel.lane(lane).0;
            let values = expected(&material.report.points[index], name).into_iter();
            let own = values
                .filter(|(y, _)| targets.iter().all(|target| (y - target).abs() > 0.01 * target));
            panel.guides.extend(own.map(|(y, _)| Guide::Expected { x, y }));
        }
        if let ([target], true) = (&targets[..], arrangement.is_numeric())
            && let Some(first) = first_to_meet(&series.samples, name.metric, *target)
        {
            let label = arrangement.setting(first.x);
            panel.guides.extend(first.best().map(|y| Guide::Mark {
                x: first.x,
                y,
                label,
                rising: name.metric == Metric::ServiceLevel,
            }));
        }
    }
    panel
}
