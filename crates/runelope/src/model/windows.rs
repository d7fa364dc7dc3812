//! Debounce and throttle, on a model.

use std::hash::Hash;

use super::Context;
use super::cell::Postponed;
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
        let (call, lead) = (self.call_for(&key), self.lead());
        call.limit_rate(
            crate::job::info::Role::Debounce,
            self.own(key),
            window.into(),
            Some(&lead),
            self.job(job),
        )
    }

    /// See [`RunLoop::throttle`](crate::RunLoop::throttle).
    #[track_caller]
    pub fn throttle<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobId {
        let (call, lead) = (self.call_for(&key), self.lead());
        call.limit_rate(
            crate::job::info::Role::Throttle,
            self.own(key),
            window.into(),
            Some(&lead),
            self.job(job),
        )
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
        let (call, lead) = (self.call_for(&key), self.lead());
        call.add_to_batch(
            self.own(key),
            window.into(),
            Some(&lead),
            (most, item),
            self.job_with(job),
        )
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

    /// A leading call cannot start while the state is lent. It stays a waiting call until then, so
    /// that a throttle's wait counts from when it really ran.
    #[inline]
    pub(super) fn lead(&self) -> impl Fn(JobId) {
        let core = &self.cell.core;
        move |id| core.postpone(Postponed::flush(id))
    }
}
