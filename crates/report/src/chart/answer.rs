//! The few figures that answer a scenario's question, for the top of its page.

use super::arrangement::Arrangement;
use super::series::Sample;
use super::{Material, quantity, sweep};
use crate::{label, number, view::periods};
use kendall_model::{Metric, Sorting};
use kendall_results::{Point, Report, ResultName, Row, Status, Verdict};

const MOST_FIGURES: usize = 6;
/// Those of a single point: its expected results, then its headlines.
const MOST_OF_ONE_POINT: usize = 4;

pub struct KeyFigure {
    /// What the value is of.
    pub name: String,
    pub value: String,
    /// How it is known, or where it holds.
    pub detail: String,
}

pub fn key_figures(material: &Material) -> Vec<KeyFigure> {
    let report = material.report;
    let mut figures = match (&material.arrangement, &report.points[..]) {
        (None, [point]) if point.periods.is_some() => of_periods(report, point),
        (None, [point]) => of_one_point(point),
        (None, _) => Vec::new(),
        (Some(one), _) if one.is_numeric() => of_curves(material, one),
        (Some(_), points) if points.len() <= MOST_FIGURES => of_each_point(material),
        (Some(_), _) => extremes(material),
    };
    figures.truncate(MOST_FIGURES);
    figures
}

fn of_one_point(point: &Point) -> Vec<KeyFigure> {
    let expected = point.expectations.iter().map(|expectation| &expectation.result);
    let mut names: Vec<&ResultName> = Vec::new();
    for name in expected.chain(&point.headlines) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    let figure = |name| figure(quantity::heading(name, &point.time_unit), point, name);
    names.into_iter().filter_map(figure).take(MOST_OF_ONE_POINT).collect()
}

/// The first results over all the periods, each beside its worst period, which an average hides.
fn of_periods(report: &Report, point: &Point) -> Vec<KeyFigure> {
    let Some(table) = &point.periods else { return Vec::new() };
    let pair = |name: &ResultName| {
        let heading = quantity::heading(name, &point.time_unit);
        let whole = format!("Whole {}\n{heading}", periods::whole(table));
        let worst = periods::ranked(point, name).first().and_then(|&period| {
            let end = if name.metric == Metric::ServiceLevel { "Lowest" } else { "Highest" };
            let title = format!("{end}, from {}\n{heading}", table.labels[period]);
            figure(title, point, &ResultName { period: Some(period), ..name.clone() })
        });
        figure(whole, point, name).into_iter().chain(worst)
    };
    periods::wanted(report, point).iter().flat_map(pair).take(MOST_OF_ONE_POINT).collect()
}

fn of_each_point(material: &Material) -> Vec<KeyFigure> {
    let points = &material.report.points;
    let names = sweep::results(material.report);
    let is_asked_for = material.report.scenario.pointer("/report/results").is_some();
    let all_fit = is_asked_for && names.len() * points.len() <= MOST_FIGURES;
    let each = names
        .iter()
        .take(if all_fit { names.len() } else { 1 })
        .flat_map(|name| (0..points.len()).filter_map(|index| of_point(material, index, name, "")));
    each.collect()
}

/// The points with the lowest and the highest value of the first headline.
fn extremes(material: &Material) -> Vec<KeyFigure> {
    let Some(&name) = sweep::results(material.report).first() else { return Vec::new() };
    let points = material.report.points.iter().enumerate();
    let values =
        points.filter_map(|(at, point)| Some((Sample::new(0.0, point.row(name)).best()?, at)));
    let mut values: Vec<(f64, usize)> = values.collect();
    values.order_by(|a, b| a.0.total_cmp(&b.0));
    let ends = [(values.first(), ", the lowest"), (values.last(), ", the highest")];
    ends.into_iter().filter_map(|(end, which)| of_point(material, end?.1, name, which)).collect()
}

fn of_point(
    material: &Material,
    index: usize,
    name: &ResultName,
    which: &str,
) -> Option<KeyFigure> {
    let point = &material.report.points[index];
    let mut heading = quantity::heading(name, &point.time_unit);
    heading.extend(name.period.is_none().then(|| periods::over_all_periods(point)));
    figure(format!("{}\n{heading}{which}", material.name(index)), point, name)
}

