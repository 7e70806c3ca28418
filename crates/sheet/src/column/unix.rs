//! Plain numbers that count from a date: Unix time, and a spreadsheet's days.

use std::ops::Range;

use super::Column;
use crate::Unit;
use crate::cell::day::SPREADSHEET_DAYS;
use crate::cell::missing::is_missing;
use crate::cell::spelling::split_digits;
use crate::cell::timestamp;
use crate::error::{Error, Warning, quoted};

/// Unix time from 2001 to 2096.
const UNIX_SECONDS: Range<f64> = 1e9..4e9;

/// How many of a number's unit make a second, if it looks like Unix time.
pub(super) fn per_second(number: f64) -> Option<u32> {
    let fits = |&per_second: &u32| UNIX_SECONDS.contains(&(number / f64::from(per_second)));
    [1, 1_000, 1_000_000, 1_000_000_000].into_iter().find(fits)
}

/// What plain numbers from `least` to `most` seem to count.
pub(super) fn unit(least: f64, most: f64, have_fractions: bool) -> Unit {
    match (per_second(least), per_second(most)) {
        (Some(per_second), Some(same)) if per_second == same => Unit::Epoch { per_second },
        _ if have_fractions
            && SPREADSHEET_DAYS.contains(&least)
            && SPREADSHEET_DAYS.contains(&most) =>
        {
            Unit::SpreadsheetDays
        }
        _ => Unit::Bare,
    }
}

pub(super) fn name(per_second: u32) -> &'static str {
    match per_second {
        1 => "Unix seconds",
        1_000 => "Unix milliseconds",
        1_000_000 => "Unix microseconds",
        _ => "Unix nanoseconds",
    }
}

/// A Unix time as a date and a time of day.
pub(super) fn show(number: f64, per_second: u32) -> String {
    let moment = jiff_core::Timestamp::from_second((number / f64::from(per_second)) as i64);
    moment.map_or(number.to_string(), |moment| {
        let moment = moment.to_datetime(jiff_core::tz::Offset::UTC);
        let (date, time) = (moment.date(), moment.time());
        let day = format!("{:04}-{:02}-{:02}", date.year(), date.month(), date.day());
        format!("{day} {:02}:{:02}:{:02} UTC", time.hour(), time.minute(), time.second())
    })
}

pub(crate) fn is_zero(cell: &str) -> bool {
    cell.starts_with('0') && cell.bytes().all(|byte| matches!(byte, b'0' | b'.' | b','))
}

/// Whether a column starts with Unix times or compact timestamps, among which 0 means "missing".
pub(crate) fn holds_long_stamps(column: Column<'_>) -> bool {
    let mut cells = column.head(1_000);
    cells.retain(|cell| !is_zero(cell) && !is_missing(cell));
    let is_stamp = |cell: &String| {
        split_digits(cell).0.parse().is_ok_and(|number| per_second(number).is_some())
            || timestamp::in_digits(cell, 8).is_some_and(|stamp| stamp.date.order.is_some())
    };
    !cells.is_empty() && cells.iter().all(is_stamp)
}

/// The error for a column of Unix times in which some are 0, are cut short, or are in another unit.
///
/// `numbers` gives the value in each selected row.
pub(super) fn stray(
    column: Column<'_>,
    numbers: impl Iterator<Item = f64> + Clone,
) -> Option<Error> {
    let others = numbers.clone().filter(|&number| number != 0.0);
    let (first, usual) =
        others.clone().take(100).find_map(|number| Some((number, per_second(number)?)))?;
    // Times since the start of a log can be as large, but do not keep within a few years of each other.
    let seconds = |number: f64| Some(number / f64::from(per_second(number)?));
    let is_stamp =
        |number| seconds(number).is_some_and(|at| (at - first / f64::from(usual)).abs() < 1e8);
    let misfits = others.clone().filter(|&number| !is_stamp(number));
    let is_near = |number: f64| (0.5..2.0).contains(&(number / first));
    let count = others.count();
    if count < 2 || 4 * misfits.clone().count() > count || misfits.clone().any(is_near) {
        return None;
    }
    let (index, number) =
        numbers.enumerate().find(|&(_, number)| per_second(number) != Some(usual))?;
    let row = column.sheet.table_row(index);
    Some(match per_second(number) {
        None if number == 0.0 => zero_among(column, row, name(usual)),
        None => column.error(row, format!(
            "{} is far from the other cells, which look like {}; correct it or delete the row, or set `scale` if they are plain numbers",
            quoted(&column.cell(row)), name(usual)
        )),
        Some(other) => column.error(row, format!(
            "{} looks like {}, but other rows look like {}; write them all in one unit, or set `scale` if they are plain numbers",
            quoted(&column.cell(row)), name(other), name(usual)
        )),
    })
}

/// Warns if the `amounts` of a column look like the Unix times at which something ended.
pub(super) fn stamps_as_amounts(column: Column<'_>, amounts: &[f64]) -> Option<Warning> {
    let (first, last) = (amounts[0], amounts[amounts.len() - 1]);
    let per_second = per_second(first)?;
    let are_close =
        first != last && amounts.iter().all(|amount| (amount / first - 1.0).abs() < 0.05);
    let symptom = format!("{first} is read as an amount.");
    let cause = format!("But the cells look like {}, which are points in time.", name(per_second));
    let remedy = "If they are, name the column of starting times with `since`, beside `column`.";
    are_close.then(|| column.warning(column.sheet.table_row(0), &symptom, &cause, remedy))
}

pub(super) fn zero_among(column: Column<'_>, row: usize, others: &str) -> Error {
    column.error(row, format!(
        "a 0 among {others} is a missing time; leave out such rows with `skip_empty = true` beside `file`, or set `scale` if these are plain numbers"
    ))
}
