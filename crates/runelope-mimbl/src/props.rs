//! What a parent hands a child besides data: views, and functions to call.

use std::fmt;
use std::rc::Rc;

use runelope::RunLoop;

use crate::event::Event;
use crate::view::View;

/// Child views among a component's props. Clones are equal, and any other two differ, so the child
/// renders again whenever it is handed a new one.
///
/// ```
/// use runelope::JobResult;
/// use runelope_mimbl::{Callback, Element, Slot, View};
///
/// #[derive(PartialEq)]
/// struct Card { body: Slot, on_close: Callback<()> }
///
/// fn card(Card { body, on_close }: &Card) -> JobResult<View> {
///     let close = Element::new("button").on("click", on_close.listener(|_| ()));
///     Ok(Element::new("section").child(body).child(close).into())
/// }
///
/// let body = Slot::new(|| Element::new("p").child("Saved"));
/// let view = View::functional(card, Card { body, on_close: Callback::new(|()| println!("closed")) });
/// ```
#[derive(Clone)]
pub struct Slot(Rc<dyn Fn() -> View>);

impl Slot {
    /// It takes a function, because the child may render many times.
    pub fn new<V: Into<View>>(view: impl Fn() -> V + 'static) -> Self {
        Self(Rc::new(move || view().into()))
    }
}

impl From<&Slot> for View {
    fn from(slot: &Slot) -> Self {
        slot.0()
    }
}

impl PartialEq for Slot {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Slot").finish_non_exhaustive()
    }
}

/// A function among a component's props. It compares as a [`Slot`] does.
/// [`Link::callback`](crate::Link::callback) makes one that updates a component.
///
/// ```
/// # use runelope_mimbl::Callback;
/// let on_pick = Callback::new(|row: usize| println!("row {row} was picked"));
/// assert!(on_pick == on_pick.clone());
/// on_pick.call(3);
/// ```
pub struct Callback<T>(Rc<dyn Fn(T)>);

impl<T> Callback<T> {
    /// Wraps a function.
    pub fn new(function: impl Fn(T) + 'static) -> Self {
        Self(Rc::new(function))
    }

    /// Calls the function.
    pub fn call(&self, value: T) {
        self.0(value);
    }

    /// A listener for [`Element::on`](crate::Element::on) that calls this with what `pick` takes
    /// from the event.
    pub fn listener<F: Fn(&Event) -> T>(&self, pick: F) -> impl Fn(&RunLoop, &Event) + use<T, F> {
        let callback = self.clone();
        move |_, event| callback.call(pick(event))
    }
}

impl<T> Clone for Callback<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Callback<T> {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> fmt::Debug for Callback<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Callback").finish_non_exhaustive()
    }
}
