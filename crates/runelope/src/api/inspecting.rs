//! Inspecting.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use crate::events::hooks::{News, When};
use crate::job::error::or_panic;
use crate::model::Context;
use crate::{Counters, Failure, HookId, JobId, JobInfo, Keep, Moment, Queue, RunLoop, Slow, Trace};

/// # Inspecting
impl RunLoop {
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
    #[doc(alias("onerror"))]
    #[track_caller]
    pub fn on_error(&self, mut handler: impl FnMut(&Self, &Failure) + 'static) -> HookId {
        let hook = move |rl: &Self, news: News<'_>| {
            if let News::Failure(failure) = news {
                handler(rl, failure);
            }
        };
        self.hooks().add(self, When::Failure, Rc::new(RefCell::new(hook)))
    }

    /// Tells `hook` of each loop that holds the thread for longer than `limit`, and of what took
    /// that time.
    ///
    /// The hook is called after an outermost loop, a slice of idle work, or a part of a paused
    /// flush has ended. It changes no trace, and is cheap enough to leave on in production.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::{Queue, TestLoop};
    /// let test = TestLoop::new();
    /// test.on_slow(Duration::from_millis(50), |_, slow| {
    ///     eprintln!("{slow}");
    ///     assert_eq!(slow.costs[0].place.label.as_deref(), Some("highlight"));
    /// });
    /// let clock = test.clock();
    /// test.run(|rl| {
    ///     rl.label("highlight").schedule(Queue::ACTIONS, move |_| clock.spend(Duration::from_millis(300)));
    /// });
    /// ```
    ///
    /// No loop is under way when the hook runs, though an autorun or a paused flush may be waiting.
    /// Its panic goes to the [error handler](Self::on_error), or else resumes from the call that
    /// flushed, so a test can fail on a slow frame. [`remove_hook`](Self::remove_hook) removes it.
    #[doc(alias("profile", "long_task", "watchdog"))]
    #[track_caller]
    pub fn on_slow(&self, limit: Duration, mut hook: impl FnMut(&Self, &Slow) + 'static) -> HookId {
        let hook = move |rl: &Self, news: News<'_>| {
            if let News::Slow(slow) = news {
                hook(rl, slow);
            }
        };
        self.hooks().add(self, When::Slow(limit), Rc::new(RefCell::new(hook)))
    }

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
        let hook = move |rl: &Self, _: News<'_>| hook(rl);
        self.hooks().add(self, When::At(moment), Rc::new(RefCell::new(hook)))
    }

    /// Removes a hook or an error handler, such as [`on`](Self::on) or [`on_slow`](Self::on_slow)
    /// added. False if it is not there.
    pub fn remove_hook(&self, id: HookId) -> bool {
        id.owner == self.owner() && self.hooks().remove(self, id.serial)
    }

    /// Says whether nothing is [pending](Self::pending) but [`background`](Self::background) work.
    pub fn is_idle(&self) -> bool {
        self.engine().is_idle() && !self.inbox().has_posts()
    }

    /// Says whether this id has something still to run.
    pub fn is_pending(&self, id: JobId) -> bool {
        self.engine().is_pending(id)
    }

    /// Lists everything that is still to run, oldest first, with where each was scheduled.
    pub fn pending(&self) -> Vec<JobInfo> {
        self.list_pending()
    }

    /// Gives running totals of what the run loop has done.
    pub fn counters(&self) -> Counters {
        self.engine().counters
    }

    /// Starts, bounds or stops the recording of a [`Trace`]. What was recorded stays until newer
    /// events push it out or it is [taken](Self::take_trace).
    pub fn record(&self, keep: Keep) {
        self.events().keep(keep);
    }

    /// Gives a copy of what has been [recorded](Self::record).
    ///
    /// ```
    /// # use runelope::Queue;
    /// # let rl = runelope::TestLoop::new();
    /// rl.run(|rl| rl.label("list").schedule(Queue::RENDER, |_| ()));
    /// assert_eq!(rl.trace().to_string(), "loop run at 0ms\n  render \"list\"\n");
    /// ```
    pub fn trace(&self) -> Trace {
        self.events().recorder().copy(self.queues())
    }

    /// Takes what has been [recorded](Self::record), and leaves an empty trace to record into.
    pub fn take_trace(&self) -> Trace {
        self.events().recorder().take(self.queues())
    }

    /// Gives the queues, in the order in which they flush.
    pub fn queues(&self) -> &[Queue] {
        self.queue_list().as_slice()
    }
}

/// # Inspecting
impl<S> Context<'_, S> {
    /// Says whether this id has something still to run.
    pub fn is_pending(&self, id: JobId) -> bool {
        self.rl.is_pending(id)
    }
}
