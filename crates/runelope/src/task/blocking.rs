//! Work that blocks, on a pool of threads.

use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;

use super::{Delivery, Task, pool};
use crate::failure::catch;
use crate::run_loop::also_on_run_loop;
use crate::{JobId, Outcome, RunLoop, Scheduler};

also_on_run_loop!(
    /// Runs `work` on a pool of threads, for a future to await.
    ///
    /// The pool has at most 500 threads, or as many as `BLOCKING_MAX_THREADS` says, and they end when
    /// they are idle. If the system refuses even one, the work fails as if it had panicked.
    ///
    /// The work is inside a tokio runtime only if `runelope_tokio::attach` has been called.
    ///
    /// Until its result has arrived it is pending work. Cancelling it drops the result, and the
    /// closure too if that has not started. A panic goes to whoever takes the result, or else to
    /// the error handler.
    ///
    /// Work that has started stops only if it looks at its task's
    /// [`cancellation`](RunLoop::cancellation). So a task that saves wants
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
        let rl = with_threads(self.rl);
        let (task, delivery) = self.task_elsewhere(());
        start(rl, work, delivery);
        task
    }

    /// [`spawn_blocking`](Self::spawn_blocking), with the result or the panic handed to a job on the
    /// default queue.
    pub fn spawn_blocking_then<T: Send + 'static, R: Outcome>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
        job: impl FnOnce(&RunLoop, thread::Result<T>) -> R + 'static,
    ) -> JobId {
        let rl = with_threads(self.rl);
        let (id, delivery) = self.job_for_result(job);
        start(rl, work, delivery);
        id
    }
);

#[track_caller]
fn with_threads(rl: &RunLoop) -> &RunLoop {
    if cfg!(all(target_family = "wasm", target_os = "unknown")) {
        panic!(
            "`spawn_blocking` needs a pool of threads, and a browser has none; \
             cut the work up with `schedule_idle` or `yield_if_needed`, or use a web worker"
        );
    }
    rl
}

fn start<T: Send + 'static>(
    rl: &RunLoop,
    work: impl FnOnce() -> T + Send + 'static,
    delivery: Delivery<T>,
) {
    // Shared, so that it can still tell of a refusal.
    let both = Arc::new(Mutex::new(Some((work, delivery))));
    let for_thread = both.clone();
    let run = move || {
        let taken = for_thread.lock().take();
        if let Some((work, delivery)) = taken.filter(|(_, delivery)| delivery.is_wanted()) {
            delivery.deliver(catch(work));
        }
    };
    if let Err(refusal) = pool::run(rl.futures().adopt_blocking_work(Box::new(run))) {
        let taken = both.lock().take();
        if let Some((_work, delivery)) = taken {
            let message = format!("the system refused a thread for blocking work: {refusal}");
            delivery.deliver(Err(Box::new(message)));
        }
    }
}
