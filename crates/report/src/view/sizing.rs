//! The answer of `size` and the evidence on either side of it, or a table of answers for a sweep.

use super::cells;
use crate::document::{Block, Cell, Table, Tone};
use crate::settings::Settings;
use crate::unit::Unit;
use crate::{label, number};
use kendall_model::{Limit, Sorting};
use kendall_results::{Point, Report, Sizing, SizingMethod, TargetOutcome, Trial, Verdict};

/// The most notes on a sweep's points that are shown without `--all`.
pub const MOST_NOTES: usize = 6;
pub const INTERVAL: &str = "± gives the 95 % interval.";

pub fn blocks(report: &Report, sizing: &Sizing, all: bool) -> Vec<Block> {
    if sizing.answers.is_empty() { one_answer(report, sizing) } else { sweep(report, sizing, all) }
}

/// The time unit of a search's results, which the report has even if it has no point.
pub fn time_unit(report: &Report) -> &str {
    let written = report.scenario.get("time_unit").and_then(|unit| unit.as_str());
    report.points.first().map(|point| point.time_unit.as_str()).or(written).unwrap_or("s")
}

/// Whether the key takes only whole numbers.
pub fn is_count(sizing: &Sizing) -> bool {
    match &sizing.value {
        Some(value) => value.is_u64(),
        None => sizing.trials.iter().all(|trial| trial.setting.fract() == 0.0),
    }
}

/// A setting with its unit.
pub fn setting(sizing: &Sizing, setting: f64) -> String {
    label::with_unit(&number::given(sizing.in_shown_unit(setting)), sizing.shown_unit())
}

/// The answer with its unit. Where everything up to a round number would do, but not that number
/// itself, it is `just under 14/s` rather than `13.99999/s`.
pub fn answer(sizing: &Sizing) -> Option<String> {
    let shown = sizing.shown()?.setting;
    let is_round = |setting: f64| {
        let written = sizing.in_shown_unit(setting);
        format!("{written:.3e}").parse() == Ok(written)
    };
    Some(match sizing.fails.as_ref().map(|trial| trial.setting) {
        Some(fails)
            if is_round(fails)
                && !is_round(shown)
                && !is_count(sizing)
                && (shown / fails - 1.0).abs() < 2e-6 =>
        {
            let side = if shown < fails { "under" } else { "over" };
            format!("just {side} {}", setting(sizing, fails))
        }
        _ => setting(sizing, shown),
    })
}

/// `≤ 0.2`, or `< 0.2` if it was written so.
pub fn limit(target: &TargetOutcome) -> String {
    // A strict limit of 0 is held as the double next to it.
    let tidy = |end: Option<f64>| end.map(|end| if end.is_subnormal() { 0.0 } else { end });
    let text = label::limit(match target.limit {
        Limit::Range { min, max } => Limit::Range { min: tidy(min), max: tidy(max) },
        Limit::Value(value) => Limit::Value(value),
    });
    if target.strict { text.replace('≤', "<").replace('≥', ">") } else { text }
}

/// The target with its numbers in a unit that suits its limit, and the name of that unit.
fn in_fitting_unit(target: &TargetOutcome, time_unit: &str) -> (TargetOutcome, String) {
    let unit = Unit::for_limit(target.limit, target.result.metric, time_unit);
    let [value, half_width] = [target.value, target.half_width].map(|x| x.map(|x| unit.convert(x)));
    let limit = unit.convert_limit(target.limit);
    (TargetOutcome { value, half_width, limit, ..target.clone() }, unit.name)
}

/// `≤ 20 ms`.
pub fn limit_with_unit(target: &TargetOutcome, time_unit: &str) -> String {
    let (target, unit) = in_fitting_unit(target, time_unit);
    label::with_unit(&limit(&target), &unit)
}

/// The targets, from any trial that has them.
pub fn targets(sizing: &Sizing) -> &[TargetOutcome] {
    let searches = std::iter::once(sizing).chain(sizing.answers.iter().map(|a| &a.sizing));
    let trials = searches.flat_map(|sizing| sizing.meets.iter().chain(&sizing.trials));
    trials.map(|trial| &trial.targets[..]).find(|targets| !targets.is_empty()).unwrap_or(&[])
}

/// `system.wait ≤ 2 s and system.p_loss ≤ 0.01`.
pub fn wanted(report: &Report, sizing: &Sizing) -> String {
    let wanted = targets(sizing)
        .iter()
        .map(|target| format!("{} {}", target.text, limit_with_unit(target, time_unit(report))));
    let text = wanted.collect::<Vec<_>>().join(" and ");
    if text.is_empty() { "the targets".into() } else { text }
}

fn the_targets(sizing: &Sizing) -> &'static str {
    if targets(sizing).len() > 1 { "the targets" } else { "the target" }
}

pub fn extreme(sizing: &Sizing) -> &'static str {
    if sizing.least { "least" } else { "greatest" }
}

