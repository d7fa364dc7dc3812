//! Local futures. Each is a job that runs once for each time that it is woken.

pub(crate) mod awaited;
mod cancellation;
mod delay;
mod effects;
mod input;
mod runtime;
mod until;
mod waiter;

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::panic::Location;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};

use futures_task::{ArcWake, waker_ref};

pub use self::cancellation::Cancellation;
use self::cancellation::Cancellations;
pub use self::delay::{Delay, TimedOut};
pub use self::runtime::Attachment;
pub(crate) use self::runtime::Unclaimed;
pub use self::until::Until;
pub(crate) use self::waiter::Waiter;
use crate::failure::catch;
use crate::failure::unwind::unless_torn;
use crate::inbox::mailbox::Mailbox;
use crate::job::info::{Caller, Gated};
use crate::run_loop::Work;
use crate::{Cause, JobId, JobResult, Outcome, Queue, RunLoop, Scheduler};

type LocalFuture = Pin<Box<dyn Future<Output = JobResult>>>;

/// Polls the spawned futures, and knows which one is being polled.
#[derive(Default)]
pub(crate) struct Futures {
    polling: RefCell<Option<Rc<Spawned>>>,
    /// What the last future to end left, so that one which is ready at once allocates only itself.
    spare: Cell<Option<Rc<Spawned>>>,
    pub(crate) cancellations: Cancellations,
    runtime: OnceCell<Rc<dyn Attachment>>,
    /// Set while input is waiting for the futures that are polled.
    owes_cut_polls: Cell<bool>,
}

struct Spawned {
    /// `None` while it is being polled, and once it has ended.
    future: Cell<Option<LocalFuture>>,
    alarm: Arc<Alarm>,
    location: Cell<Caller>,
    missed_poll: Cell<bool>,
    /// A runtime that is attached after the future was spawned adopts it at its next poll.
    is_adopted: Cell<bool>,
    /// Kept until its next poll is over.
    until_polled: Cell<Option<Vec<Box<dyn Any>>>>,
}

/// A cancelled future wakes the host, which may be waiting for the run loop to become idle.
impl Drop for Spawned {
    fn drop(&mut self) {
        if self.future.get_mut().is_some() {
            Alarm::wake_by_ref(&self.alarm);
        }
    }
}

/// A future's waker.
struct Alarm {
    id: JobId,
    /// Set from a wake until the next poll, so that more wakes cost nothing.
    rung: AtomicBool,
    /// Set while input need not hear of a wake: it has heard of one, or the future is being polled.
    is_noted: AtomicBool,
    mailbox: Arc<Mailbox>,
}

impl ArcWake for Alarm {
    fn wake_by_ref(this: &Arc<Self>) {
        if this.mailbox.is_own_wake_wanted() && !this.is_noted.swap(true, Ordering::Relaxed) {
            this.mailbox.note_own_wake(this.id);
        }
        if !this.rung.swap(true, Ordering::AcqRel) {
            this.mailbox.wake(this.id);
        }
    }
}

impl Futures {
    pub(crate) fn is_polling(&self) -> bool {
        self.polling.borrow().is_some()
    }

    /// The future that is being polled.
    pub(crate) fn polling(&self) -> Option<JobId> {
        self.polling.borrow().as_ref().map(|spawned| spawned.alarm.id)
    }

    /// For a future that is asking about itself.
    fn polled_future(&self) -> Rc<Spawned> {
        self.polling.borrow().clone().expect("a future runs only while it is being polled")
    }

    /// The job that polls a future. A runtime adopts it now, since it may be dropped unpolled.
    fn work(&self, future: LocalFuture, location: Caller) -> Work {
        match self.runtime.get() {
            Some(runtime) => Self::polling_job::<true>(runtime.adopt_future(future), location),
            None => Self::polling_job::<false>(future, location),
        }
    }

    /// The flag is a constant, since one more capture would have the job allocate.
    fn polling_job<const IS_ADOPTED: bool>(future: LocalFuture, location: Caller) -> Work {
        let (mut new, mut held) = (Some(future), None);
        Work::repeated(move |rl| {
            let futures = rl.futures();
            if held.is_none() {
                held = new.take().map(|future| futures.start(rl, future, location, IS_ADOPTED));
            }
            if held.as_ref().is_some_and(|spawned| futures.poll(rl, spawned).is_ready()) {
                futures.spare.set(held.take());
            }
        })
    }

