//! One stream of events, fed to the trace and to `tracing`.

pub(crate) mod event;
pub(crate) mod hooks;
mod merges;
mod recorder;
pub(crate) mod slow;
mod spans;
pub(crate) mod trace;

use std::cell::{Cell, OnceCell};
use std::fmt::Display;
use std::panic::Location;
use std::time::Duration;

use tracing::Span;

use self::event::EventKind;
use self::recorder::{Recorder, Time};
use self::slow::Stopwatch;
use self::spans::Spans;
use self::trace::Keep;
use crate::engine::Level;
use crate::job::info::Heard;
use crate::{JobId, JobInfo, Reason, RunLoop};

type Listener = Box<dyn Fn(&EventKind)>;

#[derive(Default)]
pub(crate) struct Events {
    recorder: Recorder,
    spans: Spans,
    stopwatch: Stopwatch,
    listener: OnceCell<Listener>,
    /// How many attempts are under way, each inside the last.
    attempts: Cell<usize>,
    /// How many of the running jobs are not to show.
    hidden_jobs: Cell<usize>,
    /// Whether a test host is to make each job take time.
    tells_of_each_job: Cell<bool>,
    /// Whether there is a trace to keep, a listener, or a test host to tell.
    wants_events: Cell<bool>,
    /// The same, or a loop to time.
    is_wanted: Cell<bool>,
}

/// What an event is about, which sets its depth.
#[derive(Clone, Copy)]
enum About {
    /// Something inside all that is open.
    Inside = 0,
    /// The start or the end of the innermost loop or job.
    Innermost = 1,
}

impl Events {
    pub(crate) fn new(has_slow_clock: bool) -> Self {
        Self {
            recorder: Recorder::new(has_slow_clock),
            stopwatch: Stopwatch::new(has_slow_clock),
            ..Self::default()
        }
    }

    /// Whether anyone wants events. All else here is behind this branch.
    #[inline]
    pub(crate) fn is_on(&self) -> bool {
        self.is_wanted.get() || spans::enabled()
    }

    pub(crate) fn tell_of_each_job(&self) {
        self.tells_of_each_job.set(true);
        self.note_what_is_wanted();
    }

    pub(crate) fn keep(&self, keep: Keep) {
        self.recorder.keep(keep);
        self.note_what_is_wanted();
    }

    pub(crate) fn recorder(&self) -> &Recorder {
        &self.recorder
    }

    fn time_loops(&self, limit: Option<Duration>) {
        self.stopwatch.set_limit(limit);
        self.note_what_is_wanted();
    }

    fn note_what_is_wanted(&self) {
        let wants_events =
            self.recorder.is_on() || self.listener.get().is_some() || self.tells_of_each_job.get();
        self.wants_events.set(wants_events);
        self.is_wanted.set(wants_events || self.stopwatch.is_on());
    }

    /// Whether anyone wants the events themselves, which are dearer than the stopwatch.
    #[inline]
    fn has_audience(&self) -> bool {
        self.wants_events.get() || spans::enabled()
    }

    /// Tells of an event inside whatever is open.
    pub(crate) fn emit(&self, rl: &RunLoop, kind: EventKind) {
        self.send(rl, About::Inside, Time::Fresh, kind);
    }

    /// Every event goes through here. One that starts something gives that thing's span.
    #[inline(always)]
    fn send(&self, rl: &RunLoop, about: About, time: Time, kind: EventKind) -> Option<Span> {
        let is_counted = self.recorder.counts(&kind);
        let span = if spans::enabled() || self.listener.get().is_some() {
            self.forward(&kind)
        } else {
            None
        };
        if self.recorder.is_on() && !is_counted {
            let time = self.recorder.time(time, || rl.now());
            let depth = rl.engine().depth() + self.attempts.get() - self.hidden_jobs.get();
            self.recorder.push(time, depth.saturating_sub(about as usize), kind);
        }
        span
    }

    #[inline(never)]
    fn forward(&self, kind: &EventKind) -> Option<Span> {
        if let Some(listener) = self.listener.get() {
            listener(kind);
        }
        if spans::enabled() { self.spans.forward(kind) } else { None }
    }

    #[inline]
    pub(crate) fn scheduled(&self, rl: &RunLoop, id: JobId) {
        self.given_closure(rl, id, EventKind::Scheduled);
    }

    #[inline]
    pub(crate) fn merged(&self, rl: &RunLoop, id: JobId) {
        self.given_closure(rl, id, EventKind::Merged);
    }

    #[inline(always)]
    fn given_closure(&self, rl: &RunLoop, id: JobId, kind: impl FnOnce(JobInfo) -> EventKind) {
        if self.is_on() {
            self.stopwatch.note_scheduling(id);
            if self.has_audience() {
                self.note_call(rl, id, kind);
            }
        }
    }

    /// Tells of a call that gave a job its closure, and notes the span that it was made in.
    #[cold]
    #[inline(never)]
    fn note_call(&self, rl: &RunLoop, id: JobId, kind: impl FnOnce(JobInfo) -> EventKind) {
        let time = if rl.engine().loops.is_in_loop() { Time::Shared } else { Time::Fresh };
        let Some(job) = rl.engine().describe(id) else { return };
        self.send(rl, About::Inside, time, kind(job));
        if spans::enabled() {
            Self::set_cause(rl, id, self.spans.cause());
        }
    }

    fn set_cause(rl: &RunLoop, id: JobId, cause: Option<Span>) {
        let left_over = rl.engine().set_cause(id, cause);
        spans::close(left_over);
    }

