//! Keys with their types erased.

use std::any::{Any, TypeId};
use std::rc::Rc;

use inline_dyn::{InlineDyn, inline_dyn_try};

/// A key up to this size lies in the table itself, so a warm keyed job allocates nothing.
const INLINE_BYTES: usize = 24;
const ALIGN: usize = 8;

// `inline_dyn` is pinned to one version, since it holds unsafe code and has one owner.
type Inline = InlineDyn<dyn Any, INLINE_BYTES, ALIGN>;

/// A key that is one owner's alone, set apart by the serial of that owner's scope.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct ScopedKey<K>(pub(crate) u64, pub(crate) K);

/// A user's key, with its hash.
pub(crate) struct Key {
    value: Value,
    hash: u32,
    needs_drop: bool,
}

enum Value {
    Inline(Inline),
    /// Too large to lie inline, or lent out.
    Shared(LentKey),
}

/// A key that can be compared while the engine is not borrowed.
#[derive(Clone)]
pub(crate) struct LentKey(Rc<dyn Any>);

/// Whether it is one of the usual types of key, whose `Eq` cannot call back in. Such a key is
/// compared where it lies, which saves the allocation that lending it out takes.
pub(crate) fn is_plain<K: 'static>() -> bool {
    fn is<K: 'static, T: 'static>() -> bool {
        let key = TypeId::of::<K>();
        key == TypeId::of::<T>()
            || key == TypeId::of::<ScopedKey<T>>()
            || key == TypeId::of::<(u64, T)>()
    }
    let is_text = is::<K, &str>() || is::<K, String>() || is::<K, ()>();
    let is_small_number = is::<K, u8>() || is::<K, u32>() || is::<K, i32>();
    is_text || is_small_number || is::<K, u64>() || is::<K, usize>()
}

impl Key {
    #[inline]
    pub(crate) fn new<K: 'static>(key: K, hash: u32) -> Self {
        let inline: Result<Inline, K> = inline_dyn_try!(key);
        let value = inline.map_or_else(|key| Value::Shared(LentKey(Rc::new(key))), Value::Inline);
        Self { value, hash, needs_drop: std::mem::needs_drop::<K>() }
    }

    pub(crate) fn hash(&self) -> u32 {
        self.hash
    }

    /// Whether dropping it may run user code.
    pub(crate) fn needs_drop(&self) -> bool {
        self.needs_drop
    }

    #[inline]
    pub(crate) fn equals<K: Eq + 'static>(&self, key: &K) -> bool {
        match &self.value {
            Value::Inline(held) => held.downcast_ref() == Some(key),
            Value::Shared(held) => held.equals(key),
        }
    }

    pub(crate) fn lend(&mut self) -> LentKey {
        let lent = match std::mem::replace(&mut self.value, Self::new((), 0).value) {
            Value::Inline(key) => LentKey(Rc::new(key)),
            Value::Shared(lent) => lent,
        };
        self.value = Value::Shared(lent.clone());
        lent
    }
}

impl LentKey {
    pub(crate) fn equals<K: Eq + 'static>(&self, key: &K) -> bool {
        let held: &dyn Any = self.0.downcast_ref::<Inline>().map_or(&*self.0, |inline| &**inline);
        held.downcast_ref() == Some(key)
    }
}
