//! What a listener is told.

use std::any::Any;
use std::borrow::Cow;
use std::rc::Rc;

/// A DOM event, in a form that is the same on every [`Dom`](crate::Dom).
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
    /// The back end's own event. In a browser it is a `web_sys::Event`.
    pub native: Option<Rc<dyn Any>>,
}

impl Event {
    /// An event of this type, with its other fields empty.
    pub fn new(name: impl Into<Cow<'static, str>>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}
