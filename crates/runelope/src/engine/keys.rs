//! Which job holds which key.
//!
//! Comparing keys is user code, so the engine only offers candidates, and the caller compares them
//! once the borrow has ended.

use std::any::Any;
use std::num::NonZeroU32;
use std::rc::Rc;

use super::record::Place;
use super::{Engine, Litter};
use crate::id::JobId;
use crate::job_info::Caller;
use crate::queue::QueueIndex;
use crate::slab::Slot;

/// A user's key, with the hash of its type and value.
pub(crate) struct Key {
    pub(crate) value: Rc<dyn Any>,
    pub(crate) hash: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum KeySpace {
    /// That queue of the innermost loop.
    Once(QueueIndex),
    Debounce,
    Throttle,
}

pub(super) struct Entry {
    value: Rc<dyn Any>,
    hash: NonZeroU32,
    space: u32,
    slot: Slot,
    serial: u64,
}

impl Entry {
    pub(super) fn table_hash(&self) -> u64 {
        spread(self.hash)
    }
}

/// Jobs keep 32 bits of the hash. The table takes its tags from the top of 64.
#[inline]
fn spread(hash: NonZeroU32) -> u64 {
    u64::from(hash.get()) * 0x1_0000_0001
}

#[inline]
fn shorten(hash: u64, space: u32) -> NonZeroU32 {
    NonZeroU32::new(hash as u32 ^ space.wrapping_mul(0x9e37_79b9)).unwrap_or(NonZeroU32::MIN)
}

/// A job whose key has the right hash.
pub(crate) type Candidate = (JobId, Rc<dyn Any>);

impl Engine {
    #[inline]
    pub(super) fn space_number(&self, space: KeySpace) -> u32 {
        match space {
            KeySpace::Once(_) if self.loops.is_empty() => super::lists::FRAME_REQUESTS,
            KeySpace::Once(queue) => self.innermost_list(queue),
            KeySpace::Debounce => u32::MAX,
            KeySpace::Throttle => u32::MAX - 1,
        }
    }

    /// Some job whose key has this hash. It is nearly always the only one.
    #[inline]
    pub(crate) fn candidate(&self, space: KeySpace, hash: u64) -> Option<Candidate> {
        let space = self.space_number(space);
        let hash = shorten(hash, space);
        let entry =
            self.keys.find(spread(hash), |entry| entry.hash == hash && entry.space == space)?;
        Some(self.candidate_in(entry))
    }

    /// Every job newer than the serial `since` whose key has this hash.
    pub(crate) fn candidates(&self, space: KeySpace, hash: u64, since: u64) -> Vec<Candidate> {
        let space = self.space_number(space);
        let hash = shorten(hash, space);
        let entries = self.keys.iter_hash(spread(hash));
        let entries = entries.filter(|entry| entry.hash == hash && entry.space == space);
        entries.filter(|entry| entry.serial > since).map(|entry| self.candidate_in(entry)).collect()
    }

    #[inline]
    fn candidate_in(&self, entry: &Entry) -> Candidate {
        (JobId { owner: self.owner, slot: entry.slot, serial: entry.serial }, entry.value.clone())
    }

    #[inline]
    pub(crate) fn newest_serial(&self) -> u64 {
        self.newest_serial
    }

    /// Whether a call with this job's key would still merge into it.
    #[inline]
    pub(crate) fn holds_key(&self, id: JobId, space: KeySpace) -> bool {
        self.get(id).filter(|job| job.key.is_some()).is_some_and(|job| match job.place {
            Place::Listed { list, order } => {
                list == self.space_number(space) && !self.lists[list as usize].is_in_batch(order)
            }
            _ => true,
        })
    }

    pub(super) fn give_key(&mut self, slot: Slot, key: Key, space: u32) {
        let hash = shorten(key.hash, space);
        let job = &mut self.jobs[slot];
        job.key = Some(hash);
        let entry = Entry { value: key.value, hash, space, slot, serial: job.serial };
        self.keys.insert_unique(spread(hash), entry, Entry::table_hash);
    }

    pub(super) fn release_key(&mut self, slot: Slot, hash: NonZeroU32, location: Caller) {
        if let Ok(entry) = self.keys.find_entry(spread(hash), |entry| entry.slot == slot) {
            self.litter.push_back(Litter::Key(entry.remove().0.value, location));
        }
    }

    pub(super) fn pass_key(&mut self, hash: NonZeroU32, from: Slot, to: Slot) {
        if let Some(entry) = self.keys.find_mut(spread(hash), |entry| entry.slot == from) {
            entry.slot = to;
            entry.serial = self.jobs[to].serial;
            self.jobs[to].key = Some(hash);
        }
    }
}
