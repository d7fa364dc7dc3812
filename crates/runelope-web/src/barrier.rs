//! Stopping a panic or a JavaScript exception at the job that raised it.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use js_sys::{Array, Error};
use runelope::unwind::{self, Barrier, Panic, text_of};
use wasm_bindgen::prelude::*;

use crate::globals;

/// The name of the error as which a panic goes on its way.
const RESUMED: &str = "RustPanic";

#[wasm_bindgen]
extern "C" {
    /// Calls `f` inside a `try`, which the bindings add for `catch`.
    #[wasm_bindgen(catch, js_namespace = Reflect, js_name = apply)]
    fn try_call(f: &mut dyn FnMut(), this: &JsValue, arguments: &Array) -> Result<(), JsValue>;
}

thread_local! {
    static NO_ARGUMENTS: Array = Array::new();
    /// A panic reaches JavaScript as a trap, which does not carry its message.
    static LAST_PANIC: Cell<Option<String>> = const { Cell::new(None) };
}

/// Keeps a panic or a JavaScript exception in one job from taking the others with it.
///
/// A [`WebLoop`](crate::WebLoop) does this by itself. Call it for a run loop on another host in a
/// browser, such as an [`EmbeddedLoop`](runelope::EmbeddedLoop). It adds a panic hook, which calls the
/// one that was there.
pub fn catch_exceptions() {
    unwind::install(|| {
        if !std::thread::panicking() {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                LAST_PANIC.set(text_of(info.payload()).map(String::from));
                earlier(info);
            }));
        }
        Barrier { catch, throw }
    });
}

fn catch(f: &mut dyn FnMut()) -> Result<(), Panic> {
    call_in_a_try(f).map_err(|thrown| Box::new(describe(&thrown)) as Panic)
}

/// A throw leaves wasm's stack pointer where it was, which after an overflow is outside the memory.
/// Returning from this function puts it back, so nothing that needs the stack may be inlined here.
#[inline(never)]
fn call_in_a_try(f: &mut dyn FnMut()) -> Result<(), JsValue> {
    let mut f = AssertUnwindSafe(f);
    let mut call = move || (*f)();
    NO_ARGUMENTS.with(|arguments| try_call(&mut call, &JsValue::UNDEFINED, arguments))
}

fn describe(thrown: &JsValue) -> String {
    let last_panic = LAST_PANIC.take();
    let Some(error) = thrown.dyn_ref::<Error>() else {
        return format!("JavaScript threw {}", thrown.as_string().as_deref().unwrap_or("a value"));
    };
    let (name, message) = (String::from(error.name()), String::from(error.message()));
    match (name.as_str(), last_panic) {
        (RESUMED, _) => message,
        ("RuntimeError", Some(panic)) => panic,
        ("RuntimeError", None) if message.to_ascii_lowercase().contains("out of bounds") => {
            format!("JavaScript threw {name}: {message} (a stack overflow, most likely)")
        }
        _ => format!("JavaScript threw {name}: {message}"),
    }
}

fn throw(panic: Panic) -> ! {
    let error = Error::new(text_of(&*panic).unwrap_or_default());
    drop(panic);
    error.set_name(RESUMED);
    wasm_bindgen::throw_val(error.into())
}

/// Wraps a callback that the browser calls. A panic that no handler heard ends here, since one that
/// left the module would take a little of its stack for good.
pub(crate) fn entry(f: impl FnOnce()) {
    if let Err(panic) = unwind::catch(f) {
        let text = text_of(&*panic).unwrap_or_default();
        globals::console_error(&format!("runelope: a job panicked: {text}"));
    }
}
