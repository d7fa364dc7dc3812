//! Postponing a job that would start inside a call on its own model.
//!
//! Models are a layer above the run loop, which has no way to reach their state. So they install a
//! gate, and it asks that.

use std::panic::Location;
use std::rc::Rc;

use super::{PastLimit, RunLoop, Scheduler, Work};
use crate::engine::AtGate;
use crate::failure::catch;
use crate::job::id::{ScopeSlot, Slot};
use crate::job::info::{Call, Role};
use crate::{JobId, ScopeId};

pub(crate) trait Gate {
    /// False only if no job of a model's could have to wait, which saves most of them the question.
    fn is_any_model_lent(&self) -> bool;

    /// Whether a job may start now. If not, the gate must see to it later, with
    /// [`run_postponed`](RunLoop::run_postponed) or [`requeue`](RunLoop::requeue).
    fn lets_start(&self, rl: &RunLoop, job: AtGate) -> bool;

    /// Whether no model is lent and no observer has a call. The next two need then not be asked.
    fn is_at_rest(&self) -> bool;

    /// Whether this scope's model is lent, or a change is on its way from it or to it.
    fn is_in_use(&self, scope: ScopeSlot) -> bool;

    /// The calls of this scope's model's observers that a change further upstream may yet bring.
    fn calls_to_come(&self, scope: ScopeSlot) -> Vec<Call>;
}

impl RunLoop {
    pub(crate) fn install_gate(&self, gate: Rc<dyn Gate>) {
        self.shared.gate.get_or_init(|| gate);
    }

    /// Whether the caller is inside a loop, a `join` or a call on a model.
    pub(super) fn is_inside_a_call(&self) -> bool {
        let engine = self.engine();
        let is_lent = self.shared.gate.get().is_some_and(|gate| gate.is_any_model_lent());
        is_lent || engine.loops.is_in_loop() || engine.loops.is_joined()
    }

    /// Whether ending a scope and its descendants now would cut something short that is going on.
    pub(super) fn is_in_use(&self, scope: ScopeId) -> bool {
        self.gate_for_each_of(scope).any(|(gate, scope)| gate.is_in_use(scope))
            || self.engine().has_running_job(scope)
    }

    /// The calls of observers, in a scope and its descendants, that have no job yet but may get one.
    pub(super) fn calls_to_come(&self, scope: ScopeId) -> impl Iterator<Item = Call> {
        self.gate_for_each_of(scope).flat_map(|(gate, scope)| gate.calls_to_come(scope))
    }

    /// A `close` asks at each of its steps, so a family is visited only if something is going on.
    fn gate_for_each_of(&self, scope: ScopeId) -> impl Iterator<Item = (&dyn Gate, ScopeSlot)> {
        let gate = self.shared.gate.get().filter(|gate| !gate.is_at_rest());
        gate.into_iter().flat_map(move |gate| {
            self.engine().family(scope).into_iter().map(move |scope| (&**gate, scope))
        })
    }

    /// Whether a gated job that is in no line may start now.
    pub(super) fn passes_gate(&self, slot: Slot) -> bool {
        let Some(gate) = self.shared.gate.get() else { return true };
        if !gate.is_any_model_lent() && !self.engine().calls_observer(slot) {
            return true;
        }
        let job = self.engine().postpone(slot);
        let may_start = gate.lets_start(self, job);
        if !may_start {
            self.engine().keep_frame_time(job.id, self.frame_times().current.get());
        }
        may_start && self.is_pending(job.id)
    }

    /// Holds a call that has just been postponed to the limits. False if they refuse it.
    pub(super) fn admit_postponed(&self, id: JobId) -> bool {
        let Some(call) = self.engine().call_of(id) else { return false };
        let Err(limit) = self.engine().admit_postponed(id.slot) else { return true };
        let _ = Scheduler { rl: self, call }.refuse(
            limit,
            self.queue_list().default(),
            PastLimit::Report,
        );
        false
    }

    /// Runs postponed calls until `next` has no more.
    pub(crate) fn run_postponed(&self, next: &dyn Fn() -> Option<JobId>) {
        self.engine().begin_catching_up();
        while let Some(id) = next() {
            let Some(role) = self.engine().role_if_waiting(id) else { continue };
            match role {
                Role::Update => self.run_update(id.slot),
                _ => _ = self.start_unless_postponed(id.slot),
            }
        }
        self.engine().end_catching_up();
        self.tell_host();
    }

    fn run_update(&self, slot: Slot) {
        let mut update = self.engine().start_update(slot);
        self.stopwatch().enter_job(self);
        self.events().hide_job(|| self.report_if_failed(catch(|| self.call(&mut update))));
        self.stopwatch().leave(self);
        self.engine().end_last_run(slot);
        self.discard(update.work, Location::caller());
    }

    /// Queues a job that the gate set aside, in an autorun if need be.
    pub(crate) fn requeue(&self, id: JobId) {
        if self.engine().loops.innermost().is_some() {
            return self.engine().requeue(id);
        }
        self.open_autorun();
        self.engine().requeue(id);
        self.tell_host();
    }
}

impl Scheduler<'_> {
    /// Makes an update that its model is too busy for into pending work, for the caller to keep.
    pub(crate) fn postpone_update(self, work: Work) -> Option<JobId> {
        let Self { rl, mut call } = self;
        call.role = Role::Update;
        // A call that was accepted before its model was dropped may still come here.
        call.scope = call.scope.filter(|&scope| rl.engine().is_alive(Some(scope)));
        let id = rl.engine().add_starting(call, work);
        rl.engine().postpone(id.slot);
        if rl.admit_postponed(id) {
            return Some(id);
        }
        rl.withdraw(id);
        None
    }
}
