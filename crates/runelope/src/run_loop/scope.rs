//! Work that ends with its owner.

use super::{RunLoop, WeakRunLoop};
use crate::ScopeId;

/// Cancels the work that was scheduled [within](RunLoop::within) it when it is dropped.
///
/// Keep one in each component, and no timer can outlive that component.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::RunLoop::new();
/// let tooltip = rl.scope();
/// let show = rl.within(&tooltip).later(Duration::from_millis(500), |_| println!("shown"));
/// drop(tooltip);
/// assert!(!rl.is_pending(show));
/// ```
///
/// A job does not pass its scope on to what it schedules. It can capture the scope's
/// [`id`](Self::id) to do so.
#[derive(Debug)]
#[must_use = "dropping a scope cancels its work; keep it in whatever the work belongs to"]
pub struct Scope {
    rl: WeakRunLoop,
    id: ScopeId,
}

impl RunLoop {
    /// Opens a scope whose work is also its parent's, for `finish`.
    pub(crate) fn scope_under(&self, parent: Option<ScopeId>) -> Scope {
        let id = self.engine().open_scope(parent);
        Scope { rl: self.downgrade(), id }
    }
}

impl Scope {
    /// A copyable name for this scope.
    pub fn id(&self) -> ScopeId {
        self.id
    }
}

impl From<&Scope> for ScopeId {
    fn from(scope: &Scope) -> Self {
        scope.id
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        self.rl.with(|rl| {
            rl.end_due_windows();
            let members = rl.engine().end_scope(self.id);
            rl.cancel_all(&members);
        });
    }
}
