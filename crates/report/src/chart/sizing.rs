//! The charts of `size`: each target's result against the setting, or a sweep's answers.

use super::arrangement::{Arrangement, Curve};
use super::axis::{Axis, extent};
use super::canvas::FAINT;
use super::guide::Guide;
use super::plot::{MOST_SERIES, Panel, Plot, omission};
use super::series::{Sample, Series};
use super::{Material, quantity, sweep};
use crate::view::sizing::{self as wording, is_count};
use crate::{label, number};
use kendall_model::{Limit, Sorting};
use kendall_results::{Report, Sizing, SizingMethod, TargetOutcome, Trial};

const MOST_TARGETS: usize = 4;
/// Without a curve from theory, trials are drawn within this factor of the answer.
const NEAR: f64 = 2.5;
/// A linear axis ends at about this multiple of the target, so that the crossing can be seen.
const HIGHEST: f64 = 4.0;
/// A logarithmic axis ends this factor below it.
const LOWEST: f64 = 1e6;
/// The widest range of a count over which exact values get markers.
const MOST_MARKED: f64 = 40.0;
/// Values that span more than this ratio go on a logarithmic axis.
const WIDE_RANGE: f64 = 100.0;

/// The main chart comes first.
pub fn plots(material: &Material) -> Vec<Plot> {
    let Some(sizing) = &material.report.sizing else { return Vec::new() };
    match &material.arrangement {
        Some(arrangement) => answers(material, sizing, arrangement).into_iter().collect(),
        None => {
            let search = sizing.at_point(0);
            let targets = wording::targets(search).iter().enumerate().take(MOST_TARGETS);
            targets.filter_map(|(index, target)| trials(material, search, index, target)).collect()
        }
    }
}

/// The sentence that says at which setting the charts after the search are drawn.
pub fn setting_remark(report: &Report) -> Option<String> {
    let sizing = report.sizing.as_ref()?;
    if sizing.values.is_some() {
        return Some("This is with the servers that were found.".into());
    }
    Some(format!("This is with {} = {}.", sizing.vary, wording::answer(sizing)?))
}

/// The trials near the answer, in order; all of them if there is no answer.
fn trials_in_view(sizing: &Sizing) -> Vec<&Trial> {
    let mut trials: Vec<&Trial> = sizing.trials.iter().chain(&sizing.curve).collect();
    trials.order_by(|a, b| a.setting.total_cmp(&b.setting));
    trials.dedup_by_key(|trial| trial.setting);
    let Some(answer) = sizing.meets.as_ref().map(|trial| trial.setting) else { return trials };
    let near = match sizing.curve.len() {
        0..4 => vec![answer / NEAR, (answer + f64::from(is_count(sizing))) * NEAR],
        _ => sizing.curve.iter().map(|trial| trial.setting).collect(),
    };
    let evidence = sizing.meets.iter().chain(&sizing.fails).map(|trial| trial.setting);
    let (low, high) = extent(near.into_iter().chain(evidence)).unwrap_or_default();
    trials.retain(|trial| (low..=high).contains(&trial.setting));
    trials
}

fn sample(sizing: &Sizing, trial: &Trial, index: usize) -> Sample {
    let blank = Sample { x: sizing.in_shown_unit(trial.setting), ..Sample::default() };
    let Some(&TargetOutcome { value, half_width, exact, .. }) = trial.targets.get(index) else {
        return blank;
    };
    match (value, half_width) {
        _ if exact => Sample { theory: value, exact, ..blank },
        (Some(0.0), Some(bound)) if bound > 0.0 => Sample { upper_bound: Some(bound), ..blank },
        _ => Sample { simulated: value, half_width, ..blank },
    }
}

