//! The event engine, which simulates any model.
//!
//! Start with `kernel`, which takes each event from the `calendar` and moves customers from their
//! `source` along their `route`. What happens inside a station is left to its kind, in `station`,
//! and the order of those waiting to its discipline, in `line`. The order of events at one instant
//! is [`calendar::Phase`]. `engine` runs the kernel in stretches, and measures them.

mod blocking;
mod calendar;
mod context;
mod customer;
mod engine;
mod habits;
mod heap;
mod kernel;
mod line;
mod log;
mod route;
mod source;
mod station;
mod steered;
mod timetable;
mod waiting_room;

pub(crate) use engine::EventEngine;
pub use log::{Occurrence, Record};
pub(crate) use steered::{Due, Steered, Visitor};
