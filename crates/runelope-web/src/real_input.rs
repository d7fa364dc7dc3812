//! Bringing the page up to date before a person's next key or click.
//!
//! Keys can come faster than frames. If Enter has cleared a box only in the app's state, the next
//! key is added to the old text. So a tick that real input asked for runs before more of it.
//!
//! The rule is narrow, since each wider one breaks something. A commit at the end of an event stops a
//! submit button that disables itself from submitting. A tick before every event undoes a checkbox's
//! change before it is told, one before each repeat lets a held key fall behind, and one at
//! `pointerdown` replaces the element that is being clicked.

use std::cell::Cell;
use std::rc::Rc;

use js_sys::Reflect;
use wasm_bindgen::prelude::*;
use web_sys::{Element, Event, EventTarget, Node};

use crate::globals::property;
use crate::listener::{Listener, Options};

/// The property that marks the copy of a real key.
const STANDS_FOR_REAL_KEY: &str = "runelopeStandsForRealKey";
const DISABLED_CONTROL: &str = ":is(button, input, select, textarea):disabled";

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(extends = Event)]
    type KeyboardEvent;

    #[wasm_bindgen(constructor)]
    fn new(name: &str, like: &Event) -> KeyboardEvent;
}

thread_local! {
    /// The outermost real event that a handler has been called for, which may be over by now.
    static REAL_EVENT: Cell<Option<Event>> = const { Cell::new(None) };
}

fn is_real(event: &Event) -> bool {
    event.is_trusted() || property(event, STANDS_FOR_REAL_KEY).is_truthy()
}

pub(crate) fn note_event(event: &Event) {
    if !is_handling_real_input() && is_real(event) {
        REAL_EVENT.set(Some(event.clone()));
    }
}

/// Whether a real event is under way, which includes the microtasks that follow its handlers. Only
/// `runelope-mimbl` needs this.
pub fn is_handling_real_input() -> bool {
    let under_way = REAL_EVENT.take().filter(|event| event.event_phase() != Event::NONE);
    let is_handling = under_way.is_some();
    REAL_EVENT.set(under_way);
    is_handling
}

/// Runs a tick before real input, until this is dropped. Only `runelope-mimbl` needs this.
#[expect(missing_debug_implementations, dead_code, reason = "it is hidden, and held for its drop")]
pub struct EarlyTicks([Listener; 3]);

impl EarlyTicks {
    /// `tick` runs the tick that real input has asked for, and says whether there was one.
    pub fn new(root: &Element, tick: Rc<dyn Fn() -> bool>) -> Self {
        type Hear = fn(&Event, &Element, &dyn Fn() -> bool);
        let listen = |target: &EventTarget, event, hear: Hear| {
            let (root, tick) = (root.clone(), tick.clone());
            Listener::new(target, Options { event, capture: true, passive: None }, move |fired| {
                if is_real(&fired) {
                    hear(&fired, &root, &*tick);
                }
            })
        };
        Self([
            // On the document, since the tick may be about to bring the focus into the root.
            listen(property(root, "ownerDocument").unchecked_ref(), "keydown", before_key),
            listen(root, "compositionstart", |_, _, tick| _ = tick()),
            listen(root, "click", before_click),
        ])
    }
}

fn before_key(key: &Event, root: &Element, tick: &dyn Fn() -> bool) {
    let had_focus = focused_element(root);
    if property(key, "repeat").is_truthy() || !tick() {
        return;
    }
    // The browser types the key where the focus now is, but has already chosen who hears of it.
    if let Some(focused) = focused_element(root).filter(|now| Some(now) != had_focus.as_ref()) {
        key.stop_immediate_propagation();
        let copy = KeyboardEvent::new("keydown", key);
        let _cannot_fail = Reflect::set(&copy, &STANDS_FOR_REAL_KEY.into(), &JsValue::TRUE);
        if focused.dispatch_event(&copy) == Ok(false) {
            key.prevent_default();
        }
    }
}

fn before_click(click: &Event, _: &Element, tick: &dyn Fn() -> bool) {
    let target: Element = click.composed_path().get(0).unchecked_into();
    let is_of_pointer = property(click, "detail").is_truthy();
    // The browser has already changed these, and a tick would change them back.
    let is_toggle = target.matches("input:is([type=checkbox], [type=radio])") == Ok(true);
    if is_of_pointer && !is_toggle && tick() {
        let is_disabled = matches!(target.closest(DISABLED_CONTROL), Ok(Some(_)));
        if is_disabled || !target.is_connected() {
            click.stop_immediate_propagation();
            click.prevent_default();
        }
    }
}

/// The element that has the focus, also if it or `near` is in a shadow root. Only `runelope-mimbl`
/// needs this.
pub fn focused_element(near: &Node) -> Option<Element> {
    let active_in = |tree: &JsValue| {
        let active = property(tree, "activeElement");
        active.is_object().then(|| active.unchecked_into::<Element>())
    };
    let outermost =
        active_in(&near.get_root_node()).or_else(|| active_in(&property(near, "ownerDocument")));
    std::iter::successors(outermost, |host| active_in(&property(host, "shadowRoot"))).last()
}
