//! tokio's cooperative budget, for futures that tokio does not poll.
//!
//! tokio gives each poll of a task 128 operations, after which every channel and socket is pending.
//! That is what makes a future yield while its input floods in. A host inside `block_on` has one
//! budget for its whole life, so its futures would soon all be stuck. A host outside has no budget,
//! so one flood would hold its thread.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use tokio::task::coop::{RestoreOnPending, unconstrained};
use tokio::task::yield_now;

use crate::full_budget::{full_budget, present_budget};

pub(crate) struct Budget {
    /// Dropping it fills the thread's budget.
    refill: Cell<Option<RestoreOnPending>>,
}

/// A waker whose clones show who holds it.
struct Probe;

#[allow(unknown_lints, clippy::manual_noop_waker, reason = "`Waker::noop` has no count of clones")]
impl Wake for Probe {
    fn wake(self: Arc<Self>) {}
}

thread_local! {
    static PROBE: Arc<Probe> = Arc::new(Probe);
}

impl Budget {
    pub(crate) fn new() -> Self {
        Self { refill: Cell::new(full_budget()) }
    }

    /// Calls `poll` with a budget of its own, and leaves the thread's as it was.
    pub(crate) fn poll<T>(&self, waker: &Waker, mut poll: impl FnMut() -> Poll<T>) -> Poll<T> {
        let with_own_budget = poll_fn(|_| match probes_kept() {
            0 => {
                drop(self.refill.take());
                self.refill.set(present_budget());
                poll()
            }
            // A future that yields leaves its waker with the thread's scheduler, which the host may
            // be blocking. So it gets no budget to run out of, and if it yields anyway, we wake it.
            kept_before => {
                let polled = poll();
                if probes_kept() > kept_before {
                    waker.wake_by_ref();
                }
                polled
            }
        });
        poll_once(unconstrained(with_own_budget), waker)
    }
}

impl Drop for Budget {
    fn drop(&mut self) {
        if let Some(refill) = self.refill.take() {
            refill.made_progress();
        }
    }
}

/// Yields with the probe, and gives how many of it the thread's scheduler then holds. A scheduler
/// keeps each waker that yields, unless that is also the last one that it kept.
pub(crate) fn probes_kept() -> usize {
    let _ = poll_once(yield_now(), &probe());
    PROBE.try_with(|probe| Arc::strong_count(probe) - 1).unwrap_or(0)
}

/// A waker that wakes nothing, and whose yield is not taken for a future's.
pub(crate) fn probe() -> Waker {
    PROBE.try_with(|probe| probe.clone().into()).unwrap_or_else(|_| Waker::noop().clone())
}

pub(crate) fn poll_once<F: Future>(future: F, waker: &Waker) -> Poll<F::Output> {
    pin!(future).poll(&mut Context::from_waker(waker))
}
