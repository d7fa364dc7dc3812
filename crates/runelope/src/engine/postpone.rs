//! Jobs that were about to start, and must wait for a model.

use std::time::Duration;

use super::parts::jobs::{Started, State};
use super::{Engine, Obstacle};
use crate::job::id::{JobId, ScopeSlot, Slot};
use crate::job::info::{Gated, Role};

impl<W> Engine<W> {
    /// Whether the gate must be asked before this job starts.
    #[inline]
    pub(crate) fn is_gated(&self, slot: Slot) -> bool {
        self.jobs[slot].gated != Gated::No
    }

    pub(crate) fn calls_observer(&self, slot: Slot) -> bool {
        self.jobs[slot].gated == Gated::ForObserver
    }

    /// Notes that a job which is in no line has not started after all.
    pub(crate) fn postpone(&mut self, slot: Slot) -> AtGate {
        self.jobs.set_state(slot, State::Postponed);
        let job = &self.jobs[slot];
        AtGate { id: self.jobs.id(slot), gated: job.gated, scope: job.scope }
    }

    /// Readies a postponed job to run once more though its scope has ended. True if it can be the
    /// parent's, where the gate must not take it for one of the parent's own.
    pub(super) fn detach_postponed(&mut self, slot: Slot) -> bool {
        if self.jobs[slot].role == Role::Repeating {
            self.make_last_tick(slot);
        }
        if self.jobs[slot].gated == Gated::ForModel {
            self.jobs[slot].gated = Gated::No;
        }
        !self.is_gated(slot)
    }

    /// Has a postponed frame request remember its frame, which may be over when it runs.
    pub(crate) fn keep_frame_time(&mut self, id: JobId, time: Duration) {
        if self.jobs.get(id).is_some_and(|job| job.role == Role::Frame) {
            self.origins.get_or_default(id.slot).frame_time.get_or_insert(time);
        }
    }

    /// The timestamp that the innermost running job has kept, if it was postponed.
    pub(crate) fn kept_frame_time(&self) -> Option<Duration> {
        self.origins.get(self.call_stack.innermost()?)?.frame_time
    }

    /// A job's role, if it is postponed or set aside.
    pub(crate) fn role_if_waiting(&self, id: JobId) -> Option<Role> {
        let job = self.jobs.get(id)?;
        matches!(job.state(), State::Postponed | State::SetAside).then_some(job.role)
    }

    /// Counts a call that was to run at once, and was postponed, as a job that the running one has
    /// scheduled. So a cycle of such calls meets the limits.
    pub(crate) fn admit_postponed(&mut self, slot: Slot) -> Result<(), Obstacle> {
        self.limits.check(self.call_stack.chain()).map_err(Obstacle::Past)?;
        self.count_against_limits(slot);
        Ok(())
    }

    /// Has postponed calls share one allowance, as the jobs of a flush do.
    pub(crate) fn begin_catching_up(&mut self) {
        self.limits.begin_flush(None);
    }

    pub(crate) fn end_catching_up(&mut self) {
        self.limits.end_flush();
    }

    /// `start`, for a postponed update, which is not counted.
    pub(crate) fn start_update(&mut self, slot: Slot) -> Started<W> {
        self.jobs.start(slot, &mut self.call_stack)
    }

    /// Has a postponed job wait for its wave, in a state in which its scope's end cancels it.
    pub(crate) fn set_aside(&mut self, slot: Slot) {
        self.jobs.set_state(slot, State::SetAside);
    }

    /// Appends a job that was set aside to its queue in the innermost loop. It keeps its chain.
    pub(crate) fn requeue(&mut self, id: JobId) {
        if self.jobs.get(id).is_some_and(|job| job.state() == State::SetAside) {
            self.queues.push(self.jobs[id.slot].queue, id.slot);
            self.jobs.set_state(id.slot, State::Queued);
        }
    }
}

/// What the gate is told of a job.
#[derive(Clone, Copy)]
pub(crate) struct AtGate {
    pub(crate) id: JobId,
    pub(crate) gated: Gated,
    pub(crate) scope: Option<ScopeSlot>,
}
