//! Calls that let the page go first, and that are neither clamped nor throttled as timeouts are.

use std::cell::Cell;

use js_sys::Function;
use wasm_bindgen::prelude::*;
use web_sys::MessageChannel;

use crate::globals;

/// Calls one function, in a macrotask. Dropping it withdraws the call.
pub(crate) enum Macrotasks {
    /// For Node, where an open channel keeps the process alive, and up to a thousand of its
    /// messages go ahead of any timer.
    Immediates { callback: Function, last: Cell<JsValue> },
    Messages {
        channel: MessageChannel,
        /// Firefox and WebKit may drop the message of a page that is left, and then bring that page
        /// back from their cache. So the function is also called whenever the page is shown.
        callback: Function,
    },
}

impl Macrotasks {
    /// `None` where there are neither.
    pub(crate) fn new(callback: &Function) -> Option<Self> {
        // A page's own `setImmediate` may be no more than a timeout.
        let is_node = globals::find(&["process", "versions", "node"]).is_some();
        if is_node && globals::find(&["setImmediate"]).is_some() {
            return Some(Self::Immediates { callback: callback.clone(), last: Cell::default() });
        }
        let channel = MessageChannel::new().ok()?;
        channel.port1().set_onmessage(Some(callback));
        let _not_in_a_page = globals::add_event_listener("pageshow", callback);
        Some(Self::Messages { channel, callback: callback.clone() })
    }

    /// Asks for a call. The last must have been made.
    pub(crate) fn request(&self) -> bool {
        match self {
            Self::Immediates { callback, last } => {
                last.set(globals::set_immediate(callback));
                true
            }
            Self::Messages { channel, .. } => channel.port2().post_message(&JsValue::NULL).is_ok(),
        }
    }
}

impl Drop for Macrotasks {
    fn drop(&mut self) {
        match self {
            Self::Immediates { last, .. } => globals::clear_immediate(&last.take()),
            Self::Messages { channel, callback } => {
                let _not_in_a_page = globals::remove_event_listener("pageshow", callback);
                channel.port1().set_onmessage(None);
                channel.port1().close();
            }
        }
    }
}
