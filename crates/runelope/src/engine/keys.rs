//! Which job holds which key.
//!
//! Comparing keys is user code. So unless a key is of one of std's types, the engine only lends out
//! the candidates, and the caller compares them once the borrow has ended.

use std::rc::Rc;

use hashbrown::HashTable;

use super::record::{Job, Side, Slot, State};
use super::{Engine, Litter};
use crate::job::id::JobId;
use crate::job::info::Role;
use crate::job::key::AnyKey;
use crate::job::queue::QueueIndex;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum KeySpace {
    /// That queue of the innermost loop.
    Once(QueueIndex),
    Frame,
    Held,
    Debounce,
    Throttle,
}

pub(crate) struct Key {
    value: Value,
    hash: u32,
    needs_drop: bool,
}

enum Value {
    Inline(AnyKey),
    /// It has been lent out. `None` only while it moves here.
    Shared(Option<Rc<AnyKey>>),
}

impl Key {
    #[inline(always)]
    pub(crate) fn new<K: 'static>(key: K, hash: u32) -> Self {
        let value = Value::Inline(AnyKey::new(key));
        Self { value, hash, needs_drop: AnyKey::needs_drop::<K>() }
    }

    fn lend(&mut self) -> Option<Rc<AnyKey>> {
        let shared = match std::mem::replace(&mut self.value, Value::Shared(None)) {
            Value::Inline(key) => Some(Rc::new(key)),
            Value::Shared(shared) => shared,
        };
        self.value = Value::Shared(shared.clone());
        shared
    }

    #[inline(always)]
    fn equals<K: Eq + 'static>(&self, key: &K) -> bool {
        match &self.value {
            Value::Inline(held) => held.equals(key),
            Value::Shared(held) => held.as_ref().is_some_and(|held| held.equals(key)),
        }
    }
}

#[derive(Default)]
pub(super) struct Keys {
    held: Side<Key>,
    holders: HashTable<Slot>,
}

/// Keys keep 32 bits of their hash. The table takes its tags from the top of 64.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn rehash(held: &Side<Key>) -> impl Fn(&Slot) -> u64 {
    |&slot| held.get(slot).map_or(0, |key| spread(key.hash))
}

impl Keys {
    #[inline]
    pub(super) fn give(&mut self, slot: Slot, key: Key) {
        self.holders.insert_unique(spread(key.hash), slot, rehash(&self.held));
        self.held.put(slot, key);
    }

    #[inline]
    pub(super) fn take(&mut self, slot: Slot) -> Option<Key> {
        let key = self.held.take(slot)?;
        if let Ok(entry) = self.holders.find_entry(spread(key.hash), |&holder| holder == slot) {
            entry.remove();
        }
        Some(key)
    }

    pub(super) fn shrink(&mut self) {
        self.holders.shrink_to_fit(rehash(&self.held));
        self.held.shrink();
    }
}

/// A job whose key has the right hash.
pub(crate) type Candidate = (JobId, Rc<AnyKey>);

impl Engine {
    /// Whether a call in this space would merge into a job that has a key.
    #[inline(always)]
    fn is_in_space(&self, job: &Job, space: KeySpace) -> bool {
        match space {
            KeySpace::Once(queue) => {
                (job.role, job.state, job.queue) == (Role::Job, State::Queued, queue)
                    && self.loops.last().is_some_and(|open| open.serial < job.serial)
            }
            KeySpace::Frame => job.state == State::Requested,
            KeySpace::Held => (job.role, job.state) == (Role::Job, State::Parked),
            KeySpace::Debounce => job.role == Role::Debounce,
            KeySpace::Throttle => job.role == Role::Throttle,
        }
    }

    #[inline(always)]
    #[expect(
        clippy::manual_find,
        reason = "the optimiser leaves the closure of `find` out of line"
    )]
    fn holder(&self, space: KeySpace, hash: u32, wanted: impl Fn(&Key) -> bool) -> Option<Slot> {
        for &slot in self.keys.holders.iter_hash(spread(hash)) {
            if self.keys.held.get(slot).is_some_and(|key| key.hash == hash && wanted(key))
                && self.is_in_space(&self.jobs[slot], space)
            {
                return Some(slot);
            }
        }
        None
    }

    /// The job that holds a key whose `Eq` is known to run no user code.
    #[inline(always)]
    pub(crate) fn find_key<K: Eq + 'static>(
        &self,
        space: KeySpace,
        hash: u32,
        key: &K,
    ) -> Option<JobId> {
        self.holder(space, hash, |held| held.equals(key)).map(|slot| self.id_of(slot))
    }

    /// Some job whose key has this hash. It is nearly always the only one.
    #[inline]
    pub(crate) fn candidate(&mut self, space: KeySpace, hash: u32) -> Option<Candidate> {
        self.lend_key(self.holder(space, hash, |_| true)?)
    }

    /// Every job newer than the serial `since` whose key may have this hash.
    pub(crate) fn candidates(&mut self, space: KeySpace, hash: u32, since: u64) -> Vec<Candidate> {
        let mut slots: Vec<Slot> = self.keys.holders.iter_hash(spread(hash)).copied().collect();
        slots.retain(|&slot| {
            self.jobs[slot].serial > since && self.is_in_space(&self.jobs[slot], space)
        });
        slots.into_iter().filter_map(|slot| self.lend_key(slot)).collect()
    }

    fn lend_key(&mut self, slot: Slot) -> Option<Candidate> {
        Some((self.id_of(slot), self.keys.held.get_mut(slot)?.lend()?))
    }

    pub(crate) fn newest_serial(&self) -> u64 {
        self.newest_serial
    }

    /// Whether a candidate is still one.
    pub(crate) fn holds_key(&self, id: JobId, space: KeySpace) -> bool {
        self.keys.held.get(id.slot).is_some()
            && self.get(id).is_some_and(|job| self.is_in_space(job, space))
    }

    #[inline]
    pub(crate) fn give_key(&mut self, id: JobId, key: Key) {
        self.keys.give(id.slot, key);
    }

    #[inline(always)]
    pub(super) fn release_key(&mut self, slot: Slot) {
        if self.keys.held.get(slot).is_some() {
            self.release_held_key(slot);
        }
    }

    #[inline(never)]
    fn release_held_key(&mut self, slot: Slot) {
        match self.keys.take(slot) {
            Some(key) if key.needs_drop => {
                self.litter.push_back(Litter::Key(key, self.jobs[slot].location));
            }
            // Finding out that there is nothing to drop would take an indirect call.
            Some(Key { value: Value::Inline(key), .. }) => std::mem::forget(key),
            _ => {}
        }
    }
}
