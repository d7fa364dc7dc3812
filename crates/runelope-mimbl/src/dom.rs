//! The back end that a commit writes to.

use std::any::Any;
use std::rc::Rc;

use runelope::{JobResult, RunLoop};
use runelope_render::{Read, Write};

use crate::event::{ENDS_OF_COMPOSITION, Event};

/// What a [`Dom`] calls for an event. It must do so inside a loop, through
/// [`attempt`](RunLoop::attempt).
///
/// ```
/// # use runelope_mimbl::{Event, Listener};
/// # let rl = runelope::TestLoop::new();
/// let listener: Listener = std::rc::Rc::new(|_, event| Ok(event.prevent_default()));
/// listener(&rl, &Event::new("submit"))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type Listener = Rc<dyn Fn(&RunLoop, &Event) -> JobResult>;

/// Names a DOM node from before it is made. Never used twice.
pub(crate) type NodeId = u64;

/// A node's box.
///
/// ```
/// # use runelope_mimbl::Rect;
/// # let dom = runelope_mimbl::MemoryDom::new();
/// let rect = Rect { x: 0.0, y: 0.0, width: 320.0, height: 40.0 };
/// dom.set_rect(dom.body(), rect);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    /// The left edge.
    pub x: f64,
    /// The top edge.
    pub y: f64,
    /// The width.
    pub width: f64,
    /// The height.
    pub height: f64,
}

/// A tree of nodes that views are applied to.
///
/// A method that fails is reported to the run loop's error handler, and the commit goes on.
///
/// ```
/// # let dom = runelope_mimbl::MemoryDom::new();
/// use runelope_mimbl::Dom;
///
/// let text = runelope_render::writing(|write| dom.create_text(write, "hello"))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[expect(clippy::missing_errors_doc, reason = "the trait says what becomes of an error")]
pub trait Dom: 'static {
    /// A handle to an element or a text node.
    type Node: Clone + 'static;
    /// Keeps a listener in place until it is dropped.
    type Listening: 'static;

    /// Called once, by [`Ui::new`](crate::Ui::new).
    fn start(&self, _rl: &RunLoop) {}

    /// Makes an element with no parent.
    fn create_element(&self, write: &Write, tag: &str) -> JobResult<Self::Node>;

    /// Makes a text node with no parent. The text is never markup.
    fn create_text(&self, write: &Write, text: &str) -> JobResult<Self::Node>;

    /// Changes a text node.
    fn set_text(&self, write: &Write, node: &Self::Node, text: &str) -> JobResult;

    /// Sets or removes an attribute.
    fn set_attribute(
        &self,
        write: &Write,
        node: &Self::Node,
        name: &str,
        value: Option<&str>,
    ) -> JobResult;

    /// Sets or clears a control's live value. Users change that too, so this is called after every
    /// render of the control, and should do nothing if the value is right already.
    fn set_value(&self, write: &Write, node: &Self::Node, value: Option<&str>) -> JobResult;

    /// As [`set_value`](Self::set_value), for whether a control is checked.
    fn set_checked(&self, write: &Write, node: &Self::Node, checked: bool) -> JobResult;

    /// Puts or moves `node` into `parent`: in front of `before`, or else at the end.
    fn insert(
        &self,
        write: &Write,
        parent: &Self::Node,
        node: &Self::Node,
        before: Option<&Self::Node>,
    ) -> JobResult;

    /// Takes a node and its subtree out for good.
    fn remove(&self, write: &Write, node: &Self::Node) -> JobResult;

    /// Listens for events of one type on an element, and for those that bubble up to it. The back
    /// end heeds what a listener [prevents](Event::is_default_prevented) and
    /// [stops](Event::is_propagation_stopped).
    fn listen(
        &self,
        write: &Write,
        node: &Self::Node,
        event: &'static str,
        listener: Listener,
    ) -> JobResult<Self::Listening>;

    /// Whether an event that this back end fired was aimed at this node. That lets a control be
    /// restored when its listener is on an element above it.
    fn is_target(&self, _node: &Self::Node, _event: &Event) -> bool {
        false
    }

    /// Whether text is being composed in this control with an input method. Its value is then not
    /// set until it has had a `compositionend` or a `focusout`.
    fn is_composing(&self, _node: &Self::Node) -> bool {
        false
    }

    /// Reads an element's box.
    fn measure(&self, read: &Read, node: &Self::Node) -> Rect;

    /// Reads how far an element is scrolled down.
    fn scroll_top(&self, _read: &Read, _node: &Self::Node) -> f64 {
        0.0
    }

    /// Reads the height of an element's content, with the part that is scrolled out of view.
    fn scroll_height(&self, read: &Read, node: &Self::Node) -> f64 {
        self.measure(read, node).height
    }

    /// Scrolls an element down to `top`, or as far as it goes.
    fn scroll_to(&self, _write: &Write, _node: &Self::Node, _top: f64) {}

    /// Gives an element the focus.
    fn focus(&self, write: &Write, node: &Self::Node);

    /// Ends the commit of a tick that rendered or unmounted anything.
    fn finish_commit(&self, _write: &Write) {}

    /// Makes an SVG or a MathML element.
    #[doc(hidden)]
    fn create_element_in(
        &self,
        write: &Write,
        _namespace: &str,
        tag: &str,
    ) -> JobResult<Self::Node> {
        self.create_element(write, tag)
    }

    /// The namespace and the tag of an element that a root is mounted in.
    #[doc(hidden)]
    fn name_of(&self, _container: &Self::Node) -> Option<(String, String)> {
        None
    }

    /// The events after which [`is_composing`](Self::is_composing) is asked again.
    #[doc(hidden)]
    fn ends_of_composition(&self) -> &'static [&'static str] {
        &ENDS_OF_COMPOSITION
    }

    /// Whether a person's event is being handled. Only a browser's DOM has any.
    #[doc(hidden)]
    fn is_handling_real_input(&self) -> bool {
        false
    }

    /// Calls `tick` before a person's next key or click, until what this gives is dropped.
    #[doc(hidden)]
    fn tick_before_real_input(&self, _tick: Rc<dyn Fn() -> bool>) -> Box<dyn Any> {
        Box::new(())
    }
}
