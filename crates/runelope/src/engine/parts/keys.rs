//! Which job holds which key.

use hashbrown::HashTable;

use super::by_slot::BySlot;
use crate::job::id::Slot;
use crate::job::key::Key;

/// A map from keys cannot serve: it would run a user's `Eq` while the engine is borrowed. This
/// finds the candidates by hash alone, and leaves the comparing to its caller.
#[derive(Default)]
pub(crate) struct Keys {
    keys: BySlot<Key>,
    holders: HashTable<Slot>,
}

/// Keys keep 32 bits of their hash. The table takes its tags from the top of 64.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn hash_in(keys: &BySlot<Key>) -> impl Fn(&Slot) -> u64 {
    |&slot| keys.get(slot).map_or(0, |key| spread(key.hash()))
}

impl Keys {
    #[inline]
    pub(crate) fn give(&mut self, slot: Slot, key: Key) {
        self.holders.insert_unique(spread(key.hash()), slot, hash_in(&self.keys));
        self.keys.insert(slot, key);
    }

    #[inline]
    pub(crate) fn take(&mut self, slot: Slot) -> Option<Key> {
        let key = self.keys.remove(slot)?;
        if let Ok(entry) = self.holders.find_entry(spread(key.hash()), |&holder| holder == slot) {
            entry.remove();
        }
        Some(key)
    }

    #[inline]
    pub(crate) fn has_key(&self, slot: Slot) -> bool {
        self.keys.get(slot).is_some()
    }

    pub(crate) fn get_mut(&mut self, slot: Slot) -> Option<&mut Key> {
        self.keys.get_mut(slot)
    }

    /// The jobs whose keys have this hash.
    #[inline]
    pub(crate) fn with_hash(&self, hash: u32) -> impl Iterator<Item = (Slot, &Key)> {
        let holders = self.holders.iter_hash(spread(hash));
        holders.filter_map(move |&slot| {
            self.keys.get(slot).filter(|key| key.hash() == hash).map(|key| (slot, key))
        })
    }

    pub(crate) fn shrink(&mut self) {
        self.holders.shrink_to_fit(hash_in(&self.keys));
        self.keys.shrink();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_one_hash_are_all_found_until_they_are_taken() {
        let mut keys = Keys::default();
        (0..3).for_each(|slot| keys.give(slot, Key::new(slot, 77)));
        keys.give(3, Key::new(1u32, 78));
        assert!(keys.take(0).is_some() && !keys.has_key(0));
        let equal = keys.with_hash(77).filter(|(_, key)| key.equals(&1u32)).map(|(slot, _)| slot);
        assert_eq!((equal.collect::<Vec<_>>(), keys.with_hash(77).count()), (vec![1], 2));
    }
}
