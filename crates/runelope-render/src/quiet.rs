//! Isolating calls that are not to show in a trace.

use std::fmt::Display;
use std::panic::Location;

use runelope::unwind::{Panic, catch, is_unwinding, resume};
use runelope::{JobResult, RunLoop, Site};

/// [`RunLoop::attempt`], except that it shows in traces only if it fails.
#[track_caller]
pub fn attempt_quietly<R>(
    rl: &RunLoop,
    label: impl Display,
    f: impl FnOnce() -> JobResult<R>,
) -> Option<R> {
    report_quietly(rl, label, catch(f))
}

/// [`attempt_quietly`], for a component's method, which is blamed for its own time.
#[doc(hidden)]
pub fn call_quietly<R>(
    rl: &RunLoop,
    site: Site<'_>,
    label: impl Display,
    f: impl FnOnce() -> JobResult<R>,
) -> Option<R> {
    report_quietly_at(rl, site.location(), label, rl.time(&site, f))
}

/// The second half of [`attempt_quietly`], for a caller that has something to let go of in between.
#[doc(hidden)]
#[track_caller]
pub fn report_quietly<R>(
    rl: &RunLoop,
    label: impl Display,
    caught: Result<JobResult<R>, Panic>,
) -> Option<R> {
    report_quietly_at(rl, Location::caller(), label, caught)
}

/// [`report_quietly`], for a callback that was given at `location`.
#[doc(hidden)]
pub fn report_quietly_at<R>(
    rl: &RunLoop,
    location: &'static Location<'static>,
    label: impl Display,
    caught: Result<JobResult<R>, Panic>,
) -> Option<R> {
    match caught {
        Ok(Ok(value)) => Some(value),
        Ok(Err(error)) => rl.attempt_at(location, label, || Err(error)),
        Err(panic) => rl.attempt_at(location, label, || resume(panic)),
    }
}

/// Drops each value apart from the others, so that two panics do not abort the program. The first
/// then resumes, unless the thread is unwinding already.
#[doc(hidden)]
pub fn drop_each<T>(values: impl IntoIterator<Item = T>) {
    let panics = values.into_iter().filter_map(|value| catch(|| drop(value)).err());
    if let Some(first) = panics.reduce(|first, _| first).filter(|_| !is_unwinding()) {
        resume(first);
    }
}
