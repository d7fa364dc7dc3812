//! Stopping work: by id, all timers, and everything at the end.

use std::panic::Location;

use super::RunLoop;
use crate::failure::catch;
use crate::{EventKind, JobId};

impl RunLoop {
    /// Cancels a job that has not started, a timer, a window, a frame request or a future.
    ///
    /// True exactly when it stopped something. A spent id, or one from another run loop, gives
    /// false. A repeating timer or a future may cancel itself while it runs.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # let rl = runelope::TestLoop::new();
    /// let tooltip = rl.later(Duration::from_secs(1), |_| println!("never shown"));
    /// assert!(rl.cancel(tooltip));
    /// assert!(!rl.cancel(tooltip));
    /// ```
    pub fn cancel(&self, id: JobId) -> bool {
        self.end_due_windows();
        self.cancel_all(&[id])
    }

    /// Whether the id has something still to run.
    pub fn is_pending(&self, id: JobId) -> bool {
        self.engine().is_pending(id)
    }

    /// Cancels every timer and window, and each future that waits in `delay`. Queued jobs, frame
    /// requests and a waiting autorun stay.
    pub fn cancel_timers(&self) {
        self.end_due_windows();
        let timers = self.engine().wind_down_timers();
        self.cancel_all(&timers);
    }

    /// Stops them all before any destructor runs, so that none sees the work half done. True if it
    /// stopped something.
    pub(crate) fn cancel_all(&self, ids: &[JobId]) -> bool {
        let watched = self.watcher().is_on();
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
            self.watcher().emit(self, EventKind::Cancelled(job));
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
