//! Scenario files and Kendall notation, read into checked models.
//!
//! A [`Scenario`] holds what the user wrote, with the place of each value. Settings, sweeps and
//! variants change that text-level tree, and [`Scenario::resolve`] turns it into an
//! [`Experiment`](kendall_model::Experiment) that keeps every invariant of `kendall_model`.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod change;
mod document;
mod error;
mod fields;
mod files;
mod format;
mod knob;
mod nested;
mod notation;
mod pasted;
mod path;
mod point;
mod range;
mod read;
mod result_name;
mod scenario;
mod sweep;
mod units;
mod writing;

pub use error::{Error, Result};
pub use format::schema;
pub use kendall_sheet::Column;
pub use knob::Knob;
pub use notation::{NotationFlags, looks_like_notation};
pub use point::PointSpec;
pub use result_name::{is_strict, parse_result_name, parse_target, parse_targets};
pub use scenario::Scenario;
