//! Work that blocks, on a pool of threads.

use std::panic::Location;
use std::sync::{Arc, Weak};
use std::thread;

use parking_lot::Mutex;

use super::{Task, pool};
use crate::failure::{Panic, catch};
use crate::job::info::{Role, Tie};
use crate::run_loop::{Work, also_on_run_loop};
use crate::{Cause, JobId, Outcome, RunLoop, Scheduler};

also_on_run_loop!(
    /// Runs `work` on a pool of threads, for a future to await.
    ///
    /// The pool has at most 500 threads, or as many as `BLOCKING_MAX_THREADS` says, and they end when
    /// they are idle. If the system refuses even one, the work fails as if it had panicked.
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
    ///
    /// # Panics
    ///
    /// In a browser, where there is no pool.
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
        let for_thread = wanted.clone();
        let work = move || {
            if for_thread.strong_count() > 0 {
                fill(&for_thread, catch(work));
            }
        };
        let no_thread = |refusal| fill(&wanted, Err(refusal));
        self.called_as(Role::Blocking).start_blocking(hand_over, Box::new(work), &no_thread)
    }
);

fn fill<T>(slot: &Weak<Mutex<Option<T>>>, result: T) {
    if let Some(slot) = slot.upgrade() {
        *slot.lock() = Some(result);
    }
}

impl Scheduler<'_> {
    #[track_caller]
    fn start_blocking(
        mut self,
        hand_over: Work,
        work: Box<dyn FnOnce() + Send>,
        no_thread: &dyn Fn(Panic),
    ) -> JobId {
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            panic!(
                "`spawn_blocking` needs a pool of threads, and a browser has none; \
                 cut the work up with `schedule_idle` or `yield_if_needed`, or use a web worker"
            );
        }
        let rl = self.rl;
        let task_scope = rl.futures().polling().and_then(|future| rl.engine().scope_of(future));
        if self.call.scope.is_none() && task_scope.is_some() {
            (self.call.scope, self.call.tie) = (task_scope, Tie::Outlives);
        }
        let id = self.park(rl.default_queue(), hand_over);
        // A test host chooses for itself when the result arrives.
        let test_guard = rl.pace().blocking_guard.get().and_then(|guard| guard(rl, id));
        let (host_guard, mailbox) = (rl.host().guard_blocking_work(), rl.inbox().mailbox().clone());
        let announce = Arc::new(Mutex::new(Some(move || {
            test_guard.map_or_else(|| mailbox.wake(id), drop);
            drop(host_guard);
        })));
        let done = move || announce.lock().take().into_iter().for_each(|announce| announce());
        let done_on_thread = done.clone();
        let started = pool::run(move || {
            work();
            done_on_thread();
        });
        if let Err(refusal) = started {
            no_thread(refusal);
            done();
        }
        id
    }
}
