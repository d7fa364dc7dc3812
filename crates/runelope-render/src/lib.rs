//! What runelope's render adapters share.
//!
//! A browser lays out the page again whenever a read of its geometry follows a write. So an adapter
//! runs all reads and then all writes, and lends each callback a [`Read`] or a [`Write`]. An element
//! type asks for one in each method, and a read among the writes no longer compiles.
//!
//! Programs get both types from `runelope-montage` or `runelope-mimbl`. Depend on this crate to
//! write another adapter, or to call a component's methods from a unit test.

#![forbid(unsafe_code)]

mod access;
mod frames;
mod quiet;

pub use crate::access::{Read, Write, reading, writing};
pub use crate::frames::{Frames, MissingQueue};
pub use crate::quiet::attempt_quietly;
