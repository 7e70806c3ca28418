//! What an arrival process must provide.

use crate::clock::Ticks;
use crate::draw::Reseed;
use dyn_clone::DynClone;

/// An arrival process with more memory than a renewal process has.
pub(super) trait Process: Reseed + DynClone + Send + Sync {
    /// The gap to the next arrival instant and how many come then; `None` after the last.
    fn next(&mut self) -> Option<(Ticks, u64)>;

    /// Goes back to time 0, with fresh randomness.
    fn restart(&mut self);

    /// The hidden phase of a MAP, just after the latest arrival that it has given.
    fn phase(&self) -> usize {
        0
    }

    /// For trains: see [`crate::simulator::Simulator::set_phases`].
    fn set_phases(&mut self, _starts: &[u32]) {}
}

dyn_clone::clone_trait_object!(Process);
