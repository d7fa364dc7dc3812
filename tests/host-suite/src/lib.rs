//! The cases that every host must pass.
//!
//! For each of [`CASES`], a harness builds a run loop from [`Case::builder`], calls
//! [`Case::start`], drives the run loop until it is stopped, and reads the [`Verdict`]. No case
//! depends on how fast the machine is.

mod apps;
mod cases;
mod idle;
mod input;
#[cfg(feature = "tokio")]
mod io;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use runelope::{Builder, RunLoop};

pub use crate::cases::CASES;
pub use crate::input::{Effects, RandomApp};
#[cfg(feature = "tokio")]
pub use crate::io::{REAL_IO, inside_and_outside_runtimes, real_io};

const DAY: Duration = Duration::from_secs(86_400);

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Calls a function after a delay, from outside the run loop: another thread, task or callback.
pub type Elsewhere = fn(Duration, Box<dyn FnOnce() + Send>);

/// One thing that a host must do.
#[derive(Debug)]
pub struct Case {
    /// What it shows.
    pub name: &'static str,
    start: fn(&RunLoop, Verdict, Elsewhere),
}

impl Case {
    /// The settings that the cases need. The budget makes every flush of two jobs pause.
    pub fn builder(&self) -> Builder {
        RunLoop::builder().strict(false).budget(Duration::ZERO)
    }

    /// Schedules the case. It stops the run loop when it has its verdict.
    pub fn start(&self, rl: &RunLoop, elsewhere: Elsewhere) -> Verdict {
        let verdict = Verdict::default();
        (self.start)(rl, verdict.clone(), elsewhere);
        verdict
    }
}

/// How a case ended.
#[derive(Clone, Debug, Default)]
pub struct Verdict(Arc<OnceLock<Result<(), String>>>);

impl Verdict {
    /// The verdict so far.
    ///
    /// # Errors
    ///
    /// What went wrong, or that the case has not ended.
    pub fn get(&self) -> Result<(), String> {
        self.0.get().cloned().unwrap_or_else(|| Err("the case never ended".into()))
    }

    fn end(&self, rl: &RunLoop, passed: bool, evidence: impl std::fmt::Debug) {
        self.0.get_or_init(|| if passed { Ok(()) } else { Err(format!("{evidence:?}")) });
        rl.remote().stop();
    }
}

/// An [`Elsewhere`] for hosts on the system's clock.
pub fn on_another_thread(delay: Duration, f: Box<dyn FnOnce() + Send>) {
    std::thread::spawn(move || {
        let rl = RunLoop::new();
        rl.later(delay, |_| f());
        rl.run_until_idle();
    });
}

/// Stops a run loop whose case has hung, so that the test fails instead.
pub fn stop_if_hung(rl: &RunLoop, elsewhere: Elsewhere) {
    let remote = rl.remote();
    elsewhere(Duration::from_secs(30), Box::new(move || remote.stop()));
}
