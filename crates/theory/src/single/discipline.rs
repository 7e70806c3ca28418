//! The properties of a discipline on which formulas depend.

use kendall_model::Discipline::{self, *};

/// Whether whole services are given one after another, in an order that ignores class and size.
pub(crate) fn ignores_class_and_size(discipline: Discipline) -> bool {
    match discipline {
        Fifo | Lifo | Random => true,
        Priority | PreemptivePriority | ProcessorSharing => false,
        ShortestJobFirst | LongestJobFirst | ShortestRemainingTime => false,
        WeightedFairQueueing | DeficitRoundRobin => false,
    }
}

/// Whether a newcomer can take the server from a customer in service.
pub(crate) fn preempts(discipline: Discipline) -> bool {
    match discipline {
        PreemptivePriority | ShortestRemainingTime => true,
        Fifo | Lifo | Random | Priority | ProcessorSharing => false,
        ShortestJobFirst | LongestJobFirst | WeightedFairQueueing | DeficitRoundRobin => false,
    }
}

/// Whether everyone present is in service, each at a part of the full speed.
pub(crate) fn shares_servers(discipline: Discipline) -> bool {
    match discipline {
        ProcessorSharing => true,
        Fifo | Lifo | Random | Priority | PreemptivePriority => false,
        ShortestJobFirst | LongestJobFirst | ShortestRemainingTime => false,
        WeightedFairQueueing | DeficitRoundRobin => false,
    }
}

/// Whether the order of service depends on how long the services are.
pub(crate) fn goes_by_size(discipline: Discipline) -> bool {
    match discipline {
        ShortestJobFirst | LongestJobFirst | ShortestRemainingTime => true,
        WeightedFairQueueing | DeficitRoundRobin => true,
        Fifo | Lifo | Random | Priority | PreemptivePriority | ProcessorSharing => false,
    }
}

/// Whether a service, once begun, can be stopped or slowed.
pub(crate) fn interrupts(discipline: Discipline) -> bool {
    preempts(discipline) || shares_servers(discipline)
}
