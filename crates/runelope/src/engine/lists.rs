//! The lists that jobs wait in: each open loop's queues, and the frame requests.
//!
//! They are linked through the records, so a job costs them nothing and can leave at any time.

use super::Engine;
use super::record::{Link, Slot, State};
use crate::job::queue::QueueIndex;

pub(super) const FRAME_REQUESTS: usize = 0;

/// A link with this bit names a list, or a scope, and not a job.
pub(super) const END: Slot = 1 << 31;

pub(super) struct List {
    pub(super) first: Slot,
    pub(super) last: Slot,
    /// Whether the flush has announced this queue and not yet left it.
    pub(super) entered: bool,
}

impl List {
    pub(super) fn new(index: usize) -> Self {
        Self { first: END | index as Slot, last: END | index as Slot, entered: false }
    }

    #[inline]
    pub(super) fn first(&self) -> Option<Slot> {
        (self.first < END).then_some(self.first)
    }
}

impl Engine {
    /// Appends a slot to a list, and gives the link that its record must have.
    #[inline(always)]
    pub(super) fn append(&mut self, index: usize, slot: Slot) -> Link {
        let list = &mut self.lists[index];
        let prev = std::mem::replace(&mut list.last, slot);
        match prev {
            END.. => list.first = slot,
            _ => self.jobs[prev].link.next = slot,
        }
        Link { prev, next: END | index as Slot }
    }

    #[inline(always)]
    pub(super) fn append_to_queue(&mut self, queue: QueueIndex, slot: Slot) -> Link {
        let index = self.innermost_list(queue);
        self.first_busy = self.first_busy.min(index);
        self.append(index, slot)
    }

    #[inline(always)]
    pub(super) fn unlink(&mut self, Link { prev, next }: Link) {
        match prev {
            END.. => self.lists[(prev - END) as usize].first = next,
            _ => self.jobs[prev].link.next = next,
        }
        match next {
            END.. => self.lists[(next - END) as usize].last = prev,
            _ => self.jobs[next].link.prev = prev,
        }
    }

    /// Queues a job that waited for the host, so that it starts a new chain.
    #[inline]
    pub(super) fn queue_afresh(&mut self, slot: Slot) {
        let link = self.append_to_queue(self.jobs[slot].queue, slot);
        let job = &mut self.jobs[slot];
        (job.link, job.state, job.chain) = (link, State::Queued, 1);
        self.foreground_arrivals += u64::from(!job.note.is_background());
    }

    #[inline]
    pub(crate) fn has_frame_requests(&self) -> bool {
        self.lists[FRAME_REQUESTS].first().is_some()
    }

    /// Moves the frame requests into the innermost loop.
    pub(crate) fn queue_frame_requests(&mut self) {
        while let Some(slot) = self.lists[FRAME_REQUESTS].first() {
            self.unlink(self.jobs[slot].link);
            self.queue_afresh(slot);
        }
    }
}
