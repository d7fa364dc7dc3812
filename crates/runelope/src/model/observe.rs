//! One model following another.

use std::any::{Any, type_name};
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::cell::Postponed;
use super::{Context, WeakModel};
use crate::{JobResult, Outcome, RunLoop, ScopeId};

/// The observer owns each link, so that one which is dropped leaves nothing in what it observed.
#[derive(Default)]
pub(super) struct Observers {
    incoming: RefCell<Vec<Weak<Link>>>,
    outgoing: RefCell<Vec<Rc<dyn Any>>>,
}

struct Link {
    observed: Weak<dyn Any>,
    scope: ScopeId,
    label: Cow<'static, str>,
    call: Box<Call>,
}

/// Calls the observer, or postpones the job that it is handed if either model is busy.
type Call = dyn Fn(&RunLoop, Weak<Link>) -> JobResult;

/// A link's job holds it weakly, which keeps any other from having its address.
#[derive(PartialEq, Eq, Hash)]
struct LinkKey(usize);

impl Observers {
    pub(super) fn keep(&self, link: Rc<dyn Any>) {
        self.outgoing.borrow_mut().push(link);
    }

    fn forget(&self, is_over: impl Fn(&Link) -> bool) -> bool {
        let is_over = |link: &mut Rc<dyn Any>| link.downcast_ref().is_some_and(&is_over);
        let over: Vec<_> = self.outgoing.borrow_mut().extract_if(.., is_over).collect();
        !over.is_empty()
    }
}

fn job(link: Weak<Link>) -> impl FnOnce(&RunLoop) -> JobResult {
    move |rl| link.upgrade().map_or(Ok(()), |alive| (alive.call)(rl, link))
}

/// Only this much of `type_name` is steady enough for a snapshot.
fn short_name<T>() -> &'static str {
    let path = type_name::<T>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or(path)
}

impl<S> Context<'_, S> {
    /// Says that this model has changed. Each of its observers is called once, on the `sync` queue,
    /// however often this is.
    #[track_caller]
    pub fn notify(&self) {
        let mut incoming = self.cell.core.observers.incoming.borrow_mut();
        incoming.retain(|link| link.strong_count() > 0);
        let links: Vec<_> = incoming.iter().filter_map(Weak::upgrade).collect();
        drop(incoming);
        for link in links {
            let (key, job) = (LinkKey(Rc::as_ptr(&link).addr()), job(Rc::downgrade(&link)));
            self.rl.within(link.scope).label(link.label.clone()).schedule_once(
                self.rl.observer_queue(),
                key,
                job,
            );
        }
    }

    /// Calls `observer` with both states after the other model has called [`notify`](Self::notify),
    /// until either is dropped. Its label names both types, as in `Total observes Cart`.
    ///
    /// # Panics
    ///
    /// If the other model is this one, or is on another run loop.
    #[track_caller]
    pub fn observe<T, R: Outcome>(
        &self,
        other: &WeakModel<T>,
        observer: impl Fn(&mut S, &Context<S>, &T) -> R + 'static,
    ) {
        let Some(observed) = other.upgrade() else { return };
        assert!(
            observed.core.scope != self.scope(),
            "a model cannot observe itself; use `schedule_once` on the `sync` queue"
        );
        assert!(
            observed.core.scope.owner == self.scope().owner,
            "the other model is on another run loop; make both on the same one"
        );
        let (this, that) = (self.model(), other.clone());
        let call = move |rl: &RunLoop, link| {
            let (Some(this), Some(that)) = (this.upgrade(), that.upgrade()) else { return Ok(()) };
            let busy = if this.is_lent() {
                Some(&this.core)
            } else {
                that.is_lent().then_some(&that.core)
            };
            if let Some(busy) = busy {
                busy.postpone(Postponed::job(rl, Box::new(job(link))));
                return Ok(());
            }
            let called = this
                .lend(rl, |state, cx| that.read(|other| observer(state, cx, other).into_result()));
            called.ok().flatten().unwrap_or(Ok(()))
        };
        let named = || format!("{} observes {}", short_name::<S>(), short_name::<T>()).into();
        let label = self.label.clone().unwrap_or_else(named);
        let link = Rc::new(Link {
            observed: other.0.clone(),
            scope: self.scope(),
            label,
            call: Box::new(call),
        });

        let mut incoming = observed.core.observers.incoming.borrow_mut();
        if incoming.len() == incoming.capacity() {
            incoming.retain(|link| link.strong_count() > 0);
        }
        incoming.push(Rc::downgrade(&link));
        drop(incoming);
        let own = &self.cell.core.observers;
        if own.outgoing.borrow().len().is_power_of_two() {
            own.forget(|link| link.observed.strong_count() == 0);
        }
        own.keep(link);
    }

    /// Stops observing a model. True if this one was.
    pub fn unobserve<T>(&self, other: &WeakModel<T>) -> bool {
        self.cell
            .core
            .observers
            .forget(|link| std::ptr::addr_eq(link.observed.as_ptr(), other.0.as_ptr()))
    }
}
