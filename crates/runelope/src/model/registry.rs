//! A run loop's models, and the gate that keeps a job out of one that is busy.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::core::AnyModel;
use super::graph::NodeId;
use super::waves::Waves;
use crate::engine::{AtGate, BySlot};
use crate::failure::{Panic, catch};
use crate::job::id::{ScopeSlot, Slot};
use crate::job::info::{Call, Gated};
use crate::run_loop::Gate;
use crate::{RunLoop, ScopeId};

/// There is one for each run loop.
pub(super) struct Registry {
    by_scope: RefCell<BySlot<Weak<dyn AnyModel>>>,
    /// How many calls and reads have some model's state.
    loans: Cell<usize>,
    pub(super) waves: Rc<Waves>,
}

fn key(scope: ScopeSlot) -> Slot {
    scope.index() as Slot
}

impl Registry {
    pub(super) fn of(rl: &RunLoop) -> Rc<Self> {
        let registry = rl.local(|| Self {
            by_scope: RefCell::default(),
            loans: Cell::new(0),
            waves: Waves::new(rl),
        });
        rl.install_gate(registry.clone());
        registry
    }

    pub(super) fn add_model(&self, scope: ScopeId, model: Weak<dyn AnyModel>) -> NodeId {
        self.by_scope.borrow_mut().insert(key(scope.slot), model.clone());
        self.waves.add_model(model)
    }

    pub(super) fn remove_model(&self, scope: ScopeId) {
        self.by_scope.borrow_mut().remove(key(scope.slot));
    }

    /// Calls what has been lent a model's state, and catches its panic.
    #[inline]
    pub(super) fn during_loan<R>(&self, f: impl FnOnce() -> R) -> Result<R, Panic> {
        self.loans.update(|loans| loans + 1);
        let returned = catch(f);
        self.loans.update(|loans| loans - 1);
        returned
    }

    fn model(&self, scope: Option<ScopeSlot>) -> Option<Rc<dyn AnyModel>> {
        self.by_scope.borrow().get(key(scope?))?.upgrade()
    }
}

impl Gate for Registry {
    fn is_any_model_lent(&self) -> bool {
        self.loans.get() > 0
    }

    fn lets_start(&self, rl: &RunLoop, job: AtGate) -> bool {
        if let Some(busy) = self.model(job.scope).filter(|model| model.is_lent()) {
            busy.core().postpone(job.id);
            return false;
        }
        job.gated != Gated::ForObserver || self.waves.lets_start(rl, job.id)
    }

    fn is_at_rest(&self) -> bool {
        !self.is_any_model_lent() && !self.waves.has_calls()
    }

    fn is_in_use(&self, scope: ScopeSlot) -> bool {
        let Some(model) = self.model(Some(scope)) else { return false };
        model.is_lent()
            || model.core().node.get().is_some_and(|node| self.waves.is_unheard(node))
            || !self.calls_to_come(scope).is_empty()
    }

    fn calls_to_come(&self, scope: ScopeSlot) -> Vec<Call> {
        let node = self.model(Some(scope)).and_then(|model| model.core().node.get());
        node.map_or_else(Vec::new, |node| self.waves.calls_to_come(node))
    }
}
