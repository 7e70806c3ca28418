//! Properties of the simulator over random models.

mod conditions;
mod controls;
mod copies;
mod equivalence;
mod fairness;
mod laws;
mod models;
mod periods;
mod shadow;
mod windows;
