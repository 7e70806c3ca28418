//! Users' logs: arrival times, the columns that go with them, and a record of how they were read.

mod arrivals;
mod columns;
mod doubts;
mod names;
mod sharing;

pub use columns::{factor, rescaled};
pub use doubts::{absurd_load, coarse_times, unstated_unit};
pub use names::{is_per_arrival, wanted_columns};
pub use sharing::align;

use super::Reader;
use crate::error::Result;
use crate::fields::Fields;
use crate::files::File;
use kendall_model::{LogReading, RowsLeftOut, Warning};
use kendall_sheet::{ClockTime, Content, Origin, Selection};
use std::sync::Arc;

/// The file that a source's arrivals come from.
#[derive(Clone)]
pub struct Log {
    file: Arc<File>,
    /// The row of each arrival; absent if each row is one arrival and they are in order.
    rows: Option<Arc<[u32]>>,
    /// Tells these `rows` from the others that are made from the same file.
    rows_key: String,
    /// The same for all sources that take their times from one column of one file.
    timeline: String,
    /// The time of the earliest row, and the time units that 1 stands for in it as it is replayed.
    start: (Origin, f64),
    /// The earliest row on the clock, unless the times are plain numbers or durations.
    pub clock: Option<ClockTime>,
    pub speed: f64,
    /// This log's place in [`Record::readings`].
    reading: usize,
}

impl Log {
    /// The time of the earliest row as it is replayed, if the column's own 0 is kept.
    pub fn earliest_as_written(&self) -> f64 {
        self.start.0.value() * self.start.1
    }
}

/// What has been understood of the logs of one point.
#[derive(Default)]
pub struct Record {
    pub readings: Vec<LogReading>,
    pub warnings: Vec<Warning>,
}

impl Record {
    /// Starts the reading of a file, and returns its place.
    pub fn begin(&mut self, file: &File) -> usize {
        let sheet = &file.sheet;
        self.doubt(&sheet.warnings);
        let left_out =
            |&(key, rows): &(&str, usize)| RowsLeftOut { key: key.into(), rows: rows as u64 };
        self.readings.push(LogReading {
            file: file.name.clone(),
            format: sheet.format().into(),
            rows_used: sheet.rows() as u64,
            left_out: sheet.left_out.iter().map(left_out).collect(),
            arrivals: None,
            columns: Vec::new(),
        });
        self.readings.len() - 1
    }

    /// Notes a file that is no log, and so is shown only if rows of it were left out.
    pub fn note(&mut self, file: &File) {
        let reading = self.begin(file);
        if file.sheet.left_out.is_empty()
            || self.readings[..reading].contains(&self.readings[reading])
        {
            self.readings.pop();
        }
    }

    pub fn doubt(&mut self, warnings: &[kendall_sheet::Warning]) {
        for kendall_sheet::Warning { symptom, cause, remedy } in warnings {
            self.warn(Warning::new(symptom, cause, remedy));
        }
    }

    /// Several stations may read one column, but its warning is given once.
    pub fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl Reader<'_> {
    fn open_log(&self, fields: &Fields, selection: Selection) -> Result<Arc<File>> {
        let named = self.columns.iter().filter(|_| fields.get("column").is_some());
        let wanted: Vec<&str> = named.map(String::as_str).collect();
        self.files.open(fields.node, Content::Log, &wanted, selection)
    }
}
