//! Following the input method. The DOM tells when a composition starts and ends, but cannot be asked.

use std::cell::RefCell;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;

use wasm_bindgen::prelude::*;
use web_sys::{Element, Event, Node};

use super::{property, target_of};
use crate::event::ENDS_OF_COMPOSITION;

const START: &str = "compositionstart";
/// The `keyCode` of a key that the input method has taken.
const TAKEN_KEY: f64 = 229.0;

/// Safari ends a composition before it tells of the `Enter` that did so, and only the code shows it.
pub(super) fn is_part_of_one(event: &Event) -> bool {
    property(event, "isComposing").is_truthy() || property(event, "keyCode") == TAKEN_KEY
}

/// Listens apart from the dispatcher, so that it opens no loop, and no handler can stop it hearing.
#[derive(Debug)]
pub(super) struct Composition {
    root: Element,
    control: Rc<RefCell<Option<JsValue>>>,
    listener: Closure<dyn Fn(Event)>,
}

impl Composition {
    pub(super) fn follow(root: &Element) -> Self {
        let control = Rc::new(RefCell::new(None));
        let noted = AssertUnwindSafe(control.clone());
        let listener = Closure::<dyn Fn(Event)>::new(move |event: Event| {
            (*noted).replace((event.type_() == START).then(|| target_of(&event)));
        });
        for event in events() {
            let function = listener.as_ref().unchecked_ref();
            let _cannot_fail =
                root.add_event_listener_with_callback_and_bool(event, function, true);
        }
        Self { root: root.clone(), control, listener }
    }

    pub(super) fn is_in(&self, node: &Node) -> bool {
        self.control.borrow().as_ref() == Some(node.unchecked_ref())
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
    ENDS_OF_COMPOSITION.into_iter().chain([START])
}
