//! A cell that names a day, as those of a `date_column` do.

use std::ops::Range;

use super::compact;
use super::date::{DateOrder, WrittenDate};
use super::spelling::key;
use super::timestamp::Timestamp;

/// A spreadsheet's days from 2010 to 2049.
pub(crate) const SPREADSHEET_DAYS: Range<f64> = 40_179.0..54_789.0;

/// The date in any of its forms, at midnight unless a time is written too.
pub(crate) fn timestamp(cell: &str) -> Option<Timestamp> {
    Timestamp::parse(cell).or_else(|| match WrittenDate::leading(cell) {
        Some((date, "")) => Some(Timestamp::midnight(date)),
        _ => compact::date(cell).or_else(|| spreadsheet_date(cell)).map(Timestamp::midnight),
    })
}

/// The date that a spreadsheet means by a whole number of days, such as `46035`.
fn spreadsheet_date(cell: &str) -> Option<WrittenDate> {
    let days = cell.parse::<u16>().ok().filter(|&days| SPREADSHEET_DAYS.contains(&days.into()))?;
    let date = jiff_core::civil::date(1899, 12, 30).checked_add(days.into()).ok()?;
    Some(WrittenDate::new(
        [date.year(), date.month().into(), date.day().into()],
        Some(DateOrder::Ymd),
    ))
}

/// Whether a cell holds a date and no time. A form that could be a number needs the heading's word.
pub(crate) fn is_date(heading: &str, cell: &str) -> bool {
    match WrittenDate::leading(cell) {
        Some((date, "")) if date.has_year() || date.order.is_some() => true,
        _ if compact::date(cell).is_some_and(|date| date.order.is_some()) => true,
        _ => timestamp(cell).is_some_and(|stamp| stamp.time.digits == 0) && is_named_date(heading),
    }
}

pub(crate) fn is_named_date(heading: &str) -> bool {
    let heading = key(heading);
    ["date", "datum", "fecha", "day", "日", "дата", "날짜"]
        .iter()
        .any(|word| heading.contains(word))
}
