//! Lending a run loop's futures and blocking work to a runtime.

mod budget;
#[cfg(feature = "test-util")]
mod paused;
mod runtime;
mod spawn;

use std::any::Any;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};

use runelope::{Attachment, JobResult, RunLoop, WeakRunLoop};
use tokio::runtime::{EnterGuard, Handle};

use self::budget::Budget;
#[cfg(feature = "test-util")]
pub use self::paused::attach_to_test;
use self::runtime::RealRuntime;
pub use self::spawn::spawn;
use crate::clock;
use crate::host::OnTokioLoop;

type LocalFuture = Pin<Box<dyn Future<Output = JobResult>>>;

/// Lets a run loop's futures and blocking work use all of tokio, on any native host, for as long as
/// the run loop lives.
///
/// ```
/// use std::time::Duration;
/// use runelope::{Queue, RunLoop};
///
/// let rl = RunLoop::new();
/// runelope_tokio::attach(&rl);
/// rl.spawn(Queue::ACTIONS, async |_| {
///     tokio::time::sleep(Duration::from_millis(1)).await;
///     assert_eq!(tokio::spawn(async { 6 * 7 }).await?, 42);
///     Ok(())
/// });
/// rl.run_until_idle();
/// ```
///
/// If it is called inside a multi-thread runtime, such as `#[tokio::main]`'s, and not on one of its
/// workers, it uses that one. Otherwise it starts one with two threads, whose tasks are dropped with
/// the run loop, or with the last of its blocking work if that is still running. The futures
/// themselves stay on the run loop's thread, and need not be `Send`. On a
/// [`TokioLoop`](crate::TokioLoop) whose clock is paused, they keep that clock.
///
/// A plain job stays in whatever runtime its caller is in, so call tokio from a future, or through
/// [`handle`](crate::handle). If tokio is attached already, this does nothing. So an app may call it
/// itself, and its tests call `attach_to_test` first.
///
/// # Panics
///
/// If the system refuses the threads or files that a runtime needs.
pub fn attach(rl: &RunLoop) {
    if !rl.has_runtime() {
        let runtime = RealRuntime::of(rl);
        attach_with(rl, runtime.handle.clone(), runtime);
    }
}

/// Gives the handle of the runtime that is attached, for code that is not one of the run loop's
/// futures. If none is attached yet, this calls [`attach`].
///
/// A plain job or an `update` stays in whatever runtime its caller is in. So a `tokio::spawn` there
/// works under `#[tokio::main]`, and in a test it works once the test has entered this handle:
///
/// ```
/// let test = runelope::TestLoop::new();
/// runelope_tokio::attach_to_test(&test);
/// let tokio = runelope_tokio::handle(&test);
/// let _entered = tokio.enter();
///
/// let task = test.run(|_| tokio::spawn(async { 6 * 7 }));
/// assert_eq!(test.run_until(task).unwrap(), 42);
/// ```
///
/// # Panics
///
/// As [`attach`] does.
pub fn handle(rl: &RunLoop) -> Handle {
    attach(rl);
    let entrance = rl.local::<Entrance>(|| unreachable!("attaching has made it"));
    let _entered = entrance.enter();
    Handle::current()
}

/// `owner` keeps the runtime of `handle` going.
fn attach_with(rl: &RunLoop, handle: Handle, owner: impl Any) {
    let is_on_tokio_loop = rl.local(|| OnTokioLoop(false)).0;
    let entrance = rl.local(|| Entrance { handle, is_on_tokio_loop });
    let budget = (!is_on_tokio_loop).then(Budget::new);
    let context = Rc::new(FutureContext { entrance, budget, _owner: Box::new(owner) });
    rl.attach_runtime(Rc::new(Tokio { rl: rl.downgrade(), context }));
}

struct Tokio {
    rl: WeakRunLoop,
    context: Rc<FutureContext>,
}

/// What a future is polled and dropped in.
struct FutureContext {
    entrance: Rc<Entrance>,
    /// A `TokioLoop` needs none, since it is a task of tokio's and yields when its budget is spent.
    budget: Option<Budget>,
    _owner: Box<dyn Any>,
}

/// The way into the attached runtime.
struct Entrance {
    handle: Handle,
    is_on_tokio_loop: bool,
}

impl Entrance {
    fn enter(&self) -> Option<EnterGuard<'_>> {
        // A run loop may be dropped as its thread ends, after tokio's own state has been.
        if Handle::try_current().is_err_and(|error| error.is_thread_local_destroyed()) {
            return None;
        }
        let keeps_paused_clock = self.is_on_tokio_loop && clock::is_paused();
        (!keeps_paused_clock).then(|| self.handle.enter())
    }
}

impl Attachment for Tokio {
    fn adopt_future(&self, future: LocalFuture) -> LocalFuture {
        Box::pin(Adopted { future: Some(future), context: self.context.clone() })
    }

    fn adopt_blocking_work(&self, work: Box<dyn FnOnce() + Send>) -> Box<dyn FnOnce() + Send> {
        let Some(runtime) = self.rl.with(RealRuntime::of) else { return work };
        Box::new(move || {
            // Named whole, so that the work keeps the runtime going, and not only its handle.
            let runtime = runtime;
            let _entered = runtime.handle.enter();
            work();
        })
    }

    fn entrance(&self) -> Rc<dyn Fn(&mut dyn FnMut())> {
        let entrance = self.context.entrance.clone();
        Rc::new(move |call| {
            let _entered = entrance.enter();
            call();
        })
    }
}

struct Adopted {
    /// `None` only while this is being dropped.
    future: Option<LocalFuture>,
    context: Rc<FutureContext>,
}

impl Future for Adopted {
    type Output = JobResult;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<JobResult> {
        let Self { future: Some(future), context } = self.get_mut() else { return Poll::Pending };
        let _entered = context.entrance.enter();
        match &context.budget {
            Some(budget) => budget.poll(cx.waker(), || future.as_mut().poll(cx)),
            None => future.as_mut().poll(cx),
        }
    }
}

/// A destructor may spawn a task, as a pooled connection's does.
impl Drop for Adopted {
    fn drop(&mut self) {
        let _entered = self.context.entrance.enter();
        self.future = None;
    }
}
