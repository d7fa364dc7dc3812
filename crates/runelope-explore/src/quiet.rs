//! Catching the panics of runs that are passed over, without their being printed.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

#[derive(Debug)]
pub(crate) struct Panic {
    pub(crate) message: String,
    pub(crate) location: Option<String>,
}

thread_local! {
    /// The panics so far, while this thread is inside `catch`.
    static SEEN: RefCell<Option<Vec<Panic>>> = const { RefCell::new(None) };
}

fn message(payload: &dyn Any) -> String {
    let text =
        payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
    text.unwrap_or("a panic with no message").into()
}

/// The hook is the whole process's, so it passes on the panics of every other thread and time.
fn install_hook() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let location = info.location().map(ToString::to_string);
        let panic = Panic { message: message(info.payload()), location };
        let kept = SEEN.try_with(|seen| seen.borrow_mut().as_mut().map(|seen| seen.push(panic)));
        if kept != Ok(Some(())) {
            print(info);
        }
    }));
}

pub(crate) fn catch(f: impl FnOnce()) -> Result<(), Panic> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let outer = SEEN.replace(Some(Vec::new()));
    let ended = panic::catch_unwind(AssertUnwindSafe(f));
    let seen = SEEN.replace(outer).unwrap_or_default();
    // A job's panic is resumed later, and others may have been handled in between.
    ended.map_err(|payload| {
        let message = message(&*payload);
        seen.into_iter()
            .find(|panic| panic.message == message)
            .unwrap_or(Panic { message, location: None })
    })
}
