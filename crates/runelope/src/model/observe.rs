//! One model following another.

use std::panic::Location;
use std::rc::Rc;

use super::labels::{intern, short_name};
use super::{Context, Watch, WeakModel};
use crate::{Outcome, RunLoop};

/// # Following other models
impl<S> Context<'_, S> {
    /// Says that this model has changed. Each of its observers is called once, on the `sync` queue,
    /// however often this is.
    #[track_caller]
    pub fn notify(&self) {
        self.cell.core.notify(self.rl, Location::caller());
    }

    /// Calls `observer` with both states after the other model has called [`notify`](Self::notify),
    /// until either is dropped. Its label names both types, as in `Total observes Cart`.
    ///
    /// An observer never sees half a change. If the other model is itself about to hear from a
    /// third, however far upstream, the observer waits for that, and is called once. Models that
    /// observe one another in a cycle are called until they stop notifying, and whatever follows
    /// them sees only how that ends.
    ///
    /// ```
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// let cart = Model::new(&rl, vec![3, 4]);
    /// let total = Model::build(&rl, |cx| {
    ///     cx.observe(&cart, |total, _, prices| *total = prices.iter().sum());
    ///     7
    /// });
    /// cart.update(|prices, cx| {
    ///     prices.push(5);
    ///     cx.notify();
    /// });
    /// assert_eq!(total.read(|total| *total), Ok(12));
    /// ```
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
        let core = &self.cell.core;
        let Some(observed) = other.upgrade().filter(|_| !core.is_dropped()) else { return };
        assert!(
            observed.core.scope != core.scope,
            "a model cannot observe itself; use `schedule_once` on the `sync` queue"
        );
        let (this, that, observer) = (self.model(), other.clone(), Rc::new(observer));
        let callback = move |rl: &RunLoop, _: &Watch| {
            let (that, observer) = (that.clone(), observer.clone());
            this.clone().job(move |state, cx| {
                let observe = |other: &T| observer(state, cx, other).into_result();
                that.upgrade().and_then(|that| that.read(observe)).unwrap_or(Ok(()))
            })(rl)
        };
        let named =
            || intern(format!("{} observes {}", short_name::<S>(), short_name::<T>())).into();
        let options = self.rl.within(core.scope).label(self.label.clone().unwrap_or_else(named));
        let watch = Watch::changing(core.node.get(), None, options, Box::new(callback));
        if watch.add(&observed.core).is_ok() {
            core.observing.borrow_mut().entry(observed.core.scope).or_default().push(watch);
        }
    }

    /// Stops observing a model. True if this one was.
    pub fn unobserve<T>(&self, other: &WeakModel<T>) -> bool {
        other.upgrade().is_some_and(|other| self.cell.core.stop_observing(other.core.scope))
    }
}
