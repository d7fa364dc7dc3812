//! Tests that span crates.

mod cases;
