//! Running what a loop holds, and closing it.

use std::panic::{Location, resume_unwind};

use super::failures::cause_of;
use super::{RunLoop, Work};
use crate::engine::{Level, LoopId, Started, Step};
use crate::event::{EventKind, Reason};
use crate::failure::{Cause, Failure, Panic, catch};
use crate::hooks::Moment;
use crate::queue::QueueIndex;
use crate::slab::Slot;
use crate::time::Nanos;

impl RunLoop {
    /// Tells observers and hooks of a loop that the engine has just opened.
    #[inline]
    pub(super) fn announce_loop(&self, opened: LoopId, reason: Reason) {
        if self.is_observed() {
            let span = self.emit_outside(1, EventKind::LoopOpened(reason));
            self.engine().loop_at(opened.level).span = span;
        }
        self.announce(Moment::Begin);
    }

    /// Takes a waiting loop from the host, to flush it. True if it was a paused flush.
    pub(super) fn take_over(&self, level: Level) -> bool {
        self.engine().loop_at(level).waiting = false;
        let was_paused = self.engine().is_paused(level);
        if was_paused && self.is_observed() {
            self.emit_outside(1, EventKind::LoopResumed);
        }
        was_paused
    }

    /// Flushes a loop and closes it, unless the time reaches `pause_at` first. Gives the panic that
    /// the caller must resume.
    #[inline]
    pub(super) fn flush(&self, level: Level, pause_at: Option<Nanos>) -> Option<Panic> {
        let span = {
            let mut engine = self.engine();
            engine.begin_flush(level);
            engine.loop_at(level).span.clone()
        };
        span.iter().for_each(|span| self.enter(span));
        let emptied = self.run_jobs(level, pause_at);
        if emptied && self.announce(Moment::End) {
            self.run_jobs(level, None);
        }
        if self.is_observed() || span.is_some() {
            span.into_iter().for_each(|span| self.exit(span));
            self.emit_outside(
                1,
                if emptied { EventKind::LoopClosed } else { EventKind::LoopPaused },
            );
            // A subscriber may have scheduled more.
            if emptied {
                self.run_jobs(level, None);
            }
        }

        let mut engine = self.engine();
        let panic = if emptied {
            engine.end_flush(level);
            engine.close_loop()
        } else {
            engine.pause_flush(level);
            engine.loop_at(level).panic.take()
        };
        if level == 0 && engine.shrink_if_oversized() {
            self.shared.closures.shrink();
        }
        drop(engine);
        self.tidy();
        panic
    }

    /// True if the queues were emptied, false if the time reached `pause_at`.
    fn run_jobs(&self, level: Level, pause_at: Option<Nanos>) -> bool {
        loop {
            let step = self.engine().next_step(level);
            match step {
                Step::Run(job) => self.execute(job),
                Step::Done => return true,
                other => {
                    self.take_step(other);
                    continue;
                }
            }
            if pause_at.is_some_and(|pause_at| self.must_pause(level, pause_at)) {
                return false;
            }
        }
    }

    pub(super) fn run_queue(&self, level: Level, queue: QueueIndex) {
        loop {
            let step = self.engine().next_step_in(level, queue);
            match step {
                Step::Done => return,
                other => self.take_step(other),
            }
        }
    }

    #[inline(never)]
    fn take_step(&self, step: Step) {
        let queues = &self.shared.queues;
        match step {
            Step::Run(job) => self.execute(job),
            Step::Enter(queue) => _ = self.announce(Moment::Before(queues.get(queue))),
            Step::Leave(queue) => _ = self.announce(Moment::After(queues.get(queue))),
            Step::CloseInner => self.close_stray(),
            Step::Done => {}
        }
    }

    #[inline(never)]
    fn must_pause(&self, level: Level, pause_at: Nanos) -> bool {
        let spent = self.now_nanos() >= pause_at;
        let engine = self.engine();
        spent && engine.innermost() == Some(level) && engine.has_queued_jobs()
    }

    /// Ends a loop that was begun and left open inside one that is flushing.
    #[cold]
    fn close_stray(&self) {
        let innermost = self.engine().innermost();
        if let Some(panic) = innermost.and_then(|level| self.flush(level, None)) {
            self.leave_unhandled(unattributed(panic));
        }
    }

    #[inline(always)]
    pub(super) fn execute(&self, job: Started) {
        if self.is_observed() {
            self.run_observed(job.work);
        } else {
            self.run_work(job.work);
        }
        let record = self.engine().finish();
        if let Some(slot) = record {
            self.finish_record(slot, job.work);
        }
    }

    #[inline(never)]
    fn finish_record(&self, slot: Slot, work: Work) {
        let now = if work.is_repeated() { self.now_nanos() } else { 0 };
        self.engine().finish_record(slot, now);
        self.sweep();
    }

    #[inline(always)]
    fn run_work(&self, work: Work) {
        if let Some(cause) = cause_of(self.shared.closures.run(work, self)) {
            self.fail_job(cause);
        }
    }

    #[cold]
    fn run_observed(&self, work: Work) {
        let span = self.emit_started();
        self.run_work(work);
        span.into_iter().for_each(|span| self.exit(span));
        self.emit_outside(1, EventKind::JobEnded);
        self.sweep();
    }

    /// Resumes the first of two panics, and logs the second.
    #[inline]
    pub(super) fn resume_first<R>(&self, first: Result<R, Panic>, second: Option<Panic>) -> R {
        match (first, second) {
            (Ok(value), None) => value,
            (Ok(_), Some(panic)) | (Err(panic), None) => resume_unwind(panic),
            (Err(panic), Some(other)) => {
                self.log_panic(other);
                resume_unwind(panic)
            }
        }
    }

    #[cold]
    pub(super) fn log_panic(&self, panic: Panic) {
        let failure = unattributed(panic);
        let _ = catch(move || self.shared.host.log_failure(&failure));
    }
}

/// A panic that has left its loop, and with it the record of its job.
fn unattributed(panic: Panic) -> Failure {
    Failure {
        cause: Cause::Panicked(panic),
        queue: None,
        label: None,
        location: Location::caller(),
    }
}