/// One target's result against the setting.
fn trials(
    material: &Material,
    sizing: &Sizing,
    index: usize,
    target: &TargetOutcome,
) -> Option<Plot> {
    let (time_unit, name) = (wording::time_unit(material.report), &target.result);
    let limit = match target.limit {
        Limit::Range { min, max } => max.or(min)?,
        Limit::Value(value) => value,
    };
    let limit = if limit.is_normal() { limit } else { 0.0 };
    let in_view = trials_in_view(sizing);
    let centre = sizing.shown().or(sizing.fails.as_ref()).map(|trial| sample(sizing, trial, index));
    let (least, most) = extent(centre.iter().flat_map(Sample::values).chain([limit]))?;
    let mut samples: Vec<Sample> =
        in_view.iter().map(|trial| sample(sizing, trial, index)).collect();
    samples.retain(|sample| sample.values().all(|y| y == 0.0 || y >= least / LOWEST));

    let heights = |samples: &[Sample]| -> Vec<f64> {
        samples.iter().flat_map(Sample::reach).chain([limit]).collect()
    };
    let mut y = quantity::axis(name, time_unit, heights(&samples), 1.14)?;
    let top = if y.logarithmic || limit == 0.0 { f64::INFINITY } else { HIGHEST * most };
    if top < y.top() {
        let clipped = heights(&samples).into_iter().map(|height| height.min(top));
        y = quantity::axis(name, time_unit, clipped, 1.14)?;
    }
    // Exact trials are just a curve, unless each whole setting can be told from the next.
    let settings = extent(samples.iter().map(|sample| sample.x))?;
    let marks_each_count = is_count(sizing) && settings.1 - settings.0 <= MOST_MARKED;
    for sample in &mut samples {
        if sample.values().any(|value| value > y.top()) || sample.exact && !marks_each_count {
            *sample = sample.without_marker();
        }
    }

    let drawn = samples.iter().filter(|sample| sample.values().next().is_some());
    let (low, high) = extent(drawn.map(|sample| sample.x))?;
    // An unstable trial far from the stable ones would pass for the limit of stability.
    let share = if sizing.value.is_some() { 0.06 } else { 0.5 };
    let near = (share * (high - low)).max(f64::from(is_count(sizing)));
    let is_the_answer = |x: f64| {
        sizing.value.is_some() && centre.is_some_and(|at| (at.x - x).abs() < 1e-3 * (high - low))
    };
    let unstable =
        || in_view.iter().filter(|t| t.unstable).map(|t| sizing.in_shown_unit(t.setting));
    let walls = [
        unstable().rfind(|&x| x < low && low - x <= near),
        unstable().find(|&x| x > high && x - high <= near),
    ];
    let (low, high) = extent(walls.into_iter().flatten().chain([low, high]))?;
    let key = material.settings.short(&sizing.vary);
    let x = scale(&label::titled(key, sizing.shown_unit()), (low, high), is_count(sizing));

    let written = wording::limit_with_unit(target, time_unit);
    let wanted = match (quantity::is_share(name.metric), written.split_once(' ')) {
        (true, Some((sign, _))) => {
            format!("target {sign} {}", quantity::writer(name.metric)(limit))
        }
        _ => format!("target {written}"),
    };
    let mut guides = vec![Guide::Level { y: limit, label: wanted }];
    guides.extend(walls.into_iter().flatten().filter(|&x| !is_the_answer(x)).map(|x| {
        Guide::Upright {
            x,
            label: format!(
                "unstable at {}",
                label::with_unit(&number::given(x), sizing.shown_unit())
            ),
            colour: FAINT,
        }
    }));
    let answer =
        wording::answer(sizing).map(|text| format!("{}: {text}", wording::extreme(sizing)));
    if let Some((label, centre)) = answer.clone().zip(centre)
        && let Some(y) = centre.best().or(centre.upper_bound)
    {
        let mut heights = samples.iter().filter_map(Sample::best);
        let rising = heights.next() < heights.next_back();
        guides.push(Guide::Mark { x: centre.x, y, label, rising });
    }

    let mut remarks = vec![match answer {
        Some(_) => "The ring marks the answer, and the dashed line across is the target.".into(),
        None => "The dashed line across is the target.".into(),
    }];
    remarks.extend(scale_remarks(&x, &y));
    if target.text.ends_with("[*]") {
        remarks.push("Each point is the worst period at that setting.".into());
    }
    let meaning = label::capitalised(&label::meaning(name, time_unit));
    Some(Plot {
        name: format!("sizing {}", target.text),
        title: format!("{} against {key}", quantity::heading(name, time_unit)),
        subject: format!("{meaning} ({}) against {}.", target.text, sizing.vary),
        remarks,
        y,
        panels: vec![Panel { x, series: vec![Series::new("", 0, samples)], guides }],
        label: None,
    })
}

