//! Which jobs belong to which scope. The members are linked through their records.

use super::Engine;
use super::lists::END;
use super::record::{Link, NONE, Slot};
use crate::job::id::{JobId, ScopeId};

pub(super) struct Members {
    serial: u64,
    first: Slot,
}

impl Engine {
    pub(crate) fn open_scope(&mut self) -> ScopeId {
        let serial = self.next_serial();
        let slot = self.scopes.insert(Members { serial, first: NONE }) as Slot;
        ScopeId { owner: self.owner, slot, serial }
    }

    /// Oldest first.
    pub(crate) fn members(&self, scope: ScopeId) -> Vec<JobId> {
        let mut slot =
            if self.is_alive(scope) { self.scopes[scope.slot as usize].first } else { NONE };
        let mut ids = Vec::new();
        while slot != NONE {
            ids.push(self.id_of(slot));
            slot = self.jobs[slot].kin.next;
        }
        super::jobs::oldest_first(ids)
    }

    /// Ends a scope, and gives the jobs to cancel.
    pub(crate) fn end_scope(&mut self, scope: ScopeId) -> Vec<JobId> {
        let members = self.members(scope);
        members.iter().for_each(|id| self.jobs[id.slot].kin = Link::NONE);
        self.scopes.remove(scope.slot as usize);
        members
    }

    #[inline]
    pub(crate) fn is_alive(&self, scope: ScopeId) -> bool {
        self.scopes.get(scope.slot as usize).is_some_and(|members| members.serial == scope.serial)
    }

    /// Adds a slot to a scope, and gives the link that its record must have.
    #[inline(always)]
    pub(super) fn join_scope(&mut self, slot: Slot, scope: Option<ScopeId>) -> Link {
        let Some(scope) = scope else { return Link::NONE };
        let next = std::mem::replace(&mut self.scopes[scope.slot as usize].first, slot);
        if next != NONE {
            self.jobs[next].kin.prev = slot;
        }
        Link { prev: END | scope.slot, next }
    }

    /// Puts a job that is in no scope in that of another.
    pub(super) fn join_scope_of(&mut self, slot: Slot, sibling: Slot) {
        let Link { prev, next } = self.jobs[sibling].kin;
        if prev != NONE {
            self.jobs[slot].kin = Link { prev: sibling, next };
            self.jobs[sibling].kin.next = slot;
            if next != NONE {
                self.jobs[next].kin.prev = slot;
            }
        }
    }

    #[inline(always)]
    pub(super) fn leave_scope(&mut self, Link { prev, next }: Link) {
        match prev {
            NONE => return,
            END.. => self.scopes[(prev - END) as usize].first = next,
            _ => self.jobs[prev].kin.next = next,
        }
        if next != NONE {
            self.jobs[next].kin.prev = prev;
        }
    }
}
