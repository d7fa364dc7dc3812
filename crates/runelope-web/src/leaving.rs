//! Saving before the page goes away.

use runelope::RunLoop;
use wasm_bindgen::JsCast;

use crate::listener::{Listener, Options};
use crate::{WebLoop, globals};

struct Listeners(#[expect(dead_code, reason = "they are held for their drop")] [Listener; 2]);

impl WebLoop {
    /// Saves whenever the page is hidden or left, for as long as the run loop lives.
    ///
    /// A phone may kill a hidden tab without another event, so being hidden is the last sure chance
    /// to save. Hiding therefore flushes every debounce and throttle at once. The page may also go on,
    /// so long idle work is left to its slices. Leaving the page is
    /// [`finish`](runelope::RunLoop::finish) with no wait, and the error handler is told of each
    /// future or task that it [cut off](runelope::Cause::CutOff).
    ///
    /// A browser cannot wait in either case, so save with something that takes effect at once, such
    /// as `localStorage` or `sendBeacon`. In a worker or in Node, this does nothing.
    ///
    /// ```no_run
    /// let rl = runelope_web::WebLoop::new();
    /// rl.finish_when_hidden();
    /// ```
    pub fn finish_when_hidden(&self) {
        finish_when_hidden(self);
    }
}

/// [`WebLoop::finish_when_hidden`], for a run loop on any host. Only `runelope-egui` needs this.
#[doc(hidden)]
pub fn finish_when_hidden(rl: &RunLoop) {
    if globals::find(&["document"]).is_none() {
        return;
    }
    let listen = |event| {
        let (rl, options) = (rl.downgrade(), Options { event, capture: true, passive: None });
        Listener::new(js_sys::global().unchecked_ref(), options, move |_| {
            if event == "pagehide" {
                rl.with(RunLoop::finish_for_leaving);
            } else if globals::is_hidden() {
                rl.with(RunLoop::save_for_hiding);
            }
        })
    };
    rl.local(|| Listeners(["pagehide", "visibilitychange"].map(listen)));
}
