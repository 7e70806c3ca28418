//! How the points of a sweep are arranged: one setting along the horizontal axis, and a curve for
//! each combination of the others.

use super::axis::Axis;
use super::plot::omission;
use super::spread;
use crate::label;
use crate::settings::{Settings, value_at};
use kendall_model::{Sorting, sort_numbers};
use kendall_results::{Point, Report};
use std::collections::HashMap;

const MOST_CATEGORIES: usize = 20;

pub struct Arrangement<'a> {
    /// The key on the horizontal axis; `None` if the variants are there.
    pub key: Option<&'a str>,
    /// What the axis is called, and the unit of its numbers.
    pub name: String,
    pub unit: String,
    /// The names at 0, 1, 2 and so on; empty if the setting is a number.
    pub categories: Vec<String>,
    pub curves: Vec<Curve>,
    /// What a caption must say of settings that were left out.
    pub remarks: Vec<String>,
}

pub struct Curve {
    /// Empty for the only curve.
    pub name: String,
    /// The setting and the index of each of its points, in rising order.
    pub points: Vec<(f64, usize)>,
    /// Whether nothing but the setting changes along it, so that theory can fill it in.
    pub only_setting_changes: bool,
}

impl Curve {
    pub fn settings(&self) -> Vec<f64> {
        self.points.iter().map(|&(setting, _)| setting).collect()
    }
}

impl<'a> Arrangement<'a> {
    /// By default the axis has the numeric swept key with the most values.
    pub fn of(report: &'a Report, settings: &Settings<'a>) -> Option<Self> {
        let points = &report.points;
        points.get(1)?;
        let values = |key: &str| {
            label::distinct(points.iter().map(|point| point.set.get(key).map(label::value))).len()
        };
        let numeric = match &report.presentation.x {
            Some(key) => Self::numeric(report, settings, key),
            None => (settings.swept.iter().rev())
                .filter_map(|key| Some((values(key), Self::numeric(report, settings, key)?)))
                .max_by_key(|(values, _)| *values)
                .map(|(_, arrangement)| arrangement),
        };
        Some(numeric.unwrap_or_else(|| Self::categorical(report, settings)))
    }

    fn numeric(report: &'a Report, settings: &Settings, key: &'a str) -> Option<Self> {
        let (xs, unit) = numbers(report, key)?;
        xs.iter().find(|x| **x != xs[0])?;
        let curves = match settings.swept.contains(&key) {
            true => curves(report, &xs, true, |point| settings.name_without(point, Some(key))),
            false => curves_of_variants(report, settings, key, &xs),
        };
        let name = report
            .presentation
            .x_label
            .as_deref()
            .unwrap_or(key_name(report, settings, key))
            .into();
        let (categories, remarks) = Default::default();
        Some(Self { key: Some(key), name, unit: unit.into(), categories, curves, remarks })
    }

    fn categorical(report: &'a Report, settings: &Settings<'a>) -> Self {
        let (points, presentation) = (&report.points, &report.presentation);
        let has_variants = points.iter().any(|point| point.variant.is_some());
        let chosen = settings.swept.iter().find(|key| Some(**key) == presentation.x.as_deref());
        let key = chosen.or(settings.swept.first().filter(|_| !has_variants)).copied();
        let category = |point: &Point| match key {
            Some(key) => point.set.get(key).map(label::value).unwrap_or_default(),
            None => point.variant.clone().unwrap_or_default(),
        };
        let all = label::distinct(points.iter().map(category));
        let remarks = omission(all.len(), MOST_CATEGORIES, "settings").into_iter().collect();
        let categories = spread(all, MOST_CATEGORIES);
        let place = |point| {
            let category = category(point);
            categories.iter().position(|one| *one == category).map_or(f64::NAN, |at| at as f64)
        };
        let xs: Vec<f64> = points.iter().map(place).collect();
        let curves = curves(report, &xs, false, |point| match key {
            Some(key) => settings.name_without(point, Some(key)),
            None => settings.sweep_name(point, None),
        });
        let name =
            presentation.x_label.as_deref().or(key.map(|key| key_name(report, settings, key)));
        let name = name.unwrap_or("variant").into();
        Self { key, name, unit: String::new(), categories, curves, remarks }
    }

    pub fn is_numeric(&self) -> bool {
        self.categories.is_empty()
    }

    /// Whether every curve has the same settings.
    pub fn is_grid(&self) -> bool {
        let first = self.curves.first().map(Curve::settings);
        self.curves.iter().all(|curve| Some(curve.settings()) == first)
    }

    /// `against load`, or `by variant`.
    pub fn phrase(&self) -> String {
        format!("{} {}", if self.is_numeric() { "against" } else { "by" }, self.name)
    }

    /// The name at the start of a heading. A scenario's key keeps its spelling.
    pub fn heading(&self) -> String {
        if self.name.contains(['.', '_']) {
            self.name.clone()
        } else {
            label::capitalised(&self.name)
        }
    }

    /// The name with its unit, unless the name ends in a bracket of its own.
    pub fn title(&self) -> String {
        label::titled(&self.name, self.shown_unit())
    }

    fn shown_unit(&self) -> &str {
        if self.name.ends_with(')') { "" } else { &self.unit }
    }

