//! Component ids.

use std::sync::atomic::{AtomicU32, Ordering};

slotmap::new_key_type! {
    pub(crate) struct Key;
}

/// Tells trees apart, so that one refuses another's ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TreeId(u32);

impl TreeId {
    pub(crate) fn unique() -> Self {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Names a component of one [`Tree`](crate::Tree). It goes stale when that component is removed.
///
/// ```
/// # use runelope_montage::{Error, Tree};
/// # let rl = runelope::TestLoop::new();
/// # struct Label;
/// # impl runelope_montage::Component<()> for Label {}
/// let tree = Tree::new(&rl, ())?;
/// let id = tree.create("label", (), Label);
/// tree.remove(id)?;
/// assert!(matches!(tree.needs_draw(id), Err(Error::Stale)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ComponentId {
    pub(crate) tree: TreeId,
    pub(crate) key: Key,
}
