//! Tests that span crates.

mod against_reference;
mod apps;
mod blame;
mod bursts;
mod cases;
mod drawn;
mod frame;
mod hosts;
mod laws;
mod layers;
mod public_api;
mod recomputing;
mod released;
mod seeded;
mod slow_edges;
mod watching;
mod windows;
