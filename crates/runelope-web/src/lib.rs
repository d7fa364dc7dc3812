//! runelope in the browser.
//!
//! A [`WebLoop`] flushes autoruns in a microtask, keeps all timers on one `setTimeout`, and takes its
//! frames from `requestAnimationFrame`. A [`Dispatcher`] runs each DOM event in one loop.
//!
//! ```no_run
//! use runelope::Queue;
//! use runelope_web::{Dispatcher, WebLoop};
//!
//! fn start(app: &web_sys::Element, button: &web_sys::Element) {
//!     let rl = WebLoop::new();
//!     let events = Dispatcher::new(&rl, app);
//!     let handler = events.on(button, "click", |rl, _| {
//!         rl.schedule_once(Queue::RENDER, "list", |_| { /* paint */ });
//!     });
//!     // Dropping any of them would end it, and the page needs them for as long as it is open.
//!     std::mem::forget((rl, events, handler));
//! }
//! ```
//!
//! A job that panics, or calls something that throws, takes no other job with it. The error handler
//! hears of it, or else `console.error`. No destructor runs on the way out, so what that job owned is
//! leaked, and a `RefCell` that it had borrowed stays so.
//!
//! The `montage` feature adds `DomElement` and `DomTree`. Mimbl's back end is `runelope-mimbl`'s
//! `web` feature.

#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod barrier;
mod dispatcher;
mod element_map;
mod globals;
mod host;
mod js_error;
mod leaving;
mod listener;
mod macrotasks;
#[cfg(feature = "montage")]
mod montage;
mod pauses;
mod profiler;
mod propagation;
mod real_input;
mod style;

pub use crate::barrier::catch_exceptions;
pub use crate::dispatcher::{Dispatcher, Handler};
pub use crate::host::WebLoop;
pub use crate::js_error::JsException;
#[doc(hidden)]
pub use crate::leaving::finish_when_hidden;
#[cfg(feature = "montage")]
pub use crate::montage::{DomElement, DomTree};
pub use crate::profiler::show_in_profiler;
#[doc(hidden)]
pub use crate::real_input::{EarlyTicks, focused_element, is_handling_real_input};
#[doc(hidden)]
pub use crate::style::set_attribute;
pub use crate::style::set_style_px;
