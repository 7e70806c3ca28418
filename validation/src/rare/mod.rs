//! Probabilities too small for an ordinary run. The engine's samplers estimate them first; the
//! ordinary run then need not wait for them, and at the end they take the place of its bounds.
//!
//! `wanted` picks the results, `rounds` samples a group of them until it is known well enough,
//! `pooled` makes one result's estimate and judges its health, and `findings` writes them down.

mod findings;
mod pooled;
mod rounds;
#[cfg(test)]
mod tests;
mod wanted;

pub(crate) use wanted::Request;
pub use wanted::can_sample;
