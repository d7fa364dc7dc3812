//! What waves need of the engine, for the jobs that call observers.

use super::parts::loops::Loop;
use super::{Engine, Started};
use crate::job::id::Slot;

impl<W> Engine<W> {
    /// The innermost running job, if it calls an observer.
    pub(crate) fn running_observer_job(&self) -> Option<Slot> {
        self.call_stack.innermost().filter(|&slot| self.calls_observer(slot))
    }

    /// All the running jobs that do, outermost first.
    pub(crate) fn running_observer_jobs(&self) -> impl Iterator<Item = Slot> {
        self.call_stack.iter().filter(|&slot| self.calls_observer(slot))
    }

    pub(crate) fn observer_jobs_running_in(&self, open: &Loop) -> impl Iterator<Item = Slot> {
        self.call_stack.iter().skip(open.jobs_outside).filter(|&slot| self.calls_observer(slot))
    }

    /// Whether the innermost loop has one on the observers' queue.
    pub(crate) fn has_queued_observer_job(&self) -> bool {
        let Some(open) = self.loops.innermost() else { return false };
        let mut queued = self.queues.iter(open.level, self.names.for_observers());
        queued.any(|slot| self.calls_observer(slot))
    }

    /// Starts a pending job, wherever it waits.
    pub(crate) fn start_out_of_turn(&mut self, slot: Slot) -> Started<W> {
        self.leave_line(slot);
        self.start(slot)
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
