//! Keeping one failure from taking anything else with it.

use std::cell::RefCell;
use std::panic::Location;

use crate::engine::Level;
use crate::failure::{CUT_OFF, Cause, Failure, Panic, catch, resume};
use crate::job::info::{Caller, Label};
use crate::run_loop::log_failure;
use crate::{EventKind, JobInfo, RunLoop};

/// Routes each failure to the error handlers, to the call that flushed, or to the log.
#[derive(Default)]
pub(crate) struct Failures {
    /// Each open loop's first panic that had no handler, outermost first.
    kept: RefCell<Vec<(Level, Panic)>>,
}

impl Failures {
    #[cold]
    pub(crate) fn report(&self, rl: &RunLoop, failure: Failure) {
        Self::note(rl, &failure);
        if rl.hooks().tell_of_failure(rl, &failure) {
            let _ = catch(|| drop(failure));
        } else {
            self.leave_unhandled(rl, failure);
        }
    }

    /// The innermost running job has failed.
    #[cold]
    pub(crate) fn report_job(&self, rl: &RunLoop, cause: Cause) {
        let location = rl.running_job().map_or(Location::caller(), |job| job.location);
        self.report(rl, rl.failure_of_running_job(cause, location));
    }

    #[cold]
    pub(crate) fn report_cut_off(&self, rl: &RunLoop, job: JobInfo) {
        let JobInfo { queue, label, location, .. } = job;
        self.report(rl, Failure { cause: Cause::CutOff, queue: Some(queue), label, location });
    }

    /// User code that is not a job has panicked.
    #[cold]
    pub(crate) fn report_panic(
        &self,
        rl: &RunLoop,
        what: impl Into<Label>,
        location: Caller,
        panic: Panic,
    ) {
        self.report(rl, outside_jobs(Some(what.into()), location, panic));
    }

    /// An error handler has panicked, which no handler is told of.
    pub(crate) fn report_handler(&self, rl: &RunLoop, location: Caller, panic: Panic) {
        let failure = outside_jobs(Some("error handler".into()), location, panic);
        Self::note(rl, &failure);
        self.leave_unhandled(rl, failure);
    }

    fn note(rl: &RunLoop, failure: &Failure) {
        rl.engine().counters.failed += 1;
        if rl.events().is_on() {
            let text = catch(|| match &failure.cause {
                Cause::CutOff => CUT_OFF.into(),
                cause => format!("{cause:#}"),
            });
            rl.events().emit(rl, EventKind::Failed(text.unwrap_or_else(|_| "failed".into())));
        }
    }

    /// Keeps the innermost loop's first panic for the call that flushes it, and logs all else.
    fn leave_unhandled(&self, rl: &RunLoop, failure: Failure) {
        let failure = match failure.cause {
            Cause::Panicked(panic) => match self.keep(rl, panic) {
                Ok(()) => return,
                Err(panic) => Failure { cause: Cause::Panicked(panic), ..failure },
            },
            _ => failure,
        };
        // The test host panics here, which is how a returned error fails a test.
        let logged = catch(|| rl.host().log_failure(&failure));
        let lost = logged.or_else(|panic| self.keep(rl, panic)).is_err();
        let _ = catch(move || lost.then(|| log_failure(&failure)));
    }

    /// Hands the panic of a loop that nobody waited for to the loop around it.
    pub(crate) fn pass_outward(&self, rl: &RunLoop, panic: Panic) {
        self.leave_unhandled(rl, outside_jobs(None, Location::caller(), panic));
    }

    fn keep(&self, rl: &RunLoop, panic: Panic) -> Result<(), Panic> {
        let mut kept = self.kept.borrow_mut();
        let newest = kept.last().map(|&(level, _)| level);
        match rl.engine().loops.innermost().map(|open| open.level) {
            Some(level) if newest != Some(level) => kept.push((level, panic)),
            _ => return Err(panic),
        }
        Ok(())
    }

    /// The panic that the caller who flushed this loop must resume.
    pub(crate) fn take_kept(&self, level: Level) -> Option<Panic> {
        self.kept.borrow_mut().pop_if(|(kept, _)| *kept == level).map(|(_, panic)| panic)
    }

    /// Logs the panics of the loops that no caller is going to flush.
    pub(crate) fn log_abandoned(&self, rl: &RunLoop) {
        for (level, panic) in self.kept.take() {
            if rl.engine().loops.all().get(level).is_some_and(|open| open.is_flushing()) {
                self.kept.borrow_mut().push((level, panic));
            } else {
                Self::log(rl, panic);
            }
        }
    }

    #[cold]
    pub(crate) fn log(rl: &RunLoop, panic: Panic) {
        let failure = outside_jobs(None, Location::caller(), panic);
        let _ = catch(move || rl.host().log_failure(&failure));
    }

    /// Only one of two panics can resume, so the second is logged.
    pub(crate) fn first_of(
        rl: &RunLoop,
        first: Option<Panic>,
        second: Option<Panic>,
    ) -> Option<Panic> {
        match (first, second) {
            (Some(first), Some(second)) => {
                Self::log(rl, second);
                Some(first)
            }
            (first, second) => first.or(second),
        }
    }

    /// Resumes the first of two panics, and logs the second.
    pub(crate) fn resume_first<R>(
        rl: &RunLoop,
        first: Result<R, Panic>,
        second: Option<Panic>,
    ) -> R {
        match (first, second) {
            (Ok(value), None) => value,
            (Ok(_), Some(panic)) => resume(panic),
            (Err(panic), second) => Self::resume(rl, panic, second),
        }
    }

    #[cold]
    fn resume(rl: &RunLoop, first: Panic, second: Option<Panic>) -> ! {
        if let Some(panic) = second {
            Self::log(rl, panic);
        }
        resume(first)
    }
}

fn outside_jobs(label: Option<Label>, location: Caller, panic: Panic) -> Failure {
    Failure { cause: Cause::Panicked(panic), queue: None, label, location }
}

impl RunLoop {
    pub(crate) fn failure_of_running_job(&self, cause: Cause, location: Caller) -> Failure {
        let (queue, label) = self.running_job().map(|job| (job.queue, job.label)).unzip();
        Failure { cause, queue, label: label.flatten(), location }
    }

    /// Calls user code that is not a job, and reports its panic.
    pub(crate) fn shield(&self, what: &'static str, location: Caller, f: impl FnOnce()) {
        if let Err(panic) = catch(f) {
            self.failures().report_panic(self, what, location, panic);
        }
    }
}
