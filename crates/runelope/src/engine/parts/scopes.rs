//! Which jobs belong to which scope.

use slab::Slab;

use super::lists::Lists;
use crate::job::id::{Owner, ScopeId, ScopeSlot, Slot};

pub(crate) struct Scopes {
    owner: Owner,
    /// The serial of each scope that is alive.
    serials: Slab<u64>,
    members: Lists,
    newest_serial: u64,
}

impl Scopes {
    pub(crate) fn new(owner: Owner) -> Self {
        Self { owner, serials: Slab::new(), members: Lists::default(), newest_serial: 0 }
    }

    pub(crate) fn open(&mut self) -> ScopeId {
        self.newest_serial += 1;
        let index = self.serials.insert(self.newest_serial);
        self.members.provide(index + 1);
        self.id(ScopeSlot::new(index))
    }

    /// Its members must have left.
    pub(crate) fn close(&mut self, scope: ScopeSlot) {
        self.serials.remove(scope.index());
    }

    pub(crate) fn id(&self, slot: ScopeSlot) -> ScopeId {
        ScopeId { owner: self.owner, slot, serial: self.serials[slot.index()] }
    }

    #[inline]
    pub(crate) fn is_alive(&self, scope: ScopeId) -> bool {
        self.serials.get(scope.slot.index()) == Some(&scope.serial)
    }

    #[inline]
    pub(crate) fn add_member(&mut self, scope: ScopeSlot, job: Slot) {
        self.members.push_back(scope.index(), job);
    }

    #[inline]
    pub(crate) fn remove_member(&mut self, job: Slot) {
        self.members.remove(job);
    }

    pub(crate) fn members(&self, scope: ScopeSlot) -> impl Iterator<Item = Slot> {
        self.members.iter(scope.index())
    }

    /// Makes room for exactly this many jobs.
    pub(crate) fn resize(&mut self, slots: usize) {
        self.members.resize(slots);
    }

    pub(crate) fn shrink(&mut self) {
        self.serials.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scope_that_reuses_a_slot_is_another_scope() {
        let mut scopes = Scopes::new(Owner::unique());
        scopes.resize(8);
        let old = scopes.open();
        scopes.close(old.slot);
        let new = scopes.open();
        scopes.add_member(new.slot, 7);
        assert!(old.slot == new.slot && !scopes.is_alive(old) && scopes.is_alive(new));
        assert_eq!(scopes.members(new.slot).collect::<Vec<_>>(), [7]);
    }
}
