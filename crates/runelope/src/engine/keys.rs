//! Which job holds which key.
//!
//! Comparing keys is user code, so the engine only offers candidates, and the caller compares them
//! once the borrow has ended.

use std::any::Any;
use std::num::NonZeroU32;
use std::rc::Rc;

use super::jobs::Place;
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

impl<Cx> Engine<Cx> {
    #[inline]
    pub(super) fn space_number(&self, space: KeySpace) -> u32 {
        match space {
            KeySpace::Once(_) if self.loops.is_empty() => super::lists::FRAME_REQUESTS,
            KeySpace::Once(queue) => self.innermost_list(queue),
            KeySpace::Debounce => u32::MAX,
            KeySpace::Throttle => u32::MAX - 1,
        }
    }

    /// The jobs newer than the serial `since` that might hold a key. There is rarely more than
    /// one, so the others are returned apart, in a vector that then allocates nothing.
    #[inline]
    pub(crate) fn candidates(
        &self,
        space: KeySpace,
        hash: u64,
        since: u64,
    ) -> Option<(Candidate, Vec<Candidate>)> {
        let space = self.space_number(space);
        let hash = shorten(hash, space);
        let mut found = self
            .keys
            .iter_hash(spread(hash))
            .filter(|entry| entry.hash == hash && entry.space == space)
            .map(|entry| (self.id_of(entry.slot), entry))
            .filter(|(id, _)| id.serial > since)
            .map(|(id, entry)| (id, entry.value.clone()));
        let first = found.next()?;
        let mut others = Vec::new();
        found.for_each(|candidate| others.push(candidate));
        Some((first, others))
    }

    #[inline]
    pub(crate) fn newest_serial(&self) -> u64 {
        self.newest_serial
    }

    /// Whether a call with this job's key would still merge into it.
    #[inline]
    pub(crate) fn holds_key(&self, id: JobId, space: KeySpace) -> bool {
        self.get(id).filter(|job| job.key.is_some()).is_some_and(|job| match job.place {
            Place::Listed(links) => !links.taken && links.list == self.space_number(space),
            _ => true,
        })
    }

    pub(super) fn give_key(&mut self, slot: Slot, key: Key, space: u32) {
        let hash = shorten(key.hash, space);
        let entry = Entry { value: key.value, hash, space, slot };
        self.keys.insert_unique(spread(hash), entry, Entry::table_hash);
        self.jobs[slot].key = Some(hash);
    }

    pub(super) fn release_key(&mut self, slot: Slot, hash: NonZeroU32, location: Caller) {
        if let Ok(entry) = self.keys.find_entry(spread(hash), |entry| entry.slot == slot) {
            self.litter.push_back(Litter::Key(entry.remove().0.value, location));
        }
    }

    pub(super) fn pass_key(&mut self, hash: NonZeroU32, from: Slot, to: Slot) {
        if let Some(entry) = self.keys.find_mut(spread(hash), |entry| entry.slot == from) {
            entry.slot = to;
            self.jobs[to].key = Some(hash);
        }
    }
}
