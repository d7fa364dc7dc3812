//! Which jobs have changed, kept only while something is being finished. It lets `finish` and
//! `close` follow their work without looking through all of it at each wake.

use crate::job::id::{JobId, ScopeSlot};

/// A job was added, moved, run or removed.
pub(crate) struct Change {
    pub(crate) job: JobId,
    /// If a later scope has this slot by the time it is read, its follower only looks in vain.
    pub(crate) scope: Option<ScopeSlot>,
    pub(crate) background: bool,
}

#[derive(Default)]
pub(crate) struct Journal {
    readers: usize,
    changes: Vec<Change>,
}

impl Journal {
    pub(crate) fn add_reader(&mut self) {
        self.readers += 1;
    }

    pub(crate) fn remove_reader(&mut self) {
        self.readers -= 1;
    }

    pub(crate) fn is_on(&self) -> bool {
        self.readers > 0
    }

    pub(super) fn push(&mut self, change: Change) {
        self.changes.push(change);
    }

    pub(crate) fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    pub(crate) fn take(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.changes)
    }
}
