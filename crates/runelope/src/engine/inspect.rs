//! What the engine can say of its jobs.

use super::Engine;
use crate::job::id::{JobId, ScopeId};
use crate::job::info::{Call, Caller, JobInfo, Label, Role, WaitsFor};
use crate::job::queue::QueueIndex;
use crate::job::time;

impl<W> Engine<W> {
    /// Whether it has something still to run.
    pub(crate) fn is_pending(&self, id: JobId) -> bool {
        self.jobs.get(id).is_some_and(|job| job.is_pending())
    }

    pub(crate) fn pending_role(&self, id: JobId) -> Option<Role> {
        self.jobs.get(id).filter(|job| job.is_pending()).map(|job| job.role)
    }

    /// Whether nothing is pending but background work.
    pub(crate) fn is_idle(&self) -> bool {
        !self.jobs.has_foreground_work()
    }

    /// How often the host has queued a job that is not background work.
    pub(crate) fn foreground_arrivals(&self) -> u64 {
        self.jobs.foreground_arrivals()
    }

    pub(crate) fn job_count(&self) -> usize {
        self.jobs.len()
    }

    /// Oldest first.
    pub(crate) fn all_jobs(&self) -> Vec<JobId> {
        self.jobs.all()
    }

    /// All pending work, oldest first.
    pub(crate) fn pending(&self) -> Vec<JobInfo> {
        let pending = self.jobs.all().into_iter().filter(|&id| self.is_pending(id));
        pending.filter_map(|id| self.describe_with_due(id)).collect()
    }

    pub(crate) fn describe_with_due(&self, id: JobId) -> Option<JobInfo> {
        let due = self.timers.due(id.slot).map(|(due, _)| time::duration(due));
        let waits_for_place = self.jobs.get(id)?.waits_for == WaitsFor::Place;
        Some(JobInfo { due, waits_for_place, ..self.describe(id)? })
    }

    #[inline(always)]
    pub(crate) fn describe(&self, id: JobId) -> Option<JobInfo> {
        self.jobs.get(id).map(|job| JobInfo {
            id,
            kind: job.role.kind(),
            queue: self.names.get(job.queue),
            label: job.label.clone(),
            location: job.location,
            due: None,
            background: job.shows_as_background(),
            waits_for_place: false,
            awaited_by: None,
        })
    }

    pub(crate) fn closure_of(&self, id: JobId) -> Option<&W> {
        self.jobs.get(id)?.work.as_ref()
    }

    /// The part of `describe` that tells places apart, with nothing copied.
    #[inline]
    pub(crate) fn outline(&self, id: JobId) -> Option<(Role, QueueIndex, Option<&Label>, Caller)> {
        let job = self.jobs.get(id)?;
        Some((job.role, job.queue, job.label.as_ref(), job.location))
    }

    pub(crate) fn scope_of(&self, id: JobId) -> Option<ScopeId> {
        self.jobs.get(id)?.scope.map(|scope| self.scopes.id(scope))
    }

    /// A call like the one that made this job.
    pub(crate) fn call_of(&self, id: JobId) -> Option<Call> {
        self.jobs.get(id).map(|job| Call {
            label: job.label.clone(),
            location: job.location,
            is_placed: false,
            scope: self.scope_of(id),
            role: job.role,
            gated: job.gated,
            outlives_scope: job.outlives_scope,
            background: job.is_background(),
        })
    }

    /// The innermost running job.
    pub(crate) fn running_job(&self) -> JobId {
        self.call_stack.innermost().map_or(JobId::SPENT, |slot| self.jobs.id(slot))
    }

    /// Changes whenever the host may have had a turn.
    #[cfg(feature = "futures")]
    pub(crate) fn wake_and_outermost_loop(&self) -> (u64, u64) {
        (self.counters.wakes, self.loops.outermost_number())
    }

    /// How many loops and jobs enclose what happens now.
    pub(crate) fn depth(&self) -> usize {
        self.loops.depth() + self.call_stack.len()
    }
}
