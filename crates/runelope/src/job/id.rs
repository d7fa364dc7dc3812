//! The ids that a run loop hands out.

use std::sync::atomic::{AtomicU32, Ordering};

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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JobId {
    pub(crate) owner: Owner,
    pub(crate) slot: u32,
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId {
    pub(crate) owner: Owner,
    pub(crate) slot: u32,
    pub(crate) serial: u64,
}

impl ScopeId {
    /// Work in another run loop's scope would silently never run, so that is a panic.
    #[track_caller]
    #[inline]
    pub(crate) fn checked(self, owner: Owner) -> Self {
        if self.owner != owner {
            foreign_scope();
        }
        self
    }
}

#[cold]
#[track_caller]
fn foreign_scope() -> ! {
    panic!("this scope belongs to another run loop; make one with this run loop's `scope`")
}

/// Names a hook or an error handler, for [`remove_hook`](crate::RunLoop::remove_hook).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HookId {
    pub(crate) owner: Owner,
    pub(crate) serial: u64,
}
