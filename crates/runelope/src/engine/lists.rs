//! The lists that jobs wait in: each open loop's queues, and the frame requests.

use std::collections::VecDeque;

use super::Engine;
use super::jobs::Place;
use super::plain::Plain;
use crate::slab::Slot;

/// A list's position in `Engine::lists`.
pub(super) type ListIndex = u32;

pub(super) const FRAME_REQUESTS: ListIndex = 0;

#[derive(Default)]
pub(super) struct List {
    /// In rising `order`, so that a search finds any of them. The first is never a gap.
    entries: VecDeque<Entry>,
    gaps: usize,
    /// The order of the last entry of the batch that is being flushed.
    batch_end: u64,
    /// Whether the flush has announced this queue and not yet left it.
    pub(super) entered: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) order: u64,
    pub(super) holds: Holds,
}

#[derive(Clone, Copy)]
pub(super) enum Holds {
    Plain(Plain),
    Record(Slot),
    /// What a cancelled job leaves.
    Gap,
}

impl List {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Entry) {
        self.entries.push_back(entry);
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Entry> {
        let entry = self.entries.pop_front();
        if self.gaps > 0 {
            self.close_gaps();
        }
        entry
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter()
    }

    fn position(&self, order: u64) -> Option<usize> {
        self.entries.binary_search_by_key(&order, |entry| entry.order).ok()
    }

    pub(super) fn find(&self, order: u64) -> Option<Holds> {
        self.position(order).map(|index| self.entries[index].holds)
    }

    pub(super) fn remove(&mut self, order: u64) {
        if let Some(index) = self.position(order) {
            self.entries[index].holds = Holds::Gap;
            self.gaps += 1;
            self.close_gaps();
        }
    }

    /// Drops the gaps at the front, and all of them once they outnumber the jobs.
    #[cold]
    fn close_gaps(&mut self) {
        let is_gap = |entry: &Entry| matches!(entry.holds, Holds::Gap);
        while self.entries.front().is_some_and(is_gap) {
            self.entries.pop_front();
            self.gaps -= 1;
        }
        if self.gaps * 2 > self.entries.len() {
            self.entries.retain(|entry| !is_gap(entry));
            self.gaps = 0;
        }
    }

    /// Makes all that it holds one batch.
    pub(super) fn take_batch(&mut self) {
        self.batch_end = self.entries.back().map_or(0, |entry| entry.order);
    }

    #[inline]
    pub(super) fn is_in_batch(&self, order: u64) -> bool {
        order <= self.batch_end
    }

    pub(super) fn is_mid_batch(&self) -> bool {
        self.entries.front().is_some_and(|entry| self.is_in_batch(entry.order))
    }

    pub(super) fn shrink(&mut self) {
        self.entries.shrink_to_fit();
    }
}

impl Engine {
    /// Appends a job that has a record.
    pub(super) fn push(&mut self, list: ListIndex, slot: Slot) {
        let order = self.next_serial();
        self.jobs[slot].place = Place::Listed { list, order };
        self.lists[list as usize].push(Entry { order, holds: Holds::Record(slot) });
    }

    #[inline]
    pub(crate) fn has_frame_requests(&self) -> bool {
        !self.lists[FRAME_REQUESTS as usize].is_empty()
    }

    /// Moves the frame requests into the innermost loop.
    pub(crate) fn queue_frame_requests(&mut self) {
        while let Some(Entry { holds: Holds::Record(slot), .. }) =
            self.lists[FRAME_REQUESTS as usize].pop()
        {
            self.queue_afresh(slot);
        }
    }
}
