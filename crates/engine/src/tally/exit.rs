//! How a customer left a scope, and how long it had been there.

use crate::clock::Ticks;

/// How a customer left a scope.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Exit {
    Served,
    Lost,
    Abandoned,
    /// A task that is no longer needed. It leaves only a station.
    Withdrawn,
}

/// The time that a customer has spent in a scope, and how much of it waiting.
#[derive(Clone, Copy)]
pub(crate) struct TimeSpent {
    pub sojourn: Ticks,
    pub wait: Ticks,
}
