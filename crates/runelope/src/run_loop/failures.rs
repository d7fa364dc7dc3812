//! Keeping one failure from taking anything else with it.

use std::fmt::Display;
use std::panic::Location;

use super::{RunLoop, Work};
use crate::engine::Litter;
use crate::event::EventKind;
use crate::failure::{Cause, Failure, Panic, catch};
use crate::host;

use crate::job_info::{Caller, Label};
use crate::outcome::JobResult;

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
    /// rl.on_error(|_, failure| println!("{failure}"));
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
        self.join(|_| {
            let observed = self.is_observed();
            let span = observed.then(|| self.emit(EventKind::AttemptStarted(label.to_string())));
            let span = span.flatten().inspect(|span| self.enter(span));
            self.engine().attempts += 1;
            if let Some(cause) = cause_of(catch(f)) {
                let queue = self.engine().running_job().map(|job| job.queue);
                let label = catch(|| label.to_string().into()).ok();
                self.fail(Failure { cause, queue, label, location });
            }
            self.engine().attempts -= 1;
            if observed {
                span.into_iter().for_each(|span| self.exit(span));
                self.emit(EventKind::AttemptEnded);
                self.sweep();
            }
        });
    }

    #[cold]
    pub(super) fn fail_job(&self, cause: Cause) {
        let Some(job) = self.engine().running_job() else { return };
        self.fail(Failure {
            cause,
            queue: Some(job.queue),
            label: job.label,
            location: job.location,
        });
    }

    #[cold]
    pub(super) fn fail(&self, failure: Failure) {
        self.note_failure(&failure);
        if self.call_hooks(None, Some(&failure)) {
            let _ = catch(|| drop(failure));
        } else {
            self.leave_unhandled(failure);
        }
    }

    pub(super) fn note_failure(&self, failure: &Failure) {
        self.engine().counters.failed += 1;
        if self.is_observed() {
            let text = catch(|| failure.cause.to_string());
            self.emit(EventKind::Failed(text.unwrap_or_else(|_| "failed".into())));
        }
    }

    /// Keeps the innermost loop's first panic for the call that flushes it, and logs all else.
    pub(super) fn leave_unhandled(&self, failure: Failure) {
        let failure = match failure.cause {
            Cause::Panicked(panic) => match self.keep_panic(panic) {
                Ok(()) => return,
                Err(panic) => Failure { cause: Cause::Panicked(panic), ..failure },
            },
            _ => failure,
        };
        // The test host panics here, which is how a returned error fails a test.
        let logged = catch(|| self.shared.host.log_failure(&failure));
        let lost = logged.or_else(|panic| self.keep_panic(panic)).is_err();
        let _ = catch(move || lost.then(|| host::log_failure(&failure)));
    }

    fn keep_panic(&self, panic: Panic) -> Result<(), Panic> {
        let mut engine = self.engine();
        match engine.innermost().map(|level| &mut engine.loop_at(level).panic) {
            Some(first @ None) => *first = Some(panic),
            _ => return Err(panic),
        }
        Ok(())
    }

    /// Calls user code that is not a job, and reports its panic.
    #[inline]
    pub(super) fn shield(&self, what: &'static str, location: Caller, f: impl FnOnce()) {
        if let Err(panic) = catch(f) {
            let label = Some(Label::Borrowed(what));
            self.fail(Failure { cause: Cause::Panicked(panic), queue: None, label, location });
        }
    }

    /// Drops a closure that will not run.
    #[inline]
    pub(super) fn discard(&self, work: Work, location: Caller) {
        self.shield("drop", location, || self.shared.closures.discard(work));
    }

    /// Drops what the engine has let go of.
    #[inline]
    pub(super) fn sweep(&self) {
        if !self.engine().litter.is_empty() {
            self.sweep_litter();
        }
    }

    fn sweep_litter(&self) {
        // A destructor that cancels more leaves it to this loop, so a long chain needs no stack.
        if self.shared.sweeping.replace(true) {
            return;
        }
        loop {
            let Some(litter) = self.engine().litter.pop_front() else { break };
            match litter {
                Litter::Work(work, location) => self.discard(work, location),
                Litter::Key(key, location) => self.shield("drop", location, || drop(key)),
                Litter::Span(span) => _ = catch(|| drop(span)),
            }
        }
        self.shared.sweeping.set(false);
    }
}

#[inline(always)]
pub(super) fn cause_of(outcome: Result<JobResult, Panic>) -> Option<Cause> {
    match outcome {
        Ok(Ok(())) => None,
        Ok(Err(error)) => Some(Cause::Returned(error)),
        Err(panic) => Some(Cause::Panicked(panic)),
    }
}
