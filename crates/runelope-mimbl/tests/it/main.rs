//! The tick, beyond what the conformance cases cover.

mod components;
mod failures;
mod from_scratch;
mod support;
mod views;
