//! The two ways to slice long work, for `latency.mjs`.

use js_sys::Function;
use runelope::Queue;
use wasm_bindgen::prelude::*;

use crate::call;
use crate::host::Loop;

/// One item of work. Every contender calls this.
#[wasm_bindgen]
#[inline(never)]
pub fn work_item(rounds: u32) {
    (0..rounds).fold(1_u32, |sum, round| std::hint::black_box(sum.wrapping_mul(31) ^ round));
}

#[wasm_bindgen]
impl Loop {
    pub fn work_in_idle_jobs(&self, items: u32, rounds: u32, done: Function) {
        for _ in 0..items {
            self.rl.label("item").schedule_idle(move |_| work_item(rounds));
        }
        self.rl.schedule_idle(move |_| call(&done, JsValue::NULL));
    }

    pub fn work_in_a_future(&self, items: u32, rounds: u32, done: Function) {
        self.rl.label("items").spawn(Queue::ACTIONS, async move |rl| {
            for _ in 0..items {
                work_item(rounds);
                rl.yield_if_needed().await;
            }
            call(&done, JsValue::NULL)
        });
    }
}
