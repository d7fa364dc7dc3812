//! Isolating calls that are too many to show in a trace.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use runelope::{JobResult, RunLoop};

/// [`RunLoop::attempt`], except that it shows in traces only if it fails.
#[track_caller]
pub fn attempt_quietly<R>(
    rl: &RunLoop,
    label: impl Display,
    f: impl FnOnce() -> JobResult<R>,
) -> Option<R> {
    match catch_unwind(AssertUnwindSafe(f)) {
        Ok(Ok(value)) => Some(value),
        Ok(Err(error)) => rl.attempt(label, || Err(error)),
        Err(panic) => rl.attempt(label, || resume_unwind(panic)),
    }
}
