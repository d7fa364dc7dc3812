//! The default host: the system's monotonic clock, and a thread that sleeps.

use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use super::alarm::Alarm;
use crate::Host;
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
    #[track_caller]
    pub(crate) fn block_until(&self, done: &dyn Fn(&Self) -> bool) {
        let Some(host) = &*self.local(|| None::<ThreadHost>) else {
            panic!(
                "only the thread host can block; let this run loop's own host drive it \
                 (on the test host, call `settle`, or the `TestLoop`'s own `run_until`)"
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
