//! Results by class of customer and by station.

use super::arrangement::Arrangement;
use super::axis::Axis;
use super::guide::Guide;
use super::plot::{MOST_SERIES, Panel, Plot};
use super::series::{Sample, Series};
use super::tails::{self, Drawing};
use super::{Material, Subject, quantity, sweep};
use crate::label;
use crate::view::periods::over_all_periods;
use kendall_model::{Limit, Metric, Sorting};
use kendall_results::{Point, ResultName};

/// Of more scopes than this, only those with the highest values are drawn.
const MOST_BARS: usize = 12;
/// Tails by class need a chart for each point, so they are drawn for this many at most.
const MOST_TAIL_CHARTS: usize = 3;
/// More dashed lines than these would hide the tails.
const MOST_CLASS_TARGETS: usize = 3;

/// The scopes that begin with `prefix` and have a mean sojourn, which silent ones do not.
pub fn scopes<'a>(point: &'a Point, prefix: &str) -> Vec<&'a str> {
    let rows = point.rows_of(None).iter().filter(|row| row.name.metric == Metric::Sojourn);
    let active = rows.filter(|row| row.infinite || row.simulated.or(row.theory).is_some());
    active.map(|row| row.name.scope.as_str()).filter(|scope| scope.starts_with(prefix)).collect()
}

pub fn short(scope: &str) -> &str {
    scope.split_once('.').map_or(scope, |(_, name)| name)
}

pub fn has_one_station(point: &Point) -> bool {
    scopes(point, "station.").len() == 1
}

/// The mean time that tells classes apart: what the scenario asks for, or else the wait at a
/// single station and the sojourn in a network.
pub fn class_metric(point: &Point) -> Metric {
    let is_time = |name: &&ResultName| {
        name.scope.starts_with("source.") && matches!(name.metric, Metric::Wait | Metric::Sojourn)
    };
    let usual = if has_one_station(point) { Metric::Wait } else { Metric::Sojourn };
    point.headlines.iter().find(is_time).map_or(usual, |name| name.metric)
}

/// The classes' mean times, their service levels and, where some go unserved, the shares who do.
pub fn by_class(subjects: &[Subject]) -> Vec<Plot> {
    let Some(first) = subjects.first() else { return Vec::new() };
    let metrics =
        [class_metric(first.point), Metric::ServiceLevel, Metric::PLoss, Metric::PAbandon];
    metrics.into_iter().filter_map(|metric| bars(subjects, "source.", "class", metric)).collect()
}

pub fn by_station(subjects: &[Subject]) -> Option<Plot> {
    bars(subjects, "station.", "station", Metric::Number)
}

fn bars(subjects: &[Subject], prefix: &str, noun: &str, metric: Metric) -> Option<Plot> {
    let time_unit = &subjects.first()?.point.time_unit;
    subjects.iter().all(|subject| subject.point.time_unit == *time_unit).then_some(())?;
    let mut shown = label::distinct(subjects.iter().flat_map(|s| scopes(s.point, prefix)));
    let count = shown.len();
    // Of a metric with arguments, the first is drawn.
    let at = subjects[0].row(shown.first()?, metric).and_then(|row| row.name.at);
    let name = |scope: &str| ResultName::new(scope, metric, at);
    if count > MOST_BARS {
        let mut rows: Vec<_> =
            shown.iter().filter_map(|scope| subjects[0].point.row(&name(scope))).collect();
        let value = |row| Sample::new(0.0, Some(row)).best().unwrap_or(0.0);
        rows.order_by(|a, b| value(b).total_cmp(&value(a)));
        shown = rows.iter().take(MOST_BARS).map(|row| row.name.scope.as_str()).collect();
    }
    shown.get(1)?;
    let line = |subject: &Subject| {
        let samples =
            shown.iter().enumerate().map(|(place, scope)| match subject.point.row(&name(scope)) {
                Some(row) if row.impossible => Sample {
                    x: place as f64,
                    simulated: row.simulated,
                    half_width: Some(0.0),
                    ..Sample::default()
                },
                row => Sample::new(place as f64, row),
            });
        let name = if subjects.len() > 1 { subject.name.as_str() } else { "" };
        Series::new(name, subject.style, samples.collect())
    };
    let x = Axis::categorical(noun, shown.iter().map(|scope| short(scope).into()).collect());
    let mut panel = Panel::new(x, subjects.iter().map(line).collect());
    for (lane, subject) in subjects.iter().enumerate() {
        for expectation in
            subject.point.expectations.iter().filter(|e| e.result == name(&e.result.scope))
        {
            let place = shown.iter().position(|scope| *scope == expectation.result.scope);
            let Some(x) = place.map(|place| place as f64 + panel.lane(lane).0) else { continue };
            let values = match expectation.limit {
                Limit::Value(value) => [Some(value), None],
                Limit::Range { min, max } => [min, max],
            };
            panel.guides.extend(values.into_iter().flatten().map(|y| Guide::Expected { x, y }));
        }
    }
    let values = || panel.series.iter().flat_map(|series| &series.samples).flat_map(Sample::reach);
    values().find(|&value| value > 0.0)?;
    let name = name("system");
    let heights = values().chain(panel.guides.iter().filter_map(Guide::height));
    let y = quantity::axis(&name, time_unit, heights, 1.16)?;
    let title = format!("{} by {noun}", quantity::heading(&name, time_unit));
    let omitted =
        (count > MOST_BARS).then(|| format!("These are the highest {MOST_BARS} of {count}."));
    Some(Plot {
        name: format!("{} by {noun}", metric.name()),
        subject: format!("{title}{}.", over_all_periods(subjects[0].point)),
        title,
        remarks: omitted.into_iter().chain(quantity::scale_remark(&y)).collect(),
        y,
        panels: vec![panel],
        label: Some(quantity::writer(metric)),
    })
}

