//! Driving the thread host.

use std::time::Duration;

use super::RunLoop;
use crate::host::Wake;
use crate::time;

impl RunLoop {
    /// Runs all that is due, without sleeping, for a program that has a loop of its own.
    ///
    /// Returns how long the caller may wait before the next step, or `None` if only new work can
    /// make one necessary. Posts from other threads cannot interrupt that wait; to be woken for
    /// them, write a [`Host`](crate::Host).
    ///
    /// # Panics
    ///
    /// As [`drive`](Self::drive) does.
    #[track_caller]
    pub fn step(&self) -> Option<Duration> {
        self.drive(Wake::Deadline);
        self.next_wake().map(|wake| wake.saturating_sub(self.now()))
    }

    /// Runs and sleeps until the run loop [is idle](Self::is_idle) or has been stopped.
    ///
    /// # Panics
    ///
    /// Inside a loop, on any host but the default one, and as [`drive`](Self::drive) does.
    #[track_caller]
    pub fn run_until_idle(&self) {
        self.run_until(Self::is_idle);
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
        let Some(host) = &self.shared.thread_host else {
            panic!(
                "only the thread host can block; let this run loop's own host drive it \
                 (on the test host, call `settle`)"
            );
        };
        self.assert_outside_loops("wait for the run loop");
        loop {
            self.drive(Wake::Deadline);
            if done(self) || self.is_stopped() || self.engine().is_closed() {
                return;
            }
            host.sleep(self.next_wake());
        }
    }

    pub(crate) fn next_wake(&self) -> Option<Duration> {
        let wake = self.engine().next_wake().map(time::duration);
        if self.shared.inbox.has_mail() { Some(Duration::ZERO) } else { wake }
    }

    #[track_caller]
    pub(crate) fn assert_outside_loops(&self, what: &str) {
        let inside = self.engine().is_in_loop();
        assert!(
            !inside,
            "cannot {what} inside a loop, whose jobs would never run; \
             do it after `run` has returned, or after `end`"
        );
    }
}
