//! Quitting without losing work.

mod allowance;
mod calls;
mod close;
mod mail;
mod page;
mod ready;
mod steps;
mod tracker;
mod under_way;

use std::fmt;
use std::panic::Location;
use std::time::Duration;

use self::ready::{Turns, is_ready};
use self::steps::{Found, Next, Purpose, Steps, Turn};
pub(super) use self::under_way::FinishUnderWay;
use super::drive::Driver;
use super::{RunLoop, Scheduler};
use crate::failure::{Panic, catch};
use crate::job::error::or_panic;
use crate::job::time::{self, Nanos};
use crate::run_loop::Failures;
use crate::{JobInfo, Wake};

/// Inside this many others, a `finish` gives no turns. Timers or windows that each call it would
/// otherwise run one another, each inside the last, up to the limit on nesting.
const DEEPEST_FINISH: usize = 32;
/// Up to this depth, a scope's windows are still flushed, since its owner may be dropped next.
const DEEPEST_FLUSH: usize = 40;

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn finish_on_this_thread(self, limit: Duration) -> Vec<JobInfo> {
        let (rl, mut finishing) = (self.rl, Finishing::new(self, limit));
        while let Some(until) = finishing.take_steps(false) {
            let has_waited = || {
                rl.simulation().is_some_and(|test| test.wait_for_thread(rl, limit))
                    || rl.host().wait(until)
            };
            if rl.engine().loops.is_in_loop() || !has_waited() {
                break;
            }
        }
        finishing.end()
    }
}

/// A [`finish`](RunLoop::finish) that leaves the waiting to its caller, for a host that must wait
/// in its own way, as an async one does.
///
/// ```
/// # use std::time::Duration;
/// # let rl = runelope::RunLoop::new();
/// # fn sleep_until_woken_or(_: Duration) {}
/// let mut finishing = runelope::Finishing::new(&rl, Duration::from_secs(2));
/// while let Some(until) = finishing.step() {
///     sleep_until_woken_or(until);
/// }
/// assert!(finishing.end().is_empty());
/// ```
#[must_use = "nothing runs until `step` is called"]
pub struct Finishing<'a> {
    rl: &'a RunLoop,
    steps: Steps,
    rest_until: Nanos,
    panic: Option<Panic>,
}

impl<'a> Finishing<'a> {
    /// Starts the limit's clock. Give it the run loop, or a call [within](RunLoop::within) a scope.
    ///
    /// # Panics
    ///
    /// If loops are nested [too deeply](crate::Builder::max_nesting).
    #[track_caller]
    pub fn new(work: impl Into<Scheduler<'a>>, limit: Duration) -> Self {
        Self::with(work.into(), limit, Purpose::Quitting)
    }

    #[track_caller]
    fn with(Scheduler { rl, call }: Scheduler<'a>, limit: Duration, purpose: Purpose) -> Self {
        if rl.engine().loops.is_in_loop() {
            let nesting = rl.engine().admit_nesting(Location::caller());
            or_panic(nesting);
        }
        Self { rl, steps: Steps::new(rl, call.scope, limit, purpose), rest_until: 0, panic: None }
    }

    /// Does all that needs no wait. Gives the [time](RunLoop::now) at which to call this again, if
    /// the host's waker is not woken first, or `None` if there is nothing more to wait for.
    pub fn step(&mut self) -> Option<Duration> {
        self.take_steps(true)
    }

    /// `may_yield` if the caller can give its host a turn that the host asks for.
    fn take_steps(&mut self, may_yield: bool) -> Option<Duration> {
        let (rl, under_way) = (self.rl, &self.rl.shared.finish);
        if under_way.depth() >= DEEPEST_FINISH {
            if self.steps.tracker.is_scoped() && under_way.depth() < DEEPEST_FLUSH {
                under_way.during(rl, may_yield, || self.flush_without_turns());
            }
            return None;
        } else if rl.now_nanos() < self.rest_until {
            return Some(time::duration(self.rest_until));
        }
        let until = under_way.during(rl, may_yield, || {
            loop {
                let found = self.take_turn();
                match self.steps.after_turn(rl, found) {
                    Next::Turn if may_yield && rl.pace().host_wants_turn.get() => {
                        return Some(rl.now_nanos());
                    }
                    Next::Turn => {}
                    Next::Flush => self.flush(),
                    Next::Wait => {
                        let deadline = rl.engine().host_requests.deadline();
                        return Some(self.steps.limit().min(deadline.unwrap_or(time::NEVER)));
                    }
                    Next::Rest(until) => {
                        self.rest_until = until;
                        return Some(until);
                    }
                    Next::End => return None,
                }
            }
        });
        until.map(time::duration)
    }

    fn take_turn(&mut self) -> Found {
        let (rl, tracker) = (self.rl, self.steps.tracker.clone());
        let Turn { gives_slice, may_pause, end } = self.steps.next_turn(rl);
        let (driver, before) = (Driver { is_finish: true, gives_slice, may_pause }, rl.counters());
        rl.shared.finish.set_turn_end(end);
        self.keep_panic(|| rl.drive_as(Wake::Deadline, driver));

        let has_run = (rl.counters().loops, rl.counters().jobs) != (before.loops, before.jobs);
        Found {
            is_ready: is_ready(rl, &tracker, Turns::Own { has_run }, tracker.take_activity(rl)),
            is_worth_waiting: tracker.has_work_under_way(rl) && rl.now_nanos() < self.steps.limit(),
        }
    }

    fn flush(&mut self) {
        let (rl, steps) = (self.rl, &self.steps);
        rl.shared.finish.set_turn_end(steps.end_of_allowance(rl.now_nanos()));
        let flushed = catch(|| steps.flush(rl));
        self.keep(flushed);
    }

    fn flush_without_turns(&mut self) {
        let mut flushed = None;
        // A flush that the limit on nesting has refused leaves the same call waiting.
        while let Some(call) = self.steps.tracker.next_call(self.rl) {
            if call.is_repeat || flushed.replace(call.id) == Some(call.id) {
                return;
            }
            self.flush();
        }
    }

    fn keep_panic(&mut self, work: impl FnOnce()) {
        self.keep(catch(work));
    }

    /// Only the first panic can resume.
    fn keep(&mut self, ended: Result<(), Panic>) {
        match (ended, &self.panic) {
            (Err(panic), Some(_)) => Failures::log(self.rl, panic),
            (Err(panic), None) => self.panic = Some(panic),
            (Ok(()), _) => {}
        }
    }

    /// Gives the foreground work that has not run.
    ///
    /// # Panics
    ///
    /// If a job panicked, and there was no [error handler](RunLoop::on_error).
    #[must_use = "this is the work that was not done; check that it is empty, or tell the user"]
    pub fn end(mut self) -> Vec<JobInfo> {
        let left = self.rl.explain(self.steps.tracker.work_left(self.rl));
        Failures::resume_first(self.rl, Ok(left), self.panic.take())
    }
}

impl Drop for Finishing<'_> {
    fn drop(&mut self) {
        if let Some(panic) = self.panic.take() {
            Failures::log(self.rl, panic);
        }
    }
}

impl fmt::Debug for Finishing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finishing")
            .field("end", &time::duration(self.steps.limit()))
            .finish_non_exhaustive()
    }
}
