//! The three kinds of component.

mod cell;
mod link;

use std::any::{TypeId, type_name};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use runelope::JobResult;
use runelope_render::{Read, Write};

use self::cell::ComponentCell;
pub use self::link::{Context, Link};
use crate::view::{Content, Instance, Recipe, Source, View};

/// Something with state, props and a view.
///
/// The tick makes one that is [`Managed`], and you make one that is [`Independent`].
///
/// A method that panics or returns an error is reported to the run loop's error handler under the
/// component's name, and the tick goes on. If that was `render`, the last view stays in place.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Component, Context, Independent, View};
/// # let rl = runelope::TestLoop::new();
/// # let dom = runelope_mimbl::MemoryDom::new();
/// # let ui = runelope_mimbl::Ui::new(&rl, dom.clone()).unwrap();
/// struct Counter(u32);
///
/// impl Component for Counter {
///     type Props = ();
///
///     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
///         Ok(self.0.to_string().into())
///     }
/// }
///
/// ui.mount(&Independent::new(Counter(7), ()), dom.body());
/// rl.frame();
/// assert_eq!(dom.html(), "7");
/// ```
#[expect(clippy::missing_errors_doc, reason = "the trait says what becomes of an error")]
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Component: Sized + 'static {
    /// What its parent gives it. A parent's render stops at a child whose props are equal.
    type Props: PartialEq + 'static;

    /// Its name in traces and errors. The default is the type's, without its path or parameters.
    fn name() -> &'static str {
        short_name::<Self>()
    }

    /// Called once it is linked to its node, before its first `before_update`.
    fn will_mount(&mut self, cx: &Context<Self>) -> JobResult {
        Ok(())
    }

    /// Called once in each tick that updates it, while the DOM is as the last tick left it.
    fn before_update(&mut self, cx: &Context<Self>, read: &Read) -> JobResult {
        Ok(())
    }

    /// Whether a managed component's new props need a render. They are stored either way, and a
    /// refusal does not cancel its own `update_me`.
    fn should_update(&mut self, cx: &Context<Self>, new_props: &Self::Props) -> bool {
        true
    }

    /// Describes what it shows.
    fn render(&mut self, cx: &Context<Self>) -> JobResult<View>;

    /// Called after the commit, if it had `before_update` in this tick and is still mounted.
    fn after_update(&mut self, cx: &Context<Self>, write: &Write) -> JobResult {
        Ok(())
    }

    /// Called once its parent's render has left it out, before the commit and before its children's.
    fn will_unmount(&mut self, cx: &Context<Self>) -> JobResult {
        Ok(())
    }
}

/// A component that the tick makes from its props, and drops when it is unmounted.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Component, Context, Element, Managed, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// impl Managed for Counter {
///     fn new((): &()) -> Self {
///         Self(0)
///     }
/// }
///
/// let parent = Element::new("p").child(View::managed::<Counter>(()));
/// ```
pub trait Managed: Component {
    /// Makes the component.
    fn new(props: &Self::Props) -> Self;
}

impl View {
    /// A managed component.
    #[track_caller]
    pub fn managed<C: Managed>(props: C::Props) -> Self {
        Self::from_recipe::<C>(props, true)
    }

    /// A functional component: a plain function of its props, with no state and no hooks.
    ///
    /// The function's type is its identity, so it must be a function's name or a closure that
    /// captures nothing. A function pointer or a capturing closure does not build:
    ///
    /// ```compile_fail
    /// let captured = String::from("would go stale");
    /// let _ = runelope_mimbl::View::functional(move |()| Ok(captured.clone().into()), ());
    /// ```
    #[track_caller]
    pub fn functional<P, F>(function: F, props: P) -> Self
    where
        P: PartialEq + 'static,
        F: Fn(&P) -> JobResult<Self> + 'static,
    {
        const {
            assert!(
                size_of::<F>() == 0,
                "name the function itself, and pass what it needs as props"
            );
        }
        Self::from_recipe::<Functional<F, P>>(Call { function, props }, false)
    }

