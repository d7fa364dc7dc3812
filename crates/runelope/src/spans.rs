//! The event stream as `tracing` spans and events, all at `DEBUG` with the target `runelope`.

use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::{Level, Span, debug, debug_span};

use crate::event::EventKind;
use crate::job_info::JobInfo;

/// Whether any subscriber might want these spans. It costs one load.
#[inline]
pub(crate) fn enabled() -> bool {
    Level::DEBUG <= STATIC_MAX_LEVEL && Level::DEBUG <= LevelFilter::current()
}

/// Tells the subscriber of an event. One that starts something gives that thing's span.
pub(crate) fn forward(event: &EventKind) -> Option<Span> {
    match event {
        EventKind::LoopOpened(reason) => {
            return Some(debug_span!(target: "runelope", "loop", %reason));
        }
        EventKind::JobStarted(job) => {
            let JobInfo { queue, label, kind, location, .. } = job;
            let label = label.as_deref();
            return Some(debug_span!(target: "runelope", "job", %queue, label, %kind, %location));
        }
        EventKind::AttemptStarted(label) => {
            return Some(debug_span!(target: "runelope", "attempt", label));
        }
        EventKind::Merged(job) => note("merged", job),
        EventKind::Dropped(job) => note("dropped", job),
        EventKind::Cancelled(job) => note("cancelled", job),
        EventKind::Failed(cause) => debug!(target: "runelope", "{cause}"),
        EventKind::LoopPaused => debug!(target: "runelope", "paused"),
        EventKind::LoopAdopted(_)
        | EventKind::LoopResumed
        | EventKind::LoopClosed
        | EventKind::Scheduled(_)
        | EventKind::JobEnded
        | EventKind::AttemptEnded => {}
    }
    None
}

fn note(what: &str, job: &JobInfo) {
    debug!(target: "runelope", queue = %job.queue, label = job.label.as_deref(), "{what}");
}
