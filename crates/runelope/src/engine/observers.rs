//! What waves need of the engine, for the jobs that call observers.

use super::Engine;
use crate::job::id::Slot;

impl<W> Engine<W> {
    /// The innermost running job, if it calls an observer.
    pub(crate) fn running_observer_job(&self) -> Option<Slot> {
        self.call_stack.innermost().filter(|&slot| self.calls_observer(slot))
    }

    /// The length of the chain that a new job would follow on from.
    pub(crate) fn chain(&self) -> u32 {
        self.call_stack.chain()
    }

    /// It holds until it is set again, or the running job ends.
    pub(crate) fn set_chain(&mut self, chain: u32) {
        self.call_stack.set_chain(chain);
    }
}
