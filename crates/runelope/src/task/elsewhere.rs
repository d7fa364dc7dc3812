//! Work on another thread, whose result comes back as a job.

use std::panic::Location;
use std::sync::{Arc, Weak};
use std::{fmt, thread};

use parking_lot::Mutex;

use super::Task;
use crate::futures::Unclaimed;
use crate::job::info::Role;
use crate::run_loop::Work;
use crate::{Cause, JobId, Outcome, RunLoop, Scheduler};

const NO_RESULT: &str = "this work was dropped before it ended, as when its runtime is shut down";

/// The other thread's end. The work counts as under way until this is dropped.
pub struct Delivery<T> {
    slot: Weak<Mutex<Option<thread::Result<T>>>>,
    _end: Announcement,
}

impl<T> Delivery<T> {
    pub(super) fn is_wanted(&self) -> bool {
        self.slot.strong_count() > 0
    }

    /// Hands over the work's value, or its panic.
    pub fn deliver(self, result: thread::Result<T>) {
        self.hand_over(result);
    }

    /// The same, but the work is still under way.
    pub(super) fn hand_over(&self, result: thread::Result<T>) {
        if let Some(slot) = self.slot.upgrade() {
            *slot.lock() = Some(result);
        }
    }
}

impl<T> fmt::Debug for Delivery<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Delivery").finish_non_exhaustive()
    }
}

/// Tells the run loop, when it is dropped, that the work has ended.
struct Announcement(Mutex<Option<Box<dyn FnOnce() + Send>>>);

impl Drop for Announcement {
    fn drop(&mut self) {
        if let Some(announce) = self.0.get_mut().take() {
            announce();
        }
    }
}

impl RunLoop {
    /// A task for work that the caller is about to start on another thread. It is blocking work in
    /// every rule. `until_over` is dropped when the task is cancelled, or has its result.
    #[doc(hidden)]
    #[track_caller]
    pub fn task_elsewhere<T: Send + 'static>(
        &self,
        until_over: impl Sized + 'static,
    ) -> (Task<T>, Delivery<T>) {
        self.scheduler().task_elsewhere(until_over)
    }
}

impl Scheduler<'_> {
    #[track_caller]
    pub(super) fn task_elsewhere<T: Send + 'static>(
        self,
        until_over: impl Sized + 'static,
    ) -> (Task<T>, Delivery<T>) {
        let ((task, answer), location) = (Task::new(self.rl), Location::caller());
        let (id, delivery) = self.job_for_result(move |rl, result| {
            drop(until_over);
            answer.give(rl, location, result.map_err(Cause::Panicked));
        });
        task.set_id(id);
        (task, delivery)
    }

    #[track_caller]
    pub(super) fn job_for_result<T: Send + 'static, R: Outcome>(
        self,
        job: impl FnOnce(&RunLoop, thread::Result<T>) -> R + 'static,
    ) -> (JobId, Delivery<T>) {
        let result = Arc::new(Mutex::new(None::<thread::Result<T>>));
        let (slot, result) = (Arc::downgrade(&result), Unclaimed::new(self.rl, result));
        let hand_over = Work::once(move |rl| {
            let result = result.claim().lock().take();
            job(rl, result.unwrap_or_else(|| Err(Box::new(NO_RESULT))))
        });
        let (id, end) = self.called_as(Role::Blocking).park_for_thread(hand_over);
        (id, Delivery { slot, _end: end })
    }

    #[track_caller]
    fn park_for_thread(mut self, hand_over: Work) -> (JobId, Announcement) {
        let rl = self.rl;
        let task_scope = rl.futures().polling().and_then(|future| rl.engine().scope_of(future));
        if self.call.scope.is_none() && task_scope.is_some() {
            (self.call.scope, self.call.outlives_scope) = (task_scope, true);
        }
        let id = self.park(rl.default_queue(), hand_over);
        // A test host chooses for itself when the result arrives.
        let test_guard = rl.simulation().and_then(|test| test.guard_result(rl, id));
        let (host_guard, mailbox) = (rl.host().guard_blocking_work(), rl.inbox().mailbox().clone());
        let announce = move || {
            test_guard.map_or_else(|| mailbox.wake(id), drop);
            drop(host_guard);
        };
        (id, Announcement(Mutex::new(Some(Box::new(announce)))))
    }
}
