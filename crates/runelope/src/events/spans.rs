//! The event stream as `tracing` spans and events, all at `DEBUG` with the target `runelope`.

use std::cell::{Cell, RefCell};

use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::{Level, Metadata, Span, debug, debug_span};
use tracing_core::callsite::DefaultCallsite;
use tracing_core::metadata::Kind;

use super::event::EventKind;
use crate::Reason;
use crate::failure::catch;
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

/// Closing a span calls the subscriber, whose panic ends here.
pub(super) fn close(span: Option<Span>) {
    let _ = catch(|| drop(span));
}

/// All calls to the subscriber.
#[derive(Default)]
pub(super) struct Spans {
    in_subscriber: Cell<bool>,
    /// The spans of the open loops that are not being flushed, outermost first.
    loops: RefCell<Vec<(usize, Span)>>,
    /// Those of the jobs and attempts that are under way.
    callbacks: RefCell<Vec<Span>>,
}

impl Spans {
    /// Watching must not change what a program does, so a subscriber's panic ends here. Nor is a
    /// subscriber told of what it does itself, which would never end.
    fn call_subscriber<R>(&self, f: impl FnOnce() -> Option<R>) -> Option<R> {
        if self.in_subscriber.replace(true) {
            return None;
        }
        let result = catch(f);
        self.in_subscriber.set(false);
        result.ok()?
    }

    pub(super) fn forward(&self, event: &EventKind) -> Option<Span> {
        self.call_subscriber(|| forward(event)).filter(|span| !span.is_disabled())
    }

    /// A span that follows from the current one, for a waiting job to hold. Holding the current
    /// one, or a child of it, would keep it open until the job ran.
    pub(super) fn cause(&self) -> Option<Span> {
        self.call_subscriber(|| {
            let current = Span::current().id()?;
            let cause = debug_span!(target: "runelope", parent: None, "scheduled");
            cause.follows_from(current);
            Some(cause).filter(|cause| !cause.is_disabled())
        })
    }

    pub(super) fn link(&self, span: &Span, cause: Option<&Span>) {
        self.call_subscriber(|| Some(span.follows_from(cause.and_then(Span::id))));
    }

    /// Enters the span of a job or an attempt, until `leave_callback`.
    pub(super) fn enter_callback(&self, span: Span) {
        self.enter(&span);
        self.callbacks.borrow_mut().push(span);
    }

    pub(super) fn leave_callback(&self) {
        let innermost = self.callbacks.borrow_mut().pop();
        if let Some(span) = &innermost {
            self.exit(span);
        }
        close(innermost);
    }

    /// By hand, because `Span::enter`'s guard would call the subscriber while a panic unwinds.
    fn enter(&self, span: &Span) {
        self.call_subscriber(|| span.with_subscriber(|(id, subscriber)| subscriber.enter(id)));
    }

    /// Whatever the level is now: a job may have lowered it.
    pub(super) fn exit(&self, span: &Span) {
        self.call_subscriber(|| span.with_subscriber(|(id, subscriber)| subscriber.exit(id)));
    }

    pub(super) fn keep_for_flush(&self, level: usize, span: Option<Span>) {
        self.loops.borrow_mut().extend(span.map(|span| (level, span)));
    }

    #[inline]
    pub(super) fn enter_loop(&self, level: usize) -> Option<Span> {
        let index = self.loops.borrow().iter().position(|(open, _)| *open == level)?;
        let (_, span) = self.loops.borrow_mut().remove(index);
        self.enter(&span);
        Some(span)
    }
}

/// Tells the subscriber of an event. One that starts something gives that thing's span.
fn forward(event: &EventKind) -> Option<Span> {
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
        EventKind::Merged(job) | EventKind::MergedMany(job, _) => note("merged", job),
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
