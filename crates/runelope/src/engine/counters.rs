//! Running totals.

/// What a run loop has done since it was built. See [`counters`](crate::RunLoop::counters).
///
/// ```
/// # let rl = runelope::TestLoop::new();
/// rl.run(|rl| (0..3).for_each(|_| _ = rl.once("save", |_| ())));
/// assert_eq!((rl.counters().jobs, rl.counters().merged), (1, 2));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Loops opened, for any reason.
    pub loops: u64,
    /// Loops opened as autoruns.
    pub autoruns: u64,
    /// Loops opened for a frame.
    pub frames: u64,
    /// Jobs started. Each tick of a repeating timer, and each poll of a future, is one.
    pub jobs: u64,
    /// Calls that were merged into a waiting job, or dropped by a leading window or a newer call.
    pub merged: u64,
    /// Jobs, timers and windows cancelled, by id, by scope or by `cancel_timers`.
    pub cancelled: u64,
    /// Failures, handled or not.
    pub failed: u64,
    /// Calls refused by a limit.
    pub refused: u64,
    /// Times that the host drove the run loop.
    pub wakes: u64,
}
