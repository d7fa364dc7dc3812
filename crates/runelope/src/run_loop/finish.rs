//! Quitting without losing work.

mod calls;
mod close;
mod patience;
mod tracker;

use std::fmt;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use self::patience::Patience;
use self::tracker::Tracker;
use super::{RunLoop, Scheduler, also_on_run_loop};
use crate::failure::failures::Failures;
use crate::failure::{Panic, catch};
use crate::job::error::or_panic;
use crate::job::time;
use crate::{JobInfo, Wake};

also_on_run_loop!(
    /// Gets the work done that an app must not quit without, and gives what is left.
    ///
    /// It gives what waiting would have given, without the waits of debounces and throttles:
    ///
    /// 1. It runs everything that needs no wait, idle work too, whatever the limit and the budget.
    /// 2. It flushes the waiting debounces and throttles one at a time, in the order in which they
    ///    are due. What one schedules has run before a later one starts.
    /// 3. It waits up to `limit` for futures, tasks and blocking work, and goes back to the first
    ///    step whenever something happens.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let rl = runelope::RunLoop::new();
    /// rl.debounce("save", Duration::from_secs(60), |_| println!("saved"));
    /// assert!(rl.finish(Duration::from_secs(2)).is_empty());
    /// ```
    ///
    /// What it returns is all the foreground work that has not run. That includes timers and frame
    /// requests, which it does not wait for, and work that kept making more of itself, such as a
    /// debounce that opens again every time that it runs.
    ///
    /// After [`within`](Self::within), it flushes, waits for and lists only that scope's work.
    /// Inside a loop, and on a host that cannot [block](crate::Host::wait), such as a browser's, it
    /// leaves out the third step. Jobs that are queued in a loop around the call wait for that
    /// loop, and are listed.
    ///
    /// # Panics
    ///
    /// With no [error handler](Self::on_error), a job's panic resumes here once all the rest is
    /// done. Inside a loop, the limit on nesting applies.
    pub fn finish(self, limit: Duration) -> Vec<JobInfo> {
        let (rl, mut finishing) = (self.rl, Finishing::new(self, limit));
        while let Some(until) = finishing.step() {
            if rl.engine().loops.is_in_loop() || !rl.host().wait(until) {
                break;
            }
        }
        finishing.end()
    }
);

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
    tracker: Rc<Tracker>,
    patience: Patience,
    end: Duration,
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
        let Scheduler { rl, call } = work.into();
        if rl.engine().loops.is_in_loop() {
            let nesting = rl.engine().admit_nesting(Location::caller());
            or_panic(nesting);
        }
        let (tracker, end) = (Tracker::new(rl, call.scope), rl.now().saturating_add(limit));
        Self { rl, tracker, patience: Patience::new(rl, end), end, panic: None }
    }

    /// Does all that needs no wait. Gives the [time](RunLoop::now) at which to call this again, if
    /// the host's waker is not woken first, or `None` if there is nothing more to wait for.
    pub fn step(&mut self) -> Option<Duration> {
        let (rl, tracker) = (self.rl, self.tracker.clone());
        loop {
            self.run_what_is_ready();
            if !tracker.has_calls(rl) {
                break;
            }
            self.keep_panic(|| tracker.flush_calls(rl));
        }
        let until = rl
            .engine()
            .host_requests
            .deadline()
            .map_or(self.end, |next| self.end.min(time::duration(next)));
        (rl.now() < self.end && tracker.has_work_under_way(rl)).then_some(until)
    }

    fn run_what_is_ready(&mut self) {
        let rl = self.rl;
        self.patience.renew(rl);
        loop {
            self.keep_panic(|| rl.drive(Wake::Deadline));
            let is_ready = rl.next_ordinary_wake().is_some_and(|wake| wake <= rl.now())
                || self.tracker.has_idle_work(rl);
            // Others' work is no reason to go on, unless ours may be waiting for it.
            let matters = self.tracker.take_activity(rl)
                || self.tracker.has_work_under_way(rl)
                || self.tracker.has_posts(rl)
                || rl.engine().loops.waiting().is_some();
            if !(is_ready && matters && self.patience.allows_another_turn(rl)) {
                return;
            }
        }
    }

    fn keep_panic(&mut self, work: impl FnOnce()) {
        match (catch(work), &self.panic) {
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
    pub fn end(mut self) -> Vec<JobInfo> {
        Failures::resume_first(self.rl, Ok(self.tracker.work_left(self.rl)), self.panic.take())
    }
}

impl Drop for Finishing<'_> {
    fn drop(&mut self) {
        self.panic.take().into_iter().for_each(|panic| Failures::log(self.rl, panic));
    }
}

impl fmt::Debug for Finishing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finishing").field("end", &self.end).finish_non_exhaustive()
    }
}
