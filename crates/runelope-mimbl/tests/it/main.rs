//! The tick, beyond what the conformance cases cover.

mod components;
mod events;
mod failures;
mod from_scratch;
mod identity;
mod support;
mod views;