fn one_answer(report: &Report, sizing: &Sizing) -> Vec<Block> {
    let (key, targets) = (&sizing.vary, the_targets(sizing));
    let headline = match answer(sizing) {
        Some(answer) => Block::Text(
            format!("The {} {key} that meets {targets} is {answer}.", extreme(sizing)),
            Tone::Strong,
        ),
        None if sizing.fails.is_none() => {
            Block::Text(format!("No setting of {key} only just meets {targets}."), Tone::Bad)
        }
        None => Block::Text(format!("No setting of {key} was found to meet {targets}."), Tone::Bad),
    };
    let mut blocks = vec![headline, Block::text(method(sizing))];
    blocks.extend(sizing.note.iter().map(Block::text));

    let trials: Vec<&Trial> = match &sizing.rounded {
        Some(rounded) => vec![rounded],
        None => sizing.meets.iter().chain(&sizing.fails).collect(),
    };
    let rows: Vec<(&Trial, &TargetOutcome)> = (trials.iter())
        .flat_map(|&trial| trial.targets.iter().map(move |target| (trial, target)))
        .filter(|(trial, target)| target.exact || trial.simulated)
        .collect();
    let shown = |target: &TargetOutcome| match sizing.rounded {
        Some(_) => (brief_value(target), Verdict::Agrees),
        None => (value(target), target.verdict),
    };
    if !rows.is_empty() {
        let converted: Vec<_> =
            rows.iter().map(|(_, t)| in_fitting_unit(t, time_unit(report))).collect();
        let outcome = |target| cells::outcome(shown(target).1, ["meets", "fails"]);
        let table = Table::default()
            .numbers("setting", rows.iter().map(|(trial, _)| setting(sizing, trial.setting)))
            .words("result", rows.iter().map(|(_, target)| &target.text))
            .numbers("worst period", rows.iter().map(|(_, target)| worst_period(target)))
            .numbers("value", converted.iter().map(|(target, _)| shown(target).0))
            .numbers("target", converted.iter().map(|(target, _)| limit(target)))
            .words("unit", converted.iter().map(|(_, unit)| unit))
            .words("outcome", rows.iter().map(|(_, target)| outcome(target)));
        blocks.push(Block::Table(table));
    }
    blocks
        .extend(trials.iter().filter_map(|trial| without_results(sizing, trial)).map(Block::text));
    // The legend of a simulated point's own results says the same.
    if report.points.iter().all(|point| point.run.is_none()) {
        blocks.extend(legend(sizing, rows.iter().map(|&(_, target)| target)));
    }
    blocks
}

/// For a target on every period, the index of the one whose result is shown.
fn worst_period(target: &TargetOutcome) -> String {
    let period = target.result.period.filter(|_| target.text.ends_with("[*]"));
    period.map_or(String::new(), |period| period.to_string())
}

fn method(sizing: &Sizing) -> String {
    let verb = if sizing.value.is_some() { "Found" } else { "Searched" };
    match (sizing.method, sizing.confidence) {
        (SizingMethod::Theory, _) if sizing.rounded.is_some() => {
            "Found by exact theory, and rounded to five digits.".into()
        }
        (SizingMethod::Theory, _) => format!("{verb} by exact theory."),
        (SizingMethod::Simulation, Some(confidence)) if sizing.value.is_some() => format!(
            "Found by simulation: it meets {} with {} confidence.",
            the_targets(sizing),
            number::percent(confidence)
        ),
        (SizingMethod::Simulation, Some(_)) => "Searched by simulation.".into(),
        (SizingMethod::Simulation, None) => format!("{verb} by simulation. {NO_CHANCE}"),
    }
}

pub const NO_CHANCE: &str = "Nothing is random, so one run decides each setting: the outcome holds for \
                         just these arrivals and service times.";

fn without_results(sizing: &Sizing, trial: &Trial) -> Option<String> {
    let at = setting(sizing, trial.setting);
    match &trial.error {
        Some(error) if !trial.unstable || sizing.value.is_none() => {
            Some(format!("At {at}: {}.", error.trim_end_matches('.')))
        }
        _ => trial.unstable.then(|| format!("At {at} the model is unstable.")),
    }
}

fn legend<'a>(sizing: &Sizing, shown: impl Iterator<Item = &'a TargetOutcome>) -> Option<Block> {
    let mut widths = shown.filter_map(|target| target.half_width);
    (sizing.confidence.is_some() && widths.any(|width| width > 0.0)).then(|| Block::note(INTERVAL))
}

