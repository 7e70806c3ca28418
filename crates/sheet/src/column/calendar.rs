//! From written dates to days. The order of day and month, and any missing year, come from all the rows.

use std::collections::HashSet;

use jiff_core::civil::{self, Date};

use super::Column;
use super::form::Form;
use crate::cell::date::{DateOrder, LEAP_YEAR, WrittenDate, days_since_1970};
use crate::error::{Error, Result, quoted};
use crate::options::{Options, StepsBack};

/// A log without years that fits in this many days round New Year is taken to pass it.
const SHORT_LOG_DAYS: i16 = 92;

/// Turns the dates of one or two columns into days since 1970.
pub(super) struct Calendar<'a> {
    options: &'a Options,
    columns: Vec<(Column<'a>, Form)>,
    /// The order, and how it is known. Sought only if a date needs it, since that takes a pass.
    order: Option<Result<(DateOrder, String)>>,
    /// Likewise.
    years: Option<Result<Years>>,
    /// Whether the first date has a year, and its line.
    first: Option<(bool, usize)>,
    previous: Option<(WrittenDate, i64)>,
}

/// The first cell that has a date.
struct Sighting<'a> {
    date: WrittenDate,
    column: Column<'a>,
    row: usize,
    cell: String,
}

/// How dates without a year get one.
#[derive(Clone, Copy)]
enum Years {
    /// The log starts on this day of the year `year`, and earlier days belong to the next.
    From { start: Date, year: i16 },
    /// The rows are in order, and the year changes whenever the month leaps by over half a year.
    Following { month: Option<i8>, year: i16 },
}

