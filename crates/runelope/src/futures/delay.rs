//! Waiting for a time, and giving up at one.

use std::fmt;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};
use std::time::Duration;

use super::awaited::{Awaited, Goal};
use crate::RunLoop;
use crate::job::info::Caller;

/// How many turns a late timeout gives its result to come through, from future to future.
const MOST_LOOKS: u32 = 8;

/// The future of [`delay`](RunLoop::delay). It borrows nothing, so it can be kept in a struct, and
/// does not keep its run loop alive. Dropping it cancels its timer.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::{Delay, Queue};
/// # let rl = runelope::TestLoop::new();
/// let cool_down: Delay = rl.delay(Duration::from_secs(5));
/// rl.spawn(Queue::ACTIONS, async |_| cool_down.await);
/// rl.settle();
/// assert_eq!(rl.now().as_secs(), 5);
/// ```
#[must_use = "a delay does nothing until it is awaited"]
pub struct Delay(Awaited);

/// The future of a [`timeout`](RunLoop::timeout) did not finish in time.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::Queue;
/// # let rl = runelope::TestLoop::new();
/// rl.spawn(Queue::ACTIONS, async |rl| {
///     let late = rl.timeout(Duration::from_secs(1), std::future::pending::<()>()).await;
///     assert_eq!(late.unwrap_err().to_string(), "timed out after 1s");
/// });
/// rl.settle();
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimedOut(Duration);

impl RunLoop {
    /// `timeout`, with its timer listed at this line.
    pub(crate) fn timeout_at<F: IntoFuture>(
        &self,
        location: Caller,
        limit: Duration,
        future: F,
    ) -> impl Future<Output = Result<F::Output, TimedOut>> + use<F> {
        let (mut delay, due) = (self.delay(limit), self.now().saturating_add(limit));
        delay.0.location = location;
        let (rl, mut looks) = (self.downgrade(), 0);
        async move {
            let mut future = pin!(future.into_future());
            poll_fn(move |cx| {
                if let Poll::Ready(output) = future.as_mut().poll(cx) {
                    return Poll::Ready(Ok(output));
                }
                ready!(Pin::new(&mut delay).poll(cx));
                if looks == MOST_LOOKS || rl.with(|rl| rl.may_have_news(due, looks)) != Some(true) {
                    return Poll::Ready(Err(TimedOut(limit)));
                }
                looks += 1;
                cx.waker().wake_by_ref();
                Poll::Pending
            })
            .await
        }
    }

    /// A late host runs due timers before it looks at its mail, where the result may be lying.
    fn may_have_news(&self, due: Duration, looks: u32) -> bool {
        if self.now() <= due {
            return false;
        }
        if let Some(test) = self.simulation() {
            test.collect_from_threads(self);
        }
        let innermost = self.engine().loops.innermost().filter(|_| looks > 0);
        self.inbox().has_work(self)
            || innermost.is_some_and(|open| self.engine().has_queued_jobs(open.level))
    }
}

impl Delay {
    #[track_caller]
    pub(crate) fn until(rl: &RunLoop, due: Duration) -> Self {
        Self(Awaited::new(rl, Goal::Time(due)))
    }
}

impl Future for Delay {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        Pin::new(&mut self.0).poll(cx).map(drop)
    }
}

impl fmt::Debug for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Delay").finish_non_exhaustive()
    }
}

impl fmt::Display for TimedOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "timed out after {:?}", self.0)
    }
}

impl std::error::Error for TimedOut {}
