//! Filling tokio's cooperative budget without yielding to tokio.

use std::cell::Cell;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use tokio::task::LocalSet;
use tokio::task::coop::{RestoreOnPending, poll_proceed};

/// Dropping this fills the thread's budget. tokio has no other way to do so.
pub(crate) fn full_budget() -> Option<RestoreOnPending> {
    // Only a task is given a full budget, and a `LocalSet` runs one with no runtime.
    let (tasks, budget) = (LocalSet::new(), Rc::new(Cell::new(None)));
    let made = budget.clone();
    tasks.spawn_local(async move { made.set(present_budget()) });
    let _ = pin!(tasks).poll(&mut Context::from_waker(Waker::noop()));
    budget.take()
}

/// Dropping this sets the thread's budget to what it is now.
pub(crate) fn present_budget() -> Option<RestoreOnPending> {
    match poll_proceed(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(budget) => Some(budget),
        Poll::Pending => None,
    }
}
