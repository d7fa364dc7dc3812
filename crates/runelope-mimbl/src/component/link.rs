//! How a component reaches the tick, and how others reach the component.

use std::fmt;
use std::hash::Hash;
use std::panic::Location;
use std::rc::{Rc, Weak};

use runelope::model::{Unavailable, Watch, WeakModel};
use runelope::task::{Output, Policy, Task};
use runelope::{JobId, Outcome, RunLoop, ScopeId, Site, Window};
use runelope_render::with_own_key;

use super::Component;
use super::cell::ComponentCell;
use crate::event::Event;
use crate::key::Key;
use crate::props::Callback;
use crate::requests::{MountId, Phase, Requests};

/// A component's view of its surroundings, during one of its methods.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Component, Context, Independent, View};
/// # let rl = runelope::TestLoop::new();
/// # let dom = runelope_mimbl::MemoryDom::new();
/// # let ui = runelope_mimbl::Ui::new(&rl, dom.clone()).unwrap();
/// struct Greeting;
///
/// impl Component for Greeting {
///     type Props = &'static str;
///
///     fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
///         Ok(format!("Hello, {}", cx.props()).into())
///     }
/// }
///
/// ui.mount(&Independent::new(Greeting, "world"), dom.body());
/// rl.frame();
/// assert_eq!(dom.html(), "Hello, world");
/// ```
pub struct Context<'a, C: Component> {
    pub(super) rl: &'a RunLoop,
    pub(super) cell: &'a ComponentCell<C>,
    pub(super) props: &'a C::Props,
    pub(super) scope: ScopeId,
}

impl<'a, C: Component> Context<'a, C> {
    /// This component's props.
    pub fn props(&self) -> &'a C::Props {
        self.props
    }

    /// A link to this component.
    pub fn link(&self) -> Link<C> {
        Link(self.cell.this.clone())
    }

    /// This component's scope, which ends when it is unmounted.
    pub fn scope(&self) -> ScopeId {
        self.scope
    }

    /// The run loop.
    pub fn run_loop(&self) -> &'a RunLoop {
        self.rl
    }

    /// Reads a model, in `render`. The component is updated when that model notifies, until a later
    /// render does not watch it, or the component is unmounted.
    ///
    /// ```
    /// # use runelope::{JobResult, model::WeakModel};
    /// # use runelope_mimbl::{Component, Context, View};
    /// struct Badge;
    ///
    /// impl Component for Badge {
    ///     type Props = WeakModel<usize>;
    ///
    ///     fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
    ///         let unread = cx.watch(cx.props(), |count| *count)?;
    ///         Ok(format!("{unread} unread").into())
    ///     }
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// If the model is gone, or the frame is inside one of its calls.
    #[track_caller]
    pub fn watch<S, R>(
        &self,
        model: &WeakModel<S>,
        look: impl FnOnce(&S) -> R,
    ) -> Result<R, Unavailable> {
        let location = Location::caller();
        let new_watch = || {
            let (call, link) = (self.rl.within(self.scope).at(location), self.link());
            Rc::new(Watch::new(call.label(format!("{} watches", C::name())), move |_| {
                link.update_me()
            }))
        };
        let watch =
            self.cell.mount.borrow().as_ref().map(|it| it.watch.get_or_init(new_watch).clone());
        match watch {
            Some(watch) => watch.read(model, look),
            None => model.read(look),
        }
    }

    /// Debounces as [`RunLoop::debounce`] does, with a key that is this component's own. It ends
    /// when the component is unmounted. The job reaches the component through a
    /// [`link`](Self::link).
    #[track_caller]
    pub fn debounce<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let (call, key) = with_own_key(self.rl, self.scope, key);
        call.debounce(key, window, job)
    }

    /// Runs the waiting call of this component's debounce key now, and says whether there was one.
    ///
    /// Unlike a model's, the job runs at once, inside the component's own method.
    #[track_caller]
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.flush_debounce(with_own_key(self.rl, self.scope, key).1)
    }

    /// Cancels the waiting call of this component's debounce key, and says whether it stopped
    /// anything.
    pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_debounce(with_own_key(self.rl, self.scope, key).1)
    }

    /// Says whether this component's debounce key has a call waiting.
    pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.is_debounce_pending(with_own_key(self.rl, self.scope, key).1)
    }

    /// Starts a task as [`RunLoop::perform`] does, with a key that is this component's own. It ends
    /// when the component is unmounted. The task reaches the component through a
    /// [`link`](Self::link).
    #[track_caller]
    pub fn perform<R: Output>(
        &self,
        key: impl Hash + Eq + 'static,
        policy: Policy,
        task: impl AsyncFnOnce(&RunLoop) -> R + 'static,
    ) -> Task<R::Value> {
        let (call, key) = with_own_key(self.rl, self.scope, key);
        call.perform(key, policy, task)
    }
}

