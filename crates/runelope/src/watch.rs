//! Watching a run loop: one stream of events, fed to the trace and to `tracing`.

pub(crate) mod counters;
pub(crate) mod event;
pub(crate) mod hooks;
mod spans;
pub(crate) mod trace;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::time::Duration;

use tracing::Span;

use self::event::{Event, EventKind, Reason};
use self::trace::{Keep, Trace};
use crate::engine::Level;
use crate::failure::catch;
use crate::{JobId, JobInfo, RunLoop};

/// Records events, and keeps the spans of what is open.
#[derive(Default)]
pub(crate) struct Watcher {
    trace: RefCell<Trace>,
    capacity: Cell<usize>,
    /// Whether the host's clock is the system's, which takes as long to read as a job takes to run.
    slow_clock: bool,
    /// The time of the newest event.
    time: Cell<Duration>,
    attempts: Cell<usize>,
    in_subscriber: Cell<bool>,
    /// The spans of the open loops that are not being flushed, outermost first.
    loop_spans: RefCell<Vec<(Level, Span)>>,
}

/// Whether an event is so close to the one before that it can share its time.
#[derive(Clone, Copy, PartialEq)]
enum Time {
    Fresh,
    Shared,
}

impl Watcher {
    pub(crate) fn new(slow_clock: bool) -> Self {
        Self { slow_clock, ..Self::default() }
    }

    /// Whether anyone wants events. All else here is behind this branch.
    #[inline(always)]
    pub(crate) fn is_on(&self) -> bool {
        self.capacity.get() > 0 || spans::enabled()
    }

    /// Records an event inside whatever is open.
    #[cold]
    pub(crate) fn emit(&self, rl: &RunLoop, kind: EventKind) {
        self.emit_outside(rl, 0, Time::Fresh, kind);
    }

    /// Records the start or the end of the `levels` innermost things that are open.
    #[inline(always)]
    fn emit_outside(
        &self,
        rl: &RunLoop,
        levels: usize,
        time: Time,
        kind: EventKind,
    ) -> Option<Span> {
        let span = if spans::enabled() { self.forward(&kind) } else { None };
        let capacity = self.capacity.get();
        if capacity > 0 {
            // A bounded trace is for production, where it must be cheap.
            let shares = time == Time::Shared && self.slow_clock && capacity < usize::MAX;
            if !shares || self.time.get().is_zero() {
                self.time.set(rl.now());
            }
            let depth = (rl.engine().depth() + self.attempts.get()).saturating_sub(levels);
            self.trace.borrow_mut().push(Event { time: self.time.get(), depth, kind }, capacity);
        }
        span
    }

    #[inline(never)]
    fn forward(&self, kind: &EventKind) -> Option<Span> {
        self.call_subscriber(|| spans::forward(kind)).flatten().filter(|span| !span.is_disabled())
    }

    /// Records that a call gave a job its closure, and notes the span that it was made in.
    #[inline(never)]
    pub(crate) fn scheduled(&self, rl: &RunLoop, id: JobId, merged: bool) {
        let engine = rl.engine();
        let Some(job) = engine.describe(id) else { return };
        let time = if engine.is_in_loop() { Time::Shared } else { Time::Fresh };
        drop(engine);
        let kind = if merged { EventKind::Merged(job) } else { EventKind::Scheduled(job) };
        self.emit_outside(rl, 0, time, kind);
        if spans::enabled() {
            let cause = self.call_subscriber(spans::cause).flatten();
            let unwanted = rl.engine().set_cause(id, cause);
            let _ = catch(|| drop(unwanted));
        }
    }

    /// Records the run of the innermost running job. `follows` if another has only just ended.
    #[inline(never)]
    pub(crate) fn watch_job(&self, rl: &RunLoop, follows: bool, run: impl FnOnce()) {
        let Some(job) = rl.running_job() else { return run() };
        let (id, time) = (job.id, if follows { Time::Shared } else { Time::Fresh });
        let span = self.emit_outside(rl, 1, time, EventKind::JobStarted(job));
        if let Some(span) = &span {
            let cause = rl.engine().set_cause(id, None);
            self.call_subscriber(|| _ = span.follows_from(cause.as_ref().and_then(Span::id)));
            let unwanted = rl.engine().set_cause(id, cause);
            let _ = catch(|| drop(unwanted));
        }
        self.inside(span, run);
        self.emit_outside(rl, 1, Time::Fresh, EventKind::JobEnded);
    }

