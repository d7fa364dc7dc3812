//! Why awaited work has no value.

use std::fmt;

/// Why a [`Task`](crate::task::Task) has no value.
///
/// ```
/// # use runelope::Queue;
/// # use runelope::task::{Policy, Stopped};
/// # let rl = runelope::TestLoop::new();
/// let [_, second] = [(); 2].map(|()| rl.perform("submit", Policy::DROP, async |_| ()));
/// rl.spawn(Queue::ACTIONS, async |_| assert_eq!(second.await, Err(Stopped::Dropped)));
/// rl.settle();
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stopped {
    /// It was cancelled: by its id, key or scope, by a restart, or with its run loop.
    Cancelled,
    /// It never started, because its policy or a leading window dropped it.
    Dropped,
    /// It returned an error or panicked, as this text tells. An error's sources follow its first
    /// line.
    Failed(String),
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
