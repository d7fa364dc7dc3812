//! Whoever is awaiting a result.

use std::any::Any;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::Waker;

use super::Spawned;
use crate::{RunLoop, WeakRunLoop};

pub(crate) struct Waiter {
    waker: Waker,
    /// Known only if the waker is that future's own. Another executor's or a combinator's may
    /// stand for anyone.
    future: Option<Weak<Spawned>>,
}

impl Waiter {
    pub(crate) fn new(rl: &WeakRunLoop, waker: &Waker) -> Self {
        let polling = rl.with(|rl| rl.futures().polling.borrow().clone()).flatten();
        let own = polling.filter(|spawned| Arc::as_ptr(&spawned.alarm).cast() == waker.data());
        Self { waker: waker.clone(), future: own.as_ref().map(Rc::downgrade) }
    }

    /// Drops `value` once the waiter has had its next poll, or is gone. Gives it back if there is
    /// no telling when that is.
    pub(crate) fn keep_until_polled<T: Any>(&self, rl: &RunLoop, value: T) -> Option<T> {
        let Some(future) = &self.future else { return Some(value) };
        if let Some(spawned) = future.upgrade().filter(|spawned| rl.is_pending(spawned.alarm.id)) {
            let mut kept = spawned.until_polled.take().unwrap_or_default();
            kept.push(Box::new(value));
            spawned.until_polled.set(Some(kept));
        }
        None
    }

    pub(crate) fn wake(self) {
        self.waker.wake();
    }
}
