//! Callbacks that are parts of one job, and fail apart from one another.

use std::cell::Cell;
use std::fmt::Display;

use crate::RunLoop;
use crate::events::slow::{Callback, Site};
use crate::failure::unwind::catch_each;
use crate::failure::{Cause, Failure, Panic, catch};
use crate::job::info::{Caller, Heard};
use crate::job::outcome::JobResult;

impl RunLoop {
    /// [`attempt`](Self::attempt), for a callback that was given at `location`. Only the adapters
    /// need this, and those below.
    #[doc(hidden)]
    #[track_caller]
    pub fn attempt_at<R>(
        &self,
        location: Caller,
        label: impl Display,
        f: impl FnOnce() -> JobResult<R>,
    ) -> Option<R> {
        let (mut f, mut value) = (Some(f), None);
        self.attempt_erased(&label, location, &mut || {
            value = f.take().map(|f| f()).transpose()?;
            Ok(())
        });
        value
    }

    #[track_caller]
    fn attempt_erased(
        &self,
        label: &dyn Display,
        location: Caller,
        f: &mut dyn FnMut() -> JobResult,
    ) {
        self.in_a_loop(|rl| {
            let heard = rl.events().start_attempt(rl, label);
            rl.stopwatch().enter_attempt(rl, label, location);
            let outcome = catch(f);
            rl.stopwatch().leave(rl);
            rl.value_or_report(label, location, outcome);
            rl.events().end_attempt(rl, heard);
        });
    }

    /// An [`attempt`](Self::attempt) for each callback, in one pass. `call` is as for [`catch_each`].
    #[doc(hidden)]
    pub fn attempt_each<C: Callback, G, R>(
        &self,
        callbacks: impl Iterator<Item = C>,
        call: impl FnMut(&C, &mut Option<G>) -> JobResult<R>,
        mut ended: impl FnMut(&C, Option<R>),
    ) {
        let heard = Cell::new(Heard::No);
        self.in_a_loop(|rl| {
            let start = |callback: &C| heard.set(rl.events().start_attempt(rl, callback));
            rl.time_each(callbacks.inspect(start), call, |callback, outcome| {
                let value = rl.value_or_report(callback, callback.site().location(), outcome);
                rl.events().end_attempt(rl, heard.get());
                ended(callback, value);
            });
        });
    }

    /// [`catch`], with `f` blamed for its own time.
    #[doc(hidden)]
    pub fn time<R>(&self, site: &Site<'_>, f: impl FnOnce() -> R) -> Result<R, Panic> {
        self.stopwatch().enter(self, site);
        let outcome = catch(f);
        self.stopwatch().leave(self);
        outcome
    }

    /// [`catch_each`], with each callback blamed for its own time.
    #[doc(hidden)]
    pub fn time_each<C: Callback, G, R>(
        &self,
        callbacks: impl Iterator<Item = C>,
        mut call: impl FnMut(&C, &mut Option<G>) -> R,
        mut ended: impl FnMut(&C, Result<R, Panic>),
    ) {
        let stopwatch = self.stopwatch();
        catch_each(
            callbacks.inspect(|callback| stopwatch.enter(self, &callback.site())),
            |callback, guard| call(callback, guard),
            |callback, outcome| {
                stopwatch.leave_for_next();
                ended(callback, outcome);
            },
        );
        stopwatch.follow(self);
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
