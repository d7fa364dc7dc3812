//! Keeping an async runtime's paused clock in step with the test's.
//!
//! The runtime does not say when its next timer is due. So it is the runtime that lets time pass,
//! up to the run loop's next event, and it stops early if one of its timers wakes the run loop.

use std::pin::Pin;
use std::rc::Weak;
use std::time::Duration;

use super::pacing::list_pending;
use super::{TestHost, TestLoop};

/// With no event of the run loop's to come, how far time may pass in search of one.
const LONGEST_WAIT: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// What `runelope-tokio` attaches to a test.
pub trait PausedRuntime {
    /// Moves its clock on to this time, and runs nothing.
    fn reach(&self, time: Duration);

    /// Runs its tasks, and lets its time pass, until `deadline` or until `woken` is ready. Gives
    /// its time then, or `None` if that took more than `limit` of real time.
    fn run_until(
        &self,
        deadline: Duration,
        woken: Pin<Box<dyn Future<Output = ()> + Send>>,
        limit: Duration,
    ) -> Option<Duration>;
}

impl TestLoop {
    /// Has a runtime share the test's clock, for as long as it lives.
    #[doc(hidden)]
    pub fn share_clock_with(&self, runtime: Weak<dyn PausedRuntime>) {
        self.host.clock.share_with(runtime);
    }
}

impl TestHost {
    pub(super) fn has_runtime(&self) -> bool {
        self.clock.runtime().is_some()
    }

    /// Runs the runtime's tasks that are ready. No time passes.
    #[track_caller]
    pub(super) fn run_runtime(&self) {
        self.run_runtime_until(|| Some(Duration::ZERO));
    }

    /// Runs the runtime, and lets time pass, until the run loop's next event is due. What the
    /// runtime does may bring that forward.
    #[track_caller]
    pub(super) fn run_runtime_until(&self, next_event: impl Fn() -> Option<Duration>) {
        let Some(runtime) = self.clock.runtime() else { return };
        let (end, limit) = (self.clock.now().saturating_add(LONGEST_WAIT), self.threads.limit());
        let mut deadline = self.clock.now();
        loop {
            let Some(reached) = runtime.run_until(deadline, Box::pin(self.threads.news()), limit)
            else {
                let pending =
                    self.rl.get().and_then(|rl| rl.with(list_pending)).unwrap_or_default();
                panic!(
                    "the test has waited {limit:?} of real time for tokio's tasks, and they have \
                     neither come to rest nor woken the run loop{pending}\n\
                     help: if nothing will wake that work, end it, or mark it with `background`\n\
                     help: or else end the task that keeps running, or move real I/O and blocking calls to \
                     `runelope_tokio::spawn`\n\
                     help: if it does end, raise `TestLoop::set_work_limit`"
                );
            };
            let event = next_event();
            if event.is_none() && reached >= end {
                return;
            }
            self.clock.reach(reached);
            deadline = event.unwrap_or(end);
            if deadline <= self.clock.now() {
                return;
            }
        }
    }
}
