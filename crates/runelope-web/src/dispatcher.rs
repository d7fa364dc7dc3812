//! One listener for each type of event, and one loop for each event.

use std::cell::RefCell;
use std::fmt;
use std::iter::successors;
use std::panic::Location;
use std::rc::{Rc, Weak};

use runelope::{JobResult, Outcome, RunLoop, Site, WeakRunLoop};
use wasm_bindgen::prelude::*;
use web_sys::{Element, Event, EventTarget, Node, ShadowRoot};

use crate::element_map::{ElementMap, Entry};
use crate::listener::{Listener, Options};
use crate::propagation::Propagation;
use crate::real_input;

/// The browser cannot scroll until the listeners for these have returned.
const HOLD_UP_SCROLLING: [&str; 3] = ["touchstart", "touchmove", "wheel"];

/// Listens on a root element, and calls the handlers of the elements beneath it.
///
/// An event bubbles through the handlers from its target to the root, all in one loop, until one
/// calls `stopPropagation`. One that does not bubble, of any type, reaches only its target's
/// handlers. One that is fired from inside a job is handled at once, in that job's loop. One that has
/// no handler opens no loop.
///
/// Some events never come to the root: focus that moves within a shadow root, any other that is not
/// `composed`, and the `touchmove` and `touchend` of an element that was removed during the touch.
/// [`listen`](Self::listen) hears those.
///
/// Clones are the same dispatcher. Dropping the last removes its listeners.
///
/// ```no_run
/// # use runelope::{Queue, RunLoop};
/// # use runelope_web::{Dispatcher, Handler};
/// # use web_sys::Element;
/// fn listen(rl: &RunLoop, app: &Element, button: &Element) -> (Dispatcher, Handler) {
///     let events = Dispatcher::new(rl, app);
///     let handler = events.on(button, "click", |rl, _| {
///         rl.schedule_once(Queue::RENDER, "list", |_| { /* paint */ });
///     });
///     (events, handler)
/// }
/// ```
#[derive(Clone)]
#[must_use = "dropping a dispatcher removes its listeners"]
pub struct Dispatcher(Rc<Shared>);

struct Shared {
    rl: WeakRunLoop,
    root: Element,
    types: RefCell<Vec<EventType>>,
    handlers: Rc<ElementMap<Registered>>,
}

struct EventType {
    name: &'static str,
    is_removed: bool,
    has_handlers: bool,
    passive: Option<bool>,
    /// One for the events that bubble. Those that do not are caught on their way down, by a second.
    listeners: [Option<Listener>; 2],
}

type Callback = Box<dyn Fn(&RunLoop, &Event) -> JobResult>;

struct Registered {
    event: &'static str,
    callback: Callback,
    location: &'static Location<'static>,
}

