//! Cancelling and quitting.

use std::time::Duration;

use super::twins::subject;
use crate::model::Context;
use crate::{JobId, JobInfo, RunLoop, Scheduler, Scope};

subject!(
    /// # Cancelling and quitting
    impl Both {
        #[must_use = "this is the work that was not done; check that it is empty, or tell the user"]
        /// Gets the work done that an app must not quit without, and gives what is left.
        ///
        /// It gives what waiting would have given, without the waits of debounces and throttles:
        ///
        /// 1. What is ready runs. Then the waiting debounces and throttles are flushed one at a
        ///    time, in the order in which they are due, and so are those that open meanwhile.
        /// 2. Idle work and endless work hold up those windows for one slice, or for a tenth of
        ///    `limit` if that is longer.
        /// 3. Work that gets less as it runs is run to its end, whatever the limit and the budget. It
        ///    waits up to `limit` for futures, tasks and blocking work.
        /// 4. Endless work, such as a future that keeps yielding, gets `limit` and one second more,
        ///    or 100,000 turns or a million jobs if those come first.
        /// 5. A window that kept opening again is flushed one last time.
        ///
        /// ```
        /// # use std::time::Duration;
        /// let rl = runelope::RunLoop::new();
        /// rl.debounce("save", Duration::from_secs(60), |_| println!("saved"));
        /// assert!(rl.finish(Duration::from_secs(2)).is_empty());
        /// ```
        ///
        /// What it returns is all the foreground work that has not run. That includes timers and
        /// frame requests, which it does not wait for, a stream that is still ready, and blocking
        /// work that has not ended, even if that was cancelled.
        ///
        /// After [`within`](Self::within), it flushes, waits for and lists only that scope's work.
        /// Inside a loop, and on a host that cannot [block](crate::Host::wait), such as a
        /// browser's, it does not wait. Jobs that are queued in a loop around the call wait for
        /// that loop, and are listed. So is idle work if the call is inside a slice. A `finish`
        /// inside 32 others only flushes its scope's windows, and one inside 40 only lists its work.
        ///
        /// # Panics
        ///
        /// With no [error handler](Self::on_error), a job's panic resumes here once all the rest is
        /// done. Inside a loop, the limit on nesting applies.
        #[doc(alias("shutdown", "quit", "drain"))]
        pub fn finish(self, limit: Duration) -> Vec<JobInfo> {
            self.finish_on_this_thread(limit)
        }
    }

    #[only_here]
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
        #[doc(alias("clearTimeout", "clearInterval", "abort"))]
        pub fn cancel(&self, id: JobId) -> bool {
            self.end_due_windows();
            self.cancel_all(&[id])
        }

        /// Opens a [`Scope`], which cancels the work that is put in it when it is dropped.
        pub fn scope(&self) -> Scope {
            self.scope_under(None)
        }

        /// Cancels every timer and window, and each future that waits in `delay`. Queued jobs, frame
        /// requests and a waiting autorun stay.
        pub fn cancel_timers(&self) {
            self.end_due_windows();
            let timers = self.engine().wind_down_timers();
            self.cancel_all(&timers);
        }

        /// Says whether a [`Remote`](crate::Remote) has stopped the run loop, and all earlier posts
        /// have been flushed.
        pub fn is_stopped(&self) -> bool {
            self.inbox().is_stopped()
        }
    }
);

/// # Cancelling and quitting
///
/// To get a model's work done, call [`finish`](crate::model::WeakModel::finish) or
/// [`close`](crate::Model::close) on the model itself.
impl<S> Context<'_, S> {
    /// Cancels a job that has not started, a timer, a window, a frame request or a future.
    ///
    /// [`RunLoop::cancel`] has the details.
    #[doc(alias("clearTimeout", "clearInterval", "abort"))]
    pub fn cancel(&self, id: JobId) -> bool {
        self.rl.cancel(id)
    }
}
