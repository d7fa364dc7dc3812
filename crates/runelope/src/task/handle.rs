//! One result, on its way from a job to whoever awaits it.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll};

use crate::futures::{Unclaimed, Waiter};
use crate::job::info::Caller;
use crate::job::stopped::Stopped;
use crate::run_loop::log_failure;
use crate::{Cause, Failure, JobId, RunLoop, WeakRunLoop};

/// The result of a task, a debounce or blocking work, to be awaited.
///
/// Dropping this does nothing to the work. To stop that, [`cancel`](crate::RunLoop::cancel) its
/// [`id`](Self::id), or use [`cancel_on_drop`](Self::cancel_on_drop).
///
/// If the work fails, whoever takes the result hears of it. If nobody is waiting, or the waiter
/// never looks, the error handler hears instead.
///
/// ```
/// # use runelope::Queue;
/// # use runelope::task::Policy;
/// # let rl = runelope::TestLoop::new();
/// let answer = rl.perform("think", Policy::ENQUEUE, async |_| Ok(42));
/// rl.spawn(Queue::ACTIONS, async |_| assert_eq!(answer.await, Ok(42)));
/// rl.settle();
/// ```
pub struct Task<T>(Rc<Slot<T>>);

struct Slot<T> {
    rl: WeakRunLoop,
    id: Cell<JobId>,
    is_decided: Cell<bool>,
    result: RefCell<Option<Result<Unclaimed<T>, Stopped>>>,
    waiter: Cell<Option<Waiter>>,
    /// The failure that its result tells of, until that is taken.
    unheard: Cell<Option<Rc<Unheard>>>,
    cancels_on_drop: Cell<bool>,
    /// How many calls want the work, if they share it.
    sharers: Cell<Option<Rc<Cell<usize>>>>,
}

/// A failure that goes to the error handler unless a waiter takes it first.
struct Unheard {
    rl: WeakRunLoop,
    failure: Cell<Option<Failure>>,
}

/// The job's end. Dropping it unused says that the job was cancelled.
pub(crate) struct Answer<T>(Weak<Slot<T>>);

/// Ends a task of any type early.
pub(super) trait Stop {
    fn stop(&self, why: Stopped);
}

impl<T> Task<T> {
    pub(super) fn new(rl: &RunLoop) -> (Self, Answer<T>) {
        let rl = rl.downgrade();
        let slot = Rc::new(Slot {
            rl,
            id: Cell::default(),
            is_decided: Cell::new(false),
            result: Default::default(),
            waiter: Default::default(),
            unheard: Default::default(),
            cancels_on_drop: Cell::new(false),
            sharers: Default::default(),
        });
        let answer = Answer(Rc::downgrade(&slot));
        (Self(slot), answer)
    }

    pub(super) fn set_id(&self, id: JobId) {
        self.0.id.set(id);
    }

    pub(super) fn share_with(&self, sharers: Rc<Cell<usize>>) {
        sharers.update(|count| count + 1);
        self.0.sharers.set(Some(sharers));
    }

    /// The id of the future, window or blocking work.
    pub fn id(&self) -> JobId {
        self.0.id.get()
    }

    /// Makes this a handle that cancels its work when it is dropped. So a task that is restarted
    /// takes the child that it awaits along.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::task::Policy;
    /// # let rl = runelope::TestLoop::new();
    /// rl.perform("search", Policy::RESTART, async |rl| {
    ///     let fetch = rl.perform("fetch", Policy::ENQUEUE, async |rl| rl.delay(Duration::MAX).await);
    ///     let _ = fetch.cancel_on_drop().await;
    /// });
    /// rl.turn();
    /// rl.cancel_tasks("search");
    /// assert_eq!(rl.task_counts("fetch").running, 0);
    /// ```
    ///
    /// A [shared debounce](RunLoop::debounce_shared) is cancelled only when none of its callers
    /// wants it any more.
    #[must_use = "dropping this cancels the work"]
    pub fn cancel_on_drop(self) -> Self {
        self.0.cancels_on_drop.set(true);
        self
    }

