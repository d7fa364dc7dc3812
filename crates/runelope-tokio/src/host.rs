//! The host: tokio's clock, one sleep, and a notification for all who wait.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Poll, Wake, Waker};
use std::time::Duration;

use runelope::Host;
use tokio::sync::Notify;
use tokio::time::sleep_until;

use crate::clock::Clock;
use crate::full_budget::full_budget;
use crate::hold::BlockingWork;

#[derive(Debug)]
pub(crate) struct TokioHost {
    clock: Clock,
    deadline: Cell<Option<Duration>>,
    signal: Arc<Signal>,
}

/// A run loop's note of whether its host is this one.
pub(crate) struct OnTokioLoop(pub(crate) bool);

#[derive(Debug, Default)]
struct Signal {
    wants_turn: AtomicBool,
    blocking_work: Arc<BlockingWork>,
    /// Every driver hears of every change, since each may be waiting for another thing.
    changed: Notify,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.wants_turn.store(true, Ordering::Release);
        self.changed.notify_waiters();
    }
}

struct WorkUnderWay(Arc<Signal>);

impl Drop for WorkUnderWay {
    fn drop(&mut self) {
        self.0.blocking_work.end();
        self.0.changed.notify_waiters();
    }
}

impl TokioHost {
    pub(crate) fn new() -> Self {
        Self { clock: Clock::new(), deadline: Cell::new(None), signal: Arc::default() }
    }

    /// Calls `drive`, which answers every request so far.
    pub(crate) fn answer<R>(&self, drive: impl FnOnce() -> R) -> R {
        self.deadline.set(None);
        self.signal.wants_turn.swap(false, Ordering::AcqRel);
        // The other drivers look again only when this one has yielded, or panicked.
        self.signal.changed.notify_waiters();
        drive()
    }

    /// True once the run loop must be driven, or false once `done` holds.
    pub(crate) async fn wait(&self, done: impl Fn() -> bool) -> bool {
        loop {
            let mut changed = pin!(self.signal.changed.notified());
            // Read first: once it is false, all that work has woken the host.
            let has_blocking_work = self.signal.blocking_work.is_under_way();
            let deadline = self.deadline.get();
            // tokio's timers tick in milliseconds, which would slow a chain of `next` to that pace.
            let due = deadline.is_some_and(|deadline| deadline <= self.now());
            if due || self.signal.wants_turn.load(Ordering::Acquire) {
                return true;
            } else if done() {
                return false;
            }
            let at = deadline.and_then(|deadline| self.clock.instant_of(deadline));
            let _clock_held =
                has_blocking_work.then(|| self.signal.blocking_work.hold_paused_clock());
            let mut timer = pin!(at.map(sleep_until));
            poll_fn(|cx| match timer.as_mut().as_pin_mut().map(|timer| timer.poll(cx)) {
                Some(Poll::Ready(())) => Poll::Ready(()),
                _ => changed.as_mut().poll(cx),
            })
            .await;
        }
    }
}

impl Host for TokioHost {
    fn now(&self) -> Duration {
        self.clock.now()
    }

    fn set_deadline(&self, deadline: Option<Duration>) {
        self.deadline.set(deadline);
        self.signal.changed.notify_waiters();
    }

    fn waker(&self) -> Waker {
        self.signal.clone().into()
    }

    /// All of a run loop's futures share one task's cooperative budget. Once it is spent, every
    /// tokio resource is pending for the rest of them.
    fn must_yield(&self) -> bool {
        !tokio::task::coop::has_budget_remaining()
    }

    fn forgo_turn(&self) {
        drop(full_budget());
    }

    fn guard_blocking_work(&self) -> Option<Box<dyn Send>> {
        self.signal.blocking_work.begin();
        self.signal.changed.notify_waiters();
        Some(Box::new(WorkUnderWay(self.signal.clone())))
    }

    fn became_idle(&self) {
        self.signal.changed.notify_waiters();
    }
}
