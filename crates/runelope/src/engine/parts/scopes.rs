//! Which jobs belong to which scope, and which scope is a child of which.

use slab::Slab;

use super::lists::Lists;
use crate::job::id::{Owner, ScopeId, ScopeSlot, Slot};

pub(crate) struct Scopes {
    owner: Owner,
    alive: Slab<Entry>,
    members: Lists,
    children: Lists,
    newest_serial: u64,
}

struct Entry {
    serial: u64,
    /// The scope whose `finish` covers this one. Its end does not end this one.
    parent: Option<ScopeSlot>,
}

impl Scopes {
    pub(crate) fn new(owner: Owner) -> Self {
        Self {
            owner,
            alive: Slab::new(),
            members: Lists::default(),
            children: Lists::default(),
            newest_serial: 0,
        }
    }

    pub(crate) fn open(&mut self, parent: Option<ScopeSlot>) -> ScopeId {
        self.newest_serial += 1;
        let index = self.alive.insert(Entry { serial: self.newest_serial, parent: None });
        self.members.provide(index + 1);
        self.children.provide(index + 1);
        self.set_parent(index, parent);
        self.id(ScopeSlot::new(index))
    }

    /// Its members must have left. Its children become its parent's.
    pub(crate) fn close(&mut self, scope: ScopeSlot) {
        let parent = self.parent(scope);
        while let Some(child) = self.children.first(scope.index()) {
            self.set_parent(child as usize, parent);
        }
        self.set_parent(scope.index(), None);
        self.alive.remove(scope.index());
    }

    fn set_parent(&mut self, child: usize, parent: Option<ScopeSlot>) {
        if std::mem::replace(&mut self.alive[child].parent, parent).is_some() {
            self.children.remove(child as Slot);
        }
        if let Some(parent) = parent {
            if child >= self.children.room() {
                self.children.resize(2 * child + 1);
            }
            self.children.push_back(parent.index(), child as Slot);
        }
    }

    pub(crate) fn parent(&self, scope: ScopeSlot) -> Option<ScopeSlot> {
        self.alive[scope.index()].parent
    }

    /// A scope, and all that descend from it.
    pub(crate) fn family(&self, scope: ScopeSlot) -> Vec<ScopeSlot> {
        let (mut family, mut next) = (vec![scope], 0);
        while let Some(parent) = family.get(next) {
            let children = self.children.iter(parent.index());
            family.extend(children.map(|child| ScopeSlot::new(child as usize)));
            next += 1;
        }
        family
    }

    pub(crate) fn id(&self, slot: ScopeSlot) -> ScopeId {
        ScopeId { owner: self.owner, slot, serial: self.alive[slot.index()].serial }
    }

    pub(crate) fn id_if_alive(&self, slot: ScopeSlot) -> Option<ScopeId> {
        self.alive.contains(slot.index()).then(|| self.id(slot))
    }

    #[inline]
    pub(crate) fn is_alive(&self, scope: ScopeId) -> bool {
        self.alive.get(scope.slot.index()).is_some_and(|entry| entry.serial == scope.serial)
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
        self.alive.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scope_that_reuses_a_slot_is_another_scope() {
        let mut scopes = Scopes::new(Owner::unique());
        scopes.resize(8);
        let old = scopes.open(None);
        scopes.close(old.slot);
        let new = scopes.open(None);
        scopes.add_member(new.slot, 7);
        assert!(old.slot == new.slot && !scopes.is_alive(old) && scopes.is_alive(new));
        assert_eq!(scopes.members(new.slot).collect::<Vec<_>>(), [7]);
    }

    #[test]
    fn a_grandchild_stays_in_the_family_when_its_parent_ends() {
        let mut scopes = Scopes::new(Owner::unique());
        let root = scopes.open(None).slot;
        let child = scopes.open(Some(root)).slot;
        let grandchild = scopes.open(Some(child)).slot;
        assert_eq!(scopes.family(root), [root, child, grandchild]);
        scopes.close(child);
        assert_eq!(scopes.family(root), [root, grandchild]);
    }
}
