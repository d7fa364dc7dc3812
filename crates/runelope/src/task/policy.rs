//! What becomes of a task whose key is at its limit.

/// How many tasks of a key run at once, and what becomes of one more. Each call brings its own.
///
/// ```
/// # use runelope::task::Policy;
/// # let rl = runelope::TestLoop::new();
/// let four_at_a_time = Policy::ENQUEUE.limit(4);
/// (0..10).for_each(|_| _ = rl.perform("download", four_at_a_time, async |_| ()));
/// assert_eq!(rl.task_counts("download").running, 4);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "pass the policy to `perform`"]
pub struct Policy {
    pub(super) at_limit: AtLimit,
    pub(super) limit: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum AtLimit {
    Restart,
    Enqueue,
    Drop,
    KeepLatest,
}

impl Policy {
    /// It starts, and the oldest running one is cancelled.
    pub const RESTART: Self = Self { at_limit: AtLimit::Restart, limit: 1 };
    /// It waits. Tasks start in order as places come free.
    pub const ENQUEUE: Self = Self { at_limit: AtLimit::Enqueue, limit: 1 };
    /// It never runs.
    pub const DROP: Self = Self { at_limit: AtLimit::Drop, limit: 1 };
    /// It waits, and takes the place of any other that waits.
    pub const KEEP_LATEST: Self = Self { at_limit: AtLimit::KeepLatest, limit: 1 };

    /// Lets this many run at once, and not just one.
    ///
    /// # Panics
    ///
    /// If it is zero.
    #[track_caller]
    pub const fn limit(self, limit: usize) -> Self {
        assert!(limit > 0, "with a limit of 0 no task could ever start; give 1 or more");
        Self { limit, ..self }
    }
}
