//! A save that waits, beside long work, for `leaving.mjs`. The crate in `egui` has this file too.

use std::ops::Deref;
use std::rc::Rc;
use std::time::Duration;

use js_sys::Function;
use runelope::task::Policy;
use runelope::{Model, Queue, RunLoop};
use wasm_bindgen::prelude::*;

/// Longer than any test, so that only hiding or leaving can bring the save.
const SAVE_AFTER: Duration = Duration::from_secs(3600);

fn call(function: &Function) {
    function.call0(&JsValue::NULL).expect("a test's callback does not throw");
}

#[wasm_bindgen]
#[expect(missing_debug_implementations, reason = "only JavaScript sees it")]
pub struct Editor {
    rl: Rc<dyn Deref<Target = RunLoop>>,
    document: Model<()>,
}

impl Editor {
    pub(crate) fn new(rl: Rc<dyn Deref<Target = RunLoop>>) -> Self {
        Self { document: Model::new(&rl, ()), rl }
    }
}

#[wasm_bindgen]
impl Editor {
    pub fn debounce_a_save(&self, save: Function) {
        self.rl.debounce("save", SAVE_AFTER, move |_| call(&save));
    }

    pub fn debounce_a_task_that_saves(&self, save: Function) {
        self.document.update(|_, cx| {
            cx.debounce("save", SAVE_AFTER, |_, cx| {
                cx.perform("write", Policy::KEEP_LATEST, async move |_, _| call(&save));
            });
        });
    }

    pub fn debounce_a_task_that_needs_a_frame(&self, save: Function) {
        self.rl.debounce("save", SAVE_AFTER, |rl| {
            rl.label("write").perform("write", Policy::KEEP_LATEST, async move |rl| {
                rl.next_frame().await;
                call(&save);
            });
        });
    }

    /// The handler leaves `hear` to a job, as one that updates a model would.
    pub fn on_error(&self, hear: Function) {
        self.rl.on_error(move |rl, failure| {
            let (hear, text) = (hear.clone(), failure.to_string());
            rl.schedule(Queue::ACTIONS, move |_| _ = hear.call1(&JsValue::NULL, &text.into()));
        });
    }

    pub fn work_in_idle_jobs(&self, items: u32, item: &Function) {
        for _ in 0..items {
            let item = item.clone();
            self.rl.schedule_idle(move |_| call(&item));
        }
    }

    pub fn work_in_a_future(&self, items: u32, item: Function) {
        self.rl.spawn(Queue::ACTIONS, async move |rl| {
            for _ in 0..items {
                call(&item);
                rl.yield_if_needed().await;
            }
        });
    }
}
