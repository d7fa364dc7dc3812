//! The threads that blocking work runs on.

use std::sync::LazyLock;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use crate::failure::{Panic, catch};

const MOST_THREADS: usize = 500;
const IDLE_THREAD_LASTS: Duration = Duration::from_secs(1);

/// Only this runtime's pool is used. Its threads end when they are idle, and it makes do with those
/// that it has when the system refuses another. It is never dropped, so it cannot hold up an exit.
static POOL: LazyLock<Runtime> = LazyLock::new(|| {
    let most = std::env::var("BLOCKING_MAX_THREADS").ok().and_then(|most| most.parse().ok());
    Builder::new_current_thread()
        .max_blocking_threads(most.unwrap_or(MOST_THREADS).max(1))
        .thread_keep_alive(IDLE_THREAD_LASTS)
        .thread_name("runelope-blocking")
        .build()
        .expect("a runtime with no drivers asks the system for nothing")
});

/// An error if there is not even one thread to run it on.
pub(super) fn run(work: impl FnOnce() + Send + 'static) -> Result<(), Panic> {
    catch(|| drop(POOL.spawn_blocking(work)))
}
