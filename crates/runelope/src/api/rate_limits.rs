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

    /// Runs a job at most once in each [`Window`] for this key, so that its runs start at least a
    /// wait apart.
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
    pub fn throttle<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        self.called_as(Role::Throttle).call_window(key, window.into(), Work::once(job))
    }

    /// [`debounce`](Self::debounce), for a job that is handed the `item` of every call since the last
    /// run, oldest first. The call that brings the batch to `most` items flushes it.
    ///
    /// It is a debounce key like any other, and cancelling it drops the items. No item is lost to a
    /// leading edge, which is taken as [`Edge::Both`]. Each item belongs to its own call's scope:
    /// when one scope ends, the others' items go to the newest job that is left.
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
    /// [`debounce`](Self::debounce), where every caller can await the value of the run that took its
    /// call's place, or hears that it was cancelled. A call that a leading window drops hears that.
    pub fn debounce_shared<T: Clone + 'static>(
        self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> T + 'static,
    ) -> Task<T> {
        self.debounce_answered(key, window.into(), |rl, callers| callers.tell(rl, || job(rl)))
    }
    }

    impl RunLoop {
    /// Runs the newest waiting call of this debounce key now, through [`join`](Self::join), and ends
    /// its window. A call that is due and queued is waiting too. False, with nothing changed, if
    /// there is none.
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.flush_call(self.newest_call(KeySpace::Debounce, key))
    }

    /// [`flush_debounce`](Self::flush_debounce), for a throttle key.
    pub fn flush_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.flush_call(self.newest_call(KeySpace::Throttle, key))
    }

    /// Cancels every waiting call of this debounce key, and closes its window. True exactly when it
    /// stopped a call or an open window.
    pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.cancel_all(&self.work_of(KeySpace::Debounce, key))
    }

    /// [`cancel_debounce`](Self::cancel_debounce), for a throttle key.
    pub fn cancel_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.cancel_all(&self.work_of(KeySpace::Throttle, key))
    }

    /// Whether this debounce key has a call waiting, in its window or in a queue.
    pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.newest_call(KeySpace::Debounce, key) != JobId::SPENT
    }

    /// [`is_debounce_pending`](Self::is_debounce_pending), for a throttle key.
    pub fn is_throttle_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.newest_call(KeySpace::Throttle, key) != JobId::SPENT
    }
    }

    impl<'a> Scheduler<'a> {

    }
);

/// # Rate limits
impl<S> Context<'_, S> {
    /// See [`RunLoop::debounce`](crate::RunLoop::debounce).
    #[track_caller]
    pub fn debounce<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).debounce(self.own(key), window, self.job(job))
    }

    /// See [`RunLoop::throttle`](crate::RunLoop::throttle).
    #[track_caller]
    pub fn throttle<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        self.call_for(&key).throttle(self.own(key), window, self.job(job))
    }

    /// See [`RunLoop::debounce_batch`](crate::RunLoop::debounce_batch).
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
    /// See [`RunLoop::debounce_shared`].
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

    /// See [`RunLoop::flush_debounce`](crate::RunLoop::flush_debounce). The job runs right after
    /// the call on the model returns.
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.flush_debounce(self.own(key))
    }

    /// See [`RunLoop::flush_throttle`](crate::RunLoop::flush_throttle). The job runs right after
    /// the call on the model returns.
    pub fn flush_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.flush_throttle(self.own(key))
    }

    /// See [`RunLoop::cancel_debounce`](crate::RunLoop::cancel_debounce).
    pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_debounce(self.own(key))
    }

    /// See [`RunLoop::cancel_throttle`](crate::RunLoop::cancel_throttle).
    pub fn cancel_throttle(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_throttle(self.own(key))
    }

    /// See [`RunLoop::is_debounce_pending`](crate::RunLoop::is_debounce_pending).
    pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.is_debounce_pending(self.own(key))
    }

    /// See [`RunLoop::is_throttle_pending`](crate::RunLoop::is_throttle_pending).
    pub fn is_throttle_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.is_throttle_pending(self.own(key))
    }
}
