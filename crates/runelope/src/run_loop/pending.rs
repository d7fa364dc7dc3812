//! Saying which future awaits a job. It is worked out when asked for, so it costs futures nothing.

use super::{RunLoop, Work};
use crate::JobInfo;

impl RunLoop {
    /// Fills in the field that only a list of pending work has.
    pub(super) fn explain(&self, mut jobs: Vec<JobInfo>) -> Vec<JobInfo> {
        let engine = self.engine();
        for job in &mut jobs {
            // Another executor's future has no id.
            let future = engine.closure_of(job.id).and_then(Work::awaited_by);
            job.awaited_by = future.filter(|&future| engine.is_pending(future));
        }
        jobs
    }
}