    #[track_caller]
    fn from_recipe<C: Managed>(props: C::Props, has_hooks: bool) -> Self {
        let construct = |props, location| -> Rc<dyn Instance> {
            let props = cell::unbox::<C>(props);
            ComponentCell::new(C::new(&props), props, location)
        };
        let recipe = Recipe {
            kind: TypeId::of::<C>(),
            name: C::name,
            location: Location::caller(),
            has_hooks,
            props: Box::new(props),
            construct,
        };
        Self { key: None, content: Content::Component(Source::Recipe(recipe)) }
    }
}

struct Functional<F, P>(std::marker::PhantomData<(F, P)>);

struct Call<F, P> {
    function: F,
    props: P,
}

impl<F, P: PartialEq> PartialEq for Call<F, P> {
    fn eq(&self, other: &Self) -> bool {
        self.props == other.props
    }
}

impl<F: Fn(&P) -> JobResult<View> + 'static, P: PartialEq + 'static> Component
    for Functional<F, P>
{
    type Props = Call<F, P>;

    fn name() -> &'static str {
        short_name::<F>()
    }

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        (cx.props().function)(&cx.props().props)
    }
}

impl<F: Fn(&P) -> JobResult<View> + 'static, P: PartialEq + 'static> Managed for Functional<F, P> {
    fn new(_: &Self::Props) -> Self {
        Self(std::marker::PhantomData)
    }
}

/// The last name of a path, outside any `<>`. Only that much of `type_name` is steady enough for a
/// snapshot.
fn short_name<T>() -> &'static str {
    let name = type_name::<T>();
    let (mut depth, mut start, mut previous) = (0, 0, ' ');
    for (index, c) in name.char_indices() {
        match c {
            '<' => depth += 1,
            '>' if previous != '-' => depth -= 1,
            ':' if depth == 0 => start = index + 1,
            _ => {}
        }
        previous = c;
    }
    let last = name[start..].split('<').next().unwrap_or(name);
    if last.starts_with('{') { "closure" } else { last }
}

/// A component that you make and keep. Clones are the same component.
///
/// It is a root for [`Ui::mount`](crate::Ui::mount), or converts into a [`View`]. Only its own
/// `update_me` updates it: a parent's render stops at it. It keeps its state when it is unmounted,
/// and can be mounted again.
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
/// let counter = Independent::new(Counter(7), ());
/// ui.mount(&counter, dom.body());
/// assert_eq!(counter.with(|counter| counter.0), Some(7));
/// ```
pub struct Independent<C: Component>(Rc<ComponentCell<C>>);

impl<C: Component> Independent<C> {
    /// Wraps a component and its props.
    #[track_caller]
    pub fn new(component: C, props: C::Props) -> Self {
        Self(ComponentCell::new(component, props, Location::caller()))
    }

    /// The link through which it is changed and updated.
    pub fn link(&self) -> Link<C> {
        Link::new(&self.0)
    }

    /// Gives it new props, and asks for an update.
    pub fn set_props(&self, props: C::Props) {
        self.0.change(move |state| state.props = props);
        self.link().update_me();
    }

    /// Lends the component to `f`. `None` if it is inside one of its own methods.
    pub fn with<R>(&self, f: impl FnOnce(&C) -> R) -> Option<R> {
        self.0.lend(|state| f(&state.component)).ok()
    }

    pub(crate) fn instance(&self) -> Rc<dyn Instance> {
        self.0.clone()
    }
}

impl<C: Component> From<&Independent<C>> for View {
    fn from(independent: &Independent<C>) -> Self {
        Self { key: None, content: Content::Component(Source::Independent(independent.instance())) }
    }
}

impl<C: Component> Clone for Independent<C> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<C: Component> fmt::Debug for Independent<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Independent").field(&C::name()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::short_name;

    struct Table<T>(T);

    impl<T> Table<T> {
        fn row() {}
    }

    #[test]
    fn names_lose_their_paths_and_parameters() {
        fn of<T>(_: T) -> &'static str {
            short_name::<T>()
        }
        assert_eq!(of(Table(of::<u8> as fn(u8) -> &'static str)), "Table");
        assert_eq!(of(Table::<String>::row), "row");
        assert_eq!(of(|| ()), "closure");
    }
}
