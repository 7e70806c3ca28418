//! Dates as written in any region.

use jiff_core::civil::Date;

use super::spelling::{HOUR_MARKS, after_word, split_digits, split_letters};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const SEPARATORS: [char; 9] = ['-', '/', '.', ' ', ',', '年', '月', '년', '월'];
/// Stands in for the year of a date that has none, so that 29 February exists.
pub(crate) const LEAP_YEAR: i16 = 2000;

/// The order of the three numbers in a date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub fn name(self) -> &'static str {
        match self {
            Self::Dmy => "dmy",
            Self::Mdy => "mdy",
            Self::Ymd => "ymd",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Dmy => "the day first",
            Self::Mdy => "the month first",
            Self::Ymd => "the year first",
        }
    }
}

/// The two or three numbers of a date, in the order written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct WrittenDate {
    first: i16,
    second: i16,
    /// Absent in a date without a year.
    third: Option<i16>,
    /// Known when the year leads with four digits or the month is a word.
    pub order: Option<DateOrder>,
    /// Whether points divide the parts, as they do where the day comes first.
    pub dotted: bool,
}

impl WrittenDate {
    pub fn new([first, second, third]: [i16; 3], order: Option<DateOrder>) -> Self {
        Self { first, second, third: Some(third), order, dotted: false }
    }

    /// Reads the start of `text`, and returns what follows.
    pub fn leading(text: &str) -> Option<(Self, &str)> {
        let mut order = None;
        let (first, rest) = match split_digits(after_weekday(text)) {
            (year, rest) if year.len() == 4 => {
                order = Some(DateOrder::Ymd);
                (year.parse().ok()?, rest)
            }
            _ => day_or_month(after_weekday(text), &mut order, DateOrder::Mdy)?,
        };
        let separator = rest.chars().next()?;
        if matches!(separator, '月' | '월') {
            order.get_or_insert(DateOrder::Mdy);
        }
        let rest = rest.strip_prefix(SEPARATORS)?.trim_start();
        let (second, rest) = day_or_month(rest, &mut order, DateOrder::Dmy)?;
        let dotted = separator == '.';
        let (third, rest) = match third_part(rest, separator) {
            Some((third, rest)) => (Some(third), rest),
            None if order == Some(DateOrder::Ymd) => return None,
            None => (None, rest),
        };
        let date = Self { first, second, third, order, dotted };
        Some((date, rest.strip_prefix(['日', '일', '.']).unwrap_or(rest)))
    }

    pub fn has_year(self) -> bool {
        self.third.is_some()
    }

    /// A date without a year, given one.
    pub fn in_year(self, year: i16) -> Self {
        Self { third: Some(year), ..self }
    }

    /// The date, if there is one in this order. Two-digit years run from 1969 to 2068, and a date
    /// without a year is put in [`LEAP_YEAR`].
    pub fn date(self, order: DateOrder) -> Option<Date> {
        let (year, month, day) = match (order, self.third) {
            (DateOrder::Dmy, year) => (year, self.second, self.first),
            (DateOrder::Ymd, Some(day)) => (Some(self.first), self.second, day),
            (DateOrder::Mdy | DateOrder::Ymd, year) => (year, self.first, self.second),
        };
        let year = match year.unwrap_or(LEAP_YEAR) {
            year @ 0..69 => year + 2000,
            year @ 69..100 => year + 1900,
            year => year,
        };
        Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()
    }
}

pub(crate) fn days_since_1970(date: Date) -> i64 {
    date.to_unix_epoch_day().day().into()
}

fn after_weekday(text: &str) -> &str {
    let (word, rest) = split_letters(text);
    match position_in(&WEEKDAYS, word) {
        Some(_) => rest.trim_start_matches([',', '.', ' ']),
        None => text,
    }
}

/// One or two digits, or the name of a month. A name shows that the date's order is `if_named`.
fn day_or_month<'a>(
    text: &'a str,
    order: &mut Option<DateOrder>,
    if_named: DateOrder,
) -> Option<(i16, &'a str)> {
    let (digits, rest) = split_digits(text);
    match digits.len() {
        0 => {
            let (word, rest) = split_letters(text);
            order.get_or_insert(if_named);
            Some((position_in(&MONTHS, word)? as i16 + 1, rest))
        }
        1 | 2 => Some((digits.parse().ok()?, after_ordinal(rest))),
        _ => None,
    }
}

/// The number after the first two, unless it is the hour, as in `Mar 5 09:00`.
fn third_part(text: &str, first_separator: char) -> Option<(i16, &str)> {
    let (digits, rest) = split_digits(text.strip_prefix(SEPARATORS)?.trim_start());
    let number = digits.parse().ok()?;
    // In `31/Dec/25:23:00:00` the year is joined to the date as the month is.
    let is_joined =
        text.starts_with(first_separator) && !text[..text.len() - rest.len()].contains(' ');
    match digits.len() {
        1 | 2 if rest.starts_with(HOUR_MARKS) && !is_joined => None,
        1 | 2 => Some((number, after_ordinal(rest))),
        4 if !digits.starts_with('0') => Some((number, rest)),
        _ => None,
    }
}

fn after_ordinal(text: &str) -> &str {
    if !text.starts_with(['s', 'n', 'r', 't']) {
        return text;
    }
    ["st", "nd", "rd", "th"].iter().find_map(|suffix| text.strip_prefix(suffix)).unwrap_or(text)
}

fn position_in(names: &[&str], word: &str) -> Option<usize> {
    if word.len() < 3 {
        return None;
    }
    names.iter().position(|name| after_word(name, word).is_some())
}
