//! The hooks and error handlers of a run loop.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use super::slow::{Site, Slow};
use crate::failure::{Failure, Panic};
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

/// What a hook waits for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum When {
    At(Moment),
    Failure,
    /// A loop has taken longer than this.
    Slow(Duration),
}

/// What a hook is told.
#[derive(Clone, Copy)]
pub(crate) enum News<'a> {
    At(Moment),
    Failure(&'a Failure),
    Slow(&'a Slow),
}

impl When {
    fn is_met_by(self, news: News<'_>) -> bool {
        match news {
            News::At(moment) => self == Self::At(moment),
            News::Failure(_) => self == Self::Failure,
            News::Slow(slow) => matches!(self, Self::Slow(limit) if slow.time > limit),
        }
    }
}

type Callback = Rc<RefCell<dyn FnMut(&RunLoop, News<'_>)>>;

#[derive(Clone)]
struct Hook {
    serial: u64,
    when: When,
    location: Caller,
    callback: Callback,
}

/// Hooks, in the order in which they were added.
#[derive(Default)]
pub(crate) struct Hooks {
    hooks: RefCell<Vec<Hook>>,
    newest: Cell<u64>,
    has_moments: Cell<bool>,
}

impl Hooks {
    #[track_caller]
    pub(crate) fn add(&self, rl: &RunLoop, when: When, callback: Callback) -> HookId {
        let serial = self.newest.get() + 1;
        self.newest.set(serial);
        self.hooks.borrow_mut().push(Hook { serial, when, location: Location::caller(), callback });
        self.note_change(rl);
        HookId { owner: rl.owner(), serial }
    }

    pub(crate) fn remove(&self, rl: &RunLoop, serial: u64) -> bool {
        let index = self.hooks.borrow().iter().position(|hook| hook.serial == serial);
        let removed = index.map(|index| self.hooks.borrow_mut().remove(index));
        self.note_change(rl);
        removed.map(|hook| rl.discard(hook.callback, hook.location)).is_some()
    }

    pub(crate) fn clear(&self, rl: &RunLoop) {
        self.hooks.take().into_iter().for_each(|hook| rl.discard(hook.callback, hook.location));
    }

    /// The engine announces queues, and the stopwatch runs, only for hooks that need them to.
    fn note_change(&self, rl: &RunLoop) {
        let hooks = self.hooks.borrow();
        self.has_moments.set(hooks.iter().any(|hook| matches!(hook.when, When::At(_))));
        let on_queue =
            |hook: &Hook| matches!(hook.when, When::At(Moment::Before(_) | Moment::After(_)));
        rl.engine().announce_queues(hooks.iter().any(on_queue));
        let limit =
            |hook: &Hook| if let When::Slow(limit) = hook.when { Some(limit) } else { None };
        rl.events().time_loops(hooks.iter().filter_map(limit).min());
    }

    pub(crate) fn has_error_handler(&self) -> bool {
        self.hooks.borrow().iter().any(|hook| hook.when == When::Failure)
    }

    /// True if a hook ran.
    #[inline]
    pub(crate) fn announce(&self, rl: &RunLoop, moment: Moment) -> bool {
        self.has_moments.get()
            && self.call(rl, News::At(moment), &mut |location, panic| {
                rl.failures().report_panic(rl, "hook", location, panic);
            })
    }

    /// True if there was a handler.
    pub(crate) fn tell_of_failure(&self, rl: &RunLoop, failure: &Failure) -> bool {
        self.call(rl, News::Failure(failure), &mut |location, panic| {
            rl.failures().report_handler(rl, location, panic);
        })
    }

    /// Gives the first panic that no handler heard. No loop is left to keep it.
    pub(super) fn tell_of_slow(&self, rl: &RunLoop, slow: &Slow) -> Option<Panic> {
        let mut unheard = None;
        self.call(rl, News::Slow(slow), &mut |location, panic| {
            if self.has_error_handler() || unheard.is_some() {
                rl.failures().report_panic(rl, "hook", location, panic);
            } else {
                unheard = Some(panic);
            }
        });
        unheard
    }

    fn call(&self, rl: &RunLoop, news: News<'_>, on_panic: &mut dyn FnMut(Caller, Panic)) -> bool {
        let (mut serials, mut called) = (1..self.newest.get() + 1, false);
        loop {
            let wanted = |hook: &&Hook| serials.contains(&hook.serial) && hook.when.is_met_by(news);
            let Some(hook) = self.hooks.borrow().iter().find(wanted).cloned() else {
                return called;
            };
            serials.start = hook.serial + 1;
            if let Ok(mut callback) = hook.callback.try_borrow_mut() {
                called = true;
                let name = if hook.when == When::Failure { "error handler" } else { "hook" };
                if let Err(panic) = rl.time(&Site::body(name, hook.location), || callback(rl, news))
                {
                    on_panic(hook.location, panic);
                }
            }
            rl.discard(hook.callback, hook.location);
        }
    }
}
