//! Futures on tokio's threads, as tasks of the run loop.

use std::cell::Cell;
use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::rc::Rc;
use std::task::Poll;
use std::thread;

use runelope::RunLoop;
use runelope::task::Task;
use tokio::task::AbortHandle;

use super::runtime::RealRuntime;

/// Runs a future on tokio's threads, and gives a [`Task`] for its result.
///
/// ```
/// use tokio::net::TcpListener;
///
/// let test = runelope::TestLoop::new();
/// test.spawn(runelope::Queue::ACTIONS, async |rl| {
///     let listener = runelope_tokio::spawn(rl, TcpListener::bind("127.0.0.1:0")).await??;
///     assert_ne!(listener.local_addr()?.port(), 0);
///     Ok(())
/// });
/// test.settle();
/// ```
///
/// It is like [blocking work](RunLoop::spawn_blocking) in every rule, but that cancelling aborts
/// it. It is pending work, which `finish` waits for, and its panic goes to whoever takes the result
/// or else to the error handler. It runs in real time, also in a test, which waits for it. So it may
/// use a real socket or process.
///
/// Dropping the `Task` lets the future go on, unless you have called
/// [`cancel_on_drop`](Task::cancel_on_drop). It needs no [`attach`](crate::attach), and chooses its
/// runtime as that does.
///
/// # Panics
///
/// As [`attach`](crate::attach) does.
#[track_caller]
pub fn spawn<T: Send + 'static>(
    rl: &RunLoop,
    future: impl Future<Output = T> + Send + 'static,
) -> Task<T> {
    let (runtime, abort) = (RealRuntime::of(rl), Rc::new(AbortOnDrop::default()));
    let (task, delivery) = rl.task_elsewhere(abort.clone());
    let spawned = runtime.handle.spawn(async move {
        let result = catch(future).await;
        delivery.deliver(result);
    });
    abort.0.set(Some(spawned.abort_handle()));
    task
}

#[derive(Default)]
struct AbortOnDrop(Cell<Option<AbortHandle>>);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        if let Some(task) = self.0.take() {
            task.abort();
        }
    }
}

async fn catch<F: Future>(future: F) -> thread::Result<F::Output> {
    let mut future = pin!(future);
    poll_fn(|cx| match panic::catch_unwind(AssertUnwindSafe(|| future.as_mut().poll(cx))) {
        Ok(polled) => polled.map(Ok),
        Err(panic) => Poll::Ready(Err(panic)),
    })
    .await
}
