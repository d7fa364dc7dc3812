//! Stopping work: by id, all timers, and everything at the end.

use std::panic::Location;

use super::RunLoop;
use crate::failure::catch;
use crate::{EventKind, JobId};

impl RunLoop {
    /// Stops them all before any destructor runs, so that none sees the work half done. True if it
    /// stopped something.
    pub(crate) fn cancel_all(&self, ids: &[JobId]) -> bool {
        let watched = self.events().is_on();
        let mut engine = self.engine();
        let (before, mut described) = (engine.counters.cancelled, Vec::new());
        for &id in ids {
            if engine.is_stoppable(id) {
                engine.counters.cancelled += 1;
                if watched {
                    described.extend(engine.describe(id));
                }
            }
            engine.stop(id);
        }
        let stopped = engine.counters.cancelled > before;
        drop(engine);
        #[cfg(feature = "futures")]
        self.futures().cancellations.set(self, ids);
        for job in described {
            self.events().emit(self, EventKind::Cancelled(job));
        }
        self.tidy();
        stopped
    }

    /// Stops a job of the run loop's own, which no user has lost, so the trace does not show it.
    pub(crate) fn withdraw(&self, id: JobId) {
        self.engine().stop(id);
        self.tidy();
    }

    /// What dropping the owner does. Jobs on the call stack may still hold the shared state.
    pub(super) fn shut_down(&self) {
        self.engine().close();
        self.inbox().close();
        if !self.is_idle() {
            let _ = catch(|| self.warn_of_lost_work());
        }
        let everything = self.engine().all_jobs();
        self.cancel_all(&everything);
        self.inbox().clear(self);
        self.shared
            .locals
            .take()
            .into_iter()
            .for_each(|local| self.discard(local, Location::caller()));
        self.hooks().clear(self);
        self.failures().log_abandoned(self);
    }

    fn warn_of_lost_work(&self) {
        let mut lost = self.pending();
        lost.retain(|job| !job.background);
        if let Some(oldest) = lost.first() {
            tracing::warn!(
                target: "runelope",
                lost = lost.len(),
                %oldest,
                "a run loop was dropped with work pending; run it until idle, or cancel the work"
            );
        }
    }
}