    #[inline(never)]
    fn start(
        &self,
        rl: &RunLoop,
        future: LocalFuture,
        location: Caller,
        is_adopted: bool,
    ) -> Rc<Spawned> {
        let id = rl.engine().running_job();
        let reused = self.spare.take().and_then(|mut spare| {
            Arc::get_mut(&mut Rc::get_mut(&mut spare)?.alarm)?.id = id;
            Some(spare)
        });
        let spawned = reused.unwrap_or_else(|| {
            let alarm = Arc::new(Alarm {
                id,
                rung: AtomicBool::new(false),
                is_noted: AtomicBool::new(false),
                mailbox: rl.inbox().mailbox().clone(),
            });
            Rc::new(Spawned {
                future: Cell::new(None),
                alarm,
                location: Cell::new(location),
                missed_poll: Cell::new(false),
                is_adopted: Cell::new(false),
                until_polled: Cell::new(None),
            })
        });
        spawned.future.set(Some(future));
        spawned.location.set(location);
        spawned.is_adopted.set(is_adopted);
        spawned
    }

    fn poll(&self, rl: &RunLoop, spawned: &Rc<Spawned>) -> Poll<()> {
        let alarm = &spawned.alarm;
        if alarm.rung.load(Ordering::Relaxed) {
            alarm.rung.swap(false, Ordering::AcqRel);
        }
        let Some(mut future) = spawned.future.take() else {
            // It flushed a loop from inside its own poll.
            spawned.missed_poll.set(true);
            return Poll::Pending;
        };
        if let Some(runtime) = self.runtime.get().filter(|_| !spawned.is_adopted.replace(true)) {
            future = runtime.adopt_future(future);
        }
        let _until_polled = spawned.until_polled.take();
        rl.begin_slice_once();
        let outer = self.polling.replace(Some(spawned.clone()));
        alarm.is_noted.store(true, Ordering::Relaxed);
        let polled = catch(|| future.as_mut().poll(&mut Context::from_waker(&waker_ref(alarm))));
        alarm.is_noted.store(false, Ordering::Relaxed);
        self.polling.replace(outer);
        let missed_poll = spawned.missed_poll.take();
        let (ended, future) = match polled {
            Ok(Poll::Ready(result)) => (Ok(result), Some(future)),
            Err(panic) => (Err(panic), unless_torn(future)),
            Ok(Poll::Pending) => {
                spawned.future.set(Some(future));
                if missed_poll {
                    Alarm::wake_by_ref(alarm);
                }
                if rl.host().must_yield() {
                    rl.yield_to_host(alarm.id);
                    if self.owes_cut_polls.get() {
                        alarm.mailbox.note_own_wake(alarm.id);
                    }
                }
                return Poll::Pending;
            }
        };
        // The running job may be one that the future awaited, which has a place of its own.
        let failure =
            Cause::of(ended).map(|cause| rl.failure_of_running_job(cause, spawned.location.get()));
        rl.engine().stop(alarm.id);
        self.cancellations.set(rl, &[alarm.id]);
        rl.discard((future, spawned.until_polled.take()), Location::caller());
        if let Some(failure) = failure {
            rl.failures().report(rl, failure);
        }
        Poll::Ready(())
    }
}

impl Scheduler<'_> {
    /// Whether a future that is spawned now would be accepted.
    pub(crate) fn would_start_future(&self) -> bool {
        let engine = self.rl.engine();
        engine.accepts(&self.call) && (!engine.loops.is_in_loop() || engine.is_within_limits())
    }

    #[track_caller]
    pub(crate) fn start_future<R: Outcome>(
        self,
        queue: Queue,
        job: impl AsyncFnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let lent = self.rl.lend();
        self.start_boxed(queue, Box::pin(async move { job(&lent).await.into_result() }))
    }

    #[track_caller]
    fn start_boxed(mut self, queue: Queue, future: LocalFuture) -> JobId {
        // A future reaches its model only through `update`, so the gate need not be asked.
        self.call.gated = Gated::No;
        let (rl, work) = (self.rl, self.rl.futures().work(future, self.call.location));
        let engine = rl.engine();
        let (in_loop, waiting) = (engine.loops.is_in_loop(), engine.loops.waiting().is_some());
        drop(engine);
        match (in_loop, waiting) {
            (true, false) => self.enqueue_or_panic(queue, work),
            (true, true) => rl.join(|_| self.enqueue_or_panic(queue, work)),
            (false, _) => {
                let id = self.park(queue, work);
                if id != JobId::SPENT {
                    rl.inbox().mailbox().note_own_wake(id);
                    rl.inbox().mailbox().wake(id);
                }
                id
            }
        }
    }
}
