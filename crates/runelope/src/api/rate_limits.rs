//! Rate limits.

use std::hash::Hash;

use super::twins::subject;
use crate::engine::KeySpace;
use crate::job::info::Role;
use crate::model::Context;
use crate::run_loop::Work;
#[cfg(feature = "futures")]
use crate::task::Task;
use crate::{JobId, Outcome, RunLoop, Scheduler, Window};

subject!(
    /// # Rate limits
    impl Both {
        /// Runs a job once the calls with this key have stopped for a while.
        ///
        /// The first call opens a [`Window`], and each call moves its end. By default the last call
        /// runs, at that end, as a timer does. All calls in a window return its id. However late the
        /// host is, an older call never runs after a newer one.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let test = runelope::TestLoop::new();
        /// for query in ["r", "ru", "run"] {
        ///     test.debounce("search", Duration::from_millis(300), move |_| assert_eq!(query, "run"));
        ///     test.advance(Duration::from_millis(100));
        /// }
        /// test.settle();
        /// assert_eq!(test.now(), Duration::from_millis(500));
        /// ```
        pub fn debounce<R: Outcome>(
            self,
            key: impl Hash + Eq + 'static,
            window: impl Into<Window>,
            job: impl FnOnce(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Debounce).call_window(key, window.into(), Work::once(job))
        }

        /// Runs a job at most once in each window of time for this key.
        ///
        /// Its runs start at least one [`Window`]'s wait apart.
        ///
        /// The first call opens the window, and later calls leave its end alone. By default the first
        /// call runs, at once, through [`join`](Self::join). With [`Edge::Both`](crate::Edge::Both) a
        /// trailing run opens the next window. All calls in a window return its id.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let rl = runelope::TestLoop::new();
        /// for _scroll_event in 0..10 {
        ///     rl.throttle("scroll", Duration::from_millis(100), |_| println!("load more rows"));
        ///     rl.advance(Duration::from_millis(20));
        /// }
        /// assert_eq!(rl.counters().jobs, 2);
        /// ```
        #[doc(alias("rate_limit"))]
        pub fn throttle<R: Outcome>(
            self,
            key: impl Hash + Eq + 'static,
            window: impl Into<Window>,
            job: impl FnOnce(&RunLoop) -> R + 'static,
        ) -> JobId {
            self.called_as(Role::Throttle).call_window(key, window.into(), Work::once(job))
        }

        /// Debounces a job, and hands it the `item` of every call since its last run.
        ///
        /// The items come oldest first. The call that brings the batch to `most` items flushes it.
        ///
        /// It is a debounce key like any other, and cancelling it drops the items. No item is lost
        /// to a leading edge, which is taken as [`Edge::Both`](crate::Edge::Both). Each item
        /// belongs to its own call's scope: when one scope ends, the others' items go to the newest
        /// job that is left.
        ///
        /// ```
        /// # use std::time::Duration;
        /// # let test = runelope::TestLoop::new();
        /// for path in 0..1000 {
        ///     let wait = Duration::from_millis(50);
        ///     test.debounce_batch("changed", wait, 5000, path, |_, paths| assert_eq!(paths.len(), 1000));
        /// }
        /// test.settle();
        /// assert_eq!(test.counters().jobs, 1);
        /// ```
        ///
        /// # Panics
        ///
        /// If `most` is zero.
        pub fn debounce_batch<T: 'static, R: Outcome>(
            self,
            key: impl Hash + Eq + Clone + 'static,
            window: impl Into<Window>,
            most: usize,
            item: T,
            job: impl FnOnce(&RunLoop, Vec<T>) -> R + 'static,
        ) -> JobId {
            self.add_to_batch(key, window, most, item, job)
        }

        #[cfg(feature = "futures")]
        /// Debounces a job, and lets every caller await its value.
        ///
        /// A caller gets the value of the run that took its call's place, or hears that it was
        /// cancelled. A call that a leading window drops hears that.
        pub fn debounce_shared<T: Clone + 'static>(
            self,
            key: impl Hash + Eq + Clone + 'static,
            window: impl Into<Window>,
            job: impl FnOnce(&RunLoop) -> T + 'static,
        ) -> Task<T> {
            self.debounce_answered(key, window.into(), |rl, callers| callers.tell(rl, || job(rl)))
        }
    }

    #[only_here]
    impl RunLoop {
        /// Runs the waiting call of this debounce key now, and says whether there was one.
        ///
        /// It runs the newest call, through [`join`](Self::join), and ends its window. A call that is
        /// due and queued is waiting too. If there is none, nothing changes.
        #[track_caller]
        pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
            self.flush_call(self.newest_call(KeySpace::Debounce, key))
        }

        /// Runs the waiting call of this throttle key now, and says whether there was one.
        ///
        /// It does so as [`flush_debounce`](Self::flush_debounce) does.
        #[track_caller]
        pub fn flush_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
            self.flush_call(self.newest_call(KeySpace::Throttle, key))
        }

        /// Cancels the waiting calls of this debounce key, and closes its window.
        ///
        /// It gives true exactly when it stopped a call or an open window.
        pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
            self.cancel_all(&self.work_of(KeySpace::Debounce, key))
        }

        /// Cancels the waiting calls of this throttle key, and closes its window.
        ///
        /// It gives true exactly when it stopped a call or an open window.
        pub fn cancel_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
            self.cancel_all(&self.work_of(KeySpace::Throttle, key))
        }

        /// Says whether this debounce key has a call waiting, in its window or in a queue.
        pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
            self.newest_call(KeySpace::Debounce, key) != JobId::SPENT
        }

        /// Says whether this throttle key has a call waiting, in its window or in a queue.
        pub fn is_throttle_pending(&self, key: impl Hash + Eq + 'static) -> bool {
            self.newest_call(KeySpace::Throttle, key) != JobId::SPENT
        }
    }
);

