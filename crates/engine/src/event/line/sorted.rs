//! The least key first, and equal keys in order of arrival.

use super::interface::Line;
use super::ranking::Ranking;
use crate::event::customer::{Customer, CustomerId};

#[derive(Clone)]
pub(super) struct Sorted<K> {
    key: K,
    waiting: Ranking,
    /// The turns of arrivals count up from 0, and those of the preempted down.
    pushed: i64,
}

impl<K: Fn(&Customer) -> i64> Sorted<K> {
    pub fn by(key: K) -> Self {
        Self { key, waiting: Ranking::default(), pushed: 0 }
    }
}

impl<K: Fn(&Customer) -> i64 + Clone + Send + Sync> Line for Sorted<K> {
    fn push(&mut self, id: CustomerId, customer: &Customer) {
        self.pushed += 1;
        self.waiting.insert(id, (self.key)(customer), self.pushed);
    }

    fn push_preempted(&mut self, id: CustomerId, customer: &Customer) {
        self.pushed += 1;
        self.waiting.insert(id, (self.key)(customer), -self.pushed);
    }

    fn pop(&mut self) -> Option<CustomerId> {
        self.waiting.pop()
    }

    fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool) {
        self.waiting.retain(keep);
    }
}
