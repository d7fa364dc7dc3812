//! What the engine can say of its jobs.

use super::Engine;
use crate::job::id::{JobId, ScopeId};
use crate::job::info::{Call, JobInfo};
use crate::job::time;

impl<W> Engine<W> {
    /// Whether it has something still to run.
    pub(crate) fn is_pending(&self, id: JobId) -> bool {
        self.jobs.get(id).is_some_and(|job| job.is_pending())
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

    /// Oldest first.
    pub(crate) fn members(&self, scope: ScopeId) -> Vec<JobId> {
        if !self.scopes.is_alive(scope) {
            return Vec::new();
        }
        self.jobs.oldest_first(&mut self.scopes.members(scope.slot))
    }

    /// All pending work, oldest first, with each timer's deadline.
    pub(crate) fn pending(&self) -> Vec<JobInfo> {
        let due_times = self.timers.due_times();
        let describe = |id: JobId| {
            let due = due_times.get(id.slot).copied().map(time::duration);
            Some(JobInfo { due, ..self.describe(id)? })
        };
        self.jobs.all().into_iter().filter(|&id| self.is_pending(id)).filter_map(describe).collect()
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
            background: job.is_background(),
        })
    }

    /// A call like the one that made this job.
    pub(crate) fn call_of(&self, id: JobId) -> Option<Call> {
        self.jobs.get(id).map(|job| Call {
            label: job.label.clone(),
            location: job.location,
            scope: job.scope.map(|scope| self.scopes.id(scope)),
            role: job.role,
            background: job.is_background(),
        })
    }

    /// The innermost running job.
    pub(crate) fn running_job(&self) -> JobId {
        self.call_stack.innermost().map_or(JobId::SPENT, |slot| self.jobs.id(slot))
    }

    /// How many loops and jobs enclose what happens now.
    pub(crate) fn depth(&self) -> usize {
        self.loops.depth() + self.call_stack.len()
    }
}
