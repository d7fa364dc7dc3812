//! Catching the panics of runs that are passed over, without their being printed.

use std::any::Any;
use std::cell::RefCell;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Once;

use crate::replay::{REPLAY, command};

/// What Rust's last panic says before it aborts the process.
const ABORTS: [&str; 2] =
    ["panic in a destructor during cleanup", "panic in a function that cannot unwind"];
/// What the test host says first of an error that no handler took. The rest names the job.
const UNHANDLED: &str = "a job failed, and there is no error handler\n";

#[derive(Debug)]
pub(crate) struct Panic {
    pub(crate) message: String,
    pub(crate) location: Option<String>,
}

impl Panic {
    /// Whether both come from one place, and say the same but for their values.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.location == other.location && self.kind() == other.kind()
    }

    fn kind(&self) -> (&str, &str) {
        let of_job =
            self.message.strip_prefix(UNHANDLED).and_then(|rest| rest.split_once(", failed: "));
        let (job, words) = of_job.unwrap_or(("", &self.message));
        let place = job.rsplit(' ').next().unwrap_or(job);
        let starts_a_value = |letter: char| letter.is_ascii_digit() || "\n\"[({".contains(letter);
        (place, words.split(starts_a_value).next().unwrap_or(words))
    }
}

/// Gives the schedule of the run so far.
pub(crate) type Schedule = Rc<dyn Fn() -> String>;

struct Catching {
    schedule: Schedule,
    panics: Vec<Panic>,
}

thread_local! {
    static CATCHING: RefCell<Option<Catching>> = const { RefCell::new(None) };
}

impl Catching {
    fn note(&mut self, panic: Panic) {
        if ABORTS.contains(&panic.message.as_str()) {
            // Straight to standard error, since what the test harness captures dies with the process.
            let _ = self.print(&mut io::stderr());
        }
        self.panics.push(panic);
    }

    fn print(&self, to: &mut impl Write) -> io::Result<()> {
        writeln!(to, "a drop panicked while a run was failing, which aborts the process")?;
        for Panic { message, location } in &self.panics {
            let place = location.as_deref().unwrap_or("an unknown place");
            writeln!(to, "\nthe test panicked at {place}:\n  {message}")?;
        }
        writeln!(to, "\nto replay it:\n  {REPLAY}={} {}", (self.schedule)(), command())
    }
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
        let kept = CATCHING.try_with(|it| it.borrow_mut().as_mut().map(|it| it.note(panic)));
        if kept != Ok(Some(())) {
            print(info);
        }
    }));
}

pub(crate) fn catch(schedule: &Schedule, f: impl FnOnce()) -> Result<(), Panic> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    let outer = CATCHING.replace(Some(Catching { schedule: schedule.clone(), panics: Vec::new() }));
    let ended = panic::catch_unwind(AssertUnwindSafe(f));
    let seen = CATCHING.replace(outer).map(|catching| catching.panics).unwrap_or_default();
    // A job's panic is resumed later, and others may have been handled in between.
    ended.map_err(|payload| {
        let message = message(&*payload);
        seen.into_iter()
            .find(|panic| panic.message == message)
            .unwrap_or(Panic { message, location: None })
    })
}
