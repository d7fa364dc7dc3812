//! Keeping the page's frames coming during long work.
//!
//! Firefox puts off a frame for as long as any macrotask is waiting, up to about 80 ms. Pausing after
//! every slice would make the work several times as long. So while slices follow one another, this
//! asks for frames of its own, and pauses only when one is overdue.

use std::cell::Cell;
use std::panic::AssertUnwindSafe;
use std::rc::Rc;

use js_sys::Function;
use wasm_bindgen::prelude::*;

use crate::globals;

const FRAME_MILLIS: f64 = 1000.0 / 60.0;
const PAUSE_MILLIS: i32 = 1;

pub(crate) struct FrameWatch {
    shared: Rc<Shared>,
    on_frame: Closure<dyn Fn()>,
    pause: Cell<Option<JsValue>>,
}

#[derive(Default)]
struct Shared {
    request: Cell<Option<JsValue>>,
    /// `None` while there is no long work.
    wait: Cell<Option<Wait>>,
}

#[derive(Clone, Copy)]
struct Wait {
    since: f64,
    /// It doubles with each pause, so that a page which gets no frames has few.
    patience: f64,
}

impl Wait {
    fn from_now() -> Self {
        Self { since: globals::now(), patience: FRAME_MILLIS }
    }
}

impl FrameWatch {
    /// `None` outside a window, where nothing paints.
    pub(crate) fn new() -> Option<Self> {
        globals::find(&["document"])?;
        let shared = Rc::new(Shared::default());
        let told = AssertUnwindSafe(shared.clone());
        let on_frame = Closure::new(move || {
            let Shared { request, wait } = &**told;
            request.take();
            wait.set(Some(Wait::from_now()));
        });
        Some(Self { shared, on_frame, pause: Cell::new(None) })
    }

    /// Another slice is to follow.
    pub(crate) fn go_on(&self) {
        let Shared { request, wait } = &*self.shared;
        let ask = || globals::request_animation_frame(self.on_frame.as_ref().unchecked_ref()).ok();
        request.set(request.take().or_else(ask));
        wait.set(wait.get().or_else(|| Some(Wait::from_now())));
    }

    pub(crate) fn stop(&self) {
        self.shared.wait.take();
        if let Some(request) = self.shared.request.take() {
            globals::cancel_animation_frame(&request);
        }
    }

    /// If a frame is overdue, this gives true, and calls `resume` after a pause.
    pub(crate) fn pause_if_overdue(&self, resume: &Function) -> bool {
        let Some(wait) = self.shared.wait.get() else { return false };
        let waited = globals::now() - wait.since;
        // A hidden page has no frames, and its timeouts may take a minute.
        if waited < wait.patience || globals::is_hidden() {
            return false;
        }
        self.shared.wait.set(Some(Wait { patience: 2.0 * waited, ..wait }));
        self.pause.set(Some(globals::set_timeout(resume, PAUSE_MILLIS)));
        true
    }
}

impl Drop for FrameWatch {
    fn drop(&mut self) {
        self.stop();
        if let Some(pause) = self.pause.take() {
            globals::clear_timeout(&pause);
        }
    }
}
