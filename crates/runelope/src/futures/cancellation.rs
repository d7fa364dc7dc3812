//! Letting work hear that it is no longer wanted.

use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use ahash::RandomState;
use hashbrown::HashMap;
use parking_lot::Mutex;
use slab::Slab;

use crate::{JobId, RunLoop};

/// Tells any thread or future that a task has been cancelled, or has ended.
///
/// Cancelling a task drops its future, but cannot stop a thread that it started. Give that work a
/// clone of the task's [`cancellation`](RunLoop::cancellation) to look at.
///
/// ```
/// # use runelope::task::Policy;
/// # let rl = runelope::TestLoop::new();
/// rl.perform("scan", Policy::RESTART, async |rl| {
///     let stop = rl.cancellation();
///     std::thread::spawn(move || (0..1_000_000).take_while(|_| !stop.is_cancelled()).count());
/// });
/// # rl.settle();
/// ```
#[derive(Clone)]
pub struct Cancellation(
    /// Those who wait, or `None` once it is set.
    Arc<Mutex<Option<Slab<Waker>>>>,
);

impl Cancellation {
    /// Whether the task has been cancelled, for whatever reason, or has ended.
    pub fn is_cancelled(&self) -> bool {
        self.0.lock().is_none()
    }

    /// Waits until it [is cancelled](Self::is_cancelled). Any executor can await this. The task
    /// itself gets to see it only under a policy with a [grace](crate::task::Policy::grace).
    pub fn cancelled(&self) -> impl Future<Output = ()> + Send + Unpin + use<> {
        Cancelled { token: self.clone(), place: None }
    }

    fn set(&self, rl: &RunLoop) {
        let waiters = self.0.lock().take();
        for (_, waker) in waiters.into_iter().flatten() {
            rl.shield("waker", Location::caller(), || waker.wake());
        }
    }
}

impl fmt::Debug for Cancellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cancellation").field("is_cancelled", &self.is_cancelled()).finish()
    }
}

struct Cancelled {
    token: Cancellation,
    /// Its waker's, among those who wait.
    place: Option<usize>,
}

impl Cancelled {
    /// Gives the waker, to be dropped outside the lock.
    fn leave(&mut self) -> Option<Waker> {
        let place = self.place.take()?;
        self.token.0.lock().as_mut().map(|waiters| waiters.remove(place))
    }
}

impl Future for Cancelled {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        self.leave();
        let waker = cx.waker().clone();
        let place = self.token.0.lock().as_mut().map(|waiters| waiters.insert(waker));
        self.place = place;
        if place.is_some() { Poll::Pending } else { Poll::Ready(()) }
    }
}

impl Drop for Cancelled {
    fn drop(&mut self) {
        self.leave();
    }
}

/// The cancellations of those futures that have asked for theirs.
#[derive(Default)]
pub(crate) struct Cancellations(RefCell<HashMap<JobId, Cancellation, RandomState>>);

impl Cancellations {
    /// These jobs have been cancelled, or have ended.
    #[inline]
    pub(crate) fn set(&self, rl: &RunLoop, jobs: &[JobId]) {
        if !self.0.borrow().is_empty() {
            self.set_each(rl, jobs);
        }
    }

    #[cold]
    fn set_each(&self, rl: &RunLoop, jobs: &[JobId]) {
        for job in jobs {
            let token = self.0.borrow_mut().remove(job);
            if let Some(token) = token {
                token.set(rl);
            }
        }
    }
}

impl RunLoop {
    /// Cancels the future that is being polled, unless it is in its grace. False if there is none.
    pub(crate) fn cancel_running_future(&self) -> bool {
        let Some(future) = self.futures().polling() else { return false };
        if !self.cancellation_of_running_future().is_cancelled() {
            self.cancel(future);
        }
        true
    }

    #[track_caller]
    pub(crate) fn cancellation_of_running_future(&self) -> Cancellation {
        let Some(future) = self.futures().polling() else {
            panic!(
                "only a task or a spawned future has a cancellation; call `cancellation` inside \
                 the closure of `perform` or `spawn`, and clone it for whoever needs it"
            );
        };
        // Only a task in its grace is a future that outlives its scope.
        let is_in_grace = self.engine().call_of(future).is_some_and(|call| call.outlives_scope);
        if !self.is_pending(future) || is_in_grace {
            return Cancellation(Arc::default());
        }
        let new = || Cancellation(Arc::new(Mutex::new(Some(Slab::new()))));
        self.futures().cancellations.0.borrow_mut().entry(future).or_insert_with(new).clone()
    }
}
