//! What becomes of a task whose key is at its limit.

use std::time::Duration;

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
    pub(super) grace: Duration,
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
    pub const RESTART: Self = Self::new(AtLimit::Restart);
    /// It waits. Tasks start in order as places come free.
    pub const ENQUEUE: Self = Self::new(AtLimit::Enqueue);
    /// It never runs.
    pub const DROP: Self = Self::new(AtLimit::Drop);
    /// It waits, and takes the place of any other that waits.
    pub const KEEP_LATEST: Self = Self::new(AtLimit::KeepLatest);

    const fn new(at_limit: AtLimit) -> Self {
        Self { at_limit, limit: 1, grace: Duration::ZERO }
    }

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

    /// Gives a task that has started this long to clean up when it is cancelled.
    ///
    /// Cancelling then only sets its [`cancellation`](crate::RunLoop::cancellation), and tells its
    /// waiters. The task goes on until it ends, or until the grace is over and it is dropped.
    /// Meanwhile it keeps its place, so that the next task does not start beside it. It is pending
    /// work, under a new id, even if its model has gone or it was background work. Cancelling that
    /// id, or every timer, ends the grace at once. Dropping the run loop gives no grace.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::task::Policy;
    /// # let rl = runelope::TestLoop::new();
    /// let policy = Policy::RESTART.grace(Duration::from_secs(2));
    /// rl.perform("serve", policy, async |rl| {
    ///     rl.cancellation().cancelled().await;
    ///     rl.delay(Duration::from_millis(300)).await; // It lets go of its port.
    /// });
    /// rl.turn();
    /// rl.perform("serve", policy, async |rl| assert_eq!(rl.now().as_millis(), 300));
    /// rl.settle();
    /// ```
    pub const fn grace(self, grace: Duration) -> Self {
        Self { grace, ..self }
    }
}