impl<C: Component> fmt::Debug for Context<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("name", &C::name()).finish_non_exhaustive()
    }
}

/// A handle to a component that does not keep it alive.
///
/// Every method is legal in strict mode, inside a loop or not, and from inside any hook. Requests
/// by a component that is not mounted are ignored.
///
/// | Asked during | `update_me` | `call_me(Before)` | `call_me(After)` |
/// |---|---|---|---|
/// | Before | this tick | next tick | this tick |
/// | Render, Commit | next tick | next tick | this tick |
/// | After | next tick | next tick | next tick |
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Component, Context, Independent, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// # let rl = runelope::TestLoop::new();
/// # let dom = runelope_mimbl::MemoryDom::new();
/// # let ui = runelope_mimbl::Ui::new(&rl, dom.clone()).unwrap();
/// let counter = Independent::new(Counter(0), ());
/// ui.mount(&counter, dom.body());
/// counter.link().update(|counter| counter.0 += 1);
/// rl.frame();
/// assert_eq!(dom.html(), "1");
/// ```
pub struct Link<C: Component>(Weak<ComponentCell<C>>);

impl<C: Component> Link<C> {
    pub(super) fn new(cell: &Rc<ComponentCell<C>>) -> Self {
        Self(Rc::downgrade(cell))
    }

    /// Asks for the component to be updated. Requests merge, and ask for one frame.
    pub fn update_me(&self) {
        if let Some((requests, id)) = self.mount() {
            requests.update(id);
        }
    }

    /// [`update_me`](Self::update_me), as [`background`](RunLoop::background) work, for an
    /// animation that never ends.
    pub fn update_me_in_background(&self) {
        if let Some((requests, id)) = self.mount() {
            requests.update_in_background(id);
        }
    }

    /// Changes the component, and asks for an update. If it is inside one of its own methods, the
    /// change is made when that returns.
    #[track_caller]
    pub fn update(&self, change: impl FnOnce(&mut C) + 'static) {
        self.update_from(Location::caller(), change);
    }

    fn update_from(
        &self,
        location: &'static Location<'static>,
        change: impl FnOnce(&mut C) + 'static,
    ) {
        self.update_me();
        let Some(cell) = self.0.upgrade() else { return };
        let rl = self.mount().map(|(requests, _)| requests.frames.run_loop().clone());
        let change = || cell.change(|state| change(&mut state.component));
        rl.unwrap_or_default().call_back_timed(&Site::body("update", location), change);
    }

    /// A listener for [`Element::on`](crate::Element::on) that [updates](Self::update) the component.
    #[track_caller]
    pub fn listener<F>(&self, change: F) -> impl Fn(&RunLoop, &Event) + use<C, F>
    where
        F: Fn(&mut C, &Event) + 'static,
    {
        let (link, change, location) = (self.clone(), Rc::new(change), Location::caller());
        move |_, event| {
            let (change, event) = (change.clone(), event.clone());
            link.update_from(location, move |component| change(component, &event));
        }
    }

    /// A [`Callback`] for a child's props, which [updates](Self::update) this component.
    #[track_caller]
    pub fn callback<T: 'static>(&self, change: impl Fn(&mut C, T) + 'static) -> Callback<T> {
        let (link, change, location) = (self.clone(), Rc::new(change), Location::caller());
        Callback::new(move |value| {
            let change = change.clone();
            link.update_from(location, move |component| change(component, value));
        })
    }

    /// Asks for a function to be called in the [`Before`](crate::Before) or the
    /// [`After`](crate::After) phase of a tick. While one with the same key waits for that phase,
    /// this one takes its place.
    pub fn call_me<P: Phase, R: Outcome>(
        &self,
        _phase: P,
        key: impl Into<Key>,
        function: impl FnOnce(&mut C, &Context<C>, &P::Access) -> R + 'static,
    ) {
        let Some((requests, id)) = self.mount() else { return };
        let cell = self.0.clone();
        let function = move |rl: &RunLoop, access: &P::Access| match cell.upgrade() {
            Some(cell) => {
                cell.call(rl, |component, cx| function(component, cx, access).into_result())
            }
            None => Ok(()),
        };
        requests.call::<P>(id, key.into(), Box::new(function));
    }

    fn mount(&self) -> Option<(Rc<Requests>, MountId)> {
        let mount = self.0.upgrade()?.mount.borrow().clone()?;
        Some((mount.requests.upgrade()?, mount.id))
    }
}

impl<C: Component> Clone for Link<C> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Links to one component are equal, so a link can be among a child's props.
impl<C: Component> PartialEq for Link<C> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl<C: Component> fmt::Debug for Link<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Link").field(&C::name()).finish()
    }
}
