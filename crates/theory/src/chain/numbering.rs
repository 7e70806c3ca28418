//! Numbers states in the order in which they are found.
//!
//! A standard map would hold each state in an allocation of its own, and hash it field by field.
//! That would double both the memory and the time of a search.

use super::moves::{Group, State};

/// An entry of an open-addressing hash table.
#[derive(Clone, Copy)]
struct Entry {
    hash: u32,
    number: u32,
}

const EMPTY: Entry = Entry { hash: 0, number: u32::MAX };

#[derive(Default)]
pub struct Numbering {
    /// The groups of all the states, and where each state's end.
    groups: Vec<Group>,
    ends: Vec<usize>,
    table: Vec<Entry>,
}

impl Numbering {
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    pub fn groups(&self, number: usize) -> &[Group] {
        &self.groups[if number == 0 { 0 } else { self.ends[number - 1] }..self.ends[number]]
    }

    /// The state's number, which is the next one if the state is new.
    pub fn number(&mut self, state: &State) -> usize {
        if self.table.len() <= 2 * self.count() {
            let larger = vec![EMPTY; (2 * self.table.len()).max(64)];
            for entry in std::mem::replace(&mut self.table, larger) {
                if entry.number != EMPTY.number {
                    let slot = self.slot(entry.hash, |_| false);
                    self.table[slot] = entry;
                }
            }
        }
        let hash = hash(state);
        let slot = self.slot(hash, |number| self.groups(number) == state.0);
        if self.table[slot].number == EMPTY.number {
            self.table[slot] = Entry { hash, number: self.count() as u32 };
            self.groups.extend(&state.0);
            self.ends.push(self.groups.len());
        }
        self.table[slot].number as usize
    }

    /// The place in the table of the state for which `is_sought` holds, or else the place for it.
    fn slot(&self, hash: u32, is_sought: impl Fn(usize) -> bool) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = hash as usize & mask;
        loop {
            let entry = self.table[slot];
            if entry.number == EMPTY.number
                || entry.hash == hash && is_sought(entry.number as usize)
            {
                return slot;
            }
            slot = (slot + 1) & mask;
        }
    }
}

fn hash(state: &State) -> u32 {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let add = |hash: u64, Group { place, customer, count }: &Group| {
        let station = place.station().unwrap_or(0) as u64;
        let who = u64::from(customer.kind) << 16 | u64::from(customer.phase);
        let flags = u64::from(customer.is_tagged) << 1 | u64::from(customer.is_preempted);
        let ties = u64::from(customer.family) << 8 | u64::from(customer.team);
        mix(mix(hash, who << 32 | u64::from(*count)), ties << 32 | station << 2 | flags)
    };
    (state.0.iter().fold(1, add) >> 32) as u32
}
