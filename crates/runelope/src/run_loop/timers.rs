//! Work that waits for the host: timers and frame requests.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use super::{RunLoop, Scheduler, Work};
use crate::engine::Engine;
use crate::id::JobId;
use crate::job_info::JobKind;
use crate::outcome::Outcome;
use crate::time::nanos;

impl RunLoop {
    /// Runs a job on the default queue after `delay`: never early, and never in the loop that
    /// asked for it. Timers that are due together share a loop, in the order of their deadlines.
    #[track_caller]
    pub fn later<R: Outcome>(
        &self,
        delay: Duration,
        job: impl FnOnce(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().later(delay, job)
    }

    /// [`later`](Self::later) with no delay: the job runs in a later loop, once the host has had
    /// its turn.
    #[track_caller]
    pub fn next<R: Outcome>(&self, job: impl FnOnce(&Self) -> R + 'static) -> JobId {
        self.scheduler().next(job)
    }

    /// Runs a job every `period` from now, until it is cancelled.
    ///
    /// A late tick does not delay the next, and ticks that were missed are skipped. A tick that
    /// fails does not stop the timer.
    ///
    /// # Panics
    ///
    /// If `period` is zero.
    #[track_caller]
    pub fn every<R: Outcome>(
        &self,
        period: Duration,
        job: impl FnMut(&Self) -> R + 'static,
    ) -> JobId {
        self.scheduler().every(period, job)
    }

    /// Runs a job on the default queue in the host's next frame.
    ///
    /// The jobs of a frame share one loop, and are handed one timestamp. A request made during a
    /// frame is for the next.
    #[track_caller]
    pub fn request_frame<R: Outcome>(
        &self,
        job: impl FnOnce(&Self, Duration) -> R + 'static,
    ) -> JobId {
        self.scheduler().request_frame(job)
    }
}

impl Scheduler<'_> {
    /// See [`RunLoop::later`].
    #[track_caller]
    pub fn later<R: Outcome>(
        self,
        delay: Duration,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let work = self.rl.store(job);
        self.called_as(JobKind::Timer).arm(delay, work)
    }

    /// See [`RunLoop::next`].
    #[track_caller]
    pub fn next<R: Outcome>(self, job: impl FnOnce(&RunLoop) -> R + 'static) -> JobId {
        self.later(Duration::ZERO, job)
    }

    /// See [`RunLoop::every`].
    #[track_caller]
    pub fn every<R: Outcome>(
        self,
        period: Duration,
        job: impl FnMut(&RunLoop) -> R + 'static,
    ) -> JobId {
        assert!(
            !period.is_zero(),
            "a repeating timer's period is zero, so the host could never rest; \
             give `every` a longer one, or use `request_frame`"
        );
        // The timer is armed again only when a tick ends, so ticks never overlap.
        let job = RefCell::new(job);
        let work = self
            .rl
            .shared
            .closures
            .store_repeated(Rc::new(move |rl| job.borrow_mut()(rl).into_result()));
        let now = self.rl.now_nanos();
        self.called_as(JobKind::Repeating)
            .add(work, |engine, call, work| engine.add_repeating(call, now, nanos(period), work))
    }

    /// See [`RunLoop::request_frame`].
    #[track_caller]
    pub fn request_frame<R: Outcome>(
        self,
        job: impl FnOnce(&RunLoop, Duration) -> R + 'static,
    ) -> JobId {
        let work = self.rl.store(|rl| job(rl, rl.shared.frame_time.get()));
        self.called_as(JobKind::Frame).await_frame(work)
    }

    pub(super) fn arm(self, delay: Duration, work: Work) -> JobId {
        let deadline = self.rl.now_nanos().saturating_add(nanos(delay));
        self.add(work, |engine, call, work| engine.add_timer(call, deadline, Some(work)))
    }

    pub(super) fn await_frame(self, work: Work) -> JobId {
        self.add(work, Engine::request_frame)
    }
}
