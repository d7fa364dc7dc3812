//! The event stream as `tracing` spans and events, all at `DEBUG` with the target `runelope`.

use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::{Level, Metadata, Span, debug, debug_span};
use tracing_core::callsite::DefaultCallsite;
use tracing_core::metadata::Kind;

use super::event::EventKind;
use crate::Reason;
use crate::job::info::JobInfo;

/// Stands for all the call sites below. `tracing::enabled!` would do, but it upsets per-layer
/// filters unless an event follows it.
static PROBE: DefaultCallsite = DefaultCallsite::new(&PROBE_METADATA);
static PROBE_METADATA: Metadata<'static> = tracing_core::metadata! {
    name: "job",
    target: "runelope",
    level: Level::DEBUG,
    fields: &["queue", "label", "kind", "location", "reason", "message"],
    callsite: &PROBE,
    kind: Kind::SPAN,
};

/// Whether any subscriber may want our spans. It costs two loads.
#[inline]
pub(super) fn enabled() -> bool {
    Level::DEBUG <= STATIC_MAX_LEVEL
        && Level::DEBUG <= LevelFilter::current()
        && !PROBE.interest().is_never()
}

/// A span that follows from the current one, for a waiting job to hold. Holding the current one, or
/// a child of it, would keep it open until the job ran.
pub(super) fn cause() -> Option<Span> {
    let current = Span::current().id()?;
    let cause = debug_span!(target: "runelope", parent: None, "scheduled");
    cause.follows_from(current);
    Some(cause).filter(|cause| !cause.is_disabled())
}

/// Tells the subscriber of an event. One that starts something gives that thing's span.
pub(super) fn forward(event: &EventKind) -> Option<Span> {
    match event {
        // An autorun outlasts the call that opened it.
        EventKind::LoopOpened(reason @ Reason::Autorun) => {
            let span = debug_span!(target: "runelope", parent: None, "loop", %reason);
            span.follows_from(Span::current());
            return Some(span);
        }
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
