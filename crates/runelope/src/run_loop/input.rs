//! The seam on which input hangs, so that a program with none carries no code for it.

use std::panic::Location;

use super::RunLoop;
use crate::engine::Level;

pub(crate) trait Input {
    /// Whether there may be an item that can be handled now.
    fn is_ready(&self, rl: &RunLoop) -> bool;

    /// Handles items in this loop, each with its effects, and leaves the later queues to the flush.
    fn run_slice(&self, rl: &RunLoop, level: Level);
}

impl RunLoop {
    #[cfg(feature = "futures")]
    pub(crate) fn read_input_with(&self, input: std::rc::Rc<dyn Input>) {
        if self.shared.input.set(input).is_ok() {
            self.inbox().mailbox().begin_noting_own_wakes();
        }
    }

    pub(super) fn ready_input(&self) -> Option<&dyn Input> {
        self.shared.input.get().map(|input| &**input).filter(|input| input.is_ready(self))
    }

    pub(crate) fn has_ready_input(&self) -> bool {
        self.ready_input().is_some()
    }

    /// For when a slice has left some, or whatever held it back has ended. The host may paint first.
    pub(crate) fn ask_for_turn_of_input(&self) {
        if self.has_ready_input() {
            self.shield("host", Location::caller(), || self.host().request_resume());
        }
    }
}
