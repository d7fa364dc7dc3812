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
//! | open a loop | [`run`](RunLoop::run), [`join`](RunLoop::join), [`bind`](RunLoop::bind) |
//! | queue a job | [`schedule`](RunLoop::schedule), [`schedule_once`](RunLoop::schedule_once) |
//! | wait | [`later`](RunLoop::later), [`every`](RunLoop::every), [`request_frame`](RunLoop::request_frame) |
//! | limit a rate | [`debounce`](RunLoop::debounce), [`throttle`](RunLoop::throttle) |
//! | stop work | [`cancel`](RunLoop::cancel), [`Scope`] |
//! | hear of failures | [`on_error`](RunLoop::on_error) |
//! | post from a thread | [`Remote`], [`channel`](RunLoop::channel) |
//! | live in another event loop | [`Host`] |
//!
//! The `futures` feature adds `spawn`, `reach`, `delay` and `next_frame`.
//!
//! Where panics abort, as they do on wasm, no job can be isolated from another's panic. There, a
//! job recovers by returning a [`JobResult`].

#![forbid(unsafe_code)]

mod config;
mod counters;
mod engine;
mod error;
mod event;
mod failure;
mod hooks;
mod host;
mod id;
mod inbox;
mod job_info;
mod outcome;
mod queue;
mod run_loop;
mod slab;
mod spans;
mod test_loop;
mod thread_host;
mod time;
mod trace;
mod window;
mod work;

pub use crate::config::Flush;
pub use crate::counters::Counters;
pub use crate::error::{Error, ErrorKind};
pub use crate::event::{Event, EventKind, Reason};
pub use crate::failure::{Cause, Failure};
pub use crate::hooks::Moment;
pub use crate::host::{Host, Wake};
pub use crate::id::{HookId, JobId, ScopeId};
pub use crate::job_info::{JobInfo, JobKind};
pub use crate::outcome::{JobResult, Outcome};
pub use crate::queue::Queue;
pub use crate::run_loop::{
    Builder, OpenLoop, PostError, Remote, RunLoop, Scheduler, Scope, Sender, WeakRunLoop,
};
pub use crate::test_loop::{TestClock, TestLoop};
pub use crate::trace::{Keep, Trace};
pub use crate::window::{Edge, Window};
