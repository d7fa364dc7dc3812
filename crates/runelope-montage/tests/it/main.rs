//! The draw cycle, beyond what the conformance cases cover.

mod failures;
mod life_cycle;
mod marks;
mod scale;
mod support;
mod teardown;
