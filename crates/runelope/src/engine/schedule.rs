//! Adding jobs, and merging a call into one that waits.

use std::mem::replace;

use tracing::Span;

use super::parts::jobs::State;
use super::parts::timers::TimerKind;
use super::{Engine, Level};
use crate::job::id::{JobId, ScopeId, ScopeSlot, Slot};
use crate::job::info::{Call, Caller};
use crate::job::queue::QueueIndex;
use crate::job::time::Nanos;

impl<W> Engine<W> {
    /// Gives a job its record. The caller gives it its closure, and puts it in the line that its
    /// state names.
    #[inline(always)]
    pub(super) fn add(&mut self, call: &mut Call, queue: QueueIndex, state: State) -> JobId {
        if self.jobs.is_full() {
            self.grow();
        }
        let id = self.jobs.insert(call, queue, state, self.call_stack.chain().saturating_add(1));
        if let Some(scope) = call.scope {
            self.scopes.add_member(scope.slot, id.slot);
        }
        id
    }

    /// Appends a job to a queue of the innermost loop, which `admit` must have allowed. Gives the
    /// place for its closure, since passing that down here would copy it twice on the way.
    #[inline(always)]
    pub(crate) fn enqueue(
        &mut self,
        call: &mut Call,
        queue: QueueIndex,
    ) -> (JobId, &mut Option<W>) {
        let id = self.add(call, queue, State::Queued);
        self.queues.push(queue, id.slot);
        self.count_against_limits(id.slot);
        (id, &mut self.jobs[id.slot].work)
    }

    /// Appends a job to the default queue of a loop that need not be the innermost.
    pub(crate) fn enqueue_at(&mut self, level: Level, mut call: Call, work: W) -> JobId {
        let (id, place) = self.enqueue(&mut call, self.names.default());
        *place = Some(work);
        self.queues.move_to(level, self.names.default(), id.slot);
        id
    }

    /// Adds a job that waits outside any loop.
    fn add_waiting(&mut self, mut call: Call, queue: QueueIndex, state: State, work: W) -> JobId {
        let id = self.add(&mut call, queue, state);
        self.jobs[id.slot].work = Some(work);
        id
    }

    pub(crate) fn add_timer(&mut self, call: Call, deadline: Nanos, work: W) -> JobId {
        let id = self.add_waiting(call, self.names.default(), State::Armed, work);
        self.timers.arm(TimerKind::Waking, id.slot, deadline);
        id
    }

    pub(crate) fn add_repeating(
        &mut self,
        call: Call,
        now: Nanos,
        period: Nanos,
        work: W,
    ) -> JobId {
        let id = self.add_timer(call, now.saturating_add(period), work);
        self.timers.set_period(id.slot, now, period);
        id
    }

    pub(crate) fn add_frame_request(&mut self, call: Call, work: W) -> JobId {
        let id = self.add_waiting(call, self.names.default(), State::AwaitingFrame, work);
        self.queues.push_frame_request(id.slot);
        id
    }

    pub(crate) fn add_idle(&mut self, call: Call, work: W) -> JobId {
        let id = self.add_waiting(call, self.names.default(), State::AwaitingSlice, work);
        self.queues.push_idle(id.slot);
        id
    }

    pub(crate) fn hold(&mut self, call: Call, queue: QueueIndex, work: W) -> JobId {
        self.add_waiting(call, queue, State::Held, work)
    }

    /// Adds a call that the caller is about to start or postpone.
    pub(crate) fn add_starting(&mut self, call: Call, work: W) -> JobId {
        self.add_waiting(call, self.names.default(), State::Starting, work)
    }

    /// Adds a job that is in no queue until it is woken.
    pub(crate) fn park(&mut self, call: Call, queue: QueueIndex, work: W) -> JobId {
        self.add_waiting(call, queue, State::Parked, work)
    }

    /// Gives a waiting job the closure, label, place and scope of a newer call. Gives back the
    /// closure that it had, and where that was scheduled.
    #[inline]
    pub(crate) fn merge(&mut self, slot: Slot, call: Call, work: W) -> Option<(W, Caller)> {
        let job = &mut self.jobs[slot];
        job.label = call.label;
        let (older, location) = (job.work.replace(work), replace(&mut job.location, call.location));
        let scope = call.scope.map(|scope| scope.slot);
        if (job.scope, job.is_background()) != (scope, call.background) {
            self.set_scope(slot, scope);
            self.jobs.set_background(slot, call.background);
        }
        self.counters.merged += u64::from(older.is_some());
        Some((older?, location))
    }

    pub(crate) fn open_scope(&mut self, parent: Option<ScopeId>) -> ScopeId {
        let parent = parent.filter(|&parent| self.scopes.is_alive(parent));
        self.scopes.open(parent.map(|parent| parent.slot))
    }

    pub(super) fn set_scope(&mut self, slot: Slot, scope: Option<ScopeSlot>) {
        if self.jobs.set_scope(slot, scope).is_some() {
            self.scopes.remove_member(slot);
        }
        if let Some(scope) = scope {
            self.scopes.add_member(scope, slot);
        }
    }

    /// Sets what a job's span is to follow from, and gives back the span that is left over.
    pub(crate) fn set_cause(&mut self, id: JobId, cause: Option<Span>) -> Option<Span> {
        if self.jobs.get(id).is_none() || (cause.is_none() && self.origins.get(id.slot).is_none()) {
            return cause;
        }
        replace(&mut self.origins.get_or_default(id.slot).cause, cause)
    }

    pub(crate) fn is_held(&self, id: JobId) -> bool {
        self.jobs.get(id).is_some_and(|job| job.state() == State::Held)
    }

    /// Queues a held job in the innermost loop. Its key is free from now on.
    pub(crate) fn release(&mut self, id: JobId) -> bool {
        let held = self.is_held(id);
        if held {
            self.free_key(id.slot);
            self.queue_afresh(id.slot);
        }
        held
    }
}
