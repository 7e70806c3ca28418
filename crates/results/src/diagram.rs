//! A model as a picture.

/// A network as a directed graph. In a packet network the edges are stations, and carry the loads;
/// otherwise the nodes are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diagram {
    pub nodes: Vec<DiagramNode>,
    pub edges: Vec<DiagramEdge>,
    /// In a packet network, the names and features of the links that have any.
    pub links: Vec<(String, Vec<Feature>)>,
    /// The same for its demands.
    pub demands: Vec<(String, Vec<Feature>)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DiagramNode {
    pub name: String,
    pub kind: NodeKind,
    pub utilization: Option<f64>,
    /// The share of a station's arrivals who are refused, balk or give up, if any can.
    pub unserved: Option<f64>,
    pub features: Vec<Feature>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum NodeKind {
    /// A station, or a node of a packet network.
    #[default]
    Station,
    /// A station with infinitely many servers.
    Delay,
    Bucket,
    Source,
    Fork,
    /// Where a customer goes on, once `needed` of its `tasks` are done.
    Join {
        needed: usize,
        tasks: usize,
    },
    /// Where the customers of open sources leave.
    Exit,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DiagramEdge {
    pub from: usize,
    pub to: usize,
    pub utilization: Option<f64>,
    /// The routing probability, where there is one below 1.
    pub probability: Option<f64>,
    /// Whether it is the loop of those who fail at a station and come back.
    pub is_retry: bool,
}

/// What is special about a station or a source. Times and rates are in the time unit.
#[derive(Clone, Debug, PartialEq)]
pub enum Feature {
    /// `servers` is absent if they change by period, and `skills` is empty if it serves all.
    Team {
        name: String,
        servers: Option<u32>,
        speed: f64,
        skills: Vec<String>,
        utilization: Option<f64>,
    },
    /// The share of the time for which the station is down.
    Outages(f64),
    /// The time from one start to the next.
    Slots(f64),
    /// In bits, or else in customers.
    Tokens {
        rate: f64,
        burst: f64,
        in_bits: bool,
        polices: bool,
    },
    /// In bits.
    Buffer(f64),
    /// The name of the discipline.
    FairQueue(&'static str),
    Weight(f64),
    /// The number of streams.
    OnOff(u32),
    Balking,
    /// The most returns at one step.
    Retries(Option<u32>),
    /// The priority at one step of the route, counted from 1.
    StepPriority {
        step: usize,
        priority: u32,
    },
    /// The step that has a service of its own.
    StepService(usize),
}

impl Diagram {
    /// Whether it shows more than stations and their loads.
    pub fn has_features(&self) -> bool {
        !self.links.is_empty()
            || !self.demands.is_empty()
            || self.nodes.iter().any(|node| !node.features.is_empty())
    }
}