/// Keeps a handler in place until it is dropped.
///
/// ```no_run
/// # use runelope_web::{Dispatcher, Handler};
/// # use web_sys::Element;
/// struct Menu {
///     _until_closed: Handler,
/// }
///
/// fn open(events: &Dispatcher, list: &Element) -> Menu {
///     Menu { _until_closed: events.on(list, "keydown", |_, event| event.prevent_default()) }
/// }
/// ```
#[must_use = "dropping a handler removes it; keep it with its component"]
pub struct Handler(#[expect(dead_code, reason = "it is held for its drop")] Hold);

#[expect(dead_code, reason = "each is held for its drop")]
enum Hold {
    Delegated(Entry<Registered>),
    Direct(Listener),
}

impl Dispatcher {
    /// The types that a new dispatcher listens for, which are Ember's. It listens for `touchstart`
    /// and `touchmove` only once they have a handler, since those listeners hold up scrolling.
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

    /// Only `runelope-mimbl` needs this.
    #[doc(hidden)]
    pub fn root(&self) -> &Element {
        &self.0.root
    }

    /// Listens for a type of event again, after [`remove_type`](Self::remove_type).
    pub fn add_type(&self, event: &'static str) {
        self.change_type(event, |known| known.is_removed = false);
    }

    /// Stops listening for a type of event. Its handlers stay, and rest until it is added again.
    pub fn remove_type(&self, event: &'static str) {
        self.change_type(event, |known| known.is_removed = true);
    }

    /// Sets whether a type's listeners are passive. Passive ones let the page scroll without waiting
    /// for them, and their `preventDefault` does nothing. Until this is called the browser chooses:
    /// on `body`, it makes `touchstart`, `touchmove` and `wheel` passive.
    pub fn set_passive(&self, event: &'static str, passive: bool) {
        self.change_type(event, |known| {
            (known.passive, known.listeners) = (Some(passive), [None, None])
        });
    }

    fn change_type(&self, event: &'static str, change: impl FnOnce(&mut EventType)) {
        let mut types = self.0.types.borrow_mut();
        let index = types.iter().position(|known| known.name == event).unwrap_or_else(|| {
            types.push(EventType {
                name: event,
                is_removed: false,
                has_handlers: false,
                passive: None,
                listeners: [None, None],
            });
            types.len() - 1
        });
        let known = &mut types[index];
        change(known);
        for (listener, capture) in known.listeners.iter_mut().zip([false, true]) {
            let needs_handlers = capture || HOLD_UP_SCROLLING.contains(&event);
            if known.is_removed || (needs_handlers && !known.has_handlers) {
                *listener = None;
            } else if listener.is_none() {
                let (weak, options) =
                    (Rc::downgrade(&self.0), Options { event, capture, passive: known.passive });
                *listener = Some(Listener::new(&self.0.root, options, move |fired| {
                    let shared = weak.upgrade().filter(|_| fired.bubbles() != capture);
                    if let Some(shared) = shared {
                        shared.dispatch(event, &fired);
                    }
                }));
            }
        }
    }

    /// Handles one type of event on the root or an element beneath it. The type is added, unless it
    /// has been [removed](Self::remove_type). The event's `currentTarget` is the root.
    #[track_caller]
    pub fn on<R: Outcome>(
        &self,
        element: &Element,
        event: &'static str,
        handler: impl Fn(&RunLoop, &Event) -> R + 'static,
    ) -> Handler {
        self.change_type(event, |known| known.has_handlers = true);
        let callback: Callback = Box::new(move |rl, event| handler(rl, event).into_result());
        let registered = Registered { event, callback, location: Location::caller() };
        Handler(Hold::Delegated(self.0.handlers.insert(element, registered)))
    }

    /// [`on`](Self::on), for a handler that is told the element that it was registered on.
    #[track_caller]
    pub fn on_element<R: Outcome>(
        &self,
        element: &Element,
        event: &'static str,
        handler: impl Fn(&RunLoop, &Event, &Element) -> R + 'static,
    ) -> Handler {
        let own = element.clone();
        self.on(element, event, move |rl, event| handler(rl, event, &own))
    }

    /// Puts a listener of its own on any target, such as the window or an element in a shadow root.
    /// The handler runs through [`join`](RunLoop::join). It is passive only if its type has been
    /// [set](Self::set_passive) so.
    #[track_caller]
    pub fn listen<R: Outcome>(
        &self,
        target: &EventTarget,
        event: &'static str,
        handler: impl Fn(&RunLoop, &Event) -> R + 'static,
    ) -> Handler {
        let passive = self
            .0
            .types
            .borrow()
            .iter()
            .any(|known| known.name == event && known.passive == Some(true));
        let (rl, options) =
            (self.0.rl.clone(), Options { event, capture: false, passive: Some(passive) });
        let body = Site::body("event", Location::caller()).named(event);
        Handler(Hold::Direct(Listener::new(target, options, move |fired| {
            real_input::note_event(&fired);
            let handle = |rl: &RunLoop| {
                rl.attempt_at(body.location(), format_args!("on {event}"), || {
                    handler(rl, &fired).into_result()
                })
            };
            rl.with(|rl| rl.join_as(&body, handle));
        })))
    }
}

impl Shared {
    fn dispatch(&self, name: &'static str, event: &Event) {
        let path = self.handlers_on_path(name, event);
        let Some(first) = path.iter().flatten().find_map(Weak::upgrade) else { return };
        let body = Site::body("event", first.location).named(name);
        drop(first);
        real_input::note_event(event);
        let bubble = |rl: &RunLoop| {
            let propagation = Propagation::watch(event);
            for handlers in path {
                for handler in handlers.iter().filter_map(Weak::upgrade) {
                    rl.attempt_at(handler.location, format_args!("on {name}"), || {
                        (handler.callback)(rl, event)
                    });
                }
                if propagation.is_stopped() {
                    break;
                }
            }
        };
        self.rl.with(|rl| rl.join_as(&body, bubble));
    }

    /// The handlers of each element that has any. As in the DOM, the path is fixed before they run.
    fn handlers_on_path(&self, name: &str, event: &Event) -> Vec<Vec<Weak<Registered>>> {
        let mut found = Vec::new();
        let (path, bubbles) = (event.composed_path(), event.bubbles());
        // An event that comes out of a shadow root has that root's host as a target too.
        let host_of =
            |node: &Node| Some(node.get_root_node().dyn_ref::<ShadowRoot>()?.host().into());
        let is_target = |node: &JsValue| {
            successors(Some(path.get(0).unchecked_into()), host_of)
                .any(|target| *node == *target.unchecked_ref::<JsValue>())
        };
        for target in path.iter() {
            let mut handlers = self.handlers.get(target.unchecked_ref());
            handlers
                .retain(|handler| handler.upgrade().is_some_and(|handler| handler.event == name));
            if !handlers.is_empty() && (bubbles || is_target(&target)) {
                found.push(handlers);
            }
            if target == *self.root.unchecked_ref::<JsValue>() {
                break;
            }
        }
        found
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
