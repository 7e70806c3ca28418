//! The orders in which a station can serve its customers.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Discipline {
    #[default]
    Fifo,
    Lifo,
    Random,
    Priority,
    PreemptivePriority,
    /// With `n` present and `c` servers, each is served at rate min(1, c/n). A customer's wait is
    /// its sojourn less its own service, and the queue is those beyond the first `c`.
    ProcessorSharing,
    ShortestJobFirst,
    LongestJobFirst,
    ShortestRemainingTime,
    /// Whole services, in the order in which they would end if the sources that have work shared the
    /// server by weight. The station has one server at all times, and no slots. Nobody leaves its line unserved.
    WeightedFairQueueing,
    /// Sources take turns, and at each turn gain their weight times the quantum to spend on whole
    /// services. The station has at most one server.
    DeficitRoundRobin,
}

impl Discipline {
    pub const ALL: [Self; 11] = [
        Self::Fifo,
        Self::Lifo,
        Self::Random,
        Self::Priority,
        Self::PreemptivePriority,
        Self::ProcessorSharing,
        Self::ShortestJobFirst,
        Self::LongestJobFirst,
        Self::ShortestRemainingTime,
        Self::WeightedFairQueueing,
        Self::DeficitRoundRobin,
    ];

    /// Its name in a scenario.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Fifo => "fifo",
            Self::Lifo => "lifo",
            Self::Random => "random",
            Self::Priority => "priority",
            Self::PreemptivePriority => "preemptive_priority",
            Self::ProcessorSharing => "ps",
            Self::ShortestJobFirst => "sjf",
            Self::LongestJobFirst => "ljf",
            Self::ShortestRemainingTime => "srpt",
            Self::WeightedFairQueueing => "wfq",
            Self::DeficitRoundRobin => "drr",
        }
    }

    /// Whether those present share the servers, so that nobody has one to itself.
    pub fn shares_servers(self) -> bool {
        match self {
            Self::ProcessorSharing => true,
            Self::Fifo
            | Self::Lifo
            | Self::Random
            | Self::Priority
            | Self::PreemptivePriority
            | Self::ShortestJobFirst
            | Self::LongestJobFirst
            | Self::ShortestRemainingTime
            | Self::WeightedFairQueueing
            | Self::DeficitRoundRobin => false,
        }
    }

    /// Whether a customer interrupts the service of any with a lower priority.
    pub fn preempts_by_priority(self) -> bool {
        match self {
            Self::PreemptivePriority => true,
            Self::Fifo
            | Self::Lifo
            | Self::Random
            | Self::Priority
            | Self::ProcessorSharing
            | Self::ShortestJobFirst
            | Self::LongestJobFirst
            | Self::ShortestRemainingTime
            | Self::WeightedFairQueueing
            | Self::DeficitRoundRobin => false,
        }
    }

    /// Whether every service, once begun, has a server to itself until it ends.
    pub fn serves_to_the_end(self) -> bool {
        match self {
            Self::Fifo
            | Self::Lifo
            | Self::Random
            | Self::Priority
            | Self::ShortestJobFirst
            | Self::LongestJobFirst
            | Self::WeightedFairQueueing
            | Self::DeficitRoundRobin => true,
            Self::PreemptivePriority | Self::ProcessorSharing | Self::ShortestRemainingTime => {
                false
            }
        }
    }

    /// Whether it divides one server among the sources by their weights.
    pub fn goes_by_weight(self) -> bool {
        match self {
            Self::WeightedFairQueueing | Self::DeficitRoundRobin => true,
            Self::Fifo
            | Self::Lifo
            | Self::Random
            | Self::Priority
            | Self::PreemptivePriority
            | Self::ProcessorSharing
            | Self::ShortestJobFirst
            | Self::LongestJobFirst
            | Self::ShortestRemainingTime => false,
        }
    }

    /// Whether it has a meaning where one service takes several customers.
    pub fn suits_bulk_service(self) -> bool {
        match self {
            Self::Fifo | Self::Lifo | Self::Random | Self::Priority => true,
            Self::PreemptivePriority
            | Self::ProcessorSharing
            | Self::ShortestJobFirst
            | Self::LongestJobFirst
            | Self::ShortestRemainingTime
            | Self::WeightedFairQueueing
            | Self::DeficitRoundRobin => false,
        }
    }

    /// Whether the seed has any effect on the order of service.
    pub fn is_random(self) -> bool {
        match self {
            Self::Random => true,
            Self::Fifo
            | Self::Lifo
            | Self::Priority
            | Self::PreemptivePriority
            | Self::ProcessorSharing
            | Self::ShortestJobFirst
            | Self::LongestJobFirst
            | Self::ShortestRemainingTime
            | Self::WeightedFairQueueing
            | Self::DeficitRoundRobin => false,
        }
    }
}
