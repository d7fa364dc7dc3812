//! A runtime on a test's virtual clock.
//!
//! It runs only while the test drives it. When it has nothing to do, its paused clock skips to its
//! next timer, unless it was woken just before it parked.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;
use std::{panic, thread};

use runelope::{PausedRuntime, TestLoop};
use tokio::runtime::{Builder, Handle};
use tokio::sync::Notify;
use tokio::time::{self, Instant};

use super::attach_with;
use super::budget::{poll_once, probe};
use super::runtime::{OwnRuntime, RealRuntime};

/// tokio's timers fire on whole ticks.
const TICK: Duration = Duration::from_millis(1);
/// Its clock stops here, since an `Instant` cannot hold every `Duration`.
const END_OF_TIME: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// [`attach`](crate::attach) for a test, with tokio on the test's virtual clock. Call it before the
/// app is made.
///
/// ```
/// use std::time::Duration;
///
/// let test = runelope::TestLoop::new();
/// runelope_tokio::attach_to_test(&test);
/// test.spawn(runelope::Queue::ACTIONS, async |_| {
///     tokio::spawn(tokio::time::sleep(Duration::from_secs(60))).await?;
///     Ok(())
/// });
/// test.settle();
/// assert_eq!(test.now().as_secs(), 60);
/// ```
///
/// The timers of both fire in the order of their deadlines, and tokio's tasks run between the run
/// loop's wakes. Those tasks are background work: `settle` runs them, and waits for one only while
/// something on the run loop is waiting too. Blocking work and [`spawn`](crate::spawn) stay in real
/// time, so use those for a real socket or process.
///
/// A test gives the same trace each time, unless:
///
/// - a `tokio::select!` has two branches ready, and does not begin with `biased;`
/// - a future or a task uses a real socket, process or file outside of `spawn`
///
/// tokio rounds a deadline up to a whole millisecond. If slow work has made timers of both kinds
/// overdue, the run loop's go first.
///
/// # Panics
///
/// If tokio is attached already, and as [`attach`](crate::attach) does.
#[track_caller]
pub fn attach_to_test(test: &TestLoop) {
    assert!(
        !test.has_runtime(),
        "tokio is already attached to this test\n\
         help: call `attach_to_test` once, before the app calls `attach`"
    );
    let paused = Rc::new(Paused::new(RealRuntime::of(test)));
    test.share_clock_with(Rc::<Paused>::downgrade(&paused));
    attach_with(test, paused.runtime.get().handle().clone(), paused);
}

struct Paused {
    runtime: OwnRuntime,
    /// The test's time zero.
    origin: Instant,
    /// Told each time that the runtime has nothing left to do.
    parking: Arc<Notify>,
    /// For the limit in real time.
    real: RealRuntime,
}

impl Paused {
    fn new(real: RealRuntime) -> Self {
        let parking = Arc::new(Notify::new());
        let to_tell = parking.clone();
        let mut builder = Builder::new_current_thread();
        builder.start_paused(true).on_thread_park(move || to_tell.notify_waiters());
        let runtime = OwnRuntime::build(&mut builder);
        let origin = inside(runtime.get().handle(), Instant::now);
        Self { runtime, origin, parking, real }
    }

    fn now(&self) -> Duration {
        inside(self.runtime.get().handle(), || self.origin.elapsed())
    }

    /// Runs the tasks that are ready, and those of timers that are due.
    async fn come_to_rest(&self) {
        // After a yield, the runtime looks at its timers without skipping.
        tokio::task::yield_now().await;
        self.parking.notified().await;
    }

    /// The clock skips by whole ticks, so the parts of one at either end are stepped over by hand.
    async fn step_towards(&self, deadline: Duration, woken: impl Future<Output = ()>) {
        let now = self.now();
        if whole_ticks(now) == now && whole_ticks(deadline) > now {
            first_of(woken, time::sleep_until(self.origin + whole_ticks(deadline))).await;
        } else {
            self.reach(deadline.min(whole_ticks(now) + TICK));
        }
    }

    /// tokio refuses to block a thread that is inside a runtime, as that of a `#[tokio::test]` is.
    fn block_on<T: Send>(&self, future: impl Future<Output = T> + Send) -> T {
        let run = || self.runtime.get().block_on(future);
        if Handle::try_current().is_err() {
            return run();
        }
        let ended = thread::scope(|scope| scope.spawn(run).join());
        ended.unwrap_or_else(|panic| panic::resume_unwind(panic))
    }
}

impl PausedRuntime for Paused {
    fn reach(&self, time: Duration) {
        let gap = time.min(END_OF_TIME).saturating_sub(self.now());
        if !gap.is_zero() {
            // The clock moves in the first poll, and the second only ends a yield.
            let handle = self.runtime.get().handle();
            let _ = inside(handle, || poll_once(time::advance(gap), &probe()));
        }
    }

    fn run_until(
        &self,
        deadline: Duration,
        woken: Pin<Box<dyn Future<Output = ()> + Send>>,
        limit: Duration,
    ) -> Option<Duration> {
        let out_of_time = inside(&self.real.handle, || time::sleep(limit));
        let run = async {
            if self.now() < deadline.min(END_OF_TIME) {
                self.step_towards(deadline.min(END_OF_TIME), woken).await;
            }
            self.come_to_rest().await;
            Some(if self.now() < END_OF_TIME { self.now() } else { deadline })
        };
        self.block_on(first_of(run, async {
            out_of_time.await;
            None
        }))
    }
}

fn whole_ticks(time: Duration) -> Duration {
    Duration::new(time.as_secs(), time.subsec_millis() * TICK.subsec_nanos())
}

fn inside<T>(runtime: &Handle, f: impl FnOnce() -> T) -> T {
    let _entered = runtime.enter();
    f()
}

async fn first_of<T>(one: impl Future<Output = T>, other: impl Future<Output = T>) -> T {
    let (mut one, mut other) = (pin!(one), pin!(other));
    poll_fn(|cx| match one.as_mut().poll(cx) {
        Poll::Pending => other.as_mut().poll(cx),
        ready => ready,
    })
    .await
}
