//! Montage's draw cycle, on runelope's render queues.
//!
//! When each of 500 rows measures itself and then resizes itself, the page is laid out 500 times.
//! In a [`Tree`], a [`Component`] only marks itself. In the next frame every marked component
//! reads, and then every one writes, so the page is laid out once.
//!
//! ```
//! use std::cell::Cell;
//! use runelope::{JobResult, TestLoop};
//! use runelope_montage::{Component, Context, Read, Tree, Write};
//!
//! /// Any type is an element. Its methods ask for the phase's capability.
//! struct Bar(Cell<u32>);
//!
//! impl Bar {
//!     fn width(&self, _: &Read) -> u32 { self.0.get() }
//!     fn set_width(&self, _: &Write, width: u32) { self.0.set(width) }
//! }
//!
//! struct Doubler(u32);
//!
//! impl Component<Bar> for Doubler {
//!     fn will_draw(&mut self, cx: &Context<Bar>, read: &Read) -> JobResult {
//!         self.0 = cx.element().width(read);
//!         Ok(())
//!     }
//!
//!     fn draw(&mut self, cx: &Context<Bar>, write: &Write) -> JobResult {
//!         cx.element().set_width(write, self.0 * 2);
//!         Ok(())
//!     }
//! }
//!
//! let test = TestLoop::new();
//! let tree = Tree::new(&test, Bar(Cell::new(0)))?;
//! let bar = tree.create("bar", Bar(Cell::new(21)), Doubler(0));
//! tree.attach(bar, tree.root())?;
//! test.frame();
//! assert_eq!(tree.element(bar)?.0.get(), 42);
//! # Ok::<(), runelope_montage::Error>(())
//! ```

#![forbid(unsafe_code)]

mod error;
mod forest;
mod id;
mod tree;

pub use runelope_render::{Read, Write};

pub use crate::error::Error;
pub use crate::id::ComponentId;
pub use crate::tree::{Component, Context, Tree, WeakTree};
