//! The results of a run, as plain data. Serialised, [`Report`] is the JSON output.
//!
//! No number here is NaN or infinite. Times are in the point's `time_unit`.
//!
//! This crate is internal to `kendall`, whose library is the supported interface.

mod diagram;
mod gate;
mod illustration;
mod json;
mod periods;
mod report;
mod result_name;
mod roster;
mod sizing;
mod trace;
mod verdict;

pub use diagram::{Diagram, DiagramEdge, DiagramNode, Feature, NodeKind};
pub use gate::{Gate, GateCase, GateOutcome, anything_differs, fails_gate};
pub use illustration::*;
pub use kendall_model::TraceKind;
pub use periods::PeriodTable;
pub use report::{
    Comparison, Difference, EngineKind, Estimator, ExpectationOutcome, LawCheck, LogSummary, Point,
    RareSummary, Report, Row, RunSummary, SCHEMA, Status, Stop,
};
pub use result_name::ResultName;
pub use roster::{Delivered, Delivery, ErlangC, Roster, Staffing};
pub use sizing::{Sizing, SizingAnswer, SizingMethod, TargetOutcome, Trial};
pub use trace::{LittlesLaw, PeriodStart, Trace, TraceEvent};
pub use verdict::Verdict;
