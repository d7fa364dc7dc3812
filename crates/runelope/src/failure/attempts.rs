//! Callbacks that are parts of one job, and fail apart from one another.

use std::fmt::Display;
use std::panic::Location;

use super::{Cause, Failure, catch};
use crate::RunLoop;
use crate::job::info::Caller;
use crate::job::outcome::JobResult;

impl RunLoop {
    /// Calls `f` now, and treats its panic or error as a job's: the error handler hears of it
    /// under `label`, and the caller goes on with `None`.
    ///
    /// This is for a job that calls many callbacks and must stay one job, as a draw pass does. Each
    /// attempt shows in traces and `tracing`. The label is formatted only when it is needed. With
    /// no loop open, this [joins](Self::join).
    ///
    /// ```
    /// # let rl = runelope::RunLoop::new();
    /// rl.on_error(|_, failure| println!("{failure:#}"));
    /// let parsed = ["1", "x"].map(|text| {
    ///     rl.attempt(format_args!("parse {text}"), || Ok(text.parse::<u8>()?))
    /// });
    /// assert_eq!(parsed, [Some(1), None]);
    /// ```
    #[track_caller]
    pub fn attempt<R>(&self, label: impl Display, f: impl FnOnce() -> JobResult<R>) -> Option<R> {
        let (mut f, mut value) = (Some(f), None);
        self.attempt_erased(&label, Location::caller(), &mut || {
            value = f.take().map(|f| f()).transpose()?;
            Ok(())
        });
        value
    }

    fn attempt_erased(
        &self,
        label: &dyn Display,
        location: Caller,
        f: &mut dyn FnMut() -> JobResult,
    ) {
        self.in_a_loop(|rl| {
            rl.watcher().watch_attempt(rl, label, || rl.isolate(label, location, f))
        });
    }

    /// Calls part of a job, and reports its failure under this name and place.
    pub(crate) fn isolate(
        &self,
        label: &dyn Display,
        location: Caller,
        f: impl FnOnce() -> JobResult,
    ) {
        if let Some(cause) = Cause::of(catch(f)) {
            let queue = self.running_job().map(|job| job.queue);
            let label = catch(|| label.to_string().into()).ok();
            self.failures().report(self, Failure { cause, queue, label, location });
        }
    }
}
