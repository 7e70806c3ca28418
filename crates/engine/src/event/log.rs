//! The record of occurrences behind `kendall trace` and the charts of sample paths.

use super::customer::{Customer, CustomerId};
use crate::clock::Ticks;
use kendall_model::TraceKind;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Occurrence {
    /// The customer enters the system; what happens at its first station follows at once.
    Enter,
    At(TraceKind),
    /// The customer leaves the system, served or not.
    Leave,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub tick: i128,
    pub occurrence: Occurrence,
    /// Numbered from 1 in order of entry; 0 if it happened to the whole station.
    pub customer: u64,
    pub source: usize,
    pub station: usize,
    /// How many are at that station afterwards.
    pub present: u64,
    /// The ticks since the customer reached the station or, as it leaves the system, entered that.
    pub spent: i64,
}

#[derive(Clone)]
pub(super) struct Log {
    pub records: Vec<Record>,
    entered: u64,
    /// The number of the customer in each place of the pool.
    numbers: Vec<u64>,
    /// How many are at each station.
    present: Vec<u64>,
    /// How many more occurrences at stations are wanted.
    wanted: usize,
}

impl Log {
    pub fn new(stations: usize, wanted: usize) -> Self {
        Self {
            records: Vec::new(),
            entered: 0,
            numbers: Vec::new(),
            present: vec![0; stations],
            wanted,
        }
    }

    pub fn is_full(&self) -> bool {
        self.wanted == 0
    }

    pub fn share_number(&mut self, id: CustomerId, copy: CustomerId) {
        self.numbers.resize(self.numbers.len().max(copy as usize + 1), 0);
        self.numbers[copy as usize] = self.numbers[id as usize];
    }

    pub fn write_of_station(&mut self, kind: TraceKind, station: usize, tick: i128) {
        self.wanted = self.wanted.saturating_sub(1);
        let (occurrence, present) = (Occurrence::At(kind), self.present[station]);
        self.records.push(Record {
            tick,
            occurrence,
            customer: 0,
            source: 0,
            station,
            present,
            spent: 0,
        });
    }

    /// The time is `now` after `origin`.
    pub fn write(
        &mut self,
        occurrence: Occurrence,
        id: CustomerId,
        customer: &Customer,
        origin: i128,
        now: Ticks,
    ) {
        let present = &mut self.present[customer.station as usize];
        let id = id as usize;
        let since = match occurrence {
            Occurrence::Enter => {
                self.entered += 1;
                self.numbers.resize(self.numbers.len().max(id + 1), 0);
                self.numbers[id] = self.entered;
                customer.born
            }
            Occurrence::At(kind) => {
                *present += u64::from(kind == TraceKind::Arrive);
                *present -= u64::from(matches!(
                    kind,
                    TraceKind::Depart | TraceKind::Abandon | TraceKind::Withdraw
                ));
                self.wanted = self.wanted.saturating_sub(1);
                customer.arrived
            }
            Occurrence::Leave => customer.born,
        };
        self.records.push(Record {
            tick: origin + i128::from(now),
            occurrence,
            customer: self.numbers[id],
            source: customer.source as usize,
            station: customer.station as usize,
            present: *present,
            spent: now - since,
        });
    }
}
