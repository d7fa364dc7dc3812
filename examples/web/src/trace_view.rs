//! A live view of the trace, and of what was slow.

use std::time::Duration;

use runelope::{Keep, Moment, RunLoop};
use web_sys::HtmlElement;

const FRAME: Duration = Duration::from_millis(16);

/// It is written from a hook, because a job to do so would itself be news to show, for ever.
pub(crate) fn start(rl: &RunLoop, view: HtmlElement) {
    resume(rl);
    rl.on(Moment::End, move |rl| view.set_text_content(Some(&rl.trace().to_string())));
}

/// Shows the newest report of a loop that took longer than a frame.
pub(crate) fn show_slow_loops(rl: &RunLoop, view: HtmlElement) {
    rl.on_slow(FRAME, move |_, slow| view.set_text_content(Some(&slow.to_string())));
}

pub(crate) fn pause(rl: &RunLoop) {
    rl.record(Keep::Nothing);
}

pub(crate) fn resume(rl: &RunLoop) {
    rl.record(Keep::Newest(200));
}
