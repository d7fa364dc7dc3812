//! Work that blocks, on a pool of threads.

use std::sync::Arc;
use std::thread;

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
    let delivery = Arc::new(delivery);
    let (for_work, for_thread) = (delivery.clone(), delivery.clone());
    let adopted = rl.futures().adopt_blocking_work(Box::new(move || {
        if for_work.is_wanted() {
            for_work.hand_over(catch(work));
        }
    }));
    let run = move || {
        adopted();
        // Last, so that an app which has waited for this finds that the runtime is its own again.
        drop(for_thread);
    };
    if let Err(refusal) = pool::run(Box::new(run)) {
        let message = format!("the system refused a thread for blocking work: {refusal}");
        delivery.hand_over(Err(Box::new(message)));
    }
}
