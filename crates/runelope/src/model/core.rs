//! What every model has beside its state, and the calls that wait while that is lent.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use ahash::RandomState;
use indexmap::IndexMap;

use super::Watch;
use super::graph::NodeId;
use super::registry::Registry;
use crate::inbox::channel::Channel;
use crate::job::info::Caller;
use crate::run_loop::Work;
use crate::{JobId, RunLoop, ScopeId, WeakRunLoop};

type ReadCheck = fn(&Core, Caller);

/// The part that is the same for every type of state.
pub(super) struct Core {
    pub(super) rl: WeakRunLoop,
    pub(super) scope: ScopeId,
    pub(super) registry: Rc<Registry>,
    /// Its place among the observers' links, until it is dropped.
    pub(super) node: Cell<Option<NodeId>>,
    /// Its observers of other models, by their scopes.
    pub(super) observing: RefCell<IndexMap<ScopeId, Vec<Watch>, RandomState>>,
    /// Whatever else is to last as long as it does.
    pub(super) kept: RefCell<Vec<Box<dyn Any>>>,
    /// Only a derived model in strict mode has one.
    pub(super) check_read: Cell<Option<ReadCheck>>,
    channels: RefCell<Vec<std::sync::Weak<Channel>>>,
    postponed: RefCell<VecDeque<JobId>>,
    is_catching_up: Cell<bool>,
}

/// A model with the type of its state erased.
pub(super) trait AnyModel {
    fn core(&self) -> &Core;
    /// Whether any call or read has the state.
    fn is_lent(&self) -> bool;
    /// Whether a call has it, so that it cannot even be read.
    fn is_changing(&self) -> bool;
}

impl Core {
    pub(super) fn new(rl: &RunLoop, scope: ScopeId, model: Weak<dyn AnyModel>) -> Self {
        let registry = Registry::of(rl);
        Self {
            rl: rl.downgrade(),
            scope,
            node: Cell::new(Some(registry.add_model(scope, model))),
            registry,
            observing: RefCell::default(),
            kept: RefCell::default(),
            check_read: Cell::new(None),
            channels: RefCell::default(),
            postponed: RefCell::default(),
            is_catching_up: Cell::new(false),
        }
    }

    #[inline]
    pub(super) fn notify(&self, rl: &RunLoop, location: Caller) {
        if let Some(node) = self.node.get() {
            self.registry.waves.notify(rl, node, location);
        }
    }

    pub(super) fn cancel_postponed(&self, rl: &RunLoop) {
        rl.cancel_all(self.postponed.take().make_contiguous());
    }

    pub(super) fn is_dropped(&self) -> bool {
        self.node.get().is_none()
    }

    /// What dropping the model does, before its scope ends. The cell may outlive that: one of the
    /// model's own calls may be what drops it.
    pub(super) fn leave(&self) {
        self.channels.take().iter().filter_map(|it| it.upgrade()).for_each(|it| it.close());
        self.registry.remove_model(self.scope);
        let Some(node) = self.node.take() else { return };
        for observer in self.registry.waves.remove_model(node) {
            observer.core().stop_observing(self.scope);
        }
    }

    pub(super) fn stop_observing(&self, other: ScopeId) -> bool {
        let watches = self.observing.borrow_mut().swap_remove(&other);
        watches.is_some()
    }

    pub(super) fn close_when_dropped(&self, channel: &Arc<Channel>) {
        let mut channels = self.channels.borrow_mut();
        if self.is_dropped() {
            return channel.close();
        } else if channels.len() == channels.capacity() {
            channels.retain(|channel| channel.strong_count() > 0);
        }
        channels.push(Arc::downgrade(channel));
    }

    #[inline]
    pub(super) fn has_postponed(&self) -> bool {
        !self.postponed.borrow().is_empty()
    }

    pub(super) fn postpone(&self, job: JobId) {
        self.postponed.borrow_mut().push_back(job);
    }

    pub(super) fn postpone_update(&self, rl: &RunLoop, location: Caller, work: Work) {
        let call = rl.within(self.scope).label("update").at(location);
        if let Some(id) = call.postpone_update(work) {
            self.postpone(id);
        }
    }

    /// Runs what was postponed, in order. The caller holds the model, so even one that has been
    /// dropped meanwhile keeps its state until then.
    #[inline]
    pub(super) fn catch_up(&self) {
        if self.has_postponed() && !self.is_catching_up.get() {
            self.run_postponed();
        }
    }

    #[cold]
    fn run_postponed(&self) {
        let run_all = |rl: &RunLoop| {
            self.is_catching_up.set(true);
            rl.run_postponed(&|| self.postponed.borrow_mut().pop_front());
            self.is_catching_up.set(false);
        };
        self.rl.with(|rl| rl.join(run_all));
    }
}
