//! The names of the things that happen to a customer.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TraceKind {
    Arrive,
    /// Arrived to find no room.
    Lost,
    Start,
    Preempt,
    Resume,
    Block,
    Depart,
    Abandon,
    /// Left the system after its last station; shown only where that differs from `depart`.
    Exit,
    /// Saw the line, and left at once.
    Balk,
    /// Came back after a failed try. What became of the new try follows.
    Retry,
    /// A task of a fork is no longer needed.
    Withdraw,
    /// An outage has stopped its service.
    Interrupt,
    /// An outage begins, or ends. These two happen to a station, and name no customer.
    Down,
    Up,
}
