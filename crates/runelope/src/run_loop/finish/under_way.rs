//! What the rest of the run loop must know while a `finish` is on the call stack.

use std::cell::{Cell, RefCell};

#[cfg(feature = "futures")]
use super::tracker::Tracker;
#[cfg(feature = "futures")]
use crate::ScopeId;
use crate::job::time::Nanos;
use crate::{JobId, RunLoop};

/// A future that keeps yielding would never end its slice on a clock that stands still.
const MOST_ITEMS_AT_AN_INSTANT: u32 = 1_000_000;

#[derive(Default)]
pub(crate) struct FinishUnderWay {
    /// How many there are, each inside the last.
    depth: Cell<usize>,
    /// Whether the innermost was called from inside a loop or a model, which so cannot go on.
    is_nested: Cell<bool>,
    /// Whether the innermost cannot give its host a turn before it is done.
    holds_thread: Cell<bool>,
    /// The futures that wait for the turn that the host has asked for.
    cut_short: RefCell<Vec<JobId>>,
    turn_end: Cell<Option<Nanos>>,
    /// The time, and how many items have ended at it.
    items: Cell<(Nanos, u32)>,
    /// Parked jobs that are to be woken when the innermost returns.
    waiting: RefCell<Vec<JobId>>,
    /// How many of the pending jobs are items of streams.
    pub(super) stream_items: Cell<usize>,
}

/// What streams and input need of it.
#[cfg(feature = "futures")]
impl RunLoop {
    pub(crate) fn count_stream_items(&self, change: isize) {
        self.shared.finish.stream_items.update(|items| items.saturating_add_signed(change));
    }

    /// Heeds the host's `must_yield`. The host may have cut this future's poll short, and kept its wake.
    pub(crate) fn yield_to_host(&self, future: JobId) {
        if self.shared.finish.holds_thread.get() {
            self.host().forgo_turn();
            self.inbox().mailbox().wake(future);
        } else {
            self.pace().host_wants_turn.set(true);
            self.shared.finish.cut_short.borrow_mut().push(future);
        }
    }

    /// Whether a `finish` is on the call stack, or a `finish` or a `close` covers this job.
    pub(crate) fn is_being_finished(&self, job: JobId) -> bool {
        let scope = self.engine().scope_of(job);
        self.is_finishing(scope)
    }

    fn is_finishing(&self, scope: Option<ScopeId>) -> bool {
        self.shared.finish.depth() > 0 || Tracker::any_covers(self, scope)
    }

    /// When a batch that begins now must stop, if it has to take turns with a `finish` or `close`.
    pub(crate) fn end_of_batch(&self, scope: Option<ScopeId>) -> Option<Nanos> {
        self.is_finishing(scope).then(|| self.now_nanos().saturating_add(self.slice_length()))
    }

    /// Whether a `finish` wants its turn back.
    pub(crate) fn is_turn_of_finish_over(&self) -> bool {
        self.shared.finish.is_turn_over(|| self.now_nanos())
    }
}

impl FinishUnderWay {
    /// Calls `finish`, which must not panic.
    pub(super) fn during<R>(&self, rl: &RunLoop, may_yield: bool, finish: impl FnOnce() -> R) -> R {
        let holds_thread = self.holds_thread.replace(!may_yield);
        if !may_yield {
            self.cut_short.take().into_iter().for_each(|future| rl.inbox().mailbox().wake(future));
        }
        let is_nested = self.is_nested.replace(rl.is_inside_a_call());
        let (turn_end, items) = (self.turn_end.get(), self.items.take());
        self.depth.update(|depth| depth + 1);
        let returned = finish();
        self.depth.update(|depth| depth - 1);
        self.is_nested.set(is_nested);
        self.holds_thread.set(holds_thread);
        self.turn_end.set(turn_end);
        self.items.set(items);
        for job in self.waiting.take() {
            rl.inbox().mailbox().wake(job);
        }
        returned
    }

    pub(crate) fn note_turn_of_host(&self) {
        self.cut_short.take();
    }

    pub(super) fn depth(&self) -> usize {
        self.depth.get()
    }

    pub(super) fn is_nested(&self) -> bool {
        self.is_nested.get()
    }

    pub(super) fn wake_afterwards(&self, job: JobId) {
        self.waiting.borrow_mut().push(job);
    }

    pub(super) fn set_turn_end(&self, end: Nanos) {
        self.turn_end.set(Some(end));
    }

    /// Whether a `finish` wants its turn back. Slices and streams ask at each item.
    pub(crate) fn is_turn_over(&self, now: impl FnOnce() -> Nanos) -> bool {
        let Some(end) = self.turn_end.get() else { return false };
        let (now, (instant, items)) = (now(), self.items.get());
        let items = if now == instant { items.saturating_add(1) } else { 0 };
        self.items.set((now, items));
        now >= end || items >= MOST_ITEMS_AT_AN_INSTANT
    }
}
