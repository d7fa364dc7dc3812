//! A track of our own in Chrome's Performance panel.

use std::cell::RefCell;

use runelope::{EventKind, JobInfo, RunLoop};
use wasm_bindgen::prelude::*;

use crate::globals;

const TRACK: &str = "runelope";

#[wasm_bindgen]
extern "C" {
    /// Other browsers ignore all but the label, and some hosts lack it.
    #[wasm_bindgen(catch, js_namespace = console, js_name = timeStamp)]
    fn time_stamp(
        label: &str,
        start: f64,
        end: f64,
        track: &str,
        group: Option<String>,
        colour: &str,
    ) -> Result<(), JsValue>;
}

/// Draws loops, jobs and components' callbacks on a track called "runelope" in Chrome's Performance
/// panel, beside the browser's own layouts and paints.
///
/// This lasts as long as the run loop. It makes a call to JavaScript for each job, whether or not
/// the panel is recording, so keep it out of production.
///
/// ```no_run
/// let rl = runelope_web::WebLoop::new();
/// if cfg!(debug_assertions) {
///     runelope_web::show_in_profiler(&rl);
/// }
/// ```
pub fn show_in_profiler(rl: &RunLoop) {
    let track = RefCell::new(Track::default());
    rl.listen_to_events(move |event| track.borrow_mut().follow(event));
}

#[derive(Default)]
struct Track {
    /// Outermost first.
    open: Vec<Bar>,
}

struct Bar {
    kind: Kind,
    label: String,
    start: f64,
    has_failed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Loop,
    Job,
    Attempt,
}

impl Track {
    fn follow(&mut self, event: &EventKind) {
        match event {
            EventKind::LoopOpened(reason) => self.start(Kind::Loop, format!("loop {reason}")),
            EventKind::LoopResumed => self.start(Kind::Loop, "loop resumed".into()),
            EventKind::JobStarted(job) => self.start(Kind::Job, label_of(job)),
            EventKind::AttemptStarted(label) => self.start(Kind::Attempt, label.clone()),
            EventKind::LoopClosed | EventKind::LoopPaused => self.end(Kind::Loop),
            EventKind::JobEnded => self.end(Kind::Job),
            EventKind::AttemptEnded => self.end(Kind::Attempt),
            EventKind::Failed(_) => {
                if let Some(bar) = self.open.last_mut() {
                    bar.has_failed = true;
                }
            }
            _ => {}
        }
    }

    fn start(&mut self, kind: Kind, label: String) {
        self.open.push(Bar { kind, label, start: globals::now(), has_failed: false });
    }

    /// What began before the track did has no bar.
    fn end(&mut self, kind: Kind) {
        let Some(innermost) = self.open.iter().rposition(|bar| bar.kind == kind) else { return };
        let bar = self.open.remove(innermost);
        let colour = match kind {
            _ if bar.has_failed => "error",
            Kind::Loop => "primary-light",
            Kind::Job => "primary",
            Kind::Attempt => "secondary",
        };
        let _not_there = time_stamp(&bar.label, bar.start, globals::now(), TRACK, None, colour);
    }
}

fn label_of(job: &JobInfo) -> String {
    match &job.label {
        Some(label) => format!("{} \"{label}\"", job.queue),
        None => {
            format!("{} {} at {}:{}", job.queue, job.kind, job.location.file(), job.location.line())
        }
    }
}
