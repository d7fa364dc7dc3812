//! Calling components, each apart from the others.

use std::fmt;
use std::rc::Rc;

use runelope::unwind::holding;
use runelope::{Callback, JobResult, RunLoop, Site};
use runelope_render::report_quietly_at;

use super::{Component, Context, Instance, Tree};
use crate::error::Error;
use crate::id::Key;

/// A component that has been taken out of its instance, until this is dropped. Unlike a borrow, it
/// can be kept outside the pass that uses it, where a failure in a browser does not lose it.
pub(super) struct Loan<E: 'static> {
    instance: Rc<Instance<E>>,
    component: Option<Box<dyn Component<E>>>,
}

impl<E> Drop for Loan<E> {
    fn drop(&mut self) {
        self.instance.is_being_asked.set(false);
        self.instance.component.replace(self.component.take());
    }
}

impl<E> Instance<E> {
    /// Gives the component for as long as `loan` is kept.
    fn lend_to<'a>(
        self: &Rc<Self>,
        loan: &'a mut Option<Loan<E>>,
    ) -> Result<&'a mut dyn Component<E>, Error> {
        let component = self.component.take().ok_or_else(|| Error::Busy(self.name.to_string()))?;
        let loan = loan.insert(Loan { instance: self.clone(), component: None });
        Ok(&mut **loan.component.insert(component))
    }

    pub(super) fn lend<R>(
        self: &Rc<Self>,
        f: impl FnOnce(&mut dyn Component<E>) -> R,
    ) -> Result<R, Error> {
        holding(None, |loan| self.lend_to(loan).map(f))
    }

    pub(super) fn is_busy(&self) -> bool {
        self.component.borrow().is_none()
    }
}

/// A component that is to be called.
pub(super) struct Callee<E: 'static> {
    pub(super) key: Key,
    pub(super) instance: Rc<Instance<E>>,
}

/// A callee, under the label that traces give it.
struct Call<E: 'static> {
    phase: &'static str,
    callee: Callee<E>,
}

impl<E> fmt::Display for Call<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.phase, self.callee.instance.name)
    }
}

impl<E> Callback for Call<E> {
    fn site(&self) -> Site<'_> {
        let Instance { name, location, .. } = &*self.callee.instance;
        Site::method(self.phase, location).labelled(Some(name))
    }
}

impl<E> Tree<E> {
    /// Calls one method of each component, and after each tells `ended` whether it succeeded.
    pub(super) fn call_each(
        &self,
        rl: &RunLoop,
        phase: &'static str,
        callees: impl IntoIterator<Item = Callee<E>>,
        method: impl Fn(&mut dyn Component<E>, &Context<E>) -> JobResult,
        ended: impl Fn(&Callee<E>, bool),
    ) {
        rl.attempt_each(
            callees.into_iter().map(|callee| Call { phase, callee }),
            |Call { callee: Callee { key, instance }, .. }, loan| {
                method(instance.lend_to(loan)?, &Context::new(self, rl, *key, instance))
            },
            |call, returned| ended(&call.callee, returned.is_some()),
        );
    }

    pub(super) fn call(
        &self,
        rl: &RunLoop,
        phase: &'static str,
        callee: &Callee<E>,
        method: impl Fn(&mut dyn Component<E>, &Context<E>) -> JobResult,
    ) {
        let callee = Callee { key: callee.key, instance: callee.instance.clone() };
        self.call_each(rl, phase, [callee], method, |_, _| ());
    }
}

/// Asks each component whether it can draw. One that is inside a method of its own can, and one
/// that fails cannot.
pub(super) fn ask_gates<E: 'static>(
    rl: &RunLoop,
    callees: impl IntoIterator<Item = Callee<E>>,
    mut answered: impl FnMut(&Callee<E>, bool),
) {
    rl.time_each(
        callees.into_iter().map(|callee| Call { phase: "can_draw", callee }),
        |Call { callee: Callee { instance, .. }, .. }, loan| {
            let Ok(component) = instance.lend_to(loan) else { return Ok(true) };
            instance.is_being_asked.set(true);
            Ok(component.can_draw())
        },
        |call, answer| {
            let answer = report_quietly_at(rl, call.callee.instance.location, call, answer);
            answered(&call.callee, answer.unwrap_or(false));
        },
    );
}
