//! Finds a test's timing bugs.
//!
//! A [`TestLoop`] is perfectly punctual, so a test passes that fails on a slow laptop or a 144 Hz
//! screen. [`explore`] runs it under many seeded schedules, which vary only what a real host may: how
//! late each wake comes, for a timer or for input, how long each job and each piece of blocking work takes, the frame rate,
//! dropped frames, and the delays that the test [draws](delay_in).
//!
//! ```
//! use std::time::Duration;
//! use runelope::Model;
//!
//! runelope_explore::explore(100, |test| {
//!     let saved = Model::new(test, 0);
//!     for edit in 1..=5 {
//!         let wait = Duration::from_millis(300);
//!         saved.update(move |_, cx| _ = cx.debounce("save", wait, move |saved, _| *saved = edit));
//!         test.advance(Duration::from_millis(290));
//!     }
//!     test.settle();
//!     assert_eq!(saved.read(|saved| *saved), Ok(5));
//! });
//! ```
//!
//! | Environment variable | Effect |
//! |---|---|
//! | `RUNELOPE_RUNS` | raises the number of runs to this |
//! | `RUNELOPE_REPLAY` | runs this one schedule, as a failure printed it |

#![forbid(unsafe_code)]

mod dice;
mod explorer;
mod extremes;
mod quiet;
mod replay;
mod report;
mod run;
mod schedule;
mod shrink;

use runelope::TestLoop;

pub use crate::explorer::Explorer;
pub use crate::report::Report;
pub use crate::run::delay_in;

/// Runs `test` this many times, each on a fresh [`TestLoop`] under another schedule. The first is the
/// punctual one. Up to half of them then put one choice alone at an extreme, and the rest are
/// random. [`Explorer`] has the settings.
///
/// If the test sets a [timing](TestLoop::set_timing) of its own, each schedule adds to that.
///
/// A late wake may fall after the end of an [`advance`](TestLoop::advance), so call
/// [`settle`](TestLoop::settle) before asserting that something has happened.
///
/// # Panics
///
/// With a [`Report`] if a run panics, and as [`Explorer::try_run`] does.
#[track_caller]
pub fn explore(runs: u32, test: impl Fn(&TestLoop)) {
    Explorer::new(runs).run(test);
}
