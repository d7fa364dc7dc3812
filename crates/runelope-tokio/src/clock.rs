//! tokio's clock, which is a runtime's own when that is paused.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::Instant;

#[derive(Debug)]
pub(crate) struct Clock {
    /// The runtime that it was last read in. Outside one, tokio gives the system's time instead.
    runtime: RefCell<Option<Handle>>,
    /// A reading of tokio's, and the run loop's time then.
    anchor: Cell<(Instant, Duration)>,
    latest: Cell<Duration>,
}

impl Clock {
    pub(crate) fn new() -> Self {
        Self {
            runtime: Handle::try_current().ok().into(),
            anchor: Cell::new((Instant::now(), Duration::ZERO)),
            latest: Cell::default(),
        }
    }

    pub(crate) fn now(&self) -> Duration {
        let reading = self.read();
        let (anchor, time) = self.anchor.get();
        match reading.checked_duration_since(anchor).map(|since| time + since) {
            Some(now) if now >= self.latest.get() => self.latest.set(now),
            // It has moved to another runtime, whose clock is behind.
            _ => self.anchor.set((reading, self.latest.get())),
        }
        self.latest.get()
    }

    fn read(&self) -> Instant {
        let mut runtime = self.runtime.borrow_mut();
        let _entered = match Handle::try_current() {
            Ok(current) => {
                *runtime = Some(current);
                None
            }
            Err(error) => {
                runtime.as_ref().filter(|_| error.is_missing_context()).map(Handle::enter)
            }
        };
        Instant::now()
    }

    pub(crate) fn instant_of(&self, time: Duration) -> Option<Instant> {
        let (anchor, anchor_time) = self.anchor.get();
        anchor.checked_add(time.saturating_sub(anchor_time))
    }
}

pub(crate) fn is_paused() -> bool {
    let (before, system) = (Instant::now(), std::time::Instant::now());
    while system.elapsed().is_zero() {}
    Instant::now() == before
}
