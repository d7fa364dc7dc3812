//! Finding the job that holds a key, with no borrow held while `Hash` or `Eq` runs.

use std::any::TypeId;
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

    /// The caller must ask `holds_key` again in the borrow in which it uses the answer.
    #[inline]
    pub(super) fn find_key<K: Eq + 'static>(
        &self,
        space: KeySpace,
        hash: u64,
        key: &K,
    ) -> Option<JobId> {
        let mut since = 0;
        for _ in 0..MOST_ROUNDS {
            let engine = self.engine();
            let ((id, held), others) = engine.candidates(space, hash, since)?;
            since = engine.newest_serial();
            drop(engine);
            let matches = |id, held: &dyn std::any::Any| {
                held.downcast_ref() == Some(key) && self.engine().holds_key(id, space)
            };
            if matches(id, &*held) {
                return Some(id);
            }
            if let Some((id, _)) = others.iter().find(|(id, held)| matches(*id, &**held)) {
                return Some(*id);
            }
        }
        None
    }
}