/// For each subject, the tail of each class's wait or sojourn.
pub fn class_tails(subjects: &[Subject]) -> Vec<Plot> {
    let plot = |subject: &Subject| {
        let is_wait = class_metric(subjects[0].point) == Metric::Wait;
        let metric = if is_wait { Metric::WaitTail } else { Metric::SojournTail };
        let lines = |subject: &Subject| -> Vec<Series> {
            let classes =
                scopes(subject.point, "source.").into_iter().take(MOST_SERIES).enumerate();
            let line = |(style, scope)| {
                Series::new(short(scope), style, tails::samples(subject, scope, metric))
            };
            classes.map(line).collect()
        };
        let series = Some(lines(subject)).filter(|series| series.len() > 1)?;
        // The other subjects' curves set the axes, so that the charts can be compared.
        let others = subjects.iter().flat_map(lines).map(|one| Series { style: None, ..one });
        let whose = match subject.name.as_str() {
            "" => " by class".into(),
            name => format!(" by class: {name}"),
        };
        let drawing = Drawing::new(metric, &subject.point.time_unit);
        let targets_of = |class: &str| {
            tails::targets_where(std::slice::from_ref(subject), metric, &|_, scope| scope == class)
        };
        let classes = scopes(subject.point, "source.").into_iter().take(MOST_SERIES);
        let (owners, targets): (Vec<&str>, Vec<(f64, f64)>) = classes
            .flat_map(|class| targets_of(class).into_iter().map(move |one| (short(class), one)))
            .take(MOST_CLASS_TARGETS)
            .unzip();
        let mut plot = drawing.plot(series, others.collect(), &targets, &whose)?;
        let levels = plot.panels[0].guides.iter_mut().filter_map(|guide| match guide {
            Guide::Level { label, .. } => Some(label),
            _ => None,
        });
        levels.zip(owners).for_each(|(label, owner)| *label = format!("{owner}: {label}"));
        plot.panels[0].series.retain(|series| series.style.is_some());
        Some(Plot { name: format!("{} by class", metric.name()), ..plot })
    };
    subjects.iter().filter(|_| subjects.len() <= MOST_TAIL_CHARTS).filter_map(plot).collect()
}

/// Each class's mean time against the setting, for each of a few curves.
pub fn class_curves(material: &Material, arrangement: &Arrangement) -> Vec<Plot> {
    let report = material.report;
    let Some(point) = report.points.iter().find(|point| !point.results.is_empty()) else {
        return Vec::new();
    };
    let (classes, metric) = (scopes(point, "source."), class_metric(point));
    let name = |scope: &str| ResultName::new(scope, metric, None);
    let (curves, whole) = (&arrangement.curves, name("system"));
    let fits = (2..=MOST_SERIES).contains(&classes.len()) && curves.len() <= MOST_TAIL_CHARTS;
    let Some(time_unit) = sweep::time_unit(report, &whole).filter(|_| fits) else {
        return Vec::new();
    };
    let lines = |curve| -> Vec<Series> {
        let line = |(style, scope): (usize, &&str)| {
            Series::new(short(scope), style, sweep::samples(material, curve, &name(scope)))
        };
        classes.iter().enumerate().map(line).collect()
    };
    let all: Vec<Vec<Series>> = curves.iter().map(lines).collect();
    let values = all.iter().flatten().flat_map(Series::marked).flat_map(Sample::reach);
    let Some(y) = quantity::axis(&whole, time_unit, values, 1.14) else { return Vec::new() };
    let plot = |(curve, series): (&super::arrangement::Curve, Vec<Series>)| {
        let whose = if curve.name.is_empty() { String::new() } else { format!(": {}", curve.name) };
        let title = format!("{} by class{whose}", quantity::heading(&whole, time_unit));
        let lines: Vec<_> = series.into_iter().map(|series| (curve, series)).collect();
        let mut panel = sweep::panel(material, arrangement, &whole, time_unit, &lines);
        // What is expected of the whole system is no target for a class.
        panel.guides.retain(|guide| matches!(guide, Guide::Upright { .. }));
        Plot {
            name: format!("sweep {} by class", metric.name()),
            subject: format!("{title}, {}.", arrangement.phrase()),
            title,
            remarks: quantity::scale_remark(&y).into_iter().collect(),
            y: y.clone(),
            panels: vec![panel],
            label: None,
        }
    };
    curves.iter().zip(all.clone()).map(plot).collect()
}
