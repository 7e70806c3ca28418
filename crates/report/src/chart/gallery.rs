//! Which charts a report gets, in what order, and at what size.

use super::canvas::{FULL, HALF, THIRD};
use super::comparison::{Comparisons, Position};
use super::draft::{Draft, drawn, plots};
use super::plot::{MOST_SERIES, Plot};
use super::{
    Chart, Material, Subject, cumulative, day, log, network, paths, roster, scopes, sizing, spread,
    sweep, tails,
};
use crate::label;
use kendall_model::{Metric, Sorting};
use kendall_results::{Diagram, PathKind, Status};
use std::collections::HashSet;

const MAIN_HEIGHT: u32 = 1000;
const HEIGHT: u32 = 760;
/// In a run of at most this many customers, each can be followed on the cumulative curves.
const FEW_CUSTOMERS: usize = 30;

/// The charts of a report, from top to bottom. The first is the main one.
#[derive(Default)]
pub struct Gallery {
    pub above: Vec<Chart>,
    pub control: Option<Control>,
    pub below: Vec<Chart>,
}

/// The charts at each setting that a reader can choose.
pub struct Control {
    pub title: String,
    pub positions: Vec<(String, Vec<Chart>)>,
    pub initial: usize,
}

impl Gallery {
    /// With `every_position` false, the control has only its initial position.
    pub fn of(material: &Material, every_position: bool) -> Self {
        let Material { report, settings, arrangement, .. } = material;
        let comparisons = Comparisons::of(report, settings, arrangement.as_ref());
        let mut gallery = match comparisons.positions.len() {
            _ if report.sizing.is_some() => Self::plain(of_sizing(material, &comparisons)),
            0 => Self::plain(sweeps(material, &[])),
            1 => Self::plain(one_position(material, &comparisons.positions[0])),
            _ => Self::with_control(material, &comparisons, every_position),
        };
        gallery.name_uniquely();
        gallery
    }

    fn plain(drafts: Vec<Draft>) -> Self {
        Self { above: lay_out(drafts, true), ..Self::default() }
    }

    fn with_control(material: &Material, comparisons: &Comparisons, every_position: bool) -> Self {
        let (distributions, overlaid) = distributions(material);
        let class_curves = material.arrangement.iter().filter(|one| one.is_numeric());
        let class_curves = class_curves.flat_map(|one| scopes::class_curves(material, one));
        let class_curves: Vec<Plot> = class_curves.collect();
        let initial = material.subjects(&comparisons.positions[comparisons.initial].panels);
        let covered = if class_curves.is_empty() { &[] } else { &initial[..] };
        let mut groups = [plots(distributions), sweeps(material, covered), plots(class_curves)];
        if is_about_classes(&initial[0]) {
            groups.swap(1, 2);
        }
        let mut below: Vec<Draft> = groups.into_iter().flatten().collect();
        let paths_lead = !material.report.presentation.paths.is_empty()
            || below.is_empty()
            || initial[0].point.periods.is_some();
        let above = if paths_lead { Vec::new() } else { vec![below.remove(0)] };
        below.extend(networks(&initial[initial.len() - 1..], true));
        below.extend(log_charts(&initial[0]));

        let charts_at = |position: &Position| {
            let same_scale = comparisons.positions.iter().filter(|one| one.scale == position.scale);
            let related = label::distinct(same_scale.flat_map(|one| one.panels.clone()));
            let [subjects, related] = [&position.panels, &related].map(|p| material.subjects(p));
            let remarks = missing(material, position);
            let mut drafts = day::charts(material, &subjects, &related);
            drafts.extend(drawn(paths::chart(&subjects, &related, &remarks)));
            let metrics = tails::METRICS.into_iter().filter(|metric| !overlaid.contains(metric));
            let tail = |metric| tails::plot(metric, &subjects, &related, comparisons.along_a_curve);
            drafts.extend(plots(metrics.filter_map(tail)));
            drafts.extend(drawn(cumulative::chart(&subjects)));
            (position.label.clone(), lay_out(drafts, false))
        };
        let (positions, initial) = match every_position {
            true => (&comparisons.positions[..], comparisons.initial),
            false => (&comparisons.positions[comparisons.initial..][..1], 0),
        };
        let positions: Vec<_> = positions.iter().map(charts_at).collect();
        let title = material.arrangement.as_ref().map_or(String::new(), |one| one.heading());
        let has_charts = positions.iter().any(|(_, charts)| !charts.is_empty());
        let control = has_charts.then_some(Control { title, positions, initial });
        Self { above: lay_out(above, true), control, below: lay_out(below, false) }
    }

    /// The charts as the page opens.
    pub fn into_charts(self) -> Vec<Chart> {
        let chosen =
            self.control.map(|mut control| control.positions.swap_remove(control.initial).1);
        self.above.into_iter().chain(chosen.into_iter().flatten()).chain(self.below).collect()
    }

