//! Warnings that a log, though it could be read, may not mean what it was taken to mean.

use super::Log;
use crate::fields::{Fields, plain};
use crate::files::File;
use crate::units::{Kind, tidy};
use kendall_model::{Arrivals, Distribution, Link, Model, Servers, Step, Warning};
use kendall_sheet::{Sorted, Unit, passes};
use std::collections::BTreeMap;

/// A gap is remarked on if arrivals at random times would leave one so long less often than this.
const UNLIKELY: f64 = 1e-3;
/// Mistaking one unit of time for another puts the load out by a factor of 24 at least.
const USUAL_LOAD: std::ops::RangeInclusive<f64> = 1e-3..=10.0;
/// A shorter log may well be written by hand, with customers who are meant to come together.
const MANY_ARRIVALS: usize = 100;

/// To three significant digits.
fn rounded(x: f64) -> String {
    plain(format!("{x:.2e}").parse().unwrap_or(x))
}

/// Plain numbers without a `scale`, whose unit may not be the one that they get. `what` they are
/// starts the sentence, and `factor` is what 1 stands for.
pub fn unstated_unit(
    fields: &Fields,
    file: &File,
    what: &str,
    unit: Unit,
    factor: f64,
) -> Option<Warning> {
    let likeness = match unit {
        _ if fields.get("scale").is_some() => return None,
        _ if fields.units.own == Kind::Size => {
            return Some(Warning::new(
                format!("{what} in {} are read as bits.", file.name),
                "They are plain numbers, but a capture gives lengths in bytes.",
                "Give scale = \"1 B\" or scale = \"1 bit\" beside `column`.",
            ));
        }
        Unit::Epoch { .. } if factor != 1.0 => "Unix time",
        Unit::SpreadsheetDays => "a spreadsheet's dates, which count days",
        Unit::Bare if fields.units.own == Kind::Time => return unit_in_heading(fields, file),
        Unit::Epoch { .. } | Unit::Bare | Unit::Seconds => return None,
    };
    let seconds = tidy(factor * fields.units.time.seconds());
    Some(Warning::new(
        format!("{what} in {} are read in units of {seconds} s.", file.name),
        format!("They are plain numbers that look like {likeness}."),
        "Give `scale` beside `column`, such as \"1 ms\" or \"1 d\", to settle their unit.",
    ))
}

/// A heading that ends in a unit other than `time_unit`, as `Duration (min)` or `latencyMs` may.
fn unit_in_heading(fields: &Fields, file: &File) -> Option<Warning> {
    let heading = fields.get("column")?.as_text()?;
    let mut spaced = String::new();
    for c in heading.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
    }
    let mut words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let (last, before) = (words.next_back()?, words.next_back());
    // `time of day` names no unit, and a letter alone is more likely a symbol.
    let is_unit = before.map_or(last.len() > 1, |before| !["of", "per"].contains(&before));
    let seconds = kendall_sheet::seconds_in(&format!("1 {last}")).filter(|_| is_unit)?;
    let unit = fields.units.time.name;
    ((seconds / fields.units.time.seconds() - 1.0).abs() > 1e-9).then(|| {
        Warning::new(
            format!("The values of `{heading}` in {} are read in {unit}.", file.name),
            "Plain numbers are in `time_unit`, but the heading seems to name another unit.",
            format!(
                "Give scale = \"{} s\" beside `column` if it does, or else scale = \"1 {unit}\".",
                plain(seconds)
            ),
        )
    })
}

/// Times that seem rounded so coarsely that the customers who share one queue for no other reason.
pub fn coarse_times(model: &Model, logs: &[Option<Log>], time_unit: &str) -> Option<Warning> {
    model.sources.iter().enumerate().find_map(|(index, source)| {
        let log = logs[index].as_ref()?;
        let Some(Arrivals::Trace { times }) = source.arrivals() else { return None };
        let &first = source.route.first()?.stations().first()?;
        let Servers::Finite(servers) = model.stations[first].servers else { return None };
        // If a service outlasts the rounding, these customers would have met anyway.
        let fine = 2.0 * model.service(index, first)?.mean();
        let (gaps, least) = passes::gaps(times, fine)?;
        let together = times.len() as f64 / (gaps + 1) as f64;
        let is_coarse = times.len() >= MANY_ARRIVALS
            && gaps > 0
            && together > f64::from(servers).max(2.0);
        is_coarse.then(|| {
            Warning::new(
                format!(
                    "The arrivals in {} come {} at a time on average, and at least {} {time_unit} apart.",
                    log.file.name,
                    rounded(together),
                    rounded(least)
                ),
                "If the times were rounded, or are only dates, that makes the waits far too long.",
                "Use finer times, or give a count for each interval with `count_column` and `interval`.",
            )
        })
    })
}

