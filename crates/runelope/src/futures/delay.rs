//! Waiting for a time, and giving up at one.

use std::fmt;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll};
use std::time::Duration;

use super::awaited::{Awaited, Goal};
use crate::RunLoop;

/// The future of [`delay`](RunLoop::delay). It borrows nothing, so it can be kept in a struct, and
/// does not keep its run loop alive. Dropping it cancels its timer.
#[must_use = "a delay does nothing until it is awaited"]
pub struct Delay(Awaited);

/// The future of a [`timeout`](RunLoop::timeout) did not finish in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimedOut(Duration);

impl RunLoop {
    /// Waits until `delay` after this call. If that timer is cancelled, as by
    /// [`cancel_timers`](Self::cancel_timers), so is the [spawned](Self::spawn) future that awaits it.
    ///
    /// # Panics
    ///
    /// If the timer is cancelled while another executor polls this, since that is the only way to
    /// end such a future.
    #[track_caller]
    pub fn delay(&self, delay: Duration) -> Delay {
        Delay(Awaited::new(self, Goal::Time(self.now().saturating_add(delay))))
    }

    /// Awaits a future until `limit` after this call, and drops it then.
    ///
    /// # Errors
    ///
    /// If the future is not ready when the time is up.
    ///
    /// # Panics
    ///
    /// As [`delay`](Self::delay) does.
    #[track_caller]
    pub fn timeout<F: IntoFuture>(
        &self,
        limit: Duration,
        future: F,
    ) -> impl Future<Output = Result<F::Output, TimedOut>> + use<F> {
        let mut delay = self.delay(limit);
        async move {
            let mut future = pin!(future.into_future());
            poll_fn(move |cx| match future.as_mut().poll(cx) {
                Poll::Ready(output) => Poll::Ready(Ok(output)),
                Poll::Pending => Pin::new(&mut delay).poll(cx).map(|()| Err(TimedOut(limit))),
            })
            .await
        }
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
