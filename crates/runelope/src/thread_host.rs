//! The default host: the system's monotonic clock, and a thread that sleeps.

use std::sync::Arc;
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::host::Host;

#[derive(Clone)]
pub(crate) struct ThreadHost {
    started: Instant,
    alarm: Arc<Alarm>,
}

#[derive(Default)]
struct Alarm {
    rung: Mutex<bool>,
    bell: Condvar,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        *self.rung.lock() = true;
        self.bell.notify_one();
    }
}

impl ThreadHost {
    pub(crate) fn new() -> Self {
        Self { started: Instant::now(), alarm: Arc::default() }
    }

    /// Sleeps until the deadline, or until the waker is woken.
    pub(crate) fn sleep(&self, deadline: Option<Duration>) {
        let mut rung = self.alarm.rung.lock();
        let asleep = |rung: &mut bool| !*rung;
        match deadline.and_then(|deadline| self.started.checked_add(deadline)) {
            Some(until) => _ = self.alarm.bell.wait_while_until(&mut rung, asleep, until),
            None => self.alarm.bell.wait_while(&mut rung, asleep),
        }
        *rung = false;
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
}
