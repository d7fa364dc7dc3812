//! Draws a [`Trace`], as a page or for Perfetto.
//!
//! ```
//! use runelope::{Queue, TestLoop};
//!
//! let test = TestLoop::new();
//! test.run(|rl| rl.label("paint").schedule(Queue::RENDER, |_| ()));
//!
//! let page = runelope_timeline::html(&test.trace());
//! let json = runelope_timeline::chrome_json(&test.trace());
//! # assert!(page.contains("paint") && json.contains("paint"));
//! ```
//!
//! Both are for looking at. Unlike a trace's own text, they hold source locations, and their layout
//! may change between releases, so do not keep them as snapshots.

#![forbid(unsafe_code)]

mod chrome;
mod page;
mod timeline;

use runelope::Trace;

use crate::timeline::Timeline;

/// One self-contained page: a lane for each queue, loops as bands, and each job's label, duration,
/// place and cause.
///
/// Its axis is time or steps. On steps every job has the same width, which is what makes virtual
/// time legible.
pub fn html(trace: &Trace) -> String {
    page::render(&Timeline::new(trace))
}

/// Chrome's trace event format, which Perfetto opens: a track for each queue, and an arrow to each
/// job from the one that scheduled it.
///
/// Perfetto cannot show a slice that takes no time, so each event is put at least a microsecond
/// after the last. A slice's `start_ms` and `duration_ms` arguments have the true times.
pub fn chrome_json(trace: &Trace) -> String {
    chrome::render(&Timeline::new(trace))
}
