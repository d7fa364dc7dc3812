//! Callbacks that are parts of one job, and fail apart from one another.

use std::fmt::Display;
use std::panic::Location;

use super::unwind::catch_each;
use super::{Cause, Failure, Panic, catch};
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
            let is_watched = rl.watcher().start_attempt(rl, label);
            rl.value_or_report(label, location, catch(f));
            rl.watcher().end_attempt(rl, is_watched);
        });
    }

    /// An [`attempt`](Self::attempt) for each item, which is its own label, through
    /// [`catch_each`]. Only the adapters need this.
    #[doc(hidden)]
    #[track_caller]
    pub fn attempt_each<T: Display, G, R>(
        &self,
        items: impl Iterator<Item = T>,
        mut call: impl FnMut(&T, &mut Option<G>) -> JobResult<R>,
        mut ended: impl FnMut(&T, Option<R>),
    ) {
        let location = Location::caller();
        self.in_a_loop(|rl| {
            catch_each(
                items.map(|item| (rl.watcher().start_attempt(rl, &item), item)),
                |(_, item), guard| call(item, guard),
                |(is_watched, item), outcome| {
                    let value = rl.value_or_report(item, location, outcome);
                    rl.watcher().end_attempt(rl, *is_watched);
                    ended(item, value);
                },
            );
        });
    }

    #[inline]
    fn value_or_report<R>(
        &self,
        label: &dyn Display,
        location: Caller,
        outcome: Result<JobResult<R>, Panic>,
    ) -> Option<R> {
        let cause = match outcome {
            Ok(Ok(value)) => return Some(value),
            Ok(Err(error)) => Cause::Returned(error),
            Err(panic) => Cause::Panicked(panic),
        };
        self.report_part(label, location, cause);
        None
    }

    /// Part of a job has failed, under this name and place.
    #[cold]
    pub(crate) fn report_part(&self, label: &dyn Display, location: Caller, cause: Cause) {
        let queue = self.running_job().map(|job| job.queue);
        let label = catch(|| label.to_string().into()).ok();
        self.failures().report(self, Failure { cause, queue, label, location });
    }
}