    pub(crate) fn watch_attempt(&self, rl: &RunLoop, label: &dyn Display, run: impl FnOnce()) {
        let started =
            self.is_on().then(|| self.start(rl, 0, EventKind::AttemptStarted(label.to_string())));
        let was_on = started.is_some();
        self.attempts.set(self.attempts.get() + 1);
        self.inside(started.flatten(), run);
        self.attempts.set(self.attempts.get() - 1);
        if was_on {
            self.emit(rl, EventKind::AttemptEnded);
        }
    }

    #[inline(never)]
    fn start(&self, rl: &RunLoop, levels: usize, kind: EventKind) -> Option<Span> {
        self.emit_outside(rl, levels, Time::Fresh, kind)
    }

    #[cold]
    pub(crate) fn loop_opened(&self, rl: &RunLoop, level: Level, reason: Reason) {
        let span = self.start(rl, 1, EventKind::LoopOpened(reason));
        self.loop_spans.borrow_mut().extend(span.map(|span| (level, span)));
    }

    pub(crate) fn loop_resumed(&self, rl: &RunLoop) {
        self.start(rl, 1, EventKind::LoopResumed);
    }

    /// Enters a loop's span, if it has one, for a flush.
    #[inline]
    pub(crate) fn enter_loop(&self, level: Level) -> Option<Span> {
        if self.loop_spans.borrow().is_empty() {
            return None;
        }
        let index = self.loop_spans.borrow().iter().position(|(open, _)| *open == level)?;
        let (_, span) = self.loop_spans.borrow_mut().remove(index);
        self.enter(&span);
        Some(span)
    }

    /// Records the end of a flush, which has either emptied its loop or paused.
    #[cold]
    pub(crate) fn leave_loop(&self, rl: &RunLoop, level: Level, span: Option<Span>, emptied: bool) {
        span.iter().for_each(|span| self.exit(span));
        if emptied {
            self.emit_outside(rl, 1, Time::Shared, EventKind::LoopClosed);
            let _ = catch(|| drop(span));
        } else {
            self.start(rl, 1, EventKind::LoopPaused);
            self.loop_spans.borrow_mut().extend(span.map(|span| (level, span)));
        }
    }

    #[inline]
    fn inside(&self, span: Option<Span>, run: impl FnOnce()) {
        span.iter().for_each(|span| self.enter(span));
        run();
        if let Some(span) = span {
            self.exit(&span);
            let _ = catch(|| drop(span));
        }
    }

    /// By hand, because `Span::enter`'s guard would call the subscriber while a panic unwinds.
    #[cold]
    fn enter(&self, span: &Span) {
        self.call_subscriber(|| span.with_subscriber(|(id, subscriber)| subscriber.enter(id)));
    }

    /// Whatever the level is now: a job may have lowered it.
    #[cold]
    fn exit(&self, span: &Span) {
        self.call_subscriber(|| span.with_subscriber(|(id, subscriber)| subscriber.exit(id)));
    }

    /// Watching must not change what a program does, so a subscriber's panic ends here. Nor is a
    /// subscriber told of what it does itself, which would never end.
    fn call_subscriber<R>(&self, f: impl FnOnce() -> R) -> Option<R> {
        if self.in_subscriber.replace(true) {
            return None;
        }
        let result = catch(f);
        self.in_subscriber.set(false);
        result.ok()
    }
}

impl RunLoop {
    /// Starts, bounds or stops the recording of a [`Trace`]. What was recorded stays until newer
    /// events push it out or it is [taken](Self::take_trace).
    pub fn record(&self, keep: Keep) {
        self.watcher().capacity.set(keep.capacity());
        self.watcher().time.take();
    }

    /// A copy of what has been [recorded](Self::record).
    pub fn trace(&self) -> Trace {
        self.watcher().trace.borrow().clone().with_queues(self.queues())
    }

    /// What has been [recorded](Self::record), leaving an empty trace to record into.
    pub fn take_trace(&self) -> Trace {
        self.watcher().trace.take().with_queues(self.queues())
    }
}

impl RunLoop {
    #[inline]
    pub(crate) fn running_job(&self) -> Option<JobInfo> {
        let engine = self.engine();
        engine.describe(engine.running_job())
    }
}
