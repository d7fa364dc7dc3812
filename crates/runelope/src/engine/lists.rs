//! Queues as doubly linked lists through the job records, so that cancelling leaves nothing behind.

use super::Engine;
use super::jobs::Place;
use crate::slab::Slot;

/// A list's position in `Engine::lists`.
pub(super) type ListIndex = u32;

pub(super) const FRAME_REQUESTS: ListIndex = 0;

const NOBODY: Slot = Slot::MAX;

#[derive(Clone, Copy)]
pub(super) struct List {
    head: Slot,
    tail: Slot,
    /// Whether the flush has announced this queue and not yet left it.
    pub(super) entered: bool,
}

impl List {
    pub(super) const EMPTY: Self = Self { head: NOBODY, tail: NOBODY, entered: false };

    #[inline]
    pub(super) fn first(&self) -> Option<Slot> {
        (self.head != NOBODY).then_some(self.head)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Links {
    pub(super) list: ListIndex,
    previous: Slot,
    next: Slot,
    /// Whether it is in the batch that is being flushed.
    pub(super) taken: bool,
}

impl<Cx> Engine<Cx> {
    pub(super) fn push(&mut self, list: ListIndex, slot: Slot) {
        let links = self.links_at_end(list);
        self.jobs[slot].place = Place::Listed(links);
        self.attach_at_end(slot, links);
    }

    #[inline]
    pub(super) fn links_at_end(&self, list: ListIndex) -> Links {
        Links { list, previous: self.lists[list as usize].tail, next: NOBODY, taken: false }
    }

    /// The second half of a push, for a job whose place is `links` already.
    #[inline]
    pub(super) fn attach_at_end(&mut self, slot: Slot, links: Links) {
        self.lists[links.list as usize].tail = slot;
        match links.previous {
            NOBODY => self.lists[links.list as usize].head = slot,
            previous => self.links(previous).next = slot,
        }
    }

    #[inline]
    pub(super) fn unlink(&mut self, links: Links) {
        match links.previous {
            NOBODY => self.lists[links.list as usize].head = links.next,
            previous => self.links(previous).next = links.next,
        }
        match links.next {
            NOBODY => self.lists[links.list as usize].tail = links.previous,
            next => self.links(next).previous = links.previous,
        }
    }

    /// Marks all that a list holds as one batch.
    pub(super) fn take_batch(&mut self, list: ListIndex) {
        let mut slot = self.lists[list as usize].head;
        while slot != NOBODY {
            let links = self.links(slot);
            links.taken = true;
            slot = links.next;
        }
    }

    #[inline]
    pub(super) fn links(&mut self, slot: Slot) -> &mut Links {
        match &mut self.jobs[slot].place {
            Place::Listed(links) => links,
            _ => unreachable!("a list holds only listed jobs"),
        }
    }

    pub(crate) fn has_frame_requests(&self) -> bool {
        self.lists[FRAME_REQUESTS as usize].first().is_some()
    }

    /// Moves the frame requests into the innermost loop.
    pub(crate) fn queue_frame_requests(&mut self) {
        while let Some(slot) = self.lists[FRAME_REQUESTS as usize].first() {
            let links = *self.links(slot);
            self.unlink(links);
            self.queue_afresh(slot);
        }
    }
}
