//! Lending a model's state.

use std::cell::RefCell;
use std::panic::Location;
use std::rc::{Rc, Weak};

use super::core::{AnyModel, Core};
use super::{Context, WeakModel};
use crate::failure::{Cause, catch, resume};
use crate::run_loop::Work;
use crate::{JobResult, Outcome, RunLoop, ScopeId, Site};

pub(crate) struct ModelCell<S> {
    pub(super) core: Core,
    /// `None` only while the model is being built, when this is borrowed.
    state: RefCell<Option<S>>,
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
        Rc::new_cyclic(|this: &Weak<Self>| Self {
            core: Core::new(rl, scope, this.clone()),
            state: RefCell::new(state),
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
            self.core.cancel_postponed(rl);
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
        let (job, label, location) =
            (WeakModel(Rc::downgrade(self)).job(call), body.name(), body.location());
        // The job's own label is in traces, and so stays `update` for a bound callback too.
        let work = Work::once(move |rl| {
            if let Some(cause) = Cause::of(catch(|| job(rl))) {
                rl.report_part(&label, location, cause);
            }
        });
        self.core.postpone_update(rl, location, work);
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
