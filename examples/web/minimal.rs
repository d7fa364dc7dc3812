//! The program whose size the docs give: a host, a queue, a timer and a frame.

use std::time::Duration;

use runelope::Queue;
use runelope_web::WebLoop;
use wasm_bindgen::prelude::*;
use web_sys::console;

/// Logs three lines.
#[wasm_bindgen(start)]
pub fn start() {
    let rl = WebLoop::new();
    rl.schedule(Queue::RENDER, |_| console::log_1(&"job".into()));
    rl.later(Duration::from_millis(10), |_| console::log_1(&"timer".into()));
    rl.request_frame(|_, _| console::log_1(&"frame".into()));
    std::mem::forget(rl);
}
