//! The hosts that need no other crate.

mod alarm;
pub(crate) mod embedded;
pub(crate) mod test;
pub(crate) mod thread;

// A browser has no clock of std's.
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
use std::time::Instant;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
use web_time::Instant;
