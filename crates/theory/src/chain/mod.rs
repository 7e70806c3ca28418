//! Exact results for any model that is a Markov chain, where no formula gives them.
//!
//! The model is cut into [`parts`] that can be solved on their own. Each is read into [`rules`],
//! from which [`moves`] finds the transitions of any state. A [`space`] of states is grown from the
//! empty one and solved for the time in each ([`occupation`], [`linear`]), until the truncation no
//! longer matters ([`growth`]). The means follow from the [`ledger`], and waits from the chain of a
//! [`tagged`] customer. Every number carries its error ([`bounded`]), and only those within the
//! tolerance become [`results`]. A model with [`periods`] has the same rules and moves, and a
//! solver of its own.

mod bounded;
mod budget;
mod delays;
mod growth;
mod hazards;
mod ledger;
mod linear;
mod moves;
mod numbering;
mod numbers;
mod occupation;
mod parts;
pub(crate) mod periods;
mod results;
mod routes;
mod rules;
mod slopes;
mod solver;
mod space;
mod tagged;
mod tails;
#[cfg(test)]
mod tests;

pub(crate) use budget::Budget;
pub(crate) use hazards::possible_losses;
pub use results::MARKOV_CHAIN;
pub(crate) use solver::{Question, solve};
