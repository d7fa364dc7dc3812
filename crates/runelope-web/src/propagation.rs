//! Telling whether one of our handlers has stopped an event.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;

use js_sys::{Function, Object, Reflect};
use wasm_bindgen::prelude::*;
use web_sys::Event;

const METHODS: [&str; 2] = ["stopPropagation", "stopImmediatePropagation"];

/// Watches an event while it bubbles through the handlers.
pub(crate) struct Propagation<'a> {
    event: &'a Event,
    stand_ins: Option<StandIns>,
}

/// Another listener on the root may have stopped the event, which is nothing to the elements
/// beneath. The event's flag then tells nothing, so these take the place of its methods.
struct StandIns {
    were_called: Rc<Cell<bool>>,
    _methods: [Closure<dyn Fn()>; 2],
}

impl<'a> Propagation<'a> {
    pub(crate) fn watch(event: &'a Event) -> Self {
        Self { event, stand_ins: event.cancel_bubble().then(|| StandIns::put_on(event)) }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        match &self.stand_ins {
            Some(stand_ins) => stand_ins.were_called.get(),
            None => self.event.cancel_bubble(),
        }
    }
}

impl StandIns {
    fn put_on(event: &Event) -> Self {
        let were_called = Rc::new(Cell::new(false));
        let stand_in = |name: &str| {
            let own: Function = Reflect::get(event, &name.into()).unwrap_or_default().into();
            let shared = AssertUnwindSafe((were_called.clone(), own.bind0(event)));
            let method = Closure::<dyn Fn()>::new(move || {
                let (were_called, own) = &*shared;
                were_called.set(true);
                let _cannot_fail = own.call0(&JsValue::NULL);
            });
            let _cannot_fail = Reflect::set(event, &name.into(), method.as_ref());
            method
        };
        Self { _methods: METHODS.map(stand_in), were_called }
    }
}

impl Drop for Propagation<'_> {
    fn drop(&mut self) {
        if self.stand_ins.is_some() {
            for name in METHODS {
                let _cannot_fail =
                    Reflect::delete_property(self.event.unchecked_ref::<Object>(), &name.into());
            }
        }
    }
}
