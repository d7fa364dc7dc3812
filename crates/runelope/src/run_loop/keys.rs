//! Finding the job that holds a key, with no borrow held while a user's `Hash` or `Eq` runs.

use std::any::TypeId;
use std::hash::Hash;

use super::RunLoop;
use crate::JobId;
use crate::engine::KeySpace;
use crate::job::key::AnyKey;
use crate::job::key::ScopedKey;

/// `Eq` may itself schedule keyed jobs, which are then compared in turn. One that does so every
/// time is not followed for ever.
const MOST_ROUNDS: usize = 4;

/// Whether it is one of the usual types of key, whose `Eq` cannot call back in.
#[inline(always)]
fn is_plain<K: 'static>() -> bool {
    macro_rules! any_of {
        ($($plain:ty),*) => { $(TypeId::of::<K>() == TypeId::of::<$plain>())||* };
    }
    any_of!(
        &str,
        String,
        (),
        u8,
        u32,
        u64,
        usize,
        i32,
        (u64, &str),
        (u64, u64),
        ScopedKey<&str>,
        ScopedKey<u64>,
        ScopedKey<usize>
    )
}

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
    #[inline(always)]
    pub(super) fn find_key<K: Eq + 'static>(
        &self,
        space: KeySpace,
        hash: u32,
        key: &K,
    ) -> Option<JobId> {
        if is_plain::<K>() {
            return self.engine().find_key(space, hash, key);
        }
        let (id, held) = self.engine().candidate(space, hash)?;
        let equal = held.equals(key);
        drop(held);
        if equal && self.engine().holds_key(id, space) {
            return Some(id);
        }
        self.find_among_collisions(space, hash, &|held| held.equals(key))
    }

    #[cold]
    fn find_among_collisions(
        &self,
        space: KeySpace,
        hash: u32,
        is_equal: &dyn Fn(&AnyKey) -> bool,
    ) -> Option<JobId> {
        let mut since = 0;
        for _ in 0..MOST_ROUNDS {
            let candidates = self.engine().candidates(space, hash, since);
            since = self.engine().newest_serial();
            let equal = candidates.into_iter().filter(|(_, held)| is_equal(held));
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