    /// A setting as a reader would write it, such as `45/h`.
    pub fn setting(&self, x: f64) -> String {
        match self.categories.get(x as usize) {
            Some(category) => category.clone(),
            None => label::with_unit(&crate::number::significant(x, 6), self.shown_unit()),
        }
    }

    /// The horizontal axis for `settings`, of which there is at least one.
    pub fn axis(&self, mut settings: Vec<f64>) -> Axis {
        if !self.is_numeric() {
            return Axis::categorical(&self.name, self.categories.clone());
        }
        sort_numbers(&mut settings);
        let [low, middle, high] = [0, 1, 2].map(|half| settings[half * (settings.len() - 1) / 2]);
        let axis = if low > 0.0 && high >= 100.0 * low && middle < 0.15 * high {
            Axis::logarithmic(&self.title(), (low, high))
        } else {
            Axis::linear(&self.title(), (low, high), settings.iter().all(|x| x.fract() == 0.0))
        };
        axis.padded(0.05, 0.05)
    }
}

/// A short name for `key`, which says whose it is if the scenario has several sources or stations.
fn key_name<'k>(report: &Report, settings: &Settings, key: &'k str) -> &'k str {
    let count =
        |table| report.scenario.get(table).and_then(|all| all.as_object()).map(|all| all.len());
    match key.split_once('.') {
        Some((table @ ("source" | "station"), rest)) if count(table) > Some(1) => rest,
        _ => settings.short(key),
    }
}

/// The value of `key` at each point, if all are numbers in one unit.
fn numbers<'a>(report: &'a Report, key: &str) -> Option<(Vec<f64>, &'a str)> {
    let with_unit = |point: &'a Point| {
        let (_, value, unit) = point.quantities.iter().find(|(name, ..)| name == key)?;
        Some((*value, unit.as_str()))
    };
    let first = report.points.iter().find_map(|point| Some((with_unit(point)?.1, point)));
    let unit = first.map_or("", |(unit, _)| unit);
    // The unit is that of the first value, so it is the scenario's own if that value is bare.
    let is_own_unit =
        first.is_none_or(|(_, point)| point.set.get(key).is_some_and(|v| v.is_number()));
    let number = |point: &'a Point| match with_unit(point) {
        Some((value, own)) => (own == unit).then_some(value),
        // A point that keeps the scenario's own value has it as it was written.
        None => match value_at(report, point, key)? {
            serde_json::Value::String(text) => text.strip_suffix(unit)?.trim().parse().ok(),
            bare => bare.as_f64().filter(|_| is_own_unit),
        },
    };
    Some((report.points.iter().map(number).collect::<Option<_>>()?, unit))
}

/// A curve for each `name`. A point whose setting is NaN is left out.
fn curves(
    report: &Report,
    xs: &[f64],
    only_setting_changes: bool,
    name: impl Fn(&Point) -> String,
) -> Vec<Curve> {
    let (mut curves, mut places) = (Vec::<Curve>::new(), HashMap::new());
    for (index, point) in report.points.iter().enumerate().filter(|(i, _)| !xs[*i].is_nan()) {
        let place = *places.entry(name(point)).or_insert_with_key(|name| {
            curves.push(Curve { name: name.clone(), points: Vec::new(), only_setting_changes });
            curves.len() - 1
        });
        curves[place].points.push((xs[index], index));
    }
    curves.iter_mut().for_each(|curve| curve.points.order_by(|a, b| a.0.total_cmp(&b.0)));
    curves
}

/// Variants that differ only in `key` share a curve. If no two do, but each has a setting of its
/// own, then the other keys are taken to change in step with `key`, and all share one.
fn curves_of_variants(report: &Report, settings: &Settings, key: &str, xs: &[f64]) -> Vec<Curve> {
    let others: Vec<&str> = label::keys(&report.points).into_iter().filter(|k| *k != key).collect();
    let rest = |point: &Point| {
        format!("{:?}", others.iter().map(|key| value_at(report, point, key)).collect::<Vec<_>>())
    };
    let is_function = |curve: &Curve| curve.points.windows(2).all(|pair| pair[0].0 != pair[1].0);
    let mut alike = curves(report, xs, true, rest);
    let in_step = curves(report, xs, false, |point| settings.sweep_name(point, None));
    if alike.len() == report.points.len() || !alike.iter().all(is_function) {
        return match in_step.iter().all(is_function) {
            true => in_step,
            false => curves(report, xs, false, |point| settings.name(point)),
        };
    }
    let several = alike.len() > in_step.len();
    for curve in &mut alike {
        let points: Vec<&Point> = curve.points.iter().map(|&(_, at)| &report.points[at]).collect();
        let variants = if several { shared_name(&points) } else { String::new() };
        let parts = [variants, settings.sweep_name(points[0], None)];
        curve.name = parts.into_iter().filter(|p| !p.is_empty()).collect::<Vec<_>>().join(", ");
    }
    alike
}

/// What the variants' names have in common before a comma, or else a list of them.
fn shared_name(points: &[&Point]) -> String {
    let names: Vec<String> = points.iter().filter_map(|point| point.variant.clone()).collect();
    match label::distinct(names.iter().map(|name| name.rsplit_once(',').map(|(head, _)| head)))[..]
    {
        [Some(head)] => head.into(),
        _ => label::some_of(&names, 2),
    }
}
