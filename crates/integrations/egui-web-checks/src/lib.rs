//! The editor of `leaving.mjs`, on an `EguiLoop` and a bare `egui::Context`.

#[path = "../../../../tests/web/src/editor.rs"]
mod editor;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use egui::{Context, RawInput};
use runelope_egui::EguiLoop;
use wasm_bindgen::prelude::*;

use crate::editor::Editor;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = setInterval)]
    fn set_interval(callback: JsValue, millis: u32);
}

#[wasm_bindgen]
pub fn open_editor() -> Result<Editor, JsError> {
    let ctx = Context::default();
    let rl = Rc::new(EguiLoop::new(&ctx));
    rl.close_on_signals()?;
    rl.finish_when_hidden();
    run_passes(ctx, rl.clone());
    Ok(Editor::new(rl))
}

/// Polls as eframe does, and makes a pass only when a repaint was asked for.
fn run_passes(ctx: Context, rl: Rc<EguiLoop>) {
    let needs_repaint = Arc::new(AtomicBool::new(true));
    let asked = needs_repaint.clone();
    // No test lasts until one of its timers is due.
    ctx.set_request_repaint_callback(move |repaint| {
        asked.fetch_or(repaint.delay.is_zero(), Ordering::Relaxed);
    });
    let poll = Closure::<dyn Fn()>::new(move || {
        if needs_repaint.swap(false, Ordering::Relaxed) {
            let mut output = ctx.run_ui(RawInput::default(), |_| {
                rl.logic();
                rl.frame();
            });
            output.textures_delta.clear();
        }
    });
    set_interval(poll.into_js_value(), 1);
}
