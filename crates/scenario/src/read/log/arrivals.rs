//! Arrival times from a log: sorted, spread over their intervals, and replayed at any speed.

use super::columns::{factor, heading, scaled};
use super::{Log, Reader, doubts, names};
use crate::document::Node;
use crate::error::{Place, Result};
use crate::fields::{Fields, plain};
use crate::files::File;
use crate::units::tidy;
use kendall_model::{ArrivalsRead, Warning};
use kendall_sheet::{Instants, Series, Sorted, TimeColumn, Unit, passes};
use std::sync::Arc;

/// The most arrivals that a `count_column` may add up to.
const MOST_COUNTED: f64 = 1e8;

/// A column of times as its file has it, shared by all the points of a sweep.
struct Recorded {
    sorted: Sorted,
    /// With its values moved to `sorted`.
    instants: Instants,
    long_gap: Option<Warning>,
}

impl Reader<'_> {
    /// The arrival times in a file. The `trace` distributions within `users` will read the same rows.
    pub fn log(&self, fields: &Fields, users: &[&Node]) -> Result<(Arc<[f64]>, Log)> {
        let file = self.open_log(fields, names::of_source(fields.node, users))?;
        let (column, date_column) = (heading(fields, "column")?, heading(fields, "date_column")?);
        let is_scaled = fields.get("scale").is_some();
        let request =
            TimeColumn { name: column.as_deref(), date_column: date_column.as_deref(), is_scaled };
        let mut rows_key = format!("{request:?}");
        let recorded = file.once(rows_key.clone(), || record(&file, request, fields))?;
        let Instants { series: Series { unit, warnings, .. }, origin, clock, read_as, ends } =
            &recorded.instants;

        let factor = factor(fields, *unit)?;
        let speed = fields.optional("speed")?.unwrap_or(1.0);
        let pace = tidy(factor / speed);
        let mut record = self.record.borrow_mut();
        let replayed = match counts(fields)? {
            None => {
                let times = file.once(format!("{rows_key} {pace}"), || {
                    scaled(&recorded.sorted.times, pace, fields.node)
                })?;
                Sorted { times: Arc::clone(&times), rows: recorded.sorted.rows.clone() }
            }
            Some((count_column, interval)) => {
                doubts::misfit_interval(&file, &recorded.sorted, factor, interval, fields)
                    .into_iter()
                    .for_each(|warning| record.warn(warning));
                rows_key += &format!(" {count_column:?} {pace} {}", interval / speed);
                let make = || {
                    spread(
                        &file,
                        &recorded.sorted,
                        &count_column,
                        pace,
                        tidy(interval / speed),
                        fields,
                    )
                };
                Sorted::clone(&*file.once(rows_key.clone(), make)?)
            }
        };

        let reading = record.begin(&file);
        record.doubt(warnings);
        let unstated = doubts::unstated_unit(fields, &file, "The arrival times", *unit, factor);
        // A step back that was warned of already explains a gap.
        let long_gap = recorded.long_gap.clone().filter(|_| warnings.is_empty());
        unstated.into_iter().chain(long_gap).for_each(|warning| record.warn(warning));
        let Sorted { times, rows } = replayed;
        let (span, gaps) = (times[times.len() - 1] - times[0], times.len() - 1);
        let [first, last] = ends.clone();
        record.readings[reading].arrivals = Some(ArrivalsRead {
            read_as: (*read_as).into(),
            sorted: recorded.sorted.rows.is_some(),
            count: times.len() as u64,
            first,
            last,
            span,
            mean_gap: (gaps > 0).then(|| span / gaps as f64),
            speed,
        });
        let spelling =
            [column, date_column].map(|name| name.as_deref().map(kendall_sheet::plain_spelling));
        let timeline =
            format!("{:?}", (&file.path, file.sheet.format(), spelling, *unit == Unit::Seconds));
        Ok((
            times,
            Log {
                file,
                rows,
                rows_key,
                timeline,
                start: (*origin, pace),
                clock: *clock,
                speed,
                reading,
            },
        ))
    }
}

fn record(file: &File, request: TimeColumn<'_>, fields: &Fields) -> Result<Recorded> {
    let instants = file.sheet.instants(request);
    let mut instants = instants.map_err(|error| fields.error("column", error.to_string()))?;
    let sorted = Sorted::new(std::mem::take(&mut instants.series.values));
    Ok(Recorded { long_gap: doubts::long_gap(file, &sorted), sorted, instants })
}

/// `count_column` and `interval`, which go together.
fn counts(fields: &Fields) -> Result<Option<(String, f64)>> {
    match (heading(fields, "count_column")?, fields.optional("interval")?) {
        (Some(column), Some(interval)) => Ok(Some((column, interval))),
        (None, None) => Ok(None),
        (Some(_), None) => Err(fields.error("count_column", "`count_column` needs `interval`").help(
            "give the time that a row covers, as in interval = \"15 min\"; customers who come together are a `batch`",
        )),
        (None, Some(_)) => Err(fields
            .error("interval", "`interval` needs `count_column`")
            .help("name the column that counts the arrivals in each interval")),
    }
}

/// Gives each row as many arrivals as it counts, evenly spaced over `interval`.
fn spread(
    file: &File,
    starts: &Sorted,
    column: &str,
    pace: f64,
    interval: f64,
    fields: &Fields,
) -> Result<Sorted> {
    let refuse = |cause: String| fields.error("count_column", cause);
    let Series { values: counts, unit, .. } =
        file.sheet.numbers(Some(column)).map_err(|error| refuse(error.to_string()))?;
    let total = passes::sum(&counts);
    if unit != Unit::Bare {
        return Err(refuse("this column holds times, but counts are needed here".into()));
    } else if let Some(row) = passes::first_fraction(&counts) {
        let place = Place::Cell {
            file: file.path.clone(),
            line: file.sheet.line(row) as u64,
            column: None,
        };
        let cause = format!("the count {} is not a whole number", plain(counts[row]));
        return Err(place
            .error(cause)
            .help("`count_column` holds numbers of arrivals, so round it"));
    } else if total == 0.0 {
        return Err(refuse("every count is 0, so no customer ever arrives".into()));
    } else if total > MOST_COUNTED {
        let cause = format!(
            "the counts add up to {}, which is over the limit of {MOST_COUNTED} arrivals",
            plain(total)
        );
        return Err(refuse(cause).help("take a part of the log with `where`"));
    }
    let times = scaled(&starts.times, pace, fields.node)?;
    let sorted = Sorted { times, rows: starts.rows.clone() }.spread(&counts, interval);
    Ok(Sorted { times: scaled(&sorted.times, 1.0, fields.node)?, ..sorted })
}