/// One gap that is most of the span, or many rows with no gap at all.
pub fn long_gap(file: &File, sorted: &Sorted) -> Option<Warning> {
    let times = &sorted.times;
    let (span, gaps) = (times[times.len() - 1], times.len() - 1);
    if span == 0.0 {
        return (gaps >= 10).then(|| {
            Warning::new(
                format!("All the arrivals in {} come at the same instant.", file.name),
                "The column may hold only their date.",
                "Name the column of times as `column`, and that of dates as `date_column`.",
            )
        });
    }
    let gap = |index: usize| times[index] - times[index - 1];
    // A gap of over half the span holds its middle.
    let after = times.partition_point(|&time| time < span / 2.0).max(1);
    let share = Some(gap(after) / span).filter(|&share| share > 0.5)?;
    // Equal times come from rounding, and say nothing about chance.
    let distinct = passes::gaps(times, 0.0)?.0 as f64;
    let chance = distinct * (1.0 - share).powf(distinct - 1.0);
    let [from, to] = [after - 1, after].map(|index| file.sheet.line(sorted.row(index)));
    (chance < UNLIKELY).then(|| {
        Warning::new(
            format!("One gap in {}, from line {from} to line {to}, is {} % of the log's span.", file.name, rounded(100.0 * share)),
            "A wrong time on either side would do that. Throughput, utilization and mean numbers are averaged over the gap too.",
            "Correct the time, or take one stretch of the log with `where`.",
        )
    })
}

/// An `interval` that overlaps the next row, or is far shorter than any time between rows.
pub fn misfit_interval(
    file: &File,
    starts: &Sorted,
    factor: f64,
    interval: f64,
    fields: &Fields,
) -> Option<Warning> {
    let (_, least) = passes::gaps(&starts.times, 0.0).filter(|&(count, _)| count > 0)?;
    let least = least * factor;
    let effect = match interval / least {
        1.05.. => "The arrivals of neighbouring rows overlap.",
        ..0.1 => "Each row's arrivals come in a burst at its start.",
        _ => return None,
    };
    let (unit, interval, least) = (fields.units.time.name, rounded(interval), rounded(least));
    Some(Warning::new(
        format!(
            "`interval` is {interval} {unit}, but the closest rows of {} are {least} {unit} apart.",
            file.name
        ),
        effect,
        "Check `interval`, and the `scale` of the times.",
    ))
}

/// A load that no real system has, at the busiest station on the routes of the replayed sources.
pub fn absurd_load(model: &Model, logs: &[Option<Log>], links: &[Link]) -> Option<Warning> {
    let mut loads = BTreeMap::<usize, f64>::new();
    for (index, source) in model.sources.iter().enumerate() {
        // The gap between two arrivals says little about a rate.
        let has_rate = logs[index].as_ref().is_some_and(|log| log.file.sheet.rows() > 2);
        let Some(rate) = source.rate().filter(|&rate| has_rate && rate > 0.0) else { continue };
        for (place, step) in source.route.iter().enumerate() {
            let ways = if matches!(step, Step::Choice { .. }) { step.stations().len() } else { 1 };
            let own = source.own_steps.get(&place).and_then(|own| own.service.as_ref());
            for &at in step.stations() {
                let station = &model.stations[at];
                let Servers::Finite(servers) = station.servers else { continue };
                let of_teams =
                    station.teams.iter().map(|team| f64::from(team.servers) * team.speed);
                let capacity = of_teams.reduce(|a, b| a + b).unwrap_or(f64::from(servers))
                    * station.serves.as_ref().map_or(1.0, Distribution::mean);
                let work = own.or(model.service(index, at)).map_or(0.0, Distribution::mean);
                *loads.entry(at).or_default() += rate / ways as f64 * work / capacity;
            }
        }
    }
    let (station, load) = loads.into_iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
    // A link is often almost idle, and so is a station that has other customers besides the log's.
    let may_be_idle =
        !model.is_replay() || load == 0.0 || links.iter().any(|link| link.station == station);
    if USUAL_LOAD.contains(&load) || load < 1.0 && may_be_idle {
        return None;
    }
    Some(Warning::new(
        format!(
            "The log brings station `{}` a load of {} times what it can serve.",
            model.stations[station].name,
            rounded(load)
        ),
        "A column may have been read in the wrong unit, or times of day taken for durations.",
        "Check the span and the means that were read, and `servers`; `scale` gives a column's unit, and `since` subtracts a start.",
    ))
}
