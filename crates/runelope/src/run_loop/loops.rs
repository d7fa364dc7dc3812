//! Opening loops: `run`, `join`, `begin` and `end`, and `sync`.

use std::panic::Location;

use super::{RunLoop, WeakRunLoop};
use crate::engine::LoopId;
use crate::events::slow::{Holder, Site};
use crate::failure::{Cause, Failure, Panic, catch};
use crate::job::error::{Error, ErrorKind, or_panic};
use crate::run_loop::Failures;
use crate::{EventKind, Queue, Reason};

impl RunLoop {
    /// [`join`](Self::join), for a body that is blamed for its own time. Only the adapters need this.
    #[doc(hidden)]
    #[track_caller]
    #[inline]
    pub fn join_as<R>(&self, body: &Site<'_>, f: impl FnOnce(&Self) -> R) -> R {
        self.join_with(body, true, f)
    }

    #[track_caller]
    pub(crate) fn join_with<R>(
        &self,
        body: &Site<'_>,
        is_named: bool,
        f: impl FnOnce(&Self) -> R,
    ) -> R {
        let mut engine = self.engine();
        if engine.loops.innermost().is_none() {
            drop(engine);
            return self.run_in(or_panic(self.open(Reason::Join)), body, f);
        }
        engine.loops.begin_join();
        drop(engine);
        let is_timed = is_named && self.stopwatch().is_on();
        let is_outermost = is_timed && self.start_timing_body(body);
        let result = catch(|| f(self));
        self.engine().loops.end_join();
        let of_hook = if is_timed { self.stop_timing_body(is_outermost) } else { None };
        Failures::resume_first(self, result, of_hook)
    }

    /// Calls a body that opens no loop, and blames it for its own time.
    #[inline]
    pub(crate) fn time_body<R>(&self, body: &Site<'_>, f: impl FnOnce() -> R) -> R {
        if !self.stopwatch().is_on() {
            return f();
        }
        let is_outermost = self.start_timing_body(body);
        let result = catch(f);
        Failures::resume_first(self, result, self.stop_timing_body(is_outermost))
    }

    /// True if the body holds the thread by itself, since no loop is under way.
    #[inline(never)]
    fn start_timing_body(&self, body: &Site<'_>) -> bool {
        let stopwatch = self.stopwatch();
        let is_outermost = stopwatch.start(self, Holder::Body, Reason::Join, false);
        stopwatch.enter(self, body);
        if is_outermost {
            stopwatch.note_origin(Holder::Body);
        }
        is_outermost
    }

    #[inline(never)]
    fn stop_timing_body(&self, is_outermost: bool) -> Option<Panic> {
        if is_outermost {
            return self.stopwatch().stop(self, Holder::Body, false);
        }
        self.stopwatch().leave(self);
        None
    }

    /// `join`, for code that cannot panic. A frame does this thousands of times, and on wasm each
    /// `join` costs a call through JavaScript.
    #[track_caller]
    pub(crate) fn in_a_loop<R>(&self, f: impl FnOnce(&Self) -> R) -> R {
        let has_loop = self.engine().loops.innermost_has_caller();
        if has_loop { f(self) } else { self.join(f) }
    }

    #[track_caller]
    pub(crate) fn open_for_caller(&self) -> OpenLoop {
        let id = or_panic(self.open(Reason::Begin));
        self.stopwatch().enter_begun(self, id.level, &Site::body("begin", Location::caller()));
        OpenLoop { rl: self.downgrade(), id }
    }

    #[track_caller]
    pub(crate) fn flush_sync_queue(&self) {
        let location = Location::caller();
        let mut engine = self.engine();
        let (Some(LoopId { level, .. }), Some(sync)) =
            (engine.loops.innermost(), self.shared.queues.index_of(Queue::SYNC))
        else {
            return;
        };
        if let Err(error) = engine.admit_nesting(location) {
            let first = engine.is_first_refusal(location);
            drop(engine);
            if first {
                let (cause, queue) = (Cause::Refused(error), Some(Queue::SYNC));
                self.failures().report(self, Failure { cause, queue, label: None, location });
            }
            return;
        }
        drop(engine);
        let flush = || {
            self.flush_queues(level, sync..sync + 1);
            self.tell_host();
        };
        // Inside other code, it is part of that.
        if self.stopwatch().is_running() {
            flush()
        } else {
            self.time_body(&Site::body("sync", location), flush)
        }
    }

