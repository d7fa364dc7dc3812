//! The host: tokio's clock, one sleep, and two notifications.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::time::Duration;

use runelope::Host;
use tokio::sync::Notify;
use tokio::time::{Instant, sleep_until};

#[derive(Debug)]
pub(crate) struct TokioHost {
    started: Instant,
    deadline: Cell<Option<Duration>>,
    deadline_moved: Notify,
    turn: Arc<Turn>,
}

#[derive(Debug, Default)]
struct Turn(Notify);

impl Wake for Turn {
    fn wake(self: Arc<Self>) {
        self.0.notify_one();
    }
}

impl TokioHost {
    pub(crate) fn new() -> Self {
        Self {
            started: Instant::now(),
            deadline: Cell::new(None),
            deadline_moved: Notify::new(),
            turn: Arc::default(),
        }
    }

    pub(crate) fn clear_timer(&self) {
        self.deadline.set(None);
    }

    /// True if the run loop must be driven, false if only its deadline moved.
    pub(crate) async fn wait(&self) -> bool {
        let deadline = self.deadline.get();
        // tokio's timers tick in milliseconds, which would slow a chain of `next` to that pace.
        if deadline.is_some_and(|deadline| deadline <= self.now()) {
            return true;
        }
        let mut timer =
            pin!(deadline.and_then(|deadline| self.started.checked_add(deadline)).map(sleep_until));
        let (mut turn, mut moved) =
            (pin!(self.turn.0.notified()), pin!(self.deadline_moved.notified()));
        poll_fn(|cx| {
            let fired = timer.as_mut().as_pin_mut().is_some_and(|timer| timer.poll(cx).is_ready());
            if fired || turn.as_mut().poll(cx).is_ready() {
                return Poll::Ready(true);
            }
            moved.as_mut().poll(cx).map(|()| false)
        })
        .await
    }
}

impl Host for TokioHost {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn set_deadline(&self, deadline: Option<Duration>) {
        self.deadline.set(deadline);
        self.deadline_moved.notify_one();
    }

    fn waker(&self) -> Waker {
        self.turn.clone().into()
    }
}
