//! Finding the job that a keyed call merges into.

use smallvec::SmallVec;

use super::parts::jobs::State;
use super::{Engine, PendingDrop};
use crate::job::id::{JobId, Slot};
use crate::job::info::Role;
use crate::job::key::{Key, LentKey};
use crate::job::queue::QueueIndex;

/// Equal keys in different spaces have nothing to do with each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum KeySpace {
    /// That queue of the innermost loop.
    Once(QueueIndex),
    Frame,
    Held,
    Debounce,
    Throttle,
}

impl<W> Engine<W> {
    #[inline]
    fn is_in_space(&self, slot: Slot, space: KeySpace) -> bool {
        let job = &self.jobs[slot];
        match space {
            KeySpace::Once(queue) => {
                let innermost = self.loops.all().last();
                (job.role, job.state(), job.queue) == (Role::Job, State::Queued, queue)
                    && innermost.is_some_and(|open| open.serial_at_opening < job.serial())
            }
            KeySpace::Frame => job.state() == State::AwaitingFrame,
            KeySpace::Held => job.state() == State::Held,
            KeySpace::Debounce => job.role == Role::Debounce,
            KeySpace::Throttle => job.role == Role::Throttle,
        }
    }

    /// The job that holds a key whose `Eq` is known to run no user code.
    #[inline]
    pub(crate) fn find_plain_key<K: Eq + 'static>(
        &self,
        space: KeySpace,
        hash: u32,
        key: &K,
    ) -> Option<JobId> {
        for (slot, held) in self.keys.with_hash(hash) {
            if held.equals(key) && self.is_in_space(slot, space) {
                return Some(self.jobs.id(slot));
            }
        }
        None
    }

    /// Lends out the keys with this hash of the jobs that are newer than the serial `since`. There
    /// is nearly always at most one.
    pub(crate) fn lend_keys(
        &mut self,
        space: KeySpace,
        hash: u32,
        since: u64,
    ) -> SmallVec<[(JobId, LentKey); 1]> {
        let is_candidate =
            |&slot: &Slot| self.jobs[slot].serial() > since && self.is_in_space(slot, space);
        let slots: SmallVec<[Slot; 1]> =
            self.keys.with_hash(hash).map(|(slot, _)| slot).filter(is_candidate).collect();
        let lend = |slot| Some((self.jobs.id(slot), self.keys.get_mut(slot)?.lend()));
        slots.into_iter().filter_map(lend).collect()
    }

    pub(crate) fn newest_serial(&self) -> u64 {
        self.jobs.newest_serial()
    }

    /// Whether a job whose key was lent out holds it still.
    pub(crate) fn holds_key(&self, id: JobId, space: KeySpace) -> bool {
        self.jobs.get(id).is_some()
            && self.keys.has_key(id.slot)
            && self.is_in_space(id.slot, space)
    }

    pub(crate) fn give_key(&mut self, id: JobId, key: Key) {
        self.keys.give(id.slot, key);
    }

    #[inline]
    pub(super) fn free_key(&mut self, slot: Slot) {
        if self.keys.has_key(slot) {
            self.drop_key(slot);
        }
    }

    fn drop_key(&mut self, slot: Slot) {
        if let Some(key) = self.keys.take(slot).filter(Key::needs_drop) {
            self.pending_drops.push_back(PendingDrop::Key(key, self.jobs[slot].location));
        }
    }
}
