//! Finding the job that holds a key, with no borrow held while a user's `Hash` or `Eq` runs.

use std::any::TypeId;
use std::hash::Hash;

use super::RunLoop;
use crate::JobId;
use crate::engine::KeySpace;
use crate::job::key::{LentKey, is_plain};

/// `Eq` may itself schedule keyed jobs, which are then compared in turn. One that does so every
/// time is not followed for ever.
const MOST_ROUNDS: usize = 4;

impl RunLoop {
    #[inline]
    pub(super) fn hash_key<K: Hash + 'static>(&self, space: KeySpace, key: &K) -> u32 {
        let hash = self.shared.hasher.hash_one((TypeId::of::<K>(), key)) as u32;
        match space {
            KeySpace::Once(queue) => hash.wrapping_add(queue.into()),
            _ => hash,
        }
    }

    /// The job that holds a key. No user code runs between the last check of it and the return.
    #[inline]
    pub(super) fn find_key<K: Eq + 'static>(
        &self,
        space: KeySpace,
        hash: u32,
        key: &K,
    ) -> Option<JobId> {
        if is_plain::<K>() {
            self.engine().find_plain_key(space, hash, key)
        } else {
            self.find_lent_key(space, hash, &|held| held.equals(key))
        }
    }

    fn find_lent_key(
        &self,
        space: KeySpace,
        hash: u32,
        is_equal: &dyn Fn(&LentKey) -> bool,
    ) -> Option<JobId> {
        let mut since = 0;
        for _ in 0..MOST_ROUNDS {
            let candidates = self.engine().lend_keys(space, hash, since);
            since = self.engine().newest_serial();
            let equal = candidates.into_iter().find(|(_, held)| is_equal(held)).map(|(id, _)| id);
            let found = equal.filter(|&id| self.engine().holds_key(id, space));
            if found.is_some() || self.engine().newest_serial() == since {
                return found;
            }
        }
        None
    }
}