    /// Awaits the result, and is cancelled along with the work.
    ///
    /// With a plain `task.await?`, a task that was cancelled or dropped is an error, which the error
    /// handler hears of, since it may be a lost save. With this, the task or spawned future that is
    /// waiting is cancelled too, and nothing is reported.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::Queue;
    /// # use runelope::task::Policy;
    /// # let rl = runelope::TestLoop::new();
    /// for click in 1..=2 {
    ///     rl.spawn(Queue::ACTIONS, async move |rl| {
    ///         let second = Duration::from_secs(1);
    ///         let load = rl.perform("load", Policy::RESTART, async move |rl| rl.delay(second).await);
    ///         load.or_cancel().await?;
    ///         assert_eq!(click, 2);
    ///         Ok(())
    ///     });
    /// }
    /// rl.settle();
    /// ```
    ///
    /// A model's stream or input is one such future, so inside that this would end the whole stream.
    /// There, await the task itself, and pass over its error.
    ///
    /// A waiter that has a [grace](super::Policy::grace) stays at this await until that is over,
    /// unless it is also awaiting its [cancellation](RunLoop::cancellation).
    ///
    /// # Errors
    ///
    /// If the work failed. Another executor's future cannot be cancelled, so it is also told if the
    /// work was cancelled or dropped.
    pub async fn or_cancel(self) -> Result<T, Stopped> {
        let rl = self.0.rl.clone();
        let result = self.await;
        let is_unwanted = matches!(result, Err(Stopped::Cancelled | Stopped::Dropped));
        // At each poll, since the waiters on a shared future take turns to poll it.
        let cancel_waiter = || is_unwanted && rl.with(RunLoop::cancel_running_future) == Some(true);
        poll_fn(|_| if cancel_waiter() { Poll::Pending } else { Poll::Ready(()) }).await;
        result
    }
}

impl<T> Slot<T> {
    /// The first result stands. Gives whoever is waiting for it, to be woken.
    fn decide(&self, result: Result<Unclaimed<T>, Stopped>) -> Option<Waiter> {
        if self.is_decided.replace(true) {
            return None;
        }
        self.result.replace(Some(result));
        self.waiter.take()
    }
}

impl<T> Stop for Slot<T> {
    fn stop(&self, why: Stopped) {
        if let Some(waiter) = self.decide(Err(why)) {
            waiter.wake();
        }
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        if !self.cancels_on_drop.get() || self.is_decided.get() {
            return;
        }
        let sharers = self.sharers.take().inspect(|sharers| sharers.update(|count| count - 1));
        if sharers.is_none_or(|sharers| sharers.get() == 0) {
            self.rl.with(|rl| rl.cancel(self.id.get()));
        }
    }
}

impl Drop for Unheard {
    fn drop(&mut self) {
        match (self.failure.take(), self.rl.upgrade()) {
            (Some(failure), Some(rl)) => rl.failures().report(&rl, failure),
            (Some(failure), None) => log_failure(&failure),
            (None, _) => {}
        }
    }
}

/// A waiter's chance to take a failure, which ends when this is dropped.
struct Chance<T>(Weak<Slot<T>>);

impl<T> Drop for Chance<T> {
    fn drop(&mut self) {
        self.0.upgrade().map(|slot| slot.unheard.take());
    }
}

impl<T: 'static> Answer<T> {
    pub(super) fn stopper(&self) -> Weak<dyn Stop> {
        self.0.clone()
    }

    pub(super) fn is_wanted(&self) -> bool {
        self.0.strong_count() > 0
    }

    pub(super) fn decide(&self, result: Result<Unclaimed<T>, Stopped>) {
        if let Some(waiter) = self.0.upgrade().and_then(|slot| slot.decide(result)) {
            waiter.wake();
        }
    }

    /// Gives the outcome of the running job, which was scheduled at `location`.
    pub(super) fn give(self, rl: &RunLoop, location: Caller, ended: Result<T, Cause>) {
        match ended {
            Ok(value) => self.decide(Ok(Unclaimed::new(rl, value))),
            Err(cause) => Self::fail(&[self], rl, location, cause),
        }
    }

    /// Offers a failure of the running job to all who wait for it.
    pub(super) fn fail(answers: &[Self], rl: &RunLoop, location: Caller, cause: Cause) {
        let failed = Stopped::Failed(format!("{cause:#}"));
        let failure = Cell::new(Some(rl.failure_of_running_job(cause, location)));
        let unheard = Rc::new(Unheard { rl: rl.downgrade(), failure });
        for slot in answers.iter().filter_map(|answer| answer.0.upgrade()) {
            let Some(waiter) = slot.decide(Err(failed.clone())) else { continue };
            slot.unheard.set(Some(unheard.clone()));
            if let Some(mut unknown) = waiter.keep_until_polled(rl, Chance(Rc::downgrade(&slot))) {
                // Its chance lasts for as long as it keeps the handle.
                unknown.0 = Weak::new();
            }
            waiter.wake();
        }
    }
}

impl<T> Drop for Answer<T> {
    fn drop(&mut self) {
        self.0.upgrade().inspect(|slot| slot.stop(Stopped::Cancelled));
    }
}

impl<T> Future for Task<T> {
    type Output = Result<T, Stopped>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let slot = &self.0;
        if !slot.is_decided.get() {
            slot.waiter.set(Some(Waiter::new(&slot.rl, cx.waker())));
            return Poll::Pending;
        }
        slot.unheard.take().map(|unheard| unheard.failure.take());
        let result = slot.result.take().expect("a task was polled after it had given its result");
        Poll::Ready(result.map(Unclaimed::claim))
    }
}

impl<T> fmt::Debug for Task<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("id", &self.id()).finish_non_exhaustive()
    }
}
