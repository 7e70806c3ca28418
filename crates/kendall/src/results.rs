//! The library's results.

use crate::error::Error;
use crate::illustrations::illustrations;
use crate::monitor::Monitor;
use crate::study;
use kendall_model::Experiment;
use kendall_report::{Format, Style, render};
use kendall_results::{Illustration, Report, ResultName};
use kendall_validation::{Control, Options};
use std::fmt;

/// What running, solving or sizing a scenario gave. It displays as the table that the program prints.
#[derive(Clone)]
pub struct Results {
    pub(crate) report: Report,
    pub(crate) scenario: kendall_scenario::Scenario,
    /// One for each point of the report.
    pub(crate) experiments: Vec<Experiment>,
    /// How many points there would be, had the run not been cancelled.
    pub(crate) planned: usize,
    /// Those that belong to no point.
    pub(crate) warnings: Vec<String>,
}

/// What [`Scenario::size`](crate::Scenario::size) found at one point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The setting that just meets the targets, if any does.
    pub value: Option<f64>,
    /// In place of `value`, where each period gets its own number of servers.
    pub values: Option<Vec<u32>>,
    /// The unit of `value`, such as `s` or `/min`. It is empty for a count.
    pub unit: String,
    /// Why there is no value, or why it is cautious.
    pub note: Option<String>,
}

/// One combination of a scenario's sweep settings and variants.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    point: &'a kendall_results::Point,
    experiment: &'a Experiment,
}

/// One result. Times are in the scenario's time unit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The simulated value, unless the scenario was only solved or nothing was there to measure.
    pub simulated: Option<f64>,
    /// The half-width of the 95 % interval, where one can be trusted.
    pub half_width: Option<f64>,
    /// The exact value, where a formula applies. It may be infinite.
    pub exact: Option<f64>,
    /// An approximate value, where no formula is exact.
    pub approximation: Option<f64>,
    /// How the simulated value compares with the exact one.
    pub verdict: Option<Verdict>,
    /// Whether control variates have corrected the simulated value.
    pub is_controlled: bool,
    /// Whether it was estimated as a rare event. If it is neither, it is the plain average.
    pub is_rare: bool,
}

/// How a simulated value compares with the exact one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is known to lie within the tolerance.
    Agrees,
    /// It is known not to be the exact value, and may lie beyond the tolerance.
    Differs,
    /// The run was too short to tell.
    Inconclusive,
}

impl Results {
    /// A result of a scenario with one point, by a name such as `station.desk.wait_tail(20 s)`.
    pub fn get(&self, name: &str) -> Result<Estimate, Error> {
        if self.planned > 1 {
            return Err(Error::new(
                "this scenario has several points. Read each through `points()`",
            ));
        }
        let missing = || match self.answers().pop().and_then(|answer| answer.note) {
            Some(note) => Error::new(format!("the search has no results. {note}")),
            None => Error::new("the run was cancelled before anything was measured"),
        };
        self.points().next().ok_or_else(missing)?.get(name)
    }

    /// The points, with variants outermost and the last swept key changing fastest.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point<'_>> {
        let pairs = self.report.points.iter().zip(&self.experiments);
        pairs.map(|(point, experiment)| Point { point, experiment })
    }

    /// After [`size`](crate::Scenario::size), the answer at each point. Otherwise there are none.
    pub fn answers(&self) -> Vec<Answer> {
        let Some(sizing) = &self.report.sizing else { return Vec::new() };
        let searches = (0..self.experiments.len()).map(|index| sizing.at_point(index));
        let answer = |search: &kendall_results::Sizing| Answer {
            value: search.value.as_ref().and_then(|value| value.as_f64()),
            values: search.values.clone(),
            unit: search.unit.clone(),
            note: search.note.clone(),
        };
        searches.map(answer).collect()
    }

    /// Each warning once. One that is about only some of the points says which.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = study::warnings(&self.report);
        warnings.retain(|warning| !self.warnings.contains(warning));
        [self.warnings.clone(), warnings].concat()
    }

    /// Whether the run was [cancelled](crate::Monitor::cancel), so that points are missing or cut short.
    pub fn is_partial(&self) -> bool {
        self.report.partial
    }

    /// Everything, as `--format json` gives it.
    pub fn to_json(&self) -> String {
        render(&self.report, Format::Json, Style::default())
    }

    /// A row for each result, as `--format csv` gives it.
    pub fn to_csv(&self) -> String {
        render(&self.report, Format::Csv, Style::default())
    }

    /// The page that `--html` writes. Its charts take some more simulation, which the monitor can cancel.
    pub fn to_html(&self, monitor: &Monitor) -> String {
        let illustrations = self.illustrations(Options::default(), monitor.control());
        kendall_report::html(&self.report, &illustrations, &self.scenario.to_toml())
    }

    /// The tables and charts as one HTML element, to put in another page such as a notebook.
    pub fn to_html_fragment(&self, monitor: &Monitor) -> String {
        let illustrations = self.illustrations(Options::default(), monitor.control());
        kendall_report::html_fragment(&self.report, &illustrations)
    }

    pub(crate) fn illustrations(&self, options: Options, control: &Control) -> Vec<Illustration> {
        illustrations(&self.scenario, &self.experiments, &self.report, options, control)
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render(&self.report, Format::Table, Style::default()))
    }
}

impl<'a> Point<'a> {
    /// A result by name. Fails if the point is unstable, or the result was not measured.
    pub fn get(&self, name: &str) -> Result<Estimate, Error> {
        if let Some(error) = &self.point.error {
            return Err(Error::new(error));
        }
        let key = kendall_scenario::parse_result_name(name, self.experiment)?;
        let row = self.point.row(&ResultName::of(&key, &self.experiment.model));
        let row = row.ok_or_else(|| {
            Error::new(format!(
                "`{name}` was not measured. Name its argument under [measure], and run the scenario"
            ))
        })?;
        Ok(Estimate {
            simulated: row.simulated,
            half_width: row.half_width,
            is_controlled: row.estimator == Some(kendall_results::Estimator::Controlled),
            is_rare: row.estimator == Some(kendall_results::Estimator::Rare),
            exact: if row.infinite { Some(f64::INFINITY) } else { row.exact() },
            approximation: row
                .theory
                .filter(|_| row.theory_kind == Some(kendall_model::TheoryKind::Approximation)),
            verdict: row.verdict.map(|verdict| match verdict {
                kendall_results::Verdict::Agrees => Verdict::Agrees,
                kendall_results::Verdict::Differs => Verdict::Differs,
                kendall_results::Verdict::Inconclusive => Verdict::Inconclusive,
            }),
        })
    }

    /// Whether it was cut short, so that its results come from a shorter run than was asked for.
    pub fn is_partial(&self) -> bool {
        self.point.status == kendall_results::Status::Partial
    }

    /// The name of its variant, if the scenario has variants.
    pub fn variant(&self) -> Option<&'a str> {
        self.point.variant.as_deref()
    }

    /// The value, as JSON, that the sweep or the variant gives to a dotted key.
    pub fn setting(&self, key: &str) -> Option<String> {
        self.point.set.get(key).map(ToString::to_string)
    }

    /// Its warnings, each with symptom, cause and remedy.
    pub fn warnings(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.point.warnings.iter().map(String::as_str)
    }
}
