//! Watching a run loop: one stream of events, fed to the trace and to `tracing`.

pub(crate) mod event;
pub(crate) mod hooks;
mod recording;
mod spans;
pub(crate) mod trace;

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::panic::Location;

use tracing::Span;

use self::event::EventKind;
use self::recording::{Recording, What};
use self::trace::{Keep, Trace};
use crate::Reason;
use crate::engine::Level;
use crate::failure::catch;
use crate::job::time::Nanos;
use crate::{JobId, JobInfo, RunLoop};

/// Records events, and keeps the spans of what is open.
#[derive(Default)]
pub(crate) struct Watcher {
    recording: RefCell<Recording>,
    capacity: Cell<usize>,
    /// Whether the host's clock is the system's, which takes as long to read as a job takes to run.
    slow_clock: bool,
    /// The time of the newest event.
    time: Cell<Nanos>,
    shares_time: Cell<bool>,
    attempts: Cell<usize>,
    /// Lets a test host make each job take time.
    after_job: Cell<Option<fn(&RunLoop)>>,
    /// Whether there is a trace to keep, or an `after_job`.
    is_wanted: Cell<bool>,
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
        self.is_wanted.get() || spans::enabled()
    }

    pub(crate) fn call_after_each_job(&self, after_job: fn(&RunLoop)) {
        self.after_job.set(Some(after_job));
        self.is_wanted.set(true);
    }

    /// Records an event inside whatever is open.
    #[cold]
    pub(crate) fn emit(&self, rl: &RunLoop, kind: EventKind) {
        self.emit_in_full(rl, 0, Time::Fresh, Some(kind));
    }

    /// Records the start or the end of the `levels` innermost things that are open.
    #[inline(never)]
    fn emit_in_full(
        &self,
        rl: &RunLoop,
        levels: usize,
        time: Time,
        kind: Option<EventKind>,
    ) -> Option<Span> {
        let kind = kind?;
        let span = spans::enabled().then(|| self.call_subscriber(|| spans::forward(&kind)));
        if self.record(rl, levels, time, What::Other, None) {
            self.recording.borrow_mut().others.push_back(kind);
        }
        span.flatten().flatten().filter(|span| !span.is_disabled())
    }

    /// The same, for a common event, which is spelt out only if it has to be.
    #[inline(always)]
    fn emit_briefly(
        &self,
        rl: &RunLoop,
        levels: usize,
        time: Time,
        what: What,
        job: Option<JobId>,
    ) -> Option<Span> {
        if !spans::enabled() && self.record(rl, levels, time, what, job) {
            return None;
        }
        self.spell_out(rl, levels, time, what, job)
    }

    #[cold]
    fn spell_out(
        &self,
        rl: &RunLoop,
        levels: usize,
        time: Time,
        what: What,
        job: Option<JobId>,
    ) -> Option<Span> {
        let job = job.and_then(|job| rl.engine().describe(job));
        self.emit_in_full(rl, levels, time, what.with(job))
    }

    /// False if nothing is being recorded, or if the job cannot be described in brief.
    #[inline(always)]
    fn record(
        &self,
        rl: &RunLoop,
        levels: usize,
        time: Time,
        what: What,
        job: Option<JobId>,
    ) -> bool {
        let capacity = self.capacity.get();
        if capacity == 0 {
            return false;
        } else if time == Time::Fresh || !self.shares_time.get() {
            self.time.set(rl.now_nanos());
            // A bounded trace is for production, where it must be cheap.
            self.shares_time.set(self.slow_clock && capacity < usize::MAX);
        }
        let (engine, mut recording) = (rl.engine(), self.recording.borrow_mut());
        let job = match job.map(|job| engine.brief(job)) {
            Some(Some((job, true))) => Some(job),
            Some(_) => return false,
            None => None,
        };
        let entry = recording.next(capacity);
        let depth = (engine.depth() + self.attempts.get()).saturating_sub(levels);
        (entry.time, entry.depth, entry.what) = (self.time.get(), depth as u32, what);
        if job.is_some() {
            entry.job = job;
        }
        true
    }

    /// Records that a call gave a job its closure, and notes the span that it was made in.
    #[inline(never)]
    pub(crate) fn scheduled(&self, rl: &RunLoop, id: JobId, merged: bool) {
        let time = if rl.engine().is_in_loop() { Time::Shared } else { Time::Fresh };
        if merged {
            let job = rl.engine().describe(id);
            self.emit_in_full(rl, 0, time, job.map(EventKind::Merged));
        } else {
            self.emit_briefly(rl, 0, time, What::Scheduled, Some(id));
        }
        if spans::enabled() {
            let cause = self.call_subscriber(spans::cause).flatten();
            let unwanted = rl.engine().set_cause(id, cause);
            let _ = catch(|| drop(unwanted));
        }
    }

    /// Records the run of the innermost running job. `follows` if another has only just ended.
    #[inline(never)]
    pub(crate) fn watch_job(&self, rl: &RunLoop, follows: bool, run: impl FnOnce()) {
        let (id, time) =
            (rl.engine().running_job(), if follows { Time::Shared } else { Time::Fresh });
        let span = self.emit_briefly(rl, 1, time, What::JobStarted, Some(id));
        if let Some(span) = &span {
            let cause = rl.engine().set_cause(id, None);
            self.call_subscriber(|| _ = span.follows_from(cause.as_ref().and_then(Span::id)));
            let unwanted = rl.engine().set_cause(id, cause);
            let _ = catch(|| drop(unwanted));
        }
        self.inside(span, run);
        if let Some(after_job) = self.after_job.get() {
            rl.shield("host", Location::caller(), || after_job(rl));
        }
        self.emit_briefly(rl, 1, Time::Fresh, What::JobEnded, None);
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

    fn start(&self, rl: &RunLoop, levels: usize, kind: EventKind) -> Option<Span> {
        self.emit_in_full(rl, levels, Time::Fresh, Some(kind))
    }

    #[cold]
    pub(crate) fn loop_opened(&self, rl: &RunLoop, level: Level, reason: Reason) {
        let span = self.emit_briefly(rl, 1, Time::Fresh, What::LoopOpened(reason), None);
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
            self.emit_briefly(rl, 1, Time::Shared, What::LoopClosed, None);
            let _ = catch(|| drop(span));
        } else {
            self.start(rl, 1, EventKind::LoopPaused);
            self.loop_spans.borrow_mut().extend(span.map(|span| (level, span)));
        }
    }

    #[inline]
    fn inside(&self, span: Option<Span>, run: impl FnOnce()) {
        let Some(span) = span else { return run() };
        self.enter(&span);
        run();
        self.exit(&span);
        let _ = catch(|| drop(span));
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
        self.watcher()
            .is_wanted
            .set(self.watcher().capacity.get() > 0 || self.watcher().after_job.get().is_some());
        self.watcher().shares_time.set(false);
    }

    /// A copy of what has been [recorded](Self::record).
    pub fn trace(&self) -> Trace {
        self.watcher().recording.borrow().clone().into_trace(self.queue_list())
    }

    /// What has been [recorded](Self::record), leaving an empty trace to record into.
    pub fn take_trace(&self) -> Trace {
        self.watcher().recording.take().into_trace(self.queue_list())
    }
}

impl RunLoop {
    #[inline]
    pub(crate) fn running_job(&self) -> Option<JobInfo> {
        let engine = self.engine();
        engine.describe(engine.running_job())
    }
}
