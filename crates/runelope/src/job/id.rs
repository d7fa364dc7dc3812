//! The ids that a run loop hands out.

use std::num::NonZeroU32;
use std::sync::atomic::{AtomicU32, Ordering};

/// A job's place in the engine's table. It is used again once that job has gone.
pub(crate) type Slot = u32;

/// The same, for a scope. It is stored plus one, so that an `Option` of it takes no more room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ScopeSlot(NonZeroU32);

impl ScopeSlot {
    pub(crate) fn new(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub(crate) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// Tells run loops apart, so that one ignores another's ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Owner(u32);

impl Owner {
    pub(crate) fn unique() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Names a job, timer, window, frame request or future, for [`cancel`](crate::RunLoop::cancel).
///
/// An id is never used again, and dropping it does nothing. The default id is spent from the
/// start, which suits a field that holds "the last timer, if any".
///
/// ```
/// # let rl = runelope::TestLoop::new();
/// let id = rl.next(|_| ());
/// assert!(rl.is_pending(id));
/// rl.settle();
/// assert!(!rl.is_pending(id));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JobId {
    pub(crate) owner: Owner,
    pub(crate) slot: Slot,
    pub(crate) serial: u64,
}

impl JobId {
    pub(crate) const SPENT: Self = Self { owner: Owner(0), slot: 0, serial: 0 };
}

impl Default for JobId {
    fn default() -> Self {
        Self::SPENT
    }
}

/// Names a [`Scope`](crate::Scope) without keeping it alive. Closures and other threads copy it.
///
/// ```
/// # let rl = runelope::TestLoop::new();
/// let scope = rl.scope();
/// let id = scope.id();
/// rl.next(move |rl| _ = rl.within(id).request_frame(|_, _| println!("fade out")));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId {
    pub(crate) owner: Owner,
    pub(crate) slot: ScopeSlot,
    pub(crate) serial: u64,
}

impl ScopeId {
    /// Work in another run loop's scope would silently never run, so that is a panic.
    #[track_caller]
    #[inline]
    pub(crate) fn checked(self, owner: Owner) -> Self {
        assert!(
            self.owner == owner,
            "this scope belongs to another run loop; make one with this run loop's `scope`"
        );
        self
    }
}

/// Names a hook or an error handler, for [`remove_hook`](crate::RunLoop::remove_hook).
///
/// ```
/// # use runelope::Moment;
/// # let rl = runelope::TestLoop::new();
/// let hook = rl.on(Moment::End, |_| println!("a loop has ended"));
/// assert!(rl.remove_hook(hook));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HookId {
    pub(crate) owner: Owner,
    pub(crate) serial: u64,
}
