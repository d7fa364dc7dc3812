//! Stopping jobs, and removing their records.

use super::parts::jobs::State;
use super::{Engine, PendingDrop};
use crate::job::id::{JobId, ScopeId, Slot};
use crate::job::info::Role;

impl<W> Engine<W> {
    /// Whether cancelling it would stop something that a user knows of.
    pub(crate) fn is_stoppable(&self, id: JobId) -> bool {
        self.jobs.get(id).is_some_and(|job| job.is_pending() || self.is_open_window(id.slot))
    }

    /// Stops a job if it is there. One that is running is removed when that run ends.
    pub(crate) fn stop(&mut self, id: JobId) {
        let Some(job) = self.jobs.get(id) else { return };
        match (job.state(), job.role) {
            (State::Running | State::Rewoken | State::LastRun, _) => {
                self.jobs.set_state(id.slot, State::LastRun);
            }
            (State::Parked | State::Abandoned, Role::Blocking) => {
                self.drop_work(id.slot);
                self.jobs.set_state(id.slot, State::Abandoned);
            }
            _ => {
                self.leave_line(id.slot);
                self.retire(id.slot);
            }
        }
    }

    pub(crate) fn is_abandoned(&self, id: JobId) -> bool {
        self.jobs.get(id).is_some_and(|job| job.state() == State::Abandoned)
    }

    /// Removes a job that a thread has woken, if it was abandoned.
    pub(crate) fn forget_if_abandoned(&mut self, id: JobId) {
        if self.is_abandoned(id) {
            self.retire(id.slot);
        }
    }

    fn drop_work(&mut self, slot: Slot) {
        let job = &mut self.jobs[slot];
        if let Some(work) = job.work.take() {
            self.pending_drops.push_back(PendingDrop::Work(work, job.location));
        }
    }

    /// Takes a job out of the line that it waits in, if any.
    pub(super) fn leave_line(&mut self, slot: Slot) {
        match self.jobs[slot].state() {
            State::Queued | State::Batched | State::AwaitingFrame => self.queues.remove(slot),
            State::AwaitingSlice => self.queues.remove_idle(slot),
            State::Armed | State::EmptyWindow => self.timers.disarm(slot),
            _ => {}
        }
    }

    /// Removes a job that is in no line, with all that it may have.
    pub(super) fn retire(&mut self, slot: Slot) {
        self.drop_work(slot);
        let stays_to_hold_its_key = self.jobs[slot].role.is_window() && self.end_window(slot);
        if !stays_to_hold_its_key {
            self.free_key(slot);
            self.timers.forget_period(slot);
            self.jobs.set_state(slot, State::LastRun);
            self.remove(slot);
        }
    }

    /// Removes a job that is in no line, and has no closure, key, period or window.
    #[inline(always)]
    pub(super) fn remove(&mut self, slot: Slot) {
        if self.jobs.remove(slot).is_some() {
            self.scopes.remove_member(slot);
        }
        if self.origins.get(slot).is_some() {
            self.forget_origin(slot);
        }
    }

    #[cold]
    fn forget_origin(&mut self, slot: Slot) {
        let cause = self.origins.remove(slot).and_then(|origin| origin.cause);
        self.pending_drops.extend(cause.map(PendingDrop::Span));
    }

    /// Ends a scope, and gives the jobs to cancel, oldest first. Those that outlive it become its
    /// parent's, and so does blocking work, whose thread goes on even if it is cancelled.
    pub(crate) fn end_scope(&mut self, scope: ScopeId) -> Vec<JobId> {
        let parent = self.scopes.parent(scope.slot);
        let mut members = self.jobs.oldest_first(&mut self.scopes.members(scope.slot));
        members.retain(|id| {
            let job = &self.jobs[id.slot];
            let (outlives, moves_up) = match job.state() {
                State::Postponed => (true, self.detach_postponed(id.slot)),
                _ => (job.outlives_scope, job.outlives_scope || job.role == Role::Blocking),
            };
            // The parent may be waiting for this job, and must hear if it need not.
            self.set_scope(id.slot, parent);
            self.set_scope(id.slot, parent.filter(|_| moves_up));
            !outlives
        });
        self.scopes.close(scope.slot);
        members
    }

    /// The timers and windows for `cancel_timers` to cancel, oldest first. A repeating timer whose
    /// tick is queued is a queued job, so that tick stays, as its last.
    pub(crate) fn wind_down_timers(&mut self) -> Vec<JobId> {
        let mut ids = self.jobs.all();
        ids.retain(|id| {
            let job = &self.jobs[id.slot];
            match (job.state(), job.role) {
                (State::Armed | State::EmptyWindow, _) | (State::Running, Role::Repeating) => true,
                (State::Queued | State::Batched, Role::Repeating) => {
                    self.make_last_tick(id.slot);
                    false
                }
                _ => false,
            }
        });
        ids
    }

    /// Has a repeating timer end after the tick that is waiting to start.
    pub(super) fn make_last_tick(&mut self, slot: Slot) {
        self.jobs[slot].role = Role::Timer;
        self.timers.forget_period(slot);
    }
}
