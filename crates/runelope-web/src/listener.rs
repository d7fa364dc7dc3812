//! One listener of the DOM's own, which is removed when it is dropped.

use std::panic::AssertUnwindSafe;

use wasm_bindgen::prelude::*;
use web_sys::{AddEventListenerOptions, Event, EventTarget};

use crate::barrier;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub(crate) event: &'static str,
    pub(crate) capture: bool,
    /// `None` leaves it to the browser.
    pub(crate) passive: Option<bool>,
}

pub(crate) struct Listener {
    target: EventTarget,
    options: Options,
    /// `Fn`, since a handler may fire another event of the same type.
    callback: Closure<dyn Fn(Event)>,
}

impl Listener {
    pub(crate) fn new(
        target: &EventTarget,
        options: Options,
        callback: impl Fn(Event) + 'static,
    ) -> Self {
        let callback = AssertUnwindSafe(callback);
        let callback =
            Closure::<dyn Fn(Event)>::new(move |event| barrier::entry(|| (*callback)(event)));
        let native = AddEventListenerOptions::new();
        native.set_capture(options.capture);
        if let Some(passive) = options.passive {
            native.set_passive(passive);
        }
        let function = callback.as_ref().unchecked_ref();
        target
            .add_event_listener_with_callback_and_add_event_listener_options(
                options.event,
                function,
                &native,
            )
            .expect_throw("a target takes any listener");
        Self { target: target.clone(), options, callback }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let (Options { event, capture, .. }, function) =
            (self.options, self.callback.as_ref().unchecked_ref());
        let _cannot_fail =
            self.target.remove_event_listener_with_callback_and_bool(event, function, capture);
    }
}
