//! Mimbl's tick, on runelope's render queues.
//!
//! A component that changes the DOM the moment that its state changes makes the next layout read
//! pay for it. In a [`Ui`], a [`Component`] only asks to be updated. Each frame's tick then has
//! four phases: **Before** reads layout, **Render** builds [`View`]s, **Commit** applies them to a
//! [`Dom`], and **After** may write again. Layout is never read once writing has begun.
//!
//! ```
//! use runelope::{JobResult, TestLoop};
//! use runelope_mimbl::{Component, Context, Element, Event, Independent, MemoryDom, Ui, View};
//!
//! struct Counter(u32);
//!
//! impl Component for Counter {
//!     type Props = ();
//!
//!     fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
//!         let count = cx.link().listener(|counter, _| counter.0 += 1);
//!         Ok(Element::new("button").attr("id", "add").on("click", count).child(self.0.to_string()).into())
//!     }
//! }
//!
//! let (test, dom) = (TestLoop::new(), MemoryDom::new());
//! let ui = Ui::new(&test, dom.clone())?;
//! ui.mount(&Independent::new(Counter(0), ()), dom.body());
//! test.frame();
//! dom.dispatch(&test, dom.find("add").unwrap(), &Event::new("click"));
//! test.frame();
//! assert_eq!(dom.html(), r#"<button id="add">1</button>"#);
//! # Ok::<(), runelope_mimbl::Error>(())
//! ```
//!
//! The `web` feature adds `WebDom`, the browser's DOM.

#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod commit;
mod component;
mod controls;
mod dom;
mod error;
mod event;
mod key;
mod listeners;
mod memory_dom;
mod namespace;
mod node_ref;
mod props;
mod reconcile;
mod requests;
mod ui;
mod view;
#[cfg(feature = "web")]
mod web_dom;

pub use runelope_render::{Read, Write};

pub use crate::component::{Component, Context, Independent, Link, Managed};
pub use crate::dom::{Dom, Listener, Rect};
pub use crate::error::Error;
pub use crate::event::Event;
pub use crate::key::Key;
pub use crate::memory_dom::{MemoryDom, MemoryNode};
pub use crate::node_ref::NodeRef;
pub use crate::props::{Callback, Slot};
pub use crate::requests::{After, Before, Phase};
pub use crate::ui::Ui;
pub use crate::view::{Element, View};
#[cfg(feature = "web")]
pub use crate::web_dom::WebDom;
