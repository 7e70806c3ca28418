//! What is counted while the chain runs: customers over time, and events.

use super::state::{Customer, Place, State};
use super::{Fate, Moves};
use crate::chain::rules::{Kind, Order, Rules};

/// What is counted at each station, for each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tally {
    /// Customers present, over time.
    Present,
    /// Those of them who are not being served.
    Queued,
    /// Busy servers, over time.
    Busy,
    Arrived,
    Refused,
    /// Arrivals who joined the line.
    Delayed,
    Abandoned,
    Served,
    /// Those served who then left the system.
    Exited,
    /// The rest are end to end, where a customer counts once however many tries or tasks it has.
    /// These two are like `Present` and `Queued`. Tasks add nothing to the second.
    Customers,
    Waiting,
    Hops,
    /// Customers whose last try was refused or whose join failed, and those whose last try gave up.
    Lost,
    GaveUp,
    Returned,
}

impl Tally {
    pub const ALL: [Self; 15] = [
        Self::Present,
        Self::Queued,
        Self::Busy,
        Self::Arrived,
        Self::Refused,
        Self::Delayed,
        Self::Abandoned,
        Self::Served,
        Self::Exited,
        Self::Customers,
        Self::Waiting,
        Self::Hops,
        Self::Lost,
        Self::GaveUp,
        Self::Returned,
    ];

