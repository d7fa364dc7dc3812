//! Following the input method. The DOM tells when a composition starts and ends, but cannot be asked.

use std::cell::RefCell;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;

use wasm_bindgen::prelude::*;
use web_sys::{Element, Event, Node};

use super::{property, target_of};
use crate::event::ENDS_OF_COMPOSITION;

const START: &str = "compositionstart";
const DELETE_DRAFT: &str = "deleteCompositionText";
/// The `keyCode` of a key that the input method has taken.
const TAKEN_KEY: f64 = 229.0;

/// Safari ends a composition before it tells of the `Enter` that did so, and only the code shows it.
pub(super) fn is_part_of_one(event: &Event) -> bool {
    property(event, "isComposing").is_truthy() || property(event, "keyCode") == TAKEN_KEY
}

/// The events after which a composition may be over.
pub(super) const ENDS: [&str; 3] = [ENDS_OF_COMPOSITION[0], ENDS_OF_COMPOSITION[1], "keyup"];

/// Listens apart from the dispatcher, so that it opens no loop, and no handler can stop it hearing.
#[derive(Debug)]
pub(super) struct Composition {
    root: Element,
    state: Rc<RefCell<State>>,
    listener: Closure<dyn Fn(Event)>,
}

#[derive(Debug, Default)]
struct State {
    control: Option<JsValue>,
    /// WebKitGTK deletes the draft and tells of an end, and only then inserts what was composed.
    is_draft_deleted: bool,
}

impl State {
    fn hear(&mut self, event: &Event) {
        match event.type_().as_str() {
            START => *self = Self { control: Some(target_of(event)), is_draft_deleted: false },
            "input" => self.is_draft_deleted = property(event, "inputType") == DELETE_DRAFT,
            "compositionend" if self.is_draft_deleted => {}
            "keyup" if !self.is_draft_deleted => {}
            _ => *self = Self::default(),
        }
    }
}

impl Composition {
    pub(super) fn follow(root: &Element) -> Self {
        let state = Rc::<RefCell<State>>::default();
        let noted = AssertUnwindSafe(state.clone());
        let listener =
            Closure::<dyn Fn(Event)>::new(move |event| (*noted).borrow_mut().hear(&event));
        for event in events() {
            let function = listener.as_ref().unchecked_ref();
            let _cannot_fail =
                root.add_event_listener_with_callback_and_bool(event, function, true);
        }
        Self { root: root.clone(), state, listener }
    }

    pub(super) fn is_in(&self, node: &Node) -> bool {
        self.state.borrow().control.as_ref() == Some(node.unchecked_ref())
    }
}

impl Drop for Composition {
    fn drop(&mut self) {
        for event in events() {
            let function = self.listener.as_ref().unchecked_ref();
            let _cannot_fail =
                self.root.remove_event_listener_with_callback_and_bool(event, function, true);
        }
    }
}

fn events() -> impl Iterator<Item = &'static str> {
    ENDS.into_iter().chain([START, "input"])
}
