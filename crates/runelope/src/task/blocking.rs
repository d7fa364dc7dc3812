//! Work that blocks, on a pool of threads.

use std::sync::Arc;
use std::thread;

use parking_lot::Mutex;

use super::{Delivery, Task, pool};
use crate::failure::catch;
use crate::{JobId, Outcome, RunLoop, Scheduler};

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn start_blocking<T: Send + 'static>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Task<T> {
        let rl = with_threads(self.rl);
        let (task, delivery) = self.task_elsewhere(());
        start(rl, work, delivery);
        task
    }

    #[track_caller]
    pub(crate) fn start_blocking_then<T: Send + 'static, R: Outcome>(
        self,
        work: impl FnOnce() -> T + Send + 'static,
        job: impl FnOnce(&RunLoop, thread::Result<T>) -> R + 'static,
    ) -> JobId {
        let rl = with_threads(self.rl);
        let (id, delivery) = self.job_for_result(job);
        start(rl, work, delivery);
        id
    }
}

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