    /// The end-to-end tally that this one also adds to. The chain does not count that a second time.
    pub fn also(self, kind: &Kind) -> Option<Self> {
        match self {
            _ if kind.fork.is_some() => None,
            Self::Present => Some(Self::Customers),
            Self::Queued => Some(Self::Waiting),
            Self::Served => Some(Self::Hops),
            Self::Refused if kind.retry.is_none() => Some(Self::Lost),
            Self::Abandoned if kind.retry.is_none() => Some(Self::GaveUp),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub enum Counter {
    /// The time that passes. In the steps within one instant, none does.
    Time,
    /// The share of the time that counts towards the tagged customer's wait.
    TagWaits,
    /// The tagged customer's meeting this fate.
    Ends(Fate),
    /// The tagged customer's coming back for another try.
    TagReturns,
    /// Customers who set out from this source.
    Entered(usize),
    /// This source's customers who wait for their first station to have room, over time.
    AtDoor(usize),
    /// This team's busy servers over time, and the services that it ends.
    TeamBusy(usize),
    TeamServed(usize),
    At {
        station: usize,
        kind: u16,
        tally: Tally,
    },
}

/// How many counters come before those of the sources.
const GENERAL: usize = 8;

impl Counter {
    pub fn index(self, rules: &Rules) -> usize {
        match self {
            Self::Time => 0,
            Self::TagWaits => 1,
            Self::Ends(fate) => 2 + fate as usize,
            Self::TagReturns => 7,
            Self::Entered(source) => GENERAL + 2 * source,
            Self::AtDoor(source) => GENERAL + 2 * source + 1,
            Self::TeamBusy(team) => GENERAL + 2 * (rules.sources.len() + team),
            Self::TeamServed(team) => GENERAL + 2 * (rules.sources.len() + team) + 1,
            Self::At { station, kind, tally } => {
                let pair = station * rules.kinds.len() + kind as usize;
                Self::first_tally(rules) + pair * Tally::ALL.len() + tally as usize
            }
        }
    }

    fn first_tally(rules: &Rules) -> usize {
        GENERAL + 2 * (rules.sources.len() + rules.teams.len())
    }

    /// The station, kind and tally of the counter with this index, if it has them.
    pub fn tally_at(index: usize, rules: &Rules) -> Option<(usize, usize, Tally)> {
        let offset = index.checked_sub(Self::first_tally(rules))?;
        let (pair, tally) = (offset / Tally::ALL.len(), Tally::ALL[offset % Tally::ALL.len()]);
        Some((pair / rules.kinds.len(), pair % rules.kinds.len(), tally))
    }

    pub fn total(rules: &Rules) -> usize {
        Self::At { station: rules.stations.len(), kind: 0, tally: Tally::Present }.index(rules)
    }
}

/// Customers at a station who are alike.
pub struct Presence {
    pub station: usize,
    pub customer: Customer,
    pub count: f64,
    /// The share of the time in which each is not being served.
    pub waiting: f64,
    /// Whether they count at the station, which those in orbit do not.
    pub is_at_station: bool,
    /// Whether they count end to end, which tasks do not.
    pub is_customer: bool,
}

impl Moves<'_> {
    pub(super) fn count(&mut self, counter: Counter, rate: f64) {
        if rate > 0.0 {
            self.counts.push((counter.index(self.rules) as u32, rate));
        }
    }

    /// Counts for one kind, or for each member of a pool by its share. While a customer is tagged,
    /// the others are of no interest.
    pub(super) fn tally(&mut self, station: usize, kind: u16, tally: Tally, rate: f64) {
        if self.watch.is_some() {
            return;
        }
        let members = &self.rules.kinds[kind as usize].members;
        for &(kind, share) in members.iter().chain(members.is_empty().then_some(&(kind, 1.0))) {
            self.count(Counter::At { station, kind, tally }, rate * share);
        }
    }

    /// Counts an equal share at each station of a fork, so that it is the same in every part.
    pub(super) fn tally_for_fork(&mut self, fork: u16, tally: Tally, rate: f64) {
        let tasks = &self.rules.forks[usize::from(fork)].tasks;
        for &(station, kind) in tasks {
            self.tally(station, kind, tally, rate / tasks.len() as f64);
        }
    }

    /// Counts for the team whose server `customer` has, if the station has teams.
    pub(super) fn count_for_team(
        &mut self,
        station: usize,
        customer: Customer,
        counter: fn(usize) -> Counter,
        rate: f64,
    ) {
        let teams = &self.rules.stations[station].teams;
        if !teams.is_empty() && self.watch.is_none() {
            self.count(counter(teams.start + usize::from(customer.team)), rate);
        }
    }

    /// Calls `visit` for all who are at a station or in its orbit, and for the customers whose
    /// tasks are. A customer at the door of its first station has the station [`Customer::AT_DOOR`].
    pub fn for_each_present(&self, state: &State, mut visit: impl FnMut(Presence)) {
        for group in &state.0 {
            let Some(station) = group.place.station() else { continue };
            let (customer, count) = (group.customer, f64::from(group.count));
            let mut report = |station, customer: Customer, count, waiting| {
                let is_at_station = !matches!(group.place, Place::Orbit(_));
                let is_customer = self.rules.kinds[usize::from(customer.kind)].fork.is_none();
                visit(Presence { station, customer, count, waiting, is_at_station, is_customer });
            };
            match group.place {
                Place::Serving(_) if self.rules.stations[station].serves.is_some() => {
                    let waiting = self.shares_of_server(state, station)[1];
                    for &(customer, size) in self.parties.members(customer.kind) {
                        report(station, customer, count * f64::from(size), waiting);
                    }
                }
                Place::Serving(_) | Place::Boarding(_) => {
                    report(station, customer, count, self.shares_of_server(state, station)[1]);
                }
                Place::Line(_) | Place::Orbit(_) => report(station, customer, count, 1.0),
                Place::Blocked(_) => {
                    let was = Customer::new(customer.phase, customer.is_tagged);
                    report(customer.held_at.into(), was, count, 1.0);
                }
                Place::Thinking(_) | Place::Source(_) | Place::Pending(_) | Place::Turn(_) => {}
                Place::Up(_) | Place::Down(_) | Place::Join(_) | Place::Tag => {}
            }
        }
        for (number, fork) in (0..).zip(&self.rules.forks) {
            visit(Presence {
                station: fork.tasks[0].0,
                customer: Customer::new(fork.tasks[0].1, false),
                count: self.count_families(state, number) as f64,
                waiting: 0.0,
                is_at_station: false,
                is_customer: true,
            });
        }
    }

    /// The share of a server that each customer in service gets, and the share that it lacks.
    pub(super) fn shares_of_server(&self, state: &State, station: usize) -> [f64; 2] {
        let rules = &self.rules.stations[station];
        if self.is_down(state, station) {
            return [0.0, 1.0];
        } else if rules.order != Order::Sharing {
            return [1.0, 0.0];
        }
        let present = state.count(Place::Serving(station as u16));
        let served = present.min(rules.servers);
        [served, present - served].map(|count| count as f64 / present as f64)
    }

    /// Counts what accrues for as long as the chain is in `state`.
    pub(super) fn count_presence(&mut self, state: &State) {
        if state.is_instant() {
            return;
        }
        self.count(Counter::Time, 1.0);
        let mut present = Vec::with_capacity(state.0.len());
        self.for_each_present(state, |presence| present.push(presence));
        for Presence { station, customer, count, waiting, is_at_station, is_customer } in present {
            let kind = customer.kind;
            if customer.is_tagged {
                self.count(Counter::TagWaits, waiting);
            } else if station == usize::from(Customer::AT_DOOR) {
                let source = self.rules.kinds[kind as usize].closed_source;
                source.into_iter().for_each(|source| self.count(Counter::AtDoor(source), count));
            } else if is_at_station {
                self.tally(station, kind, Tally::Present, count);
                self.tally(station, kind, Tally::Queued, count * waiting);
            } else if let Some(fork) = self.rules.kinds[usize::from(kind)].fork {
                self.tally_for_fork(fork, Tally::Customers, count * f64::from(is_customer));
            } else {
                self.tally(station, kind, Tally::Customers, count);
                self.tally(station, kind, Tally::Waiting, count * waiting);
            }
        }
        for group in &state.0 {
            if let Place::Serving(station) = group.place {
                let (station, rules) = (usize::from(station), self.rules);
                let busy = f64::from(group.count) * self.shares_of_server(state, station)[0];
                self.tally(station, rules.stations[station].visitors[0].0, Tally::Busy, busy);
                self.count_for_team(station, group.customer, Counter::TeamBusy, busy);
            }
        }
    }
}
