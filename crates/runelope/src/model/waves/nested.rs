//! Bringing a cycle to rest in a nested loop.
//!
//! A cycle's first call is chosen once all calls are set aside. That never happens in a nested loop
//! while a call waits or runs further out, though the cycle may have nothing to do with that one.
//! So once such a loop has no other call left, its own are demanded.

use super::Waves;
use crate::model::graph::NodeId;
use crate::{JobId, RunLoop};

impl Waves {
    /// For a call that has just been set aside at the gate.
    pub(super) fn run_stranded_calls(&self, rl: &RunLoop) {
        for job in self.stranded_calls(rl, None, usize::MAX).into_iter().rev() {
            let Some((observer, _)) = self.network().calls.of_job(job) else { continue };
            self.demand(rl, observer, None);
        }
    }

    /// For a call that is ending. Nothing may run from its `Drop`, so one call goes back to the gate.
    pub(super) fn requeue_a_stranded_call(&self, rl: &RunLoop, ending: NodeId) {
        let Some(job) = self.stranded_calls(rl, Some(ending), 1).pop() else { return };
        let calls = &mut self.network().calls;
        if let Some((_, number)) = calls.of_job(job) {
            calls.take_back(number);
            rl.engine().requeue(job);
        }
    }

    /// A nested loop's calls, newest first, if all of them are set aside.
    fn stranded_calls(&self, rl: &RunLoop, ending: Option<NodeId>, most: usize) -> Vec<JobId> {
        let (network, engine) = (self.network(), rl.engine());
        let [_, .., nested] = engine.loops.all() else { return Vec::new() };
        let mut running = engine.observer_jobs_running_in(nested);
        if running.any(|job| network.calls.observer_of(job) != ending)
            || engine.has_queued_observer_job()
        {
            return Vec::new();
        }
        // Serials only rise, so the jobs that were made since it opened are its own.
        let newest_first = network.calls.all_set_aside().values().rev().copied();
        newest_first.take_while(|job| job.serial > nested.serial_at_opening).take(most).collect()
    }
}
