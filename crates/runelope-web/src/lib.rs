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
//! On wasm a panic aborts the program, so a job recovers by returning an error. With no error
//! handler, that goes to `console.error`.
//!
//! The `montage` feature adds `DomElement` and `DomTree`. Mimbl's back end is `runelope-mimbl`'s `web`
//! feature.

#![forbid(unsafe_code)]

mod dispatcher;
mod element_map;
mod globals;
mod host;
mod js_error;
mod leaving;
mod listener;
#[cfg(feature = "montage")]
mod montage;

pub use crate::dispatcher::{Dispatcher, Handler};
pub use crate::host::WebLoop;
pub use crate::js_error::JsException;
#[cfg(feature = "montage")]
pub use crate::montage::{DomElement, DomTree};
