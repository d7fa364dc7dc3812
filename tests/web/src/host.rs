//! A run loop with no DOM, so that the same tests run in a window, in a worker and in Node.

use std::cell::Cell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use js_sys::Function;
use runelope::{HookId, Queue, RunLoop};
use runelope_host_suite::{CASES, Verdict};
use runelope_web::WebLoop;
use wasm_bindgen::prelude::*;

use crate::{call, thrown};

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: JsValue, millis: f64);
}

#[wasm_bindgen]
pub fn host_cases() -> Vec<String> {
    CASES.iter().map(|case| case.name.into()).collect()
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct HostCase(WebLoop, Verdict);

#[wasm_bindgen]
impl HostCase {
    #[wasm_bindgen(constructor)]
    pub fn new(index: usize) -> Result<Self, JsError> {
        let rl = WebLoop::from_builder(CASES[index].builder())?;
        let verdict = CASES[index].start(&rl, |delay, f| {
            set_timeout(Closure::once_into_js(f), delay.as_secs_f64() * 1e3)
        });
        Ok(Self(rl, verdict))
    }

    pub fn ended(&self) -> bool {
        self.0.is_stopped()
    }

    pub fn check(&self) -> Result<(), JsError> {
        self.1.get().map_err(thrown)
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Loop {
    pub(crate) rl: Rc<WebLoop>,
    on_slow: Cell<Option<HookId>>,
}

#[wasm_bindgen]
impl Loop {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Result<Self, JsError> {
        let rl = WebLoop::from_builder(RunLoop::builder().budget(Duration::from_millis(5)))?;
        Ok(Self { rl: Rc::new(rl), on_slow: Cell::new(None) })
    }

    pub fn finish_when_hidden(&self) {
        self.rl.finish_when_hidden();
    }

    /// Takes the place of the last hook.
    pub fn on_slow(&self, millis: f64, hook: Option<Function>) {
        let limit = Duration::from_secs_f64(millis / 1e3);
        let add = |hook| self.rl.on_slow(limit, move |_, slow| _ = call(&hook, slow.to_string()));
        if let Some(last) = self.on_slow.replace(hook.map(add)) {
            self.rl.remove_hook(last);
        }
    }

    pub fn show_in_profiler(&self) {
        runelope_web::show_in_profiler(&self.rl);
    }

    pub fn loops(&self) -> u32 {
        self.rl.counters().loops as u32
    }

    pub fn frames(&self) -> u32 {
        self.rl.counters().frames as u32
    }

    pub fn idle(&self) -> bool {
        self.rl.is_idle()
    }

    pub fn schedule(&self, queue: String, job: Function) {
        self.rl.schedule(Queue::new(queue.leak()), move |_| call(&job, JsValue::NULL));
    }

    pub fn later(&self, millis: f64, job: Function) {
        self.rl.later(Duration::from_secs_f64(millis / 1e3), move |_| call(&job, JsValue::NULL));
    }

    pub fn frame(&self, job: Function) {
        self.rl.request_frame(move |_, time| call(&job, time.as_secs_f64() * 1e3));
    }

    pub fn spawn(&self, job: Function) {
        self.rl.spawn(Queue::ACTIONS, async move |rl| {
            rl.delay(Duration::from_millis(1)).await;
            rl.next_frame().await;
            call(&job, JsValue::NULL)
        });
    }

    /// A future that wakes itself until `go_on` says no.
    pub fn spin(&self, go_on: Function) {
        self.rl.spawn(Queue::ACTIONS, async move |_| {
            poll_fn(|cx| {
                cx.waker().wake_by_ref();
                let more = go_on.call0(&JsValue::NULL).is_ok_and(|answer| answer.is_truthy());
                if more { Poll::Pending } else { Poll::Ready(()) }
            })
            .await;
        });
    }

    pub fn now(&self) -> f64 {
        self.rl.now().as_secs_f64() * 1e3
    }

    pub fn schedule_idle(&self, job: Function) {
        self.rl.schedule_idle(move |_| call(&job, JsValue::NULL));
    }
}