    /// Makes each name a file stem that no other chart in view has.
    fn name_uniquely(&mut self) {
        let mut taken = HashSet::new();
        self.above.iter_mut().chain(&mut self.below).for_each(|chart| rename(chart, &mut taken));
        for (_, charts) in self.control.iter_mut().flat_map(|control| &mut control.positions) {
            let mut taken = taken.clone();
            charts.iter_mut().for_each(|chart| rename(chart, &mut taken));
        }
    }
}

/// Makes the chart's name a file stem, and numbers it if that is `taken`.
pub fn rename(chart: &mut Chart, taken: &mut HashSet<String>) {
    let words = chart.name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|w| !w.is_empty());
    let mut stem = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    stem.truncate(60);
    let numbered = (2..).map(|count| format!("{stem}-{count}"));
    let mut candidates = std::iter::once(stem.clone()).chain(numbered);
    chart.name = candidates.find(|name| taken.insert(name.clone())).unwrap_or_default();
}

/// The charts of a sizing question, and then those of its answer. In a sweep each point has an
/// answer of its own, so the points differ in two things and are not compared any further.
fn of_sizing(material: &Material, comparisons: &Comparisons) -> Vec<Draft> {
    let mut drafts = drawn(roster::charts(material));
    drafts.extend(plots(sizing::plots(material)));
    if let ([position], None) = (&comparisons.positions[..], &material.arrangement) {
        let mut further = one_position(material, position);
        let remark = sizing::setting_remark(material.report);
        for (draft, remark) in further.iter_mut().zip(remark.iter().cycle()) {
            match draft {
                Draft::Plot(plot) => plot.remarks.push(remark.clone()),
                Draft::Drawn(chart) => chart.caption = format!("{} {remark}", chart.caption),
            }
        }
        drafts.extend(further);
    }
    drafts
}

/// Every chart of a report that needs no control, the most telling first.
fn one_position(material: &Material, position: &Position) -> Vec<Draft> {
    let subjects = material.subjects(&position.panels);
    let (first, is_alone) = (&subjects[0], material.report.points.len() == 1);
    let is_short_run = first.illustration.path.as_ref().is_some_and(|path| {
        matches!(path.kind, PathKind::Run { .. }) && path.arrivals.len() <= FEW_CUSTOMERS
    });
    let is_map = (first.illustration.diagram.iter().flat_map(|diagram| &diagram.edges))
        .any(|edge| edge.utilization.is_some());
    let by_class = scopes::by_class(&subjects);
    let covered = if by_class.is_empty() { &[] } else { &subjects[..] };
    let is_about_classes =
        is_about_classes(first) || is_alone && scopes::has_one_station(first.point);
    let log = log_charts(first);
    let is_wanted = |metric: &Metric| {
        tails::is_asked_for(first, *metric) || !tails::targets(&subjects, *metric).is_empty()
    };
    // The chart against Poisson arrivals already has the log's own wait.
    let is_new = |metric: &Metric| *metric != Metric::WaitTail || !is_alone || log.len() < 2;
    let (wanted, others): (Vec<_>, Vec<_>) =
        tails::METRICS.into_iter().filter(is_new).partition(is_wanted);
    let [wanted, others] = [wanted, others].map(|metrics| {
        plots(metrics.into_iter().filter_map(|metric| tails::plot(metric, &subjects, &[], false)))
    });
    let path = paths::chart(&subjects, &[], &missing(material, position));

    // Each group has its claim to lead the page, where 0 is the strongest.
    let claim = |rank: u8, holds: bool| holds.then_some(rank);
    let mut groups = vec![
        (claim(0, true), day::charts(material, &subjects, &[])),
        (
            claim(if is_map { 3 } else { 6 }, !first.illustration.one_station_in_use),
            networks(&subjects, false),
        ),
        (claim(4, true), sweeps(material, covered)),
        (claim(5, true), log),
        (
            claim(if material.report.presentation.paths.is_empty() { 9 } else { 0 }, true),
            drawn(path),
        ),
        (claim(1, is_short_run && is_alone), drawn(cumulative::chart(&subjects))),
        (claim(2, is_about_classes), plots(by_class)),
        (None, plots(scopes::by_station(&subjects))),
        (None, plots(scopes::class_tails(&subjects))),
        (claim(7, true), wanted),
        (None, others),
    ];
    groups.retain(|(_, drafts)| !drafts.is_empty());
    let leader = (0..groups.len()).filter_map(|at| Some((groups[at].0?, at))).min();
    if let Some((_, at)) = leader {
        groups[..=at].rotate_right(1);
    }
    groups.into_iter().flat_map(|(_, drafts)| drafts).collect()
}

/// Whether the scenario's first headline is a result of one class.
fn is_about_classes(subject: &Subject) -> bool {
    subject.point.headlines.first().is_some_and(|name| name.scope.starts_with("source."))
}

