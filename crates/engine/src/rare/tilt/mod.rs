//! Exponential tilting. To tilt a distribution by `s` is to multiply the chance of each value `x`
//! by `exp(s x)`, and scale the chances to add up to 1 again. Large values then become common if
//! `s` is positive, and small ones if it is negative.

mod choice;
mod law;
mod markov;
mod numerics;
mod table;
#[cfg(test)]
mod tests;

pub(super) use choice::Choice;
pub(super) use law::{Law, Tilted};
pub(super) use markov::{Markov, PhaseType};
pub(super) use numerics::{crossing, solve};
