//! Internal to kendall: logs and tables, read as people save them.
//!
//! A file is read once, as a stream, into a [`Table`] that keeps the text of the wanted columns.
//! A [`Sheet`] is the rows that a [`Selection`] takes from a table, and reads their cells as numbers
//! or times. Whatever a file leaves open is an [`Error`] or a [`Warning`] that names the scenario key
//! which settles it.
//!
//! | Folder | Job |
//! |---|---|
//! | `input` | From a path to text: standard input, gzip, encodings, line endings |
//! | `formats` | From text to a table: CSV, JSON Lines, workbooks, access logs, node-link JSON |
//! | `cell` | What one cell can mean: a number, a duration, a date, a timestamp |
//! | `column` | What a whole column means, which no single cell can show |

mod cell;
mod column;
mod error;
mod formats;
mod input;
mod options;
pub mod passes;
mod selection;
mod sheet;
mod sorted;
mod table;
mod totals;

pub use cell::duration::seconds_in;
pub use cell::missing::is_missing;
pub use cell::spelling::key as plain_spelling;
pub use column::clock::ClockColumn;
pub use column::clock_time::ClockTime;
pub use column::instants::{Instants, Origin, TimeColumn};
pub use error::{Error, Result, Warning};
pub use formats::memory::{Column, Data};
pub use input::standard_input;
pub use input::text::read_text;
pub use options::{Content, Options};
pub use selection::{Filter, Selection};
pub use sheet::Sheet;
pub use sorted::Sorted;
pub use table::Table;

/// The file name that stands for the standard input.
pub const STANDARD_INPUT: &str = "-";

/// What the values of a [`Series`] count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Plain numbers: the caller's `scale` or time unit applies.
    Bare,
    /// Seconds: the cells were timestamps or durations, or carried a unit.
    Seconds,
    /// Differences between plain numbers that all look like Unix time.
    Epoch {
        /// How many of the numbers' unit make a second: 1, 1e3, 1e6 or 1e9.
        per_second: u32,
    },
    /// Differences between plain numbers that look like a spreadsheet's dates (`46035.375`).
    /// They may as well be seconds, so without a `scale` the caller should warn.
    SpreadsheetDays,
}

/// A column of finite, non-negative values: one for each row, in file order, never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// The values.
    pub values: Vec<f64>,
    /// What they count.
    pub unit: Unit,
    /// Reasons to doubt that the column means what it was taken to mean.
    pub warnings: Vec<Warning>,
}
