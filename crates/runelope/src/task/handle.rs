//! One result, on its way from a job to whoever awaits it.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::resume_unwind;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll, Waker};

use crate::{Cause, JobId, JobResult};

/// The result of a task, a debounce or blocking work, to be awaited.
///
/// Dropping this does nothing to the work. To stop that, [`cancel`](crate::RunLoop::cancel) its
/// [`id`](Self::id).
pub struct Task<T>(Rc<Slot<T>>);

/// Why a [`Task`] has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopped {
    /// It was cancelled: by its id, key or scope, by a restart, or with its run loop.
    Cancelled,
    /// It never started, because its policy or a leading window dropped it.
    Dropped,
    /// It returned an error or panicked, as this text tells.
    Failed(String),
}

struct Slot<T> {
    id: Cell<JobId>,
    is_decided: Cell<bool>,
    result: RefCell<Option<Result<T, Stopped>>>,
    waker: Cell<Option<Waker>>,
}

/// The job's end. Dropping it unused says that the job was cancelled.
pub(crate) struct Answer<T>(Weak<Slot<T>>);

/// Ends a task of any type early.
pub(super) trait Stop {
    fn stop(&self, why: Stopped);
}

impl<T> Task<T> {
    pub(super) fn new() -> (Self, Answer<T>) {
        let (id, is_decided, result, waker) = Default::default();
        let slot = Rc::new(Slot { id, is_decided, result, waker });
        let answer = Answer(Rc::downgrade(&slot));
        (Self(slot), answer)
    }

    pub(super) fn set_id(&self, id: JobId) {
        self.0.id.set(id);
    }

    /// The id of the future, window or blocking work.
    pub fn id(&self) -> JobId {
        self.0.id.get()
    }
}

impl<T> Slot<T> {
    /// The first result stands. True if someone is waiting for it.
    fn decide(&self, result: Result<T, Stopped>) -> bool {
        if self.is_decided.replace(true) {
            return false;
        }
        self.result.replace(Some(result));
        self.waker.take().map(Waker::wake).is_some()
    }
}

impl<T> Stop for Slot<T> {
    fn stop(&self, why: Stopped) {
        self.decide(Err(why));
    }
}

impl<T: 'static> Answer<T> {
    pub(super) fn stopper(&self) -> Weak<dyn Stop> {
        self.0.clone()
    }

    pub(super) fn is_wanted(&self) -> bool {
        self.0.strong_count() > 0
    }

    /// True if someone was waiting for it.
    pub(super) fn decide(&self, result: Result<T, Stopped>) -> bool {
        self.0.upgrade().is_some_and(|slot| slot.decide(result))
    }

    /// Gives the outcome of the job that holds this: a failure that nobody awaits is its own.
    pub(super) fn give(self, ended: Result<T, Cause>) -> JobResult {
        match ended {
            Ok(value) => _ = self.decide(Ok(value)),
            Err(cause) if self.decide(Err(Stopped::Failed(cause.to_string()))) => {}
            Err(cause) => return fail(cause),
        }
        Ok(())
    }
}

pub(super) fn fail(cause: Cause) -> JobResult {
    match cause {
        Cause::Panicked(panic) => resume_unwind(panic),
        Cause::Returned(error) => Err(error),
        Cause::Refused(error) => Err(error.into()),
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
        if !self.0.is_decided.get() {
            self.0.waker.set(Some(cx.waker().clone()));
            return Poll::Pending;
        }
        Poll::Ready(self.0.result.take().expect("a task was polled after it had given its result"))
    }
}

impl<T> fmt::Debug for Task<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Task").field("id", &self.id()).finish_non_exhaustive()
    }
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled => f.write_str("the task was cancelled"),
            Self::Dropped => f.write_str("the task was dropped before it started"),
            Self::Failed(cause) => write!(f, "the task {cause}"),
        }
    }
}

impl std::error::Error for Stopped {}
