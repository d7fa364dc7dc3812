//! Sleeping until another thread has news.

use std::sync::Arc;
use std::task::Wake;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

#[derive(Debug, Default)]
pub(super) struct Alarm {
    rung: Mutex<bool>,
    bell: Condvar,
}

impl Alarm {
    pub(super) fn ring(&self) {
        *self.rung.lock() = true;
        self.bell.notify_one();
    }

    pub(super) fn sleep_for(&self, time: Duration) {
        self.sleep(Instant::now().checked_add(time));
    }

    /// Sleeps until that time, unless it rings or has rung since the last sleep.
    pub(super) fn sleep(&self, until: Option<Instant>) {
        let mut rung = self.rung.lock();
        let asleep = |rung: &mut bool| !*rung;
        match until {
            Some(until) => _ = self.bell.wait_while_until(&mut rung, asleep, until),
            None => self.bell.wait_while(&mut rung, asleep),
        }
        *rung = false;
    }
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.ring();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.ring();
    }
}
