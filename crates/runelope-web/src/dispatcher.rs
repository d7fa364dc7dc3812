//! One listener for each type of event, and one loop for each event.

use std::cell::RefCell;
use std::fmt;
use std::rc::{Rc, Weak};

use runelope::{JobResult, Outcome, RunLoop, WeakRunLoop};
use wasm_bindgen::prelude::*;
use web_sys::{Element, Event};

use crate::element_map::{ElementMap, Entry};

/// These never bubble up to the root, so they are caught on their way down.
const NOT_BUBBLING: [&str; 14] = [
    "mouseenter",
    "mouseleave",
    "pointerenter",
    "pointerleave",
    "focus",
    "blur",
    "scroll",
    "scrollend",
    "load",
    "error",
    "invalid",
    "toggle",
    "close",
    "cancel",
];

/// Listens on a root element, and calls the handlers of the elements beneath it.
///
/// An event bubbles through the handlers from its target to the root, all in one loop, until one
/// calls `stopPropagation`. One that does not bubble, such as `mouseenter`, reaches only its target's
/// handlers. One that is fired from inside a job is handled at once, in that job's loop. One that has
/// no handler opens no loop.
///
/// Clones are the same dispatcher. Dropping the last removes its listeners.
#[derive(Clone)]
#[must_use = "dropping a dispatcher removes its listeners"]
pub struct Dispatcher(Rc<Shared>);

struct Shared {
    rl: WeakRunLoop,
    root: Element,
    /// A type that was removed stays here with no listener, so that `on` does not add it again.
    types: RefCell<Vec<(&'static str, Option<Listener>)>>,
    handlers: Rc<ElementMap<Registered>>,
}

type Callback = Box<dyn Fn(&RunLoop, &Event) -> JobResult>;

struct Registered {
    event: &'static str,
    callback: Callback,
}

/// Keeps a handler in place until it is dropped.
#[must_use = "dropping a handler removes it; keep it with its component"]
pub struct Handler(#[expect(dead_code, reason = "it is held for its drop")] Entry<Registered>);

impl Dispatcher {
    /// The types that a new dispatcher listens for, which are Ember's.
    pub const DEFAULT_TYPES: &[&str] = &[
        "touchstart",
        "touchmove",
        "touchend",
        "touchcancel",
        "keydown",
        "keyup",
        "keypress",
        "mousedown",
        "mouseup",
        "contextmenu",
        "click",
        "dblclick",
        "mousemove",
        "mouseenter",
        "mouseleave",
        "submit",
        "change",
        "focusin",
        "focusout",
        "input",
        "dragstart",
        "drag",
        "dragenter",
        "dragleave",
        "dragover",
        "dragend",
        "drop",
    ];

    /// Starts listening on `root`.
    pub fn new(rl: &RunLoop, root: &Element) -> Self {
        let (rl, root) = (rl.downgrade(), root.clone());
        let dispatcher = Self(Rc::new(Shared {
            rl,
            root,
            types: RefCell::default(),
            handlers: ElementMap::new(),
        }));
        Self::DEFAULT_TYPES.iter().for_each(|event| dispatcher.add_type(event));
        dispatcher
    }

    /// Listens for one more type of event. A custom event must bubble to be heard.
    pub fn add_type(&self, event: &'static str) {
        self.set_listener(event, Some(Listener::new(&self.0, event)));
    }

    /// Stops listening for a type of event. Its handlers stay, and rest until it is added again.
    pub fn remove_type(&self, event: &'static str) {
        self.set_listener(event, None);
    }

    fn set_listener(&self, event: &'static str, listener: Option<Listener>) {
        let mut types = self.0.types.borrow_mut();
        types.retain(|(known, _)| *known != event);
        types.push((event, listener));
    }

    /// Handles one type of event on the root or an element beneath it. The type is added, unless it
    /// has been [removed](Self::remove_type).
    pub fn on<R: Outcome>(
        &self,
        element: &Element,
        event: &'static str,
        handler: impl Fn(&RunLoop, &Event) -> R + 'static,
    ) -> Handler {
        let is_new = self.0.types.borrow().iter().all(|(known, _)| *known != event);
        if is_new {
            self.add_type(event);
        }
        let callback: Callback = Box::new(move |rl, event| handler(rl, event).into_result());
        Handler(self.0.handlers.insert(element, Registered { event, callback }))
    }
}

impl Shared {
    fn dispatch(&self, name: &str, event: &Event) {
        let path = self.handlers_on_path(name, event);
        if path.is_empty() {
            return;
        }
        let bubble = |rl: &RunLoop| {
            for handlers in path {
                for handler in handlers.iter().filter_map(Weak::upgrade) {
                    rl.attempt(format_args!("on {name}"), || (handler.callback)(rl, event));
                }
                if event.cancel_bubble() {
                    break;
                }
            }
        };
        self.rl.with(|rl| rl.join(bubble));
    }

    /// The handlers of each element that has any. As in the DOM, the path is fixed before they run.
    fn handlers_on_path(&self, name: &str, event: &Event) -> Vec<Vec<Weak<Registered>>> {
        let mut found = Vec::new();
        let reach = if event.bubbles() { usize::MAX } else { 1 };
        for target in event.composed_path().iter().take(reach) {
            let mut handlers = self.handlers.get(target.unchecked_ref());
            handlers
                .retain(|handler| handler.upgrade().is_some_and(|handler| handler.event == name));
            if !handlers.is_empty() {
                found.push(handlers);
            }
            if target == *self.root.unchecked_ref::<JsValue>() {
                break;
            }
        }
        found
    }
}

struct Listener {
    root: Element,
    event: &'static str,
    /// `Fn`, since a handler may fire another event of the same type.
    callback: Closure<dyn Fn(Event)>,
}

impl Listener {
    fn new(shared: &Rc<Shared>, event: &'static str) -> Self {
        let weak = Rc::downgrade(shared);
        let callback = Closure::<dyn Fn(Event)>::new(move |fired: Event| {
            weak.upgrade().into_iter().for_each(|shared| shared.dispatch(event, &fired));
        });
        let (function, capture) =
            (callback.as_ref().unchecked_ref(), NOT_BUBBLING.contains(&event));
        let added = shared.root.add_event_listener_with_callback_and_bool(event, function, capture);
        added.expect_throw("an element takes any listener");
        Self { root: shared.root.clone(), event, callback }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let (function, capture) =
            (self.callback.as_ref().unchecked_ref(), NOT_BUBBLING.contains(&self.event));
        let _cannot_fail =
            self.root.remove_event_listener_with_callback_and_bool(self.event, function, capture);
    }
}

impl fmt::Debug for Dispatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dispatcher").field("root", &self.0.root).finish_non_exhaustive()
    }
}

impl fmt::Debug for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handler").finish_non_exhaustive()
    }
}
