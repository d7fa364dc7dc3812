//! Work that blocks, on a pool of threads.

use std::panic::Location;
use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;

use super::Task;
use crate::failure::catch;
use crate::job::info::{Role, Tie};
use crate::run_loop::{Work, also_on_run_loop};
use crate::{Cause, JobId, Outcome, RunLoop, Scheduler};

also_on_run_loop!(
    /// Runs `work` on the [`blocking`] crate's pool, of at most 500 threads, for a future to await.
    ///
    /// Until its result has arrived it is pending work. Cancelling it drops the result, and the
    /// closure too if that has not started. A panic goes to whoever takes the result, or else to
    /// the error handler.
    ///
    /// Work that has started cannot be stopped. So a task that saves wants
    /// [`Policy::KEEP_LATEST`](super::Policy::KEEP_LATEST): with `RESTART`, an older write may still be
    /// running when the newer starts, and may end last.
    ///
    /// ```
    /// let test = runelope::TestLoop::new();
    /// test.spawn(runelope::Queue::ACTIONS, async |rl| {
    ///     assert_eq!(rl.spawn_blocking(|| 6 * 7).await, Ok(42));
    /// });
    /// test.settle();
    /// ```
    pub fn spawn_blocking<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Task<T> {
        let ((task, answer), location) = (Task::new(self.rl), Location::caller());
        task.set_id(self.spawn_blocking_then(work, move |rl, result| {
            answer.give(rl, location, result.map_err(Cause::Panicked));
        }));
        task
    }

    /// [`spawn_blocking`](Self::spawn_blocking), with the result or the panic handed to a job on the
    /// default queue.
    pub fn spawn_blocking_then<T: Send + 'static, R: Outcome>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
        job: impl FnOnce(&RunLoop, thread::Result<T>) -> R + 'static,
    ) -> JobId {
        let slot = Arc::new(Mutex::new(None));
        let wanted = Arc::downgrade(&slot);
        let hand_over = Work::once(move |rl| {
            let result = slot.lock().take();
            result.map_or(Ok(()), |result| job(rl, result).into_result())
        });
        self.called_as(Role::Blocking).start_blocking(
            hand_over,
            Box::new(move || {
                if wanted.strong_count() > 0 {
                    let result = catch(work);
                    if let Some(slot) = wanted.upgrade() {
                        *slot.lock() = Some(result);
                    }
                }
            }),
        )
    }
);

impl Scheduler<'_> {
    #[track_caller]
    fn start_blocking(mut self, hand_over: Work, work: Box<dyn FnOnce() + Send>) -> JobId {
        let rl = self.rl;
        let task_scope = rl.futures().polling().and_then(|future| rl.engine().scope_of(future));
        if self.call.scope.is_none() && task_scope.is_some() {
            (self.call.scope, self.call.tie) = (task_scope, Tie::Thread);
        }
        let id = self.park(rl.default_queue(), hand_over);
        // A test host chooses for itself when the result arrives.
        let (guard, mailbox) = (
            rl.pace().blocking_guard.get().and_then(|guard| guard(rl, id)),
            rl.inbox().mailbox().clone(),
        );
        blocking::unblock(move || {
            work();
            guard.map_or_else(|| mailbox.wake(id), drop);
        })
        .detach();
        id
    }
}
