//! The browser demo. The browser tests use its rows too.

mod chase;
mod chat;
mod page;
mod primes;
mod rows;
mod slider;
mod todo;
mod trace_view;

use std::rc::Rc;

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Independent, Ui, WebDom};
use runelope_web::{Dispatcher, WebLoop};
use wasm_bindgen::prelude::*;
use web_sys::HtmlInputElement;

pub use crate::page::{document, element};
pub use crate::rows::{Mode, Rows};

/// Starts the demo on `index.html`.
///
/// # Errors
///
/// If the page lacks one of its elements.
#[wasm_bindgen]
pub fn start_demo() -> Result<(), JsError> {
    start().map_err(|error| JsError::new(&error.to_string()))
}

/// Starts the chat on `chat.html`.
///
/// # Errors
///
/// If the page lacks its element.
#[wasm_bindgen]
pub fn start_chat() -> Result<(), JsError> {
    chat::start().map_err(|error| JsError::new(&error.to_string()))
}

fn start() -> JobResult {
    let rl = WebLoop::from_builder(RunLoop::builder().strict(true))?;
    rl.finish_when_hidden();
    let events = Dispatcher::new(&rl, &*element("app")?);
    trace_view::start(&rl, element("trace")?);
    trace_view::show_slow_loops(&rl, element("slow")?);
    let slider = slider::start(&rl, &events)?;
    let chase = chase::start(&rl, &events)?;
    let primes = primes::start(&events)?;

    let rows = Rows::new(&rl, &events, &element("rows")?, 500)?;
    let resize = events.on(&*element("resize")?, "click", move |rl, _| resize(rl, &rows));

    let ui = Ui::new(&rl, WebDom::new(&document()?, &events))?;
    ui.mount(&Independent::new(todo::List::new(), ()), element("todo")?.into());

    // All of it lasts as long as the page.
    std::mem::forget((rl, slider, chase, primes, resize, ui));
    Ok(())
}

fn resize(rl: &RunLoop, rows: &Rc<Rows>) -> JobResult {
    for mode in Mode::ALL {
        if element(mode.name())?.unchecked_ref::<HtmlInputElement>().checked() {
            let time = element(&format!("{}-time", mode.name()))?;
            // Recording thousands of callbacks would be most of what is timed.
            rl.request_frame(|rl, _| trace_view::pause(rl));
            rows.resize(rl, mode, move |rl, took| {
                trace_view::resume(rl);
                time.set_text_content(Some(&format!("{:.1} ms", took.as_secs_f64() * 1e3)));
            });
        }
    }
    Ok(())
}
