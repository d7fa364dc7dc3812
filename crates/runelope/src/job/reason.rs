//! Why a loop opened.

use std::fmt;

/// Why a loop opened.
///
/// ```
/// # use runelope::{EventKind, Reason};
/// # let rl = runelope::TestLoop::new();
/// rl.run(|_| ());
/// let opened = rl.trace().events().next().map(|event| event.kind.clone());
/// assert!(matches!(opened, Some(EventKind::LoopOpened(Reason::Run))));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// `run`.
    Run,
    /// `join`, or a call that joins, with no loop open.
    Join,
    /// `begin`.
    Begin,
    /// A job was scheduled with no loop open.
    Autorun,
    /// Timers were due.
    Timers,
    /// A frame came.
    Frame,
    /// Other threads posted jobs, or futures were woken.
    Inbox,
    /// A slice of idle work.
    Idle,
    /// A slice of a model's input.
    Input,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Run => "run",
            Self::Join => "join",
            Self::Begin => "begin",
            Self::Autorun => "autorun",
            Self::Timers => "timers",
            Self::Frame => "frame",
            Self::Inbox => "inbox",
            Self::Idle => "idle",
            Self::Input => "input",
        })
    }
}
