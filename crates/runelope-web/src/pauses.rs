//! Keeping the page's frames coming during long work.
//!
//! Firefox puts off a frame for as long as any macrotask is waiting, up to about 80 ms. So long work
//! stops for a millisecond after every second slice. Asking for frames, to learn when one is overdue,
//! would have Firefox keep each key for the next of them, even on a still page.

use std::cell::Cell;

use js_sys::Function;
use wasm_bindgen::prelude::*;

use crate::globals;

const PAUSE_MILLIS: i32 = 1;
const MILLIS_BETWEEN_PAUSES: f64 = 9.0;
/// A pause this long means that timeouts are throttled, as in a frame that is out of sight.
const THROTTLED_MILLIS: f64 = 250.0;

pub(crate) struct Pauses {
    state: Cell<State>,
    timeout: Cell<Option<JsValue>>,
}

#[derive(Clone, Copy)]
enum State {
    NoWork,
    WorkingSince(f64),
    PausedAt(f64),
    Throttled,
}

impl Pauses {
    /// `None` outside a window of Firefox. Other browsers keep painting, and would only be slowed.
    pub(crate) fn new() -> Option<Self> {
        globals::find(&["mozInnerScreenX"])?;
        Some(Self { state: Cell::new(State::NoWork), timeout: Cell::new(None) })
    }

    /// Work is about to start or go on. If it must pause first, this gives true, and calls `resume`
    /// afterwards.
    pub(crate) fn pause_if_due(&self, resume: &Function) -> bool {
        let now = globals::now();
        let next = match self.state.get() {
            State::PausedAt(paused) if now - paused >= THROTTLED_MILLIS => State::Throttled,
            State::NoWork | State::PausedAt(_) => State::WorkingSince(now),
            // A hidden page has no frames, and its timeouts may take a minute.
            State::WorkingSince(since)
                if now - since >= MILLIS_BETWEEN_PAUSES && !globals::is_hidden() =>
            {
                self.timeout.set(Some(globals::set_timeout(resume, PAUSE_MILLIS)));
                State::PausedAt(now)
            }
            same => same,
        };
        self.state.set(next);
        matches!(next, State::PausedAt(_))
    }

    pub(crate) fn note_end_of_work(&self) {
        self.state.set(State::NoWork);
    }
}

impl Drop for Pauses {
    fn drop(&mut self) {
        if let Some(timeout) = self.timeout.take() {
            globals::clear_timeout(&timeout);
        }
    }
}
