//! The global functions that windows and workers share. `web_sys` offers them only on `Window`.

use js_sys::{Function, Object, Reflect};
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    pub(crate) fn now() -> f64;

    #[wasm_bindgen(js_name = queueMicrotask)]
    pub(crate) fn queue_microtask(callback: &Function);

    #[wasm_bindgen(js_name = setTimeout)]
    pub(crate) fn set_timeout(callback: &Function, millis: i32) -> JsValue;

    #[wasm_bindgen(js_name = clearTimeout)]
    pub(crate) fn clear_timeout(timeout: &JsValue);

    #[wasm_bindgen(js_name = setImmediate)]
    pub(crate) fn set_immediate(callback: &Function) -> JsValue;

    #[wasm_bindgen(js_name = clearImmediate)]
    pub(crate) fn clear_immediate(immediate: &JsValue);

    /// An error where there are no frames.
    #[wasm_bindgen(catch, js_name = requestAnimationFrame)]
    pub(crate) fn request_animation_frame(callback: &Function) -> Result<JsValue, JsValue>;

    #[wasm_bindgen(js_name = cancelAnimationFrame)]
    pub(crate) fn cancel_animation_frame(request: &JsValue);

    #[wasm_bindgen(catch, js_name = addEventListener)]
    pub(crate) fn add_event_listener(event: &str, callback: &Function) -> Result<(), JsValue>;

    #[wasm_bindgen(catch, js_name = removeEventListener)]
    pub(crate) fn remove_event_listener(event: &str, callback: &Function) -> Result<(), JsValue>;

    #[wasm_bindgen(js_namespace = console, js_name = error)]
    pub(crate) fn console_error(message: &str);

    #[wasm_bindgen(js_namespace = console, js_name = warn)]
    pub(crate) fn console_warn(source: &str, message: &str);

    /// `navigator.scheduling`.
    type Scheduling;

    #[wasm_bindgen(method, js_name = isInputPending)]
    fn is_input_pending(this: &Scheduling, options: &Object) -> bool;
}

/// The global at this path, such as `["navigator", "scheduling"]`, if there is one.
pub(crate) fn find(path: &[&str]) -> Option<JsValue> {
    path.iter().try_fold(js_sys::global().into(), |object, &name| {
        Reflect::get(&object, &name.into()).ok().filter(|found| !found.is_undefined())
    })
}

/// `undefined` if there is none, or if `object` is no object.
pub(crate) fn property(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or_default()
}

pub(crate) fn is_hidden() -> bool {
    find(&["document", "visibilityState"]).is_some_and(|state| state == "hidden")
}

/// The way to ask whether input is waiting. Only Chromium's windows have one.
pub(crate) struct InputQueue {
    scheduling: Scheduling,
    options: Object,
}

impl InputQueue {
    pub(crate) fn find() -> Option<Self> {
        find(&["navigator", "scheduling", "isInputPending"])?;
        let options = Object::new();
        // Wheels, drags and pointer moves.
        Reflect::set(&options, &"includeContinuous".into(), &JsValue::TRUE).ok()?;
        Some(Self { scheduling: find(&["navigator", "scheduling"])?.unchecked_into(), options })
    }

    pub(crate) fn has_input(&self) -> bool {
        self.scheduling.is_input_pending(&self.options)
    }
}
