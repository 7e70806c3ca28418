//! What a discipline must provide.

use crate::clock::Ticks;
use crate::event::customer::{Customer, CustomerId};
use dyn_clone::DynClone;
use std::num::NonZeroU64;

/// Waiting customers, in the order of one discipline. No operation but [`Self::retain`] may take
/// more than logarithmic time, amortised.
pub(in crate::event) trait Line: DynClone + Send + Sync {
    /// Adds a customer who has just arrived.
    fn push(&mut self, id: CustomerId, customer: &Customer);

    /// Adds a customer whose service has been preempted. It goes ahead of its equals.
    fn push_preempted(&mut self, id: CustomerId, customer: &Customer) {
        self.push(id, customer);
    }

    /// Takes the customer who is to be served next.
    fn pop(&mut self) -> Option<CustomerId>;

    /// Takes the next of those whom this team can serve.
    fn pop_for(&mut self, _team: usize) -> Option<CustomerId> {
        self.pop()
    }

    /// The customer just taken had left already, and gets no service.
    fn pass_over(&mut self) {}

    fn retain(&mut self, keep: &mut dyn FnMut(CustomerId) -> bool);

    /// For a line that follows the time: an outage begins or ends.
    fn set_stopped(&mut self, _is_stopped: bool, _now: Ticks) {}

    /// For such a line too: the present time, which is `by`, becomes 0.
    fn move_origin(&mut self, _by: Ticks) {}

    /// For a line that draws random numbers: see [`crate::draw::Reseed`].
    fn reseed(&mut self, _branch: NonZeroU64) {}
}

dyn_clone::clone_trait_object!(Line);
