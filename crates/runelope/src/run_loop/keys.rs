//! Finding the job that holds a key, with no borrow held while `Hash` or `Eq` runs.

use std::any::{Any, TypeId};
use std::hash::Hash;

use super::RunLoop;
use crate::engine::KeySpace;
use crate::id::JobId;

/// `Eq` may itself schedule keyed jobs, which are then compared in turn. One that does so every
/// time is not followed for ever.
const MOST_ROUNDS: usize = 4;

impl RunLoop {
    #[inline]
    pub(super) fn hash_key<K: Hash + 'static>(&self, key: &K) -> u64 {
        self.shared.hasher.hash_one((TypeId::of::<K>(), key))
    }

    /// The job that holds a key. No user code runs between the last check of it and the return.
    #[inline]
    pub(super) fn find_key<K: Eq + 'static>(
        &self,
        space: KeySpace,
        hash: u64,
        key: &K,
    ) -> Option<JobId> {
        let (id, held) = self.engine().candidate(space, hash)?;
        let equal = held.downcast_ref() == Some(key);
        drop(held);
        if equal && self.engine().holds_key(id, space) {
            return Some(id);
        }
        self.find_among_collisions(space, hash, &|held| held.downcast_ref() == Some(key))
    }

    #[cold]
    fn find_among_collisions(
        &self,
        space: KeySpace,
        hash: u64,
        is_equal: &dyn Fn(&dyn Any) -> bool,
    ) -> Option<JobId> {
        let mut since = 0;
        for _ in 0..MOST_ROUNDS {
            let candidates = self.engine().candidates(space, hash, since);
            since = self.engine().newest_serial();
            let equal = candidates.into_iter().filter(|(_, held)| is_equal(&**held));
            let equal: Vec<JobId> = equal.map(|(id, _)| id).collect();
            let engine = self.engine();
            let found = equal.into_iter().find(|&id| engine.holds_key(id, space));
            if found.is_some() || engine.newest_serial() == since {
                return found;
            }
        }
        None
    }
}
