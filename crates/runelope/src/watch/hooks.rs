//! The hooks and error handlers of a run loop.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::rc::Rc;

use crate::failure::{Failure, catch};
use crate::job::error::or_panic;
use crate::job::info::Caller;
use crate::{HookId, Queue, RunLoop};

/// When a hook runs. See [`on`](crate::RunLoop::on).
///
/// ```
/// # use runelope::{Moment, Queue};
/// # let rl = runelope::TestLoop::new();
/// rl.on(Moment::After(Queue::RENDER), |_| println!("flush the terminal"));
/// rl.run(|rl| rl.schedule(Queue::RENDER, |_| println!("paint")));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Moment {
    /// A loop has just opened.
    Begin,
    /// A loop's queues are empty and it is about to close. What the hook schedules still runs in
    /// that loop.
    End,
    /// A flush has reached this queue, and found work in it.
    Before(Queue),
    /// A flush has emptied this queue, and every earlier one.
    After(Queue),
}

/// A hook is handed the failure only if it is an error handler.
type Callback = Rc<RefCell<dyn FnMut(&RunLoop, Option<&Failure>)>>;

#[derive(Clone)]
struct Hook {
    serial: u64,
    /// `None` for an error handler.
    moment: Option<Moment>,
    location: Caller,
    callback: Callback,
}

/// Hooks, in the order in which they were added.
#[derive(Default)]
pub(crate) struct Hooks {
    hooks: RefCell<Vec<Hook>>,
    newest: Cell<u64>,
}

impl Hooks {
    #[track_caller]
    fn add(&self, rl: &RunLoop, moment: Option<Moment>, callback: Callback) -> HookId {
        let serial = self.newest.get() + 1;
        self.newest.set(serial);
        self.hooks.borrow_mut().push(Hook {
            serial,
            moment,
            location: Location::caller(),
            callback,
        });
        self.tell_engine(rl);
        HookId { owner: rl.owner(), serial }
    }

    fn remove(&self, rl: &RunLoop, serial: u64) -> bool {
        let index = self.hooks.borrow().iter().position(|hook| hook.serial == serial);
        let removed = index.map(|index| self.hooks.borrow_mut().remove(index));
        self.tell_engine(rl);
        removed.map(|hook| rl.discard(hook.callback, hook.location)).is_some()
    }

    pub(crate) fn clear(&self, rl: &RunLoop) {
        self.hooks.take().into_iter().for_each(|hook| rl.discard(hook.callback, hook.location));
    }

    fn tell_engine(&self, rl: &RunLoop) {
        let on_queue =
            |hook: &Hook| matches!(hook.moment, Some(Moment::Before(_) | Moment::After(_)));
        rl.engine().announce_queues(self.hooks.borrow().iter().any(on_queue));
    }

    pub(crate) fn has_error_handler(&self) -> bool {
        self.hooks.borrow().iter().any(|hook| hook.moment.is_none())
    }

    /// True if a hook ran.
    pub(crate) fn announce(&self, rl: &RunLoop, moment: Moment) -> bool {
        self.newest.get() > 0 && self.call(rl, Some(moment), None)
    }

    pub(crate) fn call(
        &self,
        rl: &RunLoop,
        moment: Option<Moment>,
        failure: Option<&Failure>,
    ) -> bool {
        let (mut serials, mut called) = (1..self.newest.get() + 1, false);
        loop {
            let wanted = |hook: &&Hook| serials.contains(&hook.serial) && hook.moment == moment;
            let Some(hook) = self.hooks.borrow().iter().find(wanted).cloned() else {
                return called;
            };
            serials.start = hook.serial + 1;
            if let Ok(mut callback) = hook.callback.try_borrow_mut() {
                called = true;
                match (catch(|| callback(rl, failure)), moment) {
                    (Ok(()), _) => {}
                    (Err(panic), None) => rl.failures().report_handler(rl, hook.location, panic),
                    (Err(panic), _) => rl.failures().report_panic(rl, "hook", hook.location, panic),
                }
            }
            rl.discard(hook.callback, hook.location);
        }
    }
}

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
            or_panic(self.queue_list().require(queue));
        }
        let hook = move |rl: &Self, _: Option<&Failure>| hook(rl);
        self.hooks().add(self, Some(moment), Rc::new(RefCell::new(hook)))
    }

    /// Tells `handler` of every [`Failure`], after which the flush goes on.
    ///
    /// With no handler, a loop's first panic resumes from the call that flushed it once it has
    /// closed, and other failures go to [`Host::log_failure`](crate::Host::log_failure). So does a
    /// failure that the handler itself causes.
    ///
    /// ```
    /// # use runelope::JobResult;
    /// # let rl = runelope::TestLoop::new();
    /// rl.on_error(|_, failure| eprintln!("{failure:#}"));
    /// rl.next(|_| -> JobResult { Err("the disk is full".into()) });
    /// rl.settle();
    /// assert_eq!(rl.counters().failed, 1);
    /// ```
    #[track_caller]
    pub fn on_error(&self, mut handler: impl FnMut(&Self, &Failure) + 'static) -> HookId {
        let hook = move |rl: &Self, failure: Option<&Failure>| {
            failure.into_iter().for_each(|failure| handler(rl, failure));
        };
        self.hooks().add(self, None, Rc::new(RefCell::new(hook)))
    }

    /// Removes a hook or an error handler. False if it is not there.
    pub fn remove_hook(&self, id: HookId) -> bool {
        id.owner == self.owner() && self.hooks().remove(self, id.serial)
    }
}
