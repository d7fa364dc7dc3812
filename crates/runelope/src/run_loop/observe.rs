//! Feeding the event stream to the trace and to `tracing`.

use std::rc::Rc;

use tracing::Span;

use super::RunLoop;
use crate::engine::Litter;
use crate::event::{Event, EventKind};
use crate::failure::catch;
use crate::id::JobId;
use crate::job_info::JobInfo;
use crate::spans;
use crate::trace::{Keep, Trace};

impl RunLoop {
    /// Starts, bounds or stops the recording of a [`Trace`]. What was recorded stays until newer
    /// events push it out or it is [taken](Self::take_trace).
    pub fn record(&self, keep: Keep) {
        self.shared.trace_capacity.set(keep.capacity());
    }

    /// A copy of what has been [recorded](Self::record).
    pub fn trace(&self) -> Trace {
        self.shared.trace.borrow().clone().with_queues(self.queues())
    }

    /// What has been [recorded](Self::record), leaving an empty trace to record into.
    pub fn take_trace(&self) -> Trace {
        self.shared.trace.take().with_queues(self.queues())
    }

    /// Whether anyone wants events. All else in this module is behind this branch.
    #[inline]
    pub(super) fn is_observed(&self) -> bool {
        self.shared.trace_capacity.get() > 0 || spans::enabled()
    }

    /// Records an event inside whatever is open.
    #[cold]
    pub(super) fn emit(&self, kind: EventKind) -> Option<Rc<Span>> {
        self.emit_outside(0, kind)
    }

    /// Records the start or the end of the `levels` innermost things that are open.
    #[cold]
    pub(super) fn emit_outside(&self, levels: usize, kind: EventKind) -> Option<Rc<Span>> {
        let span = self.call_subscriber(|| spans::forward(&kind)).flatten();
        let capacity = self.shared.trace_capacity.get();
        if capacity > 0 {
            let time = self.now();
            let depth = self.engine().depth().saturating_sub(levels);
            self.shared.trace.borrow_mut().push(Event { time, depth, kind }, capacity);
        }
        span.filter(|span| !span.is_disabled()).map(Rc::new)
    }

    /// Records that a call gave a job its closure, and notes the span that it was made in.
    #[cold]
    pub(super) fn emit_scheduled(&self, id: JobId, event: fn(JobInfo) -> EventKind) {
        let Some(job) = self.engine().describe(id) else { return };
        self.emit(event(job));
        if let Some(span) = self.call_subscriber(Span::current).filter(|span| !span.is_disabled()) {
            self.engine().set_span(id, Rc::new(span));
            self.sweep();
        }
    }

    /// Records a job's start, and enters its span.
    #[cold]
    pub(super) fn emit_started(&self) -> Option<Rc<Span>> {
        let job = self.engine().running_job()?;
        let id = job.id;
        let span = self.emit_outside(1, EventKind::JobStarted(job))?;
        let cause = self.engine().span_of(id);
        if let Some(cause) = cause {
            self.call_subscriber(|| _ = span.follows_from(&*cause));
            self.engine().litter.push_back(Litter::Span(cause));
        }
        self.enter(&span);
        Some(span)
    }

    /// By hand, because `Span::enter`'s guard would call the subscriber while a panic unwinds.
    #[cold]
    pub(super) fn enter(&self, span: &Span) {
        self.call_subscriber(|| span.with_subscriber(|(id, subscriber)| subscriber.enter(id)));
    }

    /// Leaves a span. The caller sweeps.
    #[cold]
    pub(super) fn exit(&self, span: Rc<Span>) {
        self.call_subscriber(|| span.with_subscriber(|(id, subscriber)| subscriber.exit(id)));
        self.engine().litter.push_back(Litter::Span(span));
    }

    /// Watching must not change what a program does, so a subscriber's panic ends here. Nor is a
    /// subscriber told of what it does itself, which would never end.
    fn call_subscriber<R>(&self, f: impl FnOnce() -> R) -> Option<R> {
        if !spans::enabled() || self.shared.in_subscriber.replace(true) {
            return None;
        }
        let result = catch(f);
        self.shared.in_subscriber.set(false);
        result.ok()
    }
}
