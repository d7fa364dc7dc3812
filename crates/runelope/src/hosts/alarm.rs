//! Sleeping until another thread has news.

use std::future::poll_fn;
use std::mem;
use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

#[derive(Debug, Default)]
pub(super) struct Alarm {
    state: Mutex<State>,
    bell: Condvar,
}

#[derive(Debug, Default)]
struct State {
    rung: bool,
    listener: Option<Waker>,
}

impl Alarm {
    pub(super) fn ring(&self) {
        let mut state = self.state.lock();
        state.rung = true;
        let listener = state.listener.take();
        drop(state);
        self.bell.notify_one();
        if let Some(listener) = listener {
            listener.wake();
        }
    }

    /// [`sleep`](Self::sleep), as a future.
    pub(super) async fn rung(self: Arc<Self>) {
        poll_fn(|cx| {
            let mut state = self.state.lock();
            if mem::take(&mut state.rung) {
                return Poll::Ready(());
            }
            state.listener = Some(cx.waker().clone());
            Poll::Pending
        })
        .await;
    }

    pub(super) fn sleep_for(&self, time: Duration) {
        self.sleep(Instant::now().checked_add(time));
    }

    /// Sleeps until that time, unless it rings or has rung since the last sleep.
    pub(super) fn sleep(&self, until: Option<Instant>) {
        let mut state = self.state.lock();
        let asleep = |state: &mut State| !state.rung;
        match until {
            Some(until) => _ = self.bell.wait_while_until(&mut state, asleep, until),
            None => self.bell.wait_while(&mut state, asleep),
        }
        state.rung = false;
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
