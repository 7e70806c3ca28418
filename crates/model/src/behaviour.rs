//! Retries, outages and teams.

use crate::Distribution;
use std::collections::BTreeSet;

/// One who is refused, balks or gives up comes back to the same station, with a new service draw.
/// The station counts each try as a visit. End to end, the customer is present and waiting between
/// tries, counts once by its last outcome, and makes one hop for each step.
#[derive(Clone, Debug)]
pub struct Retry {
    /// Not always 0.
    pub after: Distribution,
    /// The chance of coming back after each failed try; above 0.
    pub probability: f64,
    /// The most returns for one visit; at least 1, and unlimited if absent.
    pub limit: Option<u32>,
}

/// A station is in turn up and down, busy or not, and starts up. While it is down no service starts
/// or goes on. Those in service keep their servers, resume afterwards, and count as waiting
/// meanwhile. An arrival needs a place in the room even if a server is idle.
#[derive(Clone, Debug)]
pub struct Outages {
    /// Both have positive means.
    pub up: Distribution,
    pub down: Distribution,
}

/// Some of a station's servers. An arrival takes the first team that has a free server and the
/// skill. A freed server takes the next, by the discipline, of those whom it can serve.
#[derive(Clone, Debug)]
pub struct Team {
    pub name: String,
    /// At least one.
    pub servers: u32,
    /// A service takes its draw over this, and that is then the customer's own service.
    pub speed: f64,
    /// The sources that it can serve; all if absent.
    pub skills: Option<BTreeSet<usize>>,
}

impl Retry {
    /// Whether a customer comes back until it is served.
    pub fn never_ends(&self) -> bool {
        self.probability == 1.0 && self.limit.is_none()
    }
}

impl Outages {
    /// The share of the time for which the station is up.
    pub fn availability(&self) -> f64 {
        self.up.mean() / (self.up.mean() + self.down.mean())
    }
}

impl Team {
    pub fn serves(&self, source: usize) -> bool {
        self.skills.as_ref().is_none_or(|skills| skills.contains(&source))
    }
}
