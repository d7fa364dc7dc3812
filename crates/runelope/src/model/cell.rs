//! Lending a model's state, and what waits while it is lent.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::{Location, resume_unwind};
use std::rc::Rc;

use super::observe::Observers;
use super::{Context, WeakModel};
use crate::failure::catch;
use crate::job::info::Caller;
use crate::{JobId, JobResult, Outcome, RunLoop, ScopeId, WeakRunLoop};

/// How many calls that were postponed by postponed calls run at once. The rest become jobs, so that
/// a cycle meets the run loop's limits.
const MOST_KNOCK_ONS: usize = 64;

pub(super) struct ModelCell<S> {
    pub(super) core: Core,
    state: RefCell<S>,
}

/// The part that is the same for every type of state.
pub(super) struct Core {
    pub(super) rl: WeakRunLoop,
    pub(super) scope: ScopeId,
    pub(super) is_dropped: Cell<bool>,
    pub(super) observers: Observers,
    postponed: RefCell<VecDeque<Postponed>>,
    is_catching_up: Cell<bool>,
}

type Call = Box<dyn FnOnce(&RunLoop) -> JobResult>;

/// A call, with the name and the place that its failure is reported under.
pub(super) struct Postponed {
    label: Cow<'static, str>,
    location: Caller,
    call: Call,
    /// The leading call that it flushes, if it is for one.
    leading: JobId,
}

impl Postponed {
    pub(super) fn update(location: Caller, call: Call) -> Self {
        Self { label: "update".into(), location, call, leading: JobId::default() }
    }

    pub(super) fn flush(id: JobId) -> Self {
        let call = Box::new(move |rl: &RunLoop| {
            rl.flush_call(id);
            Ok(())
        });
        Self { label: "postponed".into(), location: Location::caller(), call, leading: id }
    }

    /// What is left of the job that is running.
    pub(super) fn job(rl: &RunLoop, call: Call) -> Self {
        let job = rl.running_job();
        let location = job.as_ref().map_or(Location::caller(), |job| job.location);
        let label = job.and_then(|job| job.label).unwrap_or("postponed".into());
        Self { label, location, call, leading: JobId::default() }
    }

    fn schedule(self, rl: &RunLoop, scope: ScopeId) {
        let id = rl.within(scope).label(self.label).schedule(rl.default_queue(), self.call);
        // A limit refused it, and nothing else would start that call.
        if id == JobId::default() {
            rl.cancel(self.leading);
        }
    }

    fn attempt(self, rl: &RunLoop) {
        rl.isolate(&self.label, self.location, || (self.call)(rl));
    }
}

impl<S: 'static> ModelCell<S> {
    pub(super) fn new(rl: &RunLoop, scope: ScopeId, state: S) -> Self {
        let (is_dropped, observers, postponed, is_catching_up) = Default::default();
        let core =
            Core { rl: rl.downgrade(), scope, is_dropped, observers, postponed, is_catching_up };
        Self { core, state: RefCell::new(state) }
    }

    /// Calls a job now, or right after the call that has the state.
    #[inline]
    fn run<R: Outcome>(
        self: &Rc<Self>,
        rl: &RunLoop,
        job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
    ) -> JobResult {
        match self.lend(rl, job) {
            Ok(outcome) => outcome.into_result(),
            Err(job) => {
                let call = Box::new(WeakModel(Rc::downgrade(self)).job(job));
                self.core.postpone(Postponed::job(rl, call));
                Ok(())
            }
        }
    }

    /// Gives the closure back if the state is lent already.
    #[inline]
    pub(super) fn lend<R, F: FnOnce(&mut S, &Context<S>) -> R>(
        self: &Rc<Self>,
        rl: &RunLoop,
        f: F,
    ) -> Result<R, F> {
        let Ok(mut state) = self.state.try_borrow_mut() else { return Err(f) };
        let returned = catch(move || f(&mut state, &Context::new(rl, self)));
        if self.core.has_postponed() {
            self.core.catch_up();
        }
        Ok(returned.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    pub(super) fn read<R>(&self, look: impl FnOnce(&S) -> R) -> Option<R> {
        let state = self.state.try_borrow().ok()?;
        let returned = catch(move || look(&state));
        if self.core.has_postponed() && !self.is_lent() {
            self.core.catch_up();
        }
        Some(returned.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    pub(super) fn is_lent(&self) -> bool {
        self.state.try_borrow_mut().is_err()
    }
}

impl<S> WeakModel<S> {
    /// A job of this model's, as the run loop takes one.
    #[inline]
    pub(super) fn job<R: Outcome, F: FnOnce(&mut S, &Context<S>) -> R + 'static>(
        self,
        job: F,
    ) -> impl FnOnce(&RunLoop) -> JobResult + use<S, R, F> {
        move |rl| self.0.upgrade().map_or(Ok(()), |cell| cell.run(rl, job))
    }
}

impl Core {
    #[inline]
    fn has_postponed(&self) -> bool {
        !self.postponed.borrow().is_empty()
    }

    #[cold]
    pub(super) fn postpone(&self, call: Postponed) {
        self.postponed.borrow_mut().push_back(call);
    }

    #[cold]
    fn catch_up(&self) {
        if self.is_catching_up.replace(true) {
            return;
        }
        let next =
            || if self.is_dropped.get() { None } else { self.postponed.borrow_mut().pop_front() };
        let mut left = self.postponed.borrow().len() + MOST_KNOCK_ONS;
        let run_all = |rl: &RunLoop| {
            while let Some(postponed) = next() {
                if left == 0 {
                    postponed.schedule(rl, self.scope);
                } else {
                    left -= 1;
                    postponed.attempt(rl);
                }
            }
            self.is_catching_up.set(false);
        };
        if self.rl.with(|rl| rl.join(run_all)).is_none() {
            self.is_catching_up.set(false);
            drop(self.postponed.take());
        }
    }
}
