//! Telling whether one of our handlers has stopped an event.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;

use js_sys::{Function, Object, Reflect};
use wasm_bindgen::prelude::*;
use web_sys::Event;

use crate::globals::property;

type StandIn = Closure<dyn Fn(JsValue)>;

/// Watches an event while it bubbles through the handlers.
pub(crate) struct Propagation<'a> {
    event: &'a Event,
    /// Another listener on the root may have stopped the event, which is nothing to the elements
    /// beneath. The event's flag then tells nothing, so these take the place of the ways to set it.
    stand_ins: Vec<(&'static str, StandIn)>,
    is_stopped_again: Rc<Cell<bool>>,
}

impl<'a> Propagation<'a> {
    pub(crate) fn watch(event: &'a Event) -> Self {
        let mut this = Self { event, stand_ins: Vec::new(), is_stopped_again: Rc::default() };
        if event.cancel_bubble() {
            let stop_at_once =
                Function::from(property(event, "stopImmediatePropagation")).bind0(event);
            this.stand_in("stopPropagation", "value", |_| true);
            this.stand_in("stopImmediatePropagation", "value", move |_| {
                stop_at_once.call0(&JsValue::NULL).is_ok()
            });
            this.stand_in("cancelBubble", "set", |value| value.is_truthy());
        }
        this
    }

    /// Gives the event a method or a setter of its own. `stops` says whether a call stops it.
    fn stand_in(
        &mut self,
        name: &'static str,
        role: &str,
        stops: impl Fn(JsValue) -> bool + 'static,
    ) {
        let shared = AssertUnwindSafe((self.is_stopped_again.clone(), stops));
        let function = StandIn::new(move |argument| {
            let (is_stopped, stops) = &*shared;
            is_stopped.set(stops(argument) || is_stopped.get());
        });
        let descriptor = Object::new();
        let _cannot_fail = Reflect::set(&descriptor, &role.into(), function.as_ref());
        let _cannot_fail = Reflect::set(&descriptor, &"configurable".into(), &JsValue::TRUE);
        Object::define_property(self.event.unchecked_ref::<Object>(), &name.into(), &descriptor);
        self.stand_ins.push((name, function));
    }

    pub(crate) fn is_stopped(&self) -> bool {
        if self.stand_ins.is_empty() {
            self.event.cancel_bubble()
        } else {
            self.is_stopped_again.get()
        }
    }
}

impl Drop for Propagation<'_> {
    fn drop(&mut self) {
        for &(name, _) in &self.stand_ins {
            let _cannot_fail =
                Reflect::delete_property(self.event.unchecked_ref::<Object>(), &name.into());
        }
    }
}
