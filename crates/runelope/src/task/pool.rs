//! The threads that blocking work runs on.
//!
//! tokio's pool would make its own runtime the work's current one, where nothing that is spawned
//! ever runs. The `blocking` crate's waits for ever if the system refuses it a thread.

use std::collections::VecDeque;
use std::sync::LazyLock;
use std::time::Duration;
use std::{io, thread};

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::failure::catch;

const IDLE_THREAD_LASTS: Duration = Duration::from_secs(1);

static MOST_THREADS: LazyLock<usize> = LazyLock::new(|| {
    let most = std::env::var("BLOCKING_MAX_THREADS").ok().and_then(|most| most.parse().ok());
    most.unwrap_or(500).max(1)
});

static POOL: Mutex<Pool> = Mutex::new(Pool { waiting: VecDeque::new(), threads: 0, busy: 0 });
static WORK_CAME: Condvar = Condvar::new();

struct Pool {
    waiting: VecDeque<Box<dyn FnOnce() + Send>>,
    threads: usize,
    busy: usize,
}

/// Makes do with the threads that it has when the system refuses another. With none at all, it
/// drops the work and gives the system's error.
pub(super) fn run(work: Box<dyn FnOnce() + Send>) -> io::Result<()> {
    let mut pool = POOL.lock();
    if pool.busy + pool.waiting.len() >= pool.threads && pool.threads < *MOST_THREADS {
        match thread::Builder::new().name("runelope-blocking".into()).spawn(serve) {
            Ok(_) => pool.threads += 1,
            Err(refusal) if pool.threads == 0 => {
                // First, since the work's destructor may start more.
                drop(pool);
                return Err(refusal);
            }
            Err(_) => {}
        }
    }
    pool.waiting.push_back(work);
    WORK_CAME.notify_one();
    Ok(())
}

fn serve() {
    let mut pool = POOL.lock();
    loop {
        if let Some(work) = pool.waiting.pop_front() {
            pool.busy += 1;
            MutexGuard::unlocked(&mut pool, || _ = catch(work));
            pool.busy -= 1;
        } else if WORK_CAME.wait_for(&mut pool, IDLE_THREAD_LASTS).timed_out()
            && pool.waiting.is_empty()
        {
            pool.threads -= 1;
            return;
        }
    }
}
