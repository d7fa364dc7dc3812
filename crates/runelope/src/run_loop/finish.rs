//! Quitting without losing work.

use std::collections::HashSet;
use std::time::Duration;

use super::{RunLoop, Scheduler};
use crate::{JobInfo, JobKind, Wake};

/// Work that needs no wait gets this many wakes even when time is up, and windows this many flushes,
/// since a job that is flushed may open its window again.
const ROUNDS: u32 = 16;
/// On a virtual clock, endless work takes no time.
const MOST_ROUNDS_AT_AN_INSTANT: u32 = 100_000;

fn is_window(job: &JobInfo) -> bool {
    matches!(job.kind, JobKind::Debounce | JobKind::Throttle)
}

/// Whether another wake may bring it on, with no wait for a time or a frame.
fn is_untimed(job: &JobInfo) -> bool {
    !job.background && job.due.is_none() && job.kind != JobKind::Frame
}

fn is_worth_waiting_for(job: &JobInfo) -> bool {
    !job.background && matches!(job.kind, JobKind::Future | JobKind::Blocking)
}

impl RunLoop {
    /// Gets the work done that an app must not quit without, and gives what is left.
    ///
    /// It flushes every waiting debounce and throttle, and runs what is queued or posted. Then it
    /// waits up to `limit` for futures, tasks and blocking work, and runs the timers that come due
    /// meanwhile. It does not wait for timers, frames or [`background`](Self::background) work, and
    /// lists the first two as left. After [`within`](Self::within), it flushes, waits for and lists
    /// only that scope's work.
    ///
    /// Inside a loop, and on a host that cannot [block](crate::Host::wait), such as a browser's, it
    /// does all that needs no wait.
    ///
    /// ```
    /// # use std::time::Duration;
    /// let rl = runelope::RunLoop::new();
    /// rl.debounce("save", Duration::from_secs(60), |_| println!("saved"));
    /// assert!(rl.finish(Duration::from_secs(2)).is_empty());
    /// ```
    ///
    /// # Panics
    ///
    /// As [`drive`](Self::drive) does.
    #[track_caller]
    pub fn finish(&self, limit: Duration) -> Vec<JobInfo> {
        self.scheduler().finish(limit)
    }
}

impl Scheduler<'_> {
    /// See [`RunLoop::finish`].
    #[track_caller]
    pub fn finish(self, limit: Duration) -> Vec<JobInfo> {
        let rl = self.rl;
        let (end, may_wait) = (rl.now().saturating_add(limit), !rl.engine().loops.is_in_loop());
        let (mut work, mut flushes, mut rounds, mut instant) = (self.work(), 0, 0, rl.now());
        loop {
            if flushes < ROUNDS && work.iter().any(is_window) {
                flushes += 1;
                rl.run(|rl| {
                    work.iter()
                        .filter(|job| is_window(job))
                        .for_each(|job| _ = rl.flush_call(job.id))
                });
            }
            rl.drive(Wake::Deadline);
            work = self.work();

            let now = rl.now();
            let has_time = now < end;
            rounds = if has_time && instant < now { 1 } else { rounds + 1 };
            instant = now;
            let most_rounds = if has_time { MOST_ROUNDS_AT_AN_INSTANT } else { ROUNDS };
            let goes_on = if rounds >= most_rounds {
                false
            } else if flushes < ROUNDS && work.iter().any(is_window) {
                true
            } else if rl.inbox().has_mail() || rl.engine().loops.waiting().is_some() {
                work.iter().any(is_untimed)
            } else {
                let until = rl.next_wake().map_or(end, |wake| wake.min(end));
                may_wait
                    && has_time
                    && work.iter().any(is_worth_waiting_for)
                    && rl.host().wait(until)
            };
            if !goes_on {
                work.retain(|job| !job.background);
                return work;
            }
        }
    }

    fn work(&self) -> Vec<JobInfo> {
        let mut work = self.rl.pending();
        if let Some(scope) = self.call.scope {
            let members: HashSet<_> = self.rl.engine().members(scope).into_iter().collect();
            work.retain(|job| members.contains(&job.id));
        }
        work
    }
}