impl<'a> Calendar<'a> {
    pub fn new(columns: Vec<(Column<'a>, Form)>) -> Self {
        let options = &columns[0].0.sheet.options;
        Self { options, columns, order: None, years: None, first: None, previous: None }
    }

    /// Whether the dates that have been read lack a year.
    pub fn lacks_years(&self) -> bool {
        self.first.is_some_and(|(has_year, _)| !has_year)
    }

    pub fn day(
        &mut self,
        written: WrittenDate,
        column: Column<'_>,
        row: usize,
        cell: &str,
    ) -> Result<i64> {
        if let Some((_, day)) = self.previous.filter(|&(same, _)| same == written) {
            return Ok(day);
        }
        let (has_year, line) =
            *self.first.get_or_insert_with(|| (written.has_year(), column.line(row)));
        if has_year != written.has_year() {
            let (this, that) = if has_year { ("no", "one") } else { ("a", "none") };
            return Err(column.error(
                row,
                format!(
                    "{} has {this} year, but line {line} has {that}; give every date a year",
                    quoted(cell)
                ),
            ));
        }
        let no_such_date = |why: &str| {
            column.error(
                row,
                format!(
                    "the date in {} does not exist{why}; correct it or delete the row",
                    quoted(cell)
                ),
            )
        };
        let mut date = match written.order {
            Some(order) => written.date(order).ok_or_else(|| no_such_date(""))?,
            None => {
                let (order, reason) = self.order()?;
                written
                    .date(order)
                    .ok_or_else(|| no_such_date(&format!(" with {} ({reason})", order.meaning())))?
            }
        };
        if !has_year {
            let year = self.year_of(date, column, row)?;
            date = Date::new(year, date.month(), date.day())
                .map_err(|_| no_such_date(&format!(" in {year}")))?;
        }
        let day = days_since_1970(date);
        self.previous = Some((written, day));
        Ok(day)
    }

    fn order(&mut self) -> Result<(DateOrder, String)> {
        let order = self.order.take().unwrap_or_else(|| self.find_order());
        self.order.insert(order).clone()
    }

    /// Shows `visit` each different date, also in the rows left out, until it returns something.
    fn find_map<T>(&self, mut visit: impl FnMut(Sighting<'a>) -> Option<T>) -> Option<T> {
        let (mut seen, mut previous) = (HashSet::new(), None);
        self.columns.iter().find_map(|&(column, form)| {
            column.with_all_rows().find_map(|row, cell| {
                let date = form.timestamp(cell)?.date;
                let is_new = previous.replace(date) != Some(date) && seen.insert(date);
                is_new.then(|| visit(Sighting { date, column, row, cell: cell.into() }))?
            })
        })
    }

    /// Orders that differ only by a shift, as when all rows share a date, are as good as one another.
    fn find_order(&self) -> Result<(DateOrder, String)> {
        if let Some(order) = self.options.date_order {
            return Ok((order, "as `date_order` says".into()));
        }
        let mut orders = vec![DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
        orders.retain(|&order| order != DateOrder::Ymd || !self.lacks_years());
        let mut sightings = Vec::new();
        let in_order = |date: WrittenDate, order| date.date(date.order.unwrap_or(order));
        let shown = self.find_map(|sighting| {
            let fits = |order: &DateOrder| in_order(sighting.date, *order).is_some();
            // A date that fits no order is reported when its row is read.
            orders.iter().any(fits).then(|| orders.retain(fits))?;
            let reason = format!(
                "line {} has {}",
                sighting.column.line(sighting.row),
                quoted(&sighting.cell)
            );
            sightings.push(sighting);
            (orders.len() == 1).then_some(reason)
        });
        let mut open = sightings.iter().filter(|sighting| sighting.date.order.is_none());
        let by_custom =
            orders[0] == DateOrder::Dmy && open.clone().all(|sighting| sighting.date.dotted);
        let spacing = |order: DateOrder| {
            let days: Vec<i64> = sightings
                .iter()
                .filter_map(|sighting| in_order(sighting.date, order))
                .map(days_since_1970)
                .collect();
            days.iter().map(|day| day - days[0]).collect::<Vec<_>>()
        };
        let is_settled = shown.is_some()
            || by_custom
            || orders.iter().all(|&order| spacing(order) == spacing(orders[0]));
        let Some(Sighting { column, row, cell, .. }) = open.next().filter(|_| !is_settled) else {
            return Ok((orders[0], shown.unwrap_or_else(|| "as in the other rows".into())));
        };
        let choices: Vec<_> = (orders.iter())
            .map(|order| format!("`date_order = \"{}\"` for {}", order.name(), order.meaning()))
            .collect();
        let (cell, choices) = (quoted(cell), choices.join(" or "));
        Err(column.error(
            *row,
            format!("the date in {cell} is ambiguous, and no other row settles it; set {choices}"),
        ))
    }

    /// The year of a date that was written without one, and stands in [`LEAP_YEAR`].
    fn year_of(&mut self, date: Date, column: Column<'_>, row: usize) -> Result<i16> {
        let years = self.years.take().unwrap_or_else(|| self.find_years(column, row));
        match self.years.insert(years).as_mut().map_err(|error| error.clone())? {
            Years::From { start, year } => Ok(*year + i16::from(date < *start)),
            Years::Following { month, year } => {
                *year -= i16::from((date.month() - month.unwrap_or(date.month())) / 7);
                *month = Some(date.month());
                Ok(*year)
            }
        }
    }

    fn find_years(&mut self, column: Column<'_>, row: usize) -> Result<Years> {
        let needs_year = |column: Column<'_>, row, why: &str| -> Error {
            column.error(row, format!("the dates have no year, and {why}; give the year in which the log starts, as in `year = 2025`"))
        };
        if self.options.steps_back == Some(StepsBack::Clock) {
            let year = self
                .options
                .year
                .ok_or_else(|| needs_year(column, row, "`steps_back` must count years from one"))?;
            return Ok(Years::Following { month: None, year });
        }
        let mut sightings = Vec::new();
        self.find_map(|sighting| {
            sightings.push(sighting);
            None::<()>
        });
        let mut dates = Vec::new();
        for sighting in &sightings {
            let order =
                sighting.date.order.map_or_else(|| self.order().map(|(order, _)| order), Ok)?;
            dates.extend(
                sighting
                    .date
                    .date(order)
                    .filter(|_| !sighting.date.has_year())
                    .map(|date| (date, sighting)),
            );
        }
        dates.sort_by_key(|&(date, _)| date);
        let is_idle = |pair: &[(Date, _)]| {
            pair[1].0.day_of_year() - pair[0].0.day_of_year() >= 366 - SHORT_LOG_DAYS
        };
        let after_idle_months = dates.windows(2).position(is_idle).map_or(0, |before| before + 1);
        dates.rotate_left(after_idle_months);

        let leap_day = civil::date(LEAP_YEAR, 2, 29);
        let start = dates.first().map_or(leap_day, |&(date, _)| date);
        let has_leap_day = dates.iter().any(|&(date, _)| date == leap_day);
        let passes_february =
            dates.windows(2).find(|pair| pair[0].0 < leap_day && pair[1].0 > leap_day);
        let year = match (self.options.year, passes_february) {
            (Some(year), _) => year,
            (None, Some([_, (_, next)])) if !has_leap_day => {
                return Err(needs_year(
                    next.column,
                    next.row,
                    "February may have had 28 days or 29",
                ));
            }
            (None, _) => LEAP_YEAR - i16::from(start > leap_day),
        };
        Ok(Years::From { start, year })
    }
}
