//! What a future can await of its run loop: a queue, a delay, a frame or a slice.
//!
//! Each is a job. When it runs it polls the future there and then, so that the future goes on in
//! that queue of that loop. When it is cancelled it takes the future with it, unless that is only
//! because its scope has ended: another future may share it, and then schedules it anew.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::atomic::Ordering;
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use super::Spawned;
use crate::failure::unwind::is_unwinding;
use crate::job::info::{Call, Caller, Role};
use crate::run_loop::Work;
use crate::{JobId, Queue, RunLoop, Scheduler, ScopeId, WeakRunLoop};

impl RunLoop {
    #[track_caller]
    pub(crate) fn await_slice_if_spent(&self) -> impl Future<Output = ()> + use<> {
        let (rl, location) = (self.downgrade(), Location::caller());
        async move {
            let next_slice = rl.with(|rl| {
                rl.begin_slice_once();
                rl.time_if_slice_lasts().is_none().then(|| Awaited::new(rl, Goal::Slice))
            });
            if let Some(mut next_slice) = next_slice.flatten() {
                next_slice.location = location;
                next_slice.await;
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    Queue(Queue),
    Time(Duration),
    Frame,
    Slice,
}

/// Schedules a job when it is first polled, and is ready, with the frame's timestamp, once that runs.
pub(crate) struct Awaited {
    goal: Goal,
    pub(super) location: Caller,
    job: JobId,
    /// The future that polled it last.
    future: JobId,
    signal: Rc<Signal>,
}

struct Signal {
    rl: WeakRunLoop,
    fate: Cell<Fate>,
    scope: Cell<Option<ScopeId>>,
    waiter: RefCell<Option<(Waker, Weak<Spawned>)>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Unscheduled,
    Waiting,
    Ran(Duration),
    Cancelled,
}

impl Awaited {
    #[track_caller]
    pub(crate) fn new(rl: &RunLoop, goal: Goal) -> Self {
        let signal = Signal {
            rl: rl.downgrade(),
            fate: Cell::new(Fate::Unscheduled),
            scope: Cell::new(None),
            waiter: RefCell::default(),
        };
        Self {
            goal,
            location: Location::caller(),
            job: JobId::SPENT,
            future: JobId::SPENT,
            signal: Rc::new(signal),
        }
    }

    fn schedule(&self, rl: &RunLoop) -> JobId {
        let of_future = rl.engine().call_of(self.future).unwrap_or_else(|| rl.scheduler().call);
        let call = Call {
            location: self.location,
            role: Role::Awaited,
            outlives_scope: false,
            ..of_future
        };
        self.signal.fate.set(Fate::Waiting);
        self.signal.scope.set(call.scope);
        let (scheduler, bell) = (Scheduler { rl, call }, Bell(self.signal.clone()));
        let work = Work::awaited(self.future, move |rl| bell.ring(rl));
        match self.goal {
            Goal::Queue(queue) => rl.join(|_| scheduler.enqueue_or_panic(queue, work)),
            Goal::Time(due) => scheduler.arm(due.saturating_sub(rl.now()), work),
            Goal::Frame => scheduler.await_frame(work),
            Goal::Slice => scheduler.await_slice(work),
        }
    }
}

impl Future for Awaited {
    type Output = Duration;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Duration> {
        let signal = self.signal.clone();
        let polled = signal.rl.with(|rl| {
            let spawned = rl.futures().polling.borrow().clone();
            let future = spawned.as_ref().map(|spawned| spawned.alarm.id);
            self.future = future.unwrap_or_default();
            if signal.fate.get() == Fate::Unscheduled {
                self.job = self.schedule(rl);
            }
            match signal.fate.get() {
                Fate::Ran(timestamp) => return Poll::Ready(Some(timestamp)),
                Fate::Waiting | Fate::Unscheduled => {
                    let spawned = spawned.as_ref().map(Rc::downgrade).unwrap_or_default();
                    signal.waiter.replace(Some((cx.waker().clone(), spawned)));
                }
                Fate::Cancelled if future.is_none() => return Poll::Ready(None),
                Fate::Cancelled => _ = future.map(|future| rl.cancel(future)),
            }
            Poll::Pending
        });
        let timestamp = match (polled, signal.fate.get()) {
            (Some(polled), _) => ready!(polled),
            (None, Fate::Ran(timestamp)) => Some(timestamp),
            // A spawned future that dropped its own run loop is dropped when this poll ends.
            (None, _) if signal.rl.is_polling() => return Poll::Pending,
            (None, _) => None,
        };
        Poll::Ready(timestamp.unwrap_or_else(|| {
            panic!(
                "what this future awaits was cancelled, or its run loop was dropped, so it could \
                 never finish\n  awaited at {}\n  help: start the future with that run loop's \
                 `spawn`, which cancels it along with what it awaits",
                self.location
            )
        }))
    }
}

impl Drop for Awaited {
    fn drop(&mut self) {
        self.signal.waiter.take();
        if self.signal.fate.get() != Fate::Waiting {
            return;
        }
        // A future that lets go of this goes on, so the trace must not call it cancelled.
        self.signal.rl.with(|rl| {
            let goes_on = rl.futures().polling() == Some(self.future) && !is_unwinding();
            if goes_on { rl.withdraw(self.job) } else { _ = rl.cancel(self.job) }
        });
    }
}

/// The awaited job's end of the signal.
struct Bell(Rc<Signal>);

impl Bell {
    fn ring(self, rl: &RunLoop) {
        self.0.fate.set(Fate::Ran(rl.frame_times().current.get()));
        let Some((waker, spawned)) = self.0.waiter.take() else { return };
        let spawned = spawned.upgrade().filter(|spawned| rl.is_pending(spawned.alarm.id));
        // The waker may be a combinator's, which must hear of this. The host need not.
        if let Some(spawned) = &spawned {
            spawned.alarm.rung.store(true, Ordering::Release);
            spawned.alarm.is_noted.store(true, Ordering::Relaxed);
        }
        rl.shield("waker", Location::caller(), || waker.wake());
        if let Some(spawned) = spawned {
            _ = rl.futures().poll(rl, &spawned);
        }
    }
}

impl Drop for Bell {
    fn drop(&mut self) {
        if self.0.fate.get() != Fate::Waiting {
            return;
        }
        let Signal { rl, fate, scope, waiter } = &*self.0;
        let scope_has_ended = rl.with(|rl| !rl.engine().is_alive(scope.get())) == Some(true);
        fate.set(if scope_has_ended { Fate::Unscheduled } else { Fate::Cancelled });
        let Some((waker, spawned)) = waiter.take() else { return };
        if let Some(spawned) = spawned.upgrade().filter(|_| !scope_has_ended) {
            rl.with(|rl| rl.cancel(spawned.alarm.id));
        }
        // Others who share the future hear through this.
        waker.wake();
    }
}
