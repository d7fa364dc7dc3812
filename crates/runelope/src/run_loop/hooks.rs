//! Adding, removing and calling hooks and error handlers.

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;

use super::RunLoop;
use crate::error::or_panic;
use crate::failure::{Cause, Failure, catch};
use crate::hooks::{Callback, Hook, Moment};
use crate::id::HookId;

impl RunLoop {
    /// Calls `hook` at that moment of every loop, inside the loop.
    ///
    /// Hooks run in the order in which they were added. One that is running is not called again
    /// for what it does itself, and its panic is a [`Failure`].
    ///
    /// # Panics
    ///
    /// If the moment names a queue that this run loop does not have.
    #[track_caller]
    pub fn on(&self, moment: Moment, mut hook: impl FnMut(&Self) + 'static) -> HookId {
        if let Moment::Before(queue) | Moment::After(queue) = moment {
            or_panic(self.shared.queues.require(queue));
        }
        self.add_hook(
            Some(moment),
            Rc::new(RefCell::new(move |rl: &Self, _: Option<&Failure>| hook(rl))),
        )
    }

    /// Tells `handler` of every [`Failure`], after which the flush goes on.
    ///
    /// With no handler, a loop's first panic resumes from the call that flushed it once it has
    /// closed, and other failures go to [`Host::log_failure`](crate::Host::log_failure). So does a
    /// failure that the handler itself causes.
    #[track_caller]
    pub fn on_error(&self, mut handler: impl FnMut(&Self, &Failure) + 'static) -> HookId {
        let hook = move |rl: &Self, failure: Option<&Failure>| {
            failure.into_iter().for_each(|failure| handler(rl, failure));
        };
        self.add_hook(None, Rc::new(RefCell::new(hook)))
    }

    /// Removes a hook or an error handler. False if it is not there.
    pub fn remove_hook(&self, id: HookId) -> bool {
        let is_ours = id.owner == self.engine().owner();
        let removed = is_ours.then(|| self.shared.hooks.borrow_mut().remove(id.serial)).flatten();
        self.engine().announce_queues(self.shared.hooks.borrow().watch_queues());
        removed.map(|hook| self.drop_hook(hook)).is_some()
    }

    #[track_caller]
    fn add_hook(&self, moment: Option<Moment>, callback: Callback<Self>) -> HookId {
        let mut hooks = self.shared.hooks.borrow_mut();
        let serial = hooks.add(moment, Location::caller(), callback);
        let mut engine = self.engine();
        engine.announce_queues(hooks.watch_queues());
        HookId { owner: engine.owner(), serial }
    }

    pub(super) fn drop_hook(&self, hook: Hook<Self>) {
        self.shield("drop", hook.location, || drop(hook));
    }

    /// True if a hook ran.
    #[inline]
    pub(super) fn announce(&self, moment: Moment) -> bool {
        let any = !self.shared.hooks.borrow().is_empty();
        any && self.call_hooks(Some(moment), None)
    }

    pub(super) fn call_hooks(&self, moment: Option<Moment>, failure: Option<&Failure>) -> bool {
        let newest = self.shared.hooks.borrow().newest();
        let (mut serial, mut called) = (0, false);
        loop {
            let next = self.shared.hooks.borrow().after(serial, moment);
            let Some(hook) = next.filter(|hook| hook.serial <= newest) else { return called };
            serial = hook.serial;
            if let Ok(mut callback) = hook.callback.try_borrow_mut() {
                called = true;
                if let Err(panic) = catch(|| callback(self, failure)) {
                    self.fail_hook(&hook, Cause::Panicked(panic));
                }
            }
            self.drop_hook(hook);
        }
    }

    fn fail_hook(&self, hook: &Hook<Self>, cause: Cause) {
        let label = if hook.moment.is_some() { "hook" } else { "error handler" };
        let failure =
            Failure { cause, queue: None, label: Some(label.into()), location: hook.location };
        if hook.moment.is_some() {
            self.fail(failure);
        } else {
            self.note_failure(&failure);
            self.leave_unhandled(failure);
        }
    }
}
