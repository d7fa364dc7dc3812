//! The lists that jobs wait in: each open loop's queues, and the frame requests.

use super::Engine;
use super::record::{ListIndex, Place};
use crate::job_info::Caller;
use crate::slab::Slot;
use crate::work::Work;

pub(super) const FRAME_REQUESTS: ListIndex = 0;

#[derive(Default)]
pub(super) struct List {
    /// In rising `order`, so that a search finds any of them.
    entries: Vec<Entry>,
    /// How many entries have been popped. The next is never a gap.
    popped: usize,
    gaps: usize,
    /// The order of the last entry of the batch that is being flushed.
    batch_end: u64,
    /// Whether the flush has announced this queue and not yet left it.
    pub(super) entered: bool,
}

/// A job in a list, or on the call stack.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) order: u64,
    /// A record's slot, a plain job's stand-in for one, or `GAP`.
    pub(super) slot: Slot,
    /// For a job with a record, these three hold only from its start, since a merge changes them.
    pub(super) chain: u32,
    pub(super) work: Work,
    pub(super) location: Caller,
}

/// What a cancelled job leaves.
const GAP: Slot = Slot::MAX;

impl List {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.popped >= self.entries.len()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) {
        if self.entries.len() == self.entries.capacity() {
            self.make_room();
        }
        self.entries.push(entry);
    }

    /// Reuses the room of the popped entries and the gaps, once they are half of all there is.
    #[cold]
    fn make_room(&mut self) {
        if (self.popped + self.gaps) * 2 >= self.entries.len() {
            self.compact();
        }
    }

    fn compact(&mut self) {
        self.entries.drain(..self.popped);
        self.entries.retain(|entry| entry.slot != GAP);
        (self.popped, self.gaps) = (0, 0);
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Entry> {
        let entry = *self.entries.get(self.popped)?;
        self.popped += 1;
        if self.popped == self.entries.len() {
            self.entries.clear();
            self.popped = 0;
        } else if self.gaps > 0 {
            self.skip_gaps();
        }
        Some(entry)
    }

    #[cold]
    fn skip_gaps(&mut self) {
        let gaps = self.waiting().iter().take_while(|entry| entry.slot == GAP).count();
        self.popped += gaps;
        self.gaps -= gaps;
    }

    pub(super) fn waiting(&self) -> &[Entry] {
        &self.entries[self.popped..]
    }

    fn position(&self, order: u64) -> Option<usize> {
        let found = self.waiting().binary_search_by_key(&order, |entry| entry.order);
        found.ok().map(|index| self.popped + index)
    }

    pub(super) fn find(&self, order: u64) -> Option<&Entry> {
        self.position(order).map(|index| &self.entries[index])
    }

    pub(super) fn remove(&mut self, order: u64) {
        if let Some(index) = self.position(order) {
            self.entries[index].slot = GAP;
            self.gaps += 1;
            self.skip_gaps();
        }
    }

    /// Makes all that it holds one batch.
    pub(super) fn take_batch(&mut self) {
        self.batch_end = self.entries.last().map_or(0, |entry| entry.order);
    }

    #[inline]
    pub(super) fn is_in_batch(&self, order: u64) -> bool {
        order <= self.batch_end
    }

    pub(super) fn is_mid_batch(&self) -> bool {
        self.waiting().first().is_some_and(|entry| self.is_in_batch(entry.order))
    }

    pub(super) fn shrink(&mut self) {
        self.compact();
        self.entries.shrink_to_fit();
    }
}

impl Engine {
    /// Appends a job that has a record.
    pub(super) fn push(&mut self, list: ListIndex, slot: Slot) {
        let order = self.next_serial();
        let job = &mut self.jobs[slot];
        job.place = Place::Listed { list, order };
        let Some(work) = job.work else { unreachable!("an empty window is never queued") };
        let entry = Entry { order, slot, chain: job.chain, work, location: job.location };
        self.push_entry(list, entry);
    }

    #[inline(always)]
    pub(super) fn push_entry(&mut self, list: ListIndex, entry: Entry) {
        self.lists[list as usize].push(entry);
        self.first_busy = self.first_busy.min(list).max(self.first_list);
    }

    #[inline]
    pub(crate) fn has_frame_requests(&self) -> bool {
        !self.lists[FRAME_REQUESTS as usize].is_empty()
    }

    /// Moves the frame requests into the innermost loop.
    pub(crate) fn queue_frame_requests(&mut self) {
        while let Some(Entry { slot, .. }) = self.lists[FRAME_REQUESTS as usize].pop() {
            self.queue_afresh(slot);
        }
    }
}
