//! Keeping a paused clock from skipping ahead while blocking work is under way.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::{Condvar, Mutex};

use crate::clock;

#[derive(Debug, Default)]
pub(crate) struct BlockingWork {
    under_way: Mutex<usize>,
    changed: Condvar,
}

/// Holds the clock until it is dropped or the work has ended. The second matters, since the driver
/// that owns it may not be polled again.
pub(crate) struct Hold {
    work: Arc<BlockingWork>,
    is_released: Arc<AtomicBool>,
}

impl BlockingWork {
    pub(crate) fn begin(&self) {
        *self.under_way.lock() += 1;
    }

    pub(crate) fn end(&self) {
        *self.under_way.lock() -= 1;
        self.changed.notify_all();
    }

    pub(crate) fn is_under_way(&self) -> bool {
        *self.under_way.lock() > 0
    }

    /// tokio's clock waits only for tokio's own blocking work, so this starts some.
    pub(crate) fn hold_paused_clock(self: &Arc<Self>) -> Option<Hold> {
        clock::is_paused().then(|| {
            let hold = Hold { work: self.clone(), is_released: Arc::default() };
            let (work, is_released) = (self.clone(), hold.is_released.clone());
            tokio::task::spawn_blocking(move || {
                let is_held =
                    |count: &mut usize| *count > 0 && !is_released.load(Ordering::Relaxed);
                work.changed.wait_while(&mut work.under_way.lock(), is_held);
            });
            hold
        })
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        // Under the lock, so that it cannot come between the holder's look and its wait.
        let _locked = self.work.under_way.lock();
        self.is_released.store(true, Ordering::Relaxed);
        self.work.changed.notify_all();
    }
}
