//! Starting, and opening loops.

use std::panic::Location;
use std::time::Duration;

use crate::job::error::or_panic;
use crate::{Builder, Error, OpenLoop, Reason, RunLoop, Site, WeakRunLoop};

/// # Starting, and opening loops
impl RunLoop {
    /// Makes a run loop with the default queues, on the thread host.
    pub fn new() -> Self {
        or_panic(Self::builder().build())
    }

    /// Gives the default settings, to be changed and then built into a run loop.
    pub fn builder() -> Builder {
        Builder::with_defaults()
    }

    /// Runs and sleeps until the run loop [is idle](Self::is_idle) or has been stopped.
    ///
    /// # Panics
    ///
    /// Inside a loop, on any host but the default one, and as [`drive`](Self::drive) does.
    #[track_caller]
    pub fn run_until_idle(&self) {
        self.block_until(&Self::is_settled);
    }

    /// Runs and sleeps until [`Remote::stop`](crate::Remote::stop) is called, from any thread.
    ///
    /// # Panics
    ///
    /// As [`run_until_idle`](Self::run_until_idle) does.
    #[track_caller]
    pub fn run_until_stopped(&self) {
        self.block_until(&|_| false);
    }

    /// Runs all that is due, without sleeping, for a program that has a loop of its own.
    ///
    /// Returns how long the caller may wait before the next step, or `None` if only new work can
    /// make one necessary. Posts from other threads cannot interrupt that wait; to be woken for
    /// them, use an [`EmbeddedLoop`](crate::EmbeddedLoop).
    ///
    /// # Panics
    ///
    /// As [`drive`](Self::drive) does.
    #[track_caller]
    pub fn step(&self) -> Option<Duration> {
        self.drive(crate::Wake::Deadline);
        self.next_wake().map(|wake| wake.saturating_sub(self.now()))
    }

    /// Opens a loop, calls `f`, flushes, and returns what `f` returned.
    ///
    /// Inside another loop the new one has queues of its own, and the outer loop's jobs wait. A
    /// waiting autorun is adopted as the new loop.
    ///
    /// ```
    /// # use runelope::Queue;
    /// # let rl = runelope::TestLoop::new();
    /// let paint = rl.run(|rl| rl.schedule(Queue::RENDER, |_| println!("paint")));
    /// assert!(!rl.is_pending(paint));
    /// ```
    ///
    /// # Panics
    ///
    /// If loops are nested [too deeply](crate::Builder::max_nesting). A panic in `f`, or in a job
    /// when there is no [error handler](Self::on_error), resumes here once the loop has closed.
    #[track_caller]
    pub fn run<R>(&self, f: impl FnOnce(&Self) -> R) -> R {
        or_panic(self.try_run(f))
    }

    /// Opens a loop as [`run`](RunLoop::run) does, or gives an error if loops are nested too
    /// deeply.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NestingLimit`](crate::ErrorKind::NestingLimit).
    #[track_caller]
    pub fn try_run<R>(&self, f: impl FnOnce(&Self) -> R) -> Result<R, Error> {
        Ok(self.run_in(self.open(Reason::Run)?, &Site::body("run", Location::caller()), f))
    }

    /// Calls `f` in the open loop, or is [`run`](Self::run) when none is open. A waiting autorun is
    /// used, and left waiting.
    ///
    /// ```
    /// # use runelope::Queue;
    /// # let rl = runelope::TestLoop::new();
    /// rl.run(|rl| {
    ///     let paint = rl.join(|rl| rl.schedule(Queue::RENDER, |_| println!("paint")));
    ///     assert!(rl.is_pending(paint));
    /// });
    /// ```
    #[track_caller]
    pub fn join<R>(&self, f: impl FnOnce(&Self) -> R) -> R {
        // Inside other code, a plain `join` is part of that.
        let is_named = !self.stopwatch().is_running();
        self.join_with(&Site::body("join", Location::caller()), is_named, f)
    }

    /// Makes a callback for other libraries that [joins](Self::join) when it is called.
    ///
    /// It does not keep the run loop alive, and returns `None` once that is gone. If it fails in a
    /// browser, the error handler hears, and it returns `None` too.
    ///
    /// ```
    /// # use runelope::{Queue, RunLoop};
    /// # let rl = RunLoop::new();
    /// let on_resize = rl.bind(|rl, (width, height): (u32, u32)| {
    ///     rl.schedule_once(Queue::RENDER, "layout", move |_| println!("{width} by {height}"));
    /// });
    /// on_resize((80, 24));
    /// # assert_eq!(rl.counters().jobs, 1);
    /// ```
    #[track_caller]
    pub fn bind<A, R, F>(&self, f: F) -> impl Fn(A) -> Option<R> + use<A, R, F>
    where
        F: Fn(&Self, A) -> R,
    {
        let (weak, body) = (self.downgrade(), Site::body("bind", Location::caller()));
        move |argument| {
            weak.call_back(&body, || weak.with(|rl| rl.join_as(&body, |rl| f(rl, argument))))?
        }
    }

    /// Opens a loop that [`OpenLoop::end`] flushes, for code that cannot be put in one closure.
    ///
    /// # Panics
    ///
    /// If loops are nested [too deeply](crate::Builder::max_nesting).
    #[track_caller]
    pub fn begin(&self) -> OpenLoop {
        self.open_for_caller()
    }

    /// Runs the open loop's [`sync`](crate::Queue::SYNC) jobs now, with those that they add. It does
    /// nothing if no loop is open, or if there is no such queue.
    #[track_caller]
    pub fn sync(&self) {
        self.flush_sync_queue()
    }

    /// Gives a weak handle, for callbacks that are not handed the run loop.
    pub fn downgrade(&self) -> WeakRunLoop {
        self.weak()
    }
}
