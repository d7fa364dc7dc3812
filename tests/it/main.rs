//! Tests that span crates.

mod apps;
mod blame;
mod cases;
mod drawn;
mod frame;
mod hosts;
mod laws;
mod layers;
mod model;
mod public_api;
mod recomputing;
mod seeded;
mod watching;
mod windows;