    #[track_caller]
    pub(crate) fn open(&self, reason: Reason) -> Result<LoopId, Error> {
        let mut engine = self.engine();
        if let Some(adopted) = engine.loops.waiting() {
            drop(engine);
            self.take_over(adopted.level);
            if self.events().is_on() {
                self.events().emit(self, EventKind::LoopAdopted(reason));
            }
            return Ok(adopted);
        }
        engine.admit_nesting(Location::caller())?;
        let opened = engine.open_loop(reason);
        drop(engine);
        self.announce_loop(opened, reason);
        Ok(opened)
    }

    pub(crate) fn run_in<R>(
        &self,
        opened: LoopId,
        body: &Site<'_>,
        f: impl FnOnce(&Self) -> R,
    ) -> R {
        self.stopwatch().enter(self, body);
        self.stopwatch().note_origin(Holder::Loop(opened.level));
        let result = catch(|| f(self));
        self.stopwatch().leave_for_next();
        Failures::resume_first(self, result, self.flush(opened.level, None))
    }

    fn end(&self, id: LoopId) -> Result<(), Error> {
        let engine = self.engine();
        let message = if !engine.loops.is_open(id) {
            "this loop was ended when the loop around it flushed; \
             call `end` before the job or the `run` that called `begin` returns"
        } else if engine.loops.innermost() != Some(id) {
            "a loop inside this one is still open; end loops in the reverse of the order in which \
             they began (this one's jobs stay, and will flush as an autorun)"
        } else if engine.loops.all()[id.level].is_flushing() {
            "`end` was called by one of the loop's own jobs; call it from the code that called \
             `begin` (the loop's jobs stay, and will flush as an autorun)"
        } else {
            drop(engine);
            Failures::resume_first(self, Ok(()), self.flush(id.level, None));
            return Ok(());
        };
        Err(Error::new(ErrorKind::EndOutOfOrder, message.into()))
    }
}

/// A loop that [`begin`](RunLoop::begin) opened. Only this can end it, and only once.
///
/// Dropping it flushes nothing and loses nothing: the loop becomes a waiting autorun.
///
/// ```
/// # use runelope::Queue;
/// # let rl = runelope::TestLoop::new();
/// let open = rl.begin();
/// rl.schedule(Queue::RENDER, |_| println!("paint"));
/// open.end();
/// assert!(rl.is_idle());
/// ```
#[derive(Debug)]
#[must_use = "call `end` to flush the loop"]
pub struct OpenLoop {
    rl: WeakRunLoop,
    id: LoopId,
}

impl OpenLoop {
    /// Flushes the loop and closes it.
    ///
    /// # Panics
    ///
    /// If it is out of order. A job's panic resumes here, as it does from [`RunLoop::run`].
    #[track_caller]
    pub fn end(self) {
        or_panic(self.try_end());
    }

    /// [`end`](Self::end), with an error where that would panic for being out of order.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::EndOutOfOrder`]. The loop is then left as if this had been dropped.
    pub fn try_end(self) -> Result<(), Error> {
        self.rl.with(|rl| rl.end(self.id)).unwrap_or(Ok(()))
    }
}

impl Drop for OpenLoop {
    fn drop(&mut self) {
        self.rl.with(|rl| {
            let mut engine = rl.engine();
            if engine.loops.is_open(self.id) {
                engine.loops.leave_to_host(self.id.level);
                drop(engine);
                rl.stopwatch().abandon(rl, Holder::Loop(self.id.level));
                rl.tell_host();
            }
        });
    }
}
