//! The virtual clock.

use std::cell::{Cell, OnceCell};
use std::rc::{Rc, Weak};
use std::time::Duration;

use super::PausedRuntime;

/// A test's virtual clock, for jobs that stand for slow work.
///
/// ```
/// # use std::time::Duration;
/// # let test = runelope::TestLoop::new();
/// let clock = test.clock();
/// test.next(move |_| clock.spend(Duration::from_millis(40)));
/// test.settle();
/// assert_eq!(test.now().as_millis(), 40);
/// ```
#[derive(Clone, Debug)]
pub struct TestClock(Rc<Time>);

#[derive(Debug, Default)]
struct Time {
    now: Cell<Duration>,
    /// Its clock follows this one.
    runtime: OnceCell<Weak<dyn PausedRuntime>>,
}

impl TestClock {
    pub(super) fn new() -> Self {
        Self(Rc::default())
    }

    /// Lets time pass while nothing else runs, as it does in a slow job or a sleeping laptop.
    pub fn spend(&self, time: Duration) {
        self.reach(self.now().saturating_add(time));
    }

    pub(super) fn now(&self) -> Duration {
        self.0.now.get()
    }

    pub(super) fn reach(&self, time: Duration) {
        self.0.now.set(self.now().max(time));
        if let Some(runtime) = self.runtime() {
            runtime.reach(self.now());
        }
    }

    pub(super) fn share_with(&self, runtime: Weak<dyn PausedRuntime>) {
        self.0.runtime.get_or_init(|| runtime);
        self.reach(self.now());
    }

    pub(super) fn runtime(&self) -> Option<Rc<dyn PausedRuntime>> {
        self.0.runtime.get()?.upgrade()
    }
}