fn scale(title: &str, (low, high): (f64, f64), whole: bool) -> Axis {
    let axis = match low > 0.0 && high > WIDE_RANGE * low {
        true => Axis::logarithmic(title, (low, high)),
        false => Axis::linear(title, (low, high), whole),
    };
    axis.padded(0.05, 0.05)
}

fn scale_remarks(x: &Axis, y: &Axis) -> impl Iterator<Item = String> {
    let horizontal = x.logarithmic.then(|| "The horizontal scale is logarithmic.".into());
    quantity::scale_remark(y).into_iter().chain(horizontal)
}

/// The answer against the setting that the sweep or the variants change.
fn answers(material: &Material, sizing: &Sizing, arrangement: &Arrangement) -> Option<Plot> {
    let each = || sizing.answers.iter().map(|answer| &answer.sizing);
    if each().any(|found| found.unit != sizing.unit) {
        return None;
    }
    let sample = |&(x, index): &(f64, usize)| {
        let found = sizing.at_point(index);
        let (answer, blank) = (
            found.shown().map(|trial| sizing.in_shown_unit(trial.setting)),
            Sample { x, ..Sample::default() },
        );
        match found.method {
            SizingMethod::Theory => Sample { theory: answer, exact: true, ..blank },
            SizingMethod::Simulation => {
                Sample { simulated: answer, half_width: Some(0.0), ..blank }
            }
        }
    };
    let series = |(style, curve): (usize, &Curve)| {
        Series::new(&curve.name, style, curve.points.iter().map(sample).collect())
    };
    let series: Vec<Series> =
        sweep::curves(arrangement).into_iter().enumerate().map(series).collect();
    let samples = || series.iter().flat_map(|series| &series.samples);
    let (low, high) = extent(samples().flat_map(Sample::values))?;

    let answered = || each().filter(|found| found.value.is_some());
    let extreme = label::distinct(answered().map(wording::extreme)).join(" or ");
    let key = material.settings.short(&sizing.vary);
    let title = label::titled(key, sizing.shown_unit());
    let x = arrangement.axis(samples().map(|sample| sample.x).collect());
    // Against a logarithmic axis, an answer that grows in proportion would seem to accelerate.
    let is_wide = high > low * if x.logarithmic { 10.0 } else { WIDE_RANGE * WIDE_RANGE };
    let y = match arrangement.is_numeric() && low > 0.0 && is_wide {
        true => Axis::logarithmic(&title, (low, high)).padded(0.05, 0.08),
        false => Axis::linear(&title, (0.0, 1.14 * high), answered().all(is_count)),
    };

    let mut remarks = arrangement.remarks.clone();
    remarks.extend(omission(arrangement.curves.len(), MOST_SERIES, "curves"));
    remarks.extend(scale_remarks(&x, &y));
    if let missing @ 1.. = sizing.answers.len() - answered().count() {
        remarks.push(format!("Points with no answer ({missing}) are left blank."));
    }
    let (phrase, wanted) = (arrangement.phrase(), wording::wanted(material.report, sizing));
    Some(Plot {
        name: "sizing".into(),
        title: label::capitalised(&format!("{extreme} {key} {phrase}")),
        subject: format!("The {extreme} {} that meets {wanted}, {phrase}.", sizing.vary),
        remarks,
        y,
        panels: vec![Panel::new(x, series)],
        label: Some(|answer| number::significant(answer, 5)),
    })
}
