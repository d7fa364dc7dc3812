//! Debounce and throttle, on a model.

use std::hash::Hash;

use super::Context;
use crate::{JobId, Outcome, Window};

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
