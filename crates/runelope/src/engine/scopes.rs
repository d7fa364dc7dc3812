//! Which jobs belong to which scope.

use std::num::NonZeroU32;

use super::Engine;
use super::record::{Membership, oldest_first};
use crate::id::{JobId, ScopeId};
use crate::slab::Slot;

pub(super) struct Members {
    serial: u64,
    jobs: Vec<Slot>,
}

impl Engine {
    pub(crate) fn open_scope(&mut self) -> ScopeId {
        let serial = self.next_serial();
        let slot = self.scopes.insert(Members { serial, jobs: Vec::new() });
        ScopeId { owner: self.owner, slot, serial }
    }

    /// Ends a scope, and gives the jobs to cancel, oldest first.
    pub(crate) fn end_scope(&mut self, scope: ScopeId) -> Vec<JobId> {
        let slots = self.scopes.remove(scope.slot).jobs;
        slots.iter().for_each(|&slot| self.jobs[slot].scope = None);
        oldest_first(slots.into_iter().map(|slot| self.id_of(slot)).collect())
    }

    pub(crate) fn is_alive(&self, scope: ScopeId) -> bool {
        let members = self.scopes.get(scope.slot);
        scope.owner == self.owner && members.is_some_and(|members| members.serial == scope.serial)
    }

    pub(super) fn scope_id(&self, membership: Membership) -> ScopeId {
        let slot = membership.scope;
        ScopeId { owner: self.owner, slot, serial: self.scopes[slot].serial }
    }

    pub(super) fn join_scope(&mut self, slot: Slot, scope: ScopeId) {
        let jobs = &mut self.scopes[scope.slot].jobs;
        let number = NonZeroU32::MIN.saturating_add(jobs.len() as u32);
        jobs.push(slot);
        self.jobs[slot].scope = Some(Membership { scope: scope.slot, number });
    }

    pub(super) fn leave_scope(&mut self, membership: Membership) {
        let jobs = &mut self.scopes[membership.scope].jobs;
        let index = membership.number.get() as usize - 1;
        jobs.swap_remove(index);
        if let Some(&moved) = jobs.get(index) {
            self.jobs[moved].scope = Some(membership);
        }
    }
}