    /// The innermost job starts. `follows` if another has only just ended.
    #[inline]
    pub(crate) fn start_job(&self, rl: &RunLoop, follows: bool) -> Heard {
        if !self.is_on() {
            return Heard::No;
        }
        self.stopwatch.enter_job(rl);
        if self.has_audience() { self.note_start(rl, follows) } else { Heard::Timed }
    }

    #[cold]
    #[inline(never)]
    fn note_start(&self, rl: &RunLoop, follows: bool) -> Heard {
        let Some(job) = rl.running_job() else { return Heard::Timed };
        let (id, time) = (job.id, if follows { Time::Shared } else { Time::Fresh });
        let span = self.send(rl, About::Innermost, time, EventKind::JobStarted(job));
        if let Some(span) = &span {
            let cause = rl.engine().set_cause(id, None);
            self.spans.link(span, cause.as_ref());
            Self::set_cause(rl, id, cause);
        }
        let Some(span) = span else { return Heard::Told };
        self.spans.enter_callback(span);
        Heard::InSpan
    }

    #[inline]
    pub(crate) fn end_job(&self, rl: &RunLoop, heard: Heard) {
        if heard == Heard::No {
            return;
        }
        if heard != Heard::Timed {
            self.note_end(rl, heard);
        }
        self.stopwatch.leave_for_next();
    }

    #[cold]
    #[inline(never)]
    fn note_end(&self, rl: &RunLoop, heard: Heard) {
        if heard == Heard::InSpan {
            self.spans.leave_callback();
        }
        if self.tells_of_each_job.get()
            && let Some(test) = rl.simulation()
        {
            rl.shield("host", Location::caller(), || test.after_job(rl));
        }
        self.send(rl, About::Innermost, Time::Fresh, EventKind::JobEnded);
    }

    /// Calls `run`, which runs the innermost job, as though it were part of what encloses it.
    pub(crate) fn hide_job(&self, run: impl FnOnce()) {
        self.hidden_jobs.update(|jobs| jobs + 1);
        run();
        self.hidden_jobs.update(|jobs| jobs - 1);
    }

    /// Counts and tells of calls that merged into a job with no word to the engine.
    pub(crate) fn merged_many(&self, rl: &RunLoop, id: JobId, calls: u64) {
        rl.engine().counters.merged += calls;
        let job = (calls > 0 && self.is_on()).then(|| rl.engine().describe(id)).flatten();
        match (job, calls) {
            (Some(job), 1) => self.emit(rl, EventKind::Merged(job)),
            (Some(job), _) => self.emit(rl, EventKind::MergedMany(job, calls)),
            (None, _) => {}
        }
    }

    #[inline]
    pub(crate) fn start_attempt(&self, rl: &RunLoop, label: &dyn Display) -> Heard {
        let heard = if self.has_audience() { self.note_attempt(rl, label) } else { Heard::No };
        self.attempts.update(|attempts| attempts + 1);
        heard
    }

    #[cold]
    fn note_attempt(&self, rl: &RunLoop, label: &dyn Display) -> Heard {
        let started = EventKind::AttemptStarted(label.to_string());
        let Some(span) = self.send(rl, About::Inside, Time::Fresh, started) else {
            return Heard::Told;
        };
        self.spans.enter_callback(span);
        Heard::InSpan
    }

    #[inline]
    pub(crate) fn end_attempt(&self, rl: &RunLoop, heard: Heard) {
        self.attempts.update(|attempts| attempts - 1);
        if heard == Heard::InSpan {
            self.spans.leave_callback();
        }
        if heard != Heard::No {
            self.emit(rl, EventKind::AttemptEnded);
        }
    }

    #[cold]
    #[inline(never)]
    fn note_loop(&self, rl: &RunLoop, time: Time, kind: EventKind) -> Option<Span> {
        self.send(rl, About::Innermost, time, kind)
    }

    pub(crate) fn loop_opened(&self, rl: &RunLoop, level: Level, reason: Reason) {
        if self.has_audience() {
            let span = self.note_loop(rl, Time::Fresh, EventKind::LoopOpened(reason));
            self.spans.keep_for_flush(level, span);
        }
    }

    pub(crate) fn loop_resumed(&self, rl: &RunLoop) {
        self.note_loop(rl, Time::Fresh, EventKind::LoopResumed);
    }

    /// Enters a loop's span, if it has one, for a flush.
    pub(crate) fn enter_loop(&self, level: Level) -> Option<Span> {
        self.spans.enter_loop(level)
    }

    /// Tells of the end of a flush, which has either emptied its loop or paused. False if there
    /// was nobody to tell.
    #[inline]
    pub(crate) fn leave_loop(
        &self,
        rl: &RunLoop,
        level: Level,
        span: Option<Span>,
        emptied: bool,
    ) -> bool {
        if span.is_none() && !self.has_audience() {
            return false;
        }
        if let Some(span) = &span {
            self.spans.exit(span);
        }
        if emptied {
            self.note_loop(rl, Time::Shared, EventKind::LoopClosed);
            spans::close(span);
        } else {
            self.note_loop(rl, Time::Fresh, EventKind::LoopPaused);
            self.spans.keep_for_flush(level, span);
        }
        true
    }
}

impl RunLoop {
    /// Tells `listener` of every event from now on. It must neither fail nor call the run loop. The
    /// first listener stays. Only `runelope-web` needs this.
    #[doc(hidden)]
    pub fn listen_to_events(&self, listener: impl Fn(&EventKind) + 'static) {
        self.events().listener.get_or_init(|| Box::new(listener));
        self.events().note_what_is_wanted();
    }

    #[inline]
    pub(crate) fn stopwatch(&self) -> &Stopwatch {
        &self.events().stopwatch
    }

    #[inline(always)]
    pub(crate) fn running_job(&self) -> Option<JobInfo> {
        let engine = self.engine();
        engine.describe(engine.running_job())
    }
}
