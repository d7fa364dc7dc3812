//! Stopping work: by id, all timers, and everything at the end.

use std::cell::RefMut;

use super::RunLoop;
use crate::engine::Engine;
use crate::event::EventKind;
use crate::failure::catch;
use crate::id::JobId;

impl RunLoop {
    /// Cancels a job that has not started, a timer, a window, a frame request or a future.
    ///
    /// True exactly when it stopped something. A spent id, or one from another run loop, gives
    /// false. A repeating timer or a future may cancel itself while it runs.
    pub fn cancel(&self, id: JobId) -> bool {
        if self.engine().is_window(id) {
            let now = self.now_nanos();
            self.engine().close_if_overdue(id, now);
        }
        self.cancel_all(self.engine(), &[id]) > 0
    }

    /// Whether the id has something still to run.
    pub fn is_pending(&self, id: JobId) -> bool {
        self.engine().is_pending(id)
    }

    /// Cancels every timer and window. Queued jobs, frame requests and a waiting autorun stay.
    pub fn cancel_timers(&self) {
        let mut engine = self.engine();
        let timers = engine.wind_down_timers();
        self.cancel_all(engine, &timers);
    }

    /// Stops them all before any destructor runs, so that none sees the work half done.
    pub(super) fn cancel_all(&self, mut engine: RefMut<'_, Engine>, ids: &[JobId]) -> u64 {
        let observed = self.is_observed();
        let (mut stopped, mut described) = (0, Vec::new());
        for &id in ids {
            if engine.is_stoppable(id) {
                if observed {
                    described.extend(engine.describe(id));
                }
                engine.stop(id);
                stopped += 1;
            }
        }
        engine.counters.cancelled += stopped;
        drop(engine);
        for job in described {
            self.emit(EventKind::Cancelled(job));
        }
        self.tidy();
        stopped
    }

    /// What dropping the owner does. Jobs on the call stack may still hold the shared state.
    pub(super) fn shut_down(&self) {
        self.engine().close();
        self.shared.inbox.close();
        if !self.is_idle() {
            let _ = catch(|| self.warn_of_lost_work());
        }
        let engine = self.engine();
        let everything = engine.all_jobs();
        self.cancel_all(engine, &everything);
        for post in self.shared.inbox.take().posts {
            self.shield("drop", post.info.location, || drop(post));
        }
        let channels: Vec<_> = self.shared.handlers.borrow().iter().map(|(slot, _)| slot).collect();
        channels.into_iter().for_each(|channel| self.drop_handler(channel));
        let hooks = self.shared.hooks.borrow_mut().take_all();
        hooks.into_iter().for_each(|hook| self.drop_hook(hook));
        let kept = self.engine().take_kept_panics();
        kept.into_iter().for_each(|panic| self.log_panic(panic));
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
