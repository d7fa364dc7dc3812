//! Saying how pending futures stand. It is worked out when asked for, so it costs them nothing.

use ahash::RandomState;
use hashbrown::HashSet;

use super::{RunLoop, Work};
use crate::{JobId, JobInfo};

/// Tasks are a layer above this one, so they supply it.
pub(super) type ListWaitingTasks = fn(&RunLoop) -> Vec<JobId>;

impl RunLoop {
    #[cfg(feature = "futures")]
    pub(crate) fn list_waiting_tasks_with(&self, list: ListWaitingTasks) {
        self.shared.list_waiting_tasks.get_or_init(|| list);
    }

    /// Fills in the fields that only a list of pending work has.
    pub(super) fn explain(&self, mut jobs: Vec<JobInfo>) -> Vec<JobInfo> {
        let list = self.shared.list_waiting_tasks.get().filter(|_| !jobs.is_empty());
        let waiting: HashSet<JobId, RandomState> =
            list.into_iter().flat_map(|list| list(self)).collect();
        let engine = self.engine();
        for job in &mut jobs {
            job.waits_for_place = waiting.contains(&job.id);
            // Another executor's future has no id.
            let future = engine.closure_of(job.id).and_then(Work::awaited_by);
            job.awaited_by = future.filter(|&future| engine.is_pending(future));
        }
        jobs
    }
}
