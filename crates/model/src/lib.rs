//! A checked, unit-free description of sources, stations and routes.
//!
//! Every time is in the scenario's time unit and every rate is per that unit. The scenario
//! reader establishes the invariants stated on each field; the engine and the theory rely on them.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod arrivals;
mod behaviour;
mod discipline;
mod distribution;
mod experiment;
mod in_period;
pub mod limits;
pub mod matrix;
mod metric;
mod network;
mod periods;
mod plugin;
mod reading;
mod sorting;
mod trace_kind;
mod written;

pub use arrivals::{Arrivals, Sending};
pub use behaviour::{Outages, Retry, Team};
pub use discipline::Discipline;
pub use distribution::Distribution;
pub use experiment::{
    Expectation, Experiment, Length, Limit, Link, Measure, Presentation, RunSettings, Warning,
};
pub use metric::{Dimension, Metric, ResultKey, Scope, TheoryKind};
pub use network::{
    Model, NEGLIGIBLE_PROBABILITY, Origin, OwnStep, Pick, Servers, Source, Station, Step, Visit,
    WhenFull, leaving_probability,
};
pub use periods::Periods;
pub use plugin::{ArrivalProcess, ArrivalStream, Randomness, ServiceDistribution};
pub use reading::{ArrivalsRead, ColumnRead, LogReading, RowsLeftOut};
pub use sorting::{Sorting, sort_numbers};
pub use trace_kind::TraceKind;
pub use written::{WrittenAs, WrittenUnit, WrittenUnits};
