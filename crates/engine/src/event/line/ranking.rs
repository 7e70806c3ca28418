//! A heap of customers by key, and among equal keys by turn.

use crate::event::customer::CustomerId;
use crate::event::heap::CUSTOMER_BITS;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What is added to a turn, so that it may be negative.
const MIDDLE_TURN: i64 = 1 << (63 - CUSTOMER_BITS);

#[derive(Clone, Default)]
pub(super) struct Ranking {
    /// Each entry is a key, a turn and a customer, packed from the top.
    heap: BinaryHeap<Reverse<i128>>,
}

fn customer_of(Reverse(entry): Reverse<i128>) -> CustomerId {
    entry as CustomerId & ((1 << CUSTOMER_BITS) - 1)
}

impl Ranking {
    pub fn insert(&mut self, id: CustomerId, key: i64, turn: i64) {
        let turn = i128::from(MIDDLE_TURN + turn);
        self.heap.push(Reverse(i128::from(key) << 64 | turn << CUSTOMER_BITS | i128::from(id)));
    }

    /// A number by which the first customer here compares with that of another ranking.
    pub fn first(&self) -> Option<i128> {
        self.heap.peek().map(|&Reverse(entry)| entry)
    }

    pub fn pop(&mut self) -> Option<CustomerId> {
        self.heap.pop().map(customer_of)
    }

    pub fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool) {
        self.heap.retain(|&entry| keep(customer_of(entry)));
    }
}
