//! A component's state, and its side of the type-erased `Instance`.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::Location;
use std::rc::{Rc, Weak};

use runelope::unwind::holding;
use runelope::{JobResult, RunLoop};

use super::{Component, Context};
use crate::error::Error;
use crate::requests::Mount;
use crate::view::{Hook, Instance, Loan, View};

pub(super) struct State<C: Component> {
    pub(super) component: C,
    pub(super) props: C::Props,
}

type Change<C> = Box<dyn FnOnce(&mut State<C>)>;

pub(super) struct ComponentCell<C: Component> {
    pub(super) this: Weak<Self>,
    location: &'static Location<'static>,
    pub(super) mount: RefCell<Option<Mount>>,
    /// `None` while it is lent.
    state: Cell<Option<Box<State<C>>>>,
    /// Changes that came while the component was inside one of its own methods, as they do when a
    /// hook's `focus` fires one of its listeners.
    postponed: RefCell<VecDeque<Change<C>>>,
}

impl<C: Component> ComponentCell<C> {
    pub(super) fn new(
        component: C,
        props: C::Props,
        location: &'static Location<'static>,
    ) -> Rc<Self> {
        Rc::new_cyclic(|this| Self {
            this: this.clone(),
            location,
            mount: RefCell::default(),
            state: Cell::new(Some(Box::new(State { component, props }))),
            postponed: RefCell::default(),
        })
    }

    pub(super) fn lend<R>(&self, f: impl FnOnce(&mut State<C>) -> R) -> Result<R, Error> {
        holding(None, |loan| self.lend_to(loan, f))
    }

    /// The state is out for as long as `loan` is kept.
    fn lend_to<R>(
        &self,
        loan: &mut Option<Loan>,
        f: impl FnOnce(&mut State<C>) -> R,
    ) -> Result<R, Error> {
        let (owner, state) = (self.this.upgrade(), self.state.take().ok_or(Error::Busy)?);
        let owner = owner.unwrap_or_else(|| unreachable!("whoever calls a cell holds it"));
        let state = loan.insert(Loan::new(owner, state)).state();
        // Any that a panic left behind come first.
        self.catch_up(state);
        let result = f(state);
        self.catch_up(state);
        Ok(result)
    }

    fn catch_up(&self, state: &mut State<C>) {
        let next = || self.postponed.borrow_mut().pop_front();
        std::iter::from_fn(next).for_each(|change| change(state));
    }

    /// Makes a change now, or as soon as the component's own method returns.
    pub(super) fn change(&self, change: impl FnOnce(&mut State<C>) + 'static) {
        self.postponed.borrow_mut().push_back(Box::new(change));
        let _busy = self.lend(|_| ());
    }

    pub(super) fn call<R>(
        &self,
        rl: &RunLoop,
        method: impl FnOnce(&mut C, &Context<C>) -> JobResult<R>,
    ) -> JobResult<R> {
        holding(None, |loan| self.call_with(loan, rl, method))
    }

    fn call_with<R>(
        &self,
        loan: &mut Option<Loan>,
        rl: &RunLoop,
        method: impl FnOnce(&mut C, &Context<C>) -> JobResult<R>,
    ) -> JobResult<R> {
        let Some(scope) = self.mount.borrow().as_ref().map(|mount| mount.scope) else {
            unreachable!("the tick calls only mounted components")
        };
        self.lend_to(loan, |State { component, props }| {
            method(component, &Context { rl, cell: self, props, scope })
        })?
    }
}

pub(super) fn unbox<C: Component>(props: Box<dyn Any>) -> C::Props {
    *props.downcast().unwrap_or_else(|_| unreachable!("props go only to their own type"))
}

fn props_of<C: Component>(props: &dyn Any) -> &C::Props {
    props.downcast_ref().unwrap_or_else(|| unreachable!("props go only to their own type"))
}

impl<C: Component> Instance for ComponentCell<C> {
    fn name(&self) -> &'static str {
        C::name()
    }

    fn location(&self) -> &'static Location<'static> {
        self.location
    }

    fn mount(&self) -> &RefCell<Option<Mount>> {
        &self.mount
    }

    fn hook(&self, rl: &RunLoop, hook: Hook<'_>, loan: &mut Option<Loan>) -> JobResult {
        self.call_with(loan, rl, |component, cx| match hook {
            Hook::WillMount => component.will_mount(cx),
            Hook::BeforeUpdate(read) => component.before_update(cx, read),
            Hook::AfterUpdate(write) => component.after_update(cx, write),
            Hook::WillUnmount => component.will_unmount(cx),
        })
    }

    fn render(&self, rl: &RunLoop, loan: &mut Option<Loan>) -> JobResult<View> {
        self.call_with(loan, rl, C::render)
    }

    fn take_back(&self, state: Box<dyn Any>) {
        self.state.set(state.downcast().ok());
    }

    fn has_props(&self, props: &dyn Any) -> JobResult<bool> {
        Ok(self.lend(|state| state.props == *props_of::<C>(props))?)
    }

    fn should_update(&self, rl: &RunLoop, props: &dyn Any) -> JobResult<bool> {
        self.call(rl, |component, cx| Ok(component.should_update(cx, props_of::<C>(props))))
    }

    fn set_props(&self, props: Box<dyn Any>) -> JobResult {
        Ok(self.lend(|state| state.props = unbox::<C>(props))?)
    }
}