/// # Rate limits
impl<S> Context<'_, S> {
    /// Runs a job once the calls with this key have stopped for a while.
    ///
    /// The key is this model's own. [`RunLoop::debounce`] has the details.
    #[track_caller]
    pub fn debounce<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).debounce(self.own(key), window, self.job(job))
    }

    /// Runs a job at most once in each window of time for this key.
    ///
    /// The key is this model's own. [`RunLoop::throttle`] has the details.
    #[doc(alias("rate_limit"))]
    #[track_caller]
    pub fn throttle<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).throttle(self.own(key), window, self.job(job))
    }

    /// Debounces a job, and hands it the `item` of every call since its last run.
    ///
    /// The key is this model's own. [`RunLoop::debounce_batch`] has the details.
    #[track_caller]
    pub fn debounce_batch<T: 'static, R: Outcome>(
        &self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        most: usize,
        item: T,
        job: impl FnOnce(&mut S, &Context<S>, Vec<T>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).debounce_batch(self.own(key), window, most, item, self.job_with(job))
    }

    #[cfg(feature = "futures")]
    /// Debounces a job, and lets every caller await its value.
    ///
    /// The key is this model's own. [`RunLoop::debounce_shared`] has the details.
    #[track_caller]
    pub fn debounce_shared<T: Clone + 'static>(
        &self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> T + 'static,
    ) -> Task<T> {
        let model = self.model();
        self.call_for(&key).debounce_answered(self.own(key), window.into(), |rl, callers| {
            model.job(|state, cx| callers.tell(cx.rl, || job(state, cx)))(rl)
        })
    }

    /// Runs the waiting call of this debounce key now, and says whether there was one.
    ///
    /// The job runs right after the call on the model returns. [`RunLoop::flush_debounce`] has the
    /// details.
    #[track_caller]
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.flush_debounce(self.own(key))
    }

    /// Runs the waiting call of this throttle key now, and says whether there was one.
    ///
    /// The job runs right after the call on the model returns. [`RunLoop::flush_throttle`] has the
    /// details.
    #[track_caller]
    pub fn flush_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.flush_throttle(self.own(key))
    }

    /// Cancels the waiting calls of this debounce key, and closes its window.
    ///
    /// [`RunLoop::cancel_debounce`] has the details.
    pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_debounce(self.own(key))
    }

    /// Cancels the waiting calls of this throttle key, and closes its window.
    ///
    /// [`RunLoop::cancel_throttle`] has the details.
    pub fn cancel_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_throttle(self.own(key))
    }

    /// Says whether this debounce key has a call waiting, in its window or in a queue.
    ///
    /// [`RunLoop::is_debounce_pending`] has the details.
    pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.is_debounce_pending(self.own(key))
    }

    /// Says whether this throttle key has a call waiting, in its window or in a queue.
    ///
    /// [`RunLoop::is_throttle_pending`] has the details.
    pub fn is_throttle_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.is_throttle_pending(self.own(key))
    }
}
