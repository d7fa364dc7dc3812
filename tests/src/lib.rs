//! Plays the conformance cases through the public API. `cases/README.md` has their format.

#[cfg(doctest)]
mod docs;
mod mimbl;
mod montage;
mod run_loop;
mod tasks;

use std::cell::RefCell;
use std::collections::HashMap;
use std::panic;
use std::rc::Rc;

use runelope::{Cause, Failure, TestLoop};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Case {
    Loop(run_loop::Case),
    Montage(montage::Case),
    Mimbl(mimbl::Case),
    Tasks(tasks::Case),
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
        Case::Montage(case) => montage::play(case, &log)?,
        Case::Mimbl(case) => mimbl::play(case, &log)?,
        Case::Tasks(case) => tasks::play(case, &log),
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

/// A strict test loop on which any failure shows in the log.
fn test_loop(log: &Log) -> TestLoop {
    let (test, log) = (TestLoop::new(), log.clone());
    test.on_error(move |_, failure| log.push(format!("unplanned: {failure}")));
    test
}

/// The steps of each `when`, which wait for one callback of one component.
struct Whens<Step>(RefCell<HashMap<String, Vec<Step>>>);

impl<Step> Whens<Step> {
    fn new() -> Self {
        Self(RefCell::default())
    }

    fn add(&self, phase: &str, component: &str, steps: Vec<Step>) {
        self.0.borrow_mut().entry(format!("{phase} {component}")).or_default().extend(steps);
    }

    /// Logs a callback, and gives the steps that waited for it.
    fn called(&self, log: &Log, phase: &str, component: &str) -> Vec<Step> {
        let line = format!("{phase} {component}");
        let steps = self.0.borrow_mut().remove(&line).unwrap_or_default();
        log.push(line);
        steps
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
