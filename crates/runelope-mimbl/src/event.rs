//! What a listener is told.

use std::any::Any;
use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use slotmap::DefaultKey;

/// Not every browser tells of a composition's end if its control loses the focus by being moved.
pub(crate) const ENDS_OF_COMPOSITION: [&str; 2] = ["compositionend", "focusout"];

/// A DOM event, in a form that is the same on every [`Dom`](crate::Dom).
///
/// ```
/// # use runelope_mimbl::Event;
/// # let rl = runelope::TestLoop::new();
/// # let dom = runelope_mimbl::MemoryDom::new();
/// let mut typed = Event::new("input");
/// typed.value = "hello".into();
/// dom.dispatch(&rl, dom.body(), &typed);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Event {
    /// Its type, such as `click`.
    pub name: Cow<'static, str>,
    /// The target's current value, if it is a form control. Otherwise it is empty.
    pub value: String,
    /// Whether the target is checked.
    pub checked: bool,
    /// The key, such as `Enter`, of a keyboard event. Otherwise it is empty.
    pub key: String,
    /// Whether it is part of composing text with an input method, as Japanese is typed. The `Enter`
    /// that ends a composition only accepts the text, so do not take that one for a command.
    pub is_composing: bool,
    /// The back end's own event. In a browser it is a `web_sys::Event`.
    pub native: Option<Rc<dyn Any>>,
    pub(crate) course: Rc<Course>,
}

/// What has become of an event. Its clones share this.
#[derive(Debug, Default)]
pub(crate) struct Course {
    pub(crate) prevented: Cell<bool>,
    pub(crate) stopped: Cell<bool>,
    /// The key of the node that it was fired at, on a `MemoryDom`.
    pub(crate) target: Cell<Option<DefaultKey>>,
}

impl Event {
    /// An event of this type, with its other fields empty.
    pub fn new(name: impl Into<Cow<'static, str>>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// Asks the browser not to do what it would, such as follow a link or submit a form.
    pub fn prevent_default(&self) {
        self.course.prevented.set(true);
    }

    /// Keeps the event from the listeners of the elements above this one.
    pub fn stop_propagation(&self) {
        self.course.stopped.set(true);
    }

    /// Whether a listener has called [`prevent_default`](Self::prevent_default).
    pub fn is_default_prevented(&self) -> bool {
        self.course.prevented.get()
    }

    /// Whether a listener has called [`stop_propagation`](Self::stop_propagation).
    pub fn is_propagation_stopped(&self) -> bool {
        self.course.stopped.get()
    }
}
