//! An adapter's hold on its run loop.

use std::cell::Cell;
use std::time::Duration;

use runelope::{JobId, Queue, RunLoop, Scope, WeakRunLoop};

/// The run loop lacks a queue that the adapter runs on.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the run loop has no `{0}` queue, which this adapter runs on; add it with `Builder::queues`"
)]
pub struct MissingQueue(Queue);

/// Asks for one frame however often it is told to, and queues that frame's passes.
///
/// It does not keep the run loop alive, and dropping it cancels what it has asked for.
#[derive(Debug)]
pub struct Frames {
    rl: WeakRunLoop,
    scope: Scope,
    requested: Cell<JobId>,
}

impl Frames {
    /// For an adapter whose passes run on these queues.
    ///
    /// # Errors
    ///
    /// If the run loop lacks one of them.
    pub fn new(rl: &RunLoop, queues: &[Queue]) -> Result<Self, MissingQueue> {
        match queues.iter().find(|queue| !rl.queues().contains(queue)) {
            Some(&missing) => Err(MissingQueue(missing)),
            None => Ok(Self { rl: rl.downgrade(), scope: rl.scope(), requested: Cell::default() }),
        }
    }

    /// The run loop.
    pub fn run_loop(&self) -> &WeakRunLoop {
        &self.rl
    }

    /// Asks for a frame, unless one has been asked for and has not yet begun.
    pub fn request(&self, label: &'static str, frame: impl FnOnce(&RunLoop, Duration) + 'static) {
        self.rl.with(|rl| {
            if !rl.is_pending(self.requested.get()) {
                self.requested.set(rl.within(&self.scope).label(label).request_frame(frame));
            }
        });
    }

    /// Queues one pass of a frame. `None` if a limit refused it, which the error handler has been
    /// told; the adapter must then keep that work for a later frame.
    #[track_caller]
    #[must_use = "a refused pass must not leave the adapter waiting for it"]
    pub fn pass(
        &self,
        rl: &RunLoop,
        queue: Queue,
        label: &'static str,
        pass: impl FnOnce(&RunLoop) + 'static,
    ) -> Option<JobId> {
        let id = rl.within(&self.scope).label(label).schedule(queue, pass);
        rl.is_pending(id).then_some(id)
    }
}
