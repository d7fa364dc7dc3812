//! What the engine knows of a job that is not plain.

use std::num::NonZeroU32;
use std::rc::Rc;

use tracing::Span;

use crate::id::{JobId, ScopeId};
use crate::job_info::{Caller, JobInfo, JobKind, Label};
use crate::queue::QueueIndex;
use crate::slab::Slot;
use crate::time::Nanos;
use crate::work::Work;

/// A list's position in `Engine::lists`.
pub(super) type ListIndex = u32;

/// What a scheduling call says about its job.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) label: Option<Label>,
    pub(crate) location: Caller,
    pub(crate) scope: Option<ScopeId>,
    pub(crate) kind: JobKind,
    pub(crate) background: bool,
}

pub(super) struct Job {
    pub(super) serial: u64,
    /// `None` while it runs, and for a window with nothing left to run.
    pub(super) work: Option<Work>,
    pub(super) label: Option<Label>,
    pub(super) location: Caller,
    pub(super) rare: Option<Box<Rare>>,
    pub(super) place: Place,
    pub(super) scope: Option<Membership>,
    pub(super) key: Option<NonZeroU32>,
    /// `Some` while it is an open debounce or throttle window.
    pub(super) window: Option<WindowSlot>,
    /// How many jobs, each scheduled by the last, end in this one.
    pub(super) chain: u32,
    pub(super) queue: QueueIndex,
    pub(super) kind: JobKind,
    pub(super) background: bool,
    /// Whether the census counts it as resting.
    pub(super) resting: bool,
    /// Whether it is a future that was woken while it ran.
    pub(super) woken: bool,
}

/// What few jobs have, kept out of line so that the others stay small.
#[derive(Default)]
pub(super) struct Rare {
    /// The span in which it was scheduled.
    pub(super) span: Option<Rc<Span>>,
    /// The jobs that led to it. Kept only near the chain limit.
    pub(super) trail: Vec<JobInfo>,
    pub(super) repeat: Option<Repeat>,
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    /// In a queue, or among the frame requests.
    Listed { list: ListIndex, order: u64 },
    /// Among the timers, under this arming.
    Armed(u64),
    /// On the call stack. `again` if it is to wait for another run afterwards.
    Running { again: bool },
    /// Nowhere: a future that waits for its waker.
    Parked,
}

/// A job's entry in its scope, which lets it leave in constant time.
#[derive(Clone, Copy)]
pub(super) struct Membership {
    pub(super) scope: Slot,
    /// Counted from one, so that `Option<Membership>` is no larger.
    pub(super) number: NonZeroU32,
}

/// A slot in `Engine::windows`. It is kept plus one, so that `Option<WindowSlot>` is no larger.
#[derive(Clone, Copy)]
pub(super) struct WindowSlot(NonZeroU32);

impl WindowSlot {
    pub(super) fn new(slot: Slot) -> Self {
        Self(NonZeroU32::MIN.saturating_add(slot))
    }

    #[inline]
    pub(super) fn get(self) -> Slot {
        self.0.get() - 1
    }
}

/// A repeating timer's ticks are `start + n * period`, so that lateness does not add up.
#[derive(Clone, Copy)]
pub(super) struct Repeat {
    pub(super) start: Nanos,
    pub(super) period: Nanos,
}

/// Slots are reused, so their order must never show.
pub(super) fn oldest_first(mut ids: Vec<JobId>) -> Vec<JobId> {
    ids.sort_unstable_by_key(|id| id.serial);
    ids
}
