//! Keys with their types erased.

use std::any::Any;

use inline_dyn::{InlineDyn, inline_dyn_try};

const KEY_BYTES: usize = 24;
const ALIGN: usize = 8;

const fn fits<T>(bytes: usize) -> bool {
    size_of::<T>() <= bytes && align_of::<T>() <= ALIGN
}

/// A key of one model's, set apart by its scope's serial.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct ScopedKey<K>(pub(crate) u64, pub(crate) K);

/// A user's key.
pub(crate) struct AnyKey(InlineDyn<dyn Any, KEY_BYTES, ALIGN>);

/// Not a bare `Box<K>`, which is a key of another type.
struct Large<K>(Box<K>);

impl AnyKey {
    #[inline(always)]
    pub(crate) fn new<K: 'static>(key: K) -> Self {
        if const { fits::<K>(KEY_BYTES) } {
            Self::inline(key)
        } else {
            Self::inline(Large(Box::new(key)))
        }
    }

    #[inline(always)]
    fn inline<K: 'static>(key: K) -> Self {
        let erased: Result<InlineDyn<dyn Any, KEY_BYTES, ALIGN>, K> = inline_dyn_try!(key);
        let Ok(erased) = erased else { unreachable!("a large key is boxed") };
        Self(erased)
    }

    pub(crate) const fn needs_drop<K>() -> bool {
        std::mem::needs_drop::<K>() || !fits::<K>(KEY_BYTES)
    }

    #[inline]
    pub(crate) fn equals<K: Eq + 'static>(&self, key: &K) -> bool {
        let held: &dyn Any = &*self.0;
        if const { fits::<K>(KEY_BYTES) } {
            held.downcast_ref() == Some(key)
        } else {
            held.downcast_ref::<Large<K>>().is_some_and(|held| *held.0 == *key)
        }
    }
}