fn figure(title: String, point: &Point, name: &ResultName) -> Option<KeyFigure> {
    let row = point.row(name)?;
    let write = |value| quantity::written(value, name.metric, &point.time_unit);
    let simulated = simulated(row, &point.time_unit);
    // An exact value that the simulation contradicts is no answer.
    let exact = row.exact().filter(|_| row.verdict != Some(Verdict::Differs));
    let (value, detail) = match (exact, row.upper_bound, row.simulated, row.theory) {
        _ if row.infinite => ("∞".into(), "by theory".into()),
        (Some(exact), _, None, _) => (write(exact), "exact".into()),
        (Some(exact), ..) => (write(exact), format!("exact; simulated {simulated}")),
        (None, Some(_), ..) => (simulated, "too rare for the simulation to measure".into()),
        (None, None, Some(value), _) if point.run.as_ref().is_some_and(|run| !run.random) => {
            (write(value), "simulated; nothing is random".into())
        }
        (None, None, Some(_), _) if row.half_width.is_none() => {
            (simulated, "simulated; no interval can be trusted".into())
        }
        (None, None, Some(value), _) => (write(value), format!("simulated {simulated}")),
        (None, None, None, Some(value)) => (write(value), label::keyword(row.theory_kind?)),
        (None, None, None, None) => return None,
    };
    Some(KeyFigure { name: title, value, detail })
}

fn simulated(row: &Row, time_unit: &str) -> String {
    let is_percent = quantity::is_share(row.name.metric) && row.simulated >= Some(1e-5);
    let (scale, unit) = match is_percent && row.upper_bound.is_none() {
        true => (100.0, "%".into()),
        false => (1.0, label::unit(row.name.metric, time_unit)),
    };
    let text = match (row.upper_bound, row.simulated, row.half_width) {
        (Some(bound), ..) => format!("< {}", number::ceiling(bound)),
        (_, Some(value), Some(half_width)) => number::interval(scale * value, scale * half_width),
        (_, Some(value), None) => format!("{} ± ?", number::significant(scale * value, 3)),
        (_, None, _) => String::new(),
    };
    label::with_unit(&text, &unit).replace(' ', "\u{a0}")
}

/// For each curve, the setting that meets its target, or else its first and last values.
fn of_curves(material: &Material, arrangement: &Arrangement) -> Vec<KeyFigure> {
    let (report, curves) = (material.report, sweep::curves(arrangement));
    let mut figures = Vec::new();
    let names = sweep::results(report);
    for name in names.into_iter().take(if curves.len() == 1 { 3 } else { 1 }) {
        let Some(time_unit) = sweep::time_unit(report, name) else { continue };
        let write = |value| quantity::written(value, name.metric, time_unit);
        let mut heading = quantity::heading(name, time_unit);
        heading.extend(name.period.is_none().then(|| periods::over_all_periods(&report.points[0])));
        for curve in &curves {
            let samples = sweep::samples(material, curve, name);
            let title = |what: &str| format!("{}\n{what}", curve.name).trim_start().to_owned();
            if let [target] = sweep::targets(report, name)[..]
                && let Some(first) = sweep::first_to_meet(&samples, name.metric, target)
            {
                let (meaning, target) = (label::meaning(name, time_unit), write(target));
                let verb = if name.metric == Metric::ServiceLevel { "bring" } else { "keep" };
                figures.push(KeyFigure {
                    name: title(&arrangement.heading()),
                    value: arrangement.setting(first.x),
                    detail: format!("the fewest that {verb} the {meaning} to {target}"),
                });
                continue;
            }
            let known = || samples.iter().filter(|s| !s.curve_only && s.best().is_some());
            let Some((first, last)) = known().next().zip(known().next_back()) else { continue };
            let [from, to] = [first, last].map(|end| end.best().map(write).unwrap_or_default());
            let [start, end] = [first, last].map(|end| arrangement.setting(end.x));
            let source = match (first.exact && last.exact, first.simulated.is_some()) {
                (true, _) => "exact",
                (false, true) => "simulated",
                (false, false) => "approximate",
            };
            let (value, place) = match first.x == last.x {
                true => (from, format!("for {} = {start}", arrangement.name)),
                false => (
                    format!("{from} → {to}"),
                    format!("for {} from {start} to {end}", arrangement.name),
                ),
            };
            let unstable = (curve.points.iter())
                .filter(|(_, index)| report.points[*index].status == Status::Unstable)
                .map(|&(x, _)| arrangement.setting(x));
            let unstable = match label::some_of(&unstable.collect::<Vec<_>>(), 2) {
                settings if settings.is_empty() => settings,
                settings => format!("; unstable at {settings}"),
            };
            figures.push(KeyFigure {
                name: title(&heading),
                value,
                detail: format!("{source}, {place}{unstable}"),
            });
        }
    }
    figures
}
