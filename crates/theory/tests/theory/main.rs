//! The theory of whole models, against published values and Markov chains solved numerically.

mod approximations;
mod behaviour;
mod build;
mod capacity;
mod chain;
mod closed;
mod heavy_tails;
mod links;
mod near_misses;
mod one_station;
mod open;
mod packets;
mod periods;
mod random_models;
mod scale;
mod stability;
mod worst_cases;
