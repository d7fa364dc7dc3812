//! The frame that runelope's adapters and apps share.
//!
//! A browser lays out the page again whenever a read of its geometry follows a write. So in each
//! frame, all reads come before any write, whoever asked for them. Each callback is lent a [`Read`]
//! or a [`Write`]. An element type asks for one in each method, and calling it in the wrong phase
//! does not compile.
//!
//! An app comes into the frame through [`Layout`]:
//!
//! ```
//! use runelope_render::Layout;
//!
//! let test = runelope::TestLoop::new();
//! for row in ["first", "second"] {
//!     test.label(format!("read {row}")).measure(move |rl, _read| {
//!         rl.label(format!("resize {row}")).mutate(|_, _write| ());
//!     });
//! }
//! test.frame();
//! assert!(test.trace().to_string().ends_with(
//!     r#"render "read first"
//!   render "read second"
//!   render "writes"
//!   render "resize first"
//!   render "resize second"
//! "#
//! ));
//! ```
//!
//! A model does so through [`ModelLayout`], and an adapter through [`Frames`].

#![forbid(unsafe_code)]

mod access;
mod batch;
mod frames;
mod layout;
mod model_layout;
mod order;
mod own_key;
mod quiet;

pub use crate::access::{Read, Write, reading, writing};
pub use crate::frames::{Frames, MissingQueue};
pub use crate::layout::Layout;
pub use crate::model_layout::ModelLayout;
pub use crate::order::Stage;
pub use crate::own_key::with_own_key;
pub use crate::quiet::{
    attempt_quietly, call_quietly, drop_each, report_quietly, report_quietly_at,
};
