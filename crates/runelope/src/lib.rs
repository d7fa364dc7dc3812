//! An Ember-style run loop.
//!
//! When each event handler does its work as it finds it, a program paints the same list a hundred
//! times, and measures it between the paints. A [`RunLoop`] puts that work on named, ordered
//! [queues](Queue), merges the repeats, and owns the timers. A [`TestLoop`] runs all of it on a
//! virtual clock, and prints a [`Trace`] for snapshot tests.
//!
//! ```
//! use std::time::Duration;
//! use runelope::{Queue, RunLoop, TestLoop};
//!
//! fn on_edit(rl: &RunLoop) {
//!     rl.label("list").schedule_once(Queue::RENDER, "list", |_| println!("paint"));
//!     rl.label("save").debounce("save", Duration::from_millis(300), |_| println!("save"));
//! }
//!
//! let test = TestLoop::new();
//! test.run(|rl| (0..100).for_each(|_| on_edit(rl)));
//! test.settle();
//! assert_eq!(
//!     test.trace().to_string(),
//!     r#"loop run at 0ms
//!   render "list" (merged 99)
//! loop timers at 300ms
//!   actions "save" (debounce, merged 99)
//! "#
//! );
//! ```
//!
//! | To | Use |
//! |---|---|
//! | keep an app's state | [`Model`] |
//! | open a loop | [`run`](RunLoop::run), [`join`](RunLoop::join), [`bind`](RunLoop::bind) |
//! | queue a job | [`schedule`](RunLoop::schedule), [`schedule_once`](RunLoop::schedule_once) |
//! | wait | [`later`](RunLoop::later), [`every`](RunLoop::every), [`request_frame`](RunLoop::request_frame) |
//! | limit a rate | [`debounce`](RunLoop::debounce), [`throttle`](RunLoop::throttle) |
//! | do long work, and stay responsive | [`schedule_idle`](RunLoop::schedule_idle) |
//! | stop work | [`cancel`](RunLoop::cancel), [`Scope`] |
//! | quit without losing work | [`finish`](RunLoop::finish) |
//! | handle keys one at a time, until the user quits | `input` on a model's context, and `run_until` |
//! | hear of failures | [`on_error`](RunLoop::on_error) |
//! | post from a thread | [`Remote`], [`channel`](RunLoop::channel) |
//! | live in another event loop | [`EmbeddedLoop`], [`Host`] |
//!
//! The `futures` feature adds `spawn`, what a future can await, and tasks. The `blocking` feature
//! adds `spawn_blocking`.
//!
//! A job that panics takes no other job with it. That needs panics to unwind, or else the
//! `runelope-web` crate, which catches them in a browser.

#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod engine;
mod events;
mod failure;
#[cfg(feature = "futures")]
mod futures;
mod hosts;
mod inbox;
mod job;
pub mod model;
mod run_loop;
#[cfg(feature = "futures")]
pub mod task;

// Last, so that its methods follow a model's own in the docs.
mod api;

pub use crate::engine::Counters;
pub use crate::engine::Flush;
pub use crate::events::event::{Event, EventKind};
pub use crate::events::hooks::Moment;
#[doc(hidden)]
pub use crate::events::slow::{Callback, Site};
pub use crate::events::slow::{Cost, Place, Slow};
pub use crate::events::trace::{Keep, Trace};
#[doc(hidden)]
pub use crate::failure::unwind;
pub use crate::failure::{Cause, Failure};
#[cfg(feature = "futures")]
#[doc(hidden)]
pub use crate::futures::{Attachment, Until};
#[cfg(feature = "futures")]
pub use crate::futures::{Delay, TimedOut};
pub use crate::hosts::embedded::{EmbeddedLoop, Needs};
#[doc(hidden)]
pub use crate::hosts::test::PausedRuntime;
pub use crate::hosts::test::{Occasion, TestClock, TestLoop, WorkGuard};
pub use crate::inbox::channel::Sender;
pub use crate::inbox::remote::{PostError, Remote};
pub use crate::job::error::{Error, ErrorKind};
pub use crate::job::id::{HookId, JobId, ScopeId};
pub use crate::job::info::{JobInfo, JobKind};
pub use crate::job::outcome::{JobResult, Outcome};
pub use crate::job::queue::Queue;
pub use crate::job::reason::Reason;
pub use crate::job::window::{Edge, Window};
pub use crate::model::Model;
pub use crate::run_loop::{Builder, Finishing, OpenLoop, RunLoop, Scheduler, Scope, WeakRunLoop};
pub use crate::run_loop::{Host, Wake};
