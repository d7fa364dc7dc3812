//! The default host: the system's monotonic clock, and a thread that sleeps.

use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use super::alarm::Alarm;
use crate::Host;
use crate::job::error::or_panic;
use crate::{Builder, Error, RunLoop};

#[derive(Clone)]
struct ThreadHost {
    started: Instant,
    alarm: Arc<Alarm>,
}

impl ThreadHost {
    fn new() -> Self {
        Self { started: Instant::now(), alarm: Arc::default() }
    }

    /// Sleeps until the deadline, or until the waker is woken.
    fn sleep(&self, deadline: Option<Duration>) {
        self.alarm.sleep(deadline.and_then(|deadline| self.started.checked_add(deadline)));
    }
}

impl Host for ThreadHost {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    /// Nothing to arm: `sleep` is handed the deadline.
    fn set_deadline(&self, _deadline: Option<Duration>) {}

    fn waker(&self) -> Waker {
        self.alarm.clone().into()
    }

    fn wait(&self, deadline: Duration) -> bool {
        self.sleep(Some(deadline));
        true
    }
}

impl Builder {
    /// Builds the run loop on the thread host, which needs std's clock. In a browser, use the
    /// `runelope-web` crate.
    ///
    /// # Errors
    ///
    /// If the list of queues is empty, repeats a name or lacks the default queue, or if a limit
    /// or the inbox's capacity is zero.
    pub fn build(self) -> Result<RunLoop, Error> {
        let host = ThreadHost::new();
        let rl = self.assemble(Box::new(host.clone()), true)?;
        rl.local(|| Some(host));
        Ok(rl)
    }
}

impl Default for RunLoop {
    fn default() -> Self {
        Self::new()
    }
}

impl RunLoop {
    /// A run loop with the default queues, on the thread host.
    pub fn new() -> Self {
        or_panic(Self::builder().build())
    }

    /// Runs all that is due, without sleeping, for a program that has a loop of its own.
    ///
    /// Returns how long the caller may wait before the next step, or `None` if only new work can
    /// make one necessary. Posts from other threads cannot interrupt that wait; to be woken for
    /// them, use an [`EmbeddedLoop`](crate::EmbeddedLoop).
    ///
    /// # Panics
    ///
    /// As [`drive`](Self::drive) does.
    #[track_caller]
    pub fn step(&self) -> Option<Duration> {
        self.drive(crate::Wake::Deadline);
        self.next_wake().map(|wake| wake.saturating_sub(self.now()))
    }

    /// Runs and sleeps until the run loop [is idle](Self::is_idle) or has been stopped.
    ///
    /// # Panics
    ///
    /// Inside a loop, on any host but the default one, and as [`drive`](Self::drive) does.
    #[track_caller]
    pub fn run_until_idle(&self) {
        self.run_until(Self::is_settled);
    }

    /// Runs and sleeps until [`Remote::stop`](crate::Remote::stop) is called, from any thread.
    ///
    /// # Panics
    ///
    /// As [`run_until_idle`](Self::run_until_idle) does.
    #[track_caller]
    pub fn run_until_stopped(&self) {
        self.run_until(|_| false);
    }

    #[track_caller]
    fn run_until(&self, done: fn(&Self) -> bool) {
        let Some(host) = &*self.local(|| None::<ThreadHost>) else {
            panic!(
                "only the thread host can block; let this run loop's own host drive it \
                 (on the test host, call `settle`)"
            );
        };
        self.assert_outside_loops("wait for the run loop");
        loop {
            self.drive(crate::Wake::Deadline);
            if done(self) || self.is_stopped() || self.engine().is_closed() {
                return;
            }
            host.sleep(self.next_wake());
        }
    }
}
