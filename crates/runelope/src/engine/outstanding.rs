//! What `finish` and `close` need to know of their work.

use super::Engine;
use super::parts::jobs::State;
use super::parts::journal::Change;
use crate::job::id::{JobId, ScopeId, Slot};
use crate::job::info::Role;
use crate::job::time::Nanos;

/// What stands between a job and its end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outstanding {
    /// A window's call, which a flush would run. Calls are due in the order of these numbers.
    Call(Nanos, u64),
    /// A future or blocking work, which is worth waiting for.
    UnderWay,
    /// Idle work, which needs only slices.
    Idle,
    /// Any other foreground work.
    Other,
}

impl<W> Engine<W> {
    /// Notes a change in the journal. A plain job with no scope needs no note, since only a
    /// `finish` of everything covers it, and that flushes every queue that it can.
    #[inline]
    pub(crate) fn note_change(&mut self, slot: Slot) {
        if self.journal.is_on() {
            self.write_in_journal(slot);
        }
    }

    #[cold]
    fn write_in_journal(&mut self, slot: Slot) {
        let job = &self.jobs[slot];
        let (scope, background) =
            (job.scope.map(|scope| self.scopes.id(scope)), job.is_background());
        self.journal.push(Change { job: self.jobs.id(slot), scope, background });
    }

    pub(crate) fn outstanding(&self, id: JobId) -> Option<Outstanding> {
        let job = self.jobs.get(id)?;
        match (job.state(), job.role) {
            (State::Armed, Role::Debounce | Role::Throttle) => {
                self.timers.due(id.slot).map(|(due, number)| Outstanding::Call(due, number.get()))
            }
            (State::Queued | State::Batched, Role::Debounce | Role::Throttle) => {
                Some(Outstanding::Call(0, job.serial()))
            }
            _ if job.is_background() => None,
            (State::Abandoned, _) => Some(Outstanding::UnderWay),
            (State::AwaitingSlice, _) => Some(Outstanding::Idle),
            _ if !job.is_pending() => None,
            (_, Role::Future | Role::Awaited | Role::Blocking) => Some(Outstanding::UnderWay),
            _ => Some(Outstanding::Other),
        }
    }

    /// The jobs of a scope and its descendants, or else all jobs. Oldest first.
    pub(crate) fn jobs_covered_by(&self, scope: Option<ScopeId>) -> Vec<JobId> {
        let Some(scope) = scope else { return self.jobs.all() };
        let family = self.scopes.is_alive(scope).then(|| self.scopes.family(scope.slot));
        let mut members = family.into_iter().flatten().flat_map(|scope| self.scopes.members(scope));
        self.jobs.oldest_first(&mut members)
    }

    /// Every scope whose `finish` covers work in this one. The last is `None`, for everything.
    pub(crate) fn covering(&self, scope: Option<ScopeId>) -> impl Iterator<Item = Option<ScopeId>> {
        let alive = scope.filter(|&scope| self.scopes.is_alive(scope)).map(|scope| scope.slot);
        let ancestors = std::iter::successors(alive, |&scope| self.scopes.parent(scope));
        ancestors.map(|scope| Some(self.scopes.id(scope))).chain([None])
    }
}