fn sweep(report: &Report, sizing: &Sizing, all: bool) -> Vec<Block> {
    let settings = Settings::of(&report.points);
    let rows: Vec<(&Point, &Sizing)> =
        report.points.iter().zip(sizing.answers.iter().map(|answer| &answer.sizing)).collect();
    let answered = || rows.iter().map(|&(_, found)| found).filter(|found| found.value.is_some());
    let extremes = label::distinct(answered().map(extreme));
    let headline = format!(
        "The {} that meets {}, at each point:",
        [&extremes.join(" or "), &sizing.vary].map(String::as_str).join(" ").trim_start(),
        wanted(report, sizing),
    );

    let answer_cell = |found: &Sizing| match answer(found) {
        Some(answer) => Cell::new(answer, Tone::Strong),
        None if found.fails.is_none() && found.trials.iter().any(|t| t.error.is_none()) => {
            Cell::new("any", Tone::Doubtful)
        }
        None => Cell::new("none", Tone::Bad),
    };
    let points: Vec<_> = report.points.iter().map(Some).collect();
    let mut table = (settings.columns(&points))
        .numbers(settings.short(&sizing.vary), rows.iter().map(|(_, found)| answer_cell(found)));
    if extremes.len() > 1 {
        let side = |found: &Sizing| if found.value.is_some() { extreme(found) } else { "" };
        table = table.words("which is the", rows.iter().map(|(_, found)| side(found)));
    }
    for (index, target) in targets(sizing).iter().enumerate() {
        let at_answer = |&(point, found): &(&Point, &Sizing)| {
            let (target, unit) =
                in_fitting_unit(found.shown()?.targets.get(index)?, &point.time_unit);
            Some(label::with_unit(&brief_value(&target), &unit))
        };
        let cells = rows.iter().map(|row| at_answer(row).unwrap_or_default());
        table = table.beside(Table::default().numbers(&target.text, cells));
    }
    let methods: Vec<String> = rows.iter().map(|(_, found)| label::keyword(found.method)).collect();
    let is_mixed = label::distinct(&methods).len() > 1;
    if is_mixed {
        table = table.words("found by", &methods);
    }

    let mut blocks = vec![Block::Text(headline, Tone::Strong), Block::Table(table)];
    blocks.push(Block::text(match (sizing.method, sizing.confidence) {
        (SizingMethod::Theory, _) => "Found by exact theory.".into(),
        (SizingMethod::Simulation, Some(confidence)) => format!(
            "Each answer found by simulation meets {} with {} confidence.",
            the_targets(sizing),
            number::percent(confidence)
        ),
        (SizingMethod::Simulation, None) => format!("Found by simulation. {NO_CHANCE}"),
    }));
    blocks.extend(notes(&rows, &settings, if all { usize::MAX } else { MOST_NOTES }));
    blocks.extend(legend(sizing, answered().filter_map(Sizing::shown).flat_map(|t| &t.targets)));
    blocks
}

/// Each note once, with the points that it is about. Those on missing answers come first.
pub fn notes(rows: &[(&Point, &Sizing)], settings: &Settings, most: usize) -> Vec<Block> {
    let mut noted: Vec<_> = rows.iter().filter(|(_, found)| found.note.is_some()).collect();
    noted.order_by_key(|(_, found)| found.is_answered());
    let texts = label::distinct(noted.iter().filter_map(|(_, found)| found.note.as_ref()));
    let block = |&text: &&String| {
        let about = noted.iter().filter(|(_, found)| found.note.as_ref() == Some(text));
        let names: Vec<_> = about.map(|(point, _)| format!("({})", settings.name(point))).collect();
        Block::text(format!("With {}: {text}", label::some_of(&names, 3)))
    };
    let left_out = (texts.len() > most).then(|| {
        Block::note(format!("--all shows {}.", number::counted(texts.len() - most, "more note")))
    });
    texts.iter().take(most).map(block).chain(left_out).collect()
}

/// A target's result, with enough digits to show on which side of its limit it lies.
fn value(target: &TargetOutcome) -> String {
    match target.value {
        Some(value) if target.exact || target.half_width == Some(0.0) => {
            told_from(value, target.limit)
        }
        _ => brief_value(target),
    }
}

fn brief_value(target: &TargetOutcome) -> String {
    match target.value {
        Some(value) if target.exact => number::exact(value),
        None if target.verdict != Verdict::Inconclusive => "∞".into(),
        value => cells::estimate(value, target.half_width),
    }
}

/// `value` to six digits, or as many more as it takes to tell it from `limit`.
fn told_from(value: f64, limit: Limit) -> String {
    let ends = match limit {
        Limit::Value(end) => [Some(end), None],
        Limit::Range { min, max } => [min, max],
    };
    let apart = |&digits: &_| {
        let text = |value| number::significant(value, digits);
        ends.into_iter().flatten().all(|end| text(end) != text(value))
    };
    number::significant(value, (6..=12).find(apart).unwrap_or(6))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_on_either_side_of_a_target_never_look_alike() {
        let limit = Limit::Range { min: None, max: Some(1.0727) };
        let texts = [1.07269991, 1.0727, 1.07270004].map(|value| told_from(value, limit));
        assert_eq!(texts, ["1.0726999", "1.0727", "1.07270004"]);
    }
}
