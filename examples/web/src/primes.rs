//! A long job beside a text box that stays live.

use runelope::task::Policy;
use runelope::{JobResult, Queue, RunLoop};
use runelope_web::{Dispatcher, Handler, JsException};
use wasm_bindgen::JsCast;
use web_sys::HtmlInputElement;

use crate::page::element;

const BELOW: u32 = 10_000_000;
/// How many numbers are tried between two looks at the clock.
const CHUNK: u32 = 200;

fn is_prime(number: u32) -> bool {
    number > 1 && (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}

async fn count_primes(rl: &RunLoop) {
    let mut primes = 0;
    for first in (0..BELOW).step_by(CHUNK as usize) {
        let tried = first + CHUNK;
        primes += (first..tried).filter(|&number| is_prime(number)).count();
        if tried.is_multiple_of(BELOW / 200) {
            rl.label("progress")
                .schedule_once(Queue::RENDER, "progress", move |_| show(tried, primes));
        }
        rl.yield_if_needed().await;
    }
}

fn show(tried: u32, primes: usize) -> JobResult {
    let share = f64::from(tried) / f64::from(BELOW);
    element("progress")?.set_attribute("value", &share.to_string()).map_err(JsException::from)?;
    element("primes")?.set_text_content(Some(&format!("{primes} primes")));
    Ok(())
}

fn echo() -> JobResult {
    let typed = element("live")?.unchecked_into::<HtmlInputElement>().value();
    element("echo")?.set_text_content(Some(&typed.to_uppercase()));
    Ok(())
}

pub(crate) fn start(events: &Dispatcher) -> JobResult<[Handler; 2]> {
    Ok([
        events.on(&*element("count")?, "click", |rl, _| {
            // In the background, so that hiding the page does not wait for it.
            rl.label("count primes").background().perform("primes", Policy::RESTART, count_primes);
        }),
        events.on(&*element("live")?, "input", |rl, _| {
            rl.label("echo").schedule_once(Queue::RENDER, "echo", |_| echo());
        }),
    ])
}