/// A network of which one plain station is in use says nothing that its table does not.
fn networks(subjects: &[Subject], name_all: bool) -> Vec<Draft> {
    let is_plain = |Subject { illustration, .. }: &Subject| {
        illustration.one_station_in_use
            && !illustration.diagram.as_ref().is_some_and(Diagram::has_features)
    };
    match subjects.iter().all(is_plain) {
        true => Vec::new(),
        false => {
            // Only a few are drawn, and those with several stations have the most to show.
            let mut subjects = subjects.to_vec();
            subjects.order_by(|a, b| {
                a.illustration.one_station_in_use.cmp(&b.illustration.one_station_in_use)
            });
            drawn(network::charts(&subjects, name_all))
        }
    }
}

fn log_charts(subject: &Subject) -> Vec<Draft> {
    let mut drafts = plots(log::plots(subject));
    let place = drafts.len().min(1);
    drafts.splice(place..place, drawn(log::arrivals(subject)));
    drafts
}

/// The headlines against the setting. If there is a chart by class of the subjects in `covered`,
/// the results in it are left out.
fn sweeps(material: &Material, covered: &[Subject]) -> Vec<Draft> {
    let Some(arrangement) = &material.arrangement else { return Vec::new() };
    let metric = covered.first().map(|subject| scopes::class_metric(subject.point));
    let mut names = sweep::results(material.report);
    let is_covered = |name: &&kendall_results::ResultName| {
        name.scope.starts_with("source.") && Some(name.metric) == metric
    };
    if names.iter().copied().filter(is_covered).count() > 1 {
        names.retain(|name| !is_covered(name));
    }
    let is_asked_for = material.report.scenario.pointer("/report/results").is_some();
    let all = names.into_iter().filter_map(|name| sweep::plot(material, arrangement, name));
    plots(all.filter(|plot| is_asked_for || !plot.is_all_zero()))
}

/// On a sweep of one curve, each distribution that the scenario asks for, at all its settings.
fn distributions(material: &Material) -> (Vec<Plot>, Vec<Metric>) {
    let Some([curve]) = material.arrangement.as_ref().map(|one| &one.curves[..]) else {
        return Default::default();
    };
    let points = curve.points.iter().map(|&(_, index)| index);
    let done = points.filter(|&index| material.report.points[index].status == Status::Done);
    let panels: Vec<_> = spread(done.collect(), MOST_SERIES).into_iter().zip(0..).collect();
    let subjects = material.subjects(&panels);
    let plot = |metric| {
        let subjects =
            subjects.iter().filter(|s| !tails::samples(s, &s.scope(), metric).is_empty());
        let subjects: Vec<Subject> = subjects.cloned().collect();
        subjects.first().filter(|first| tails::is_asked_for(first, metric))?;
        Some((tails::plot(metric, &subjects, &[], false)?, metric))
    };
    tails::METRICS.into_iter().filter_map(plot).unzip()
}

fn missing(material: &Material, position: &Position) -> Vec<String> {
    let remark = |&index: &usize| {
        let is_unstable = material.report.points[index].status == Status::Unstable;
        let reason = if is_unstable { "it is unstable" } else { "it has no results" };
        format!("There is no panel for {}, since {reason}.", material.name(index))
    };
    position.missing.iter().map(remark).collect()
}

/// Draws the drafts so that they fill whole rows. If `has_main`, the first is drawn large.
pub fn lay_out(drafts: Vec<Draft>, has_main: bool) -> Vec<Chart> {
    // A chart of demand is only the setting for the results beneath it.
    let is_demand = matches!(drafts.first(), Some(Draft::Plot(plot)) if plot.is_by_period());
    let is_main = |index: usize| has_main && index == 0 && !is_demand;
    let shares_a_row = |index: usize| match &drafts[index] {
        Draft::Plot(plot) => !is_main(index) && !plot.needs_full_width(),
        Draft::Drawn(_) => false,
    };
    let indices: Vec<usize> = (0..drafts.len()).collect();
    let mut widths = Vec::new();
    for run in indices.chunk_by(|&a, &b| shares_a_row(a) && shares_a_row(b)) {
        // Plots go two to a row, and an odd number of them ends with a row of three.
        let halves =
            if run.len().is_multiple_of(2) { run.len() } else { run.len().saturating_sub(3) };
        let rest = if run.len() == 1 { FULL } else { THIRD };
        widths.extend((0..run.len()).map(|place| if place < halves { HALF } else { rest }));
    }
    let draw = |(index, draft)| match draft {
        Draft::Plot(plot) => {
            plot.chart((widths[index], if is_main(index) { MAIN_HEIGHT } else { HEIGHT }))
        }
        Draft::Drawn(chart) => chart,
    };
    drafts.into_iter().enumerate().map(draw).collect()
}
