//! A run loop's models, and the gate that keeps a job out of one that is busy.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::cell::AnyModel;
use super::graph::NodeId;
use super::waves::Waves;
use crate::engine::{AtGate, BySlot};
use crate::job::id::{ScopeSlot, Slot};
use crate::job::info::Tie;
use crate::run_loop::Gate;
use crate::{RunLoop, ScopeId};

/// There is one for each run loop.
pub(super) struct Registry {
    by_scope: RefCell<BySlot<Weak<dyn AnyModel>>>,
    pub(super) waves: Rc<Waves>,
}

fn key(scope: ScopeSlot) -> Slot {
    scope.index() as Slot
}

impl Registry {
    pub(super) fn of(rl: &RunLoop) -> Rc<Self> {
        let registry = rl.local(|| Self { by_scope: RefCell::default(), waves: Waves::new(rl) });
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

    fn model(&self, scope: Option<ScopeSlot>) -> Option<Rc<dyn AnyModel>> {
        self.by_scope.borrow().get(key(scope?))?.upgrade()
    }
}

impl Gate for Registry {
    fn lets_start(&self, rl: &RunLoop, job: AtGate) -> bool {
        if let Some(busy) = self.model(job.scope).filter(|model| model.is_lent()) {
            busy.core().postpone(job.id);
            return false;
        }
        job.tie != Tie::Observer || self.waves.lets_start(rl, job.id)
    }
}
