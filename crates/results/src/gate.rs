//! What `check` produces.

use crate::Report;
use crate::{Point, Verdict};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gate {
    pub schema: u32,
    pub version: String,
    /// The most that the chance of a false `differs` can be, over the whole invocation.
    pub false_alarm_rate: f64,
    /// Whether the gate was interrupted, so that scenarios are missing.
    pub partial: bool,
    pub scenarios: Vec<GateCase>,
}

/// One scenario file, with all its points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GateCase {
    pub path: String,
    pub outcome: GateOutcome,
    /// Wall-clock time.
    pub seconds: f64,
    /// Why the scenario could not be read, or has nothing to check.
    pub error: Option<String>,
    /// For each point that did not pass: its index, and a command that gives the same numbers.
    pub reproduce: Vec<(usize, String)>,
    pub report: Option<Report>,
}

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum GateOutcome {
    Passed,
    /// The budget was spent before the verdicts were decided.
    Undecided,
    /// A result differs, or an expectation or a law is broken.
    Failed,
    /// Bad input, an unstable model, or nothing to check.
    Error,
}

/// Whether any result or expectation of a point has the verdict `differs`.
pub fn anything_differs(point: &Point) -> bool {
    let of_rows = point.results.iter().filter_map(|row| row.verdict);
    let of_expectations = point.expectations.iter().map(|expectation| expectation.verdict);
    of_rows.chain(of_expectations).any(|verdict| verdict == Verdict::Differs)
}

/// Whether a point fails the gate: something differs, or a law is broken.
pub fn fails_gate(point: &Point) -> bool {
    anything_differs(point) || point.laws.iter().any(|law| !law.holds)
}
