//! Plain jobs: those with no key, label, scope or span.
//!
//! Most jobs are plain, and have no record. All there is to know of one lies in its queue, and its
//! id names that queue where another's names a slot.

use super::lists::Entry;
use super::record::ListIndex;
use super::{Engine, Litter};
use crate::id::JobId;
use crate::job_info::{Caller, JobInfo, JobKind};
use crate::queue::QueueIndex;
use crate::slab::{MOST_SLOTS, Slot};
use crate::work::Work;

/// What stands for the slot in the id of a plain job in this list.
#[inline]
pub(super) fn slot_for(list: ListIndex) -> Slot {
    MOST_SLOTS + list
}

#[inline]
pub(super) fn list_of(slot: Slot) -> Option<ListIndex> {
    slot.checked_sub(MOST_SLOTS)
}

impl Engine {
    /// Appends a plain job to a queue of the innermost loop. `None` if anything is in the way, or
    /// if it is near enough to a limit to need a record.
    #[inline]
    pub(crate) fn enqueue_plain(
        &mut self,
        queue: QueueIndex,
        work: Work,
        location: Caller,
    ) -> Option<JobId> {
        let (list, chain) = self.admit_plain(queue)?;
        let serial = self.next_serial();
        let slot = slot_for(list);
        self.push_entry(list, Entry { order: serial, slot, chain, work, location });
        Some(JobId { owner: self.owner, slot, serial })
    }

    pub(super) fn find_plain(&self, id: JobId) -> Option<(Work, Caller)> {
        let list = list_of(id.slot).filter(|_| id.owner == self.owner)?;
        let entry =
            self.lists[list as usize].find(id.serial).filter(|entry| entry.slot == id.slot)?;
        Some((entry.work, entry.location))
    }

    pub(super) fn has_plain_jobs(&self) -> bool {
        self.plain_jobs().next().is_some()
    }

    pub(super) fn stop_plain(&mut self, id: JobId) {
        if let (Some(list), Some((work, location))) = (list_of(id.slot), self.find_plain(id)) {
            self.lists[list as usize].remove(id.serial);

            self.litter.push_back(Litter::Work(work, location));
        }
    }

    pub(super) fn plain_jobs(&self) -> impl Iterator<Item = JobId> {
        (0..).zip(&self.lists).flat_map(|(index, list)| {
            let (owner, slot) = (self.owner, slot_for(index));
            let plain = list.waiting().iter().filter(move |entry| entry.slot == slot);
            plain.map(move |entry| JobId { owner, slot, serial: entry.order })
        })
    }

    pub(super) fn describe_plain(&self, id: JobId, location: Caller) -> Option<JobInfo> {
        let queue = (list_of(id.slot)? - 1) % self.queues.as_slice().len() as QueueIndex;
        let queue = self.queues.get(queue);
        Some(JobInfo {
            id,
            kind: JobKind::Job,
            queue,
            label: None,
            location,
            due: None,
            background: false,
        })
    }
}
