//! A live view of the trace.

use runelope::{Keep, Moment, RunLoop};
use web_sys::HtmlElement;

/// It is written from a hook, because a job to do so would itself be news to show, for ever.
pub(crate) fn start(rl: &RunLoop, view: HtmlElement) {
    resume(rl);
    rl.on(Moment::End, move |rl| view.set_text_content(Some(&rl.trace().to_string())));
}

pub(crate) fn pause(rl: &RunLoop) {
    rl.record(Keep::Nothing);
}

pub(crate) fn resume(rl: &RunLoop) {
    rl.record(Keep::Newest(200));
}
