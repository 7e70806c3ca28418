//! A point of a report, with all that its charts need to know of it.

use super::arrangement::Arrangement;
use super::series::Sample;
use crate::label;
use crate::settings::{Settings, value_at};
use kendall_model::Metric;
use kendall_results::{Illustration, Point, Report, Row};
use std::sync::LazyLock;

/// A report with its illustrations, and the arrangement of its points if it has several.
pub struct Material<'a> {
    pub report: &'a Report,
    pub settings: Settings<'a>,
    pub arrangement: Option<Arrangement<'a>>,
    illustrations: &'a [Illustration],
}

#[derive(Clone)]
pub struct Subject<'a> {
    pub name: String,
    /// For a variant, the settings in which it differs from the points beside it.
    pub detail: String,
    /// Its colour and marker, as an index into the palette.
    pub style: usize,
    pub point: &'a Point,
    pub illustration: &'a Illustration,
    /// The illustration's tails, or none if they would mislead.
    pub tails: &'a [Row],
}

impl<'a> Material<'a> {
    pub fn new(report: &'a Report, illustrations: &'a [Illustration]) -> Self {
        let settings = Settings::of(&report.points);
        let arrangement = Arrangement::of(report, &settings);
        Self { report, settings, arrangement, illustrations }
    }

    /// The illustration of the point with this index, which is empty if it has none.
    pub fn illustration(&self, point: usize) -> &'a Illustration {
        static EMPTY: LazyLock<Illustration> = LazyLock::new(Illustration::default);
        self.illustrations.iter().find(|one| one.point == point).unwrap_or(&EMPTY)
    }

    /// The point's name, in which the horizontal axis's setting is written as on that axis.
    pub fn name(&self, index: usize) -> String {
        let point = &self.report.points[index];
        let on_axis = self.arrangement.as_ref().and_then(|arrangement| {
            let key = arrangement.key.filter(|key| self.settings.swept.contains(key))?;
            let mut all = arrangement.curves.iter().flat_map(|curve| &curve.points);
            let (x, _) = all.find(|(_, at)| *at == index)?;
            Some((key, format!("{} = {}", arrangement.name, arrangement.setting(*x))))
        });
        let Some((key, setting)) = on_axis else { return self.settings.name(point) };
        match self.settings.name_without(point, Some(key)) {
            rest if rest.is_empty() => setting,
            rest => format!("{rest}, {setting}"),
        }
    }

    /// The points with these indices and styles, to be shown together.
    pub fn subjects(&self, panels: &[(usize, usize)]) -> Vec<Subject<'a>> {
        let report = self.report;
        let points = || panels.iter().map(|&(index, _)| &report.points[index]);
        let keys = label::distinct(points().flat_map(|point| point.set.keys()));
        let differs = |key: &&String| {
            let values = points().map(|point| value_at(report, point, key).map(label::value));
            !self.settings.swept.contains(&key.as_str()) && label::distinct(values).len() > 1
        };
        let keys: Vec<&String> = keys.into_iter().filter(differs).collect();
        let subject = |&(index, style): &(usize, usize)| {
            let point = &report.points[index];
            let setting = |key: &&String| {
                let value = label::value(value_at(report, point, key)?);
                Some(format!("{} = {value}", self.settings.short(key)))
            };
            let detail = keys.iter().filter_map(setting).collect::<Vec<_>>().join("; ");
            let illustration = self.illustration(index);
            let tails = if illustration.still_growing { &[] } else { &illustration.tails[..] };
            Subject { name: self.name(index), detail, style, point, illustration, tails }
        };
        panels.iter().map(subject).collect()
    }
}

impl<'a> Subject<'a> {
    /// The scope that its path and its tails describe.
    pub fn scope(&self) -> String {
        let station = self.illustration.station.as_ref();
        station.map_or("system".into(), |station| format!("station.{station}"))
    }

    /// Whether results for `scope` are those of [`Self::scope`].
    pub fn describes(&self, scope: &str) -> bool {
        let whole = crate::view::whole(self.point).first();
        scope == self.scope()
            || whole.is_some_and(|row| row.name.scope == scope && scope != "system")
    }

    pub fn row(&self, scope: &str, metric: Metric) -> Option<&'a Row> {
        self.point
            .rows_of(None)
            .iter()
            .find(|row| row.name.metric == metric && row.name.scope == scope)
    }

    /// The best value known of a result of [`Self::scope`].
    pub fn value(&self, metric: Metric) -> Option<f64> {
        Sample::new(0.0, self.row(&self.scope(), metric)).best()
    }

    pub fn has_retries(&self) -> bool {
        self.row("system", Metric::Retries).is_some()
    }

    pub fn is_infinite(&self, metric: Metric) -> bool {
        self.row(&self.scope(), metric).is_some_and(|row| row.infinite)
    }
}
