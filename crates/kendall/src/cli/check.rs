//! `kendall check`.

use super::arguments::{Check, Engine, Pictures};
use super::console::{self, Extent};
use super::destination::Destination;
use super::exit::Exit;
use super::load;
use super::outcomes::with_outcomes;
use super::publish::Publisher;
use super::signals::CONTROL;
use crate::check::{conclude, share_of_false_alarms, unchecked};
use crate::error::{Error, Result};
use crate::study::{Study, VERSION, warnings};
use indicatif::ProgressBar;
use kendall_report::Format;
use kendall_results::{Gate, GateOutcome, SCHEMA};
use kendall_validation::{Goal, Options};
use std::path::{Path, PathBuf};

pub fn check(arguments: &Check) -> Result<Exit> {
    let common = &arguments.common;
    let mut paths = Vec::new();
    arguments
        .paths
        .iter()
        .try_for_each(|path| scenarios_at(path).map(|found| paths.extend(found)))?;
    let studies: Vec<Result<Study>> = paths.iter().map(|path| load::study(path, common)).collect();
    let data = studies.iter().flatten().flat_map(|study| study.scenario.files());
    let mut taken: Vec<PathBuf> = paths.iter().map(PathBuf::from).chain(data).collect();
    let junit =
        arguments.junit.as_deref().map(|path| Destination::open(path, &mut taken)).transpose()?;
    let publisher = Publisher::new(&common.output, &Pictures::default(), &taken)?;

    let points: usize = studies.iter().flatten().map(|study| study.experiments.len()).sum();
    let false_alarms = share_of_false_alarms(arguments.false_alarm_rate, points);
    let options = Options {
        goal: Goal::Decide,
        false_alarms,
        ..console::prepare_to_simulate(&common.settings)?
    };
    let prints_each = publisher.format == Format::Table && publisher.file.is_none();
    let mut scenarios = Vec::new();
    let mut report = |bar: &ProgressBar, next_study: &mut dyn FnMut() -> _| {
        for (path, study) in paths.iter().zip(&studies) {
            let reproduce = |point| {
                let chosen = common.settings.point.or(point);
                Some(command_to_reproduce(path, chosen, false_alarms, arguments))
            };
            let case = match study {
                Ok(study) => {
                    let (outcomes, time) = next_study();
                    if CONTROL.is_interrupted() {
                        break;
                    }
                    conclude(path, study, outcomes, time, &reproduce)
                }
                Err(error) => unchecked(path, Some(error.to_string())),
            };
            if prints_each {
                bar.suspend(|| console::print(&kendall_report::gate_case(&case, publisher.style)))?;
            }
            if let Some(report) = &case.report
                && (publisher.format != Format::Json || publisher.file.is_some())
            {
                bar.suspend(|| publisher.tell_logs(&report.points));
            }
            let warnings = case.report.iter().flat_map(warnings);
            bar.suspend(|| publisher.warn(warnings.map(|warning| format!("{path}: {warning}"))));
            scenarios.push(case);
            bar.inc(1);
        }
        Ok::<(), Error>(())
    };
    let sound: Vec<&Study> = studies.iter().flatten().collect();
    console::with_progress(Extent::Steps(paths.len(), "scenarios"), common.output.quiet, |bar| {
        with_outcomes(&sound, options, &CONTROL, |next_study| report(bar, next_study))
    })?;

    let partial = scenarios.len() < paths.len();
    let gate = Gate {
        schema: SCHEMA,
        version: VERSION.into(),
        false_alarm_rate: arguments.false_alarm_rate,
        partial,
        scenarios,
    };
    publisher.write(&match prints_each {
        true => kendall_report::gate_summary(&gate, publisher.style),
        false => kendall_report::render_gate(&gate, publisher.format, publisher.style),
    })?;
    junit.map(|file| file.write(&kendall_report::junit(&gate))).transpose()?;
    Ok(match gate.scenarios.iter().map(|case| case.outcome).max() {
        _ if partial => Exit::Interrupted,
        Some(GateOutcome::Passed) => Exit::Done,
        Some(GateOutcome::Undecided) => Exit::Undecided,
        Some(GateOutcome::Failed) => Exit::Refuted,
        Some(GateOutcome::Error) | None => Exit::BadInput,
    })
}

/// The path itself or, if it is a folder, the scenario files beneath it in order of name.
fn scenarios_at(path: &str) -> Result<Vec<String>> {
    if !Path::new(path).is_dir() {
        return Ok(vec![path.into()]);
    }
    let mut found = Vec::new();
    let visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    for entry in walkdir::WalkDir::new(path)
        .follow_links(true)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(visible)
    {
        let entry = match entry {
            Err(error) if error.loop_ancestor().is_some() => continue,
            entry => {
                entry.map_err(|error| Error::new(format!("cannot search `{path}`: {error}")))?
            }
        };
        if !entry.file_type().is_dir()
            && entry.path().extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
        {
            found.push(entry.path().to_string_lossy().into_owned());
        }
    }
    if found.is_empty() {
        return Err(Error::new(format!(
            "nothing to check: the folder `{path}` has no .toml file. Name one that holds scenarios"
        )));
    }
    Ok(found)
}

/// The command that checks one point again, with the very same numbers.
fn command_to_reproduce(
    path: &str,
    point: Option<usize>,
    false_alarms: f64,
    arguments: &Check,
) -> String {
    let (settings, notation) = (&arguments.common.settings, &arguments.common.notation);
    let sets = settings.set.iter().map(|setting| ("set", setting.as_str()));
    let mut flags: Vec<(&str, String)> = notation
        .given()
        .chain(sets)
        .chain(settings.given())
        .map(|(flag, value)| (flag, value.into()))
        .collect();
    flags.extend(settings.plain.then(|| ("set", "run.plain=true".into())));
    flags.extend(settings.rare.then(|| ("set", "run.rare=true".into())));
    flags.extend(point.map(|point| ("point", point.to_string())));
    flags.extend((settings.engine == Engine::Event).then(|| ("engine", "event".into())));
    flags.extend(
        (false_alarms != kendall_validation::FALSE_ALARM_RATE)
            .then(|| ("false-alarm-rate", format!("{false_alarms:e}"))),
    );
    let quote = |word: &str| shlex::try_quote(word).map_or(word.into(), String::from);
    flags.iter().fold(format!("kendall check {}", quote(path)), |line, (flag, value)| {
        format!("{line} --{flag} {}", quote(value))
    })
}
