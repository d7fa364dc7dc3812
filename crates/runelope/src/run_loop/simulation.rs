//! The test host's way into the run loop.

use std::rc::Rc;
use std::time::Duration;

use super::RunLoop;

/// What a host must hear of if it makes up the times that things take.
pub(crate) trait Simulation {
    /// The innermost job has run, and may take some time yet. This is called only after
    /// `Events::tell_of_each_job`.
    fn after_job(&self, rl: &RunLoop);

    /// For a `finish` with this limit, waits in real time for a thread that is slow. True if it did.
    fn wait_for_thread(&self, rl: &RunLoop, limit: Duration) -> bool;

    /// Takes the results of its threads that are due.
    #[cfg(feature = "futures")]
    fn collect_from_threads(&self, rl: &RunLoop);

    /// Makes what a thread is to drop, in place of waking this job, when it has done the job's work.
    #[cfg(feature = "blocking")]
    fn guard_result(&self, rl: &RunLoop, job: crate::JobId) -> Option<Box<dyn Send>>;
}

impl RunLoop {
    pub(crate) fn simulate_with(&self, simulation: Rc<dyn Simulation>) {
        self.shared.simulation.get_or_init(|| simulation);
    }

    pub(crate) fn simulation(&self) -> Option<&dyn Simulation> {
        self.shared.simulation.get().map(Rc::as_ref)
    }
}
