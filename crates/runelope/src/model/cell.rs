//! Lending a model's state, and what waits while it is lent.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use ahash::RandomState;
use indexmap::IndexMap;

use super::graph::NodeId;
use super::registry::Registry;
use super::{Context, Watch, WeakModel};
use crate::failure::resume;
use crate::inbox::channel::Channel;
use crate::run_loop::Work;
use crate::{JobId, JobResult, Outcome, RunLoop, ScopeId, Site, WeakRunLoop};

pub(crate) struct ModelCell<S> {
    pub(super) core: Core,
    /// `None` only while the model is being built, when this is borrowed.
    state: RefCell<Option<S>>,
}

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

impl<S> AnyModel for ModelCell<S> {
    fn core(&self) -> &Core {
        &self.core
    }

    fn is_lent(&self) -> bool {
        self.state.try_borrow_mut().is_err()
    }

    fn is_changing(&self) -> bool {
        self.state.try_borrow().is_err()
    }
}

impl<S: 'static> ModelCell<S> {
    pub(super) fn new(rl: &RunLoop, scope: ScopeId, state: Option<S>) -> Rc<Self> {
        Rc::new_cyclic(|this: &Weak<Self>| {
            let registry = Registry::of(rl);
            let node = Cell::new(Some(registry.add_model(scope, this.clone())));
            let rl = rl.downgrade();
            let core = Core {
                rl,
                scope,
                registry,
                node,
                observing: RefCell::default(),
                kept: RefCell::default(),
                channels: RefCell::default(),
                postponed: RefCell::default(),
                is_catching_up: Cell::new(false),
            };
            Self { core, state: RefCell::new(state) }
        })
    }

    /// Gives a model its state. Until then it counts as lent.
    pub(super) fn build<E>(
        self: &Rc<Self>,
        rl: &RunLoop,
        make: impl FnOnce(&Context<S>) -> Result<S, E>,
    ) -> Result<(), E> {
        let mut state = self.state.borrow_mut();
        let made = self
            .core
            .registry
            .during_loan(|| make(&Context::new(rl, self)).map(|made| *state = Some(made)));
        drop(state);
        if matches!(made, Ok(Ok(()))) {
            self.core.catch_up();
        } else {
            rl.cancel_all(self.core.postponed.take().make_contiguous());
        }
        made.unwrap_or_else(|panic| resume(panic))
    }

    /// Gives the closure back if the state is lent already.
    #[inline]
    pub(super) fn lend<R, F: FnOnce(&mut S, &Context<S>) -> R>(
        self: &Rc<Self>,
        rl: &RunLoop,
        f: F,
    ) -> Result<R, F> {
        let mut borrowed = self.state.try_borrow_mut().ok();
        let Some(state) = borrowed.as_deref_mut().and_then(Option::as_mut) else { return Err(f) };
        let returned = self.core.registry.during_loan(move || f(state, &Context::new(rl, self)));
        drop(borrowed);
        self.core.catch_up();
        Ok(returned.unwrap_or_else(|panic| resume(panic)))
    }

    pub(super) fn read<R>(&self, look: impl FnOnce(&S) -> R) -> Option<R> {
        let state = self.state.try_borrow().ok()?;
        let returned = self.core.registry.during_loan(|| state.as_ref().map(look));
        drop(state);
        if !self.is_lent() {
            self.core.catch_up();
        }
        returned.unwrap_or_else(|panic| resume(panic))
    }

    /// Makes a call that the state is not free for into a postponed one.
    #[cold]
    pub(super) fn postpone_call<R: Outcome>(
        self: &Rc<Self>,
        rl: &RunLoop,
        body: &Site<'_>,
        call: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) {
        let work = Work::once(WeakModel(Rc::downgrade(self)).job(call));
        self.core.postpone_update(rl, body, work);
    }
}

impl<S> WeakModel<S> {
    /// A job of this model's, as the run loop takes one.
    #[inline]
    pub(crate) fn job<R: Outcome, F: FnOnce(&mut S, &Context<S>) -> R + 'static>(
        self,
        job: F,
    ) -> impl FnOnce(&RunLoop) -> JobResult + use<S, R, F> {
        move |rl| {
            let Some(cell) = self.0.upgrade() else { return Ok(()) };
            cell.lend(rl, job).map_or_else(
                // The gate is not asked about a future, which may make this call.
                |job| {
                    let location = rl.running_job().map_or(Location::caller(), |job| job.location);
                    cell.postpone_call(rl, &Site::body("update", location), job);
                    Ok(())
                },
                Outcome::into_result,
            )
        }
    }
}

impl Core {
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

    fn postpone_update(&self, rl: &RunLoop, body: &Site<'_>, work: Work) {
        let call = rl.within(self.scope).label(body.name()).at(body.location());
        if let Some(id) = call.postpone_update(work) {
            self.postpone(id);
        }
    }

    /// Runs what was postponed, in order. The caller holds the model, so even one that has been
    /// dropped meanwhile keeps its state until then.
    #[inline]
    fn catch_up(&self) {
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
