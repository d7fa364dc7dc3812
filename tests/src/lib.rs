//! Plays the conformance cases through the public API. `cases/README.md` has their format.

mod run_loop;

use std::cell::RefCell;
use std::panic;
use std::rc::Rc;

use runelope::{Cause, Failure};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Case {
    Loop(run_loop::Case),
}

/// Plays one case, given as JSON, and returns its log.
///
/// # Errors
///
/// If the text is not a case.
pub fn play(case: &str) -> Result<Vec<String>, Box<dyn std::error::Error>> {
    let log = Log::default();
    match serde_json::from_str(case)? {
        Case::Loop(case) => run_loop::play(case, &log)?,
    }
    Ok(log.0.take())
}

#[derive(Clone, Default)]
struct Log(Rc<RefCell<Vec<String>>>);

impl Log {
    fn push(&self, line: impl Into<String>) {
        self.0.borrow_mut().push(line.into());
    }
}

/// The panic of a job that a case marks with `fail`.
struct Planned;

/// Panics without the panic hook's message.
fn fail_as_planned() -> ! {
    panic::resume_unwind(Box::new(Planned))
}

fn is_planned(failure: &Failure) -> bool {
    matches!(&failure.cause, Cause::Panicked(payload) if payload.is::<Planned>())
}
