//! Dropping users' closures and keys, whose destructors may call back in, or panic.

use super::RunLoop;
use crate::EventKind;
use crate::engine::{KEPT_JOBS, PendingDrop};
use crate::failure::catch;
use crate::job::info::Caller;

impl RunLoop {
    /// Drops something of a user's.
    pub(crate) fn discard<T>(&self, value: T, location: Caller) {
        self.shield("drop", location, || drop(value));
    }

    /// Drops what the engine has let go of, each thing apart from the others.
    #[inline]
    pub(crate) fn run_pending_drops(&self) {
        if !self.engine().pending_drops.is_empty() {
            self.drop_each_pending();
        }
    }

    fn drop_each_pending(&self) {
        // A destructor that cancels more leaves it to this loop, so a long chain needs no stack.
        if self.shared.is_dropping.replace(true) {
            return;
        }
        loop {
            let Some(dropped) = self.engine().pending_drops.pop_front() else { break };
            match dropped {
                PendingDrop::Work(work, location) => self.discard(work, location),
                PendingDrop::Key(key, location) => self.discard(key, location),
                PendingDrop::Span(span) => _ = catch(|| drop(span)),
                PendingDrop::OvertakenCall(job) => {
                    self.events().emit(self, EventKind::Dropped(*job))
                }
            }
        }
        self.engine().pending_drops.shrink_to(KEPT_JOBS / 64);
        self.shared.is_dropping.set(false);
    }
}
