//! What `finish` and `close` need to know of their work.

use super::Engine;
use super::parts::jobs::State;
use super::parts::journal::{Change, Journal};
use crate::job::id::{JobId, ScopeId, ScopeSlot, Slot};
use crate::job::info::{Caller, Role, WaitsFor};
use crate::job::time::Nanos;

/// What stands between a job and its end.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Outstanding {
    /// A window's call, which a flush would run. Calls are due in the order of these numbers.
    Call((Nanos, u64), Caller),
    /// A future or blocking work, which is worth waiting for.
    UnderWay,
    /// Idle work, which needs only slices.
    Idle,
    /// A stream that may have more items.
    Stream,
    /// Any other foreground work.
    Other,
}

impl<W> Engine<W> {
    pub(crate) fn journal(&mut self) -> &mut Journal {
        &mut self.jobs.journal
    }

    /// The scope in which a change was made, unless that has ended.
    pub(crate) fn scope_of_change(&self, change: &Change) -> Option<ScopeId> {
        self.scopes.id_if_alive(change.scope?)
    }

    pub(crate) fn outstanding(&self, id: JobId) -> Option<Outstanding> {
        let job = self.jobs.get(id)?;
        match (job.state(), job.role) {
            (State::Armed, Role::Debounce | Role::Throttle) => {
                let (due, number) = self.timers.due(id.slot)?;
                Some(Outstanding::Call((due, number.get()), job.location))
            }
            (State::Queued | State::Batched, Role::Debounce | Role::Throttle) => {
                Some(Outstanding::Call((0, job.serial()), job.location))
            }
            (State::Queued | State::Batched, _) if job.waits_for == WaitsFor::Item => {
                Some(Outstanding::Stream)
            }
            _ if job.waits_for == WaitsFor::Turn && job.is_pending() => Some(Outstanding::Stream),
            _ if job.shows_as_background() => None,
            (State::Abandoned, _) => Some(Outstanding::UnderWay),
            (State::AwaitingSlice, _) => Some(Outstanding::Idle),
            _ if !job.is_pending() => None,
            (_, Role::Future | Role::Awaited | Role::Blocking) => Some(Outstanding::UnderWay),
            _ => Some(Outstanding::Other),
        }
    }

    /// Whether a wake of this job would bring work that `finish` wants done.
    pub(crate) fn is_worth_a_wake(&self, id: JobId) -> bool {
        self.outstanding(id).is_some() || self.is_stream(id)
    }

    pub(crate) fn is_stream(&self, id: JobId) -> bool {
        self.jobs
            .get(id)
            .is_some_and(|job| matches!(job.waits_for, WaitsFor::Item | WaitsFor::Turn))
    }

    /// Notes that a future is a stream's, and whether that may have more items at once.
    #[cfg(feature = "futures")]
    pub(crate) fn note_stream(&mut self, id: JobId, is_ready: bool) {
        if self.is_pending(id) {
            self.jobs.set_stream_ready(id.slot, is_ready);
        }
    }

    #[cfg(feature = "futures")]
    pub(crate) fn note_task(&mut self, id: JobId, has_place: bool) {
        if self.is_pending(id) {
            self.jobs[id.slot].waits_for =
                if has_place { WaitsFor::Unknown } else { WaitsFor::Place };
        }
    }

    /// A scope and its descendants, or nothing if it has ended.
    pub(crate) fn family(&self, scope: ScopeId) -> Vec<ScopeSlot> {
        if self.scopes.is_alive(scope) { self.scopes.family(scope.slot) } else { Vec::new() }
    }

    fn jobs_of_family(&self, scope: ScopeId) -> impl Iterator<Item = Slot> {
        self.family(scope).into_iter().flat_map(|scope| self.scopes.members(scope))
    }

    /// The jobs of a scope and its descendants, or else all jobs. Oldest first.
    pub(crate) fn jobs_covered_by(&self, scope: Option<ScopeId>) -> Vec<JobId> {
        let Some(scope) = scope else { return self.jobs.all() };
        self.jobs.oldest_first(&mut self.jobs_of_family(scope))
    }

    /// Whether a scope or a descendant has foreground work that needs nothing but a turn.
    pub(crate) fn has_ready_job(&self, scope: ScopeId, now: Nanos) -> bool {
        self.jobs_of_family(scope).any(|slot| {
            let job = &self.jobs[slot];
            let is_ready = match job.state() {
                State::Queued | State::Batched | State::AwaitingSlice => true,
                State::Armed => self.timers.due(slot).is_some_and(|(due, _)| due <= now),
                _ => false,
            };
            is_ready && !job.is_background() && !job.role.is_window()
        })
    }

    /// Whether a job of a scope or a descendant is on the call stack.
    pub(crate) fn has_running_job(&self, scope: ScopeId) -> bool {
        let scopes = self.call_stack.iter().map(|slot| self.scope_of(self.jobs.id(slot)));
        scopes.flat_map(|own| self.covering(own)).any(|covering| covering == Some(scope))
    }

    /// Every scope whose `finish` covers work in this one. The last is `None`, for everything.
    pub(crate) fn covering(&self, scope: Option<ScopeId>) -> impl Iterator<Item = Option<ScopeId>> {
        let alive = scope.filter(|&scope| self.scopes.is_alive(scope)).map(|scope| scope.slot);
        let ancestors = std::iter::successors(alive, |&scope| self.scopes.parent(scope));
        ancestors.map(|scope| Some(self.scopes.id(scope))).chain([None])
    }
}
